"""Exponentials and logarithms of whole vectors, and the digamma function.

The C library takes one value at a time. These loops vectorise, and are good to about 1e-15.
"""

import math

import numpy as np

from sktime_lm._kernels.arrays import Array
from sktime_lm._kernels.jit import helper, in_order, out_of_line

_ROUNDER = 1.5 * 2.0**52  # adding it leaves the nearest integer in the lowest bits
_LOG_2, _LOG_2_REST = 0.693145751953125, 1.4286068203094173e-06
_ROOT_HALF, _ONE, _FRACTION = 0x3FE6A09E667F3BCD, 0x3FF << 52, (1 << 52) - 1
_TAYLOR = tuple(1.0 / math.factorial(k) for k in range(12, -1, -1))
_ATANH = tuple(2.0 / k for k in range(19, 0, -2))


@in_order
def exps(scale: float, x: Array) -> Array:
    """Return ``exp(scale * x)``, with the exponent kept within 700 of zero."""
    out_of_line()
    out = np.empty(x.size)
    for t in range(x.size):
        value = scale * x[t]
        value = -700.0 if value < -700.0 else 700.0 if value > 700.0 else value
        rounded = value * (1.0 / math.log(2.0)) + _ROUNDER
        twos = rounded - _ROUNDER
        rest, series = (value - twos * _LOG_2) - twos * _LOG_2_REST, 0.0
        for coefficient in _TAYLOR:
            series = series * rest + coefficient
        power = np.int64((np.float64(rounded).view(np.int64) + 1023) << 52)
        out[t] = series * power.view(np.float64)
    return out


@in_order
def logs(x: Array) -> Array:
    """Return the logarithms of finite values that are not negative; that of 0 is about -709."""
    out_of_line()
    out = np.empty(x.size)
    for t in range(x.size):
        bits = np.uint64(np.float64(x[t]).view(np.int64) + (_ONE - _ROOT_HALF))
        twos = np.uint64(bits >> np.uint64(52) | np.uint64(0x433 << 52)).view(np.float64)
        rest = np.uint64((bits & np.uint64(_FRACTION)) + np.uint64(_ROOT_HALF)).view(np.float64)
        ratio, series = (rest - 1.0) / (rest + 1.0), 0.0
        for coefficient in _ATANH:
            series = series * (ratio * ratio) + coefficient
        out[t] = (twos - (2.0**52 + 1023.0)) * math.log(2.0) + ratio * series
    return out


@helper
def digamma(x: float) -> float:
    """Return the derivative of ``lgamma`` at a positive ``x``."""
    out_of_line()
    value = 0.0
    while x < 14.0:
        value, x = value - 1.0 / x, x + 1.0
    r = 1.0 / (x * x)
    series = r * (1 / 12 - r * (1 / 120 - r * (1 / 252 - r * (1 / 240 - r / 132))))
    return value + math.log(x) - 0.5 / x - series
