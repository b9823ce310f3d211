"""The data that a forecaster holds, and the place of a horizon among them."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd
from sktime.forecasting.base import ForecastingHorizon

from sktime_lm._checks import check_limit
from sktime_lm._kernels.layout import Array, Integers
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
    def span(self) -> slice:
        """From the first observed value to the last."""
        seen = np.flatnonzero(~np.isnan(self.y))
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
        y, rows = self.y[self.span], [interpolate(row) for row in self.X[:, self.span]]
        return y, np.reshape(rows, (len(rows), y.size))

    def merged(self, y: pd.Series, X: pd.DataFrame | None) -> "History":
        """Add new data. A value replaces the one held for its label, but NaN does not."""
        new = History.of(y, same_columns(X, self.columns, "update"))
        labels = self.calendar.conform(new.index)
        index = self._joined(labels)
        values = np.full((1 + len(self.X), index.size), np.nan)
        values[:, index.searchsorted(self.index)] = np.vstack([self.y, self.X])
        places, fresh = index.searchsorted(labels), np.vstack([new.y, new.X])
        values[:, places] = np.where(np.isnan(fresh), values[:, places], fresh)
        check_limit("series length", index.size, "Fit again on the series' recent part.")
        return History(index, values[0], values[1:], self.columns)

    def _joined(self, labels: pd.Index) -> pd.Index:
        """Return the union of the labels, keeping a declared calendar where it holds."""
        old, last = self.index, self.index[-1]
        later = labels[labels > last]
        if not labels[labels <= last].isin(old).all():
            return old.union(labels).rename(old.name)
        if not later.size:
            return old
        declared = not isinstance(old, pd.DatetimeIndex) or old.freq is not None
        if declared and self.calendar.certain:
            grid = self.calendar.future(later.size)
            # Labels skipped between two regular stretches are time that passed unobserved.
            regular = not isinstance(labels, pd.DatetimeIndex) or labels.freq is not None
            if regular and grid[-1] < later[-1]:
                grid = self.calendar.until(later[0])
                grid = self.calendar.future(grid.size + later.size - 1)
            if grid[-later.size :].equals(later):
                joined = old.append(grid)
                if isinstance(old, pd.DatetimeIndex) and joined.freq is None:
                    joined = pd.DatetimeIndex(joined, freq=old.freq)
                return joined
        return old.append(later).rename(old.name)

    def locate(
        self, fh: ForecastingHorizon, X: pd.DataFrame | None, needs_X: bool = True
    ) -> Horizon:
        """Place a horizon, and gather the regressors for its future."""
        n, asked = self.index.size, fh.to_pandas()
        later = None
        if X is not None and len(X):
            X = X.set_axis(self.calendar.conform(X.index))
            later = X.index[X.index > self.index[-1]]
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
        check_limit("horizon", horizon, "Ask for fewer steps, or aggregate the series.")
        labels = labels.rename(self.index.name)

        future_X = np.tile(self.X[:, self.span.stop - 1, None], horizon)
        if needs_X and (X is not None or future.size) and (X is not None or len(self.X)):
            future_X[:, future] = self._regressors(
                X, labels[labels.size - future.size :], places[places >= self.span.stop]
            )
        return Horizon(
            labels, places[places < self.span.stop] - self.span.start, future, future_X, guessed
        )

    def _labels(self, steps: Integers, known: pd.Index | None) -> tuple[pd.Index, bool]:
        """Return the labels of relative steps; the future rows of X, if any, name them."""
        ahead, guessed = max(int(steps[-1]), 0), False
        check_limit("horizon", ahead, "Ask for fewer steps, or aggregate the series.")
        past = self.index[steps[steps <= 0] - 1]
        if not ahead:
            return past, False
        if (
            self.calendar.certain
            or known is None
            or known.size < ahead
            or self.calendar.count(known[:ahead])[1]
        ):
            known, guessed = self.calendar.future(ahead), not self.calendar.certain
        future = known[:ahead] if np.sum(steps > 0) == ahead else known[steps[steps > 0] - 1]
        return (past.append(future) if past.size else future), guessed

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
            grid = future
            if known is not None and not self.calendar.certain:
                grid = future.union(known[known < future[-1]])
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
