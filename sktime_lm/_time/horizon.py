"""The labels of a horizon's steps, and the steps of its labels."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from sktime_lm._checks import check_horizon
from sktime_lm._kernels.arrays import Integers
from sktime_lm._time.calendar import Calendar
from sktime_lm._time.wall import appended
from sktime_lm.exceptions import DataError


class Times(NamedTuple):
    """Times as labels, and as a calendar's steps from its last label."""

    labels: pd.Index
    steps: Integers
    guessed: bool  # whether either rests on a guessed calendar


def of_steps(
    calendar: Calendar, steps: Integers, known: pd.Index | None, regressors: bool
) -> Times:
    """Label relative steps; the ``known`` future rows of X, if any, name them."""
    index, back, ahead = calendar.index, steps[steps <= 0], steps[steps > 0]
    if steps[0] <= -index.size:
        raise DataError(
            f"fh reaches back to {steps[0]}, but the series has only {index.size} values."
        )
    if not ahead.size:
        return Times(index[back - 1], steps, False)
    check_horizon(int(ahead[-1]))
    ahead = calendar.open_steps(int(ahead[-1]), None if regressors else known)[ahead - 1]
    last, guessed = int(ahead[-1]), False
    known = None if calendar.certain else known
    sparse = known is not None and known.size == ahead.size < last
    if known is not None and calendar.regular:
        future, lacking = calendar.future_among(known, last)
        future, guessed = future[ahead - 1], bool(lacking[ahead - 1].any())
    elif known is not None and sparse and calendar.future_until(known[-1], last).size == last:
        future = known  # X has a row for each step asked for, and none between
    else:
        if known is None or known.size < last:
            known, guessed = calendar.future(last), calendar.guesses
        elif regressors and (late := calendar.leap(known[:last], True)) is not None:
            raise DataError(
                f"Future X jumps to {late}, after a longer pause than any in the series, "
                f"which ends at {index[-1]}. Pass a row for every step from there. If "
                "there was no step in between, declare the holidays with "
                "sktime_lm.datasets.with_trading_calendar, or number the rows."
            )
        future = known[:last] if ahead.size == last else known[ahead - 1]
    labels = appended(index[back - 1], future) if back.size else future
    return Times(labels, np.r_[back, ahead], guessed)


def of_labels(
    calendar: Calendar, labels: pd.Index, known: pd.Index | None, rows: pd.Index
) -> Times:
    """Count the steps to absolute labels; the ``known`` future rows of X, if any, help.

    A past label is the calendar's, or that of a gap among the model's ``rows``.
    """
    index = calendar.index
    past, future = labels[labels <= index[-1]], labels[labels > index[-1]]
    if (unknown := (index.get_indexer(past) < 0) & (rows.get_indexer(past) < 0)).any():
        raise DataError(f"fh asks for {past[unknown][0]}, which is not a label of the series.")
    steps, guessed = index.searchsorted(past, "right") - index.size, False
    if future.size:
        # Labels count as consecutive if they are dense, which a few more of X's help to judge.
        grid = future
        if known is not None and not calendar.regular:
            grid = future.union(known[: known.searchsorted(future[-1]) + 20])
        counted, guessed = calendar.count(grid)
        steps = np.r_[steps, counted[grid.get_indexer(future)]]
    return Times(labels, steps, guessed)


def leading_to(calendar: Calendar, future: Times, known: pd.Index | None) -> pd.Index:
    """Return the labels of every step up to the last of these, which are all in the future."""
    labels, last = future.labels, int(future.steps[-1])
    if labels.size == last:
        return labels
    between = calendar.future(last) if known is None or known.size < last else known
    return labels.union(between[between < labels[-1]])
