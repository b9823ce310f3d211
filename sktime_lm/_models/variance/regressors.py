"""Variance regressors: ``c'x_t`` joins omega, and so passes through ``1 / (1 - beta(L))``."""

import numpy as np

from sktime_lm._kernels.arrays import Array
from sktime_lm._kernels.jit import compact, helper
from sktime_lm._kernels.polynomials import divide, factor
from sktime_lm._kernels.vectors import add, filled, total


@helper
def _from_steady_state(x: Array, lag: int, before: float, denominator: Array) -> Array:
    """Return ``L^lag x / denominator(L)``, where ``x`` had always been ``before``."""
    compact()
    out = np.empty(x.size)
    for t in range(x.size):
        out[t] = x[t - lag] - before if t >= lag else 0.0
    divide(out, denominator)
    add(out, 1.0, filled(x.size, before / total(denominator)))
    return out


@helper
def add_regression(
    level: Array, rows: Array, v: Array, beta: int, order: int, regressors: Array, known: int
) -> None:
    """Add the regressors' effect to ``level``, and its derivatives to any ``rows``.

    ``v[beta : beta + order]`` is beta, and the coefficients end ``v``. ``level`` ends where
    the regressors do. Before their start, they equal the mean of their first ``known`` values,
    or 0 if none is.
    """
    compact()
    count, n = regressors.shape
    if not count:
        return
    denominator, first = factor(v[beta : beta + order], -1.0), n - level.size
    effect, before = filled(n, 0.0), 0.0
    for j in range(count):
        place, mean = v.size - count + j, total(regressors[j][:known]) / max(known, 1)
        response = _from_steady_state(regressors[j], 0, mean, denominator)
        add(effect, v[place], response)
        before += v[place] * mean / total(denominator)
        if len(rows):
            add(rows[place], 1.0, response[first:])
    add(level, 1.0, effect[first:])
    if len(rows):
        for j in range(order):
            lagged = _from_steady_state(effect, j + 1, before, denominator)
            add(rows[beta + j], 1.0, lagged[first:])
