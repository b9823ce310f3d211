"""A moving variance that a crash in the last values cannot steer.

The normal likelihood gains most by having seen the crash coming. So it puts all the weight on
whichever recent error was largest, and the volatility then stays at the crash's size for ever.
"""

from dataclasses import replace

import numpy as np

from sktime_lm._estimation.search import Fit, fit_spec
from sktime_lm._models.model import Model
from sktime_lm._selection.growth import volatility_ahead

_FINAL = 3  # errors
_FEWEST = 20  # errors before them
_CRASH, _TAMED = 4.0, 2.5  # times the usual error
_STEPS = 20
_LINGERS = 0.5  # of the crash's size: the mean volatility over those steps


def _coming_volatility(model: Model) -> float:
    return float(np.sqrt(np.mean(volatility_ahead(model, _STEPS) ** 2)))


def _at_the_datas_scale(model: Model) -> Model:
    """Enlarge the model's unit by what the crash adds to the residuals, as a plain fit would."""
    factor = 1.0 if model.spec.law.parameters else float(np.sqrt(np.mean(model.residuals**2)))
    theta = model.theta.copy()
    theta[: model.spec.layout.d] /= factor
    return replace(model, units=replace(model.units, scale=model.units.scale * factor), theta=theta)


def despite_a_final_crash(fit: Fit) -> Fit:
    """Estimate with the crash cut down, if it then fades sooner. The forecast still sees it."""
    model = fit.model
    if model.degenerate or model.spec.variance.is_constant or model.nobs < _FEWEST + _FINAL:
        return fit
    e = model.units.unit * model.innovations[0]
    final, usual = e[-_FINAL:], np.sqrt(np.mean(e[:-_FINAL] ** 2))
    crash = np.abs(final).max()
    if not 0 < _CRASH * usual < crash or (coming := _coming_volatility(model)) < _LINGERS * crash:
        return fit
    tamed = model.y.copy()
    tamed[-_FINAL:] -= model.effects((final - final.clip(-_TAMED * usual, _TAMED * usual))[None])[0]
    other = fit_spec(model.spec, fit.estimator, tamed, model.X)
    found = _at_the_datas_scale(replace(other.model, y=model.y))
    return replace(other, model=found) if _coming_volatility(found) < coming else fit
