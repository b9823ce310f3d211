"""The hyperbolic ARCH filter: ``level_t = intercept + sum_k lambda_k news_{t-k}``.

``v`` starts ``[intercept, d, alpha, phi, beta]``. With ``B = 1 - beta(L)``, ``P = 1 - phi(L)``
and ``D = sum_k delta_k L^k``, the weights satisfy ``B lambda = B - P + alpha P D + tail``. The
short ``tail`` polynomial starts just past the truncation, and cancels whatever the recursion
would carry there. A response has one row for the value, then one for the derivative in each
later place of ``v``.
"""

import math
from typing import NamedTuple

import numpy as np

from sktime_lm._kernels.arrays import Array, Mask
from sktime_lm._kernels.bank import hyperbolic, lag_sums
from sktime_lm._kernels.feedback import feed_back, recursion
from sktime_lm._kernels.jit import compact, helper, in_order, inlined, out_of_line
from sktime_lm._kernels.polynomials import convolve, divide, factor
from sktime_lm._kernels.vectors import add, assign, dot, filled, total, zero_rows, zeros
from sktime_lm._models.variance.base import Settings
from sktime_lm._models.variance.regressors import add_regression

INTERCEPT, D, ALPHA, PHI = range(4)
WATCHED = 20  # how many lags' weights the search keeps from turning negative
FEW_STEPS = 24


class Weights(NamedTuple):
    """The filter at given parameters."""

    by_lag: Array  # the response to an impulse
    totals: Array  # of each of its rows
    tails: Array  # a row for each
    delta: Array
    slope: Array  # of delta in d; empty if no derivatives are wanted


@helper
def _factors(settings: Settings, v: Array) -> tuple[Array, Array, Array, Array]:
    """Return ``B``, ``P``, ``B - P`` and ``alpha P``."""
    compact()
    b, p = factor(v[settings.beta : settings.stop], -1.0), factor(v[PHI : settings.beta], -1.0)
    gap, scaled = zeros(max(b.size, p.size)), zeros(p.size)
    add(gap, 1.0, b)
    add(gap, -1.0, p)
    add(scaled, v[ALPHA], p)
    return b, p, gap, scaled


@in_order
def _first_order_response(
    settings: Settings,
    v: Array,
    x: Array,
    sums: Array,
    slope_sums: Array,
    tails: Array,
    impulse: bool,
) -> Array:
    """Do ``_response``'s work for the usual orders, with every row in one pass."""
    out_of_line()
    has_phi, has_beta = settings.beta > PHI, settings.stop > settings.beta
    phi, beta = v[PHI] if has_phi else 0.0, v[settings.beta] if has_beta else 0.0
    alpha, beyond = v[ALPHA], settings.bank.lags + 1
    out = np.empty((max(v.size, 5), x.size))
    # A parameter that is absent writes to a spare row.
    i_phi, i_beta = np.uint64(3 if has_phi else 4), np.uint64(4 if has_phi else 3)
    tail = zeros(5)
    for i in range(settings.stop):
        tail[i] = tails[i, 0]
    t_value, t_d, t_alpha, t_phi, t_beta = tail[0], tail[1], tail[2], tail[i_phi], tail[i_beta]
    value = by_d = by_alpha = by_phi = by_beta = last_x = last_sums = last_slope = 0.0
    for t in range(x.size):
        gone = x[np.uint64(t - beyond)] if t >= beyond else 0.0
        memory = sums[t] - phi * last_sums
        by_beta = (value - last_x + t_beta * gone) + beta * by_beta
        value = ((phi - beta) * last_x + alpha * memory + t_value * gone) + beta * value
        by_d = (alpha * (slope_sums[t] - phi * last_slope) + t_d * gone) + beta * by_d
        by_alpha = (memory + t_alpha * gone) + beta * by_alpha
        by_phi = (last_x - alpha * last_sums + t_phi * gone) + beta * by_phi
        out[0, t], out[1, t], out[2, t] = value, by_d, by_alpha
        out[i_phi, t], out[i_beta, t] = by_phi, by_beta
        last_x, last_sums, last_slope = x[t], sums[t], slope_sums[t]
    if impulse:
        for i in range(settings.stop):
            tails[i, 0], out[i, beyond] = -out[i, beyond], 0.0
    for i in range(settings.stop, v.size):
        for t in range(x.size):
            out[i, t] = 0.0
    return out[: v.size]


