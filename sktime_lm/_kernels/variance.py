"""The hyperbolic variance process.

With ``B = 1 - beta(L)``, ``P = 1 - phi(L)`` and ``D = sum_k delta_k L^k``, the weights
satisfy ``B lambda = B - P + alpha P D + tail``. The short ``tail`` polynomial starts at
lag ``lags + 1`` and cancels whatever the recursion would carry past the truncation.
A response has one row for the value, then one for the derivative in each of ``d_vol``,
``alpha``, ``phi`` and ``beta``.
"""

import math

import numpy as np

from sktime_lm._kernels.bank import EXIT, NEAR, Bank, hyperbolic, mixture, remember
from sktime_lm._kernels.jit import compact, helper, in_order
from sktime_lm._kernels.lanes import WIDTH, inner, load, multiply_add, spread, store
from sktime_lm._kernels.layout import Array, Layout
from sktime_lm._kernels.polynomials import convolve, divide, factor
from sktime_lm._kernels.vectors import add, assign, total, zero_rows, zeros


@helper
def _factors(theta: Array, at: Layout) -> tuple[Array, Array, Array]:
    """Return ``B``, ``P`` and ``B - P``."""
    compact()
    b = factor(theta[at.beta : at.size], -1.0, np.int64(1))
    p = factor(theta[at.phi : at.beta], -1.0, np.int64(1))
    gap = zeros(max(b.size, p.size))
    add(gap, 1.0, b)
    add(gap, -1.0, p)
    return b, p, gap


@in_order
def _respond_first_order(
    theta: Array, at: Layout, x: Array, past: Array, past_slope: Array, tails: Array, impulse: bool
) -> Array:
    """Do ``_respond``'s work for the usual orders, with every row in one pass."""
    compact()
    has_phi, has_beta = at.beta > at.phi, at.size > at.beta
    phi, beta = theta[at.phi] if has_phi else 0.0, theta[at.beta] if has_beta else 0.0
    alpha, beyond, size = theta[at.c + 2], at.lags + 1, at.size - at.c
    out = np.empty((5, x.size))
    # A parameter that is absent writes to the spare last row.
    i_phi, i_beta = 3 if has_phi else 4, 4 if has_phi else 3
    tail = zeros(np.int64(5))
    for i in range(size):
        tail[i] = tails[i, 0]
    t_v, t_d, t_alpha, t_phi, t_beta = tail[0], tail[1], tail[2], tail[i_phi], tail[i_beta]
    v = by_d = by_alpha = by_phi = by_beta = last_x = last_past = last_slope = 0.0
    for t in range(x.size):
        gone = x[np.uint64(t - beyond)] if t >= beyond else 0.0
        memory = past[t] - phi * last_past
        by_beta = (v - last_x + t_beta * gone) + beta * by_beta
        v = ((phi - beta) * last_x + alpha * memory + t_v * gone) + beta * v
        by_d = (alpha * (past_slope[t] - phi * last_slope) + t_d * gone) + beta * by_d
        by_alpha = (memory + t_alpha * gone) + beta * by_alpha
        by_phi = (last_x - alpha * last_past + t_phi * gone) + beta * by_phi
        out[0, t], out[1, t], out[2, t] = v, by_d, by_alpha
        out[i_phi, t], out[i_beta, t] = by_phi, by_beta
        last_x, last_past, last_slope = x[t], past[t], past_slope[t]
    for i in range(size if impulse else 0):
        tails[i, 0], out[i, beyond] = -out[i, beyond], 0.0
    return out[:size]


