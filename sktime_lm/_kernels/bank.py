"""Long hyperbolic sums in linear time, through a bank of decaying exponentials.

Write ``(1 - L)^d = 1 - sum_k delta_k L^k``. The first few ``delta_k`` are applied as
they are. The rest are matched by a mixture of exponentials whose rates do not depend on
``d``, and each exponential is a one-term recursion.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from sktime_lm._kernels.arrays import Array, Indices, Matrix
from sktime_lm._kernels.jit import compact, helper, out_of_line
from sktime_lm._kernels.lanes import WIDTH, broadcast, inner, load, multiply_add, store
from sktime_lm._kernels.vectors import add, assign, dot, total, zeros

NEAR = 8  # lags applied as they are


class Bank(NamedTuple):
    """Rates for lags ``NEAR + 1`` to ``lags``, and the means to fit their mixture."""

    lags: int
    nodes: Indices  # the lags at which the mixture is fitted
    table: Matrix  # one column a rate; rows as named below, then the QR factors


RATE, EXIT, MASS, UNIT, _FACTORS = range(5)


@lru_cache(maxsize=64)
def make_bank(lags: int, fine: bool = False) -> Bank:
    """Design a bank good to about 1e-6 of each weight, or 1e-10 if ``fine``."""
    if lags <= NEAR:
        return Bank(lags, np.zeros(0, np.int64), np.zeros((_FACTORS, 0)))
    per_e_fold = 5.5 if fine else 3.3
    size = WIDTH * math.ceil(per_e_fold * math.log(lags / NEAR) / WIDTH)
    nodes = np.unique(np.geomspace(NEAR + 1, lags, 3 * size).round().astype(np.int64))
    speed = np.geomspace(0.35 / lags, (2.0 if fine else 1.25), size)
    span = lags - NEAR

    weight = nodes**1.5  # makes the errors relative
    basis = np.exp(-np.outer(nodes - NEAR - 1, speed)) * weight[:, None]
    ridge = np.diag(1e-12 * np.linalg.norm(basis, axis=0))
    q, r = np.linalg.qr(np.vstack([basis, ridge]))
    project = q[: nodes.size] * weight[:, None]

    mass = np.expm1(-speed * span) / np.expm1(-speed)
    unit = np.linalg.solve(r, project.T @ nodes**-2.0)
    # Intel processors take a hundred times longer over a subnormal factor.
    leave = np.where(speed * span < 200, -np.exp(-speed * span), 0.0)
    rows = [np.exp(-speed), leave, mass, unit / (unit @ mass)]
    return Bank(lags, nodes, np.ascontiguousarray(np.vstack([*rows, r, project])))


def bank_for(length: int, fine: bool = False) -> Bank:
    """Return a bank that remembers a whole series; nearby lengths share one."""
    return make_bank(1 << max(length - 1, 1).bit_length(), fine)


@helper
def hyperbolic(d: float, lags: int, size: int) -> tuple[Array, Array]:
    """Return ``delta_k`` and its derivative in ``d``, zero at 0 and beyond ``lags``."""
    compact()
    delta, slope = zeros(size), zeros(size)
    value, change = -1.0, 0.0
    for k in range(1, lags + 1):
        inverse = 1.0 / k
        ratio = 1.0 - (1.0 + d) * inverse
        value, change = value * ratio, change * ratio - value * inverse
        delta[k], slope[k] = value, change
    return delta, slope


@helper
def mixture(bank: Bank, weights: Array) -> Array:
    """Return the bank's coefficients for ``weights``, which are indexed by lag."""
    compact()
    table = bank.table
    size = table.shape[1]
    out = np.empty(size)
    for group in range(0, size, WIDTH):
        lanes = broadcast(0.0)
        for i in range(bank.nodes.size):
            row = load(table, (_FACTORS + size + i) * size + group)
            lanes = multiply_add(broadcast(weights[bank.nodes[i]]), row, lanes)
        store(out, group, lanes)
    for i in range(size - 1, -1, -1):
        value = out[i]
        for j in range(i + 1, size):
            value -= table[_FACTORS + i, j] * out[j]
        out[i] = value / table[_FACTORS + i, i]
    # Matching the sum exactly lets a constant pass through the bank without error.
    missing = total(weights[NEAR + 1 : bank.lags + 1]) - dot(out, table[MASS])
    add(out, missing, table[UNIT])
    return out


