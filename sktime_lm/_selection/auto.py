"""What AutoARFIMA does: search on each scale and kind of season, then weigh what was found."""

from dataclasses import replace
from functools import partial

import numpy as np

from sktime_lm._checks import check_limit
from sktime_lm._estimation.missing import choices_needed, completed, stochastic_em
from sktime_lm._estimation.search import Fit, fit_spec, shortest
from sktime_lm._kernels.arrays import Array
from sktime_lm._models.gaps import interpolate
from sktime_lm._models.laws import Normal
from sktime_lm._models.scales import modelled, unlogged, with_pattern
from sktime_lm._selection.auto_variance import with_variance
from sktime_lm._selection.average import Average, akaike_weights
from sktime_lm._selection.final_crash import despite_a_final_crash
from sktime_lm._selection.final_spike import average_despite_final_spike
from sktime_lm._selection.forms import FormSearch, Limits
from sktime_lm._selection.request import Request
from sktime_lm._selection.seasons import seasonal_requests
from sktime_lm._selection.short_sample import fit_short_sample
from sktime_lm._selection.weights import weighed, with_recent_scale
from sktime_lm.exceptions import DataError

# In units of twice the log-likelihood.
_HOPELESS = 40.0  # a search that starts this far behind the best is not continued
_NEAR_BEST = 6.0  # a fit this far behind the leader has a twentieth of its Akaike weight
_STEPS = 10  # ahead, over which near-best fits are compared; at least one season


def _log_shifts(transform: str | None, y: Array) -> list[float | None]:
    """Return the scales to try: None for the data's own, or what to add before the logarithm."""
    lowest = np.nanmin(y)
    if transform == "log" and lowest <= 0:
        raise DataError(
            f'transform="log" needs values above 0, and y goes down to {lowest:.4g}. Use '
            'transform="auto", which takes any values.'
        )
    if transform != "auto":
        return [0.0 if transform else None]
    if lowest < 0 or not np.nanmax(y):
        return [None]
    # A tiny shift would turn the zeros into wild outliers.
    return [None, 0.0 if lowest else float(np.quantile(y[y > 0], 0.1))]


def _searches(
    request: Request, limits: Limits, shifts: list[float | None], gaps: int, y: Array, X: Array
) -> list[FormSearch]:
    """Search each scale and kind of season, all scored on the same values."""
    searches, observed = [], y.size - gaps
    for shift in shifts:
        plain = replace(request, law=Normal(), log_shift=shift)
        scaled = plain.modelled(y, X)[0]
        for one in seasonal_requests(plain, scaled, X, observed):
            searches.append(FormSearch(one, limits, y, X, observed))
    count = min(search.count for search in searches)
    for search in searches:
        search.count = count
        search.start()
    for search in sorted(searches, key=lambda one: one.best_score):
        if search.best_score <= min(one.best_score for one in searches) + _HOPELESS:
            search.descend()
    return searches


def _most_typical(search: FormSearch) -> Fit:
    """Return the near-best fit whose forecasts are closest to their weighted average.

    It adds no drift that the best fit does without.
    """
    least, drifts = search.best_score, search.leader.constant
    near = [
        one
        for form, one in search.tried.items()
        if one.score < least + _NEAR_BEST and (drifts or not (form.constant and form.differences))
    ]
    weights = akaike_weights(np.array([one.score for one in near]))
    held = np.repeat(
        search.X[:, -1:], max(_STEPS, int(max(search.request.modelled_periods, default=1))), axis=1
    )
    moments = np.array([f.model.normal_forecast(f.model.ahead(held))[:2] for _, f in near])
    average = np.average(moments, axis=0, weights=weights)
    distances = np.sum(((moments - average) / average[1]) ** 2, axis=(1, 2))
    return near[int(np.argmin(distances))].fit


def _choose(
    request: Request, limits: Limits, shifts: list[float | None], gaps: int, y: Array, X: Array
) -> Average:
    """Choose the means under a constant variance, then the variance, on a complete series."""
    searches = [one for one in _searches(request, limits, shifts, gaps, y, X) if one.tried]
    if not searches:  # the plainest model's own error says why
        spec = replace(request, fractional=False).spec(len(X), request.differences or 0)
        return Average.of([fit_spec(spec, request.estimator, y, X)])
    best = min(searches, key=lambda one: one.best_score)
    if not np.isfinite(best.best_score):
        means = Average.of([best.tried[best.leader].fit])
    elif limits.average:
        candidates = [one for search in searches for one in search.best_of_each_family()]
        means = weighed(candidates, best.count)
    else:
        means = Average.of([_most_typical(best)])
    return with_variance(request, limits, means)


def fit_auto(request: Request, limits: Limits, y: Array, X: Array) -> Average:
    """Fit to a series that may have gaps; ``X`` has a row a regressor."""
    shifts, gaps = _log_shifts(limits.transform, y), int(np.isnan(y).sum())
    check_limit("number of gaps", gaps, "Drop the rows on which nothing can be observed.")
    plainest = replace(request, fractional=False, variance=limits.variances[0])
    if y.size - gaps < shortest(plainest.spec(len(X), request.differences or 0)):
        few = fit_short_sample(request, shifts[0], y, X)
        return few if limits.average else Average.of(few.fits[:1])

    def choose(complete: Array) -> Average:
        once = partial(_choose, request, limits, shifts, gaps)
        free = limits.average and request.differences is None
        fits, weights = average_despite_final_spike(once, complete, X, modelled, free)
        return Average(tuple(map(despite_a_final_crash, fits)), weights)

    fits, weights = choose(interpolate(y))
    if gaps:
        # A drawn value below all the others might have no logarithm.
        rng, floor = np.random.default_rng(0), -np.inf if shifts == [None] else np.nanmin(y)
        for _ in range(choices_needed(y)):
            leader = fits[0].model
            drawn = with_pattern(leader.spec, completed(leader.given(y, X), rng))
            drawn = unlogged(leader.spec, drawn).clip(floor)
            fits, weights = choose(np.where(np.isnan(y), drawn, y))
        fits = tuple(stochastic_em(fit, fit.given(y, X).y, rng) for fit in fits)
    return Average(tuple(map(with_recent_scale, fits)) if limits.average else fits, weights)
