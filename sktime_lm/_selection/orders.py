"""The choices that a single model leaves to the data: scale, orders, differences and drift."""

from dataclasses import replace
from functools import partial

import numpy as np

from sktime_lm._estimation.autoregression import longest_order, weighted_order
from sktime_lm._estimation.estimator import Estimator
from sktime_lm._estimation.missing import fit_around_gaps
from sktime_lm._estimation.search import Fit, Fitter, fit_spec, shortest
from sktime_lm._kernels.arrays import Array
from sktime_lm._models import process
from sktime_lm._models.laws import Normal
from sktime_lm._models.model import Model
from sktime_lm._models.spec import Spec
from sktime_lm._models.variance import Constant
from sktime_lm._models.working import regression
from sktime_lm._selection.final_errors import despite_final_errors
from sktime_lm._selection.patterns import on_scale
from sktime_lm._selection.request import Request, with_orders
from sktime_lm._selection.scales import scales_for
from sktime_lm._selection.scores import (
    deviance,
    has_redundant_roots,
    has_unit_root,
    rmse_ratio_to_naive,
    score,
    shows_a_drift,
)
from sktime_lm._selection.search import Candidate, Form, Search
from sktime_lm.exceptions import CollinearError
from sktime_lm.memory._semiparametric import Semiparametric

_MOST_ARMA = 3
_PILOT = Semiparametric("local_whittle", 0.65)
_WIDE_PILOT = Semiparametric("exact_local_whittle", 0.65)
# Times the largest error of the no-change forecast: what a memory, and a difference, may expect.
_SUPPORTED, _TOO_FAR = 2.5, 4.0
MAX_RMSE_INCREASE = 1.5  # of the one-step errors: the most that such restraint may cost


def _deviations(model: Model) -> Array:
    return (model.w - regression(model.theta, model.design))[model.spec.initial_step :]


def choose_ar_order(spec: Spec, estimator: Estimator, y: Array, X: Array, most: int) -> Spec:
    """Return ``spec`` with the AR order that AIC picks, up to ``most``."""
    most = max(p for p in range(most + 1) if p == 0 or shortest(with_orders(spec, p, 0)) <= y.size)
    longest = with_orders(spec, most, 0)
    model = fit_spec(longest, replace(estimator, joint=False), y, X, thorough=False).model
    if model.degenerate or not most:
        return with_orders(spec, 0, 0)
    h = model.innovations[1]
    theta = model.theta.copy()
    theta[longest.layout.plain.ar] = 0.0
    u = model.w - regression(theta, model.design)
    x = process.whiten(replace(longest, hold_back=0), theta[None], u[None])[0]
    size = min(h.size, x.size - most)
    return with_orders(spec, weighted_order(x[-size - most :], most, h[-size:]), 0)


