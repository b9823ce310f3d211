"""The moments of a forecast whose values beyond a bound are reported at the bound."""

import numpy as np
from scipy.special import ndtri

from sktime_lm._kernels.arrays import Array

Bounds = tuple[float, float]
UNBOUNDED: Bounds = (-np.inf, np.inf)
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


def censored(mean: Array, sd: Array, typical: Array, bounds: Bounds) -> tuple[Array, Array]:
    """Change the moments by as much as the bounds change those of the ``typical`` values."""
    within, before = typical.clip(*bounds), typical.std(axis=0)
    shrinks = np.divide(within.std(axis=0), before, out=np.ones(sd.size), where=before > 0)
    return (mean + (within - typical).mean(axis=0)).clip(*bounds), sd * shrinks
