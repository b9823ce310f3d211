"""The exact Gaussian likelihood and forecasts of a stationary ARFIMA process."""

import math

import numpy as np

from sktime_lm._kernels.autocovariance import NEGLIGIBLE, autocovariances
from sktime_lm._kernels.jit import compact, helper, kernel, out_of_line
from sktime_lm._kernels.layout import Array, Layout, Mask
from sktime_lm._kernels.optimiser import Search, minimise
from sktime_lm._kernels.vectors import (
    add,
    assign,
    cholesky,
    dot,
    solve,
    total_log,
    zero_rows,
    zeros,
)
from sktime_lm._kernels.whittle import spectrum

_NUDGE = 1e-7


@helper
def _schur(gamma: Array, rows: Array, n: int, loadings: Array) -> Array:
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
def exact_filter(theta: Array, at: Layout, rows: Array, n: int) -> tuple[Array, Array]:
    """Apply ``_schur`` to ``rows``; return the relative variances and the loadings."""
    size = rows.shape[1]
    loadings = zero_rows(size - n, size - n)
    return _schur(autocovariances(theta, at, size), rows, n, loadings), loadings


@helper
def _concentrated(theta: Array, at: Layout, w: Array, design: Array) -> float:
    """Write the GLS regression and the variance to ``theta``; return the objective."""
    out_of_line()
    n, k = w.size, len(design)
    rows = np.empty((k + 1, n))
    for j in range(k):
        assign(rows[j], design[j])
    e = rows[k]
    assign(e, w)
    variances = _schur(autocovariances(theta, at, n), rows, n, rows)
    gram = np.empty((k, k))
    for i in range(k):
        theta[i] = dot(rows[i], e)
        for j in range(i + 1):
            gram[i, j] = dot(rows[i], rows[j])
    cholesky(gram, k)
    solve(gram, theta[:k])
    for j in range(k):
        add(e, -theta[j], rows[j])
    theta[at.c] = dot(e, e) / n
    return 0.5 * (n * (math.log(theta[at.c]) + 1.0) + total_log(variances))


@helper
def _objective(
    theta: Array, at: Layout, free: Mask, data: tuple[Array, Array, Array], report: Array
) -> float:
    out_of_line()
    w, design, table = data
    value = _concentrated(theta, at, w, design)
    if not math.isfinite(value):
        return math.inf
    spectrum(theta, at, table, report)
    # An analytic score would cost one more pass of n^2 for each parameter, as this does.
    nudged = np.empty(at.size)
    for j in range(at.d, at.c):
        if free[j]:
            assign(nudged, theta)
            nudged[j] += _NUDGE
            report[0, j] = (_concentrated(nudged, at, w, design) - value) / _NUDGE
    return value


@kernel
def fit_exact(
    thetas: Array,
    at: Layout,
    search: Search,
    w: Array,
    design: Array,
    table: Array,
    values: Array,
    converged: Mask,
) -> None:
    """Move each row of ``thetas`` to its series' optimum."""
    compact()
    for i in range(len(thetas)):
        data = (w[i % len(w)], design, table)
        values[i], converged[i] = minimise(_objective, data, thetas[i], at, search)
