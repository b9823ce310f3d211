"""Whether a model expects errors that dwarf any move that its series has made."""

from dataclasses import replace

import numpy as np

from sktime_lm._estimation.search import Fit, fit_spec
from sktime_lm._kernels.arrays import Array
from sktime_lm._models import process
from sktime_lm._models.model import Model

_FARTHEST = 500  # steps, over which that is judged
_SUPPORTED = 2.5  # times the largest error of the no-change forecast
DEAREST = 1.5  # times the one-step errors: the most that restraint may cost
_SHORT = 250  # values, and the steps over which such a series' variance is followed
_INFLATED = 1.2  # the residuals' mean square
_EXPLOSIVE = 5.0  # times the volatility


def overreach(model: Model, thetas: Array) -> Array:
    """Return each row's error half a sample ahead, over the no-change forecast's largest."""
    y, steps = model.y, min(model.y.size // 2, _FARTHEST)
    lags = np.unique(np.geomspace(1, steps, 30).astype(int))
    moved = max(np.mean((y[lag:] - y[:-lag]) ** 2) for lag in lags)
    shocks = np.full((len(thetas), steps), np.mean(model.innovations[0] ** 2))
    expected = process.error_variances(model.spec, thetas, shocks)[:, -1]
    return model.units.unit * np.sqrt(expected / moved)


def with_supported_memory(fit: Fit) -> Fit:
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
    most = np.interp(np.log(_SUPPORTED), np.log(overreach(model, thetas)), thetas[:, at])
    capped = replace(spec, d_range=(lowest, float(most)))
    if d <= most:
        return replace(fit, model=replace(model, spec=capped))
    found = fit_spec(capped, fit.estimator, model.y, model.X)
    cheap = model.loglik - found.model.loglik < model.nobs * np.log(DEAREST)
    return found if cheap else fit


def volatility_ahead(model: Model, steps: int) -> Array:
    """Return the expected volatility, with any regressors held at their last values."""
    held = np.repeat(model.X[:, -1:], steps, axis=1)
    return model.normal_forecast(model.ahead_as_modelled(held))[2]


def variance_explodes(model: Model) -> bool:
    """Say whether the expected volatility soon outgrows both today's and the usual one.

    A bound on the persistence rules that out where the variance is linear in the squared shocks.
    Elsewhere it happens in short series, and where a wild shock inflates the residuals.
    """
    suspect = model.nobs < _SHORT or np.mean(model.pool**2) > _INFLATED
    if model.degenerate or model.spec.variance.linear or not suspect:
        return False
    volatility = volatility_ahead(model, _SHORT) / model.units.unit
    usual = np.sqrt(np.mean(model.innovations[0] ** 2))
    return not volatility.max() <= _EXPLOSIVE * max(volatility[0], usual)
