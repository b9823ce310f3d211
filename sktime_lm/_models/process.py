"""Filter, simulate and continue working series, a row a replicate."""

from typing import NamedTuple

import numpy as np

from sktime_lm._checks import LIMITS
from sktime_lm._kernels.arrays import Array, for_kernel
from sktime_lm._kernels.bank import Bank, bank_for
from sktime_lm._kernels.roots import largest_root
from sktime_lm._models.mean.exact import exact_filter
from sktime_lm._models.mean.filter import continue_rows, filter_rows
from sktime_lm._models.spec import Spec
from sktime_lm._models.volatility import future_volatility, variances
from sktime_lm._models.working import Design, accumulate, regression

_LONGEST_BURN_IN = 2000  # of the variance
_NEAR = 512  # steps, over which plain sums cost less than the bank


class BurnIn(NamedTuple):
    """Steps simulated and dropped: in all, and of those with a moving variance."""

    total: int
    variance: int


def whiten(spec: Spec, thetas: Array, u: Array, fine: bool = False) -> Array:
    """Return the shocks behind deviations ``u``, whose presample is zero."""
    e, layout = np.array(u, float, order="C"), spec.layout
    if layout.skip or thetas[:, layout.d : layout.variance].any():
        filter_rows(for_kernel(thetas), layout.lags, bank_for(e.shape[1], fine), e, True)
    return e


def colour(spec: Spec, thetas: Array, e: Array, reach: int | None = None) -> Array:
    """Undo ``whiten`` in place. Memory spans ``reach`` steps, or all."""
    layout = spec.layout
    if thetas[:, layout.d : layout.variance].any():
        filter_rows(for_kernel(thetas), layout.lags, bank_for(reach or e.shape[1]), e, False)
    return e


def _bank_ahead(n: int, horizon: int) -> Bank:
    """Return one bank for all horizons, so that a step does not depend on how many follow it."""
    return bank_for(n + max(horizon, LIMITS["horizon"]), True)


def continue_mean(spec: Spec, thetas: Array, u: Array, e: Array, paths: Array) -> None:
    """Overwrite the shocks ``paths[i, j]`` with the deviations that follow ``u[i]``."""
    layout, (rows, count, horizon) = spec.layout, paths.shape
    thetas, u, e = for_kernel(thetas), for_kernel(u), for_kernel(e)
    d = thetas[:, layout.d]
    if horizon <= _NEAR or not d.any():
        return continue_rows(thetas, layout.lags, u, e, paths)
    near = paths[..., :_NEAR].copy()
    continue_rows(thetas, layout.lags, u, e, near)

    # Farther on: difference the past, continue it without d, and sum the whole back.
    bank, noise = _bank_ahead(u.shape[1], horizon), Spec(constant=False).layout.lags
    memory, rest, x = np.column_stack([d, np.ones(rows)]), thetas.copy(), u.copy()
    rest[:, layout.d] = 0.0
    filter_rows(memory, noise, bank, x, True)
    continue_rows(rest, layout.lags, x, e, paths)
    from_history = np.pad(x, [(0, 0), (0, horizon)])
    filter_rows(memory, noise, bank, from_history, False)
    filter_rows(np.repeat(memory, count, axis=0), noise, bank, paths.reshape(-1, horizon), False)
    paths += from_history[:, None, -horizon:]
    paths[..., :_NEAR] = near


def propagate(spec: Spec, thetas: Array, shocks: Array) -> Array:
    """Return the effect on the levels of the shocks ``shocks[i, j]`` under ``thetas[i]``."""
    paths, rest = np.array(shocks, float, order="C"), np.zeros((len(thetas), 0))
    continue_mean(spec, thetas, rest, rest, paths)
    return accumulate(spec, paths)


def innovations(spec: Spec, theta: Array, w: Array, design: Design) -> tuple[Array, Array]:
    """Return one series' one-step errors and their variances, from ``skip`` on."""
    layout, u = spec.layout, (w - regression(theta, design))[None]
    if spec.exact:
        relative = exact_filter(for_kernel(theta), layout.lags, bank_for(w.size, True), u, w.size)[
            0
        ]
        return u[0] * np.sqrt(relative), spec.sigma2(theta) * relative
    e = whiten(spec, theta[None], u, fine=True)[:, layout.skip :]
    return e[0], variances(spec, theta[None], e, design.variance)[0]


def standardise(spec: Spec, thetas: Array, w: Array, design: Design, unseen: Array | None) -> Array:
    """Return a series' standardised shocks under each row, quickly and to about six digits."""
    if spec.exact:
        rows = [innovations(spec, theta, w, design) for theta in thetas]
        return np.array([e / np.sqrt(h) for e, h in rows])
    e = whiten(spec, thetas, w - regression(thetas, design))[:, spec.layout.skip :]
    shocks = e if unseen is None else with_unseen(spec, thetas, e, unseen)
    h = variances(spec, thetas, shocks, design.variance, fine=False)
    return np.divide(e, np.sqrt(h, out=h), out=h)


def with_unseen(spec: Spec, thetas: Array, e: Array, unseen: Array) -> Array:
    """Put an average shock where a value was not observed, and its variance is ``unseen``."""
    average = spec.variance.average_shock(spec.of_variance(thetas))[:, None]
    return np.where(unseen > 0, average * np.sqrt(e**2 + unseen), e)


