"""The Gaussian quasi-likelihood, conditional on the start of the series.

With a constant variance it is the conditional sum of squares.
"""

import math

import numpy as np

from sktime_lm._kernels import variance
from sktime_lm._kernels.bank import Bank
from sktime_lm._kernels.jit import any_flag, any_int, compact, helper, kernel, leaf, out_of_line
from sktime_lm._kernels.layout import Array, Layout, Mask
from sktime_lm._kernels.mean import shocks_and_slopes
from sktime_lm._kernels.optimiser import CONSTRAINTS, Search, minimise
from sktime_lm._kernels.vectors import assign, dot, total, total_log, zero_rows, zeros

Data = tuple[Array, Array, Bank, Bank]  # series, regressors, mean bank, variance bank


@leaf
def _constrain(lam: Array, at: Layout, report: Array) -> bool:
    """Report the weights likeliest to turn negative, and their sum; say whether all is well."""
    compact()
    values, lowest, depth = lam[0], 1, math.inf
    for k in range(1, at.lags + 1):
        scaled = values[k] * (k * k)
        if scaled < depth:
            lowest, depth = k, scaled
    # Under a negative beta the weights alternate, so the lowest's rivals are two lags off.
    # Near GARCH they are all but zero at every far lag, so a ladder of those is watched too.
    growth, rung = (at.lags / 5.0) ** (1.0 / (CONSTRAINTS - 10)), 5.0
    for i in range(CONSTRAINTS - 1):
        if i < 9:
            k = i + 1 if i < 4 else max(lowest, 7) + i - 6
        else:
            rung *= growth
            k = int(rung + 0.5)
        row = report[1 + at.size + i]
        if k <= at.lags:
            row[at.size] = values[k]
            for j in range(1, len(lam)):
                row[at.c + j] = lam[j, k]
    row = report[at.size + CONSTRAINTS]
    if at.stationary:
        row[at.size] = 1.0 - total(values)
        for j in range(1, len(lam)):
            row[at.c + j] = -total(lam[j])
    return depth > -1e-14 and row[at.size] > -1e-12


@helper
def _inform(report: Array, first: int, slopes: Array, skip: int, weight: Array, free: Mask) -> None:
    """Add the weighted cross products of the free rows of ``slopes``."""
    out_of_line()
    weighted = np.empty(weight.size)
    for i in range(len(slopes)):
        if free[first + i]:
            row = slopes[i][skip:]
            for t in range(weight.size):
                weighted[t] = weight[t] * row[t]
            for j in range(i + 1):
                if free[first + j]:
                    value = dot(weighted, slopes[j][skip:])
                    report[1 + first + i, first + j] = value
                    report[1 + first + j, first + i] = value


@helper
def _objective(theta: Array, at: Layout, free: Mask, data: Data, report: Array) -> float:
    out_of_line()
    w, design, mean_bank, bank = data
    lam, tails, delta, slope = variance.weights(theta, at, any_flag(True))
    if at.lags and not _constrain(lam, at, report):
        return math.inf
    whole, slopes = shocks_and_slopes(theta, at, mean_bank, w, design, free)
    e = whole[at.skip :]
    n = e.size
    start = dot(e, e) / n
    precision, pull = np.empty(n), np.empty(n)

    if at.lags == 0:
        theta[at.c] = start
        value = 0.5 * n * (math.log(start) + 1.0)
        for t in range(n):
            precision[t], pull[t] = 1.0 / start, e[t] / start
    else:
        x = np.empty(n)
        for t in range(n):
            x[t] = e[t] * e[t] - start
        rows = variance.respond(theta, at, bank, x, tails, delta, slope)
        mass, h, weight = total(lam[0]), rows[0], np.empty(n)
        floor, base = theta[at.c], theta[at.c] + start * mass
        value = 0.0
        for t in range(n):
            inverse = 1.0 / max(h[t] + base, floor)
            surprise = e[t] * e[t] * inverse
            value += surprise
            precision[t], weight[t] = inverse, 0.5 * inverse * inverse
            pull[t] = 0.5 * inverse * (1.0 - surprise)  # the derivative in h[t]
            h[t] = 1.0  # from here on, the derivative in c
        value = 0.5 * (value - total_log(precision))
        for i in range(len(rows)):
            row, shift = rows[i], start * total(lam[i]) if i else 0.0
            for t in range(n):
                row[t] += shift
            report[0, at.c + i] = dot(pull, row)
        _inform(report, at.c, rows, any_int(0), weight, free)

        moving = False
        for j in range(at.c):
            moving |= free[j]
        if not moving:
            return value
        # A shock also moves every later variance. One backward pass of the same
        # filter collects that effect for all the mean parameters at once.
        for t in range(n):
            x[t] = pull[np.uint64(n - 1 - t)]
        back = variance.respond(theta, at, bank, x, tails, delta, slope[:0])[0]
        through_start = (mass * total(pull) - total(back)) / n
        for t in range(n):
            later = back[np.uint64(n - 1 - t)] + through_start
            pull[t] = e[t] * (precision[t] + 2.0 * later)

    for j in range(at.c):
        if free[j]:
            report[0, j] = dot(pull, slopes[j][at.skip :])
    _inform(report, any_int(0), slopes, at.skip, precision, free)
    return value


@kernel
def fit_qml(
    thetas: Array,
    at: Layout,
    search: Search,
    w: Array,
    design: Array,
    mean_bank: Bank,
    bank: Bank,
    values: Array,
    converged: Mask,
) -> None:
    """Move each row of ``thetas`` to its series' optimum."""
    compact()
    for i in range(len(thetas)):
        data = (w[i % len(w)], design, mean_bank, bank)
        values[i], converged[i] = minimise(_objective, data, thetas[i], at, search)


@kernel
def qml_score(theta: Array, at: Layout, free: Mask, data: Data) -> tuple[float, Array]:
    """Return minus the log-likelihood, less its constant, and its gradient."""
    report, point = zero_rows(1 + at.size + CONSTRAINTS, at.size + 1), zeros(at.size)
    assign(point, theta)
    return _objective(point, at, free, data, report), report[0][: at.size]
