"""The mean process: from a series to its shocks, and back, one lag factor after another.

A ``side`` is the column ``AR`` or ``MA`` of the table. Every series is zero before its start.
"""

import numpy as np

from sktime_lm._kernels.arrays import Array, Cube, Integers, Mask, Matrix
from sktime_lm._kernels.bank import Bank, fractional, hyperbolic
from sktime_lm._kernels.jit import compact, helper, inlined, kernel
from sktime_lm._kernels.polynomials import divide, factor
from sktime_lm._kernels.vectors import add, assign, dot, newest_first, zero_rows, zeros
from sktime_lm._models.layout import AR, END, MA, MEMORY, PERIOD, Lags


@helper
def longest_lag(table: Integers, side: int) -> int:
    """Return the degree of the product of the factors' polynomials."""
    compact()
    lag = 0
    for f in range(len(table)):
        lag += table[f, PERIOD] * (table[f, side + 1] - table[f, side])
    return lag


@helper
def multiplied(x: Array, theta: Array, table: Integers, side: int, omit: int) -> Array:
    """Return ``x`` times each factor's polynomial, except that of row ``omit``."""
    compact()
    out, source = np.empty(x.size), x
    assign(out, x)
    for f in range(len(table)):
        first, stop = table[f, side], table[f, side + 1]
        if f != omit and first < stop:
            if f:
                source = np.empty(x.size)
                assign(source, out)
            for j in range(first, stop):
                lag = (j - first + 1) * table[f, PERIOD]
                add(out[lag:], -theta[j] if side == AR else theta[j], source)
    return out


