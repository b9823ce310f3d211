"""The ways in which AutoARFIMA may model a season."""

from dataclasses import replace

import numpy as np

from sktime_lm._estimation.estimator import Estimator
from sktime_lm._estimation.search import shortest
from sktime_lm._kernels.arrays import Array
from sktime_lm._models.mean.terms import Harmonics, LagFactor
from sktime_lm._models.modelled import with_own_terms
from sktime_lm._models.pattern import Pattern, times_on
from sktime_lm._models.spec import STATIONARY
from sktime_lm._models.working import Units
from sktime_lm._selection.patterns import multiplying_pattern, seasonal_patterns
from sktime_lm._selection.request import Request
from sktime_lm.exceptions import CollinearError

_SOME_SEASON = 0.05  # of ``seasonal_strength``, which is about 0 without one
_SHORT = 12  # steps
_CYCLES_FOR_A_LAG, _LONGEST_LAG = 3, 400
_SEASONS_FOR_MEMORY, _SEASONS_FOR_WHITTLE = 8, 20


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


def _is_possible(request: Request, y: Array, X: Array, observed: int) -> bool:
    spec = request.spec(request.n_harmonics + len(X), request.differences or 0)
    if shortest(spec) + 4 > observed:
        return False
    try:
        Units.of(
            replace(spec, constant=spec.constant and not spec.lost), y, with_own_terms(spec, X)
        )
    except CollinearError:
        return False
    return True


def _lags_or_harmonics(request: Request, period: int, y: Array, X: Array) -> list[list[Request]]:
    """Return seasonal ARMA terms or none, a seasonal difference, harmonics and seasonal memory."""
    rows = np.vstack([np.ones(y.size), X]).T
    rows = rows / (np.abs(rows).max(axis=0) + 1e-300)
    u = y - rows @ np.linalg.lstsq(rows, y, rcond=None)[0] if len(X) else y - y.mean()
    ways = [[replace(request, seasons=(LagFactor(period, p=1),)), request]]
    if seasonal_strength(u / (np.abs(u).max() + 1e-300), period) > _SOME_SEASON:
        ways.append([replace(request, seasons=(LagFactor(period, 0, 1, q),)) for q in (1, 0)])
        if request.with_mean:
            pattern = Harmonics(period, period - 1)
            ways.append([replace(request, seasons=(LagFactor(period),), harmonics=(pattern,))])
        if y.size >= _SEASONS_FOR_MEMORY * period:
            memory = LagFactor(period, d_range=(-STATIONARY, STATIONARY))
            ways.append([replace(request, seasons=(memory,))])
    return ways


def _around_patterns(request: Request, patterns: list[Pattern], count: int) -> list[list[Request]]:
    """Return each pattern with seasonal AR terms for what it leaves, and seasonal differences."""
    whole = [
        int(period)
        for period in request.periods
        if period % 1 == 0 and period <= min(count / _CYCLES_FOR_A_LAG, _LONGEST_LAG)
    ]
    lags = tuple(LagFactor(period, p=1) for period in whole)
    # Whittle's likelihood joins the series' end to its start, which spoils a cycle's worth of a
    # lag's products. Conditioning costs less where the lag is long and the cycles are few.
    longest = max(whole, default=1)
    few = longest > _SHORT and count < _SEASONS_FOR_WHITTLE * longest
    lagged = replace(request, estimator=Estimator("css")) if few else request
    ways = [
        [replace(lagged, pattern=pattern, seasons=lags), replace(request, pattern=pattern)]
        for pattern in patterns
    ]
    for period in whole:
        seasons = tuple(LagFactor(period, 0, 1, 1) if one.period == period else one for one in lags)
        # A difference cancels the pattern of each period that fits in it, but not over a change
        # of the clock.
        pattern: Pattern | None = patterns[0]
        if all(period % other == 0 for other in request.periods):
            pattern = replace(patterns[0], mean_terms=0.0) if request.clock else None
        ways.append([replace(lagged, pattern=pattern, seasons=seasons)])
    return ways + [[request]] * (not whole)


def _multiplying(request: Request, pattern: Pattern, period: float) -> list[list[Request]]:
    """Return the pattern with seasonal AR terms, and with a difference, for how it changes."""
    divided = replace(request, pattern=pattern)
    if period % 1 or period > _SHORT:
        return [[divided]]
    lags = LagFactor(int(period), p=1), LagFactor(int(period), 0, 1, 1)
    return [[replace(divided, seasons=lags[:1]), divided], [replace(divided, seasons=lags[1:])]]


def seasonal_requests(
    request: Request, y: Array, X: Array, observed: int, may_multiply: bool
) -> list[Request]:
    """Return a request for each way that the data allow, with the terms to start from.

    One short season is modelled within the likelihood. Others would need too many harmonics
    there, so their pattern is taken out first.
    """
    if not request.periods or y.min() == y.max():
        return [request]
    (period, *others), of_mean = request.periods, X[: len(X) - request.of_variance]
    times = times_on(request.clock, request.origin, y.size)
    patterns = seasonal_patterns(y, of_mean, times, list(request.periods))
    short = period % 1 == 0 and period <= _SHORT and y.size > 2 * period + 2
    if short and not (others or request.clock):
        ways = _lags_or_harmonics(request, int(period), y, of_mean)
        ways += [[replace(request, pattern=one)] for one in patterns if one.scale]
    else:
        ways = _around_patterns(request, patterns, y.size)
    if may_multiply and not others and (one := multiplying_pattern(y, of_mean, times, period)):
        ways += _multiplying(request, one, period)
    possible = ([one for one in way if _is_possible(one, y, X, observed)] for way in ways)
    return [way[0] for way in possible if way] or [request]
