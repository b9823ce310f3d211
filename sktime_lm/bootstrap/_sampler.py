"""One fit, one strategy, one sample: the source of every forecast."""

from dataclasses import dataclass, field, replace

import numpy as np
from scipy.special import ndtri

from sktime_lm._checks import check_limit
from sktime_lm._estimation.search import Fit
from sktime_lm._kernels.arrays import Array, Integers
from sktime_lm._models.model import Model
from sktime_lm.bootstrap._base import BaseBootstrap
from sktime_lm.bootstrap._cache import RefitCache
from sktime_lm.bootstrap._plausibility import check_draws, check_plausible
from sktime_lm.bootstrap._protocol import FittedModel, Forecast, Paths
from sktime_lm.bootstrap._replicates import Replicator
from sktime_lm.exceptions import BootstrapError

_GAPS, _IN_SAMPLE = 4, 5  # random streams, after the protocol's


@dataclass(frozen=True, eq=False)
class Sampler:
    """Forecasts and draws from ``current``, which is the fit on the latest data.

    ``future_X`` has a row a regressor and a column a step, so it also gives the horizon.
    """

    strategy: BaseBootstrap
    cache: RefitCache
    current: Model
    _drawn: dict[str, tuple[Array, Paths]] = field(default_factory=dict)

    @classmethod
    def of(cls, fit: Fit, strategy: BaseBootstrap, seed: int) -> "Sampler":
        """Start from a new fit; nothing is drawn yet."""
        settings = strategy.n_boot, strategy.innovations, strategy.n_jobs, strategy.progress
        return cls(strategy, RefitCache(Replicator(fit, seed, *settings)), fit.model)

    @property
    def fit(self) -> Fit:
        """The fit, on the data that it was estimated from."""
        return self.cache.replicator.fit

    def given(self, y: Array, X: Array) -> "Sampler":
        """Condition on other data, and keep the parameters and the refits."""
        return Sampler(self.strategy, self.cache, replace(self.current, y=y, X=X))

    def view(self, future_X: Array) -> FittedModel:
        """Return the model as a strategy sees it."""
        return FittedModel(self.cache, self.current, future_X)

    def mean(self, future_X: Array) -> Array:
        """Return the conditional mean."""
        model, calm = self.current, np.zeros((1, 1, future_X.shape[1]))
        mean = model.run(model.theta[None], model.ahead(future_X), calm)[0][0, 0]
        check_plausible(model, mean)
        return mean

    def forecast(self, future_X: Array) -> Forecast:
        """Return the conditional moments."""
        mean, sd, volatility = self.current.normal_forecast(self.current.ahead(future_X))
        check_plausible(self.current, mean, volatility=volatility, margin_of_error=2 * sd)
        return Forecast(mean, sd, volatility)

    def loadings(self, future_X: Array) -> Array:
        """Return a factor of the future's covariance, a row an independent source."""
        volatility = self.forecast(future_X).volatility
        return np.vstack(
            [self.current.effects(np.diag(volatility)), self.current.gap_loadings(volatility.size)]
        )

    def paths(self, future_X: Array) -> Paths:
        """Return the strategy's draws, reusing those of a longer horizon."""
        horizon = future_X.shape[1]
        last = self._drawn.get("last")
        if last is None or not np.array_equal(last[0][:, :horizon], future_X):
            last = self._drawn["last"] = future_X, self._draw(future_X)
        return Paths(*(part[:, :horizon] for part in last[1]))

    def _draw(self, future_X: Array) -> Paths:
        shape = self.cache.replicator.n_boot, future_X.shape[1]
        check_limit("n_boot times horizon", shape[0] * shape[1], "Lower n_boot or the horizon.")
        drawn = self.strategy.draw(self.view(future_X))
        name = type(self.strategy).__name__
        if not isinstance(drawn, Paths) or any(np.shape(part) != shape for part in drawn):
            raise BootstrapError(
                f"{name}.draw must return Paths(values, volatility), each of shape {shape}."
            )
        if not np.isfinite(drawn).all():
            raise BootstrapError(
                f"{name} drew values that are not finite: the fitted model explodes within "
                f"{shape[1]} steps. Shorten the horizon, or fit a simpler model."
            )
        values, doubts = np.asarray(drawn.values, float), self.current.gap_loadings(shape[1])
        if len(doubts):
            z = self._stream(_GAPS, self.current.y.size).standard_normal((len(doubts), shape[0]))
            values = values + np.einsum("gb,gt->bt", z, doubts)
        paths = Paths(values, np.asarray(drawn.volatility, float))
        check_draws(self.current, paths)
        return paths

    def _stream(self, name: int, time: int) -> np.random.Generator:
        return np.random.default_rng([self.cache.replicator.seed, name, time])

    def in_sample_shocks(self, times: Integers) -> Array:
        """Return standardised errors for past times, a column a time.

        Each column is the same evenly spaced quantiles of the shocks' law, shuffled.
        """
        replicator = self.cache.replicator
        check_limit("n_boot times horizon", replicator.n_boot * times.size, "Ask for fewer times.")
        levels = (np.arange(replicator.n_boot) + 0.5) / replicator.n_boot
        grid = ndtri(levels) if self.strategy._normal else replicator.law.quantiles(levels)
        columns = [self._stream(_IN_SAMPLE, int(t)).permutation(grid) for t in times]
        return np.reshape(columns, (times.size, grid.size)).T