@helper
def _respond(
    theta: Array,
    at: Layout,
    x: Array,
    past: Array,
    past_slope: Array,
    tails: Array,
    impulse: bool,
) -> Array:
    """Return the response to ``x``, given ``D x`` and its derivative, if wanted.

    The response to an ``impulse`` is the weights; it fills ``tails`` for later calls.
    """
    compact()
    alpha, beyond = theta[at.c + 2], at.lags + 1
    if past_slope.size and tails.shape[1] == 1:
        return _respond_first_order(theta, at, x, past, past_slope, tails, impulse)
    b, p, gap = _factors(theta, at)
    out = zero_rows(at.size - at.c if past_slope.size else 1, x.size)
    scaled = zeros(p.size)
    add(scaled, alpha, p)
    for i in range(out.shape[0]):
        row, j = out[i], at.c + i
        if i == 0:
            convolve(row, gap, x)
            convolve(row, scaled, past)
        elif i == 1:
            convolve(row, scaled, past_slope)
        elif i == 2:
            convolve(row, p, past)
        elif j < at.beta:
            add(row[j - at.phi + 1 :], 1.0, x)
            add(row[j - at.phi + 1 :], -alpha, past)
        else:
            add(row[j - at.beta + 1 :], 1.0, out[0])
            add(row[j - at.beta + 1 :], -1.0, x)
        if not impulse:
            convolve(row[beyond:], tails[i], x)
        divide(row, b)
        if impulse:
            convolve(tails[i], b, row[beyond:])
            for k in range(tails.shape[1]):
                tails[i, k], row[beyond + k] = -tails[i, k], 0.0
    return out


@helper
def weights(theta: Array, at: Layout, derive: bool) -> tuple[Array, Array, Array, Array]:
    """Return the weights by lag (a response), their tails, ``delta`` and its slope."""
    compact()
    order = max(at.beta - at.phi, at.size - at.beta)
    size = at.lags + 1 + order
    delta, slope = hyperbolic(theta[at.c + 1], at.lags, size)
    pulse, tails = zeros(size), zero_rows(at.size - at.c, order)
    pulse[0] = 1.0
    slope = slope[: size if derive else 0]
    lam = _respond(theta, at, pulse, delta, slope, tails, np.bool_(True))
    return lam, tails, delta, slope


@helper
def respond(
    theta: Array, at: Layout, bank: Bank, x: Array, tails: Array, delta: Array, slope: Array
) -> Array:
    """Return ``lambda(L) x``, with its derivatives unless ``slope`` is empty."""
    compact()
    past, past_slope = remember(bank, x, delta, slope)
    return _respond(theta, at, x, past, past_slope, tails, np.bool_(False))


@in_order
def simulate(theta: Array, at: Layout, bank: Bank, z: Array, start: float) -> Array:
    """Return the volatility under ``z``; earlier squared shocks equal ``start``."""
    lam, tails, delta, _ = weights(theta, at, np.bool_(False))
    b, p, gap = _factors(theta, at)
    n, alpha, order = z.size, theta[at.c + 2], tails.shape[1]
    floor, mix = theta[at.c], mixture(bank, delta)
    base, size = floor + start * total(lam[0]), mix.size
    near, short = zeros(np.int64(NEAR + 1)), zero_rows(order + 1, np.int64(3))
    assign(near, delta)
    for lag in range(1, order + 1):
        short[lag, 0] = gap[lag] if lag < gap.size else 0.0
        short[lag, 1] = alpha * p[lag] if lag < p.size else 0.0
        short[lag, 2] = -b[lag] if lag < b.size else 0.0

    pad, u = at.lags + NEAR + order + 1, np.uint64
    x, past, v = zeros(pad + n), zeros(pad + n), zeros(pad + n)
    state, sigma = zeros(size), np.empty(n)
    for step in range(n):
        t, value = pad + step, 0.0
        enters, leaves = spread(x[u(t - NEAR - 1)]), spread(x[u(t - at.lags - 1)])
        group = 0
        while group < size:
            fresh = multiply_add(load(bank.table, EXIT * size + group), leaves, enters)
            lanes = multiply_add(load(bank.table, group), load(state, group), fresh)
            store(state, group, lanes)
            value += inner(lanes, load(mix, group))
            group += WIDTH
        for lag in range(NEAR):
            value += near[NEAR - lag] * x[u(t - NEAR + lag)]
        past[u(t)] = value
        value *= alpha
        for lag in range(order):
            then = u(t - lag - 1)
            value += short[lag + 1, 0] * x[then] + short[lag + 1, 1] * past[then]
            value += short[lag + 1, 2] * v[then] + tails[0, lag] * x[then - u(at.lags)]
        v[u(t)] = value
        variance = max(base + value, floor)
        x[u(t)] = variance * z[step] ** 2 - start
        sigma[step] = math.sqrt(variance)
    return sigma
