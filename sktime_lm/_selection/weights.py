"""How AutoARFIMA weighs its candidates."""

import math

import numpy as np

from sktime_lm._kernels.arrays import Array
from sktime_lm._models.model import Model
from sktime_lm._models.scales import Scale
from sktime_lm._selection.average import Average, akaike_weights
from sktime_lm._selection.constants import PENALTIES, WeightPenalties
from sktime_lm._selection.errors_ahead import effects_ahead, growth_of_errors, log_error
from sktime_lm._selection.scores import has_a_drift, shows_a_drift
from sktime_lm._selection.search import Candidate

# Each member costs time, whatever its weight.
_LIGHTEST = 0.02
_MOST_MEMBERS = 8
_BLOCK = 24  # values that share a variance, at the least
_CYCLES = 20  # beyond which a series itself shows how fast its season changes


def _gain_of_a_moving_scale(model: Model, count: int, block: int) -> float:
    """Return how far the deviance falls if each block of values has its own variance.

    A member's width follows its latest errors, so it is no fault that they grew with the level.
    """
    squares = model.innovations[0][-count:] ** 2
    edges = np.linspace(0, count, max(count // block, 1) + 1).astype(int)
    sizes = np.diff(edges)
    ratios = np.add.reduceat(squares, edges[:-1]) / sizes / (squares.mean() or 1.0)
    # Floor each block's variance at 10% of the whole.
    return float(-sizes @ np.log(0.9 * ratios + 0.1))


def _traits(candidate: Candidate, count: int, block: int) -> WeightPenalties:
    """Return what a candidate that was scored on ``count`` values is charged for.

    Evidence counts by the root of their number, and so overrules the rest in a long series.
    Akaike's weights count it in full, and then trust one model long before it has earned that.
    """
    model, spec, root = candidate.fit.model, candidate.fit.model.spec, math.sqrt(count)
    degree = len(spec.difference_lags) + spec.constant - 1  # of the trend, as a polynomial
    effects, shown = effects_ahead(model, count), degree == 1 and shows_a_drift(model)
    return WeightPenalties(
        errors=log_error(model, effects, count) * root,
        in_sample_optimism=-math.log(growth_of_errors(model, effects[-1:])[0]),
        criterion=(candidate.score - _gain_of_a_moving_scale(model, count, block)) / root,
        shown_drift=shown,
        other_drift=degree == 1 and has_a_drift(model) and not shown,
        quadratic_trend=degree > 1,
        compounding=degree > 0 and not spec.scale.linear,
        seasonal_difference=sum(
            one.differences * min(_CYCLES * one.period / count, 1.0) for one in spec.seasons
        ),
    )


def traits(candidates: list[Candidate], count: int) -> Array:
    """Return a row of traits for each."""
    # Widths cannot follow a season in the errors' size, so a block spans at least one cycle.
    cycle = max(min(one.fit.model.spec.periods, default=1) for one in candidates)
    return np.array([_traits(one, count, int(max(_BLOCK, cycle))) for one in candidates])


def kept_weights(charged: Array) -> Array:
    """Return weights that sum to 1, and are 0 for all but the heaviest."""
    weights = akaike_weights(charged, scale=1.0)
    weights[np.argsort(-weights, kind="stable")[_MOST_MEMBERS:]] = 0.0
    weights[weights < _LIGHTEST * weights.sum()] = 0.0
    return weights / weights.sum()


def weighed(candidates: list[Candidate], count: int, scales: dict[Scale, float]) -> Average:
    """Return the average of candidates that were scored on ``count`` values."""
    charged = traits(candidates, count) @ PENALTIES
    charged -= np.log([scales[one.fit.model.spec.scale] for one in candidates])
    return Average.of([one.fit for one in candidates], kept_weights(charged))
