"""The generalised error law, scaled to variance 1."""

import math

import numpy as np

from sktime_lm._kernels.arrays import Matrix, Vector
from sktime_lm._kernels.elementary import digamma, exps, logs
from sktime_lm._kernels.jit import kernel
from sktime_lm._kernels.vectors import total, total_log
from sktime_lm._models.laws.base import LOG_VARIANCE, SHAPE, SHOCK, Density, Law, outer_product
from sktime_lm._models.layout import Parameter


@kernel
def _log_density(shape: Vector, e: Vector, h: Vector) -> Density:
    nu, scores = shape[0], np.empty((3, e.size))
    on_shock, on_variance, on_shape = scores[SHOCK], scores[LOG_VARIANCE], scores[SHAPE]
    one, three = math.lgamma(1.0 / nu), math.lgamma(3.0 / nu)
    one_slope, three_slope = -digamma(1.0 / nu) / nu**2, -3.0 * digamma(3.0 / nu) / nu**2
    stretch = math.exp(three - one)
    for t in range(e.size):
        on_shape[t] = stretch * e[t] * e[t] / h[t]
    log_squares = logs(on_shape)
    powers = exps(0.5 * nu, log_squares)
    for t in range(e.size):
        on_shock[t] = -nu * powers[t] * e[t] / (e[t] * e[t] + 1e-300)
        on_variance[t] = 0.5 * (nu * powers[t] - 1.0)
        change = 0.5 * powers[t] * (log_squares[t] + nu * (three_slope - one_slope))
        on_shape[t] = 1.0 / nu + 0.5 * three_slope - 1.5 * one_slope - change
    peak = math.log(nu / 2.0) + 0.5 * three - 1.5 * one
    value = e.size * peak - total(powers) - 0.5 * total_log(h)
    return Density(value, scores, outer_product(scores, h))


@kernel
def _mean_sizes(shapes: Matrix) -> Vector:
    out = np.empty(len(shapes))
    for i in range(out.size):
        one, two = math.lgamma(1.0 / shapes[i, 0]), math.lgamma(2.0 / shapes[i, 0])
        out[i] = math.exp(two - 0.5 * (one + math.lgamma(3.0 / shapes[i, 0])))
    return out


class GeneralisedError(Law):
    """``nu = 2`` is the normal law and ``nu = 1`` Laplace's, below which the density has a cusp."""

    name = "ged"
    name_in_arch = "GeneralizedError"
    log_density, mean_sizes = _log_density, _mean_sizes
    parameters = (Parameter("nu", 1.01, 20.0),)
    start = (1.5,)
