"""The hyperbolic variance process.

With ``B = 1 - beta(L)``, ``P = 1 - phi(L)`` and ``D = sum_k delta_k L^k``, the weights
satisfy ``B lambda = B - P + alpha P D + tail``. The short ``tail`` polynomial starts at
lag ``lags + 1`` and cancels whatever the recursion would carry past the truncation.
A response has one row for the value, then one for the derivative in each of ``d_vol``,
``alpha``, ``phi`` and ``beta``.
"""

import math

import numpy as np

from sktime_lm._kernels.bank import NEAR, Bank, advance, hyperbolic, mixture, remember
from sktime_lm._kernels.jit import any_flag, any_int, compact, helper, in_order, leaf, out_of_line
from sktime_lm._kernels.layout import Array, Layout
from sktime_lm._kernels.polynomials import convolve, divide, factor
from sktime_lm._kernels.vectors import add, assign, total, zero_rows, zeros


@helper
def _factors(theta: Array, at: Layout) -> tuple[Array, Array, Array]:
    """Return ``B``, ``P`` and ``B - P``."""
    compact()
    b = factor(theta[at.beta : at.size], -1.0, any_int(1))
    p = factor(theta[at.phi : at.beta], -1.0, any_int(1))
    gap = zeros(max(b.size, p.size))
    add(gap, 1.0, b)
    add(gap, -1.0, p)
    return b, p, gap


@in_order
def _respond_first_order(
    theta: Array, at: Layout, x: Array, past: Array, past_slope: Array, tails: Array, impulse: bool
) -> Array:
    """Do ``_respond``'s work for the usual orders, with every row in one pass."""
    out_of_line()
    has_phi, has_beta = at.beta > at.phi, at.size > at.beta
    phi, beta = theta[at.phi] if has_phi else 0.0, theta[at.beta] if has_beta else 0.0
    alpha, beyond, size = theta[at.c + 2], at.lags + 1, at.size - at.c
    out = np.empty((5, x.size))
    # A parameter that is absent writes to the spare last row.
    i_phi, i_beta = np.uint64(3 if has_phi else 4), np.uint64(4 if has_phi else 3)
    tail = zeros(any_int(5))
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
    lam = _respond(theta, at, pulse, delta, slope, tails, any_flag(True))
    return lam, tails, delta, slope


@helper
def respond(
    theta: Array, at: Layout, bank: Bank, x: Array, tails: Array, delta: Array, slope: Array
) -> Array:
    """Return ``lambda(L) x``, with its derivatives unless ``slope`` is empty."""
    compact()
    past, past_slope = remember(bank, x, delta, slope)
    return _respond(theta, at, x, past, past_slope, tails, any_flag(False))


@leaf
def _later_lags(short: Array, x: Array, past: Array, v: Array, t: int, lags: int) -> float:
    """Return what lags 2 and up of the short polynomials add to ``v[t]``."""
    compact()
    value = 0.0
    for lag in range(2, len(short) - 1):
        value += short[lag, 0] * x[t - lag] + short[lag, 1] * past[t - lag]
        value += short[lag, 2] * v[t - lag] + short[lag, 3] * x[t - lag - lags]
    return value


@in_order
def simulate(theta: Array, at: Layout, bank: Bank, z: Array, start: float) -> Array:
    """Return the volatility under ``z``; earlier squared shocks equal ``start``."""
    lam, tails, delta, _ = weights(theta, at, any_flag(False))
    b, p, gap = _factors(theta, at)
    n, alpha, order = z.size, theta[at.c + 2], tails.shape[1]
    floor, mix = theta[at.c], mixture(bank, delta)
    base = floor + start * total(lam[0])
    near, short = zeros(any_int(NEAR + 1)), zero_rows(order + 2, any_int(4))
    assign(near, delta)
    for lag in range(1, order + 1):
        short[lag, 0] = gap[lag] if lag < gap.size else 0.0
        short[lag, 1] = alpha * p[lag] if lag < p.size else 0.0
        short[lag, 2] = -b[lag] if lag < b.size else 0.0
        short[lag, 3] = tails[0, lag - 1]
    on_x, on_past, on_v = short[1, 0] + alpha * near[1], short[1, 1], short[1, 2]

    # Each step waits for the last, so the last one's terms stay in registers and come last.
    last_x = last_past = last_v = 0.0
    pad, u = at.lags + NEAR + order + 1, np.uint64
    x, past, v = zeros(pad + n + NEAR), zeros(pad + n + NEAR), zeros(pad + n)
    state, sigma, on_gone = zeros(mix.size), np.empty(n), short[1, 3]
    for step in range(n):
        t = pad + step
        if step % NEAR == 0:
            advance(bank, state, mix, x, past, t)
        older = past[u(t)]
        for lag in range(NEAR - 1):
            older += near[NEAR - lag] * x[u(t - NEAR + lag)]
        value = alpha * older + on_gone * x[u(t - at.lags - 1)]
        if order > 1:
            value += _later_lags(short, x, past, v, t, at.lags)
        last_v = value + on_past * last_past + on_v * last_v + on_x * last_x
        last_past = older + near[1] * last_x
        variance = max(base + last_v, floor)
        last_x = variance * z[step] ** 2 - start
        x[u(t)], past[u(t)], v[u(t)] = last_x, last_past, last_v
        sigma[step] = math.sqrt(variance)
    return sigma
