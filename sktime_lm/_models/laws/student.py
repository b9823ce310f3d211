"""Student's t, scaled to variance 1."""

import math
from typing import ClassVar

import numpy as np

from sktime_lm._kernels.arrays import Array, Matrix, Vector
from sktime_lm._kernels.elementary import digamma, logs
from sktime_lm._kernels.jit import helper, kernel
from sktime_lm._kernels.vectors import total, total_log
from sktime_lm._models.laws.base import LOG_VARIANCE, SHAPE, SHOCK, Density, Law, outer_product
from sktime_lm._models.layout import Parameter


@helper
def log_peak(nu: float) -> tuple[float, float]:
    """Return the log density at zero, and its derivative in ``nu``."""
    value = math.lgamma((nu + 1) / 2) - math.lgamma(nu / 2) - 0.5 * math.log(math.pi * (nu - 2))
    return value, 0.5 * (digamma((nu + 1) / 2) - digamma(nu / 2) - 1 / (nu - 2))


@kernel
def _log_density(shape: Vector, e: Vector, h: Vector) -> Density:
    nu, scores = 1.0 / shape[0], np.empty((3, e.size))
    on_shock, on_variance, on_shape = scores[SHOCK], scores[LOG_VARIANCE], scores[SHAPE]
    (peak, peak_slope), inverse = log_peak(nu), 1.0 / (nu - 2.0)
    for t in range(e.size):
        on_shape[t] = 1.0 + inverse * e[t] * e[t] / h[t]
    kernel = logs(on_shape)
    for t in range(e.size):
        pull = (nu + 1.0) * inverse * e[t] / (h[t] * on_shape[t])
        on_shock[t], on_variance[t] = -pull, 0.5 * (pull * e[t] - 1.0)
        on_shape[t] = -nu * nu * (peak_slope + 0.5 * (inverse * pull * e[t] - kernel[t]))
    value = e.size * peak - 0.5 * ((nu + 1.0) * total(kernel) + total_log(h))
    return Density(value, scores, outer_product(scores, h))


@kernel
def _mean_sizes(shapes: Matrix) -> Vector:
    out = np.empty(len(shapes))
    for i in range(out.size):
        nu = 1.0 / shapes[i, 0]
        out[i] = 2.0 * math.exp(log_peak(nu)[0]) * (nu - 2.0) / (nu - 1.0)
    return out


class Student(Law):
    """It is searched on ``1 / nu``, which brings the normal law within reach."""

    name = "t"
    name_in_arch = "StudentsT"
    log_density, mean_sizes = _log_density, _mean_sizes
    # With tails heavier than nu = 2.5, a sample says little about the variance.
    parameters: ClassVar[tuple[Parameter, ...]] = (Parameter("nu", 1 / 500, 1 / 2.5),)
    start: ClassVar[tuple[float, ...]] = (1 / 8,)

    def named(self, shape: Array) -> dict[str, Array]:
        return super().named(shape) | {"nu": 1 / shape[..., 0]}

    def given(self, *values: float) -> Array:
        return np.array([1 / values[0], *values[1:]])
