"""The exact Gaussian one-step errors and forecasts of a stationary ARFIMA process."""

import math
from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from sktime_lm._kernels.arrays import Array, Matrix, Vector
from sktime_lm._kernels.bank import Bank
from sktime_lm._kernels.jit import compact, helper, kernel
from sktime_lm._kernels.polynomials import factor
from sktime_lm._kernels.vectors import add, assign, zero_rows, zeros
from sktime_lm._models.layout import AR, MA, Lags
from sktime_lm._models.mean.autocovariance import NEGLIGIBLE, autocovariances
from sktime_lm._models.mean.filter import longest_lag, multiplied
from sktime_lm._models.mean.low_rank import low_rank

ExactFilter: TypeAlias = Callable[[Vector, Lags, Bank, Matrix, int], tuple[Vector, Matrix]]


@helper
def schur(gamma: Array, rows: Array, n: int, loadings: Array) -> Array:
    """Whiten the first ``n`` values of each row in place; return their variances.

    Schur's algorithm yields the covariance's Cholesky factor a column at a time, so
    memory is linear. Later values are reduced by their forecasts, and the factor's
    remaining block goes to ``loadings``, a row a shock.
    """
    size = gamma.size
    column, rest, variances = zeros(size), zeros(size), np.empty(n)
    add(column, 1.0 / math.sqrt(gamma[0]), gamma)
    assign(rest, column)
    for t in range(size):
        if t and abs(rest[t]) > NEGLIGIBLE:
            other = rest[t:]
            r = other[0] / column[0]
            scale = 1.0 / math.sqrt((1.0 - r) * (1.0 + r))
            for k in range(other.size):
                a, b = column[k], other[k]
                column[k], other[k] = scale * (a - r * b), scale * (b - r * a)
        if t < n:
            variances[t] = column[0] ** 2
            for j in range(len(rows)):
                rows[j, t] /= column[0]
                add(rows[j][t + 1 :], -rows[j, t], column[1:])
        else:
            assign(loadings[t - n][t - n :], column)
    return variances


@helper
def _polynomial(theta: Array, lags: Lags, side: int) -> Array:
    """Return the product of the factors on one side, as the autocovariances need it whole."""
    compact()
    pulse = zeros(longest_lag(lags.table, side) + 1)
    pulse[0] = 1.0
    return factor(multiplied(pulse, theta, lags.table, side, -1)[1:], 1.0)


@kernel
def exact_filter(
    theta: Vector, lags: Lags, bank: Bank, rows: Matrix, n: int
) -> tuple[Vector, Matrix]:
    """Apply the quicker of ``schur`` and ``low_rank``; return the variances and the loadings."""
    compact()
    d, ar, ma = theta[lags.first], _polynomial(theta, lags, AR), _polynomial(theta, lags, MA)
    (count, size), rank = rows.shape, 2.0 * (max(ar.size, ma.size) - 1)
    loadings = zero_rows(size - n, size - n)
    # Rough nanoseconds. Schur's algorithm wins on short series, long lags and long horizons.
    linear = size * (25 * (rank + count) + 3 * rank**2) + rank**4 / 30 + float(size - n) ** 3 / 20
    if 20_000 + linear < size * (size * (2 + count) / 8):
        return low_rank(d, ar, ma, bank, rows, n, loadings), loadings
    return schur(autocovariances(d, ar, ma, size), rows, n, loadings), loadings
