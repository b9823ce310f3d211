"""Fits that a few wild final values cannot steer.

Nothing follows such values to show that they fade, so a rise and then a spike look like
an accelerating trend, and least squares will bend any parameter to predict the second
from the first.
"""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

import numpy as np

from sktime_lm._estimation.search import Fit, fit_around_dynamics, fit_spec
from sktime_lm._kernels.arrays import Array
from sktime_lm._models import process
from sktime_lm._models.spec import Spec
from sktime_lm._selection.average import Average
from sktime_lm._selection.late_jump import with_both_outcomes
from sktime_lm.exceptions import DataError

FitAll = Callable[[Array, Array], Average]

_RECENT = 100  # changes that show what is usual
_WILD = 6.0  # times their mean deviation; about 5 standard deviations under a normal law
_FEWEST = 10  # values before the final two
_STEPS = 20  # over which a shock is followed
_LONGER = 1.5  # times the leading member's persistence


def ends_in_a_spike(y: Array) -> bool:
    """Say whether either of the last two changes is far beyond the recent ones."""
    if y.size < _FEWEST + 2:
        return False
    changes = np.diff(y[-_RECENT - 3 :])
    deviations = np.abs(changes - changes[:-2].mean())
    usual = max(deviations[:-2].mean(), 1e-12 * np.abs(y[-3:]).max())  # rounding is no spike
    return bool(deviations[-2:].max() > _WILD * usual)


def _persistence(fit: Fit) -> float:
    """Return the summed size of a unit shock's effects on the next levels, itself included."""
    spec, theta = fit.model.spec, fit.model.theta
    return float(np.abs(process.propagate(spec, theta[None], np.eye(1, _STEPS)[None])).sum())


def _with_earlier_dynamics(before: Fit, y: Array, X: Array) -> Fit:
    spec = before.model.spec
    if spec.exact:  # the plain maximum, which is stationary anyway
        return fit_spec(spec, before.estimator, y, X, before.model)
    fit = fit_around_dynamics(before, y, X)
    return replace(fit, converged=fit.converged and before.converged)


def _leading_persistence(average: Average) -> float:
    return _persistence(average.fits[0])


def _without_lasting(average: Average) -> Average:
    """Drop the members that would carry a spike far longer than the leading one."""
    each = np.array([_persistence(fit) for fit in average.fits])
    return Average.of(average.fits, average.weights * (each <= _LONGER * each[0]))


def _before_the_spike(fit_all: FitAll, y: Array, X: Array) -> Average:
    stop = -4 if ends_in_a_spike(y[:-2]) else -2  # a longer burst steers the shorter fit too
    return fit_all(y[:stop], X[:, :stop])


def average_despite_final_spike(
    fit_all: FitAll,
    y: Array,
    X: Array,
    seen_by: Callable[[Spec, Array, Array], tuple[Array, Array]] = lambda _, y, X: (y, X),
    both_outcomes: bool = False,
) -> Average:
    """Take the forms and dynamics from before a final spike, if shocks then fade sooner.

    So a spike may show that shocks fade, but never that they last. With ``both_outcomes``, a
    further member stands for the outcome that the others rule out. ``seen_by`` gives the data
    as a model sees them.
    """
    found = fit_all(y, X)
    if not ends_in_a_spike(y):
        return found
    found = _without_lasting(found)
    persists = _leading_persistence(found) > 1
    if not (persists or both_outcomes):
        return found
    with suppress(DataError):  # too short without the spike, or a regressor marks it
        before, weights = _before_the_spike(fit_all, y, X)
        if persists:
            fits = [_with_earlier_dynamics(fit, *seen_by(fit.model.spec, y, X)) for fit in before]
            earlier = _without_lasting(Average(tuple(fits), weights))
            found = min(found, earlier, key=_leading_persistence)
        if both_outcomes:
            found = with_both_outcomes(found, before[0], *seen_by(before[0].model.spec, y, X))
    return found


def _ends_on_a_new_level(y: Array) -> bool:
    """Say whether the last value confirms the one before it, which alone jumped."""
    return abs(y[-1] - y[-2]) < abs(y[-2] - y[-3]) / 4 and not ends_in_a_spike(y[:-2])


def fit_despite_final_spike(fit_all: Callable[[Array, Array], Fit], y: Array, X: Array) -> Fit:
    """Apply ``average_despite_final_spike`` to a single model, unless the jump has held."""
    if ends_in_a_spike(y) and _ends_on_a_new_level(y):
        return fit_all(y, X)
    return average_despite_final_spike(lambda y, X: Average.of([fit_all(y, X)]), y, X).fits[0]
