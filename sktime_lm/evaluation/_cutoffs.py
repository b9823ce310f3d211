"""What every backtest shares: the data with a row for each step, and when to fit."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import pandas as pd

from sktime_lm._adapter.roster import Roster
from sktime_lm._checks import check_flag, check_integer
from sktime_lm._time.calendar import Calendar
from sktime_lm._time.labels import as_times
from sktime_lm._validation.failures import name_of
from sktime_lm._validation.inputs import as_table
from sktime_lm.exceptions import DataError, ParameterError


def as_columns(y: Any) -> pd.DataFrame:
    """Return a column for each series of any container, under the label that a user gives it."""
    y = y if isinstance(y, pd.Series | pd.DataFrame | list | tuple) else as_table(y, "y")
    if np.ndim(y) > 2:
        raise DataError("y is an array of several instances. Pass a DataFrame, which labels them.")
    table = pd.DataFrame(y)
    if not table.columns.is_unique:
        raise DataError("y has two columns of one name. Rename or drop one.")
    if table.index.nlevels == 1:
        return table
    roster = Roster.of(table := as_table(table, "y"))
    labels = pd.Index(roster.labels, tupleize_cols=False)
    return roster.side_by_side(roster.split(table, "y")).set_axis(labels, axis=1)


def with_every_step(y: Any, X: Any) -> tuple[Any, pd.DataFrame | None]:
    """Return a series or a frame, and its regressors, with a row for every step."""
    y = y[pd.DataFrame(y).notna().any(axis=1).to_numpy() | y.index.notna()]
    y = y.set_axis(as_times(y.index, "y"))
    if not (y.index.is_monotonic_increasing and y.index.is_unique):
        raise DataError("y's time labels must increase. Sort it, and drop repeated labels.")
    y = as_table(y, "y")
    index = Calendar(y.index).completed() if len(y) > 1 else y.index
    if X is None:
        return y.reindex(index), None
    if not isinstance(X, pd.Series | pd.DataFrame) and len(X) == len(y):
        X = pd.DataFrame(np.asarray(X), y.index, getattr(X, "columns", None))
    X = pd.DataFrame(X)
    X = X.set_axis(as_times(X.index, "X"))
    if not X.index.is_unique or not y.index.isin(X.index).all():
        raise DataError("X needs exactly one row for every time label of y. Reindex it like y.")
    # An absent row is forecast but not scored, so the regressors before it will do.
    return y.reindex(index), X.loc[y.index].reindex(index, method="ffill")


def countable(index: pd.Index) -> pd.Index:
    """Keep the labels if sktime's steps on them are the calendar's; else count from 0."""
    calendar = Calendar(index)
    if isinstance(index, pd.PeriodIndex) and (np.diff(index.asi8) == index.freq.n).all():
        return index
    if isinstance(index, pd.DatetimeIndex) and calendar.freq:
        index = index if index.freq else pd.DatetimeIndex(index, freq=calendar.freq)
        if not index.freqstr.lstrip("0123456789").startswith(("C", "cbh")):  # sktime drops holidays
            return index
    return pd.RangeIndex(len(index))


@dataclass(frozen=True)
class Schedule:
    """When a backtest fits, and to what. An ``end`` is the number of observations known."""

    first: int
    refit_every: int | None
    rolling: bool

    @classmethod
    def of(cls, initial_window: Any, refit_every: Any, rolling: Any) -> Self:
        """Check the settings."""
        if refit_every is not None:
            check_integer("refit_every", refit_every, 1, ", or None")
        if check_flag("rolling", rolling) and refit_every is None:
            raise ParameterError("rolling=True moves the window at each refit, so set refit_every.")
        return cls(check_integer("initial_window", initial_window, 1), refit_every, rolling)

    def ends(self, length: int, horizon: int, step: int) -> range:
        """Return the cutoffs from which the horizon lies inside the data."""
        if not (ends := range(self.first, length - horizon + 1, step)):
            raise DataError(
                f"y has {length} values, which leaves nothing to score {horizon} step(s) after "
                f"initial_window={self.first}. Shorten the window or the horizon."
            )
        return ends

    def is_due(self, end: int, fits: list[int]) -> bool:
        """Say whether to fit at this cutoff, after fits at those."""
        return not fits or (self.refit_every is not None and end - fits[-1] >= self.refit_every)

    def start(self, end: int) -> int:
        """Return the first row of a fit at this cutoff."""
        return end - self.first if self.rolling else 0


def plain_names(table: pd.DataFrame) -> list[Any]:
    """Return the columns' labels with text for tuples, which sktime would take for levels."""
    return [name_of(label) if isinstance(label, tuple) else label for label in table.columns]
