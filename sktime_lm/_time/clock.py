"""Times as whole numbers on which series with different calendars agree."""

import numpy as np
import pandas as pd

from sktime_lm._kernels.arrays import Integers
from sktime_lm._time.grids import DAY, wall_clock


def _counted(labels: pd.Index, like: pd.Index) -> Integers:
    if isinstance(labels, pd.PeriodIndex):
        return labels.asi8
    if isinstance(labels, pd.TimedeltaIndex):
        return labels.to_numpy().astype("m8[us]").astype(np.int64)
    if not isinstance(labels, pd.DatetimeIndex):
        return labels.to_numpy(np.int64)
    # Markets close at different hours, and end a week or a month on different days.
    gap = np.median(np.diff(like.values[-200:]) / DAY)
    if gap < 0.9:
        return labels.values.astype("M8[us]").astype(np.int64)
    counts = wall_clock(labels).astype("M8[M]" if gap > 27 else "M8[D]").astype(np.int64)
    return (counts + 3) // 7 if 6 < gap <= 27 else counts


def ticks(past: pd.Index, future: pd.Index) -> Integers:
    """Number a series' labels, and those that follow, by their instant, day, week or month."""
    counts = np.append(_counted(past, past), _counted(future, past))
    rows = np.arange(counts.size)
    return np.maximum.accumulate(counts - rows) + rows  # no two labels may share a number
