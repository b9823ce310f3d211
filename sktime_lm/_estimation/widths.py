"""By how much a fit's futures are stretched about its forecast, step by step."""

from typing import NamedTuple

import numpy as np

from sktime_lm._kernels.arrays import Array
from sktime_lm._models.model import Model

KNOTS = 2 ** np.arange(9)  # steps ahead; factors are joined up between them, and held after them
_RECENT = 2000  # errors


def between_knots(values: Array | tuple[float, ...], horizon: int) -> Array:
    """Return a value for each step, from those at the first ``KNOTS``."""
    return np.interp(np.log2(np.arange(1, horizon + 1)), np.arange(len(values)), values)


def recent_sizes(z: Array, half_life: float) -> Array:
    """Return the mean size of the latest errors, looking further back for each further knot."""
    sizes = np.abs(z[: -_RECENT - 1 : -1])
    weights = np.exp2(-np.arange(sizes.size) / (half_life + KNOTS[:, None] - 1))
    return weights @ sizes / weights.sum(axis=1)


def following(share: float, recent: Array) -> Array:
    """Return a factor of which a ``share`` follows the latest errors' size over the usual."""
    return 1 + share * (recent - 1)


class Widths(NamedTuple):
    """A fixed factor, times one that follows the latest errors, also after an update."""

    fixed: tuple[float, ...] = (1.0,)  # at the first ``KNOTS``
    recent_share: float = 0.0
    half_life: float = 1.0
    usual_size: float = 1.0  # of the standardised errors that the fit saw

    def factors(self, model: Model, horizon: int) -> Array:
        """Return a factor for each step after the data of ``model``."""
        fixed = between_knots(self.fixed, horizon)
        if not self.recent_share:
            return fixed
        recent = recent_sizes(model.residuals, self.half_life) / self.usual_size
        return fixed * following(self.recent_share, between_knots(recent, horizon))