def _has_no_past(spec: Spec, theta: Array) -> bool:
    """Say whether the memory at frequency zero, seasonal memory included, is not stationary."""
    return bool(theta[spec.layout.d] + spec.seasonal_d(theta) >= 0.5)


def burn_in(spec: Spec, theta: Array, n: int) -> BurnIn:
    """Return a burn-in long enough for the memory at hand.

    A part that is not stationary gets none, and starts as the data do.
    """
    layout = spec.layout
    if _has_no_past(spec, theta):
        return BurnIn(0, 0)
    variance = 0 if spec.explodes(theta) else min(spec.variance.burn_in, _LONGEST_BURN_IN)
    root = max(largest_root(theta[one.ar]) ** (1 / one.period) for one in layout.factors)
    short = np.log(1e-3) / np.log(min(max(root, 1e-9), 0.9986))
    has_memory = any(theta[one.memory] for one in layout.factors if one.memory is not None)
    long = min(max(3 * n, 400), 1000) if has_memory else 0
    return BurnIn(int(max(short + spec.ma_lags, long, variance)), variance)


def _presample(level: float, count: int = 2) -> Array:
    """Return shocks of mean square ``level``, with as many rises as falls."""
    return np.sqrt(level) * np.resize([1.0, -1.0], (1, count))


def simulate(
    spec: Spec, theta: Array, z: Array, burn: BurnIn, n: int, start: float, regressors: Array
) -> tuple[Array, Array]:
    """Return deviations and volatility under shocks ``z``, burn-in dropped.

    Memory reaches over the burn-in and ``n`` steps, so those steps do not depend on how many
    follow.
    """
    sigma = simulate_volatility(spec, theta, z, burn, n, start, regressors)
    u = colour(spec, theta[None], np.multiply(sigma, z, order="C"), burn.total + n)
    return u[:, burn.total :], sigma[:, burn.total :]


def simulate_volatility(
    spec: Spec, theta: Array, z: Array, burn: BurnIn, n: int, start: float, regressors: Array
) -> Array:
    """Return the volatility under shocks ``z``, burn-in included.

    Squared shocks before the start equal ``start``, and the variance's ``regressors``, which
    follow the burn-in, the mean of their first ``n`` values.
    """
    if spec.variance.is_constant:
        return np.broadcast_to(np.sqrt(spec.sigma2(theta)), z.shape)
    first = burn.total - burn.variance
    usual = np.repeat(regressors[:, :n].mean(axis=1, keepdims=True), 1 + burn.variance, axis=1)
    rows = np.hstack([usual, regressors])
    sigma = future_volatility(spec, theta[None], _presample(start), z[None, :, first:], rows, False)
    return np.hstack([np.full((len(z), first), np.sqrt(start)), sigma[0]]) if first else sigma[0]


def realise(
    spec: Spec, theta: Array, z: Array, ahead: Array, burn: int, regressors: Array
) -> tuple[Array, Array, Array, Array]:
    """Return one series' deviations and volatility, then the same for each future.

    The futures' shocks are the rows of ``ahead``. They follow from the burn-in as well,
    which is dropped from the series. The variance's ``regressors`` follow the burn-in.
    """
    layout, thetas = spec.layout, theta[None]
    start = _presample(spec.variance.typical_variance(spec.of_variance(theta)))
    usual = regressors[:, : z.size - burn].mean(axis=1, keepdims=True)
    rows = np.hstack([np.repeat(usual, 1 + burn, axis=1), regressors])
    sigma = future_volatility(spec, thetas, start, z[None, None], rows[:, : 1 + z.size])[0, 0]
    future_sigma = future_volatility(spec, thetas, (sigma * z)[None], ahead[None], rows)

    e = (sigma * z)[None, burn * _has_no_past(spec, theta) :]
    u, futures = e.copy(), np.ascontiguousarray(future_sigma * ahead)
    filter_rows(thetas, layout.lags, bank_for(u.size, True), u, False)
    continue_rows(thetas, layout.lags, u, e, futures)
    return u[0, burn - z.size :], sigma[burn:], futures[0], future_sigma[0]


def exact_future(spec: Spec, theta: Array, u: Array, horizon: int) -> tuple[Array, Array]:
    """Return the exact forecast of ``u``, and each unit shock's effect as a row."""
    rows = np.r_[u, np.zeros(horizon)][None]
    bank = _bank_ahead(u.size, horizon)
    loadings = exact_filter(for_kernel(theta), spec.layout.lags, bank, rows, u.size)[1]
    return -rows[0, u.size :], loadings


def error_variances(spec: Spec, thetas: Array, expected: Array) -> Array:
    """Return ``sum_j psi_j^2 E sigma_{h-j}^2`` for the levels, given ``E sigma^2``."""
    horizon = expected.shape[1]
    pulses = np.tile(np.eye(1, horizon), (len(thetas), 1, 1))
    squares = propagate(spec, thetas, pulses)[:, 0] ** 2
    if spec.variance.is_constant:
        return expected * np.cumsum(squares, axis=1)
    out = np.zeros_like(expected)
    for lag in np.flatnonzero(squares.any(axis=0)):
        out[:, lag:] += squares[:, lag, None] * expected[:, : horizon - lag]
    return out
