"""One model's predictions, split into the effects of its seasons and its regressors."""

from typing import NamedTuple

import numpy as np
from scipy.ndimage import convolve1d, uniform_filter1d

from sktime_lm._kernels.arrays import Array
from sktime_lm._models import parameters
from sktime_lm._models.model import Model
from sktime_lm._models.modelled import with_own_terms, with_pattern

_OVER_CYCLES = np.array([1.0, 2.0, 3.0, 2.0, 1.0]) / 9


class Effects(NamedTuple):
    """Each has a column for every row of the model, and then for every step."""

    seasons: dict[float, Array]  # by period
    regressors: Array  # a row each


def _moving_season(x: Array, period: int, n: int) -> Array:
    """Return what a moving average over one cycle removes; the first ``n`` values are noisy."""
    x = np.r_[x[:period] - x[period : 2 * period].mean() + x[:period].mean(), x]
    mean = uniform_filter1d(x, period)
    season = (x - (mean if period % 2 else (mean + np.roll(mean, -1)) / 2))[period:]
    cycles = season[: season.size // period * period].reshape(-1, period)
    season[:n] = convolve1d(cycles, _OVER_CYCLES, axis=0).ravel()[:n]
    return season


def effects_in(model: Model, X: Array, future_X: Array, baseline: Array) -> Effects:
    """Return the effects in the data's units, given the regressors and their ``baseline``.

    On a nonlinear scale, what they add together is shared out in proportion to their sizes there.
    """
    spec, n, wanted = model.spec, model.y.size, model.y.size + future_X.shape[1]
    # A moving average looks ahead, so the forecast runs on for a few cycles.
    further = 4 * max((one.period for one in spec.seasons), default=0) + 1
    X = np.pad(np.hstack([X, future_X]), [(0, 0), (0, further)], "edge")
    times, calm = spec.times(0, X.shape[1]), np.zeros((1, 1, X.shape[1] - n))
    ahead = model.run(model.theta[None], model.ahead(X[:, n:]), calm)[0][0, 0]
    x, named = np.r_[model.in_sample[0], ahead], parameters.named(spec, model.units, model.theta)

    names = *spec.harmonic_names, "shift", "coef"
    coefficients = np.concatenate([named.get(name, np.zeros(0)) for name in names])
    rows = with_own_terms(spec, X)[: coefficients.size]
    rest = x - coefficients @ (rows - rows[:, :n].mean(axis=1, keepdims=True))
    found = [
        (one.period, named[name] @ one.at(times))
        for name, one in zip(spec.harmonic_names, spec.harmonics, strict=True)
    ]
    if pattern := spec.pattern:
        found += [(cycle.period, cycle.at(times)) for cycle in pattern.means]
        if pattern.multiplies and pattern.scale:
            found += [(pattern.scale.period, (pattern.factor(times) - 1) * (rest - pattern.level))]
    for lag in sorted(one.period for one in spec.seasons):
        found.append((lag, _moving_season(rest, lag, n)))
        rest = rest - found[-1][1]
    own = named.get("coef", np.zeros(0))
    regressors = np.pad(own, (0, len(X) - own.size))[:, None] * (X - baseline[:, None])

    z, total = with_pattern(spec, x), sum((part for _, part in found), regressors.sum(axis=0))
    slope = np.exp(spec.scale.log_slope(z - total / 2))
    if not spec.scale.linear:
        change = spec.scale.inverse(z) - spec.scale.inverse(z - total)
        np.divide(change, total, out=slope, where=np.abs(total) > 1e-6 * np.abs(z))
    seasons = {period: np.zeros(wanted) for period, _ in found}
    for period, part in found:
        seasons[period] += (slope * part)[:wanted]
    return Effects(seasons, (slope * regressors)[:, :wanted])