def choose_orders(request: Request, spec: Spec, y: Array, X: Array) -> Spec:
    """Return ``spec`` with the orders left open chosen by the request's criterion."""
    if request.p is not None and request.q is not None:
        return spec
    estimator, layout = request.estimator, spec.layout
    if spec.exact:  # the exact likelihood is too slow to try every order on
        rough = replace(request, estimator=Estimator())
        return replace(choose_orders(rough, replace(spec, exact=False), y, X), exact=True)
    if request.q == 0 and (not spec.free[layout.d] or estimator.memory):
        return choose_ar_order(spec, estimator, y, X, longest_order(y.size, fractional=False))

    least = Form(0, 0, 0, request.p or 0, request.q or 0)
    most = Form(0, 0, 0, *(_MOST_ARMA if one is None else one for one in (request.p, request.q)))
    fitter, two_steps = Fitter(y, X), replace(estimator, joint=False)
    # Every form conditions on the same values, so that their scores compare.
    common = with_orders(spec, min(most.p, max(least.p, y.size // 8)), 0).hold_back

    def judge(form: Form) -> Candidate | None:
        other = replace(with_orders(spec, form.p, form.q), hold_back=common)
        if form != least and 2 * shortest(other) > y.size:
            return None
        fit = fitter.fit(other, two_steps, thorough=False)
        found = score(fit.model, fit.model.innovations[0].size, request.criterion, 0, 0)
        return Candidate(np.inf if has_redundant_roots(fit.model) else found, fit)

    search = Search(least, most, judge)
    search.try_each([least, *least.neighbours()])
    search.descend()
    return with_orders(spec, search.leader.p, search.leader.q)


def _pilot_estimator(request: Request) -> Estimator:
    return request.estimator if request.estimator.memory else Estimator()


def fit_pilot(request: Request, differences: int, fitter: Fitter) -> Model:
    """Fit the mean quickly, to learn its memory at these differences."""
    estimator = _pilot_estimator(request)
    quick = replace(
        request, variance=Constant(), law=Normal(), estimator=estimator, differences=None
    )
    if not request.fractional:
        quick = replace(quick, fractional=True, p=0 if request.p == 0 else 1, q=0)
    spec, y, X = quick.spec(len(fitter.X), differences), fitter.y, fitter.X
    try:
        fitter.sample(spec)
    except CollinearError:
        if not spec.lost:
            raise
        spec = replace(spec, constant=False)  # a trend in X has become the drift
    # A semiparametric d does not depend on the orders.
    spec = with_orders(spec, 0, 0) if estimator.memory else choose_orders(quick, spec, y, X)
    return fitter.fit(spec, estimator, thorough=False).model


def _memory(model: Model) -> float:
    return float(model.theta[model.spec.layout.d])


def _may_need_a_difference(model: Model, semiparametric: bool) -> bool:
    """Say whether there is any sign of one; without, the differenced fit is spared."""
    if _memory(model) >= 0.5 or has_unit_root(model):
        return True
    return not semiparametric and bool(_PILOT.estimate(_deviations(model)[None])[0] >= 0.5)


def _keeps_coming_back(model: Model, rival: Model, count: int) -> bool:
    """Say whether a first difference expects errors that dwarf any move the series made.

    A smooth cycle looks integrated from one step to the next, but it returns.
    """
    if deviance(model, count) - deviance(rival, count) > 2 * rival.y.size * np.log(
        MAX_RMSE_INCREASE
    ):
        return False
    return bool(rmse_ratio_to_naive(rival, rival.theta[None])[0] > _TOO_FAR)


def choose_differences(request: Request, y: Array, X: Array) -> Model:
    """Return a pilot fit, differenced for as long as that improves its score."""
    fitter = Fitter(y, X)
    if request.d is not None:
        return fit_pilot(request, request.whole_of_d, fitter)
    model = fit_pilot(request, 0, fitter)
    for differences in (1, 2):
        if model.degenerate or y.size <= shortest(request.spec(len(X), differences)):
            break
        if not _may_need_a_difference(model, request.estimator.memory is not None):
            break
        try:
            rival = fit_pilot(request, differences, fitter)
        except CollinearError:
            break
        count = min(model.innovations[0].size, rival.innovations[0].size)
        before, after = (score(one, count, "aic", 0, differences) for one in (model, rival))
        # A search that reaches the same memory without the difference would gain nothing.
        refusable = differences == 1 and request.d_range(0)[1] < 1
        if before < after or (refusable and _keeps_coming_back(model, rival, count)):
            break
        model = rival
    return model


def _keeps_constant(request: Request, pilot: Model, presample: float) -> bool:
    """Say whether a model has a drift, after differences that it was not told to take."""
    spec, d = pilot.spec, _memory(pilot)
    if not (spec.constant and spec.differences):
        return spec.constant
    started = replace(spec, presample_weight=max(presample, float(d < -0.4)))
    model = fit_spec(started, _pilot_estimator(request), pilot.y, pilot.X, thorough=False).model
    # A given d is as good as given differences, which keep any drift that is not spurious.
    return shows_a_drift(model) if request.d is None else shows_a_drift(model, least=0.0)


def starting_memory(request: Request, differences: int, fitter: Fitter) -> float:
    """Return roughly the memory left after given differences, which decides the start."""
    lowest, highest = request.d_range(differences)
    if lowest == highest:
        return lowest
    if highest < 0.5:
        return 0.0
    pilot = fit_pilot(request, differences, fitter)
    if request.estimator.method == "whittle":
        return min(_memory(pilot), 0.49)
    if request.estimator.memory or _memory(pilot) < 0.5:
        return _memory(pilot)
    return float(_WIDE_PILOT.estimate(_deviations(pilot)[None])[0])  # beyond Whittle's range


def choose_spec(request: Request, y: Array, X: Array) -> Spec:
    """Settle the differences, the start and the drift, but not yet the orders."""
    if request.differences is not None:
        d = starting_memory(request, request.differences, Fitter(y, X))
        return request.spec(len(X), request.differences, d)
    pilot = choose_differences(request, y, X)
    differences = pilot.spec.differences
    spec = request.spec(len(X), differences, np.clip(_memory(pilot), *request.d_range(differences)))
    return replace(spec, constant=_keeps_constant(request, pilot, spec.presample_weight))


def _with_supported_memory(fit: Fit) -> Fit:
    """Keep a memory above 1, in the fit and its refits, where the series' moves support it.

    One-step errors cannot tell a trend that will bend for ever from one that turns back.
    """
    model, spec = fit.model, fit.model.spec
    at, (lowest, highest) = spec.layout.d, spec.d_range
    d, walk = model.theta[at], 1.0 - spec.differences
    if model.degenerate or not spec.free[at] or d <= walk:
        return fit
    thetas = np.tile(model.theta, (16, 1))
    thetas[:, at] = np.linspace(max(walk, lowest) + 0.05, highest, len(thetas))
    most = np.interp(np.log(_SUPPORTED), np.log(rmse_ratio_to_naive(model, thetas)), thetas[:, at])
    capped = replace(spec, d_range=(lowest, float(most)))
    if d <= most:
        return replace(fit, model=replace(model, spec=capped))
    found = fit_spec(capped, fit.estimator, model.y, model.X)
    cheap = model.loglik - found.model.loglik < model.nobs * np.log(MAX_RMSE_INCREASE)
    return found if cheap else fit


def _fit_complete(request: Request, X: Array, previous: Model | None, y: Array) -> Fit:
    spec = choose_orders(request, choose_spec(request, y, X), y, X)
    if fixed := request.fixed:  # a drift that is given stays, however small
        constant = spec.constant or any(one.name == "mean" for one in fixed)
        spec = replace(spec, constant=constant, fixed=fixed)
    fit = fit_spec(spec, request.estimator, y, X, previous)
    chosen = request.differences is None and not request.estimator.memory
    return _with_supported_memory(fit) if chosen else fit


def fit_request(request: Request, y: Array, X: Array, previous: Model | None = None) -> Fit:
    """Make every open choice for one model, and fit it to a series that may have gaps."""
    found = {}
    for scale, weight in scales_for(request.transform, y, request.modelled_periods).items():
        own = on_scale(request, scale, y, X)
        z, rows = own.modelled(y, X)
        once = partial(_fit_complete, own, rows, previous)
        fit = fit_around_gaps(partial(despite_final_errors, once, rows, own.modelled_periods), z)
        found[fit] = weight
    if len(found) == 1:
        return fit
    return min(found, key=lambda one: one.model.criterion("aic") - 2 * np.log(found[one]))
