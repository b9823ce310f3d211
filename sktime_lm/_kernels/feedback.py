"""A long filter whose input depends on its own output, run one step at a time."""

import math
from typing import NamedTuple

import numpy as np

from sktime_lm._kernels.arrays import Array
from sktime_lm._kernels.bank import NEAR, Bank, advance, mixture
from sktime_lm._kernels.jit import compact, helper, in_order, out_of_line
from sktime_lm._kernels.vectors import assign, zero_rows, zeros


class Recursion(NamedTuple):
    """A filter from ``x`` to ``v``, laid out for ``feed_back``."""

    near: Array  # the first ``delta_k``
    mix: Array  # the bank's coefficients for the rest
    short: Array  # a row a lag: the weights of x, D x, v, and x beyond the bank's reach


@helper
def recursion(
    bank: Bank, delta: Array, denominator: Array, direct: Array, on_sums: Array, tail: Array
) -> Recursion:
    """Lay out ``denominator(L) v = (direct(L) + on_sums(L) D(L) + L^(K+1) tail(L)) x``.

    ``D(L)`` has the weights ``delta``, at lags 1 to ``K``. ``direct`` starts at lag 1.
    """
    compact()
    order = max(denominator.size, direct.size, on_sums.size, tail.size + 1) - 1
    near, short = zeros(NEAR + 1), zero_rows(max(order, 1) + 1, 4)
    assign(near, delta)
    for lag in range(order + 1):
        short[lag, 0] = direct[lag] if lag < direct.size else 0.0
        short[lag, 1] = on_sums[lag] if lag < on_sums.size else 0.0
        short[lag, 2] = -denominator[lag] if lag < denominator.size else 0.0
        short[lag, 3] = tail[lag - 1] if 0 < lag <= tail.size else 0.0
    return Recursion(near, mixture(bank, delta), short)


@in_order
def feed_back(
    how: Recursion,
    bank: Bank,
    level: Array,
    gain: Array,
    offset: Array,
    floor: float,
    ceiling: Array,
) -> None:
    """Add ``v`` to ``level``, which stays above ``floor``. ``x`` is zero before the start.

    ``x[t]`` is ``gain[t] * level[t] - offset[t]`` or, if there is a ``ceiling``, the same with
    the lesser of it and ``exp(-level[t] / 2)``.
    """
    out_of_line()
    near, mix, short = how
    n, order, u = level.size, len(short) - 1, np.uint64
    on_older, on_sums, on_v, on_gone = short[0, 1], short[1, 1], short[1, 2], short[1, 3]
    on_x = short[1, 0] + on_older * near[1]
    reach = min(bank.lags, n + NEAR)  # from farther back, only zeros would be read
    pad = reach + NEAR + order + 1
    x, sums, v, state = (
        zeros(pad + n + NEAR),
        zeros(pad + n + NEAR),
        zeros(pad + n),
        zeros(mix.size),
    )

    # Each step waits for the last, so the last one's terms stay in registers and come last.
    last_x = last_sums = last_v = 0.0
    for step in range(n):
        t = pad + step
        if step % NEAR == 0:
            advance(bank, reach, state, mix, x, sums, t)
        older = sums[u(t)]
        for lag in range(NEAR - 1):
            older += near[NEAR - lag] * x[u(t - NEAR + lag)]
        value = on_older * older + on_gone * x[u(t - reach - 1)]
        lag = 2
        while lag <= order:
            value += short[u(lag), 0] * x[u(t - lag)] + short[u(lag), 1] * sums[u(t - lag)]
            value += short[u(lag), 2] * v[u(t - lag)] + short[u(lag), 3] * x[u(t - lag - reach)]
            lag += 1
        last_v = value + on_sums * last_sums + on_v * last_v + on_x * last_x
        last_sums = older + near[1] * last_x
        now = level[step] = max(level[step] + last_v, floor)
        last_x = (
            gain[step] * (min(math.exp(-0.5 * now), ceiling[step]) if ceiling.size else now)
            - offset[step]
        )
        x[u(t)], sums[u(t)], v[u(t)] = last_x, last_sums, last_v
