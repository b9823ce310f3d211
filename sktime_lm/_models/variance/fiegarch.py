"""FIEGARCH: long memory in the log of the variance, driven by standardised shocks."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from sktime_lm._checks import check_lags, check_number
from sktime_lm._kernels.arrays import Array, Cube, Flags, Matrix, Vector
from sktime_lm._kernels.bank import Bank, hyperbolic, lag_sums, make_bank
from sktime_lm._kernels.elementary import exps
from sktime_lm._kernels.feedback import Recursion, feed_back, recursion
from sktime_lm._kernels.jit import compact, helper, kernel, out_of_line
from sktime_lm._kernels.polynomials import convolve, divide, factor
from sktime_lm._kernels.roots import largest_root
from sktime_lm._kernels.vectors import add, assign, dot, filled, zero_rows, zeros
from sktime_lm._models.layout import Parameter
from sktime_lm._models.variance.base import (
    UNBOUNDED,
    Batch,
    Context,
    Kernels,
    Settings,
    Tape,
    VarianceProcess,
    check_truncation,
)
from sktime_lm._models.variance.regressors import add_regression

_OMEGA, _D, _THETA, _GAMMA, _PHI = range(5)
_STARTS = [(0.45, 0.6), (0.65, 0.0), (0.05, 0.95)]  # (d_vol, beta)
_FLOOR = -700.0  # of the log variance
# g clips z here. Otherwise one tiny variance would make the next z huge, and the variance explode.
_LARGEST_SHOCK = 10.0
_WIDEST = 4.0  # the largest variance that the log variance may have


@helper
def _polynomials(settings: Settings, v: Array) -> tuple[Array, Array]:
    """Return ``1 - beta(L)`` and ``L (1 + phi(L))``."""
    compact()
    numerator = zeros(settings.beta - _PHI + 2)
    assign(numerator[1:], factor(v[_PHI : settings.beta], 1.0))
    return factor(v[settings.beta : settings.stop], -1.0), numerator


@helper
def _filter(settings: Settings, v: Array) -> Recursion:
    """Return the filter from ``g`` to the log variance."""
    compact()
    bank, (denominator, numerator) = settings.bank, _polynomials(settings, v)
    on_sums = zeros(numerator.size)
    add(on_sums, -1.0, numerator)
    delta, _ = hyperbolic(-v[_D], bank.lags, bank.lags + 1)
    return recursion(bank, delta, denominator, numerator, on_sums, delta[:0])


@helper
def _add_news(how: Recursion, bank: Bank, v: Array, e: Array, size: float, level: Array) -> None:
    """Add the effect of the shocks ``e`` to the log variances; after them, ``g`` is 0."""
    out_of_line()
    gains, offsets, ceiling = zeros(level.size), zeros(level.size), zeros(level.size)
    for t in range(e.size):
        ceiling[t] = _LARGEST_SHOCK / (abs(e[t]) + 1e-300)
        gains[t], offsets[t] = v[_THETA] * e[t] + v[_GAMMA] * abs(e[t]), v[_GAMMA] * size
    feed_back(how, bank, level, gains, offsets, _FLOOR, ceiling)


@helper
def _log_variances(
    settings: Settings, v: Array, e: Array, steps: int, context: Context, rows: Array
) -> tuple[Recursion, Array, Array]:
    """Return the filter, the intercepts, and the log variances of ``e`` and ``steps`` more.

    Any ``rows`` take the regressors' direct effects.
    """
    compact()
    how, n = _filter(settings, v), e.size
    intercepts, level = filled(n + steps, v[_OMEGA]), np.empty(n + steps)
    order, known = settings.stop - settings.beta, context.regressors.shape[1] - steps
    add_regression(
        intercepts[max(n - known, 0) :], rows, v, settings.beta, order, context.regressors, known
    )
    assign(level, intercepts)
    _add_news(how, settings.bank, v, e, context.mean_size[0], level)
    return how, intercepts, level


@helper
def _direct_effects(
    settings: Settings,
    v: Array,
    g: Array,
    sums: Array,
    slope_sums: Array,
    moved: Array,
    rows: Array,
) -> None:
    """Add the effects of d, phi and beta at a fixed ``g``, which the filter turns to ``moved``."""
    compact()
    denominator, numerator = _polynomials(settings, v)
    convolve(rows[_D], numerator, slope_sums)
    divide(rows[_D], denominator)
    for j in range(_PHI, settings.stop):
        effect = zeros(g.size)
        if j < settings.beta:
            add(effect[j - _PHI + 2 :], 1.0, g)
            add(effect[j - _PHI + 2 :], -1.0, sums)
        else:
            add(effect[j - settings.beta + 1 :], 1.0, moved)
        divide(effect, denominator)
        add(rows[j], 1.0, effect)


@helper
def _inside(settings: Settings, v: Array, constraints: Array) -> bool:
    """Write down the constraints, and say whether they hold."""
    compact()
    theta, gamma, lags, width = v[_THETA], v[_GAMMA], settings.bank.lags, constraints[2]
    # Keep gamma >= |theta| / 2. If shocks of one sign lowered the variance fast, each would make
    # the next standardised shock larger still.
    for i in range(2):
        constraints[i, _THETA], constraints[i, _GAMMA] = 2 * i - 1, 2.0
        constraints[i, v.size] = (2 * i - 1) * theta + 2.0 * gamma

    # Nor may a large shock lower a later variance: the log variance would swing ever wider.
    second = constraints[3]
    second[_D], second[v.size] = 0.5, 0.5 * v[_D]
    for first, stop in ((_PHI, settings.beta), (settings.beta, settings.stop)):
        if first < stop:
            second[first] = 1.0
            second[v.size] += v[first]

    # Under normal shocks, the log variance has g's variance times the squared weights' sum.
    effects, pulse = zero_rows(settings.stop, lags + 2), zeros(lags + 2)
    pulse[0] = 1.0
    (denominator, numerator), (delta, slope) = (
        _polynomials(settings, v),
        hyperbolic(-v[_D], lags, lags + 2),
    )
    weights, memory = effects[_OMEGA], zeros(lags + 2)
    add(memory, -1.0, delta)
    memory[0] = 1.0
    convolve(weights, numerator, memory)
    divide(weights, denominator)
    _direct_effects(settings, v, pulse, delta, slope, weights, effects)
    sizes = 1.0 - 2.0 / math.pi
    news, squares = theta**2 + sizes * gamma**2, dot(weights, weights)
    for j in range(_D, settings.stop):
        width[j] = -2.0 * news * dot(weights, effects[j])
    width[_THETA], width[_GAMMA] = -2.0 * theta * squares, -2.0 * sizes * gamma * squares
    width[v.size] = _WIDEST - news * squares
    return min(width[v.size], second[v.size], 2.0 * gamma - abs(theta)) > -1e-12


@kernel
def _variances(
    settings: Settings, v: Vector, e: Vector, context: Context, free: Flags, constraints: Matrix
) -> tuple[Vector, Matrix, Tape]:
    n, theta, gamma, size = e.size, v[_THETA], v[_GAMMA], context.mean_size
    rows = zero_rows(v.size + size.size - 1 if free.size else 0, n)
    how, intercepts, level = _log_variances(settings, v, e, 0, context, rows)
    if not free.size:
        return exps(1.0, level), rows, (e, e, e, e)
    if not _inside(settings, v, constraints):
        return e[:0], rows, (e, e, e, e)

    on_shock, on_level, g, offsets = exps(-0.5, level), np.empty(n), np.empty(n), zero_rows(4, n)
    for t in range(n):
        whole = e[t] * on_shock[t]
        z = min(max(whole, -_LARGEST_SHOCK), _LARGEST_SHOCK)
        g[t] = theta * z + gamma * (abs(z) - size[0])
        on_level[t] = -0.5 * (theta * z + gamma * abs(z)) * (z == whole)
        on_shock[t] *= (theta - gamma if z < 0 else theta + gamma) * (z == whole)
        offsets[1, t], offsets[2, t], offsets[3, t] = -z, size[0] - abs(z), gamma
        intercepts[t], rows[_OMEGA, t] = level[t] - intercepts[t], 1.0
    delta, slope = hyperbolic(-v[_D], settings.bank.lags, settings.bank.lags + 1)
    sums, slope_sums = lag_sums(settings.bank, g, delta, slope)
    _direct_effects(settings, v, g, sums, slope_sums, intercepts, rows)
    # Each change in a log variance moves that step's z, and so every later one.
    for j in range(min(len(rows), v.size + 1)):
        kind = 1 if j == _THETA else 2 if j == _GAMMA else 3 if j == v.size else 0
        feed_back(how, settings.bank, rows[j], on_level, offsets[kind], -math.inf, e[:0])
    for j in range(size.size - 1, 0, -1):  # the law's parameters act through E|z|
        row, source = rows[v.size + j - 1], rows[v.size]
        for t in range(n):
            row[t] = size[j] * source[t]
    return exps(1.0, level), rows, (on_level, on_shock, e, e)


@kernel
def _backpropagate(settings: Settings, v: Vector, e: Vector, tape: Tape, scores: Vector) -> Vector:
    how, n = _filter(settings, v), e.size
    on_level, on_shock, _, _ = tape  # g's derivatives in the log variance and in the shock
    on_g, gains, offsets = zeros(n), np.empty(n), np.empty(n)
    for t in range(n):
        gains[t], offsets[t] = on_level[np.uint64(n - 1 - t)], -scores[np.uint64(n - 1 - t)]
    feed_back(how, settings.bank, on_g, gains, offsets, -math.inf, e[:0])
    for t in range(n):
        gains[t] = on_g[np.uint64(n - 1 - t)] * on_shock[t]
    return gains


@kernel
def _states_after(batch: Batch, past: Matrix, steps: int) -> Cube:
    compact()
    (settings, vs, regressors, sizes), states = batch, np.empty((len(past), 1, steps))
    for i in range(len(past)):
        context = Context(regressors, sizes[i])
        level = _log_variances(settings, vs[i], past[i], steps, context, past[:0])[2]
        assign(states[i, 0], level[past.shape[1] :])
    return states


@kernel
def _simulate(batch: Batch, states: Cube, since: Matrix, z: Cube) -> Cube:
    compact()
    (settings, vs, regressors, sizes), out, steps = batch, np.empty(z.shape), z.shape[2]
    now, order = since.shape[1], settings.stop - settings.beta
    calm, none, minus_g = np.empty(now + steps), zeros(steps), np.empty(steps)
    for i in range(len(z)):
        v, how, size = vs[i], _filter(settings, vs[i]), sizes[i, 0]
        assign(calm, states[i, 0])
        add_regression(calm, since[:0], v, settings.beta, order, regressors, 0)
        _add_news(how, settings.bank, v, since[i], size, calm)
        for j in range(z.shape[1]):
            for t in range(steps):
                shock = min(max(z[i, j, t], -_LARGEST_SHOCK), _LARGEST_SHOCK)
                minus_g[t] = v[_GAMMA] * (size - abs(shock)) - v[_THETA] * shock
            assign(out[i, j], calm[now:])
            feed_back(how, settings.bank, out[i, j], none, minus_g, _FLOOR, none[:0])
            assign(out[i, j], exps(1.0, out[i, j]))
    return out


@dataclass(frozen=True, kw_only=True)
class Fiegarch(VarianceProcess):
    """``log sigma_t^2 = omega + (1 + phi(L)) (1 - beta(L))^-1 (1 - L)^-d g(z_{t-1})``.

    ``g(z) = theta z + gamma (|z| - E|z|)`` is 0 before the sample, and ``(1 - L)^-d`` is cut
    at the truncation.
    """

    name = "fiegarch"
    kernels = Kernels(_variances, _backpropagate, _states_after, _simulate)
    constraints = 4
    max_lag = UNBOUNDED
    burn_in = 0  # g's mean over the residuals is not quite 0, and a burn-in would accumulate it
    signed_regressors = True
    can_collapse = True
    reads_mean_size = True

    order: tuple[int, int] = (1, 0)  # lags of beta, lags of phi
    truncation: int = 1000

    def __post_init__(self) -> None:
        check_truncation(self.truncation, self.order)

    @property
    def own_parameters(self) -> tuple[Parameter, ...]:
        return (
            Parameter("omega", -30.0, 30.0),
            Parameter("d_vol", 0.0, 1.0),
            Parameter("theta", -2.0, 2.0),
            Parameter("gamma", 0.0, 2.0),
            Parameter("phi", -0.999, 0.999, self.order[1], polynomial=1),
            Parameter("beta", -0.999, 0.999, self.order[0], polynomial=-1),
        )

    @property
    def linear(self) -> bool:
        return False

    def settings(self, fine: bool) -> Settings:
        bank = make_bank(self.truncation, fine)
        return Settings(self.order[1], _PHI + self.order[1], _PHI + sum(self.order), False, bank)

    def own_starts(self, level: float) -> Array:
        (n_beta, n_phi), omega = self.order, math.log(level) if level else _FLOOR
        betas = np.eye(1, n_beta)[0]
        return np.array(
            [np.r_[omega, d, -0.02, 0.15, np.zeros(n_phi), beta * betas] for d, beta in _STARTS]
        )

    def persistence(self, v: Array) -> float:
        return largest_root(self.named(v)["beta"])

    def typical_variance(self, v: Array) -> float:
        return math.exp(v[_OMEGA])

    def in_data_units(self, values: dict[str, Array], unit: float) -> dict[str, Array]:
        names = ("phi", "d_vol", "beta", "theta", "gamma", "variance_coef")
        return {"omega": values["omega"] + 2 * math.log(unit)} | {one: values[one] for one in names}

    @classmethod
    def given(cls, values: Mapping[str, Any]) -> tuple[VarianceProcess, Array]:
        phi = check_lags("phi", values.get("phi", ()), stable=False)
        beta = check_lags("beta", values.get("beta", ()))
        omega = check_number("omega", values.get("omega"), -np.inf, np.inf)
        d = check_number("d_vol", values.get("d_vol", 0.0), 0, 1)
        news = [
            check_number(one, values.get(one, 0.0), -np.inf, np.inf) for one in ("theta", "gamma")
        ]
        process = cls(order=(beta.size, phi.size), truncation=values.get("truncation", 1000))
        return process, np.r_[omega, d, news, phi, beta]

    def average_shock(self, v: Array) -> Array:
        theta, gamma = v[..., _THETA], v[..., _GAMMA]
        size = math.sqrt(2 / math.pi) * (gamma + 1e-300) / (gamma + np.abs(theta) + 1e-300)
        return np.where(theta < 0, -size, size)

    def boundary(self, v: Array) -> str | None:
        slack = np.zeros((self.constraints, v.size + 1))
        _inside(self.settings(fine=False), v, slack)
        if slack[2, -1] < 1e-5:
            return f"the log variance's own variance is held at {_WIDEST:g}"
        if slack[3, -1] < 1e-6:
            return "beta + phi is held at -d_vol / 2"
        return "gamma is held at half of |theta|" if slack[:2, -1].min() < 1e-6 else None
