"""The ways in which AutoARFIMA may model a season."""

from dataclasses import replace

import numpy as np

from sktime_lm._estimation.search import shortest
from sktime_lm._kernels.arrays import Array
from sktime_lm._models.mean.terms import Harmonics, LagFactor
from sktime_lm._models.scales import with_harmonics
from sktime_lm._models.spec import STATIONARY
from sktime_lm._models.working import Units
from sktime_lm._selection.request import Request
from sktime_lm.exceptions import CollinearError

_SOME_SEASON = 0.05  # of ``seasonal_strength``, which is about 0 without one
_MOST_HARMONICS = 24
_SEASONS_FOR_MEMORY = 8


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
            replace(spec, constant=spec.constant and not spec.lost), y, with_harmonics(spec, X)
        )
    except CollinearError:
        return False
    return True


def seasonal_requests(
    request: Request, period: int, y: Array, X: Array, observed: int
) -> list[Request]:
    """Return a request for each way that the data allow, with the terms to start from.

    The ways are seasonal ARMA terms or none, a seasonal difference, fixed seasonal means and
    seasonal memory.
    """
    if period == 1 or y.size <= 2 * period + 2:
        return [request]
    rows = np.vstack([np.ones(y.size), X[: len(X) - request.of_variance]]).T
    rows = rows / (np.abs(rows).max(axis=0) + 1e-300)
    u = y - rows @ np.linalg.lstsq(rows, y, rcond=None)[0] if len(X) else y - y.mean()
    ways = [[replace(request, seasons=(LagFactor(period, p=1),)), request]]
    if seasonal_strength(u / (np.abs(u).max() + 1e-300), period) > _SOME_SEASON:
        ways.append([replace(request, seasons=(LagFactor(period, 0, 1, q),)) for q in (1, 0)])
        if request.with_mean:
            pattern = Harmonics(period, min(period - 1, _MOST_HARMONICS))
            ways.append([replace(request, seasons=(LagFactor(period),), harmonics=(pattern,))])
        if y.size >= _SEASONS_FOR_MEMORY * period:
            memory = LagFactor(period, d_range=(-STATIONARY, STATIONARY))
            ways.append([replace(request, seasons=(memory,))])
    possible = ([one for one in way if _is_possible(one, y, X, observed)] for way in ways)
    return [way[0] for way in possible if way] or [request]
