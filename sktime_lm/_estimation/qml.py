"""The likelihood of any mean, variance and law, conditional on the start of the series.

With a constant variance and a normal law, it is the conditional sum of squares.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from sktime_lm._kernels.arrays import Array, Mask
from sktime_lm._kernels.bank import Bank
from sktime_lm._kernels.jit import compact, helper, out_of_line
from sktime_lm._kernels.optimiser import objective
from sktime_lm._kernels.vectors import add, dot, filled, total, zero_rows
from sktime_lm._models.laws.base import (
    LOG_VARIANCE,
    SHAPE,
    SHOCK,
    information,
    log_density,
    mean_size_and_slopes,
)
from sktime_lm._models.layout import Layout
from sktime_lm._models.mean.filter import shocks_and_slopes
from sktime_lm._models.variance.base import Context, backpropagate, variances


class Conditional(NamedTuple):
    """The problem; its data are a series."""

    layout: Layout
    design: Array
    bank: Bank  # for the mean
    variance: Any  # the parts' settings
    law: Any
    regressors: Array  # of the variance, from ``layout.skip`` on


@helper
def _standardise(slopes: Array, skip: int, h: Array, free: Mask) -> None:
    """Divide each free row by the volatility, and move it back over the skipped values."""
    out_of_line()
    scale = np.empty(h.size)
    for t in range(h.size):
        scale[t] = np.float32(1.0) / np.sqrt(np.float32(h[t]))  # enough for an information
    for j in range(len(slopes)):
        row, source = slopes[j], slopes[j][skip:]
        for t in range(h.size * free[j]):
            row[t] = source[t] * scale[t]


@helper
def _inform(
    out: Array, layout: Layout, free: Mask, slopes: Array, rows: Array, unit: Array, n: int
) -> None:
    """Add up the information, from one shock's ``unit`` information and each parameter's effects.

    The mean's parameters act on the standardised shock through ``slopes``, the next ones on
    the log variance through ``rows``, and the law's on its shape directly.
    """
    compact()
    count, ones = layout.variance + len(rows), filled(n * (layout.size > layout.law), 1.0)
    for a in range(count + layout.size - layout.law):
        i, kind = _effect(a, layout, count)
        for b in range((a + 1) * free[i]):
            j, other = _effect(b, layout, count)
            if free[j] and unit[kind, other] != 0.0:
                left = (
                    slopes[a][:n]
                    if kind == SHOCK
                    else rows[a - layout.variance]
                    if a < count
                    else ones
                )
                right = (
                    slopes[b]
                    if other == SHOCK
                    else rows[b - layout.variance]
                    if b < count
                    else ones
                )
                value = unit[kind, other] * dot(left, right)
                out[i, j] += value
                out[j, i] += value * (a != b)


@helper
def _effect(k: int, layout: Layout, count: int) -> tuple[int, int]:
    """Return the ``k``-th effect's parameter, and what it acts on."""
    if k < count:
        return k, SHOCK if k < layout.variance else LOG_VARIANCE
    return layout.law + k - count, SHAPE + k - count


@objective.register(Conditional)
def _objective(
    problem: Conditional, w: Array, theta: Array, free: Mask, derivatives: Array
) -> float:
    compact()
    layout, gradient = problem.layout, derivatives[0]
    first, v, shape = layout.variance, theta[layout.variance : layout.law], theta[layout.law :]
    whole, slopes = shocks_and_slopes(theta, layout, problem.bank, w, problem.design, free)
    e, context = (
        whole[layout.skip :],
        Context(problem.regressors, mean_size_and_slopes(problem.law, shape)),
    )

    constraints = zero_rows(len(derivatives) - 1 - layout.size, v.size + 1)
    h, rows, tape = variances(
        problem.variance, v, e, context, free[first : layout.law], constraints
    )
    for i in range(len(constraints)):
        for j in range(v.size + 1):
            derivatives[1 + layout.size + i, first + j if j < v.size else layout.size] = (
                constraints[i, j]
            )
    if not h.size:
        return math.inf

    loglik, scores = log_density(problem.law, shape, e, h)
    unit = information(problem.law, scores, h)
    for j in range(len(rows)):
        gradient[first + j] = -dot(scores[LOG_VARIANCE], rows[j]) if free[first + j] else 0.0
    for j in range(shape.size):
        gradient[layout.law + j] -= total(scores[SHAPE + j])

    moving = False
    for j in range(first):
        moving |= free[j]
    if moving:
        # A shock also moves every later variance. One backward pass collects that effect
        # for all the mean's parameters at once.
        add(scores[SHOCK], 1.0, backpropagate(problem.variance, v, e, tape, scores[LOG_VARIANCE]))
        for j in range(first):
            gradient[j] = -dot(scores[SHOCK], slopes[j][layout.skip :]) if free[j] else 0.0
        _standardise(slopes, layout.skip, h, free)
    _inform(derivatives[1:], layout, free, slopes, rows, unit, e.size)
    return -loglik if math.isfinite(loglik) else math.inf