@helper
def _near_sums(out: Array, x: Array, weights: Array) -> None:
    """Set ``out[t]`` to the sum over the first ``NEAR`` lags."""
    out_of_line()
    near = min(NEAR, weights.size - 1)
    short = x.size if near < NEAR else min(NEAR, x.size)
    for t in range(short):
        value = 0.0
        for lag in range(1, min(t, near) + 1):
            value += weights[lag] * x[t - lag]
        out[t] = value
    if short < x.size:
        a, b, c, d = weights[8], weights[7], weights[6], weights[5]
        e, f, g, h = weights[4], weights[3], weights[2], weights[1]
        for t in range(x.size - NEAR):
            older = a * x[t] + b * x[t + 1] + c * x[t + 2] + d * x[t + 3]
            out[t + NEAR] = older + e * x[t + 4] + f * x[t + 5] + g * x[t + 6] + h * x[t + 7]


@helper
def lag_sums(bank: Bank, x: Array, delta: Array, slope: Array) -> tuple[Array, Array]:
    """Return ``sum_k delta_k x[t - k]`` and the same for ``slope``, if not empty."""
    out_of_line()
    n, both = x.size, slope.size > 0
    first, second = np.empty(n), np.empty(n if both else 0)
    _near_sums(first, x, delta)
    mix = other = mixture(bank, delta)
    if both:
        _near_sums(second, x, slope)
        other = mixture(bank, slope)

    span, size = bank.lags - NEAR, mix.size
    for group in range(0, size, WIDTH):
        rate, leave = load(bank.table, group), load(bank.table, EXIT * size + group)
        a, b, state = load(mix, group), load(other, group), broadcast(0.0)
        for t in range(n - NEAR - 1):
            fresh = broadcast(x[t])
            if t >= span:
                fresh = multiply_add(leave, broadcast(x[np.uint64(t - span)]), fresh)
            state = multiply_add(rate, state, fresh)
            first[t + NEAR + 1] += inner(state, a)
            if both:
                second[t + NEAR + 1] += inner(state, b)
    return first, second


@helper
def advance(
    bank: Bank, reach: int, state: Array, mix: Array, x: Array, far: Array, now: int
) -> None:
    """Add the bank's sums to the ``NEAR`` places from ``far[now]``; they need no later ``x``.

    Values leave the bank ``reach`` steps after their time.
    """
    for group in range(0, mix.size, WIDTH):
        rate, leave = load(bank.table, group), load(bank.table, EXIT * mix.size + group)
        share, lanes = load(mix, group), load(state, group)
        for step in range(NEAR):
            t = now + step
            enters, leaves = x[np.uint64(t - NEAR - 1)], x[np.uint64(t - reach - 1)]
            lanes = multiply_add(
                rate, lanes, multiply_add(leave, broadcast(leaves), broadcast(enters))
            )
            far[np.uint64(t)] += inner(lanes, share)
        store(state, group, lanes)


@helper
def fractional(bank: Bank, x: Array, d: float, derive: bool) -> tuple[Array, Array]:
    """Return ``(1 - L)^d x`` for any ``d`` and, if asked, its derivative in ``d``."""
    compact()
    n, whole = x.size, math.floor(d + 0.5)
    out, change = np.empty(n), zeros(n if derive else 0)
    assign(out, x)
    for _ in range(whole):
        for t in range(n - 1, 0, -1):
            out[t] -= out[t - 1]
    if d != whole or derive:
        delta, slope = hyperbolic(d - whole, bank.lags, bank.lags + 1)
        sums, slope_sums = lag_sums(bank, out, delta, slope if derive else change)
        add(out, -1.0, sums)
        add(change, -1.0, slope_sums)
    for _ in range(-whole):
        for t in range(1, n):
            out[t] += out[t - 1]
        for t in range(1, change.size):
            change[t] += change[t - 1]
    return out, change
