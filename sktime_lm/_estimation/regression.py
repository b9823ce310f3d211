"""The regression and the variance that go with given memory and ARMA terms."""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from sktime_lm._estimation.sample import Sample
from sktime_lm._kernels.arrays import Array, Matrix, for_kernel
from sktime_lm._kernels.bank import Bank, bank_for
from sktime_lm._kernels.jit import Handle, compact, helper, kernel
from sktime_lm._kernels.vectors import add, assign, cholesky, dot, solve, total
from sktime_lm._models.layout import Lags
from sktime_lm._models.mean.filter import filter_rows
from sktime_lm._models.spec import Spec

FilterRows: TypeAlias = Callable[[Matrix, Lags, Bank, Matrix, bool], None]


@helper
def _coefficients(rows: Array, e: Array) -> Array:
    """Regress ``e`` on ``rows``."""
    compact()
    k = len(rows)
    gram, found = np.empty((k, k)), np.empty(k)
    for i in range(k):
        found[i] = dot(rows[i], e)
        for j in range(i + 1):
            gram[i, j] = dot(rows[i], rows[j])
        gram[i, i] += 1e-9  # the filter may remove the constant, which then stays as it is
    cholesky(gram, k)
    solve(gram, found)
    return found


@kernel
def concentrate_rows(
    run: Handle[FilterRows],
    thetas: Matrix,
    lags: Lags,
    bank: Bank,
    w: Matrix,
    design: Matrix,
    generalised: bool,
    presample_weight: float,
) -> None:
    """Do ``concentrate``'s work. A negative ``presample_weight`` leaves the level alone."""
    compact()
    (k, n), u = design.shape, np.empty(w.shape[1])
    rows = np.empty((1 + k * generalised, n))
    e = rows[0]
    for i in range(len(thetas)):
        theta = thetas[i]
        assign(u, w[i % len(w)])
        for j in range(k):
            add(u, -theta[j], design[j])
        if generalised:
            for j in range(1 + k):
                assign(rows[j], design[j - 1] if j else u)
            run.call(thetas[i : i + 1], lags, bank, rows, True)
            step = _coefficients(rows[1:], e)
            for j in range(k):
                theta[j] += step[j]
                add(u, -step[j], design[j])
                add(e, -step[j], rows[1 + j])
        shift = 0.0
        if presample_weight >= 0.0:
            shift = presample_weight * total(u) / n + (1.0 - presample_weight) * u[0]
            theta[0] += shift
        if generalised:
            add(e, -shift, rows[1])
        else:
            for t in range(n):
                e[t] = u[t] - shift
            run.call(thetas[i : i + 1], lags, bank, rows, True)
        theta[lags.stop] = dot(e[lags.skip :], e[lags.skip :]) / (n - lags.skip) + 1e-30


def concentrate(spec: Spec, sample: Sample, thetas: Array) -> Array:
    """Set the regression by least squares after the filter, where that gains, and the variance.

    A lone mean stays the sample mean, as in the papers. The level of a nonstationary series is
    its presample value.
    """
    has_level = spec.constant and not spec.initial_step
    concentrate_rows(
        filter_rows.handle,
        thetas,
        spec.layout.lags,
        bank_for(sample.w.shape[1]),
        for_kernel(sample.w),
        for_kernel(sample.design.mean),
        bool(spec.regressors or (spec.initial_step and spec.constant)),
        (1.0 if spec.differences else spec.presample_weight) if has_level else -1.0,
    )
    return thetas
