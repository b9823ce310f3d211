"""The fixed seasonal patterns that a forecaster takes out of a series."""

from dataclasses import replace

import numpy as np

from sktime_lm._estimation.cycles import Estimate, mean_cycles, scale_cycle, still_places
from sktime_lm._kernels.arrays import Array
from sktime_lm._models.pattern import Cycle, Pattern, times_on
from sktime_lm._models.scales import Scale
from sktime_lm._models.scales.offsets import offset_for
from sktime_lm._selection.periods import LEVEL
from sktime_lm._selection.request import Request


def _effect_of(X: Array, y: Array, times: Array, periods: list[float]) -> Array:
    """Return the regressors' effect about its mean, judged by what the season leaves of both."""
    if not len(X):
        return np.zeros(y.size)
    both = [y, *np.where(np.isnan(y), np.nan, X)]
    rest = np.nan_to_num(
        [mean_cycles(row, times, periods)[1] if periods else row - np.nanmean(row) for row in both]
    )
    sizes = X.std(axis=1) + 1e-300
    coefficients = np.linalg.lstsq(rest[1:].T / sizes, rest[0], rcond=1e-6)[0] / sizes
    return coefficients @ (X - X.mean(axis=1, keepdims=True))


def _with_scale(pattern: Pattern, scale: Estimate) -> Pattern:
    return replace(pattern, scale=scale.cycle, scale_terms=scale.terms, scale_error=scale.error)


def _plain(y: Array, X: Array) -> Pattern:
    return Pattern(level=float(np.nanmean(y)), x_centre=X.mean(axis=1))


def variance_pattern(y: Array, X: Array, times: Array, period: float) -> Pattern:
    """Return a pattern in the variance alone; ``X`` holds the mean's regressors."""
    pattern = _plain(y, X)
    e = y - pattern.level - _effect_of(X, y, times, [])
    return _with_scale(pattern, scale_cycle(e, times, period))


def multiplying_pattern(y: Array, X: Array, times: Array, period: float) -> Pattern | None:
    """Return a season to divide by. Unlike a logarithm, it leaves a straight trend straight."""
    if (shift := offset_for(y)) is None:
        return None
    logs = np.log(y + shift)
    (found,), _ = mean_cycles(logs - _effect_of(X, logs, times, [period]), times, [period])
    if not found.terms:
        return None
    factors = np.exp(found.cycle.values)
    scale = Cycle(period, factors / factors.mean())
    return replace(_plain(y, X), scale=scale, level=-shift, mean_terms=float(found.terms))


def seasonal_patterns(y: Array, X: Array, times: Array, periods: list[float]) -> list[Pattern]:
    """Return a pattern in the mean and, if the data show it, the same with one in the variance."""
    unexplained = y - _effect_of(X, y, times, periods)
    found, _ = mean_cycles(unexplained, times, periods)
    terms = float(sum(one.terms for one in found))
    pattern = replace(_plain(y, X), means=tuple(one.cycle for one in found), mean_terms=terms)
    still, means = still_places(y, times, periods[0])
    if still.any():  # such places are known exactly, which shrinking or a longer cycle would blur
        exact = (Cycle(periods[0], means - pattern.level),)
        pattern, unexplained = replace(pattern, means=exact, mean_terms=float(np.sum(~still))), y
    e = unexplained - pattern.offset(times) - pattern.level
    scale = scale_cycle(e, times, periods[0], still)
    if still.any():
        return [_with_scale(pattern, scale)]
    return [pattern, _with_scale(pattern, scale)] if scale.pvalue < LEVEL else [pattern]


def on_scale(request: Request, scale: Scale, y: Array, X: Array) -> Request:
    """Return the request on this scale, with any pattern in the variance measured there."""
    pattern, request = request.pattern, replace(request, scale=scale, pattern=None)
    if pattern and pattern.scale:
        z, rows = request.modelled(y, X)  # with any harmonics
        times = times_on(request.clock, request.origin, y.size)
        rows = rows[: len(rows) - request.of_variance]
        pattern = variance_pattern(z, rows, times, pattern.scale.period)
    return replace(request, pattern=pattern)
