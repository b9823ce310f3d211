"""Lag polynomials, stored from the constant term (always 1) upwards."""

import numpy as np

from sktime_lm._kernels.arrays import Array
from sktime_lm._kernels.jit import compact, helper, out_of_line
from sktime_lm._kernels.vectors import add, assign


@helper
def factor(coefficients: Array, sign: float) -> Array:
    """Return ``1 + sign * (c1 L + c2 L^2 + ...)``, without trailing zeros."""
    compact()
    order = coefficients.size
    while order and coefficients[order - 1] == 0.0:
        order -= 1
    out = np.empty(order + 1)
    out[0] = 1.0
    for i in range(order):
        out[i + 1] = sign * coefficients[i]
    return out


@helper
def convolve(out: Array, polynomial: Array, x: Array) -> None:
    """Add ``polynomial(L) x`` to ``out``; ``x`` is zero before its start."""
    compact()
    for lag in range(min(polynomial.size, out.size)):
        add(out[lag:], polynomial[lag], x)


@helper
def divide(x: Array, polynomial: Array) -> None:
    """Overwrite ``x`` with ``x / polynomial(L)``; it is zero before its start."""
    out_of_line()
    order = polynomial.size - 1
    if order == 0:
        return
    first, last = polynomial[1], 0.0
    if order == 1:
        # Two steps at a time, which halves the chain of dependent operations.
        square = first * first
        for pair in range(x.size // 2):
            a, b = x[2 * pair], x[2 * pair + 1]
            x[2 * pair] = a - first * last
            last = (b - first * a) + square * last
            x[2 * pair + 1] = last
        if x.size % 2:
            x[x.size - 1] -= first * last
        return
    for t in range(x.size):
        value = x[t]
        for lag in range(2, min(t, order) + 1):
            value -= polynomial[np.uint64(lag)] * x[np.uint64(t - lag)]
        last = value - first * last
        x[t] = last


@helper
def to_partials(x: Array, sign: float) -> None:
    """Overwrite the coefficients of ``1 + sign * x(L)`` with partial correlations."""
    compact()
    previous = np.empty(x.size)
    for k in range(x.size - 1, 0, -1):
        assign(previous, x)
        r = min(max(-sign * x[k], -0.999999), 0.999999)
        for j in range(k):
            x[j] = (previous[j] + r * previous[k - 1 - j]) / (1.0 - r * r)


@helper
def from_partials(x: Array, sign: float, slopes: Array, start: int) -> None:
    """Undo ``to_partials``, and apply its chain rule to the identity in ``slopes``.

    ``slopes[start + i, start + j]`` becomes the derivative of coefficient ``j`` in
    partial ``i``.
    """
    compact()
    for k in range(1, x.size):
        r = -sign * x[k]
        for j in range((k + 1) // 2):
            m = k - 1 - j
            for i in range(start, start + k):
                a, b = slopes[i, start + j], slopes[i, start + m]
                slopes[i, start + j], slopes[i, start + m] = a - r * b, b - r * a
            a, b = x[j], x[m]
            slopes[start + k, start + j] = sign * b
            slopes[start + k, start + m] = sign * a
            x[j], x[m] = a - r * b, b - r * a
