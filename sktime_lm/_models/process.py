"""Filter, simulate and continue working series, a row a replicate."""

from typing import NamedTuple

import numpy as np
from scipy.signal import convolve, fftconvolve

from sktime_lm._kernels import batches
from sktime_lm._kernels.bank import bank_for, make_bank
from sktime_lm._kernels.exact import exact_filter
from sktime_lm._kernels.layout import Array
from sktime_lm._models.spec import Spec
from sktime_lm._models.working import accumulate, regression


class BurnIn(NamedTuple):
    """Steps simulated and dropped: in all, and of those with a moving variance."""

    total: int
    variance: int


def whiten(spec: Spec, thetas: Array, u: Array, fine: bool = False) -> Array:
    """Return the shocks behind deviations ``u``, from a past at rest."""
    e, at = np.array(u, order="C"), spec.layout
    if at.skip or thetas[:, at.d : at.c].any():
        batches.filter_rows(thetas, at, bank_for(e.shape[1], fine), e, True)
    return e


def propagate(spec: Spec, thetas: Array, shocks: Array) -> Array:
    """Return the effect on the levels of the shocks ``shocks[i, j]`` under ``thetas[i]``."""
    paths, rest = np.array(shocks, order="C"), np.zeros((len(thetas), 0))
    batches.run_mean(thetas, spec.layout, rest, rest, paths)
    return accumulate(spec, paths)


def arch_weights(spec: Spec, theta: Array) -> Array:
    """Return ``lambda_1`` to ``lambda_K``."""
    return batches.arch_weights(theta[None], spec.layout)[0]


def variances(spec: Spec, theta: Array, squares: Array) -> Array:
    """Return the conditional variances behind squared shocks, by the plain sum."""
    at = spec.layout
    if not at.lags:
        return np.full(squares.size, theta[at.c])
    past = np.r_[np.full(at.lags, squares.mean()), squares[:-1]]
    # The FFT's error is relative to the largest shock, so it serves only long series.
    method = "direct" if squares.size * at.lags < 5e7 else "fft"
    sums = convolve(past, arch_weights(spec, theta), "valid", method)
    return theta[at.c] + np.maximum(sums, 0.0)


def innovations(
    spec: Spec, theta: Array, u: Array, unseen: Array | float = 0.0
) -> tuple[Array, Array]:
    """Return one series' one-step errors and their variances, from ``skip`` on.

    ``unseen`` is added to the squared shocks, for those that were not observed.
    """
    at = spec.layout
    if spec.exact:
        rows = np.array([u])
        relative = exact_filter(theta, at, rows, u.size)[0]
        return rows[0] * np.sqrt(relative), theta[at.c] * relative
    e = whiten(spec, theta[None], u[None], fine=True)[0, at.skip :]
    return e, variances(spec, theta, e**2 + unseen)


def standardise(spec: Spec, thetas: Array, u: Array) -> Array:
    """Return each row's shocks over their volatility, quickly and to about six digits."""
    at = spec.layout
    if spec.exact:
        rows = [innovations(spec, theta, row) for theta, row in zip(thetas, u, strict=True)]
        return np.array([e / np.sqrt(h) for e, h in rows])
    e = whiten(spec, thetas, u)[:, at.skip :]
    h = thetas[:, at.c, None]
    if at.lags:
        squares, weights = e**2, batches.arch_weights(thetas, at)
        start = squares.mean(axis=1, keepdims=True)
        sums = start * weights.sum(axis=1, keepdims=True) + np.zeros_like(e)
        sums[:, 1:] += fftconvolve(squares - start, weights, axes=1)[:, : e.shape[1] - 1]
        h = h + np.maximum(sums, 0.0)
    return e / np.sqrt(h)


def log_densities(e: Array, h: Array) -> Array:
    """Return the Gaussian log density of each error."""
    return -0.5 * (np.log(2 * np.pi * h) + e**2 / h)


def largest_root(coefficients: Array) -> float:
    """Return the largest inverse root of ``1 - coefficients(L)``, in modulus."""
    return float(np.abs(np.roots(np.r_[1.0, -coefficients])).max(initial=0.0))


def burn_in(spec: Spec, theta: Array, n: int) -> BurnIn:
    """Return a burn-in long enough for the memory at hand.

    A part that is not stationary gets none, and starts as the data do.
    """
    at = spec.layout
    variance = min(at.lags, 2000) if at.lags and arch_weights(spec, theta).sum() <= 1 + 1e-9 else 0
    if theta[at.d] >= 0.5:
        return BurnIn(0, 0)
    seasonal = largest_root(theta[at.sar : at.sma]) ** (1 / at.period)
    root = max(largest_root(theta[at.ar : at.ma]), seasonal)
    short = (
        np.log(1e-3) / np.log(np.clip(root, 1e-9, 0.9986)) + spec.q + spec.seasonal[2] * at.period
    )
    long = np.clip(3 * n, 400, 1000) if theta[at.d] else 0
    return BurnIn(int(max(short, long, variance)), variance)


