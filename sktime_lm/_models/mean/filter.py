"""The mean process: from a series to its shocks, and back."""

import numpy as np

from sktime_lm._kernels.arrays import Array, Mask
from sktime_lm._kernels.bank import Bank, fractional, hyperbolic
from sktime_lm._kernels.jit import compact, helper, kernel
from sktime_lm._kernels.polynomials import convolve, divide, factor
from sktime_lm._kernels.vectors import add, assign, dot, newest_first, zero_rows, zeros
from sktime_lm._models.layout import Layout


@helper
def _product(plain: Array, seasonal: Array, sign: float, period: int) -> Array:
    compact()
    left = factor(plain, sign, 1)
    right = factor(seasonal, sign, period)
    out = zeros(left.size + right.size - 1)
    convolve(out, right, left)
    return out


@helper
def arma(theta: Array, layout: Layout) -> tuple[Array, Array]:
    """Return the AR and MA polynomials, seasonal factors multiplied in."""
    compact()
    return (
        _product(theta[layout.ar : layout.ma], theta[layout.sar : layout.sma], -1.0, layout.period),
        _product(theta[layout.ma : layout.sar], theta[layout.sma : layout.sd], 1.0, layout.period),
    )


@helper
def _seasonal_d(theta: Array, layout: Layout) -> float:
    return theta[layout.sd] if layout.sd < layout.variance else 0.0


@helper
def _seasonal(x: Array, d: float, period: int, derivative: bool) -> Array:
    """Return ``(1 - L^period)^d x``, or its derivative in ``d``."""
    compact()
    if d == 0.0 and not derivative:
        return x
    seasons, out = (x.size - 1) // period, zeros(x.size)
    delta, slope = hyperbolic(d, seasons, seasons + 1)
    if not derivative:
        assign(out, x)
    for k in range(1, seasons + 1):
        add(out[k * period :], -slope[k] if derivative else -delta[k], x)
    return out


@helper
def _whiten(out: Array, x: Array, ar: Array, ma: Array, skip: int) -> None:
    convolve(out, ar, x)
    for t in range(min(skip, out.size)):
        out[t] = 0.0
    divide(out, ma)


@helper
def _filter(theta: Array, layout: Layout, bank: Bank, row: Array, whiten: bool) -> None:
    """Turn deviations into shocks, zero before ``layout.skip``; or shocks into deviations."""
    ar, ma = arma(theta, layout)
    sign = 1.0 if whiten else -1.0
    x, _ = fractional(bank, row, sign * theta[layout.d], False)
    x = _seasonal(x, sign * _seasonal_d(theta, layout), layout.period, False)
    for t in range(row.size):
        row[t] = 0.0
    if whiten:
        _whiten(row, x, ar, ma, layout.skip)
    else:
        _whiten(row, x, ma, ar, 0)


@helper
def shocks_and_slopes(
    theta: Array, layout: Layout, bank: Bank, w: Array, design: Array, free: Mask
) -> tuple[Array, Array]:
    """Return the shocks and their derivatives, a row for each mean parameter."""
    compact()
    n, d, u = w.size, theta[layout.d], np.empty(w.size)
    assign(u, w)
    for j in range(layout.d):
        add(u, -theta[j], design[j])
    plain, change = fractional(bank, u, d, free[layout.d])
    seasonal_d, period = _seasonal_d(theta, layout), layout.period
    x = _seasonal(plain, seasonal_d, period, False)
    ar, ma = arma(theta, layout)
    e, slopes = zeros(n), zero_rows(layout.variance, n)
    _whiten(e, x, ar, ma, layout.skip)
    _whiten(slopes[layout.d], _seasonal(change, seasonal_d, period, False), ar, ma, layout.skip)
    if layout.sd < layout.variance:
        _whiten(slopes[layout.sd], _seasonal(plain, seasonal_d, period, True), ar, ma, layout.skip)

    negative = zeros(ar.size)
    add(negative, -1.0, ar)
    for j in range(layout.d):
        if free[j]:
            column, _ = fractional(bank, design[j], d, False)
            column = _seasonal(column, seasonal_d, period, False)
            _whiten(slopes[j], column, negative, ma, layout.skip)

    # A coefficient of one factor acts through the other factor on the same side.
    edges = (layout.ar, layout.ma, layout.sar, layout.sma, layout.sd)
    for block in range(4):
        start, stop, twin = edges[block], edges[block + 1], (block + 2) % 4
        if start == stop:
            continue
        own, other = (1, layout.period) if block < 2 else (layout.period, 1)
        sign = 1.0 if block % 2 else -1.0
        partner = factor(theta[edges[twin] : edges[twin + 1]], sign, other)
        source = zeros(n)
        convolve(source, partner, e if block % 2 else x)
        for j in range(start, stop):
            lag = (j - start + 1) * own
            first = max(lag, layout.skip)
            add(slopes[j][first:], -1.0, source[first - lag :])
            divide(slopes[j], ma)
    return e, slopes


@helper
def _carry_on(theta: Array, layout: Layout, u: Array, e: Array, paths: Array) -> None:
    """Overwrite each row of future shocks with the deviations that follow ``u``.

    The sums are direct, so a step does not depend on how many steps follow it.
    """
    compact()
    horizon, d = paths.shape[1], theta[layout.d]
    ar, ma = arma(theta, layout)
    seasonal_d = _seasonal_d(theta, layout)
    lags = 0 if d == 0.0 and seasonal_d == 0.0 else u.size + horizon
    delta, _ = hyperbolic(d, lags, lags + 1)
    delta[0] = -1.0  # so it is minus the whole polynomial, which the seasonal one multiplies
    delta = _seasonal(delta, seasonal_d, layout.period, False)
    past_u = newest_first(u, max(min(lags, u.size), ar.size), horizon, 0.0)
    past_e = newest_first(e, ma.size, horizon, 0.0)
    past_x = zeros(horizon + ar.size)  # u, with its memory filtered out
    for i in range(horizon, past_x.size):
        past_x[i] = past_u[i] - dot(delta[1:], past_u[i + 1 :])
    for row in range(paths.shape[0]):
        for step in range(horizon):
            i = horizon - 1 - step
            past_e[i] = paths[row, step]
            past_x[i] = dot(ma, past_e[i:]) - dot(ar[1:], past_x[i + 1 :])
            past_u[i] = past_x[i] + dot(delta[1:], past_u[i + 1 :])
            paths[row, step] = past_u[i]


@kernel
def filter_rows(thetas: Array, layout: Layout, bank: Bank, rows: Array, whiten: bool) -> None:
    """Overwrite deviations with their shocks, or the reverse; one theta may serve all rows."""
    for i in range(len(rows)):
        _filter(thetas[i % len(thetas)], layout, bank, rows[i], whiten)


@kernel
def continue_rows(thetas: Array, layout: Layout, u: Array, e: Array, paths: Array) -> None:
    """Overwrite the shocks ``paths[i, j]`` with the deviations that follow ``u[i]``."""
    for i in range(len(thetas)):
        _carry_on(thetas[i], layout, u[i], e[i], paths[i])
