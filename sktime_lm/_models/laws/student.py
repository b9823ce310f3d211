"""Student's t, scaled to variance 1."""

import math
from typing import ClassVar, NamedTuple

import numpy as np

from sktime_lm._kernels.arrays import Array
from sktime_lm._kernels.elementary import digamma, logs
from sktime_lm._kernels.jit import helper, out_of_line
from sktime_lm._kernels.vectors import total, total_log
from sktime_lm._models.laws.base import LOG_VARIANCE, SHAPE, SHOCK, Law, log_density, mean_size
from sktime_lm._models.layout import Parameter


class _StudentSettings(NamedTuple):
    size: int = 1


class Student(Law):
    """It is searched on ``1 / nu``, which brings the normal law within reach."""

    name = "t"
    settings: ClassVar[tuple[int]] = _StudentSettings()
    # With tails heavier than nu = 2.5, a sample says little about the variance.
    parameters: ClassVar[tuple[Parameter, ...]] = (Parameter("nu", 1 / 500, 1 / 2.5),)
    start: ClassVar[tuple[float, ...]] = (1 / 8,)

    def named(self, shape: Array) -> dict[str, Array]:
        return super().named(shape) | {"nu": 1 / shape[..., 0]}

    def given(self, *values: float) -> Array:
        return np.array([1 / values[0], *values[1:]])


@helper
def log_peak(nu: float) -> tuple[float, float]:
    """Return the log density at zero, and its derivative in ``nu``."""
    value = math.lgamma((nu + 1) / 2) - math.lgamma(nu / 2) - 0.5 * math.log(math.pi * (nu - 2))
    return value, 0.5 * (digamma((nu + 1) / 2) - digamma(nu / 2) - 1 / (nu - 2))


@log_density.register(_StudentSettings)
def _log_density(
    settings: _StudentSettings, shape: Array, e: Array, h: Array
) -> tuple[float, Array]:
    out_of_line()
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
    return e.size * peak - 0.5 * ((nu + 1.0) * total(kernel) + total_log(h)), scores


@mean_size.register(_StudentSettings)
def _mean_size(settings: _StudentSettings, shape: Array) -> float:
    nu = 1.0 / shape[0]
    return 2.0 * math.exp(log_peak(nu)[0]) * (nu - 2.0) / (nu - 1.0)
