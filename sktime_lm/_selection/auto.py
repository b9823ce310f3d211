"""What AutoARFIMA does: search on each scale and kind of season, then weigh what was found."""

from dataclasses import replace
from functools import partial

import numpy as np

from sktime_lm._checks import check_limit
from sktime_lm._estimation.missing import choices_needed, completed, stochastic_em
from sktime_lm._estimation.search import Fit, fit_spec, shortest
from sktime_lm._kernels.arrays import Array
from sktime_lm._models.gaps import interpolate
from sktime_lm._models.scales import modelled, unlogged, with_pattern
from sktime_lm._selection.auto_variance import with_variance
from sktime_lm._selection.average import Average, akaike_weights
from sktime_lm._selection.candidates import Candidates
from sktime_lm._selection.errors_ahead import with_widths
from sktime_lm._selection.final_crash import despite_a_final_crash
from sktime_lm._selection.final_spike import average_despite_final_spike
from sktime_lm._selection.forms import FormSearch, Limits
from sktime_lm._selection.patterns import log_shift_for
from sktime_lm._selection.request import Request
from sktime_lm._selection.scores import has_a_drift, shows_a_drift
from sktime_lm._selection.short_sample import fit_short_sample
from sktime_lm._selection.weights import weighed
from sktime_lm.exceptions import DataError

_NEAR_BEST = 6.0  # a fit this far behind the leader has a twentieth of its Akaike weight
_STEPS = 10  # ahead, over which near-best fits are compared; at least one season


def log_shifts(transform: str | None, y: Array) -> list[float | None]:
    """Return the scales to try: None for the data's own, or what to add before the logarithm."""
    if transform == "log" and np.nanmin(y) <= 0:
        raise DataError(
            f'transform="log" needs values above 0, and y goes down to {np.nanmin(y):.4g}. Use '
            'transform="auto", which takes any values.'
        )
    if transform != "auto":
        return [0.0 if transform else None]
    return list(dict.fromkeys([None, log_shift_for(y)]))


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
    request: Request, limits: Limits, shifts: list[float | None], gaps: int, y: Array, X: Array
) -> Average:
    """Choose the means under a constant variance, then the variance, on a complete series."""
    found = Candidates.of(request, limits, shifts, gaps, y, X)
    if not found.searches:  # the plainest model's own error says why
        spec = replace(request, fractional=False).spec(len(X), request.differences or 0)
        return Average.of([fit_spec(spec, request.estimator, y, X)])
    best = found.searches[0]
    if not np.isfinite(best.best_score):
        means = Average.of([best.tried[best.leader].fit])
    elif limits.average:
        means = weighed(found.best_of_each_family(), best.count)
    else:
        means = Average.of([_most_typical(best)])
    return with_variance(request, limits, found.on_the_whole_series(means))


def fit_auto(request: Request, limits: Limits, y: Array, X: Array) -> Average:
    """Fit to a series that may have gaps; ``X`` has a row a regressor."""
    shifts, gaps = log_shifts(limits.transform, y), int(np.isnan(y).sum())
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
    return Average(tuple(map(with_widths, fits)) if limits.average else fits, weights)
