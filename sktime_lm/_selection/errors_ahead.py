"""The errors that a fit made several steps ahead, within its own sample.

The error at h steps is the sum of the last h shocks' effects, so nothing is forecast again.
"""

import math
from dataclasses import replace

import numpy as np

from sktime_lm._estimation.search import Fit
from sktime_lm._estimation.widths import KNOTS, Widths
from sktime_lm._kernels.arrays import Array, Integers
from sktime_lm._models.derived import cached_if_short
from sktime_lm._models.model import Model
from sktime_lm._models.modelled import with_pattern
from sktime_lm._selection.constants import STRETCH, Stretch

_FARTHEST = 32  # steps
_SHUFFLED = 1000  # errors, which make the chance in their order small


def effects_ahead(model: Model, count: int) -> Array:
    """Return the latest shocks' effects, a row for each step that ``count`` values can judge."""
    steps = KNOTS[: int(math.log2(min(max(count / 3, 2), _FARTHEST))) + 1]
    return model.effects(np.eye(1, steps[-1])) * (np.arange(steps[-1]) < steps[:, None])


def _errors(effects: Array, shocks: Array) -> Array:
    return np.array([np.convolve(shocks, row)[: shocks.size] for row in effects])


def log_error(model: Model, effects: Array, count: int) -> float:
    """Return the typical error over those steps, as the logarithm of its size in the data's units.

    It is that of the last ``count`` values, and a value's weight halves with each quarter of them.
    """
    spec, errors = model.spec, _errors(effects, model.units.unit * model.innovations[0][-count:])
    if spec.pattern or not spec.scale.linear:
        both = model.y[-count:] - np.vstack([np.zeros(count), errors])
        both = spec.scale.inverse(with_pattern(spec, both, model.y.size - count))
        errors = both[0] - both[1:]
    weights = np.exp2(np.arange(-count, 0) * (4 / count))
    sizes = np.abs(errors) @ (weights / weights.sum())
    return float(np.log(sizes + np.finfo(float).tiny).mean())


@cached_if_short(32)
def _shuffled(count: int) -> Integers:
    rounds = np.tile(np.arange(count), (-(-_SHUFFLED // count), 1))
    return np.random.default_rng(0).permuted(rounds, axis=1).ravel()


def growth_of_errors(model: Model, effects: Array) -> Array:
    """Return the errors' size at each step, over what the same shocks give in a random order.

    It is under 1 where shocks undo each other or come in bursts, which resampling cannot know.
    """
    z = model.residuals
    own, expected = (
        np.abs(_errors(effects, one)).mean(axis=1) for one in (z, z[_shuffled(z.size)])
    )
    return (own + 1e-12) / (expected + 1e-12)


def widths_for(stretch: Stretch, z: Array, nobs: int, growth: Array) -> Widths:
    """Return the widths of a fit to ``nobs`` values, from its errors and their growth."""
    fixed = (1 + stretch.short_series / (nobs + 10)) * growth**stretch.own_errors
    return Widths.of(z, fixed, stretch.recent_share, stretch.half_life)


def with_widths(fit: Fit) -> Fit:
    """Let a constant variance's forecasts follow the errors that it made, the latest most."""
    model = fit.model
    if not (model.spec.variance.is_constant and model.residuals.any()):
        return fit
    own = growth_of_errors(model, effects_ahead(model, model.nobs))
    return replace(fit, widths=widths_for(STRETCH, model.residuals, model.nobs, own))
