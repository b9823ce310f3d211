"""The data that a forecaster holds, and the place of a horizon among them."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from sktime.forecasting.base import ForecastingHorizon

from sktime_lm._checks import check_horizon, check_limit
from sktime_lm._kernels.arrays import Array, Integers, Mask
from sktime_lm._models.gaps import interpolate
from sktime_lm._time.calendar import Calendar
from sktime_lm._time.clock import ticks
from sktime_lm._time.seasons import SeasonClock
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


@dataclass(frozen=True, eq=False)
class History:
    """Every label seen, with NaN where nothing was observed."""

    index: pd.Index
    y: Array
    X: Array  # a row a regressor
    columns: pd.Index
    stale: Mask | None = None  # values that count as unobserved
    idle: Mask | None = None  # regressors that the fit left out
    of_variance: Mask | None = None  # regressors of the variance, and not of the mean

    @classmethod
    def of(cls, y: pd.Series, X: pd.DataFrame | None) -> "History":
        """Check and copy one series and its regressors."""
        check_limit("series length", len(y), "Aggregate the series, or keep its recent part.")
        check_finite(y, "y")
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
        return self.among(index)

    def among(self, index: pd.Index) -> "History":
        """Return the data among these labels, with NaN at the new ones."""
        return self if index is self.index else self._reindexed(index)

    @cached_property
    def season_clock(self) -> SeasonClock:
        """The clock that fixed seasons may go by, from the first observed value."""
        return SeasonClock(self.calendar, self.span.start)

    def _reindexed(self, index: pd.Index) -> "History":
        """Return the data among more labels."""
        values, n = np.full((1 + len(self.X), index.size), np.nan), self.index.size
        held = slice(n) if index[n - 1] == self.index[-1] else index.searchsorted(self.index)
        values[0, held], values[1:, held] = self.y, self.X
        return History(
            index, values[0], values[1:], self.columns, idle=self.idle, of_variance=self.of_variance
        )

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
        """The columns that the model sees."""
        return self.columns[self._modelled_rows]

    def constant(self) -> Mask:
        """Say which regressors have one value wherever the series is observed."""
        rows = self.X[:, ~np.isnan(self.observed)]
        return (rows == rows[:, :1]).all(axis=1)

    def without(self, idle: Mask) -> "History":
        """Return the data with these regressors, and no others, hidden from the model."""
        return replace(self, idle=idle if idle.any() else None)

    @cached_property
    def calendar(self) -> Calendar:
        """The rule for future labels."""
        return Calendar(self.index)

    @cached_property
    def observed(self) -> Array:
        """The values that the model sees."""
        return self.y if self.stale is None else np.where(self.stale, np.nan, self.y)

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
        rows = [interpolate(row) for row in self.X[self._modelled_rows, self.span]]
        return y, np.reshape(rows, (len(rows), y.size))

    def clock(self, horizon: int) -> Integers:
        """Number the times of the observed span, and of ``horizon`` steps after it."""
        end = self.span.stop + horizon
        future = self.calendar.future(max(end - self.index.size, 1))
        return ticks(self.index, future)[self.span.start : end]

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
        self._check_not_restarted(labels, new.y)
        index = self.calendar.joined(labels)
        check_limit("series length", index.size, "Fit again on the series' recent part.")
        both, places = self._reindexed(index), index.searchsorted(labels)
        for held, fresh in ((both.y, new.y), (both.X, new.X)):
            held[..., places] = np.where(np.isnan(fresh), held[..., places], fresh)
        return both.completed()

    def _check_not_restarted(self, labels: pd.Index, y: Array) -> None:
        """Refuse new rows that were numbered from 0, as sktime's wrappers number an array."""
        if not isinstance(labels, pd.RangeIndex) or not labels[0] == self.index[0] == 0:
            return
        if labels[-1] >= self.index[-1] or not labels.equals(self.index[: y.size]):
            return
        change = np.abs(y - self.y[: y.size])
        if (change > 0).any() and not (change == 0).any():
            raise DataError(
                f"y is labelled 0 to {labels[-1]}, so it would overwrite the first {y.size} of "
                f"the {self.index.size} values held. If these are new rows, label them from "
                f"{self.calendar.future(1)[0]}: inside sktime's wrappers, an array is numbered "
                "from 0. To revise those values, use y.set_axis(list(y.index))."
            )

    def locate_horizon(self, fh: ForecastingHorizon, X: Any, needs_X: bool = True) -> Horizon:
        """Place a horizon, and gather the regressors for its future."""
        n, asked = self.index.size, fh.to_pandas()
        later, bare = None, isinstance(X, np.ndarray)
        if bare:
            X = self.labelled(None, X)[1]
        if X is not None and len(X):
            X = X.set_axis(self.calendar.conform(X.index))
            later = None if self.calendar.certain else self.calendar.upcoming(X.index)
        if fh.is_relative and asked.dtype.kind != "m":
            steps = asked.to_numpy(np.int64)
            if steps[0] <= -n:
                raise DataError(
                    f"fh reaches back to {steps[0]}, but the series has only {n} values."
                )
            labels, guessed = self._labels(steps, later, X is not None and X.shape[1] > 0)
        else:
            labels = self.calendar.conform(self.index[-1] + asked if fh.is_relative else asked)
            steps, guessed = self._steps(labels, later)
        if bare and 0 < steps[-1] < len(X) >= n:
            raise self._too_long(len(X), steps[-1])
        places = steps + n - 1
        future = places[places >= self.span.stop] - self.span.stop
        horizon = int(future.max(initial=-1)) + 1
        check_horizon(horizon)
        labels = labels.rename(self.index.name)

        future_X = np.tile(self.X[:, self.span.stop - 1, None], horizon)
        given = X is not None and X.shape[1] > 0
        if needs_X and (given or (future.size and len(self.X))):
            future_X[:, future] = self._regressors(
                X if given else None, labels[labels.size - future.size :], future + self.span.stop
            )
        past = places[places < self.span.stop] - self.span.start
        if self.n_of_variance and future.size < horizon:  # a variance needs skipped steps' rows too
            every = np.arange(self.span.stop - n, steps[-1]) + 1
            whole = self.locate_horizon(ForecastingHorizon(every, is_relative=True), X, needs_X)
            return Horizon(labels, past, future, whole.future_X, guessed, steps)
        return Horizon(labels, past, future, future_X[self._modelled_rows], guessed, steps)

    def _labels(self, steps: Integers, known: Any, regressors: bool) -> tuple[pd.Index, bool]:
        """Return the labels of relative steps; the future rows of X, if any, name them."""
        back, ahead = steps[steps <= 0], steps[steps > 0]
        if not ahead.size:
            return self.index[back - 1], False
        calendar, last, guessed = self.calendar, int(ahead[-1]), False
        check_horizon(last)
        sparse = known is not None and known.size == ahead.size < last
        if known is not None and calendar.regular:
            future, lacking = calendar.future_among(known, last)
            future, guessed = future[ahead - 1], bool(lacking[ahead - 1].any())
        elif sparse and calendar.future_until(known[-1], last).size == last:
            future = known  # X has a row for each step asked for, and none between
        else:
            if known is None or known.size < last:
                known, guessed = calendar.future(last), not calendar.certain
            elif regressors and (late := calendar.leap(known[:last], True)) is not None:
                raise DataError(
                    f"Future X jumps to {late}, after a longer pause than any in the series, "
                    f"which ends at {self.index[-1]}. Pass a row for every step from there. If "
                    "there was no step in between, declare the holidays with "
                    "sktime_lm.datasets.with_trading_calendar, or number the rows."
                )
            future = known[:last] if ahead.size == last else known[ahead - 1]
        return (self.index[back - 1].append(future) if back.size else future), guessed

    def _steps(self, labels: pd.Index, known: pd.Index | None) -> tuple[Integers, bool]:
        """Return the steps of absolute labels; the future rows of X, if any, help to count."""
        past, future = labels[labels <= self.index[-1]], labels[labels > self.index[-1]]
        places = self.index.get_indexer(past)
        if (places < 0).any():
            raise DataError(
                f"fh asks for {past[places < 0][0]}, which is not a label of the series."
            )
        steps, guessed = places - self.index.size + 1, False
        if future.size:
            # Labels count as consecutive if they are dense, which a few more of X's help to judge.
            grid = future
            if known is not None and not self.calendar.regular:
                grid = future.union(known[: known.searchsorted(future[-1]) + 20])
            counted, guessed = self.calendar.count(grid)
            steps = np.r_[steps, counted[grid.get_indexer(future)]]
        return steps, guessed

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
