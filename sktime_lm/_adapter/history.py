"""The data that a forecaster holds, and the place of a horizon among them."""

from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import Any

import numpy as np
import pandas as pd
from sktime.forecasting.base import ForecastingHorizon

from sktime_lm._adapter.constraints import Constraints, Restoring
from sktime_lm._adapter.special_days import SpecialDays
from sktime_lm._checks import check_horizon, check_limit
from sktime_lm._kernels.arrays import Array, Integers, Mask
from sktime_lm._models.gaps import interpolate
from sktime_lm._sharing import shared
from sktime_lm._time import horizon as times
from sktime_lm._time.calendar import Calendar
from sktime_lm._time.clock import ticks
from sktime_lm._time.placement import Placement
from sktime_lm._time.seasons import SeasonClock
from sktime_lm._time.timetable import Timetable
from sktime_lm._time.wall import appended, content, without_false_freq
from sktime_lm._validation import notices
from sktime_lm._validation.inputs import check_finite, describe_rows, same_columns
from sktime_lm.exceptions import DataError

_NO_COLUMNS = pd.Index([])


@dataclass(frozen=True, eq=False)
class Horizon:
    """A horizon in the model's terms. Past times come first, as in its ``labels``."""

    labels: pd.Index
    past: Integers  # positions in the observed span; negative before it
    future: Integers  # steps after the last observed value, from 0
    future_X: Array  # a row a regressor, a column for every step up to the last
    guessed: bool  # whether labels or steps rest on a guessed calendar
    steps: Integers  # of all the labels, from the cutoff
    restoring: Restoring


