"""GARCH."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple

import numpy as np

from sktime_lm._checks import check_lags, check_number
from sktime_lm._kernels.arrays import Array, Cube, Flags, Matrix, Vector
from sktime_lm._kernels.bank import make_bank
from sktime_lm._kernels.jit import compact, helper, kernel, out_of_line
from sktime_lm._kernels.polynomials import divide, factor
from sktime_lm._kernels.vectors import add, assign, dot, filled, total, zero_rows, zeros
from sktime_lm._models.layout import Parameter
from sktime_lm._models.variance.base import (
    UNBOUNDED,
    Batch,
    Context,
    Kernels,
    Settings,
    Tape,
    VarianceProcess,
)
from sktime_lm.exceptions import ParameterError

_STARTS = [(0.08, 0.88), (0.02, 0.975), (0.2, 0.5)]  # (alpha, beta)


class _Orders(NamedTuple):
    """``v`` is omega, ``n_alpha`` weights for each side, ``n_beta`` more, then regressors'."""

    n_beta: int
    n_alpha: int
    sides: int  # 2 if a fall has weights of its own


@helper
def _orders(settings: Settings) -> _Orders:
    n_alpha = settings.shock_lags
    return _Orders(settings.stop - settings.beta, n_alpha, (settings.beta - 1) // n_alpha)


@helper
def _presample(orders: _Orders, e: Array) -> Array:
    """Return a state at the mean square: lagged squared shocks by side, then lagged variances."""
    compact()
    pad, start = max(orders.n_beta, orders.n_alpha), dot(e, e) / e.size
    state = np.empty((orders.sides + 1, pad))
    for row in range(len(state)):
        assign(state[row], filled(pad, start / orders.sides if row < orders.sides else start))
    return state


@helper
def _begin(
    orders: _Orders, v: Array, state: Array, e: Array, steps: int, regressors: Array
) -> tuple[Array, Array, Array]:
    """Return the squared shocks by side, the variances and the intercepts, to be filled in.

    They span the ``state``, then ``e``, then ``steps`` more.
    """
    compact()
    pad = state.shape[1]
    size = pad + e.size + steps
    squares, h, intercepts = zero_rows(orders.sides, size), zeros(size), filled(size, v[0])
    for side in range(orders.sides):
        assign(squares[side], state[side])
    assign(h, state[orders.sides])
    for t in range(e.size):
        squares[orders.sides - 1 if e[t] < 0 else 0, pad + t] = e[t] * e[t]
    for j in range(len(regressors)):
        known = min(regressors.shape[1], size)
        coef = v[v.size - len(regressors) + j]
        add(intercepts[size - known :], coef, regressors[j][regressors.shape[1] - known :])
    return squares, h, intercepts


@helper
def _recurse(
    orders: _Orders,
    v: Array,
    squares: Array,
    h: Array,
    intercepts: Array,
    first: int,
    z: Array,
) -> None:
    """Fill in ``h`` from ``first`` on and, if there are shocks ``z``, the squares as well."""
    out_of_line()
    n_beta, n_alpha, sides = orders
    u, beta = np.uint64, 1 + sides * n_alpha
    for t in range(first, h.size):
        value, lag = intercepts[u(t)], 0
        while lag < n_alpha:
            value += v[u(1 + lag)] * squares[0, u(t - 1 - lag)]
            if sides > 1:
                value += v[u(1 + n_alpha + lag)] * squares[1, u(t - 1 - lag)]
            lag += 1
        lag = 0
        while lag < n_beta:
            value += v[u(beta + lag)] * h[u(t - 1 - lag)]
            lag += 1
        h[u(t)] = value
        if z.size:
            shock = z[u(t - first)]
            fall = (sides > 1) & (shock < 0)
            squares[u(sides - 1), u(t)] = value * (shock * shock * fall)
            squares[0, u(t)] = value * (shock * shock * (1 - fall))


@helper
def _divide_by_beta(orders: _Orders, v: Array, x: Array) -> None:
    beta = 1 + orders.sides * orders.n_alpha
    divide(x, factor(v[beta : beta + orders.n_beta], -1.0))


@kernel
def _variances(
    settings: Settings, v: Vector, e: Vector, context: Context, free: Flags, constraints: Matrix
) -> tuple[Vector, Matrix, Tape]:
    n_beta, n_alpha, sides = orders = _orders(settings)
    n, pad, beta = e.size, max(n_beta, n_alpha), 1 + sides * n_alpha
    if free.size and settings.stationary:
        for j in range(1, beta + n_beta):
            constraints[0, j] = -1.0 / sides if j < beta else -1.0
        constraints[0, v.size] = 1.0 + dot(constraints[0], v)
        if constraints[0, v.size] < -1e-12:
            return e[:0], constraints, (e, e, e, e)

    squares, h, intercepts = _begin(orders, v, _presample(orders, e), e, 0, context.regressors)
    _recurse(orders, v, squares, h, intercepts, pad, e[:0])
    rows, precision = np.empty((free.size, n)), np.empty(n)
    if free.size:
        for t in range(n):
            precision[t] = 1.0 / h[pad + t]
    for j in range(free.size):
        row = rows[j]
        if j == 0:
            assign(row, filled(n, 1.0))
        elif j < beta:
            assign(row, squares[(j - 1) // n_alpha][pad - 1 - (j - 1) % n_alpha :])
        elif j < beta + n_beta:
            assign(row, h[pad - 1 - (j - beta) :])
        else:
            assign(row, context.regressors[j - beta - n_beta])
        _divide_by_beta(orders, v, row)
        for t in range(n):
            row[t] *= precision[t]
    return h[pad:], rows, (precision, e, e, e)


@kernel
def _backpropagate(settings: Settings, v: Vector, e: Vector, tape: Tape, scores: Vector) -> Vector:
    n_beta, n_alpha, sides = orders = _orders(settings)
    n, beta, precision, back = e.size, settings.beta, tape[0], np.empty(e.size)
    for t in range(n):
        back[np.uint64(n - 1 - t)] = scores[t] * precision[t]
    _divide_by_beta(orders, v, back)  # the derivative in each time's intercept, last first

    through_presample = 0.0
    for j in range(1, beta + n_beta):
        lag = 1 + ((j - 1) % n_alpha if j < beta else j - beta)
        through_presample += v[j] / (sides if j < beta else 1) * total(back[max(n - lag, 0) :]) / n
    out = zeros(n)
    for lag in range(n_alpha):
        rise, fall = v[1 + lag], v[beta - n_alpha + lag]
        for t in range(n - 1 - lag):
            out[t] += (fall if e[t] < 0 else rise) * back[np.uint64(n - 2 - lag - t)]
    for t in range(n):
        out[t] = 2.0 * e[t] * (out[t] + through_presample)
    return out


@kernel
def _states_after(batch: Batch, past: Matrix, steps: int) -> Cube:
    compact()
    orders = _orders(batch.settings)
    pad, sides = max(orders.n_beta, orders.n_alpha), orders.sides
    states = np.empty((len(past), sides + 1, pad))
    for i in range(len(past)):
        v, e = batch.vs[i], past[i]
        squares, h, intercepts = _begin(
            orders, v, _presample(orders, e), e, steps, batch.regressors
        )
        _recurse(orders, v, squares, h[: h.size - steps], intercepts, pad, e[:0])
        for row in range(sides + 1):
            assign(states[i, row], (squares[row] if row < sides else h)[e.size :])
    return states


@kernel
def _simulate(batch: Batch, states: Cube, since: Matrix, z: Cube) -> Cube:
    compact()
    orders, out = _orders(batch.settings), np.empty(z.shape)
    for i in range(len(z)):
        v, e = batch.vs[i], since[i]
        squares, h, intercepts = _begin(orders, v, states[i], e, z.shape[2], batch.regressors)
        now = h.size - z.shape[2]
        _recurse(orders, v, squares, h[:now], intercepts, now - e.size, e[:0])
        for j in range(z.shape[1]):
            _recurse(orders, v, squares, h, intercepts, now, z[i, j])
            assign(out[i, j], h[now:])
    return out


@dataclass(frozen=True, kw_only=True)
class Garch(VarianceProcess):
    """``sigma_t^2 = omega + alpha(L) e_t^2 + beta(L) sigma_t^2``."""

    name = "garch"
    kernels = Kernels(_variances, _backpropagate, _states_after, _simulate)
    constraints = 1
    max_lag = UNBOUNDED
    sides: ClassVar[tuple[str, ...]] = ("alpha",)

    order: tuple[int, int] = (1, 1)  # lags of beta, lags of alpha
    stationary: bool = False  # whether the persistence must be at most 1

    def __post_init__(self) -> None:
        if not self.order[1]:
            raise ParameterError(
                f'variance="{self.name}" needs at least one lag of alpha, or no shock moves it.'
            )

    @property
    def own_parameters(self) -> tuple[Parameter, ...]:
        return (
            Parameter("omega", 1e-8, 1e12, scale=True),
            *(Parameter(side, 0.0, 2.0, self.order[1]) for side in self.sides),
            Parameter("beta", 0.0, 0.9999, self.order[0]),
        )

    def settings(self, fine: bool) -> Settings:
        beta = 1 + len(self.sides) * self.order[1]
        return Settings(self.order[1], beta, beta + self.order[0], self.stationary, make_bank(0))

    def own_starts(self, level: float) -> Array:
        n_beta, n_alpha = self.order
        starts = []
        for alpha, beta in _STARTS:
            alphas, betas = alpha * np.eye(1, n_alpha)[0], beta * np.eye(1, n_beta)[0]
            omega = level * (1 - alpha - betas.sum())
            starts.append(np.r_[omega, np.tile(alphas, len(self.sides)), betas])
        return np.array(starts)

    def persistence(self, v: Array) -> float:
        values = self.named(v)
        return float(np.mean([values[side].sum() for side in self.sides]) + values["beta"].sum())

    def typical_variance(self, v: Array) -> float:
        return float(v[0] / max(1 - self.persistence(v), 0.005))

    def in_data_units(self, values: dict[str, Array], unit: float) -> dict[str, Array]:
        return values | {name: values[name] * unit * unit for name in ("omega", "variance_coef")}

    @classmethod
    def given(cls, values: Mapping[str, Any]) -> tuple[VarianceProcess, Array]:
        omega = check_number("omega", values.get("omega"), 0, np.inf, closed=False)
        alpha = check_lags("alpha", values.get("alpha", ()), stable=False)
        beta = check_lags("beta", values.get("beta", ()))
        return cls(order=(beta.size, alpha.size)), np.r_[
            omega, np.tile(alpha, len(cls.sides)), beta
        ]

    def fault(self, v: Array) -> str | None:
        if v.min() < 0:
            return "A weight of the variance is negative, so the variance could be too. Raise it."
        return super().fault(v)
