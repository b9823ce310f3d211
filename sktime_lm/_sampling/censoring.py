"""The moments of a forecast whose values beyond a bound are reported at the bound."""

import numpy as np

from sktime_lm._kernels.arrays import Array

Bounds = tuple[float, float]
UNBOUNDED: Bounds = (-np.inf, np.inf)


def censored(mean: Array, sd: Array, typical: Array, bounds: Bounds) -> tuple[Array, Array]:
    """Change the moments by as much as the bounds change those of the ``typical`` values."""
    within, before = typical.clip(*bounds), typical.std(axis=0)
    shrinks = np.divide(within.std(axis=0), before, out=np.ones(sd.size), where=before > 0)
    return (mean + (within - typical).mean(axis=0)).clip(*bounds), sd * shrinks
