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
from sktime_lm._estimation.widths import Widths
from sktime_lm._kernels.arrays import Array
from sktime_lm._models.counts import positive_mean, whole_numbers
from sktime_lm._models.events import SHIFT
from sktime_lm._models.model import Model
from sktime_lm._models.modelled import with_pattern
from sktime_lm._models.typical import typical_errors
from sktime_lm._sampling.censoring import UNBOUNDED, Bounds, censored
from sktime_lm._sampling.innovations import stratified_levels
from sktime_lm._sampling.protocol import Forecast, Paths
from sktime_lm._sampling.replicates import Replicator
from sktime_lm._sampling.rescaled import future_moments
from sktime_lm._sampling.streams import Stream


@dataclass(frozen=True, eq=False)
class Outlook:
    """One fit on the latest data, and the future that is asked of it."""

    replicator: Replicator
    model: Model
    future_X: Array
    bounds: Bounds
    unit: float = 0.0  # of which the values are small multiples, if any

    @property
    def fit(self) -> Fit:
        """The fit, on the data that it was estimated from."""
        return self.replicator.fit

    @property
    def seed(self) -> int:
        """That of the member's draws."""
        return self.replicator.seed

    @cached_property
    def centre(self) -> Array:
        """The conditional mean on the model's own scale."""
        return self.model.centre(self.model.ahead(self.future_X))

    @cached_property
    def seasonal_centre(self) -> Array:
        """The same, with any fixed pattern."""
        return with_pattern(self.model.spec, self.centre, self.model.y.size)

    @cached_property
    def widths(self) -> Array:
        """What multiplies each step's distance from the centre."""
        return self.fit.widths.factors(self.model.residuals, self.future_X.shape[1])

    @cached_property
    def moments(self) -> Forecast:
        """The model's own moments, before any step."""
        return Forecast(*self.model.normal_forecast(self.model.ahead(self.future_X)))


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
    centre, factor = outlook.centre, outlook.widths
    return Paths(centre + factor * (paths.values - centre), factor * paths.volatility)


def _scaled_moments(outlook: Outlook, moments: Forecast) -> Forecast:
    factor = outlook.widths
    return Forecast(moments.mean, factor * moments.sd, factor * moments.volatility)


def _effects_of_events(outlook: Outlook, counts: Array) -> Array:
    """Sum the events that are under way at each step; ``counts`` has a layer for each kind."""
    total = np.zeros(counts.shape[1:])
    for event, begun in zip(outlook.fit.recurring, counts.cumsum(axis=-1), strict=True):
        total += begun
        if event.kind != SHIFT:
            length = event.stop - event.start
            total[..., length:] -= begun[..., :-length]
    return total


def _paths_with_events(outlook: Outlook, paths: Paths) -> Paths:
    """Let each event recur, as often upwards as downwards."""
    rng = Stream.EVENTS.of(outlook.seed, outlook.model.y.size)
    levels, below, moves = 2 * stratified_levels(rng, *paths.values.shape) - 1, 0.0, []
    for *_, size, chance in outlook.fit.recurring:
        hit = (below <= np.abs(levels)) & (np.abs(levels) < (below := below + chance))
        moves.append(np.copysign(size, levels) * hit)
    return Paths(paths.values + _effects_of_events(outlook, np.array(moves)), paths.volatility)


def _moments_with_events(outlook: Outlook, moments: Forecast) -> Forecast:
    each = [
        np.full(moments.sd.size, chance * size**2) for *_, size, chance in outlook.fit.recurring
    ]
    added = np.sqrt(_effects_of_events(outlook, np.array(each)).clip(0))
    return moments._replace(sd=np.hypot(moments.sd, added))


def _seasonal_factors(outlook: Outlook) -> Array:
    """Return the pattern's scale at each step, widened by the error in its mean."""
    spec, n = outlook.model.spec, outlook.fit.model.nobs
    if spec.pattern is None:
        return np.ones(outlook.centre.size)
    # Akaike's final prediction error: residuals understate the errors that new values will have.
    terms = min(spec.pattern.mean_terms, n / 2)
    times = spec.times(outlook.model.y.size, outlook.future_X.shape[1])
    return spec.pattern.factor(times) * np.sqrt((n + terms) / (n - terms))


