"""Estimates that the last few errors cannot steer.

Nothing follows them to show that they fade. So a rise and then a spike look like an accelerating
trend, and a variance gains most by having seen a crash coming.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from sktime_lm._estimation.search import Fit, fit_around_dynamics, fit_spec
from sktime_lm._kernels.arrays import Array
from sktime_lm._models.events import SHIFT
from sktime_lm._models.model import Model
from sktime_lm._selection.constants import FEWEST_VALUES, FINAL, STEPS_AHEAD
from sktime_lm._selection.events import Setting, find_events, with_probabilities
from sktime_lm._selection.plain_errors import plain_errors

_LARGE = 4.0  # times the earlier errors' root mean square


def tamed(y: Array, X: Array, periods: tuple[float, ...]) -> Array:
    """Return a complete series with its final errors cut down, or ``y`` itself if none is large."""
    if y.size < FEWEST_VALUES + FINAL or not (unit := np.abs(y).max()):
        return y
    u = y / unit
    if len(X):
        rows = np.vstack([np.ones(y.size), X / (np.abs(X).max(axis=1, keepdims=True) + 1e-300)]).T
        u = u - rows @ np.linalg.lstsq(rows, u, rcond=None)[0]
    lag, e = plain_errors(u, int(min((one for one in periods if one % 1 == 0), default=1)))
    most = _LARGE * np.sqrt(np.mean(e[lag:-FINAL] ** 2))
    if np.abs(e[-FINAL:]).max() <= max(most, 1e-9):  # rounding is no error
        return y
    excess = np.zeros(y.size)
    for t in range(y.size - FINAL, y.size):
        error = e[t] + excess[t - lag]
        excess[t] = error - np.clip(error, -most, most)
    calm = y - unit * excess
    return calm.clip(y.min(), y.max())


def _echo(model: Model, calm: Array) -> float:
    """Return how far the final errors move the coming forecasts and volatility."""
    ahead = model.ahead_as_modelled(np.repeat(model.X[:, -1:], STEPS_AHEAD, axis=1))
    both = np.array([one.normal_forecast(ahead) for one in (model, replace(model, y=calm))])
    return float(np.hypot.reduce((both[0] - both[1])[::2].ravel()))


def _at_the_datas_scale(model: Model) -> Model:
    """Enlarge the model's unit by what the errors add to the residuals, as a plain fit would."""
    factor = 1.0 if model.spec.law.parameters else float(np.sqrt(np.mean(model.residuals**2)))
    theta = model.theta.copy()
    theta[: model.spec.layout.d] /= factor
    return replace(model, units=replace(model.units, scale=model.units.scale * factor), theta=theta)


def untamed(calm: Fit, y: Array, plain: Fit | None = None) -> Fit:
    """Bring a fit to a ``tamed`` series back to the real one, as it models that.

    It takes the estimates under which the final errors fade soonest. So they may show that shocks
    fade, but never that they last.
    """
    model, spec = calm.model, calm.model.spec
    fits = [plain or fit_spec(spec, calm.estimator, y, model.X, model)]
    if not spec.exact:  # which is the plain maximum, and stationary anyway
        fits.append(fit_around_dynamics(calm, y, model.X))
    if not (spec.variance.is_constant or model.degenerate or spec.fixed):
        fits.append(replace(calm, model=_at_the_datas_scale(replace(model, y=y))))
    return min(fits, key=lambda one: (not one.converged, _echo(one.model, model.y)))


def despite_final_errors(
    fit: Callable[[Array], Fit], X: Array, periods: tuple[float, ...], y: Array
) -> Fit:
    """Fit a single model so, unless the series may well have moved to a new level."""
    if (calm := tamed(y, X, periods)) is y:
        return fit(y)
    events = with_probabilities(find_events(Setting(y, X, periods, np.arange(float(y.size)))))
    late = (one for one in events if one.kind == SHIFT and one.start >= y.size - FINAL)
    plain = fit(y)
    return plain if sum(one.probability for one in late) > 1 / 3 else untamed(fit(calm), y, plain)
