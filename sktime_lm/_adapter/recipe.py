"""From a forecaster's settings and one series to a fit."""

from collections.abc import Callable
from copy import deepcopy
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from sktime_lm._adapter.constraints import Constraints
from sktime_lm._adapter.events import EventSettings, are_news, setting_of, without_events
from sktime_lm._adapter.fixed import with_fixed
from sktime_lm._adapter.history import History
from sktime_lm._adapter.seasons import Seasons, comment_on_strays
from sktime_lm._checks import check_limit
from sktime_lm._kernels.arrays import Array, Mask
from sktime_lm._models.counts import unit_of
from sktime_lm._models.model import Model
from sktime_lm._models.variance import VarianceProcess
from sktime_lm._progress import counting
from sktime_lm._sampling.censoring import UNBOUNDED, Bounds
from sktime_lm._sampling.sampler import Sampler
from sktime_lm._selection.atoms import with_a_law_for_atoms
from sktime_lm._selection.average import Average
from sktime_lm._selection.constants import FINAL
from sktime_lm._selection.events import Reading, with_probabilities
from sktime_lm._selection.readings import fit_readings, merged_readings
from sktime_lm._selection.request import Request
from sktime_lm._selection.slow_level import with_a_slow_level
from sktime_lm._validation import notices, unobserved
from sktime_lm._validation.bounds import check_within, evident_bounds
from sktime_lm._validation.cautions import check_signs, comment_on
from sktime_lm.bootstrap import BaseBootstrap
from sktime_lm.exceptions import CollinearError, DataError

Periods = tuple[float, ...]
Readings = list[Reading] | None

_OPEN = 2 * FINAL  # last values, which an update that keeps the estimates judges again
_SHORT = 100  # values, too few to have settled any verdict
_PATHS_PER_REFIT = {0: 1, 400: 3, 1200: 9, 10_000: 27}  # from so many values; each divides 999


def _settled(old: History, new: History) -> Mask:
    """Return which of the first values were set aside, as far as ``new`` leaves them unchanged."""
    size, seen = old.y.size, np.flatnonzero(~np.isnan(old.y))
    same = new.index[:size].equals(old.index) and all(
        np.array_equal(ours, theirs[..., :size], equal_nan=True)
        for ours, theirs in ((old.y, new.y), (old.X, new.X))
    )
    count = seen[-_OPEN] if same and seen.size >= _SHORT else 0
    return np.zeros(count, bool) if old.stale is None else old.stale[:count]


