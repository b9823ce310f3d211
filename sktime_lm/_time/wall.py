"""Between pandas' labels and the times that a clock on the wall shows."""

from collections.abc import Hashable
from typing import Any

import numpy as np
import pandas as pd

from sktime_lm._kernels.arrays import Integers

DAY = np.timedelta64(1, "D")


def commonest(values: Any) -> Any:
    """Return the most frequent value; of several, the least."""
    distinct, counts = np.unique(values, return_counts=True)
    return distinct[counts.argmax()]


def is_dated(index: pd.Index) -> bool:
    """Say whether the labels are dates or periods."""
    return isinstance(index, pd.DatetimeIndex | pd.PeriodIndex)


def wall_clock(index: pd.Index) -> Any:
    """Return dates or periods as local times, in microseconds, which span any history."""
    if isinstance(index, pd.PeriodIndex):
        return index.asfreq("us", "start").asi8.astype("M8[us]")
    return (index if index.tz is None else index.tz_localize(None)).to_numpy().astype("M8[us]")


def as_array(index: pd.Index) -> Any:
    """Return labels as numpy's values, with zoned dates in UTC."""
    return (index.tz_convert(None) if getattr(index, "tz", None) else index).to_numpy()


def weekdays(wall: Any) -> Integers:
    """Return the days of the week, from 0 for Monday."""
    return (wall.astype("M8[D]").astype(np.int64) + 3) % 7


def as_labels(wall: Any, like: pd.Index, skipped: str = "shift_forward") -> pd.Index:
    """Undo ``wall_clock``. A time that the clock shows twice is the first of the two."""
    dates = pd.DatetimeIndex(wall)
    if isinstance(like, pd.PeriodIndex):
        return dates.to_period(like.freq)
    if like.tz is not None:
        dates = dates.tz_localize(like.tz, np.ones(dates.size, bool), skipped)
    return dates.as_unit(like.unit)


def with_freq(dates: pd.DatetimeIndex, freq: Any) -> pd.DatetimeIndex:
    """Return the dates with this frequency if pandas can hold them to it, and else with none."""
    dates = pd.DatetimeIndex(dates, freq=None)
    by_the_wall = dates.tz is not None and not is_fixed_length(freq)
    if by_the_wall and dates.tz_localize(None).tz_localize(dates.tz, "NaT", "NaT").hasnans:
        return dates
    try:
        return pd.DatetimeIndex(dates, freq=freq)
    except Exception:  # on pandas 2, pytz's own errors are no ValueError
        return dates


def appended(first: pd.Index, second: pd.Index) -> pd.Index:
    """Join labels. With a frequency on both, pandas could step onto a skipped time and raise."""
    if getattr(second, "tz", None) and not is_fixed_length(second.freq):
        second = pd.DatetimeIndex(second, freq=None)
    return first.append(second)


def is_fixed_length(freq: Any) -> bool:
    """Say whether a frequency keeps its length, and not its time of day, as the clocks change."""
    return isinstance(freq, pd.offsets.Tick) and not isinstance(freq, pd.offsets.Day)


def without_false_freq(index: pd.Index) -> pd.Index:
    """Drop the frequency of days that pandas 2 keeps through a change of time zone."""
    if getattr(index, "tz", None) is None or not isinstance(index.freq, pd.offsets.Day):
        return index
    return with_freq(index, index.freq)


def slack(step: Any) -> Any:
    """Return by how much a stamp may miss its time: a tenth of a step, and five minutes at most."""
    return min(step // 10, np.timedelta64(300, "s"))


def steadied(times: Any) -> Any:
    """Round stamps that a logger took a little early or late, to the minute or the second."""
    gaps = np.diff(times[-500:])
    if not gaps.size or 2 * np.sum(gaps == commonest(gaps)) >= gaps.size:
        return times
    for unit in np.timedelta64(60_000, "ms"), np.timedelta64(1000, "ms"):
        error = (times - times.dtype.type(0, "s") + unit // 2) % unit - unit // 2
        if np.median(gaps) > 0.9 * unit and np.quantile(abs(error), 0.9) < unit / 4:
            return times - error
    return times


def content(index: pd.Index) -> Hashable:
    """Return a key that two indexes share only if either could stand in for the other."""
    if isinstance(index, pd.RangeIndex):
        values: Hashable = index.start, index.stop, index.step
    else:
        values = (index.asi8 if index.dtype.kind in "MmO" else index.to_numpy()).tobytes()
    return values, index.dtype, getattr(index, "freq", None), index.name
