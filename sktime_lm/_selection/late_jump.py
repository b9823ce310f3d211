"""A jump in the last values may last or fade, so an average keeps a member for each."""

from dataclasses import replace

import numpy as np

from sktime_lm._estimation.search import Fit, fit_spec
from sktime_lm._kernels.arrays import Array
from sktime_lm._models import process
from sktime_lm._selection.average import Average

_JUMP = 5.0  # standard errors of the forecast from before it
_PRECEDENT = 0.5  # an earlier error this share of the jump has shown what such jumps do
_STEPS = 20  # after which a shock is said to have lasted
_EVEN, _OUTSIDER = 0.5, 0.15  # the latter is enough to reach into a 90% interval
_PULL = 1.25  # standard errors by which one unconfirmed value may move the forecast


def _lasts(fit: Fit) -> bool:
    spec, theta = fit.model.spec, fit.model.theta
    effects = process.propagate(spec, theta[None], np.eye(1, _STEPS)[None])
    return bool(np.median(effects[..., _STEPS // 2 :]) > 0.5)


def _lasting(before: Fit, y: Array, X: Array) -> Fit:
    """Fit a random walk, with the season and the regressors of the model from before."""
    spec = before.model.spec
    walk = replace(
        spec,
        constant=spec.constant and spec.differences == 1,
        differences=1,
        d_range=(0.0, 0.0),
        p=0,
        q=0,
        presample_weight=0.0,
        hold_back=spec.ar_lags - spec.p,
    )
    return fit_spec(walk, before.estimator, y, X)


def with_both_outcomes(average: Average, before: Fit, y: Array, X: Array) -> Average:
    """Add the outcome that the leading member lacks, if the last values jump.

    ``before`` was fitted without them, and ``y`` and ``X`` are as it models them.
    """
    model, start = before.model, before.model.y.size
    if model.degenerate:
        return average
    expected, sd, _ = model.normal_forecast(model.ahead_as_modelled(X[:, start:]))
    errors = y[start:] - expected
    jump, largest_before = abs(errors[-1]), model.units.unit * np.abs(model.innovations[0]).max()
    if jump < _JUMP * sd[-1] or largest_before > _PRECEDENT * jump:
        return average
    if _lasts(average.fits[0]):
        calm = replace(model, y=np.r_[model.y, expected], X=X)
        passed_over = tuple(zip(range(start, y.size), y[start:].tolist(), strict=True))
        other, weight = replace(before, model=calm, passed_over=passed_over), _OUTSIDER
    elif abs(errors[-1] - errors[-2]) < jump / 4:  # a second value confirms the new level
        other, weight = _lasting(before, y, X), _EVEN
    elif max(abs(errors[-2]), largest_before) < _JUMP * sd[-1] and abs(expected[-1]) > sd[-1]:
        other, weight = _lasting(before, y, X), min(_OUTSIDER, _PULL * sd[-1] / jump)
    else:  # a spike among spikes is no new level, and nor is a return's fall from 0
        return average
    return Average.of([*average.fits, other], np.r_[(1 - weight) * average.weights, weight])
