"""Warnings about how data and horizons were labelled, and about regressors that are left out."""

from typing import Any

import numpy as np
import pandas as pd
from sktime.forecasting.base import ForecastingHorizon

from sktime_lm._adapter.history import History, Horizon
from sktime_lm._checks import warn
from sktime_lm._time.labels import look_like_times, looks_swapped
from sktime_lm.exceptions import CalendarWarning, DataWarning

_CALLER = 5  # levels from located, through _prediction, a hook and a method, to the user's line


def comment_on_dates(index: pd.Index) -> None:
    """Warn of dates that seem to have been misread."""
    if looks_swapped(index):
        warn(
            f"Day and month look swapped in y's dates, such as {index[1].date()}: they "
            "would be regular the other way round. Read them again, with dayfirst=True or "
            "a format.",
            DataWarning,
        )


def informative(history: History, own_mean: bool, said: set[str]) -> History:
    """Leave out the regressors that have not varied yet; with ``own_mean``, one may be the mean."""
    if not len(history.X):
        return history
    idle = history.constant()
    level = np.flatnonzero(idle & (history.X[:, history.span.start] != 0))
    if history.of_variance is not None:
        level = level[~history.of_variance[level]]
    if level.size and own_mean:
        idle[level[0]] = False  # it stands for the mean
    names = [name for name in history.columns[idle].tolist() if f"idle {name}" not in said]
    if names:
        said.update(f"idle {name}" for name in names)
        warn(
            f"The column(s) {names} of X are constant in the data fitted, so they are left "
            "out, and their future values change no forecast. They return when update(), "
            "with update_params=True, finds that they have varied.",
            DataWarning,
        )
    return history.without(idle)


def comment_on_update(
    old: History, new: History, end: pd.Index, estimating: bool, said: set[str]
) -> None:
    """Warn of an update that will not do what it seems meant to."""
    if old.calendar.conform(end)[0] < old.index[-1] and np.array_equal(old.y, new.y, True):
        warn(
            f"y ends before {old.index[-1]} and holds nothing new, so forecasts still start from "
            "there. In a wrapper's update_predict, that repeats their labels: start the windows "
            "at the end of the data fitted.",
            DataWarning,
        )
    if old.idle is not None and not estimating:
        varied = old.columns[old.idle & ~new.constant()].tolist()
        if names := [name for name in varied if f"varied {name}" not in said]:
            said.update(f"varied {name}" for name in names)
            warn(
                f"The column(s) {names} of X now vary, but have no coefficient yet. Update with "
                "update_params=True to bring them into the model.",
                DataWarning,
            )


def located(
    history: History, fh: ForecastingHorizon, X: Any, needs_X: bool, said: set[str]
) -> Horizon:
    """Place a horizon, and warn if its steps or labels may not be those meant."""
    steps = fh.to_pandas()
    if fh.is_relative and steps.dtype.kind == "i" and look_like_times(steps, history.index):
        warn(
            f"Whole numbers in fh are steps ahead, so {steps[-1]} is that many steps after "
            f"{history.index[-1]}. To ask for years or other times, pass labels like the "
            "series' own in ForecastingHorizon(labels, is_relative=False).",
            DataWarning,
            _CALLER,
        )
    horizon = history.locate(fh, X, needs_X)
    if horizon.guessed and "calendar" not in said:
        said.add("calendar")
        warn(
            "The series' index has no regular frequency, so the labels of future steps "
            "are a guess, which can misalign a score. Name the real "
            "future labels with X=pd.DataFrame(index=labels), which evaluate takes too; or "
            "give the index a freq, such as CustomBusinessDay(holidays=...); or count "
            "observations with y.reset_index(drop=True).",
            CalendarWarning,
            _CALLER,
        )
    return horizon
