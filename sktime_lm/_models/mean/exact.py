"""The exact Gaussian one-step errors and forecasts of a stationary ARFIMA process."""

import math

import numpy as np

from sktime_lm._kernels.arrays import Array
from sktime_lm._kernels.bank import Bank
from sktime_lm._kernels.jit import compact, helper, kernel
from sktime_lm._kernels.vectors import (
    add,
    assign,
    zero_rows,
    zeros,
)
from sktime_lm._models.layout import Layout
from sktime_lm._models.mean.autocovariance import NEGLIGIBLE, autocovariances
from sktime_lm._models.mean.filter import arma
from sktime_lm._models.mean.low_rank import low_rank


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
def whiten_exactly(
    theta: Array, layout: Layout, bank: Bank, rows: Array, n: int, loadings: Array
) -> Array:
    """Do what ``schur`` does, by whichever of it and ``low_rank`` is quicker."""
    compact()
    (ar, ma), (count, size) = arma(theta, layout), rows.shape
    rank = 2.0 * (max(ar.size, ma.size) - 1)
    # Rough nanoseconds. Schur's algorithm wins on short series, long lags and long horizons.
    linear = size * (25 * (rank + count) + 3 * rank**2) + rank**4 / 30 + float(size - n) ** 3 / 20
    if 20_000 + linear < size * (size * (2 + count) / 8):
        return low_rank(theta[layout.d], ar, ma, bank, rows, n, loadings)
    return schur(autocovariances(theta[layout.d], ar, ma, size), rows, n, loadings)


@kernel
def exact_filter(
    theta: Array, layout: Layout, bank: Bank, rows: Array, n: int
) -> tuple[Array, Array]:
    """Apply ``whiten_exactly`` to ``rows``; return the relative variances and the loadings."""
    loadings = zero_rows(rows.shape[1] - n, rows.shape[1] - n)
    return whiten_exactly(theta, layout, bank, rows, n, loadings), loadings
