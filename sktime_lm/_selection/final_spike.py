"""Fits that a few wild final values cannot steer.

Nothing follows such values to show that they fade, so a rise and then a spike look like
an accelerating trend, and least squares will bend any parameter to predict the second
from the first.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from sktime_lm._estimation.search import Fit, fit_around_dynamics, fit_spec
from sktime_lm._kernels.arrays import Array
from sktime_lm._models import process
from sktime_lm._selection.average import Average
from sktime_lm.exceptions import DataError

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


def average_despite_final_spike(
    fit_all: Callable[[Array, Array], Average],
    y: Array,
    X: Array,
    seen_by: Callable[[Fit, Array, Array], tuple[Array, Array]] = lambda _, y, X: (y, X),
) -> Average:
    """Take the forms and dynamics from before a final spike, if shocks then fade sooner.

    So a spike may show that shocks fade, but never that they last. ``seen_by`` gives
    the data as a fit models them.
    """
    whole = fit_all(y, X)
    if not ends_in_a_spike(y):
        return whole
    whole = _without_lasting(whole)
    if _leading_persistence(whole) <= 1:
        return whole
    stop = -4 if ends_in_a_spike(y[:-2]) else -2  # a longer burst steers the shorter fit too
    try:
        before = fit_all(y[:stop], X[:, :stop])
        fits = tuple(_with_earlier_dynamics(fit, *seen_by(fit, y, X)) for fit in before.fits)
    except DataError:  # too short without them, or a regressor marks them
        return whole
    return min(whole, _without_lasting(Average(fits, before.weights)), key=_leading_persistence)


def fit_despite_final_spike(fit_all: Callable[[Array, Array], Fit], y: Array, X: Array) -> Fit:
    """Apply ``average_despite_final_spike`` to a single model."""
    return average_despite_final_spike(lambda y, X: Average.of([fit_all(y, X)]), y, X).fits[0]
