"""An average of fits, one strategy, one sample: the source of every forecast."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from itertools import accumulate, pairwise
from typing import TypeAlias

import numpy as np

from sktime_lm._checks import check_limit, warn
from sktime_lm._estimation.search import Fit
from sktime_lm._kernels.arrays import Array, Integers
from sktime_lm._models.events import Event
from sktime_lm._models.model import Model
from sktime_lm._models.pattern import SeasonTimes
from sktime_lm._sampling.cache import RefitCache
from sktime_lm._sampling.censoring import Bounds
from sktime_lm._sampling.dates import SharedDates
from sktime_lm._sampling.member import Member
from sktime_lm._sampling.protocol import Forecast, Paths, Strategy
from sktime_lm._sampling.replicates import RefitError, Replicator
from sktime_lm._sampling.scenarios import run_on
from sktime_lm._selection.average import Average, shares
from sktime_lm.exceptions import BootstrapWarning

# From a horizon to the time of each value of the series, and then of each step.
Clock: TypeAlias = Callable[[int], Integers]


@dataclass(frozen=True, eq=False)
class Sampler:
    """Mixes its members' forecasts by weight, and their draws by share.

    ``future_X`` has a row a regressor and a column a step, so it also gives the horizon.
    """

    strategy: Strategy
    members: tuple[Member, ...]  # the heaviest first
    weights: Array
    seed: int  # from which all the draws follow
    clock: Clock
    events: tuple[Event, ...] | None = None  # that the fit allowed for; None if it looked for none
    _drawn: dict[str, tuple[Array, Paths]] = field(default_factory=dict)

    @classmethod
    def of(cls, average: Average, strategy: Strategy, seed: int, clock: Clock) -> "Sampler":
        """Start from new fits; nothing is drawn yet."""
        settings = (
            strategy.innovations,
            strategy.n_jobs,
            strategy.progress,
            strategy.paths_per_refit,
        )
        counts = shares(average.weights, strategy.n_boot).tolist()
        members = tuple(
            Member(RefitCache(Replicator(fit, seed + i, count, *settings)), fit.model)
            for i, (fit, count) in enumerate(zip(average.fits, counts, strict=True))
        )
        return cls(strategy, members, average.weights, seed, clock)

    @property
    def cache(self) -> RefitCache:
        """The leading member's refits."""
        return self.members[0].cache

    @property
    def fit(self) -> Fit:
        """The leading fit, on the data that it was estimated from."""
        return self.members[0].fit

    @property
    def current(self) -> Model:
        """The leading model, on the latest data."""
        return self.members[0].current

    @property
    def joint(self) -> bool:
        """Whether the paths move with those of other series that have this seed."""
        return self.strategy.joint and self.cache.replicator.SHARES_DATES

    @property
    def normal(self) -> bool:
        """Whether the values' law is normal, and not that of the draws; no mixture is."""
        first, *others = self.members
        return self.strategy._normal and not (
            others or first.rescaled or first.reshaped or first.fit.short_sample
        )

    @property
    def n_draws(self) -> int:
        """How many paths there are."""
        return self.strategy.n_boot * self.strategy.paths_per_refit

    @property
    def _drawing(self) -> list[Member]:
        return [one for one in self.members if one.cache.replicator.n_boot]

    def given(
        self, y: Array, X: Array, clock: Clock, seasons: SeasonTimes | None = None
    ) -> "Sampler":
        """Condition on other data, and keep the parameters and the refits."""
        members = tuple(one._replace(current=one.fit.given(y, X, seasons)) for one in self.members)
        return Sampler(self.strategy, members, self.weights, self.seed, clock, self.events)

    @property
    def bounds(self) -> Bounds:
        """The lowest and the highest value that is reported."""
        return self.members[0].bounds

    @property
    def unit(self) -> float:
        """That of which the values are small multiples, or else 0."""
        return self.members[0].unit

    def within(self, bounds: Bounds, unit: float = 0.0) -> "Sampler":
        """Return these fits, censored at other bounds or counted in a ``unit``."""
        members = tuple(one._replace(bounds=bounds, unit=unit) for one in self.members)
        return Sampler(self.strategy, members, self.weights, self.seed, self.clock, self.events)

    def under(self, strategy: Strategy) -> "Sampler":
        """Return these fits with another strategy; nothing is drawn yet."""
        average = Average(tuple(one.fit for one in self.members), self.weights)
        pairs = zip(
            self.members, self.of(average, strategy, self.seed, self.clock).members, strict=True
        )
        members = tuple(old._replace(cache=new.cache) for old, new in pairs)
        return Sampler(strategy, members, self.weights, self.seed, self.clock, self.events)

    def _mean(self, rows: list[Array]) -> Array:
        return sum(weight * row for weight, row in zip(self.weights, rows, strict=True))  # type: ignore[return-value]

    def _root_mean_square(self, rows: list[Array]) -> Array:
        return np.hypot.reduce(np.sqrt(self.weights)[:, None] * rows)

    def weights_at(self, count: int) -> Array:
        """Return a column of weights a time; a member has no say before it starts."""
        origins = np.array([one.current.spec.origin for one in self.members])
        weights = self.weights[:, None] * (origins[:, None] <= np.arange(count).clip(origins.min()))
        return weights / weights.sum(axis=0)

    @cached_property
    def in_sample(self) -> tuple[Array, Array]:
        """Each value's one-step prediction and its shock's standard deviation."""
        origins = np.array([one.current.spec.origin for one in self.members])
        each = (np.array(one.in_sample()) for one in self.members)
        padded = [np.pad(a, [(0, 0), (k, 0)], "edge") for a, k in zip(each, origins, strict=True)]
        means, sds = np.swapaxes(padded, 0, 1)
        weights = self.weights_at(sds.shape[1])
        return np.sum(weights * means, axis=0), np.hypot.reduce(np.sqrt(weights) * sds)

    @property
    def start_up(self) -> int:
        """How many leading values have no meaningful prediction."""
        first = min(one.current.spec.origin for one in self.members)
        models = (one.current for one in self.members if one.current.spec.origin == first)
        return first + max(model.start_up for model in models)

    @property
    def widest(self) -> Model:
        """The model that sets the least of the data's range aside."""
        if not self.events:
            return self.current
        return max((one.current for one in self.members), key=lambda one: np.ptp(one.extremes))

    def mean(self, future_X: Array) -> Array:
        """Return the conditional mean."""
        return self._mean([one.mean(future_X) for one in self.members])

    def forecast(self, future_X: Array) -> Forecast:
        """Return the conditional moments."""
        each = [one.forecast(future_X) for one in self.members]
        mean = self._mean([one.mean for one in each])
        sd = self._root_mean_square([np.hypot(one.sd, one.mean - mean) for one in each])
        volatility = self._root_mean_square([one.volatility for one in each])
        return Forecast(mean, sd, volatility)

    def loadings(self, future_X: Array) -> Array:
        """Return a factor of a ``normal`` future's covariance, a row an independent source."""
        model, horizon = self.current, future_X.shape[1]
        volatility = model.normal_forecast(model.ahead(future_X))[2]
        sources = np.vstack([model.effects(np.diag(volatility)), model.gap_loadings(horizon)])
        return sources * self.fit.widths.factors(model.residuals, horizon)

    def paths(self, future_X: Array, inspect: Callable[[Paths], None] | None = None) -> Paths:
        """Return the strategy's draws, reusing those of a longer horizon.

        ``inspect`` sees only new draws, and they are not kept if it raises.
        """
        horizon = future_X.shape[1]
        last = self._drawn.get("last")
        if last is None or not np.array_equal(last[0][:, :horizon], future_X):
            drawn = self._draw(future_X)
            if inspect:
                inspect(drawn)
            last = self._drawn["last"] = future_X, drawn
        return Paths(*(part[:, :horizon] for part in last[1]))

    def forget_paths(self) -> None:
        """Free the last draws. The refits stay, so the same ones are soon drawn again."""
        self._drawn.clear()

    def _check_size(self, steps: int, remedy: str) -> None:
        check_limit("n_boot times horizon", self.n_draws * steps, remedy)

    def _path_order(self) -> Integers:
        """Return the row of the members' draws that each path takes; any few are a fair sample."""
        counts = [one.cache.replicator.n_draws for one in self._drawing]
        return self.cache.path_order(counts)

    def _shares(
        self, order: Integers, horizon: int, places: Integers | slice
    ) -> list[tuple[Member, SharedDates | None]]:
        """Pair each drawing member with its paths' dates, for some ``places`` on the clock."""
        if not self.joint:
            return [(one, None) for one in self._drawing]
        times = self.clock(horizon)
        dates = SharedDates.of(self.seed, times[: times.size - horizon], times[places], order)
        ends = accumulate((one.cache.replicator.n_draws for one in self._drawing), initial=0)
        paths = order.argsort()
        each = (dates.for_paths(paths[first:stop]) for first, stop in pairwise(ends))
        return list(zip(self._drawing, each, strict=True))

    def _draw(self, future_X: Array) -> Paths:
        horizon = future_X.shape[1]
        self._check_size(horizon, "Lower n_boot, paths_per_refit or the horizon.")
        order = self._path_order()
        members = self._shares(order, horizon, slice(-horizon, None))
        each, failed = [], []
        for one, dates in members:
            try:
                each.append(one.draw(self.strategy, future_X, dates))
            except RefitError:
                failed.append(one)
                if len(failed) == len(members):
                    raise
                each.append(one.draw(self.strategy, future_X, dates, refit=False))
        if failed:
            self._warn_of_no_refits(failed)
        return Paths(*(np.vstack(blocks)[order] for blocks in zip(*each, strict=True)))

    def continued(self, future_X: Array, first: Array) -> Array:
        """Return paths that take the values ``first``, a row a path, and are drawn where it is NaN.

        They run at each member's estimates, with the shocks that the dates give ``paths``.
        """
        horizon, order = future_X.shape[1], self._path_order()
        self._check_size(horizon, "Lower n_boot, paths_per_refit or the horizon.")
        values = np.empty(first.shape)
        for one, dates in self._shares(order, horizon, slice(-horizon, None)):
            assert dates is not None
            values[dates.paths] = run_on(one.view(future_X, dates), first[dates.paths])
        return values

    def _warn_of_no_refits(self, failed: list[Member]) -> None:
        rows = [i for i, one in enumerate(self.members) if any(one is other for other in failed)]
        warn(
            f"Most refits of the member(s) {rows}, with {self.weights[rows].sum():.1%} of the "
            "weight, did not converge. Their paths come from their own estimates and leave out "
            "the error in those, so the intervals may be too narrow. Use more data, or fewer "
            "kinds of model.",
            BootstrapWarning,
        )

    def in_sample_draws(self, times: Integers) -> Paths:
        """Return draws for past times, a column a time."""
        self._check_size(times.size, "Ask for fewer times.")
        order = self._path_order()
        members = self._shares(order, 0, times)
        each = [one.in_sample_draws(self.strategy, times, dates) for one, dates in members]
        values = np.vstack(each)[order]
        return Paths(values, np.broadcast_to(self.in_sample[1][times], values.shape))
