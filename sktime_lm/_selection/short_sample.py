"""Forecasts from a handful of values: a constant level, and a random walk with or without drift."""

import numpy as np
from scipy.linalg import null_space

from sktime_lm._estimation.estimator import Estimator
from sktime_lm._estimation.search import Fit
from sktime_lm._kernels.arrays import Array
from sktime_lm._models.gaps import interpolate
from sktime_lm._models.model import Model
from sktime_lm._models.modelled import modelled
from sktime_lm._models.scales import Scale
from sktime_lm._models.spec import Spec
from sktime_lm._models.working import Units, accumulate
from sktime_lm._selection.average import Average, akaike_weights
from sktime_lm._selection.request import Request

_FOR_A_DRIFT = 5  # values; with fewer, its forecasts would have no finite variance
_SCALE = 4.0  # of the weights; twice Akaike's


def _fit(spec: Spec, y: Array, X: Array) -> Fit:
    """Fit by generalised least squares on the observed values, wherever they lie."""
    y, X = modelled(spec, y, X)
    times, units = np.flatnonzero(~np.isnan(y)), Units.of(spec, interpolate(y), X)
    # A level is the sum of earlier changes; contrasts remove the unknown start.
    sums = accumulate(spec, np.equal.outer(times, np.arange(y.size)[::-1]) * 1.0)[:, ::-1]
    start = np.vander(times, spec.differences).T
    contrasts = null_space(start).T if spec.differences else np.eye(times.size)
    loadings = contrasts @ sums
    whiten = np.linalg.solve(np.linalg.cholesky(loadings @ loadings.T), contrasts)
    drift = whiten @ sums.sum(axis=1)
    e = (whiten @ y[times] - units.centre * drift) / units.unit
    constant = drift @ e / (drift @ drift) if spec.constant and units.scale else 0.0
    sigma2 = np.mean((e - constant * drift) ** 2) * bool(units.scale)
    theta = np.r_[[constant] * spec.constant, 0.0, sigma2 + 1e-30]
    return Fit(Model(spec, units, theta, y, X), Estimator("least_squares"), True, short_sample=True)


def fit_short_sample(request: Request, scale: Scale, y: Array, X: Array) -> Average:
    """Average the plainest forms, which leave ``X`` out."""
    count, given = int(np.sum(~np.isnan(y))), request.differences
    if given is None:
        forms = [(1, False), (0, request.with_mean)]
        forms += [(1, True)] * (request.with_mean and count >= _FOR_A_DRIFT)
    else:
        forms = [(given, request.with_mean and (not given or count - given >= _FOR_A_DRIFT - 1))]
    fits = [
        _fit(Spec(mean, differences=k, scale=scale, origin=request.origin), y, X)
        for k, mean in forms
    ]
    if exact := [fit for fit in fits if fit.model.degenerate]:
        return Average.of(exact[:1])
    # Each form's deviance is per value, so that those that lose one to a difference compare.
    scores = np.array(
        [
            -2 * (count - 1) * fit.model.loglik / fit.model.nobs + 2 * fit.model.n_params
            for fit in fits
        ]
    )
    return Average.of(fits, akaike_weights(scores, _SCALE))
