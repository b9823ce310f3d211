"""The kernels of the hyperbolic ARCH filter on the news ``(|e| - gamma e)^delta``.

The filter's level is then ``sigma^delta``. A process without gamma and delta in ``v``, after
beta, has squared shocks as its news, and is spared the powers.
"""

import math

import numpy as np

from sktime_lm._kernels.arrays import Array, Cube, Flags, Matrix, Vector
from sktime_lm._kernels.elementary import digamma, exps, logs
from sktime_lm._kernels.jit import compact, helper, inlined, kernel, out_of_line
from sktime_lm._kernels.vectors import assign, filled, total
from sktime_lm._models.variance.arch_filter import (
    FEW_STEPS,
    INTERCEPT,
    WATCHED,
    Weights,
    arch_filter,
    arch_weights,
    bound_sum,
    constrain,
    continue_by_bank,
    continue_directly,
    fill_state,
    levels_without_news,
    respond,
    weighted_sums,
)
from sktime_lm._models.variance.base import Batch, Context, Kernels, Settings, Tape
from sktime_lm._models.variance.regressors import add_regression


@helper
def mean_news(gamma: float, delta: float) -> tuple[float, float, float]:
    """Return ``E(|z| - gamma z)^delta`` for a normal ``z``, and its two derivatives."""
    compact()
    half = math.exp(math.lgamma((delta + 1) / 2) + (delta / 2 - 1) * math.log(2.0))
    rise, fall = (1 - gamma) ** delta, (1 + gamma) ** delta
    rise, fall = rise * half / math.sqrt(math.pi), fall * half / math.sqrt(math.pi)
    by_delta = (rise + fall) * (digamma((delta + 1) / 2) + math.log(2.0)) / 2
    by_delta += rise * math.log(1 - gamma) + fall * math.log(1 + gamma)
    return rise + fall, delta * (fall / (1 + gamma) - rise / (1 - gamma)), by_delta


@inlined
def _gamma_and_delta(settings: Settings, v: Array, regressors: Array) -> Array:
    return v[settings.stop : v.size - len(regressors)]


@helper
def _news(power: Array, e: Array) -> tuple[Array, Array]:
    """Return the news and, if ``power`` holds gamma and delta, the logs of what is raised."""
    out_of_line()
    sizes = np.empty(e.size)
    if not power.size:
        for t in range(e.size):
            sizes[t] = e[t] * e[t]
        return sizes, power
    gamma = power[0]
    for t in range(e.size):
        sizes[t] = abs(e[t]) - gamma * e[t]
    log_sizes = logs(sizes)
    return exps(power[1], log_sizes), log_sizes


@inlined
def _inside(settings: Settings, power: Array, weights: Weights, constraints: Array) -> bool:
    """Write down the constraints, and say whether they hold."""
    inside = constrain(settings.bank.lags, weights.by_lag, constraints)
    if settings.stationary:
        row, mass, mean = constraints[WATCHED], weights.totals[0], 1.0
        if power.size:
            mean, by_gamma, by_delta = mean_news(power[0], power[1])
            row[settings.stop], row[settings.stop + 1] = -mass * by_gamma, -mass * by_delta
        inside &= bound_sum(weights.totals[: settings.stop], mean, row)
    return inside


