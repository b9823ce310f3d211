"""One fit of an average: its forecasts, and its share of the draws."""

from typing import NamedTuple

import numpy as np
from scipy.special import chdtri, ndtri

from sktime_lm._estimation.search import Fit
from sktime_lm._kernels.arrays import Array, Integers
from sktime_lm._models.model import Model
from sktime_lm._models.scales import unlogged
from sktime_lm._progress import counting
from sktime_lm._sampling.cache import RefitCache
from sktime_lm._sampling.logged import future_moments, past_moments
from sktime_lm._sampling.protocol import FittedModel, Forecast, Paths
from sktime_lm.bootstrap._base import BaseBootstrap
from sktime_lm.exceptions import BootstrapError

_GAPS, _IN_SAMPLE = 4, 5  # random streams, after the protocol's
_LARGEST_LOG = 300.0  # keeps a wild draw's square finite; the plausibility check reports it


class Member(NamedTuple):
    """``cache`` belongs to the fit, and ``current`` is that fit on the latest data."""

    cache: RefitCache
    current: Model

    @property
    def fit(self) -> Fit:
        """The fit, on the data that it was estimated from."""
        return self.cache.replicator.fit

    @property
    def logged(self) -> bool:
        """Whether the model describes logarithms. The public methods give the data's scale."""
        return self.current.spec.log_shift is not None

    def view(self, future_X: Array) -> FittedModel:
        """Return the model as a strategy sees it."""
        return FittedModel(self.cache, self.current, future_X)

    def mean(self, future_X: Array) -> Array:
        """Return the conditional mean."""
        return self.forecast(future_X).mean if self.logged else self._centre(future_X)

    def _centre(self, future_X: Array) -> Array:
        """Return the conditional mean on the model's own scale."""
        model, calm = self.current, np.zeros((1, 1, future_X.shape[1]))
        return model.run(model.theta[None], model.ahead(future_X), calm)[0][0, 0]

    def forecast(self, future_X: Array) -> Forecast:
        """Return the conditional moments."""
        mean, sd, volatility = self.current.normal_forecast(self.current.ahead(future_X))
        found = Forecast(mean, self.fit.spread * sd, self.fit.spread * volatility)
        return future_moments(self.current, found) if self.logged else found

    def in_sample(self) -> tuple[Array, Array]:
        """Return each value's one-step prediction and its shock's standard deviation."""
        return past_moments(self.current) if self.logged else self.current.in_sample

    def _stream(self, name: int, time: int) -> np.random.Generator:
        return np.random.default_rng([self.cache.replicator.seed, name, time])

    def _from_normal_theory(self, view: FittedModel) -> Paths:
        """Draw the variance, the constant and the shocks, which gives Student's t."""
        fitted, forecast = self.fit.model, view.forecast()
        spare, rng = fitted.nobs - fitted.spec.constant, view.rng
        slices = (rng.permutation(view.n_boot) + 0.5) / view.n_boot
        volatility = np.sqrt(fitted.nobs / chdtri(spare, slices))[:, None] * forecast.volatility
        constant = fitted.spec.constant * rng.standard_normal((view.n_boot, 1)) / fitted.nobs**0.5
        z = rng.standard_normal((view.horizon, view.n_boot)).T + constant
        return Paths(forecast.mean + view.effects(z * volatility), volatility)

    def draw(self, strategy: BaseBootstrap, future_X: Array) -> Paths:
        """Return the strategy's draws, checked, and widened by the doubt about any gaps."""
        shape = self.cache.replicator.n_draws, future_X.shape[1]
        view, name = self.view(future_X), type(strategy).__name__
        drawn = self._from_normal_theory(view) if self.fit.scant else strategy.draw(view)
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
        volatility = np.asarray(drawn.volatility, float)
        if self.fit.spread != 1:
            centre = self._centre(future_X)
            values = centre + self.fit.spread * (values - centre)
            volatility = self.fit.spread * volatility
        if self.logged:
            volatility = volatility * np.exp(self._centre(future_X))
            values = unlogged(self.current.spec, values.clip(max=_LARGEST_LOG))
        return Paths(values, volatility)

    def in_sample_draws(self, strategy: BaseBootstrap, times: Integers) -> Array:
        """Return values for past times: evenly spaced quantiles of each one's law, shuffled."""
        replicator, (mean, sd) = self.cache.replicator, self.current.in_sample
        levels = (np.arange(replicator.n_draws) + 0.5) / replicator.n_draws
        grid = ndtri(levels) if strategy._normal else replicator.law.quantiles(levels)
        columns = [self._stream(_IN_SAMPLE, int(t)).permutation(grid) for t in times]
        z = np.reshape(columns, (times.size, grid.size)).T
        return unlogged(self.current.spec, mean[times] + sd[times] * z)
