"""The likelihood of any mean, variance and law, conditional on the start of the series.

With a constant variance and a normal law, it is the conditional sum of squares.
"""

import math
from typing import NamedTuple

import numpy as np

from sktime_lm._kernels.arrays import Array, Mask, Matrix
from sktime_lm._kernels.bank import Bank
from sktime_lm._kernels.jit import Handle, compact, helper, inlined, kernel, out_of_line
from sktime_lm._kernels.optimiser import Advance, Walk
from sktime_lm._kernels.vectors import add, dot, filled, total, zero_rows
from sktime_lm._models.laws.base import LOG_VARIANCE, SHAPE, SHOCK, LogDensity, MeanSizes
from sktime_lm._models.layout import Lags
from sktime_lm._models.mean.filter import shocks_and_slopes
from sktime_lm._models.variance.base import Backpropagate, Context, Settings, Variances

_NUDGE = 1e-5


class Conditional(NamedTuple):
    """The problem; its data are a series."""

    lags: Lags
    design: Matrix
    bank: Bank  # for the mean
    variance: Settings
    regressors: Matrix  # of the variance, from ``lags.skip`` on
    law: int  # the place of its first parameter


@inlined
def _mean_size_and_slopes(mean_sizes: Handle[MeanSizes], shape: Array) -> Array:
    """Return ``E|z|``, then its derivative in each of ``shape``."""
    k = shape.size
    nudged = np.empty((1 + 2 * k, k))
    for i in range(len(nudged)):
        for j in range(k):
            nudged[i, j] = shape[j] + _NUDGE * ((i == 1 + j) - (i == 1 + k + j))
    sizes = mean_sizes.call(nudged)
    for j in range(k):
        sizes[1 + j] = (sizes[1 + j] - sizes[1 + k + j]) / (2.0 * _NUDGE)
    return sizes[: 1 + k]


@helper
def _standardise(slopes: Array, skip: int, h: Array, free: Mask) -> None:
    """Divide each free row by the volatility, and move it back over the skipped values."""
    out_of_line()
    scale = np.empty(h.size)
    for t in range(h.size):
        # The information only steers the search, so single precision is enough.
        scale[t] = np.float32(1.0) / np.sqrt(np.float32(h[t]))
    for j in range(len(slopes)):
        if free[j]:
            row, source = slopes[j], slopes[j][skip:]
            for t in range(h.size):
                row[t] = source[t] * scale[t]


@helper
def _inform(out: Array, law: int, free: Mask, slopes: Array, rows: Array, unit: Array) -> None:
    """Add up the information, from one shock's ``unit`` information and each parameter's effects.

    The mean's parameters act on the standardised shock through ``slopes``, the next ones on
    the log variance through ``rows``, and the law's on its shape directly.
    """
    compact()
    first, n = len(slopes), rows.shape[1]
    count, ones = first + len(rows), filled(n if free.size > law else 0, 1.0)
    for a in range(count + free.size - law):
        i, kind = _effect(a, first, count, law)
        if not free[i]:
            continue
        left = slopes[a][:n] if a < first else rows[a - first] if a < count else ones
        for b in range(a + 1):
            j, other = _effect(b, first, count, law)
            if free[j] and unit[kind, other] != 0.0:
                right = slopes[b] if b < first else rows[b - first] if b < count else ones
                value = unit[kind, other] * dot(left, right)
                out[i, j] += value
                out[j, i] += value * (a != b)


@helper
def _effect(k: int, first: int, count: int, law: int) -> tuple[int, int]:
    """Return the ``k``-th effect's parameter, and what it acts on."""
    if k < count:
        return k, SHOCK if k < first else LOG_VARIANCE
    return law + k - count, SHAPE + k - count


@kernel
def search_conditional(
    advance: Handle[Advance],
    walk: Walk,
    data: Matrix,
    problem: Conditional,
    variances: Handle[Variances],
    backpropagate: Handle[Backpropagate],
    log_density: Handle[LogDensity],
    mean_sizes: Handle[MeanSizes],
) -> None:
    """Finish ``walk``; each start has its row of ``data``, or the only one."""
    compact()
    lags, design, bank, settings, regressors, law = problem
    theta, derivatives, free, first = walk.point, walk.derivatives, walk.search.free, lags.stop
    v, shape, gradient = theta[first:law], theta[law:], derivatives[0]
    value, mean_moves = math.nan, walk.moving.size > 0 and walk.moving[0] < first

    while True:
        i = advance.call(walk, value)
        if i < 0:
            return
        whole, slopes = shocks_and_slopes(theta, lags, bank, data[i % len(data)], design, free)
        e, constraints = whole[lags.skip :], zero_rows(walk.search.constraints, v.size + 1)
        context = Context(regressors, _mean_size_and_slopes(mean_sizes, shape))
        h, rows, tape = variances.call(settings, v, e, context, free[first:law], constraints)
        for k in range(len(constraints)):
            for j in range(v.size):
                derivatives[1 + theta.size + k, first + j] = constraints[k, j]
            derivatives[1 + theta.size + k, theta.size] = constraints[k, v.size]
        if not h.size:
            value = math.inf
            continue

        loglik, scores, unit = log_density.call(shape, e, h)
        value = -loglik if math.isfinite(loglik) else math.inf
        for j in range(len(rows)):
            if free[first + j]:
                gradient[first + j] = -dot(scores[LOG_VARIANCE], rows[j])
        for j in range(shape.size):
            gradient[law + j] -= total(scores[SHAPE + j])
        if mean_moves:
            # A shock also moves every later variance. One backward pass collects that effect
            # for all the mean's parameters at once.
            add(scores[SHOCK], 1.0, backpropagate.call(settings, v, e, tape, scores[LOG_VARIANCE]))
            for j in range(first):
                if free[j]:
                    gradient[j] = -dot(scores[SHOCK], slopes[j][lags.skip :])
            _standardise(slopes, lags.skip, h, free)
        _inform(derivatives[1:], law, free, slopes, rows, unit)
