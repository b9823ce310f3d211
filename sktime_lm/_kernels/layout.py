"""Where each parameter sits in a parameter vector."""

from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[np.float64]
Mask: TypeAlias = NDArray[np.bool_]
Integers: TypeAlias = NDArray[np.int64]


class Layout(NamedTuple):
    """First position of each group in a parameter vector, and three lengths.

    The vector is ``[b, d, ar, ma, sar, sma, c, d_vol, alpha, phi, beta]``. ``b`` holds
    the regression coefficients, and ``c = omega / (1 - beta(1))`` is the whole
    variance when ``lags`` is 0.
    """

    d: int
    ar: int
    ma: int
    sar: int
    sma: int
    c: int
    phi: int
    beta: int
    size: int
    period: int  # of the seasonal factors
    lags: int  # squared shocks that the variance remembers
    skip: int  # leading values that the likelihood conditions on
    stationary: int  # whether the weights must sum to at most 1
