"""The choice of a variance process, for means that were fitted under a constant one."""

from dataclasses import replace

import numpy as np
from scipy.special import chdtri
from scipy.stats import rankdata

from sktime_lm._estimation.estimator import Estimator
from sktime_lm._estimation.search import Fit, fit_around_dynamics, fit_spec, shortest
from sktime_lm._kernels.arrays import Array
from sktime_lm._models.model import Model
from sktime_lm._models.variance import VarianceProcess
from sktime_lm._selection.average import Average
from sktime_lm._selection.forms import Limits
from sktime_lm._selection.request import Request
from sktime_lm._selection.scores import has_redundant_roots

_SHORTEST = 100  # values, below which the variance is taken to be constant
_LAGS = 10
_LEVEL = 0.01  # of both tests
_MOST_MEMBERS = 4  # as each costs a joint fit
_YEAR = 250  # trading days
_JOINT = Estimator("css", joint=True)


def _standardised(x: Array) -> Array:
    return (x - x.mean()) / (x.std() or 1.0)


def sizes_cluster(z: Array) -> bool:
    """Say whether large shocks follow large ones; ranks keep one outlier from hiding it."""
    size = _standardised(rankdata(np.abs(z)))
    products = np.array([size[lag:] @ size[:-lag] for lag in range(1, _LAGS + 1)])
    # Clustering makes every correlation positive, so their sum is the sharper test.
    return bool(max(products.sum(), 0.0) ** 2 / (_LAGS * z.size) > chdtri(1, 2 * _LEVEL))


def signs_matter(z: Array) -> bool:
    """Say whether a shock's sign predicts the size of those that follow."""
    size, signed = _standardised(rankdata(np.abs(z))), _standardised(rankdata(z))
    signed = _standardised(signed - size * (signed @ size) / z.size)  # skew alone is no sign
    total = sum(size[lag:] @ signed[:-lag] for lag in range(1, _LAGS + 1))
    return bool(total**2 / (_LAGS * z.size) > chdtri(1, _LEVEL))


def _worth_trying(request: Request, limits: Limits, fit: Fit) -> tuple[VarianceProcess, ...]:
    model = fit.model
    if len(limits.variances) == 1 or model.degenerate or model.nobs < _SHORTEST:
        return limits.variances[:1]
    if not (request.of_variance or sizes_cluster(model.residuals)):
        return limits.variances[:1]
    return limits.variances + limits.asymmetric * signs_matter(model.residuals)


def _with(request: Request, variance: VarianceProcess, fit: Fit) -> Fit | None:
    model = fit.model
    spec = replace(model.spec, variance=request.with_regressors(variance), law=request.law)
    if shortest(spec) > model.y.size:
        return None
    if spec.mean_alone:
        return fit
    joint = fit_spec(spec, _JOINT, model.y, model.X)
    if has_redundant_roots(joint.model) and not has_redundant_roots(model):
        # The joint search has wandered to a form that the choice of means passes over.
        return fit_around_dynamics(replace(fit, model=replace(model, spec=spec)), model.y, model.X)
    return joint


def _is_unsound(fit: Fit) -> bool:
    # A choice tolerates more than ``explodes`` does: growth this slow takes 700 steps to double.
    return not fit.converged or fit.model.spec.persistence(fit.model.theta) > 1.001


def with_variance(request: Request, limits: Limits, means: Average) -> Average:
    """Choose the variance process on the leading mean, and give it to the others."""
    leader = means.fits[0]
    tried = {one: _with(request, one, leader) for one in _worth_trying(request, limits, leader)}
    if not any(tried.values()):  # too short for this mean and the variance together
        own = leader.model.spec
        plain = replace(request, fractional=False, scale=own.scale, pattern=own.pattern)
        X = leader.model.X[leader.model.spec.n_harmonics :]
        spec = replace(plain, variance=limits.variances[0]).spec(len(X), request.differences or 0)
        return Average.of([fit_spec(spec, _JOINT, leader.model.y, X)])
    variance, first = min(
        ((one, fit) for one, fit in tried.items() if fit),
        key=lambda pair: (_is_unsound(pair[1]), pair[1].model.criterion(request.criterion)),
    )
    if first is leader:
        return means
    fits, weights = [first], [means.weights[0]]
    for mean, weight in zip(means.fits[1:_MOST_MEMBERS], means.weights[1:], strict=False):
        if (fit := _with(request, variance, mean)) and not _is_unsound(fit):
            fits.append(fit)
            weights.append(weight)
    return Average.of(fits, weights)


def variance_explodes(model: Model) -> bool:
    """Say whether the expected volatility grows fivefold, over today's and the usual, in a year.

    A bound on the persistence rules that out where the variance is linear in the squared shocks.
    Elsewhere it happens in short series, and where a wild shock inflates the residuals.
    """
    suspect = model.nobs < _YEAR or np.mean(model.pool**2) > 1.2
    if model.degenerate or model.spec.variance.linear or not suspect:
        return False
    held = model.ahead_as_modelled(np.repeat(model.X[:, -1:], _YEAR, axis=1))
    volatility = model.normal_forecast(held)[2] / model.units.unit
    usual = np.sqrt(np.mean(model.innovations[0] ** 2))
    return not volatility.max() <= 5 * max(volatility[0], usual)
