"""One fit of an average: its forecasts, and its share of the draws."""

from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from sktime_lm._estimation.search import Fit
from sktime_lm._kernels.arrays import Array, Integers
from sktime_lm._models.model import Model
from sktime_lm._progress import counting
from sktime_lm.bootstrap._base import BaseBootstrap
from sktime_lm.bootstrap._cache import RefitCache
from sktime_lm.bootstrap._protocol import FittedModel, Forecast, Paths
from sktime_lm.exceptions import BootstrapError

_GAPS, _IN_SAMPLE = 4, 5  # random streams, after the protocol's


class Member(NamedTuple):
    """``cache`` belongs to the fit, and ``current`` is that fit on the latest data."""

    cache: RefitCache
    current: Model

    @property
    def fit(self) -> Fit:
        """The fit, on the data that it was estimated from."""
        return self.cache.replicator.fit

    def view(self, future_X: Array) -> FittedModel:
        """Return the model as a strategy sees it."""
        return FittedModel(self.cache, self.current, future_X)

    def mean(self, future_X: Array) -> Array:
        """Return the conditional mean."""
        model, calm = self.current, np.zeros((1, 1, future_X.shape[1]))
        return model.run(model.theta[None], model.ahead(future_X), calm)[0][0, 0]

    def forecast(self, future_X: Array) -> Forecast:
        """Return the conditional moments."""
        return Forecast(*self.current.normal_forecast(self.current.ahead(future_X)))

    def _stream(self, name: int, time: int) -> np.random.Generator:
        return np.random.default_rng([self.cache.replicator.seed, name, time])

    def draw(self, strategy: BaseBootstrap, future_X: Array) -> Paths:
        """Return the strategy's draws, checked, and widened by the doubt about any gaps."""
        shape = self.cache.replicator.n_draws, future_X.shape[1]
        drawn, name = strategy.draw(self.view(future_X)), type(strategy).__name__
        if not isinstance(drawn, Paths) or any(np.shape(part) != shape for part in drawn):
            raise BootstrapError(
                f"{name}.draw must return Paths(values, volatility), each of shape {shape}."
            )
        if not all(np.isfinite(part).all() for part in drawn):
            raise BootstrapError(
                f"{name} drew values that are not finite: the fitted model explodes within "
                f"{shape[1]} steps. Shorten the horizon, or fit a simpler model."
            )
        with counting("Weighing gaps", strategy.progress):
            values, doubts = np.asarray(drawn.values, float), self.current.gap_loadings(shape[1])
        if len(doubts):
            z = self._stream(_GAPS, self.current.y.size).standard_normal((len(doubts), shape[0]))
            values = values + np.einsum("gb,gt->bt", z, doubts)
        return Paths(values, np.asarray(drawn.volatility, float))

    def in_sample_draws(self, strategy: BaseBootstrap, times: Integers) -> Array:
        """Return values for past times: evenly spaced quantiles of each one's law, shuffled."""
        replicator, (mean, sd) = self.cache.replicator, self.current.in_sample
        levels = (np.arange(replicator.n_draws) + 0.5) / replicator.n_draws
        grid = ndtri(levels) if strategy._normal else replicator.law.quantiles(levels)
        columns = [self._stream(_IN_SAMPLE, int(t)).permutation(grid) for t in times]
        return mean[times] + sd[times] * np.reshape(columns, (times.size, grid.size)).T