@helper
def _divide(x: Array, theta: Array, table: Integers, side: int) -> None:
    """Divide ``x`` by each factor's polynomial, in place."""
    compact()
    for f in range(len(table)):
        first, stop, period = table[f, side], table[f, side + 1], table[f, PERIOD]
        if first == stop:
            continue
        polynomial = factor(theta[first:stop], -1.0 if side == AR else 1.0)
        if period == 1:
            divide(x, polynomial)
            continue
        # The values of one cycle do not depend on each other, so they are done together.
        for start in range(period, x.size, period):
            for i in range(1, min(polynomial.size, start // period + 1)):
                add(x[start : start + period], -polynomial[i], x[start - i * period :])


@inlined
def _subtract_seasonal_sums(out: Array, weights: Array, period: int, x: Array) -> None:
    """Subtract ``sum_k weights[k] x[t - k period]`` from ``out``."""
    for k in range(1, weights.size):
        add(out[k * period :], -weights[k], x)


@helper
def _with_seasonal_memory(x: Array, theta: Array, table: Integers, sign: float) -> Array:
    """Return ``x`` times ``(1 - L^s)^(sign D)`` for each season."""
    compact()
    for f in range(1, len(table)):
        if table[f, MEMORY] >= 0 and theta[table[f, MEMORY]] != 0.0:
            seasons, out = x.size // table[f, PERIOD], np.empty(x.size)
            delta, _ = hyperbolic(sign * theta[table[f, MEMORY]], seasons, seasons + 1)
            assign(out, x)
            _subtract_seasonal_sums(out, delta, table[f, PERIOD], x)
            x = out
    return x


@inlined
def _arma(x: Array, theta: Array, table: Integers, side: int, skip: int) -> Array:
    """Return ``x`` times one side, set to zero before ``skip``, over the other side."""
    out = multiplied(x, theta, table, side, -1)
    for t in range(min(skip, out.size)):
        out[t] = 0.0
    _divide(out, theta, table, AR + MA - side)
    return out


@inlined
def shocks_and_slopes(
    theta: Array, lags: Lags, bank: Bank, w: Array, design: Array, free: Mask
) -> tuple[Array, Array]:
    """Return the shocks and their derivatives, a row for each mean parameter."""
    table, first, stop, skip = lags
    n, d, u = w.size, theta[first], np.empty(w.size)
    assign(u, w)
    for j in range(first):
        add(u, -theta[j], design[j])
    x, change = fractional(bank, u, d, free[first])
    x = _with_seasonal_memory(x, theta, table, 1.0)
    e, slopes = _arma(x, theta, table, AR, skip), zero_rows(stop, n)

    for j in range(first + 1):  # the regression, then d
        if free[j]:
            column = fractional(bank, design[j], d, False)[0] if j < first else change
            column = _arma(_with_seasonal_memory(column, theta, table, 1.0), theta, table, AR, skip)
            add(slopes[j], -1.0 if j < first else 1.0, column)
    _add_factor_slopes(slopes, theta, table, skip, x, e)
    return e, slopes


@inlined
def _add_factor_slopes(
    slopes: Array, theta: Array, table: Integers, skip: int, x: Array, e: Array
) -> None:
    """Fill in the rows after ``d``, given the shocks ``e`` and the series ``x`` without memory."""
    for f in range(len(table)):
        period, ar, ma, end = table[f, PERIOD], table[f, AR], table[f, MA], table[f, END]
        if f and table[f, MEMORY] >= 0:  # the derivative is a further factor, log(1 - L^s)
            seasons, column = x.size // period, zeros(x.size)
            _subtract_seasonal_sums(column, hyperbolic(0.0, seasons, seasons + 1)[1], period, x)
            assign(slopes[table[f, MEMORY]], _arma(column, theta, table, AR, skip))
        others = multiplied(x, theta, table, AR, f) if ar < ma else x
        for j in range(ar, end):
            lag = period * (j + 1 - (ar if j < ma else ma))
            start = max(lag, skip)
            add(slopes[j][start:], -1.0, (others if j < ma else e)[start - lag :])
            _divide(slopes[j], theta, table if j < ma else table[f : f + 1], MA)


@kernel
def filter_rows(thetas: Matrix, lags: Lags, bank: Bank, rows: Matrix, whiten: bool) -> None:
    """Overwrite deviations with their shocks, or the reverse; one theta may serve all rows.

    Shocks are zero before ``lags.skip``.
    """
    compact()
    sign, side, skip = (1.0, AR, lags.skip) if whiten else (-1.0, MA, 0)
    for i in range(len(rows)):
        theta = thetas[i % len(thetas)]
        x, _ = fractional(bank, rows[i], sign * theta[lags.first], False)
        x = _with_seasonal_memory(x, theta, lags.table, sign)
        assign(rows[i], _arma(x, theta, lags.table, side, skip))


@kernel
def continue_rows(thetas: Matrix, lags: Lags, u: Matrix, e: Matrix, paths: Cube) -> None:
    """Overwrite the shocks ``paths[i, j]`` with the deviations that follow ``u[i]``.

    The sums are direct, so a step does not depend on how many steps follow it.
    """
    compact()
    table, horizon = lags.table, paths.shape[2]
    ar_lags = longest_lag(table, AR)
    recent = max(ar_lags, longest_lag(table, MA))
    for i in range(len(thetas)):
        theta, reach = thetas[i], 0
        for f in range(len(table)):
            if table[f, MEMORY] >= 0 and theta[table[f, MEMORY]] != 0.0:
                reach = u.shape[1] + horizon
        delta, _ = hyperbolic(theta[lags.first], reach, reach + 1)
        delta[0] = -1.0  # so it is minus the whole polynomial, which the seasons multiply
        delta = _with_seasonal_memory(delta, theta, table, 1.0)[1:]
        past = newest_first(u[i], max(min(reach, u.shape[1]), recent), horizon, 0.0)

        # The recent shocks, and the recent values with their memory filtered out.
        shocks, x = zeros(recent + horizon), zeros(recent)
        for t in range(recent):
            lag = recent - t
            shocks[t] = e[i, e.shape[1] - lag] if lag <= e.shape[1] else 0.0
            if lag <= ar_lags:
                x[t] = past[horizon + lag - 1] - dot(delta, past[horizon + lag :])
        start = multiplied(x, theta, table, AR, -1)  # what the AR recursion turns back into x

        for j in range(paths.shape[1]):
            path = paths[i, j]
            assign(shocks[recent:], path)
            x = multiplied(shocks, theta, table, MA, -1)
            assign(x, start)
            _divide(x, theta, table, AR)
            for step in range(horizon):
                now = horizon - 1 - step
                path[step] = past[now] = x[recent + step] + dot(delta, past[now + 1 :])
