"""The exact Gaussian likelihood, with the regression and the variance concentrated out."""

import math
from typing import NamedTuple

import numpy as np

from sktime_lm._estimation.whittle import spectrum
from sktime_lm._kernels.arrays import Array, Mask
from sktime_lm._kernels.bank import Bank
from sktime_lm._kernels.jit import helper, out_of_line
from sktime_lm._kernels.optimiser import objective
from sktime_lm._kernels.vectors import add, assign, cholesky, dot, solve, total_log
from sktime_lm._models.layout import Layout
from sktime_lm._models.mean.exact import whiten_exactly

_NUDGE = 1e-7


class Exact(NamedTuple):
    """The problem; its data are a series."""

    layout: Layout
    design: Array
    table: Array  # Whittle's harmonics, which give the information
    bank: Bank


@helper
def _concentrated(theta: Array, layout: Layout, w: Array, design: Array, bank: Bank) -> float:
    """Write the GLS regression and the variance to ``theta``; return the objective."""
    out_of_line()
    n, k = w.size, len(design)
    rows = np.empty((k + 1, n))
    for j in range(k):
        assign(rows[j], design[j])
    e = rows[k]
    assign(e, w)
    variances = whiten_exactly(theta, layout, bank, rows, n, rows)
    gram = np.empty((k, k))
    for i in range(k):
        theta[i] = dot(rows[i], e)
        for j in range(i + 1):
            gram[i, j] = dot(rows[i], rows[j])
    cholesky(gram, k)
    solve(gram, theta[:k])
    for j in range(k):
        add(e, -theta[j], rows[j])
    theta[layout.variance] = dot(e, e) / n
    return 0.5 * (n * (math.log(theta[layout.variance]) + 1.0) + total_log(variances))


@objective.register(Exact)
def _objective(problem: Exact, w: Array, theta: Array, free: Mask, derivatives: Array) -> float:
    out_of_line()
    layout, design, table, bank = problem
    value = _concentrated(theta, layout, w, design, bank)
    if not math.isfinite(value):
        return math.inf
    spectrum(theta, layout, table, derivatives)
    # An analytic score would cost one more pass for each parameter, as this does.
    nudged = np.empty(layout.size)
    for j in range(layout.d, layout.variance):
        if free[j]:
            assign(nudged, theta)
            nudged[j] += _NUDGE
            derivatives[0, j] = (_concentrated(nudged, layout, w, design, bank) - value) / _NUDGE
    return value