def _seasonal_paths(outlook: Outlook, paths: Paths) -> Paths:
    factors, pattern = _seasonal_factors(outlook), outlook.model.spec.pattern
    if pattern and pattern.scale_error:
        rng = outlook.replicator.pattern_stream(outlook.model.y.size)
        z = rng.standard_normal(paths.values.shape[::-1]).T
        factors = factors * np.exp(pattern.scale_error * z)
    values = outlook.seasonal_centre + factors * (paths.values - outlook.centre)
    return Paths(values, factors * paths.volatility)


def _seasonal_moments(outlook: Outlook, moments: Forecast) -> Forecast:
    factors = _seasonal_factors(outlook)
    return Forecast(outlook.seasonal_centre, factors * moments.sd, factors * moments.volatility)


def _censored_paths(outlook: Outlook, paths: Paths) -> Paths:
    return Paths(paths.values.clip(*outlook.bounds), paths.volatility)


def _censored_moments(outlook: Outlook, moments: Forecast) -> Forecast:
    model, (_, sd, volatility) = outlook.model, outlook.moments
    errors = typical_errors(model.residuals, sd, volatility) * outlook.widths
    typical = outlook.seasonal_centre + _seasonal_factors(outlook) * errors
    typical = model.spec.scale.inverse(typical)
    return Forecast(
        *censored(moments.mean, moments.sd, typical, outlook.bounds), moments.volatility
    )


def _whole_paths(outlook: Outlook, paths: Paths) -> Paths:
    mean, sd, volatility = moments_of(outlook)
    rng = Stream.COUNTS.of(outlook.seed, outlook.model.y.size)
    values = whole_numbers(paths.values, mean, sd**2, outlook.unit, rng)
    return Paths(values, np.broadcast_to(volatility, values.shape))


def _whole_moments(outlook: Outlook, moments: Forecast) -> Forecast:
    model, spec, factor = outlook.model, outlook.model.spec, np.ones(1)
    mean = positive_mean(moments.mean, outlook.unit, model.y.size)
    # A count's variance goes with its mean, which a model with one variance cannot know.
    if (
        spec.scale.linear
        and spec.variance.is_constant
        and not (spec.pattern and spec.pattern.scale)
    ):
        usual = np.nanmean(with_pattern(spec, model.y), keepdims=True)
        factor = np.sqrt(mean / positive_mean(usual, outlook.unit, model.y.size))
    return Forecast(mean, factor * moments.sd, factor * moments.volatility)


def _rescaled_paths(outlook: Outlook, paths: Paths) -> Paths:
    scale = outlook.model.spec.scale
    slope = np.exp(scale.log_slope(outlook.seasonal_centre))
    return Paths(scale.inverse(paths.values), paths.volatility * slope)


def _rescaled_moments(outlook: Outlook, moments: Forecast) -> Forecast:
    return future_moments(outlook.model, moments)


_GAPS = Step(lambda one: one.model.gaps is not None, _paths_with_gaps, _moments_with_gaps)
_WIDTHS = Step(lambda one: one.fit.widths != Widths(), _scaled_paths, _scaled_moments)
_EVENTS = Step(lambda one: bool(one.fit.recurring), _paths_with_events, _moments_with_events)
_SCALE = Step(lambda one: not one.model.spec.scale.linear, _rescaled_paths, _rescaled_moments, True)
_PATTERN = Step(lambda one: one.model.spec.pattern is not None, _seasonal_paths, _seasonal_moments)
_BOUNDS = Step(lambda one: one.bounds != UNBOUNDED, _censored_paths, _censored_moments, True)
_COUNTS = Step(lambda one: True, _whole_paths, _whole_moments, True)


def steps_of(outlook: Outlook) -> list[Step]:
    """Return the steps that apply, in order."""
    every = _GAPS, _WIDTHS, _EVENTS, _PATTERN, _SCALE, _COUNTS if outlook.unit else _BOUNDS
    return [step for step in every if step.applies(outlook)]


def moments_of(outlook: Outlook) -> Forecast:
    """Return the conditional moments after every step."""
    moments = outlook.moments
    for step in steps_of(outlook):
        moments = step.moments(outlook, moments)
    return moments