@kernel
def _variances(
    settings: Settings, v: Vector, e: Vector, context: Context, free: Flags, constraints: Matrix
) -> tuple[Vector, Matrix, Tape]:
    n, power, place = e.size, _gamma_and_delta(settings, v, context.regressors), settings.stop
    weights = arch_weights(settings, v, free.size > 0)
    if free.size and not _inside(settings, power, weights, constraints):
        return e[:0], constraints, (e, e, e, e)
    news, log_sizes = _news(power, e)
    level, rows = arch_filter(settings, v, weights, news, context.regressors, free)
    inverse = rows[INTERCEPT] if free.size else e[:0]
    sum_and_tail = filled(1 + weights.tails.shape[1], weights.totals[0])
    assign(sum_and_tail[1:], weights.tails[0])
    if not power.size:
        return level, rows, (weights.delta, sum_and_tail, inverse, power)

    # The log variance is 2 / delta times the log level.
    gamma, delta, log_level, change = power[0], power[1], logs(level), np.empty(n)
    kept = np.empty(inverse.size)
    assign(kept, inverse)
    for j in range(len(rows)):
        if not free[j]:
            continue
        row = rows[j]
        if place <= j <= place + 1:  # gamma or delta, which act through the news
            rise, fall, on_delta = -delta / (1.0 - gamma), delta / (1.0 + gamma), j > place
            for t in range(n):
                change[t] = news[t] * (log_sizes[t] if on_delta else fall if e[t] < 0 else rise)
            response, mean = weighted_sums(settings, v, weights, change, False)
            sums, shift, direct = response[0], mean * weights.totals[0], on_delta / delta
            for t in range(n):
                row[t] = (sums[t] + shift) * kept[t] - direct * log_level[t]
        for t in range(n):
            row[t] *= 2.0 / delta
    return exps(2.0 / delta, log_level), rows, (weights.delta, sum_and_tail, kept, news)


@kernel
def _backpropagate(settings: Settings, v: Vector, e: Vector, tape: Tape, scores: Vector) -> Vector:
    delta, sum_and_tail, inverse, powers = tape
    n, x, tails = e.size, np.empty(e.size), np.empty((1, sum_and_tail.size - 1))
    assign(tails[0], sum_and_tail[1:])
    for t in range(n):
        x[np.uint64(n - 1 - t)] = scores[t] * inverse[t]
    back = respond(settings, v, x, delta, delta[:0], tails)[0]  # the same filter, back in time
    through_presample = (sum_and_tail[0] * total(x) - total(back)) / n
    for t in range(n):
        x[t] = 2.0 * e[t] * (back[np.uint64(n - 1 - t)] + through_presample)
    # A power's slope is delta * news / e, and that delta cancels the one in 2 / delta.
    for t in range(powers.size):
        x[t] *= powers[t] / (e[t] * e[t] + 1e-300)
    return x


@kernel
def _states_after(batch: Batch, past: Matrix, steps: int) -> Cube:
    compact()
    (settings, vs, regressors, _), states = batch, np.empty((len(past), 3, steps))
    for i in range(len(past)):
        news, _ = _news(_gamma_and_delta(settings, vs[i], regressors), past[i])
        fill_state(states[i], settings, vs[i], news, regressors)
    return states


@helper
def _news_by_row(batch: Batch, e: Array) -> Array:
    compact()
    settings, vs, regressors, _ = batch
    if not _gamma_and_delta(settings, vs[0], regressors).size:  # all rows at once
        return _news(vs[0][:0], e.reshape(e.size))[0].reshape(e.shape)
    out = np.empty(e.shape)
    for i in range(len(e)):
        assign(out[i], _news(_gamma_and_delta(settings, vs[i], regressors), e[i])[0])
    return out


@kernel
def _simulate(batch: Batch, states: Cube, since: Matrix, z: Cube) -> Cube:
    compact()
    (settings, vs, regressors, _), (rows, count, steps) = batch, z.shape
    if not rows:
        return z
    flat = _news_by_row(batch, z.reshape(rows, count * steps))
    levels, order = flat.reshape(z.shape), settings.stop - settings.beta
    bases = levels_without_news(states, _news_by_row(batch, since), steps)
    if len(regressors):
        for i in range(rows):
            add_regression(bases[i], bases[:0], vs[i], settings.beta, order, regressors, 0)
    if steps > FEW_STEPS:
        for i in range(rows):
            continue_by_bank(settings, vs[i], bases[i], states[i, 2, 0], levels[i])
    continue_directly(states, bases, vs[:, INTERCEPT], levels)
    if _gamma_and_delta(settings, vs[0], regressors).size:
        for i in range(rows):
            assign(flat[i], exps(2.0 / vs[i, settings.stop + 1], logs(flat[i])))
    return levels


KERNELS = Kernels(_variances, _backpropagate, _states_after, _simulate)
