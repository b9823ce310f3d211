"""The mean process: from a series to its shocks, and back."""

import numpy as np

from sktime_lm._kernels.bank import Bank, fractional, hyperbolic
from sktime_lm._kernels.jit import any_flag, any_int, compact, helper, leaf
from sktime_lm._kernels.layout import Array, Layout, Mask
from sktime_lm._kernels.polynomials import arma, convolve, divide, factor
from sktime_lm._kernels.vectors import add, assign, dot, newest_first, zero_rows, zeros


@leaf
def _whiten(out: Array, x: Array, ar: Array, ma: Array, skip: int) -> None:
    convolve(out, ar, x)
    for t in range(min(skip, out.size)):
        out[t] = 0.0
    divide(out, ma)


@helper
def apply_filter(theta: Array, at: Layout, bank: Bank, row: Array, whiten: bool) -> None:
    """Turn deviations into shocks, zero before ``at.skip``; or shocks into deviations."""
    ar, ma = arma(theta, at)
    d = theta[at.d] if whiten else -theta[at.d]
    x, _ = fractional(bank, row, d, any_flag(False))
    for t in range(row.size):
        row[t] = 0.0
    if whiten:
        _whiten(row, x, ar, ma, at.skip)
    else:
        _whiten(row, x, ma, ar, any_int(0))


@helper
def shocks_and_slopes(
    theta: Array, at: Layout, bank: Bank, w: Array, design: Array, free: Mask
) -> tuple[Array, Array]:
    """Return the shocks and their derivatives, a row for each mean parameter."""
    compact()
    n, d, u = w.size, theta[at.d], np.empty(w.size)
    assign(u, w)
    for j in range(at.d):
        add(u, -theta[j], design[j])
    x, change = fractional(bank, u, d, free[at.d])
    ar, ma = arma(theta, at)
    e, slopes = zeros(n), zero_rows(at.c, n)
    _whiten(e, x, ar, ma, at.skip)
    _whiten(slopes[at.d], change, ar, ma, at.skip)

    negative = zeros(ar.size)
    add(negative, -1.0, ar)
    for j in range(at.d):
        if free[j]:
            column, _ = fractional(bank, design[j], d, any_flag(False))
            _whiten(slopes[j], column, negative, ma, at.skip)

    # A coefficient of one factor acts through the other factor on the same side.
    edges = (at.ar, at.ma, at.sar, at.sma, at.c)
    for block in range(4):
        start, stop, twin = edges[block], edges[block + 1], (block + 2) % 4
        if start == stop:
            continue
        own, other = (1, at.period) if block < 2 else (at.period, 1)
        sign = 1.0 if block % 2 else -1.0
        partner = factor(theta[edges[twin] : edges[twin + 1]], sign, other)
        source = zeros(n)
        convolve(source, partner, e if block % 2 else x)
        for j in range(start, stop):
            lag = (j - start + 1) * own
            first = max(lag, at.skip)
            add(slopes[j][first:], -1.0, source[first - lag :])
            divide(slopes[j], ma)
    return e, slopes


@helper
def carry_on(theta: Array, at: Layout, u: Array, e: Array, paths: Array) -> None:
    """Overwrite each row of future shocks with the deviations that follow ``u``.

    The sums are direct, so a step does not depend on how many steps follow it.
    """
    compact()
    horizon, d = paths.shape[1], theta[at.d]
    ar, ma = arma(theta, at)
    lags = 0 if d == 0.0 else u.size + horizon
    delta, _ = hyperbolic(d, lags, lags + 1)
    past_u = newest_first(u, max(min(lags, u.size), ar.size), horizon, 0.0)
    past_e = newest_first(e, ma.size, horizon, 0.0)
    past_x = zeros(horizon + ar.size)  # (1 - L)^d u
    for i in range(horizon, past_x.size):
        past_x[i] = past_u[i] - dot(delta[1:], past_u[i + 1 :])
    for row in range(paths.shape[0]):
        for step in range(horizon):
            i = horizon - 1 - step
            past_e[i] = paths[row, step]
            past_x[i] = dot(ma, past_e[i:]) - dot(ar[1:], past_x[i + 1 :])
            past_u[i] = past_x[i] + dot(delta[1:], past_u[i + 1 :])
            paths[row, step] = past_u[i]
