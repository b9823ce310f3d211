"""The numbers behind one call to a ``predict`` method, for past and future times alike."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.linalg import block_diag
from scipy.special import ndtri

from sktime_lm._adapter.history import Horizon
from sktime_lm._checks import warn
from sktime_lm._kernels.arrays import Array, Integers
from sktime_lm._sampling.protocol import Forecast, Paths
from sktime_lm._sampling.sampler import Sampler
from sktime_lm._validation import plausibility
from sktime_lm.exceptions import BootstrapWarning


def tails(coverage: Sequence[float]) -> list[float]:
    """Return the probabilities of each central interval's lower and upper end."""
    return [0.5 + side * level / 2 for level in coverage for side in (-1, 1)]


def ranks(levels: Array, count: int) -> Integers:
    """Return the rank, from 1, of the draw that is each quantile."""
    return np.ceil(levels * count - 1e-9).astype(int).clip(1, count)


def order_statistics(draws: Array, levels: Sequence[float]) -> Array:
    """Return quantiles of each column as a row; interpolating would lose coverage."""
    count, alpha = len(draws), np.asarray(levels, float)
    rarest = float(np.minimum(alpha, 1 - alpha).min())
    if 0 < rarest * (count + 1) < 1 - 1e-9:
        warn(
            f"n_boot={count} is too small for a tail of {rarest:g}, so the interval is too "
            f"narrow. Use n_boot={int(np.ceil(1 / rarest - 1 - 1e-9))} or, better, ten times that.",
            BootstrapWarning,
        )
    return np.sort(draws, axis=0)[ranks(alpha, count) - 1].T


@dataclass(frozen=True, eq=False)
class Prediction:
    """A past time is predicted one step ahead, at the fitted parameters."""

    sampler: Sampler
    horizon: Horizon

    @property
    def normal(self) -> bool:
        """Whether the values' law is normal, and not that of the draws."""
        return self.sampler.normal and self.horizon.restoring.open is None

    def _past(self) -> tuple[Array, Array]:
        if not self.horizon.past.size:
            return np.zeros(0), np.zeros(0)
        mean, sd = self.sampler.in_sample
        return mean[self.horizon.past.clip(0)], sd[self.horizon.past.clip(0)]

    def restored(self, past: Array, future: Array) -> Array:
        """Return the data's values at the times asked for, from the model's at every step."""
        return self.horizon.restoring(past, self.horizon.past, future, self.horizon.future)

    def mean(self) -> Array:
        """Return the conditional mean."""
        future = np.zeros(0)
        if self.horizon.future.size:
            future = self.sampler.mean(self.horizon.future_X)
            plausibility.check_mean(self.sampler.widest, future)
        return self.restored(self._past()[0], future)

    def moments(self) -> Forecast:
        """Return the model's conditional mean, its standard error and the volatility."""
        (mean, sd), steps = self._past(), self.horizon.future
        each: Iterable[Array] = mean, sd, sd
        if steps.size:
            future = self.sampler.forecast(self.horizon.future_X)
            plausibility.check_moments(self.sampler.widest, future)
            each = (np.r_[a, b[steps]] for a, b in zip(each, future, strict=True))
        return Forecast(*map(self.horizon.restoring.when_open, each))

    def _check(self, drawn: Paths) -> None:
        sampler = self.sampler
        plain = not (sampler.fit.short_sample or any(one.reshaped for one in sampler.members))
        mean = sampler.mean(self.horizon.future_X) if plain else None
        if mean is not None:
            plausibility.check_mean(sampler.widest, mean)
        plausibility.check_draws(sampler.widest, drawn, mean)

    def paths(self) -> Paths:
        """Return the draws, a row a replicate."""
        horizon, nothing = self.horizon, np.zeros((self.sampler.n_draws, 0))
        past = future = Paths(nothing, nothing)
        if horizon.past.size:
            past = self.sampler.in_sample_draws(horizon.past.clip(0))
        if horizon.future.size:
            future = self.sampler.paths(horizon.future_X, self._check)
        volatility = np.hstack([past.volatility, future.volatility[:, horizon.future]])
        values = self.restored(past.values, future.values)
        return Paths(values, horizon.restoring.when_open(volatility))

    def quantiles(self, levels: Sequence[float]) -> Array:
        """Return the values' quantiles, a column a level."""
        if not self.normal:
            return order_statistics(self.paths().values, levels)
        mean, sd, _ = self.moments()
        return mean[:, None] + sd[:, None] * ndtri(np.asarray(levels))

    def volatility_quantiles(self, levels: Sequence[float]) -> Array:
        """Return the volatility's quantiles, a column a level."""
        draws = self.paths().volatility
        plausibility.check_volatility(self.moments().volatility, draws)
        return order_statistics(draws, levels)

    def values_for_moments(self) -> Array:
        """Return the drawn values, with a warning if a few huge ones rule their variance."""
        if self.horizon.future.size:
            future = self.sampler.paths(self.horizon.future_X, self._check)
            plausibility.check_variance(self.sampler.widest, future)
        return self.paths().values

    def variance(self) -> Array:
        """Return the values' variances."""
        return self.moments().sd ** 2 if self.normal else self.values_for_moments().var(axis=0)

    def covariance(self) -> Array:
        """Return the values' covariance matrix."""
        if not self.normal:
            return np.atleast_2d(np.cov(self.values_for_moments(), rowvar=False, ddof=0))
        factor = np.zeros((0, 0))
        if self.horizon.future.size:
            self.moments()  # for its checks
            factor = self.sampler.loadings(self.horizon.future_X)[:, self.horizon.future]
        return block_diag(np.diag(self._past()[1] ** 2), factor.T @ factor)
