"""The data that a forecaster holds, and the place of a horizon among them."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from sktime.forecasting.base import ForecastingHorizon

from sktime_lm._checks import check_horizon, check_limit
from sktime_lm._kernels.layout import Array, Integers, Mask
from sktime_lm._models.gaps import interpolate
from sktime_lm.exceptions import DataError
from sktime_lm.forecasters._calendar import Calendar
from sktime_lm.forecasters._inputs import check_finite, same_columns


class Horizon(NamedTuple):
    """A horizon in the model's terms. Past times come first, as in its ``labels``."""

    labels: pd.Index
    past: Integers  # positions in the observed span; negative before it
    future: Integers  # steps after the last observed value, from 0
    future_X: Array  # a row a regressor, a column for every step up to the last
    guessed: bool  # whether labels or steps rest on a guessed calendar


@dataclass(frozen=True, eq=False)
class History:
    """Every label seen, with NaN where nothing was observed."""

    index: pd.Index
    y: Array
    X: Array  # a row a regressor
    columns: pd.Index
    stale: Mask | None = None  # values that count as unobserved

    @classmethod
    def of(cls, y: pd.Series, X: pd.DataFrame | None) -> "History":
        """Check and copy one series and its regressors."""
        check_limit("series length", len(y), "Aggregate the series, or keep its recent part.")
        check_finite(y, "y")
        if X is None or X.shape[1] == 0:
            return cls(y.index, y.to_numpy(float, copy=True), np.zeros((0, len(y))), pd.Index([]))
        X = X.reindex(y.index)
        check_finite(X, "X")
        return cls(
            y.index,
            y.to_numpy(float, copy=True),
            np.array(X.to_numpy(float).T, order="C"),
            X.columns,
        )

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
            raise DataError(
                f"X is missing at {lacking.sum()} time(s) where y is observed, first at "
                f"{self.index[lacking][0]}. Fill X there, or set y to NaN there too."
            )
        # Where y is unobserved, the value of X changes nothing else.
        y, rows = self.observed[self.span], [interpolate(row) for row in self.X[:, self.span]]
        return y, np.reshape(rows, (len(rows), y.size))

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
                labels = y.index if same else self.calendar.future(len(X))
            columns = self.columns if rows.shape[1] == self.columns.size else None
            X = pd.DataFrame(rows, labels[: len(X)], columns)
        if isinstance(X, pd.Series):
            X = X.to_frame()
        return (y.iloc[:, 0] if isinstance(y, pd.DataFrame) else y), X

    def merged(self, y: pd.Series, X: pd.DataFrame | None) -> "History":
        """Add new data. A value replaces the one held for its label, but NaN does not."""
        new = History.of(y, same_columns(X, self.columns, "update"))
        labels = self.calendar.conform(new.index)
        index = self._joined(labels)
        check_limit("series length", index.size, "Fit again on the series' recent part.")
        values, n = np.full((1 + len(self.X), index.size), np.nan), self.index.size
        appended = index[n - 1] == self.index[-1]
        held = slice(n) if appended else index.searchsorted(self.index)
        values[0, held], values[1:, held] = self.y, self.X
        places, fresh = index.searchsorted(labels), np.vstack([new.y, new.X])
        values[:, places] = np.where(np.isnan(fresh), values[:, places], fresh)
        return History(index, values[0], values[1:], self.columns)

    def _joined(self, labels: pd.Index) -> pd.Index:
        """Return the union of the labels held and these, keeping a calendar where it holds."""
        old = self.index
        split = labels.searchsorted(old[-1], "right")
        if split and not labels[:split].isin(old).all():
            return old.union(labels).rename(old.name)
        return old if split == labels.size else self.calendar.extended(labels[split:])

    def locate(
        self, fh: ForecastingHorizon, X: pd.DataFrame | None, needs_X: bool = True
    ) -> Horizon:
        """Place a horizon, and gather the regressors for its future."""
        n, asked = self.index.size, fh.to_pandas()
        later = None
        if X is not None and len(X):
            X = X.set_axis(self.calendar.conform(X.index))
            later = None if self.calendar.certain else self.calendar.upcoming(X.index)
        if fh.is_relative and asked.dtype.kind != "m":
            steps = asked.to_numpy(np.int64)
            if steps[0] <= -n:
                raise DataError(
                    f"fh reaches back to {steps[0]}, but the series has only {n} values."
                )
            labels, guessed = self._labels(steps, later)
        else:
            labels = self.calendar.conform(self.index[-1] + asked if fh.is_relative else asked)
            steps, guessed = self._steps(labels, later)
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
        return Horizon(
            labels, places[places < self.span.stop] - self.span.start, future, future_X, guessed
        )

    def _labels(self, steps: Integers, known: pd.Index | None) -> tuple[pd.Index, bool]:
        """Return the labels of relative steps; the future rows of X, if any, name them."""
        back, ahead = steps[steps <= 0], steps[steps > 0]
        if not ahead.size:
            return self.index[back - 1], False
        last, guessed = int(ahead[-1]), False
        check_horizon(last)
        sparse = known is not None and known.size == ahead.size < last
        if known is not None and sparse and self.calendar.until(known[-1], last).size == last:
            future = known  # a row for each step asked, and none between
        else:
            if known is None or known.size < last:
                known, guessed = self.calendar.future(last), not self.calendar.certain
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
            # Some rows past the horizon show whether those before it are consecutive.
            grid = future
            if known is not None:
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
            raise DataError(
                f"Future X is missing for {lacking.sum()} of the times asked for, first at "
                f"{labels[lacking][0]}. Pass a row of X for each, labelled with its time."
            )
        return rows
