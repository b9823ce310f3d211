"""What AutoARFIMA does: search on each scale and kind of season, then weigh what was found."""

from dataclasses import replace

import numpy as np

from sktime_lm._checks import check_limit
from sktime_lm._estimation.cycles import mean_cycles
from sktime_lm._estimation.missing import choices_needed, completed, stochastic_em
from sktime_lm._estimation.search import Fit, fit_spec, shortest
from sktime_lm._kernels.arrays import Array
from sktime_lm._models.gaps import interpolate
from sktime_lm._models.modelled import modelled, with_pattern
from sktime_lm._models.pattern import times_on
from sktime_lm._models.scales import Identity, Scale
from sktime_lm._selection.auto_variance import with_variance
from sktime_lm._selection.average import Average, akaike_weights
from sktime_lm._selection.candidates import Candidates
from sktime_lm._selection.errors_ahead import with_widths
from sktime_lm._selection.final_errors import tamed, untamed
from sktime_lm._selection.forms import FormSearch, Limits
from sktime_lm._selection.request import Request
from sktime_lm._selection.scales import scales_for
from sktime_lm._selection.scores import has_a_drift, shows_a_drift
from sktime_lm._selection.short_sample import fit_short_sample
from sktime_lm._selection.weights import weighed

_NEAR_BEST = 6.0  # a fit this far behind the leader has a twentieth of its Akaike weight
_STEPS = 10  # ahead, over which near-best fits are compared; at least one season


def _most_typical(search: FormSearch) -> Fit:
    """Return the near-best fit whose forecasts are closest to their weighted average.

    It adds no drift that the best fit does without.
    """
    ranked = sorted(search.tried.values(), key=lambda one: one.score)
    shown = (
        one for one in ranked if not has_a_drift(one.fit.model) or shows_a_drift(one.fit.model)
    )
    best = next((one for one in shown if one.score < np.inf), ranked[0])
    near = [
        one
        for one in ranked
        if best.score <= one.score < best.score + _NEAR_BEST
        and (has_a_drift(best.fit.model) or not has_a_drift(one.fit.model))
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
    request: Request, limits: Limits, scales: dict[Scale, float], gaps: int, y: Array, X: Array
) -> Average:
    """Choose the means under a constant variance, then the variance, on a complete series."""
    found = Candidates.of(request, limits, scales, gaps, y, X)
    if not found.searches:  # the plainest model's own error says why
        plain = replace(request, fractional=False, scale=next(iter(scales)))
        spec = plain.spec(len(X), request.differences or 0)
        return Average.of([fit_spec(spec, request.estimator, *plain.modelled(y, X))])
    best = found.searches[0]
    if not np.isfinite(best.best_score):
        means = Average.of([best.tried[best.leader].fit])
    elif limits.average:
        means = weighed(found.best_of_each_family(), best.count, scales)
    else:
        means = Average.of([_most_typical(best)])
    return with_variance(request, limits, found.on_the_whole_series(means))


def _bridged(request: Request, y: Array) -> Array:
    """Fill the gaps with straight lines and the seasons, which the lines alone would blur."""
    if not request.periods:
        return interpolate(y)
    times = times_on(request.clock, request.origin, y.size)
    season = sum(one.cycle.at(times) for one in mean_cycles(y, times, list(request.periods))[0])
    filled = (interpolate(y - season) + season).clip(np.nanmin(y), np.nanmax(y))
    return np.where(np.isnan(y), filled, y)


def fit_auto(request: Request, limits: Limits, y: Array, X: Array) -> Average:
    """Fit to a series that may have gaps; ``X`` has a row a regressor."""
    scales, gaps = scales_for(request.transform, y, request.periods), int(np.isnan(y).sum())
    if request.counts and request.transform == "auto":  # the law of counts does a scale's work
        scales = {Identity(): 1.0}
    check_limit("number of gaps", gaps, "Drop the rows on which nothing can be observed.")
    plainest = replace(request, fractional=False, variance=limits.variances[0])
    if y.size - gaps < shortest(plainest.spec(len(X), request.differences or 0)):
        few = fit_short_sample(request, next(iter(scales)), y, X)
        return few if limits.average else Average.of(few.fits[:1])

    def choose(complete: Array) -> Average:
        calm = tamed(complete, X, request.periods)
        fits, weights = _choose(request, limits, scales, gaps, calm, X)
        if calm is not complete:
            fits = tuple(untamed(one, modelled(one.model.spec, complete, X)[0]) for one in fits)
        return Average(fits, weights)

    fits, weights = choose(_bridged(request, y) if gaps else y)
    if gaps:
        # A drawn value below all the others might lie outside a scale.
        rng = np.random.default_rng(0)
        floor = -np.inf if all(one.linear for one in scales) else np.nanmin(y)
        for _ in range(choices_needed(y)):
            leader, spec = fits[0].model, fits[0].model.spec
            drawn = completed(replace(leader, y=modelled(spec, y, X)[0]), rng)
            drawn = spec.scale.inverse(with_pattern(spec, drawn)).clip(floor)
            fits, weights = choose(np.where(np.isnan(y), drawn, y))
        fits = tuple(stochastic_em(one, modelled(one.model.spec, y, X)[0], rng) for one in fits)
    return Average(tuple(map(with_widths, fits)) if limits.average else fits, weights)
