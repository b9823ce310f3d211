"""Times as whole numbers on which series with different calendars agree."""

import numpy as np
import pandas as pd

from sktime_lm._kernels.arrays import Integers
from sktime_lm._time.grids import months_a_step
from sktime_lm._time.wall import DAY, as_array, is_dated, wall_clock


def _counted(labels: pd.Index, like: pd.Index) -> Integers:
    if isinstance(labels, pd.TimedeltaIndex):
        return labels.to_numpy().astype("m8[us]").astype(np.int64)
    if not is_dated(labels):
        return labels.to_numpy(np.int64)
    recent, wall = wall_clock(like[-200:]), wall_clock(labels)
    gap = np.median(np.diff(recent) / DAY)
    if gap < 0.9:
        instants = wall if isinstance(labels, pd.PeriodIndex) else as_array(labels)
        return instants.astype("M8[us]").astype(np.int64)
    # Markets close at different hours, and end a week, a month or a quarter on different days.
    if months := months_a_step(recent):
        return wall.astype("M8[M]").astype(np.int64) // months * months
    days = wall.astype("M8[D]").astype(np.int64)
    return (days + 3) // 7 if gap > 6 else days


def ticks(past: pd.Index, future: pd.Index) -> Integers:
    """Number a series' labels, and those that follow, by their instant, day, week or month."""
    counts, ahead = _counted(past, past), _counted(future, past)
    # No two steps may share a number. A stray row in the past may, so that it moves no other.
    rows = np.arange(1, ahead.size + 1)
    return np.append(counts, np.maximum.accumulate(ahead - rows).clip(counts[-1]) + rows)