@dataclass(frozen=True, eq=False)
class History:
    """A row for each of the model's steps, with NaN where nothing was observed."""

    index: pd.Index
    y: Array
    X: Array  # a row a regressor
    columns: pd.Index
    stale: Mask | None = None  # values that count as unobserved
    idle: Mask | None = None  # regressors that the fit left out
    of_variance: Mask | None = None  # regressors of the variance, and not of the mean
    placement: Placement | None = None  # of the labels, where there is a season
    source: "History | None" = None  # the rows as they were given, if the placement changed them
    special: SpecialDays = field(default_factory=SpecialDays)
    constraints: Constraints = field(default_factory=Constraints)

    @classmethod
    def of(cls, y: pd.Series, X: pd.DataFrame | None) -> "History":
        """Check and copy one series and its regressors."""
        check_limit("series length", len(y), "Aggregate the series, or keep its recent part.")
        check_finite(y, "y")
        if (index := without_false_freq(y.index)) is not y.index:
            y = y.set_axis(index)
        if X is None or X.shape[1] == 0:
            return cls(y.index, y.to_numpy(float, copy=True), np.zeros((0, len(y))), _NO_COLUMNS)
        X = X.set_axis(Calendar(y.index).conform(X.index)).reindex(y.index)
        check_finite(X, "X")
        return cls(
            y.index,
            y.to_numpy(float, copy=True),
            np.array(X.to_numpy(float).T, order="C"),
            X.columns,
        )

    def completed(self) -> "History":
        """Return the data with NaN for each row absent from a regular calendar."""
        index = self.calendar.completed() if self.index.size > 1 else self.index
        return self if index is self.index else self._reindexed(index)

    @property
    def _as_given(self) -> "History":
        """The data before any placement."""
        if self.source is None:
            return self
        index, y, X = self.source.index, self.source.y, self.source.X
        return replace(self, index=index, y=y, X=X, stale=None, source=None)

    def afresh(self) -> "History":
        """Return the data as they were given, without what a fit settled about their labels."""
        given = self.source or self
        return History(
            given.index, given.y, given.X, self.columns, None, self.idle, self.of_variance
        ).completed()

    def placed(self, placement: Placement | None) -> "History":
        """Return the data with a row for each step that a season counts."""
        given = self._as_given
        index = given.index if placement is None else placement.rows(self.calendar)
        if index.equals(self.index):
            return self if placement is self.placement else self._with(placement=placement)
        if index is given.index:
            return given._with(placement=placement)
        source = History(given.index, given.y, given.X, given.columns)
        rows = given._reindexed(index.rename(self.index.name))
        return self._with(
            index=rows.index, y=rows.y, X=rows.X, stale=None, placement=placement, source=source
        )

    def _with(self, **changes: Any) -> "History":
        """Return a copy that keeps the calendar, which is slow to learn."""
        copy = replace(self, **changes)
        vars(copy)["calendar"] = self.calendar
        return copy

    @cached_property
    def season_clock(self) -> SeasonClock:
        """The clock that fixed seasons may go by, from the first observed value."""
        return SeasonClock(self.calendar, self.index, self.span.start, self.placement)

    def _reindexed(self, index: pd.Index) -> "History":
        """Return the data at these labels, with NaN at the new ones."""
        values, n = np.full((1 + len(self.X), index.size), np.nan), self.index.size
        if index[:n].equals(self.index):
            values[0, :n], values[1:, :n] = self.y, self.X
        else:
            places = self.index.get_indexer(index)
            values[:, places >= 0] = np.vstack([self.y, self.X])[:, places[places >= 0]]
        return replace(self, index=index, y=values[0], X=values[1:], stale=None)

    @property
    def _modelled_rows(self) -> Any:
        """The rows of ``X`` that the model sees, the variance's last."""
        used = np.arange(len(self.X)) if self.idle is None else np.flatnonzero(~self.idle)
        if self.of_variance is None:
            return used
        return used[np.argsort(self.of_variance[used], kind="stable")]

    @property
    def n_of_variance(self) -> int:
        """How many of the ``regressors`` belong to the variance."""
        return 0 if self.of_variance is None else int(self.of_variance[self._modelled_rows].sum())

    def with_variance_regressors(self, names: list[Any]) -> "History":
        """Return the data with these columns given to the variance."""
        if absent := [name for name in names if name not in self.columns]:
            raise DataError(
                f"variance_regressors names {absent}, but X has the columns "
                f"{self.columns.tolist()}. Pass an X that has them."
            )
        return replace(self, of_variance=self.columns.isin(names)) if names else self

    @property
    def regressors(self) -> pd.Index:
        """The names of the regressors that the model sees."""
        names = self.columns[self._modelled_rows]
        for name in self.special.names:
            names = names.insert(names.size - self.n_of_variance, name)
        return names

    def _modelled(self, X: Array, of_days: Array) -> Array:
        """Return the rows that the model sees, with the special days' last among the mean's."""
        rows = X[self._modelled_rows]
        split = len(rows) - self.n_of_variance
        return np.vstack([rows[:split], of_days, rows[split:]]) if len(of_days) else rows

    @cached_property
    def of_special_days(self) -> Array:
        """The regressors that the labels give, beside ``X``."""
        return self.special.rows(self.index)

    def constant(self) -> Mask:
        """Say which regressors have one value wherever the series is observed."""
        rows = self.X[:, ~np.isnan(self.observed)]
        return (rows == rows[:, :1]).all(axis=1)

    def without(self, idle: Mask) -> "History":
        """Return the data with these regressors, and no others, hidden from the model."""
        return replace(self, idle=idle if idle.any() else None)

    @cached_property
    def calendar(self) -> Calendar:
        """The labels as they were given, and the rule for those to come."""
        given = self.source or self
        first = int(np.isnan(given.y).argmin()) if given.y.size else 0
        start = first if first < given.y.size - 2 else 0
        calendar = shared(partial(Calendar, given.index, start), "calendar", id(given.index), start)
        holidays = self.special.holidays
        return replace(calendar, closed=holidays.dates[holidays.closed]) if holidays else calendar

    @cached_property
    def free(self) -> Array:
        """What the constraints leave free to vary, which is mostly ``y`` itself."""
        return self.constraints.modelled(self.y, self.X)

    @cached_property
    def observed(self) -> Array:
        """The values that the model sees."""
        return self.free if self.stale is None else np.where(self.stale, np.nan, self.free)

    @cached_property
    def span(self) -> slice:
        """From the first observed value to the last."""
        seen = np.flatnonzero(~np.isnan(self.observed))
        if not seen.size:
            raise DataError("y has no observed value: it is empty or all NaN.")
        return slice(int(seen[0]), int(seen[-1]) + 1)

    def arrays(self) -> tuple[Array, Array]:
        """Return the observed span of the series and of its regressors."""
        lacking = np.isnan(self.X).any(axis=0) & ~np.isnan(self.y)
        if lacking.any():
            column = self.columns[np.isnan(self.X[:, lacking.argmax()])].tolist()[0]
            raise DataError(
                f"X is missing at {lacking.sum()} time(s) where y is observed, first at "
                f"{self.index[lacking][0]} in column {column!r}. Label X as y is, and fill it "
                "there or set y to NaN there too."
            )
        # Where y is unobserved, the value of X changes nothing else.
        y = self.observed[self.span]
        rows = [interpolate(row[self.span]) for row in self._modelled(self.X, self.of_special_days)]
        return y, np.reshape(rows, (len(rows), y.size))

    def clock(self, horizon: int) -> Integers:
        """Number the times of the observed span, and of ``horizon`` steps after it."""
        end = self.span.stop + horizon
        count = max(end - self.index.size, 1)
        if self.placement and self.placement.timetable:
            future = self.placement.timetable.following(self.index[-1], count)
        else:
            future = self.calendar.future(count)
        numbers = shared(
            partial(ticks, self.index, future), "ticks", *map(content, (self.index, future))
        )
        return numbers[self.span.start : end]

    def labelled(self, y: Any, X: Any, labels: pd.Index | None = None) -> tuple[Any, Any]:
        """Return one series and its regressors as pandas data.

        Bare arrays follow the data held, unless they are given ``labels``.
        """
        several = (y is not None and y.size != len(y)) or np.ndim(X) > 2
        if several or any(getattr(part, "index", self.index).nlevels > 1 for part in (y, X)):
            raise DataError(
                "The forecaster was fitted to one series, but these data hold several. Pass "
                "that one, or fit again on all of them."
            )
        if isinstance(y, np.ndarray):
            y = pd.Series(y.ravel(), self.calendar.future(len(y)) if labels is None else labels)
        if isinstance(X, np.ndarray):
            rows = np.atleast_2d(X.T).T
            if labels is None:
                same = y is not None and len(y) == len(X)
                if y is not None and len(X) >= self.index.size + len(y):
                    raise self._too_long(len(X), len(y))
                labels = y.index if same else self.calendar.future(len(X))
            columns = self.columns if rows.shape[1] == self.columns.size else None
            X = pd.DataFrame(rows, labels[: len(X)], columns)
        if isinstance(X, pd.Series):
            X = X.to_frame()
        return (y.iloc[:, 0] if isinstance(y, pd.DataFrame) else y), X

    def _too_long(self, rows: int, wanted: int) -> DataError:
        return DataError(
            f"X has {rows} rows and no time labels, for {wanted} step(s) after the "
            f"{self.index.size} held, so it seems to include the past. Pass only the rows that "
            "follow the data held, or a DataFrame labelled with their times."
        )

    def merged(self, y: pd.Series, X: pd.DataFrame | None) -> "History":
        """Add new data. A value replaces the one held for its label, but NaN does not."""
        new = History.of(y, same_columns(X, self.columns, "update"))
        labels = self.calendar.conform(new.index)
        self.check_not_restarted(labels, new.y, self.y)
        calendar = self.calendar
        key: tuple[Any, ...] = (
            type(calendar),
            content(calendar.index),
            calendar.start,
            calendar.closed.tobytes(),
        )
        index = shared(partial(calendar.joined, labels), *key, content(labels))
        check_limit("series length", index.size, "Fit again on the series' recent part.")
        both, places = self._as_given._reindexed(index), index.searchsorted(labels)
        for held, fresh in ((both.y, new.y), (both.X, new.X)):
            held[..., places] = np.where(np.isnan(fresh), held[..., places], fresh)
        both = both.completed()
        return both.placed(self.placement and self.placement.rezoned(both.index))

    def check_not_restarted(self, labels: pd.Index, y: Array, held: Array) -> None:
        """Refuse new rows that were numbered from 0, as sktime's wrappers number an array."""
        if not isinstance(labels, pd.RangeIndex) or not labels[0] == self.index[0] == 0:
            return
        if labels[-1] >= self.index[-1] or not labels.equals(self.index[: y.size]):
            return
        change = np.abs(y - held[: y.size])
        if (change > 0).any() and not (change == 0).any():
            raise DataError(
                f"y is labelled 0 to {labels[-1]}, so it would overwrite the first {y.size} of "
                f"the {self.index.size} values held. If these are new rows, label them from "
                f"{self.calendar.future(1)[0]}: inside sktime's wrappers, an array is numbered "
                "from 0. To revise those values, use y.set_axis(list(y.index))."
            )

    def locate_horizon(self, fh: ForecastingHorizon, X: Any, needs_X: bool = True) -> Horizon:
        """Place a horizon, and gather the regressors for its future."""
        calendar, asked = self.calendar, fh.to_pandas()
        later, bare = None, isinstance(X, np.ndarray)
        if bare:
            X = self.labelled(None, X)[1]
        given = X is not None and X.shape[1] > 0
        if X is not None and len(X):
            X = X.set_axis(calendar.conform(X.index))
            if not calendar.certain or calendar.closed.size:
                later = calendar.upcoming(X.index, given)
        if fh.is_relative and asked.dtype.kind != "m":
            steps = asked.to_numpy(np.int64)
            found = times.of_steps(calendar, steps, later, given)
        else:
            labels = calendar.conform(calendar.index[-1] + asked if fh.is_relative else asked)
            found = times.of_labels(calendar, labels, later, self.index)
            steps = found.steps
        if bare and 0 < steps[-1] < len(X) >= self.index.size:
            raise self._too_long(len(X), steps[-1])
        places = self._places(found, later)
        future = places[places >= self.span.stop] - self.span.stop
        horizon = int(future.max(initial=-1)) + 1
        check_horizon(horizon)
        labels = found.labels.rename(self.index.name)
        # Under a timetable, a label gives its step whatever lies before it.
        guessed = found.guessed and (fh.is_relative or not self._timetable)

        future_X = np.tile(self.X[:, self.span.stop - 1, None], horizon)
        ahead, of_days = (
            labels[labels.size - future.size :],
            np.zeros((len(self.special.names), horizon)),
        )
        of_days[:, future[::-1]] = self.special.rows(ahead)[:, ::-1]  # of two, the usual time wins
        if needs_X and (given or (future.size and len(self.X))):
            rows = self._regressors(X if given else None, ahead, future + self.span.stop)
            future_X[:, future] = rows
            if (clash := (future_X[:, future] != rows).any(axis=0)).any():
                raise DataError(
                    f"{ahead[clash][0]} shares a step with another time asked for, as one of "
                    "them is not among the series' usual times, and their regressors differ. "
                    "Leave the unusual time out of X and fh."
                )
        past = places[places < self.span.stop] - self.span.start
        asked_X = np.hstack([self.X[:, (past + self.span.start).clip(0)], future_X[:, future]])
        rest = guessed, steps, self.constraints.restoring(self.y, self.span, asked_X)
        if self.n_of_variance and future.size:  # a variance needs skipped steps' rows too
            last = calendar.index.searchsorted(self.index[self.span.stop - 1], "right")
            every = np.arange(last - calendar.index.size, steps[-1]) + 1
            if future.size < every.size:
                whole = self.locate_horizon(ForecastingHorizon(every, is_relative=True), X, needs_X)
                return Horizon(labels, past, future, whole.future_X, *rest)
        return Horizon(labels, past, future, self._modelled(future_X, of_days), *rest)

    @property
    def _timetable(self) -> Timetable | None:
        return self.placement.timetable if self.placement else None

    def _places(self, found: times.Times, known: pd.Index | None) -> Integers:
        """Return the model's row for each time. A past stray takes that of the row before it."""
        places, ahead = found.steps + self.index.size - 1, found.steps > 0
        if self.source is not None:
            places[~ahead] = (self.index.searchsorted(found.labels[~ahead], "right") - 1).clip(0)
        if not (self.placement and self._timetable and ahead.any()):
            return places
        future = times.Times(found.labels[ahead], found.steps[ahead], found.guessed)
        path, placement = times.leading_to(self.calendar, future, known), self.placement
        steps = placement.steps(self.index, path)
        if (np.diff(steps, prepend=0) != 1).any():
            placement = placement.rezoned(appended(self.calendar.index, path))
            steps = placement.steps(self.index, path)
            notices.warn_of_unusual_times(placement.strays(Calendar(path)))
        places[ahead] = steps[path.searchsorted(future.labels)] + self.index.size - 1
        return places

    def _regressors(self, X: pd.DataFrame | None, labels: pd.Index, places: Integers) -> Array:
        rows = np.full((len(self.X), labels.size), np.nan)
        held = places < self.index.size
        rows[:, held] = self.X[:, places[held]]
        if X is not None or not held.all():
            X = same_columns(X, self.columns, "predict")
        if X is not None and labels.size:
            given = X.reindex(labels)
            check_finite(given, "X")
            rows = np.where(given.isna().to_numpy().T, rows, given.to_numpy(float).T)
        lacking = np.isnan(rows).any(axis=0)
        if lacking.any():
            has = describe_rows(labels[:0] if X is None else X.index)
            raise DataError(
                f"Future X is missing for {lacking.sum()} of the times asked for, first at "
                f"{labels[lacking][0]}; {has}. Pass a full row for each, labelled with its time."
            )
        return rows
