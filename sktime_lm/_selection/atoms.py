"""Series that repeat one value often, as returns do under coarse ticks or thin trading.

A heavy-tailed likelihood has no maximum there. It gains without limit as its peak narrows onto
the repeated value, and pays only a logarithm for each of the others. The normal
quasi-likelihood pays a square, and stays consistent whatever the shocks' law.
"""

from dataclasses import replace

import numpy as np

from sktime_lm._kernels.arrays import Array, Mask
from sktime_lm._models.laws import Normal
from sktime_lm._selection.request import Request

_STRETCH = 100  # values; a moving variance can collapse within one thin stretch
_SHARE = 0.2


def _largest_share(flags: Mask) -> float:
    width, before = min(_STRETCH, flags.size), np.r_[0, np.cumsum(flags)]
    return float(np.max(before[width:] - before[:-width]) / width)


def with_a_law_for_atoms(request: Request, y: Array) -> Request:
    """Return the request under the normal law, if one value or no change is too common."""
    y = y[~np.isnan(y)]
    if not (request.law.parameters and np.ptp(y)):
        return request
    values, counts = np.unique(y, return_counts=True)
    share = max(_largest_share(y == values[counts.argmax()]), _largest_share(np.diff(y) == 0))
    return replace(request, law=Normal()) if share >= _SHARE and counts.max() > 2 else request
