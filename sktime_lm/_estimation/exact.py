"""The exact Gaussian likelihood, with the regression and the variance concentrated out."""

import math
from typing import NamedTuple

import numpy as np

from sktime_lm._estimation.whittle import spectrum
from sktime_lm._kernels.arrays import Array, Mask, Matrix
from sktime_lm._kernels.bank import Bank
from sktime_lm._kernels.jit import Handle, compact, helper, inlined, kernel
from sktime_lm._kernels.optimiser import Advance, Walk
from sktime_lm._kernels.vectors import add, assign, cholesky, dot, solve, total_log
from sktime_lm._models.layout import Lags
from sktime_lm._models.mean.exact import ExactFilter

_NUDGE = 1e-7


class Exact(NamedTuple):
    """The problem; its data are a series."""

    lags: Lags
    design: Matrix
    waves: Matrix  # Whittle's table, which gives the information
    bank: Bank


@helper
def _concentrated(whiten: Handle[ExactFilter], problem: Exact, w: Array, theta: Array) -> float:
    """Write the GLS regression and the variance to ``theta``; return the objective."""
    compact()
    lags, design, _, bank = problem
    n, k = w.size, len(design)
    rows = np.empty((k + 1, n))
    for j in range(k):
        assign(rows[j], design[j])
    e = rows[k]
    assign(e, w)
    variances, _ = whiten.call(theta, lags, bank, rows, n)
    gram = np.empty((k, k))
    for i in range(k):
        theta[i] = dot(rows[i], e)
        for j in range(i + 1):
            gram[i, j] = dot(rows[i], rows[j])
    cholesky(gram, k)
    solve(gram, theta[:k])
    for j in range(k):
        add(e, -theta[j], rows[j])
    theta[lags.stop] = dot(e, e) / n
    return 0.5 * (n * (math.log(theta[lags.stop]) + 1.0) + total_log(variances))


@inlined
def _objective(
    whiten: Handle[ExactFilter],
    problem: Exact,
    w: Array,
    theta: Array,
    free: Mask,
    derivatives: Array,
) -> float:
    value = _concentrated(whiten, problem, w, theta)
    if not math.isfinite(value):
        return math.inf
    spectrum(theta, problem.lags, problem.waves, derivatives)
    # An analytic score would cost one more pass for each parameter, as this does.
    nudged = np.empty(theta.size)
    for j in range(problem.lags.first, problem.lags.stop):
        if free[j]:
            assign(nudged, theta)
            nudged[j] += _NUDGE
            derivatives[0, j] = (_concentrated(whiten, problem, w, nudged) - value) / _NUDGE
    return value


@kernel
def search_exact(
    advance: Handle[Advance], walk: Walk, data: Matrix, problem: Exact, whiten: Handle[ExactFilter]
) -> None:
    """Finish ``walk``; each start has its row of ``data``, or the only one."""
    compact()
    value, free = math.nan, walk.search.free
    while True:
        i = advance.call(walk, value)
        if i < 0:
            return
        value = _objective(whiten, problem, data[i % len(data)], walk.point, free, walk.derivatives)
