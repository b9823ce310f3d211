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
from sktime_lm._kernels.jit import helper, in_order
from sktime_lm._kernels.lanes import WIDTH, inner, load, multiply_add, spread, store
from sktime_lm._kernels.layout import Array, Layout
from sktime_lm._kernels.polynomials import convolve, divide, factor
from sktime_lm._kernels.vectors import add, assign, total, zero_rows, zeros


@helper
def _factors(theta: Array, at: Layout) -> tuple[Array, Array, Array]:
    """Return ``B``, ``P`` and ``B - P``."""
    b = factor(theta[at.beta : at.size], -1.0, np.int64(1))
    p = factor(theta[at.phi : at.beta], -1.0, np.int64(1))
    gap = zeros(max(b.size, p.size))
    add(gap, 1.0, b)
    add(gap, -1.0, p)
    return b, p, gap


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
    alpha, beyond = theta[at.c + 2], at.lags + 1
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
