"""One fit of an average: its forecasts, and its share of the draws."""

from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from sktime_lm._estimation.search import Fit
from sktime_lm._kernels.arrays import Array, Integers
from sktime_lm._models.counts import positive_mean, whole_numbers
from sktime_lm._models.model import Model
from sktime_lm._models.modelled import with_pattern
from sktime_lm._models.typical import typical_shocks
from sktime_lm._progress import counting
from sktime_lm._sampling.cache import RefitCache
from sktime_lm._sampling.censoring import UNBOUNDED, Bounds, censored
from sktime_lm._sampling.dates import SharedDates
from sktime_lm._sampling.normal_theory import from_normal_theory
from sktime_lm._sampling.protocol import FittedModel, Forecast, Paths, Strategy
from sktime_lm._sampling.rescaled import past_moments
from sktime_lm._sampling.steps import Outlook, moments_of, steps_of
from sktime_lm._sampling.streams import Stream
from sktime_lm.exceptions import BootstrapError


def _checked(drawn: Paths, name: str, shape: tuple[int, int]) -> Paths:
    if not isinstance(drawn, Paths) or any(np.shape(part) != shape for part in drawn):
        raise BootstrapError(
            f"{name}.draw must return Paths(values, volatility), each of shape {shape}."
        )
    if not all(np.isfinite(part).all() for part in drawn):
        raise BootstrapError(
            f"{name} drew values that are not finite: the fitted model explodes within "
            f"{shape[1]} steps. Shorten the horizon, or use more data."
        )
    return Paths(*(np.asarray(part, float) for part in drawn))


class Member(NamedTuple):
    """``cache`` belongs to the fit, and ``current`` is that fit on the latest data."""

    cache: RefitCache
    current: Model
    bounds: Bounds = UNBOUNDED
    unit: float = 0.0  # of which the values are small multiples, if any

    @property
    def fit(self) -> Fit:
        """The fit, on the data that it was estimated from."""
        return self.cache.replicator.fit

    @property
    def rescaled(self) -> bool:
        """Whether the model has a scale of its own. The public methods give the data's."""
        return not self.current.spec.scale.linear

    @property
    def reshaped(self) -> bool:
        """Whether a seasonal scale, a bound or events change the draws' shape."""
        pattern = self.current.spec.pattern
        return self.bounds != UNBOUNDED or bool((pattern and pattern.scale) or self.fit.recurring)

    def view(self, future_X: Array, dates: SharedDates | None = None) -> FittedModel:
        """Return the model as a strategy sees it."""
        return FittedModel(self.cache, self.current, future_X, dates)

    def _outlook(self, future_X: Array) -> Outlook:
        return Outlook(self.cache.replicator, self.current, future_X, self.bounds, self.unit)

    def mean(self, future_X: Array) -> Array:
        """Return the conditional mean."""
        outlook = self._outlook(future_X)
        moved = any(step.moves_mean for step in steps_of(outlook))
        return self.forecast(future_X).mean if moved else outlook.seasonal_centre

    def forecast(self, future_X: Array) -> Forecast:
        """Return the conditional moments."""
        return moments_of(self._outlook(future_X))

    def _seasonal_past(self) -> tuple[Array, Array]:
        spec, (mean, sd) = self.current.spec, self.current.in_sample
        factor = spec.pattern.factor(spec.times(0, sd.size)) if spec.pattern else 1.0
        return with_pattern(spec, mean), factor * sd

    def in_sample(self) -> tuple[Array, Array]:
        """Return each value's one-step prediction and its shock's standard deviation."""
        model, own = self.current, self._seasonal_past()
        mean, sd = past_moments(model, *own) if self.rescaled else own
        if self.unit:
            mean = positive_mean(mean, self.unit, mean.size)
        elif self.bounds != UNBOUNDED:
            predicted = own[1] * (np.arange(sd.size) >= model.start_up)
            errors = np.outer(typical_shocks(model.residuals), predicted)
            mean = censored(mean, sd, model.spec.scale.inverse(own[0] + errors), self.bounds)[0]
        return mean, sd

    def draw(
        self, strategy: Strategy, future_X: Array, dates: SharedDates | None, refit: bool = True
    ) -> Paths:
        """Return the strategy's draws, or else the fit's own, after each step that follows them."""
        view, outlook = self.view(future_X, dates), self._outlook(future_X)
        if self.fit.short_sample:
            drawn = from_normal_theory(self.fit.model, view)
        else:
            drawn = strategy.draw(view) if refit else view.paths(view.params, view.shocks())
        shape = self.cache.replicator.n_draws, future_X.shape[1]
        paths = _checked(drawn, type(strategy).__name__, shape)
        with counting("Weighing gaps", strategy.progress):
            for step in steps_of(outlook):
                paths = step.paths(outlook, paths)
        return paths

    def in_sample_draws(
        self, strategy: Strategy, times: Integers, dates: SharedDates | None
    ) -> Array:
        """Return values for past times: evenly spaced quantiles of each one's law, shuffled."""
        replicator, (mean, sd) = self.cache.replicator, self._seasonal_past()
        times = (times - self.current.spec.origin).clip(0)
        levels = (np.arange(replicator.n_draws) + 0.5) / replicator.n_draws
        grid = ndtri(levels) if strategy._normal else replicator.law.quantiles(levels)
        columns = [Stream.IN_SAMPLE.of(replicator.seed, int(t)).permutation(grid) for t in times]
        z = np.reshape(columns, (times.size, grid.size)).T
        z = z if dates is None else dates.reordered(z, self.current)
        if not self.unit:
            return self.current.spec.scale.inverse(mean[times] + sd[times] * z).clip(*self.bounds)
        mean, sd = self.in_sample()
        streams = (Stream.COUNTS.of(replicator.seed, int(t), 1) for t in times)
        return np.hstack(
            [
                whole_numbers(column[:, None], mean[t], sd[t] ** 2, self.unit, rng)
                for column, t, rng in zip(z.T, times, streams, strict=True)
            ]
        )
