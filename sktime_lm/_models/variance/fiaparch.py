"""FIAPARCH: the hyperbolic ARCH filter on a power of each shock, which weighs falls apart."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from sktime_lm._checks import check_number
from sktime_lm._kernels.arrays import Array, Mask
from sktime_lm._kernels.elementary import digamma, exps, logs
from sktime_lm._kernels.jit import compact, helper, out_of_line
from sktime_lm._kernels.vectors import assign
from sktime_lm._models.layout import Parameter
from sktime_lm._models.variance.arch_filter import (
    INTERCEPT,
    WATCHED,
    D,
    Orders,
    Weights,
    arch_filter,
    arch_state,
    arch_weights,
    bound_sum,
    constrain,
    continue_levels,
    filter_backwards,
    weighted_sums,
)
from sktime_lm._models.variance.base import (
    Context,
    VarianceProcess,
    backpropagate,
    simulate,
    state_after,
    variances,
)
from sktime_lm._models.variance.figarch import Figarch

Tape = tuple[Weights, Array, Array]  # the weights, the news and one over the levels


class _FiaparchSettings(NamedTuple):
    orders: Orders
    stationary: bool


@dataclass(frozen=True, kw_only=True)
class Fiaparch(Figarch):
    """``sigma_t^delta = omega / (1 - beta(1)) + lambda(L) (|e_t| - gamma e_t)^delta``."""

    name = "fiaparch"

    delta: float | None = None  # a number fixes it

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.delta is not None:
            check_number("delta (or None)", self.delta, 1, 4)

    @property
    def own_parameters(self) -> tuple[Parameter, ...]:
        # Below 1, the likelihood has a cusp in the mean at every value.
        powers = (1.0, 3.0) if self.delta is None else (self.delta, self.delta)
        gamma = Parameter("gamma", -0.9999, 0.9999)
        return *super().own_parameters, gamma, Parameter("delta", *powers)

    @property
    def linear(self) -> bool:
        return self.delta == 2

    def settings(self, fine: bool) -> _FiaparchSettings:
        return _FiaparchSettings(self.orders(fine), self.stationary)

    def on_own_scale(self, X: Array) -> Array:
        return np.sqrt(X) if self.of_variances else X

    def own_starts(self, level: float) -> Array:
        plain, starts = Figarch(order=self.order, truncation=self.truncation).starts(level), []
        faint = np.r_[level, 0.02, 1.0, 0 * plain[0, D + 2 :]]  # stationary at any power
        for shared, gamma, delta in [
            *((row, 0.3, 1.4) for row in plain),
            (plain[0], 0.0, 2.0),
            (faint, 0.0, 2.0),
        ]:
            start = np.r_[shared, gamma, self.delta or delta]
            if (share := self.persistence(start)) <= 1:
                start[INTERCEPT] = level ** (start[-1] / 2) * max(1 - share, 0.02)
                starts.append(start)
        return np.array(starts)

    def persistence(self, v: Array) -> float:
        values = self.named(v)
        return (
            super().persistence(v) * _mean_news(float(values["gamma"]), float(values["delta"]))[0]
        )

    def typical_variance(self, v: Array) -> float:
        return float(super().typical_variance(v) ** (2 / self.named(v)["delta"]))

    def in_data_units(self, values: dict[str, Array], unit: float) -> dict[str, Array]:
        scale, named = unit ** values["delta"], super().in_data_units(values, 1.0)
        return {
            **{name: value for name, value in named.items() if name != "variance_coef"},
            "omega": named["omega"] * scale,
            "gamma": values["gamma"],
            "delta": values["delta"],
            "variance_coef": values["variance_coef"] * scale[..., None],
        }

    @classmethod
    def given(cls, values: Mapping[str, Any]) -> tuple[VarianceProcess, Array]:
        process, v = super().given(values)
        gamma = check_number("gamma", values.get("gamma", 0.0), -1, 1, closed=False)
        delta = check_number("delta", values.get("delta", 2.0), 0.25, 4)
        return process, np.r_[v, gamma, delta]

    def average_shock(self, v: Array) -> Array:
        gamma, delta = (self.named(v)[name] for name in ("gamma", "delta"))
        size = np.vectorize(_mean_news)(gamma, delta)[0] ** (1 / delta) / (1 + np.abs(gamma))
        return np.where(gamma > 0, -size, size)


@helper
def _mean_news(gamma: float, delta: float) -> tuple[float, float, float]:
    """Return ``E(|z| - gamma z)^delta`` for a normal ``z``, and its two derivatives."""
    compact()
    half = math.exp(math.lgamma((delta + 1) / 2) + (delta / 2 - 1) * math.log(2.0))
    rise, fall = (1 - gamma) ** delta, (1 + gamma) ** delta
    rise, fall = rise * half / math.sqrt(math.pi), fall * half / math.sqrt(math.pi)
    by_delta = (rise + fall) * (digamma((delta + 1) / 2) + math.log(2.0)) / 2
    by_delta += rise * math.log(1 - gamma) + fall * math.log(1 + gamma)
    return rise + fall, delta * (fall / (1 + gamma) - rise / (1 - gamma)), by_delta


@helper
def _log_sizes(gamma: float, e: Array) -> Array:
    out_of_line()
    sizes = np.empty(e.size)
    for t in range(e.size):
        sizes[t] = abs(e[t]) - gamma * e[t]
    return logs(sizes)


@helper
def _inside(settings: _FiaparchSettings, v: Array, weights: Weights, constraints: Array) -> bool:
    compact()
    inside, place = (
        constrain(settings.orders.bank.lags, weights.by_lag, constraints),
        settings.orders.stop,
    )
    if settings.stationary:
        mean, by_gamma, by_delta = _mean_news(v[place], v[place + 1])
        row, mass = constraints[WATCHED], weights.totals[0]
        inside &= bound_sum(weights.totals, mean, row)
        row[place], row[place + 1] = -mass * by_gamma, -mass * by_delta
    return inside


@variances.register(_FiaparchSettings)
def _variances(
    settings: _FiaparchSettings,
    v: Array,
    e: Array,
    context: Context,
    free: Mask,
    constraints: Array,
) -> tuple[Array, Array, Tape]:
    out_of_line()
    orders, n = settings.orders, e.size
    gamma, delta, weights = (
        v[orders.stop],
        v[orders.stop + 1],
        arch_weights(orders, v, free.size > 0),
    )
    if free.size and not _inside(settings, v, weights, constraints):
        return e[:0], constraints, (weights, e, e)
    log_sizes = _log_sizes(gamma, e)
    news = exps(delta, log_sizes)
    level, rows = arch_filter(orders, v, weights, news, context.regressors, free)
    log_level, change, inverse, power = logs(level), np.empty(n), np.empty(n), 2.0 / delta
    assign(inverse, rows[INTERCEPT] if free.size else e[:0])
    for j in range(len(rows)):
        row = rows[j]
        if j == orders.stop or (j == orders.stop + 1 and free[j]):
            rise, fall, on_delta = -delta / (1.0 - gamma), delta / (1.0 + gamma), j > orders.stop
            for t in range(n):
                change[t] = news[t] * (log_sizes[t] if on_delta else fall if e[t] < 0 else rise)
            response, mean = weighted_sums(orders, v, weights, change, False)
            sums, shift, direct = response[0], mean * weights.totals[0], on_delta / delta
            for t in range(n):
                row[t] = (sums[t] + shift) * inverse[t] - direct * log_level[t]
        for t in range(n * free[j]):
            row[t] *= power
    return exps(power, log_level), rows, (weights, news, inverse)


@backpropagate.register(_FiaparchSettings)
def _backpropagate(
    settings: _FiaparchSettings, v: Array, e: Array, tape: Tape, scores: Array
) -> Array:
    out_of_line()
    weights, news, inverse = tape
    out = filter_backwards(settings.orders, v, weights, scores, inverse)
    for t in range(e.size):  # the two powers of delta cancel
        out[t] *= 2.0 * news[t] * e[t] / (e[t] * e[t] + 1e-300)
    return out


@helper
def _news(settings: _FiaparchSettings, v: Array, e: Array) -> Array:
    compact()
    return exps(v[settings.orders.stop + 1], _log_sizes(v[settings.orders.stop], e))


@state_after.register(_FiaparchSettings)
def _state_after(
    settings: _FiaparchSettings, v: Array, past: Array, context: Context, steps: int
) -> Array:
    compact()
    return arch_state(settings.orders, v, _news(settings, v, past), context.regressors, steps)


@simulate.register(_FiaparchSettings)
def _simulate(
    settings: _FiaparchSettings,
    v: Array,
    state: Array,
    since: Array,
    context: Context,
    z: Array,
    out: Array,
) -> None:
    compact()
    flat = out.reshape(out.size)
    assign(flat, _news(settings, v, z.reshape(z.size)))
    continue_levels(settings.orders, v, state, _news(settings, v, since), context.regressors, out)
    assign(flat, exps(2.0 / v[settings.orders.stop + 1], logs(flat)))
