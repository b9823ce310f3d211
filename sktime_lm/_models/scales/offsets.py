"""Which series have a logarithm, and what their zeros need first."""

import numpy as np

from sktime_lm._kernels.arrays import Array
from sktime_lm._models.scales.base import Scale
from sktime_lm._models.scales.identity import Identity
from sktime_lm._models.scales.logarithm import Logarithm


def offset_for(y: Array) -> float | None:
    """Return what to add before a logarithm, or None if there are negative values or only zeros."""
    lowest = np.nanmin(y)
    if lowest < 0 or not np.nanmax(y):
        return None
    # A tiny offset would turn the zeros into wild outliers.
    return 0.0 if lowest else float(np.quantile(y[y > 0], 0.1))


def plausible_scales(y: Array) -> list[Scale]:
    """Return the data's own scale and, if they have one, the logarithm."""
    offset = offset_for(y)
    return [Identity()] if offset is None else [Identity(), Logarithm(offset)]
