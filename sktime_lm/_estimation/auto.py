"""The search behind AutoARFIMA."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from sktime_lm._estimation.estimator import Estimator
from sktime_lm._estimation.request import Request, with_orders
from sktime_lm._estimation.search import Fit, fit_spec, shortest
from sktime_lm._estimation.selection import choose_spec, deviance, has_redundant_roots
from sktime_lm._kernels.layout import Array
from sktime_lm._models.model import Model, penalty
from sktime_lm._models.spec import Spec, Variance
from sktime_lm._models.working import CollinearError, Units

_STRONG_SEASON = 0.64  # Wang, Smith and Hyndman's threshold, as in R's forecast
_DRIFT_EVIDENCE = 2.0
_MOST_SEASONAL = 2
_SHORTEST_FOR_VARIANCE = 100


@dataclass(frozen=True)
class Limits:
    """Where to search."""

    max_p: int
    max_q: int
    period: int
    variances: tuple[Variance, ...]  # the simplest first


class _Orders(NamedTuple):
    fractional: int
    p: int = 0
    q: int = 0
    seasonal_p: int = 0
    seasonal_q: int = 0


def seasonal_strength(u: Array, period: int) -> float:
    """Return the share of the detrended variance that a fixed seasonal pattern explains."""
    window = np.convolve(np.ones(period), [0.5, 0.5] if period % 2 == 0 else [1.0]) / period
    half = window.size // 2
    detrended = u[half:-half] - np.convolve(u, window, "valid")
    season = np.arange(detrended.size) % period
    rest = detrended - (np.bincount(season, detrended) / np.bincount(season))[season]
    if detrended.var() <= 1e-24 * np.mean(u**2):
        return 0.0
    return float(1 - (rest @ rest / (rest.size - period)) / detrended.var(ddof=1))


def _seasonal_start(request: Request, period: int, y: Array, X: Array) -> tuple[int, int, int, int]:
    """Return the seasonal difference, and the terms under which to judge the other ones."""
    options = [(0, 0, 0, 1)]
    if period > 1 and y.size > 2 * period + 2:
        rows = np.vstack([np.ones(y.size), X]).T
        rows = rows / (np.abs(rows).max(axis=0) + 1e-300)
        u = y - rows @ np.linalg.lstsq(rows, y, rcond=None)[0] if len(X) else y - y.mean()
        options = [(1, 0, 0, period), *options]
        if seasonal_strength(u / (np.abs(u).max() + 1e-300), period) > _STRONG_SEASON:
            options = [(0, 1, 1, period), (0, 1, 0, period), *options]
    for seasonal in options[:-1]:
        spec = replace(request, seasonal=seasonal).spec(len(X), request.differences or 0)
        if shortest(spec) + 4 <= y.size and _has_full_rank(spec, y, X):
            return seasonal
    return options[-1]


def _has_full_rank(spec: Spec, y: Array, X: Array) -> bool:
    try:
        Units.of(replace(spec, constant=spec.constant and not spec.lost), y, X)
    except CollinearError:
        return False
    return True


def _with(base: Spec, orders: _Orders) -> Spec:
    """Return ``base`` with these orders."""
    seasonal_p, differences, _, period = base.seasonal
    if not orders.seasonal_p + differences + orders.seasonal_q:
        seasonal = (0, 0, 0, 1)
    else:
        seasonal = (orders.seasonal_p, differences, orders.seasonal_q, period)
    hold_back = base.hold_back + (orders.seasonal_p - seasonal_p) * period
    spec = with_orders(replace(base, seasonal=seasonal, hold_back=hold_back), orders.p, orders.q)
    if orders.fractional:
        return spec
    anchor = float(not spec.differences)
    return replace(spec, d_range=(0.0, 0.0), anchor=anchor, hold_back=spec.ar_lags)


def _neighbours(orders: _Orders) -> Iterator[_Orders]:
    """Yield the orders one step away, where d may be traded for an AR term."""
    steps = np.eye(5, dtype=int)
    pairs = [steps[1] + steps[2], steps[1] - steps[2], steps[3] + steps[4], steps[3] - steps[4]]
    for step in [*steps, *pairs, steps[0] - steps[1]]:
        yield _Orders(*(orders - step).tolist())
        yield _Orders(*(orders + step).tolist())


def _choose_mean(request: Request, limits: Limits, y: Array, X: Array) -> Model:
    """Return the best mean under a constant variance, by stepwise search."""
    seasonal = _seasonal_start(request, limits.period, y, X)
    pilot = replace(request, seasonal=seasonal, p=0, q=0)
    base = choose_spec(pilot, y, X, _DRIFT_EVIDENCE)
    n = y.size - base.lost
    seasons = min(_MOST_SEASONAL, n // (4 * seasonal[3])) if seasonal[3] > 1 else 0
    most = _Orders(
        1, min(limits.max_p, n // 8), min(limits.max_q, n // 8), seasons, max(seasons, seasonal[2])
    )
    count = n - max(_with(base, most).hold_back, 0)
    tried: dict[_Orders, tuple[float, Model]] = {}

    def attempt(orders: _Orders) -> None:
        if orders in tried or not all(0 <= k <= top for k, top in zip(orders, most, strict=True)):
            return
        spec = _with(base, orders)
        if tried and shortest(spec) > y.size:
            return
        fit = fit_spec(spec, request.estimator, y, X, thorough=False)
        score = deviance(fit.model, count) + penalty(request.criterion, fit.model.n_params, count)
        if has_redundant_roots(fit.model) or not fit.converged:
            score = np.inf
        tried[orders] = score, fit.model

    attempt(_Orders(0))
    for start in [(1, 0, 0), (0, 1, 0), (0, 1, 1), (0, 2, 2), (1, 2, 0)]:
        attempt(_Orders(*start, min(seasonal[0], seasons), seasonal[2]))
    best = None
    while best != (best := min(tried, key=lambda orders: tried[orders][0])):
        for orders in _neighbours(best):
            attempt(orders)
    return tried[best][1]


def fit_auto(request: Request, limits: Limits, y: Array, X: Array) -> Fit:
    """Choose the mean and then the variance, and fit the result to a complete series."""
    mean = _choose_mean(request, limits, y, X)
    variances = limits.variances
    if mean.degenerate or mean.nobs < _SHORTEST_FOR_VARIANCE:
        variances = variances[:1]
    fits = []
    for variance in variances:
        estimator = Estimator("css", joint=True) if variance.lags else request.estimator
        fits.append(fit_spec(replace(mean.spec, variance=variance), estimator, y, X, mean))
    return min(fits, key=lambda fit: (not fit.converged, fit.model.criterion(request.criterion)))
