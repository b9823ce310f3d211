"""The normal law."""

import math
from typing import NamedTuple

import numpy as np

from sktime_lm._kernels.arrays import Array
from sktime_lm._kernels.jit import out_of_line
from sktime_lm._kernels.vectors import total_log, zero_rows
from sktime_lm._models.laws.base import (
    LOG_VARIANCE,
    SHOCK,
    Law,
    information,
    log_density,
    mean_size,
)


class _NormalSettings(NamedTuple):
    size: int = 0


class Normal(Law):
    """Its likelihood is consistent under any law: the quasi-likelihood."""

    name = "normal"
    settings = _NormalSettings()


@log_density.register(_NormalSettings)
def _log_density(
    settings: _NormalSettings, shape: Array, e: Array, h: Array
) -> tuple[float, Array]:
    out_of_line()
    scores, squares = np.empty((2, e.size)), 0.0
    on_shock, on_variance = scores[SHOCK], scores[LOG_VARIANCE]
    for t in range(e.size):
        ratio = e[t] / h[t]
        squares += ratio * e[t]
        on_shock[t], on_variance[t] = -ratio, 0.5 * (ratio * e[t] - 1.0)
    return -0.5 * (squares + total_log(h) + e.size * math.log(2.0 * math.pi)), scores


@information.register(_NormalSettings)
def _information(settings: _NormalSettings, scores: Array, h: Array) -> Array:
    out = zero_rows(2, 2)
    out[SHOCK, SHOCK], out[LOG_VARIANCE, LOG_VARIANCE] = 1.0, 0.5
    return out


@mean_size.register(_NormalSettings)
def _mean_size(settings: _NormalSettings, shape: Array) -> float:
    return math.sqrt(2.0 / math.pi)