@helper
def _response(
    settings: Settings,
    v: Array,
    x: Array,
    sums: Array,
    slope_sums: Array,
    tails: Array,
    impulse: bool,
) -> Array:
    """Return the response to ``x``, given ``D x`` and its derivative, if wanted.

    The response to an ``impulse`` is the weights; it fills ``tails`` for later calls.
    """
    compact()
    if slope_sums.size and tails.shape[1] == 1:
        return _first_order_response(settings, v, x, sums, slope_sums, tails, impulse)
    beyond, (b, p, gap, scaled) = settings.bank.lags + 1, _factors(settings, v)
    out = zero_rows(v.size if slope_sums.size else 1, x.size)
    for i in range(min(len(out), settings.stop)):
        row = out[i]
        if i == 0:
            convolve(row, gap, x)
            convolve(row, scaled, sums)
        elif i == D:
            convolve(row, scaled, slope_sums)
        elif i == ALPHA:
            convolve(row, p, sums)
        elif i < settings.beta:
            add(row[i - PHI + 1 :], 1.0, x)
            add(row[i - PHI + 1 :], -v[ALPHA], sums)
        else:
            add(row[i - settings.beta + 1 :], 1.0, out[0])
            add(row[i - settings.beta + 1 :], -1.0, x)
        if not impulse:
            convolve(row[beyond:], tails[i], x)
        divide(row, b)
        if impulse:
            convolve(tails[i], b, row[beyond:])
            for k in range(tails.shape[1]):
                tails[i, k], row[beyond + k] = -tails[i, k], 0.0
    return out


@helper
def arch_weights(settings: Settings, v: Array, derive: bool) -> Weights:
    """Return the weights, with their derivatives if asked."""
    compact()
    order, truncation = max(settings.beta - PHI, settings.stop - settings.beta), settings.bank.lags
    size = truncation + 1 + order
    delta, slope = hyperbolic(v[D], truncation, size)
    pulse, tails, slope = (
        zeros(size),
        zero_rows(settings.stop, order),
        slope[: size if derive else 0],
    )
    pulse[0] = 1.0
    by_lag = _response(settings, v[: settings.stop], pulse, delta, slope, tails, True)
    totals = zeros(v.size)
    for i in range(len(by_lag)):
        totals[i] = total(by_lag[i])
    return Weights(by_lag, totals, tails, delta, slope)


@inlined
def constrain(truncation: int, by_lag: Array, constraints: Array) -> bool:
    """Write down the weights likeliest to turn negative; say whether none has."""
    lowest, depth = 1, math.inf
    for k in range(1, truncation + 1):
        scaled = by_lag[0, k] * (k * k)
        if scaled < depth:
            lowest, depth = k, scaled
    # Watch the first four lags, and two on each side of the lowest weight, since a negative beta
    # makes the weights alternate. Near GARCH all far weights are almost zero, so also watch lags
    # that are spaced geometrically up to the truncation.
    growth, rung = (truncation / 5.0) ** (1.0 / (WATCHED - 9)), 5.0
    for i in range(WATCHED):
        if i < 9:
            k = i + 1 if i < 4 else max(lowest, 7) + i - 6
        else:
            rung *= growth
            k = int(rung + 0.5)
        if k <= truncation:
            constraints[i, constraints.shape[1] - 1] = by_lag[0, k]
            for j in range(1, len(by_lag)):
                constraints[i, j] = by_lag[j, k]
    return depth > -1e-14


@inlined
def bound_sum(totals: Array, mean_news: float, constraint: Array) -> bool:
    """Write down that the weights' sum times ``mean_news`` is at most 1; say whether it is."""
    for j in range(1, totals.size):
        constraint[j] = -mean_news * totals[j]
    constraint[constraint.size - 1] = 1.0 - mean_news * totals[0]
    return constraint[constraint.size - 1] > -1e-12


@helper
def respond(
    settings: Settings, v: Array, x: Array, delta: Array, slope: Array, tails: Array
) -> Array:
    """Return the response to ``x``, which is zero before its start."""
    compact()
    sums, slope_sums = lag_sums(settings.bank, x, delta, slope)
    return _response(settings, v, x, sums, slope_sums, tails, False)


@inlined
def weighted_sums(
    settings: Settings, v: Array, weights: Weights, news: Array, derive: bool
) -> tuple[Array, float]:
    """Return the response to the news less its mean, which is also the presample, and that mean.

    Adding the mean times ``weights.totals`` to each row gives ``lambda(L) news``.
    """
    mean, x = total(news) / news.size, np.empty(news.size)
    for t in range(x.size):
        x[t] = news[t] - mean
    slope = weights.slope if derive else weights.slope[:0]
    return respond(settings, v, x, weights.delta, slope, weights.tails), mean


