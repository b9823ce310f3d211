"""The exact Gaussian one-step errors and forecasts of a stationary ARFIMA process."""

import math

import numpy as np

from sktime_lm._kernels.arrays import Array
from sktime_lm._kernels.jit import helper, kernel
from sktime_lm._kernels.vectors import (
    add,
    assign,
    zero_rows,
    zeros,
)
from sktime_lm._models.layout import Layout
from sktime_lm._models.mean.autocovariance import NEGLIGIBLE, autocovariances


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


@kernel
def exact_filter(theta: Array, layout: Layout, rows: Array, n: int) -> tuple[Array, Array]:
    """Apply ``schur`` to ``rows``; return the relative variances and the loadings."""
    size = rows.shape[1]
    loadings = zero_rows(size - n, size - n)
    return schur(autocovariances(theta, layout, size), rows, n, loadings), loadings
