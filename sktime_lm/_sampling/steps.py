"""What happens to a member's futures after they are drawn.

A step says what it does to paths and to moments, and knows no other step. ``steps_of`` gives
the order.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from sktime_lm._estimation.search import Fit
from sktime_lm._kernels.arrays import Array
from sktime_lm._models.model import Model
from sktime_lm._models.scales import unlogged
from sktime_lm._sampling.logged import future_moments
from sktime_lm._sampling.protocol import Forecast, Paths
from sktime_lm._sampling.streams import Stream

_LARGEST_LOG = 300.0  # keeps a wild draw's square finite; the plausibility check reports it


@dataclass(frozen=True, eq=False)
class Outlook:
    """One fit on the latest data, and the future that is asked of it."""

    fit: Fit
    model: Model
    future_X: Array
    seed: int

    @cached_property
    def centre(self) -> Array:
        """The conditional mean on the model's own scale."""
        model, calm = self.model, np.zeros((1, 1, self.future_X.shape[1]))
        return model.run(model.theta[None], model.ahead(self.future_X), calm)[0][0, 0]


class Step(NamedTuple):
    """A change to the futures. ``moves_mean`` says that the mean then needs the moments."""

    applies: Callable[[Outlook], bool]
    paths: Callable[[Outlook, Paths], Paths]
    moments: Callable[[Outlook, Forecast], Forecast]
    moves_mean: bool = False


def _paths_with_gaps(outlook: Outlook, paths: Paths) -> Paths:
    count, horizon = paths.values.shape
    loadings = outlook.model.gap_loadings(horizon)
    z = Stream.GAPS.of(outlook.seed, outlook.model.y.size).standard_normal((len(loadings), count))
    return Paths(paths.values + np.einsum("gb,gt->bt", z, loadings), paths.volatility)


def _moments_with_gaps(outlook: Outlook, moments: Forecast) -> Forecast:
    return moments  # a model's own moments allow for its gaps


def _scaled_paths(outlook: Outlook, paths: Paths) -> Paths:
    centre, factor = outlook.centre, outlook.fit.scale_factor
    return Paths(centre + factor * (paths.values - centre), factor * paths.volatility)


def _scaled_moments(outlook: Outlook, moments: Forecast) -> Forecast:
    factor = outlook.fit.scale_factor
    return Forecast(moments.mean, factor * moments.sd, factor * moments.volatility)


def _unlogged_paths(outlook: Outlook, paths: Paths) -> Paths:
    values = unlogged(outlook.model.spec, paths.values.clip(max=_LARGEST_LOG))
    return Paths(values, paths.volatility * np.exp(outlook.centre))


def _unlogged_moments(outlook: Outlook, moments: Forecast) -> Forecast:
    return future_moments(outlook.model, moments)


_GAPS = Step(lambda one: one.model.gaps is not None, _paths_with_gaps, _moments_with_gaps)
_RECENT_SCALE = Step(lambda one: one.fit.scale_factor != 1, _scaled_paths, _scaled_moments)
_LOGARITHM = Step(
    lambda one: one.model.spec.log_shift is not None, _unlogged_paths, _unlogged_moments, True
)


def steps_of(outlook: Outlook) -> list[Step]:
    """Return the steps that apply, in order."""
    return [step for step in (_GAPS, _RECENT_SCALE, _LOGARITHM) if step.applies(outlook)]
