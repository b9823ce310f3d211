"""Hansen's skewed t: two halves of a t, stretched by ``1 - skew`` and ``1 + skew``."""

import math

import numpy as np

from sktime_lm._kernels.arrays import Matrix, Vector
from sktime_lm._kernels.elementary import logs
from sktime_lm._kernels.jit import compact, helper, kernel
from sktime_lm._kernels.vectors import total, total_log
from sktime_lm._models.laws.base import LOG_VARIANCE, SHAPE, SHOCK, Density, outer_product
from sktime_lm._models.laws.student import Student, log_peak
from sktime_lm._models.layout import Parameter

_NODES, _WEIGHTS = (part.copy() for part in np.polynomial.legendre.leggauss(12))


@helper
def _moments(nu: float, skew: float) -> tuple[float, float, float]:
    """Return the joined halves' mean for each unit of skew, their mean, and their deviation."""
    lean = 4.0 * math.exp(log_peak(nu)[0]) * (nu - 2.0) / (nu - 1.0)
    return lean, lean * skew, math.sqrt(1.0 + (3.0 - lean * lean) * skew * skew)


@kernel
def _log_density(shape: Vector, e: Vector, h: Vector) -> Density:
    nu, skew, scores = 1.0 / shape[0], shape[1], np.empty((4, e.size))
    (peak, peak_slope), (lean, a, b), inverse = log_peak(nu), _moments(nu, skew), 1.0 / (nu - 2.0)
    a_nu = a * (peak_slope + inverse - 1.0 / (nu - 1.0))
    b_nu, b_skew = -a * a_nu / b, (3.0 * skew - a * lean) / b
    left, right = 1.0 / (1.0 - skew), 1.0 / (1.0 + skew)

    precision, base = np.empty(e.size), np.empty(e.size)
    for t in range(e.size):
        precision[t] = 1.0 / math.sqrt(h[t])
        x = b * e[t] * precision[t] + a
        base[t] = 1.0 + inverse * (x * (left if x < 0 else right)) ** 2
    kernel = logs(base)
    on_shock, on_variance = scores[SHOCK], scores[LOG_VARIANCE]
    on_nu, on_skew = scores[SHAPE], scores[SHAPE + 1]
    for t in range(e.size):
        z = e[t] * precision[t]
        x = b * z + a
        squeeze = left if x < 0 else right
        on_x = -(nu + 1.0) * inverse * x * squeeze * squeeze / base[t]
        on_shock[t], on_variance[t] = on_x * b * precision[t], -0.5 * (on_x * b * z + 1.0)
        by_nu = (
            peak_slope + b_nu / b - 0.5 * kernel[t] + on_x * (b_nu * z + a_nu - 0.5 * inverse * x)
        )
        on_nu[t] = -nu * nu * by_nu
        on_skew[t] = b_skew / b + on_x * (b_skew * z + lean - abs(x) * squeeze)
    value = e.size * (peak + math.log(b)) - 0.5 * ((nu + 1.0) * total(kernel) + total_log(h))
    return Density(value, scores, outer_product(scores, h))


@kernel
def _mean_sizes(shapes: Matrix) -> Vector:
    compact()
    # E|z| is twice the mean shortfall below the mean. The left half's share has a closed form,
    # and the rest is found by Gauss-Legendre quadrature.
    out = np.empty(len(shapes))
    for i in range(out.size):
        nu, skew = 1.0 / shapes[i, 0], abs(shapes[i, 1])
        (lean, a, b), peak = _moments(nu, skew), math.exp(log_peak(nu)[0])
        shortfall = a * (1.0 - skew) / 2.0 + (1.0 - skew) ** 2 * lean / 4.0
        for k in range(_NODES.size):
            x = a * (1.0 + _NODES[k]) / 2.0
            density = peak * (1.0 + (x / (1.0 + skew)) ** 2 / (nu - 2.0)) ** (-(nu + 1.0) / 2.0)
            shortfall += _WEIGHTS[k] * a / 2.0 * (a - x) * density
        out[i] = 2.0 * shortfall / b
    return out


class SkewedStudent(Student):
    """A negative ``skew`` lengthens the left tail."""

    name = "skewt"
    name_in_arch = "SkewStudent"
    log_density, mean_sizes = _log_density, _mean_sizes
    parameters = (*Student.parameters, Parameter("skew", -0.95, 0.95))
    start = (*Student.start, 0.0)
