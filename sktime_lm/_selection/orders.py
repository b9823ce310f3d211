"""Choices that the data settle: orders, whole differences and drift."""

from dataclasses import replace
from itertools import product

import numpy as np

from sktime_lm._estimation.autoregression import longest_order, weighted_order
from sktime_lm._estimation.estimator import Estimator, fit_jointly
from sktime_lm._estimation.search import Fit, Fitter, fit_mean, fit_spec, shortest
from sktime_lm._kernels.arrays import Array
from sktime_lm._models import process
from sktime_lm._models.laws import Normal
from sktime_lm._models.model import Model, penalty
from sktime_lm._models.spec import Spec
from sktime_lm._models.variance import Constant
from sktime_lm._models.working import regression
from sktime_lm._selection.final_crash import despite_a_final_crash
from sktime_lm._selection.final_spike import fit_despite_final_spike
from sktime_lm._selection.growth import DEAREST, overreach, with_supported_memory
from sktime_lm._selection.request import Request, with_orders
from sktime_lm._selection.scores import (
    deviance,
    has_redundant_roots,
    has_unit_root,
    score,
    shows_a_drift,
)
from sktime_lm.exceptions import CollinearError
from sktime_lm.memory._semiparametric import Semiparametric

_MOST_ARMA = 3
_PILOT = Semiparametric("local_whittle", 0.65)
_WIDE_PILOT = Semiparametric("exact_local_whittle", 0.65)
_TOO_FAR = 4.0  # times the largest error of the no-change forecast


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

    ranges = [
        range(_MOST_ARMA + 1) if order is None else [order] for order in (request.p, request.q)
    ]
    specs = [with_orders(spec, p, q) for p, q in product(*ranges)]
    specs = specs[:1] + [other for other in specs[1:] if 2 * shortest(other) <= y.size]
    common = max(other.hold_back for other in specs)
    fitter = Fitter(y, X)
    base = fitter.fit(replace(specs[0], hold_back=common), estimator, thorough=False).model
    if base.degenerate:
        return specs[0]

    def criterion(other: Spec) -> float:
        other, (_, sample) = replace(other, hold_back=common), fitter.sample(other)
        found = fit_mean(other.mean_only(), estimator, sample, thorough=False)
        if not spec.mean_alone:
            start = np.r_[
                found.thetas[0, : other.layout.variance], base.theta[base.spec.layout.variance :]
            ]
            found = fit_jointly(other, sample.design, sample.w, start[None], False)
        if has_redundant_roots(replace(base, spec=other, theta=found.thetas[0])):
            return 1e12 + other.p + other.q
        return 2 * found.values[0] + penalty(request.criterion, other.n_free, y.size)

    return min(specs, key=criterion)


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
    if deviance(model, count) - deviance(rival, count) > 2 * rival.y.size * np.log(DEAREST):
        return False
    return bool(overreach(rival, rival.theta[None])[0] > _TOO_FAR)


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


def fit_request(request: Request, y: Array, X: Array, previous: Model | None = None) -> Fit:
    """Make every open choice and fit the result, on a complete series."""

    def fit_all(y: Array, X: Array) -> Fit:
        spec = choose_orders(request, choose_spec(request, y, X), y, X)
        fit = fit_spec(spec, request.estimator, y, X, previous)
        chosen = request.differences is None and not request.estimator.memory
        return with_supported_memory(fit) if chosen else fit

    return despite_a_final_crash(fit_despite_final_spike(fit_all, y, X))
