"""A few equally likely errors that stand for a forecast's whole law."""

import numpy as np
from scipy.special import ndtri

from sktime_lm._kernels.arrays import Array

_SHOCKS, _EARLIER = 48, 12  # equally likely slices of each part of an error


def _standardised(z: Array) -> Array:
    return (z - z.mean()) / (z.std() or 1.0)


def typical_shocks(residuals: Array) -> Array:
    """Return the means of equally likely slices of the residuals, standardised."""
    sums = np.r_[0.0, np.cumsum(np.sort(residuals))]
    edges = np.linspace(0, residuals.size, _SHOCKS + 1)
    return _standardised(np.diff(np.interp(edges, np.arange(sums.size), sums)))


def typical_errors(residuals: Array, sd: Array, volatility: Array) -> Array:
    """Return equally likely errors, a column a step, without the refits that draws would need.

    A step's own shock has the residuals' shape. The earlier ones add up to about a normal law.
    """
    earlier = ndtri((np.arange(_EARLIER) + 0.5) / _EARLIER)
    first = np.outer(typical_shocks(residuals), np.minimum(volatility, sd))
    second = np.outer(_standardised(earlier), np.sqrt((sd**2 - volatility**2).clip(0)))
    return (first[:, None] + second).reshape(-1, sd.size)