@inlined
def arch_filter(
    settings: Settings, v: Array, weights: Weights, news: Array, regressors: Array, free: Mask
) -> tuple[Array, Array]:
    """Return the level, and its log's derivatives in the ``free`` places of ``v``, if any.

    The first derivative is always there, and is one over the level.
    """
    n, derive, intercept = news.size, free.size > 0, v[INTERCEPT]
    rows, mean = weighted_sums(settings, v, weights, news, derive)
    level, inverse, shift = np.empty(n), rows[INTERCEPT], mean * weights.totals[0]
    for t in range(n):
        value = inverse[t] + shift
        level[t] = intercept + (0.0 if value < 0.0 else value)
    rows = rows if derive else rows[:0]
    add_regression(level, rows, v, settings.beta, settings.stop - settings.beta, regressors, n)
    if derive:
        for t in range(n):
            inverse[t] = 1.0 / level[t]
    for i in range(1, len(rows)):
        if free[i]:
            row, shift = rows[i], mean * weights.totals[i]
            for t in range(n):
                row[t] = (row[t] + shift) * inverse[t]
    return level, rows


@helper
def _centred_and_reversed(x: Array, mean: float) -> Array:
    out_of_line()
    out = np.empty(x.size)
    for k in range(x.size):
        out[k] = x[np.uint64(x.size - 1 - k)] - mean
    return out


@in_order
def continue_directly(states: Array, bases: Array, floors: Array, gains: Array) -> None:
    """Overwrite the first steps of ``gains[i, j]`` with their levels, by the plain sum.

    A step's news is its level times its gain. Over few steps, this costs less than the bank.
    """
    compact()
    news = np.empty(FEW_STEPS)
    for i in range(len(gains)):
        for j in range(gains.shape[1]):
            for t in range(min(gains.shape[2], FEW_STEPS)):
                level = bases[i, t]
                for lag in range(t, 0, -1):
                    level += states[i, 1, np.uint64(lag)] * news[np.uint64(t - lag)]
                level = max(level, floors[i])
                news[t], gains[i, j, t] = gains[i, j, t] * level - states[i, 2, 0], level


@inlined
def fill_state(state: Array, settings: Settings, v: Array, past: Array, regressors: Array) -> None:
    """Fill three rows: the next levels if all news were average, the weights, and that average."""
    weights, mean = arch_weights(settings, v, False), total(past) / past.size
    steps, by_lag = state.shape[1], weights.by_lag[0]
    base, newest_first = state[0], _centred_and_reversed(past, mean)
    for t in range(steps):
        base[t], state[2, t] = v[INTERCEPT] + mean * weights.totals[0], mean
        state[1, t] = by_lag[t] if t < by_lag.size else 0.0
        if t < settings.bank.lags:
            base[t] += dot(by_lag[t + 1 :], newest_first)
    order, known = settings.stop - settings.beta, regressors.shape[1] - steps
    add_regression(base, state[:0], v, settings.beta, order, regressors, known)


@in_order
def levels_without_news(states: Array, since: Array, steps: int) -> Array:
    """Return the levels that follow the news ``since[i]`` a state, if all later news is average."""
    compact()
    now, bases = since.shape[1], np.empty((len(states), steps))
    for i in range(len(states)):
        for t in range(steps):
            level = states[i, 0, now + t]
            for s in range(now):
                level += states[i, 1, np.uint64(now + t - s)] * (since[i, s] - states[i, 2, 0])
            bases[i, t] = level
    return bases


@inlined
def continue_by_bank(settings: Settings, v: Array, base: Array, mean: float, gains: Array) -> None:
    """Do ``continue_directly``'s work on the later steps, and leave it the first ones.

    Those are then the same to the last digit, however many follow.
    """
    weights, (b, _, gap, scaled) = arch_weights(settings, v, False), _factors(settings, v)
    how = recursion(settings.bank, weights.delta, b, gap, scaled, weights.tails[0])
    level, means = np.empty(base.size), filled(base.size, mean)
    for j in range(len(gains)):
        assign(level, base)
        feed_back(how, settings.bank, level, gains[j], means, v[INTERCEPT], means[:0])
        assign(gains[j][FEW_STEPS:], level[FEW_STEPS:])
