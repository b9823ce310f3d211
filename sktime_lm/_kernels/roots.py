"""The roots of lag polynomials."""

import cmath

import numpy as np

from sktime_lm._kernels.arrays import Array


def inverse_roots(coefficients: Array) -> list[complex]:
    """Return the inverse roots of ``1 - coefficients(L)``, one for each coefficient."""
    if coefficients.size < 2:
        return coefficients.tolist()
    if coefficients.size == 2:  # the formula takes a twentieth of the time
        first, second = coefficients.tolist()
        half_gap = cmath.sqrt(first * first / 4 + second)
        return [first / 2 + half_gap, first / 2 - half_gap]
    companion = np.eye(coefficients.size, k=-1)
    companion[0] = coefficients
    return np.linalg.eigvals(companion).tolist()


def largest_root(coefficients: Array) -> float:
    """Return the largest of them, in modulus."""
    return float(max(map(abs, inverse_roots(coefficients)), default=0.0))
