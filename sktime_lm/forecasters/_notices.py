"""Warnings about how data were labelled, and about regressors that are left out."""

import numpy as np
import pandas as pd

from sktime_lm._checks import warn
from sktime_lm.exceptions import DataWarning
from sktime_lm.forecasters._history import History
from sktime_lm.forecasters._labels import looks_swapped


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
