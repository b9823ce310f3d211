"""How a fitted mean is judged. Every choice of differences and drift goes by these rules."""

import math

import numpy as np
from scipy.signal import fftconvolve

from sktime_lm._kernels.arrays import Array
from sktime_lm._kernels.roots import inverse_roots
from sktime_lm._models import volatility
from sktime_lm._models.model import Model, penalty
from sktime_lm._models.process import continue_mean, error_variances

# Dickey and Fuller's 5% point, less the one parameter that an AR(1) has beyond a random walk.
_UNIT_ROOT = 2.86**2 - 2
_SHOWN, _SURE = 1.645, 3.0  # standard errors; the first is a test at 10%
_LONG = 200  # values


def deviance(model: Model, count: int) -> float:
    """Return minus twice the log-likelihood of the last ``count`` values, in the data's units."""
    if model.degenerate:
        return -np.inf
    e, h = (part[-count:] for part in model.innovations)
    h = h * (e @ (e / h) / e.size)
    working = volatility.log_density(model.spec, model.theta, e, h).total
    return 2 * (count * math.log(model.units.unit) - model.log_jacobian(count) - working)


def memory(model: Model) -> float:
    """Return the memory that the whole differences leave, at frequency zero."""
    return float(model.theta[model.spec.layout.d]) + model.spec.seasonal_d(model.theta)


def has_redundant_roots(model: Model) -> bool:
    """Say whether an AR root nearly cancels an MA root, or either is nearly a unit root.

    Such a fit chases one periodogram ordinate, and forecasts badly.
    """
    layout, theta = model.spec.layout, model.theta
    ar, ma = inverse_roots(theta[layout.plain.ar]), inverse_roots(-theta[layout.plain.ma])
    seasonal = [sum(map(abs, theta[season.ar].tolist())) for season in layout.seasons]
    cancels = any(abs(one - other) < 0.03 for one in ar for other in ma)
    return cancels or any(abs(root) > 0.995 for root in (*ar, *ma, *seasonal))


def has_unit_root(model: Model) -> bool:
    """Say whether an AR root is too near 1 for this many values to tell it from 1."""
    roots = inverse_roots(model.theta[model.spec.layout.plain.ar])
    return any(abs(root - 1) < min(8 / model.w.size, 0.1) for root in roots)


def score(model: Model, count: int, criterion: str, fewest: int, most: int) -> float:
    """Return the criterion on the last ``count`` values, where the differences are to be chosen.

    Each beyond the ``fewest`` counts as a parameter. Short of the ``most``, a fit must be
    stationary, and one with a root near 1 must pass a test against it.
    """
    spec, d = model.spec, memory(model)
    could_take_more = spec.differences < most
    if could_take_more and d >= 0.5:
        return np.inf
    total = deviance(model, count)
    total += penalty(criterion, model.n_params + spec.differences - fewest, count)
    if spec.pattern:  # what its estimates gain by having seen these values, and a like charge
        terms, n = spec.pattern.mean_terms + spec.pattern.scale_terms, model.y.size
        total += 2 * terms * count / max(n - terms, n / 4)
    return total + _UNIT_ROOT * (could_take_more and d > -0.25 and has_unit_root(model))


def _drift_statistic(model: Model) -> float:
    """Return the drift over the standard error that least squares gives it under the model."""
    if model.degenerate:
        return np.inf if model.units.centre else 0.0
    spec, theta, units = model.spec, model.theta, model.units
    contrast = np.append(1.0, -units.x_centre / units.x_scale)
    drift = units.centre / units.unit + contrast @ theta[: spec.layout.d]
    rows = model.design.mean[:, spec.initial_step :]
    weights = np.linalg.solve(rows @ rows.T + 1e-12 * np.eye(len(rows)), contrast) @ rows
    # Shocks from before the sample count too: they set the first value, which the drift rests on.
    response, no_past = np.eye(1, 2 * weights.size)[None], np.zeros((1, 0))
    continue_mean(spec, theta[None], no_past, no_past, response)
    loadings = fftconvolve(response.ravel(), weights[::-1])[: response.size]
    return abs(drift) / math.sqrt(spec.sigma2(theta) * loadings @ loadings)


def has_a_drift(model: Model) -> bool:
    """Say whether the model has a constant after differences."""
    return bool(model.spec.constant and model.spec.lost)


def shows_a_drift(model: Model, least: float = _SHOWN) -> bool:
    """Say whether the model has a drift of at ``least`` so many standard errors.

    It needs up to 3 as the memory nears that of a stationary series, which has no drift. A trend
    that bends needs 3, and more in a short series, which it soon leaves far behind.
    """
    bend = _SURE * max(_LONG / model.y.size, 1.0) ** 0.5
    line = max(_SURE * min(-2 * memory(model), 1.0), least)
    needed = bend if len(model.spec.difference_lags) > 1 else line
    return has_a_drift(model) and bool(_drift_statistic(model) >= needed)


def rmse_ratio_to_naive(model: Model, thetas: Array) -> Array:
    """Return each row's error half a sample ahead, over the no-change forecast's largest."""
    y, steps = model.y, min(model.y.size // 2, 500)
    lags = np.unique(np.geomspace(1, steps, 30).astype(int))
    moved = max(np.mean((y[lag:] - y[:-lag]) ** 2) for lag in lags)
    shocks = np.full((len(thetas), steps), np.mean(model.innovations[0] ** 2))
    expected = error_variances(model.spec, thetas, shocks)[:, -1]
    return model.units.unit * np.sqrt(expected / moved)
