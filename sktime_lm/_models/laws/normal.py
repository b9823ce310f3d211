"""The normal law."""

import math

import numpy as np

from sktime_lm._kernels.arrays import Matrix, Vector
from sktime_lm._kernels.jit import kernel
from sktime_lm._kernels.vectors import filled, total_log
from sktime_lm._models.laws.base import LOG_VARIANCE, SHOCK, Density, Law


@kernel
def _log_density(shape: Vector, e: Vector, h: Vector) -> Density:
    scores, squares = np.empty((2, e.size)), 0.0
    on_shock, on_variance = scores[SHOCK], scores[LOG_VARIANCE]
    for t in range(e.size):
        ratio = e[t] / h[t]
        squares += ratio * e[t]
        on_shock[t], on_variance[t] = -ratio, 0.5 * (ratio * e[t] - 1.0)
    information = np.empty((2, 2))
    information[SHOCK, SHOCK], information[LOG_VARIANCE, LOG_VARIANCE] = 1.0, 0.5
    information[SHOCK, LOG_VARIANCE] = information[LOG_VARIANCE, SHOCK] = 0.0
    value = -0.5 * (squares + total_log(h) + e.size * math.log(2.0 * math.pi))
    return Density(value, scores, information)


@kernel
def _mean_sizes(shapes: Matrix) -> Vector:
    return filled(len(shapes), math.sqrt(2.0 / math.pi))


class Normal(Law):
    """Its likelihood is consistent under any law: the quasi-likelihood."""

    name = "normal"
    name_in_arch = "Normal"
    log_density, mean_sizes = _log_density, _mean_sizes
