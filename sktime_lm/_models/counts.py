"""The law of small whole numbers: a gamma variable, rounded up or down so that its mean is kept.

Where the variance exceeds the mean it is close to the negative binomial, and unlike that law it
also serves counts that are steadier than Poisson's.
"""

import numpy as np
from scipy.special import gammaincinv

from sktime_lm._kernels.arrays import Array

_SMALL = 10  # units, on average
_FINEST = 100  # units in the smallest value above 0


def unit_of(y: Array) -> float:
    """Return the unit in which ``y`` holds small whole numbers, such as 1 or a dozen, or else 0."""
    values = np.unique(y[~np.isnan(y)])
    if values.size < 2 or values[0] < 0:
        return 0.0
    for parts in range(1, _FINEST + 1):
        unit = values[values > 0][0] / parts
        if np.nanmean(y) > (_SMALL + 1e-6) * unit:
            break
        if np.abs(values / unit - np.rint(values / unit)).max() < 1e-6:
            return float(unit)
    return 0.0


def positive_mean(mean: Array, unit: float, n: int) -> Array:
    """Keep a mean above 0: what was not seen in ``n`` steps may yet come once in as many."""
    return (mean + np.hypot(mean, 2 * unit / n)) / 2


def whole_numbers(
    latent: Array, mean: Array, variance: Array, unit: float, rng: np.random.Generator
) -> Array:
    """Return multiples of ``unit`` with these moments, in the order of each column of ``latent``.

    So they depend on each other as the latent values do (Jia et al. 2023).
    """
    ties, within, rounding = rng.random((*latent.shape[::-1], 3)).T
    ranks = np.lexsort((ties, (latent / unit).round(9)), axis=0).argsort(axis=0)
    mean, variance = mean / unit, variance / unit**2
    # The rounding adds a sixth to a large count's variance, and up to its mean to a rare one's.
    dispersion = variance / mean
    added = 1 / (1 + np.hypot(6 * mean, 1.3 * np.maximum(dispersion - 0.5, 0)))
    scale = np.maximum(dispersion - added, 1e-6)
    smooth = scale * gammaincinv(mean / scale, (ranks + within) / len(latent))
    return unit * np.floor(smooth + rounding)