@dataclass(frozen=True, eq=False)
class Recipe:
    """A forecaster's checked settings, and the steps that fit them to a series.

    No step changes the history or the sampler that it is given. ``warned`` collects the keys
    of the warnings given so far, so that none is repeated at each update.
    """

    request: Request
    processes: tuple[VarianceProcess, ...]
    variance_regressors: list[Any]
    seasons: Seasons
    bounds: Bounds | None  # None leaves them to the data
    fewest_values: int
    strategy: BaseBootstrap
    estimate: Callable[..., Average]  # from a request, y, X and the previous models
    events: EventSettings
    average: bool  # whether doubt about an event may give the fit several members
    fixed: dict[str, Any]
    chooses: bool  # whether the form of the mean is left to the data
    thrifty: bool  # whether a long series may have fewer refits than ``strategy`` says

    def fit(
        self, y: pd.Series, X: pd.DataFrame | None, seed: int, warned: set[str]
    ) -> tuple[History, Sampler]:
        """Return the data as they are held, and their fit."""
        notices.comment_on_dates(y.index)
        history = History.of(y, X).with_variance_regressors(self.variance_regressors).completed()
        history, seasons, readings = self._prepared(history, warned)
        return history, self._estimated(history, seasons, readings, seed, [], warned)

    def update(
        self,
        old: History,
        sampler: Sampler,
        y: pd.Series,
        X: pd.DataFrame | None,
        update_params: bool,
        warned: set[str],
    ) -> tuple[History, Sampler]:
        """Return the data with ``y`` and ``X`` merged in, and the fit that goes with them."""
        merged = old.merged(y, X)
        ends_early = old.calendar.conform(y.index[-1:])[0] < old.index[-1]
        if ends_early and np.array_equal(old.y, merged.y, equal_nan=True):
            notices.warn_of_nothing_new(old.index[-1])
        if old.idle is not None and not update_params:
            notices.warn_of_varying_regressors(old.columns[old.idle & ~merged.constant()], warned)
        if not update_params and merged.constraints.hold(merged.y, merged.X):
            used = tuple(period for one in sampler.members for period in one.current.spec.periods)
            history = self._mask_unobserved(merged, warned, old)
            if not self._brings_an_event(sampler, old, history, used, warned):
                comment_on_strays(history, warned)
                return history, self._conditioned(sampler, old, history)
        history, seasons, readings = self._prepared(merged, warned)
        same_regressors = history.regressors.equals(old.regressors)
        previous = [member.current for member in sampler.members] if same_regressors else []
        return history, self._estimated(history, seasons, readings, sampler.seed, previous, warned)

    def _brings_an_event(
        self, sampler: Sampler, old: History, new: History, periods: Periods, warned: set[str]
    ) -> bool:
        if sampler.events is None:
            return False
        if old.index[: old.span.stop][old.span.start :].equals(
            new.index[new.span.start :][: old.span.stop - old.span.start]
        ):
            return are_news(self._readings(new, periods, warned), sampler)
        return bool(sampler.events)  # their places have moved

    def check_signs(self, history: History, X: Array) -> None:
        """Refuse values of the regressors that could take a variance below zero."""
        if history.n_of_variance:
            check_signs(self.processes, history.regressors[-history.n_of_variance :], X)

    def _readings(self, history: History, periods: Periods, warned: set[str]) -> Readings:
        periods = (*periods, *self.seasons.given, self.seasons.shortest_whole(history))
        return self.events.readings(history, periods, warned)

    def _prepared(self, history: History, warned: set[str]) -> tuple[History, Seasons, Readings]:
        """Return the data as a fit takes them, their seasons and their events."""
        history = history.afresh()
        if self.bounds is None:
            constraints = Constraints.of(history.y, history.X, self.request)
            history = replace(history, constraints=constraints)
        history = self.seasons.placed(self.seasons.with_special_days(history, warned))
        history = self._mask_unobserved(history, warned)
        history, seasons = self._with_seasons(history, history, warned)
        readings = self._readings(history, seasons.given, warned)
        if readings and readings[0].events:  # which may have hidden a season
            before = history
            history, seasons = self._with_seasons(
                history, without_events(history, readings[0]), warned
            )
            if history.index is not before.index:
                readings = self._readings(history, seasons.given, warned)
        return self._drop_constant_regressors(history, warned), seasons, readings

    def _with_seasons(
        self, history: History, shown: History, warned: set[str]
    ) -> tuple[History, Seasons]:
        """Choose the seasons from the values ``shown``, and give the data the rows for them."""
        seasons = self.seasons.chosen(shown, warned)
        placed = seasons.placed(history)
        same_rows = placed.index is history.index
        return placed if same_rows else self._mask_unobserved(placed, warned), seasons

    def _mask_unobserved(
        self, history: History, warned: set[str], old: History | None = None
    ) -> History:
        if self.bounds and self.bounds != UNBOUNDED:
            check_within(self.bounds, history.index, history.y)
        moving_variance = not all(process.is_constant for process in self.processes)
        index, period = history.index, self.seasons.shortest_whole(history)
        setting = setting_of(history, [period], whole=True)
        settled = np.zeros(0, bool) if old is None else _settled(old, history)
        aside = unobserved.set_aside(
            index, setting, moving_variance, self.events.rows != [], warned, settled
        )
        history = history if aside is None else replace(history, stale=aside)
        if period in self.seasons.given:
            span = history.span
            unobserved.comment_on_the_season(index[span], history.y[span], period, warned)
        return history

    def _drop_constant_regressors(self, history: History, warned: set[str]) -> History:
        if not len(history.X):
            return history
        constant = history.constant()
        if not self.request.with_mean and self.request.differences in (0, None):
            # The first constant that is not zero stays, as the user's own intercept.
            intercepts = constant & (history.X[:, history.span.start] != 0)
            if history.of_variance is not None:
                intercepts &= ~history.of_variance
            constant[np.flatnonzero(intercepts)[:1]] = False
        idle = constant.copy()
        idle[[column for column, _ in history.constraints.closings]] = False
        notices.warn_of_constant_regressors(history.columns[idle], warned)
        return history.without(constant)

    def _estimated(
        self,
        history: History,
        seasons: Seasons,
        readings: Readings,
        seed: int,
        previous: list[Model],
        warned: set[str],
    ) -> Sampler:
        y, X = history.arrays()
        if (count := int(np.sum(~np.isnan(y)))) < self.fewest_values:
            raise DataError(
                f"The series is too short: it has {count} observed values. AutoARFIMA needs 3, "
                "and any other model needs 8."
            )
        if self.request.estimator.method == "mle":
            check_limit(
                'series length under method="mle"', y.size, 'Use method="whittle" or "css".'
            )
        self.check_signs(history, X)
        request = with_a_law_for_atoms(replace(self.request, of_variance=history.n_of_variance), y)
        if request.law != self.request.law:
            unobserved.comment_on_atoms(self.request.law.name, warned)
        request = with_fixed(seasons.request(request, history, warned), self.fixed, history)
        unit = 0.0 if self.bounds else unit_of(y)
        request = replace(request, counts=bool(unit))
        try:
            with counting("Fitting", self.strategy.progress):
                average = self._under_readings(request, readings, y, X, previous)
        except CollinearError as error:
            names = history.regressors[error.columns].tolist()
            raise CollinearError.among(names, error.differenced) from None
        unit *= not average.fits[0].model.degenerate  # a series without noise goes on exactly
        if unit and self.average and self.processes[0].is_constant:
            average = with_a_slow_level(average, request, y, X)
        comment_on(average)
        sampler = Sampler.of(average, self._strategy_for(average), seed, history.clock)
        if readings is not None:
            sampler = replace(sampler, events=tuple(with_probabilities(readings)))
        return sampler.within(self.bounds or evident_bounds(y, bool(history.constraints)), unit)

    def _strategy_for(self, average: Average) -> BaseBootstrap:
        """Give each refit more paths where the estimates' error is a small part of a forecast's.

        A moving variance keeps them all, as the doubt about its next value comes from them alone.
        """
        models, strategy = [fit.model for fit in average.fits], deepcopy(self.strategy)
        if not (self.thrifty and all(model.spec.variance.is_constant for model in models)):
            return strategy
        paths = max(count for n, count in _PATHS_PER_REFIT.items() if models[0].nobs >= n)
        return strategy.set_params(n_boot=strategy.n_boot // paths, paths_per_refit=paths)

    def _under_readings(
        self, request: Request, readings: Readings, y: Array, X: Array, previous: list[Model]
    ) -> Average:
        estimate = partial(self.estimate, previous=previous)
        if not (readings and any(one.events for one in readings)):
            return estimate(request, y, X)
        if not (given := self.events.rows is not None):
            readings = merged_readings(readings, y, not self.processes[0].is_constant)
        kept = readings if self.average else readings[:1]
        found = fit_readings(estimate, request, kept, y, X, given)
        # Without the events, the plain model's own error says what is wrong, or it fits after all.
        return found or estimate(request, y, X)

    def _conditioned(self, sampler: Sampler, old: History, history: History) -> Sampler:
        """Return the same estimates and refits, on the new data."""
        moved = old.index[old.span.start] != history.index[history.span.start]
        if moved and any(
            one.current.spec.harmonics or one.current.spec.pattern for one in sampler.members
        ):
            raise DataError(
                "The update changes where the series starts, and the fitted seasonal means count "
                "from there. Use update_params=True."
            )
        sampler = sampler.given(*history.arrays(), history.clock, history.season_clock)
        model = sampler.current
        if self.bounds is None and sampler.bounds != UNBOUNDED and np.nanmin(history.observed) < 0:
            sampler = sampler.within(UNBOUNDED)
        elif sampler.unit:
            sampler = sampler.within(sampler.bounds, unit_of(history.observed))
        self.check_signs(history, model.X)
        check_limit("number of gaps", int(np.isnan(model.y).sum()), "Fit on recent data.")
        if model.degenerate and not np.allclose(model.innovations[0], 0):
            raise DataError(
                "The model was fitted to a series without noise, and the new data have some. "
                "Use update_params=True."
            )
        return sampler