def simulate(
    spec: Spec, theta: Array, z: Array, burn: BurnIn, n: int, start: float
) -> tuple[Array, Array]:
    """Return deviations and volatility under shocks ``z``, burn-in dropped.

    Squared shocks before the start equal ``start``. Memory reaches over the burn-in and
    ``n`` steps, so those steps do not depend on how many follow.
    """
    at = spec.layout
    if at.lags:
        first = burn.total - burn.variance
        moving = np.ascontiguousarray(z[:, first:])
        sigma = batches.simulate_volatility(theta, at, make_bank(at.lags), moving, start)
        if first:
            sigma = np.hstack([np.full((len(z), first), np.sqrt(start)), sigma])
    else:
        sigma = np.broadcast_to(np.sqrt(theta[at.c]), z.shape)
    u = np.multiply(sigma, z, order="C")
    if theta[at.d : at.c].any():
        batches.filter_rows(theta[None], at, bank_for(burn.total + n), u, False)
    return u[:, burn.total :], sigma[:, burn.total :]


def realise(
    spec: Spec, theta: Array, z: Array, ahead: Array, burn: int
) -> tuple[Array, Array, Array, Array]:
    """Return one series' deviations and volatility, then the same for each future.

    The futures' shocks are the rows of ``ahead``. They follow from the burn-in as well,
    which is dropped from the series.
    """
    at, sigma = spec.layout, np.full(z.size, np.sqrt(theta[spec.layout.c]))
    future_sigma = np.full((1, *ahead.shape), sigma[0])
    if at.lags:
        weights = arch_weights(spec, theta)
        start = theta[at.c] / max(1 - weights.sum(), 0.05)
        sigma = batches.simulate_volatility(theta, at, make_bank(at.lags, True), z[None], start)[0]
        squares = np.r_[np.full(at.lags, start), (sigma * z) ** 2][None]
        shocks = np.ascontiguousarray(ahead[None])
        batches.run_variance(theta[at.c :], weights[None], squares, shocks, future_sigma)

    e = (sigma * z)[None, burn * (theta[at.d] >= 0.5) :]
    u, futures = e.copy(), np.ascontiguousarray(future_sigma * ahead)
    batches.filter_rows(theta[None], at, bank_for(u.size, True), u, False)
    batches.run_mean(theta[None], at, u, e, futures)
    return u[0, burn - z.size :], sigma[burn:], futures[0], future_sigma[0]


def exact_future(spec: Spec, theta: Array, u: Array, horizon: int) -> tuple[Array, Array]:
    """Return the exact forecast of ``u``, and each unit shock's effect as a row."""
    rows = np.r_[u, np.zeros(horizon)][None]
    loadings = exact_filter(theta, spec.layout, rows, u.size)[1]
    return -rows[0, u.size :], loadings


def continue_series(
    spec: Spec,
    thetas: Array,
    w: Array,
    design: Array,
    ahead: Array,
    z: Array,
    unseen: Array | float = 0.0,
) -> tuple[Array, Array]:
    """Continue ``w`` under ``thetas[i]`` with the shocks ``z[i, j]``.

    Returns the working series' future and its volatility, both shaped like ``z``.
    ``w`` is one series, or one for each parameter vector.
    """
    at, z = spec.layout, np.ascontiguousarray(z)
    dynamic = thetas[:, at.d : at.c].any()
    first = 0 if dynamic else max(w.shape[-1] - at.lags - at.skip, 0)  # the rest is forgotten
    u = regression(thetas, design[:, first:])
    np.subtract(w[..., first:], u, out=u)
    # Only a moving average or a moving variance needs the past shocks.
    e = u
    if dynamic and (at.lags or spec.q or spec.seasonal[2]) and not spec.exact:
        e = whiten(spec, thetas, u)

    sigma = np.empty(z.shape)
    floors = np.ascontiguousarray(thetas[:, at.c])
    if at.lags:
        weights = batches.arch_weights(thetas, at)
        squares = np.square(e[:, at.skip :][:, -at.lags :])
        if isinstance(unseen, np.ndarray):
            squares += unseen[-at.lags :]
        batches.run_variance(floors, weights, squares, z, sigma)
    else:
        sigma[:] = np.sqrt(floors)[:, None, None]

    paths = sigma * z
    if dynamic and spec.exact:
        for theta, series, rows in zip(thetas, u, paths, strict=True):
            forecast, loadings = exact_future(spec, theta, series, z.shape[2])
            rows[:] = forecast + np.einsum("js,st->jt", rows, loadings)
    elif dynamic:
        batches.run_mean(thetas, at, u, e, paths)
    return paths + regression(thetas, ahead)[:, None], sigma


def error_variances(spec: Spec, thetas: Array, expected: Array) -> Array:
    """Return ``sum_j psi_j^2 E sigma_{h-j}^2`` for the levels, given ``E sigma^2``."""
    horizon = expected.shape[1]
    pulses = np.tile(np.eye(1, horizon), (len(thetas), 1, 1))
    squares = propagate(spec, thetas, pulses)[:, 0] ** 2
    if not spec.layout.lags:
        return expected * np.cumsum(squares, axis=1)
    out = np.zeros_like(expected)
    for lag in np.flatnonzero(squares.any(axis=0)):
        out[:, lag:] += squares[:, lag, None] * expected[:, : horizon - lag]
    return out
