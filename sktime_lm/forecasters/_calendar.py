"""Between time labels and steps. A step is an observation."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from pandas.tseries.frequencies import to_offset

from sktime_lm._checks import LIMITS, check_limit
from sktime_lm._kernels.layout import Integers
from sktime_lm.exceptions import DataError

Rule: TypeAlias = Callable[[Any, int], pd.Index]  # from a label and a count to those that follow

_DAY = np.timedelta64(1, "D")
_MONTHLY = (
    pd.offsets.MonthBegin,
    pd.offsets.MonthEnd,
    pd.offsets.BMonthEnd,
    pd.offsets.BMonthBegin,
)
_WORKING = (pd.offsets.BDay(), pd.offsets.BusinessHour())  # these know nothing of holidays
_DENSE = 0.72  # of the past's density: one holiday in four days passes, and one in three does not


def _commonest(values: Any) -> Any:
    distinct, counts = np.unique(values, return_counts=True)
    return distinct[counts.argmax()]


def _by_number(step: Any, last: Any, count: int) -> pd.Index:
    if isinstance(last, pd.Timedelta):
        return pd.Index(last + step * np.arange(1, count + 1))
    return pd.RangeIndex(last + step, last + step * (count + 1), step)


def _by_period(step: int, last: pd.Period, count: int) -> pd.Index:
    ordinals = last.ordinal + step * np.arange(1, count + 1)
    return pd.PeriodIndex.from_ordinals(ordinals, freq=last.freq)


def _by_offset(offset: Any, last: pd.Timestamp, count: int) -> pd.Index:
    # Unlike a sum, a range keeps the time of day across a clock change.
    labels = pd.date_range(last, periods=count + 1, freq=offset, unit=last.unit)
    return labels[1:] if labels[0] <= last else labels[:-1]


def _by_day(days: Rule, last: pd.Period, count: int) -> pd.Index:
    return days(last.to_timestamp(), count).to_period("D")


def _by_session(weekmask: Any, times: Any, last: pd.Timestamp, count: int) -> pd.Index:
    """Return the given times of day, on the given days of the week."""
    now = last.tz_localize(None).to_datetime64()
    ahead = np.arange(count // times.size + 3)
    days = np.busday_offset(now.astype("M8[D]"), ahead, "forward", np.asarray(weekmask, int))
    wall = (days[:, None] + times).ravel()
    labels = pd.DatetimeIndex(wall[wall > now]).as_unit(last.unit)
    if last.tz is not None:
        labels = labels.tz_localize(last.tz, np.zeros(labels.size, bool), "NaT").dropna()
    return labels[:count]


def _weekdays(wall: Any) -> Any:
    return (wall.astype("M8[D]").astype(np.int64) + 3) % 7


def _weekmask(wall: Any) -> Any:
    """Return the days of the week that are in use; under a week of data rules none out."""
    return (np.bincount(_weekdays(wall), minlength=7) > 0) | (wall[-1] - wall[0] < 7 * _DAY)


def _guess(index: pd.DatetimeIndex) -> Rule:
    """Return the regular calendar from which the fewest of these dates are missing."""
    wall = index[-20_000:].tz_localize(None).to_numpy()
    gap = _commonest(np.diff(wall[-500:]))
    wall = wall if gap < _DAY else wall[-500:]
    times = wall - wall.astype("M8[D]")
    if gap < _DAY:
        session = np.unique(times)
        if 2 * session.size <= wall.size:
            return partial(_by_session, _weekmask(wall), session)
        return partial(_by_offset, to_offset(pd.Timedelta(_commonest(np.diff(index.values)))))
    if gap < 2 * _DAY:
        return partial(_by_session, _weekmask(wall), times[-1:])
    if gap < 28 * _DAY:
        return partial(_by_offset, pd.DateOffset(days=round(gap / _DAY)))
    months = max(int(_commonest(np.diff(wall.astype("M8[M]").astype(np.int64)))), 1)
    for kind in _MONTHLY:
        if all(kind().is_on_offset(date) for date in index[-24:]):
            return partial(_by_offset, kind(months))
    return partial(_by_offset, pd.DateOffset(months=months))


@dataclass(frozen=True, eq=False)
class Calendar:
    """The labels seen so far, and the best rule for those to come."""

    index: pd.Index

    @cached_property
    def freq(self) -> Any:
        """The frequency of dates, declared or evident; None if they have none."""
        index = self.index
        # The recent dates are quicker to look at, and mostly rule a frequency out.
        return index.freq or to_offset(index[-100:].inferred_freq and index.inferred_freq)

    @cached_property
    def _gaps(self) -> Any:
        index = self.index
        if isinstance(index, pd.RangeIndex):
            return np.array([index.step])
        return np.diff(index.asi8 if isinstance(index, pd.PeriodIndex) else index.to_numpy())

    @cached_property
    def certain(self) -> bool:
        """Whether future labels follow from the past ones."""
        if not isinstance(self.index, pd.DatetimeIndex):
            return bool((self._gaps == self._gaps[0]).all())
        # A run of business days may simply not have met a holiday yet.
        return self.index.freq is not None or self.freq not in (None, *_WORKING)

    @cached_property
    def _rule(self) -> Rule:
        index = self.index
        if isinstance(index, pd.DatetimeIndex):
            return partial(_by_offset, self.freq) if self.freq else _guess(index)
        step = self._gaps[0] if self.certain else _commonest(self._gaps)
        if not isinstance(index, pd.PeriodIndex):
            return partial(_by_number, step)
        if index.freqstr == "D" and not self.certain:  # daily periods count weekends
            return partial(_by_day, _guess(index.to_timestamp()))
        return partial(_by_period, step)

    @property
    def cutoff(self) -> pd.Index:
        """The last label, carrying the frequency as sktime expects."""
        last = self.index[-1:]
        if isinstance(last, pd.DatetimeIndex) and last.freq is None and self.freq:
            return pd.DatetimeIndex(last, freq=self.freq)
        return last

    def future(self, count: int) -> pd.Index:
        """Return the next ``count`` labels."""
        labels = self._rule(self.index[-1], count)
        if isinstance(labels, pd.DatetimeIndex) and labels.freq and not self.certain:
            labels = pd.DatetimeIndex(labels, freq=None)
        return labels.rename(self.index.name)

    def until(self, label: Any, most: int) -> pd.Index:
        """Return the future labels up to the first not before ``label``, or ``most`` of them."""
        count = min(8, most)
        while (labels := self.future(count))[-1] < label and count < most:
            count = min(8 * count, most)
        return labels[: labels.searchsorted(label) + 1]

    def conform(self, labels: pd.Index) -> pd.Index:
        """Return ``labels`` as the same kind of label as the past ones."""
        index = self.index
        if labels.dtype == index.dtype:
            return labels
        if isinstance(index, pd.PeriodIndex) and isinstance(labels, pd.DatetimeIndex):
            return labels.to_period(index.freq)
        if isinstance(index, pd.DatetimeIndex) and isinstance(labels, pd.DatetimeIndex):
            if (index.tz is None) == (labels.tz is None):
                return labels.tz_convert(index.tz) if index.tz else labels
        elif {labels.dtype.kind, index.dtype.kind} in ({"i"}, {"i", "u"}, {"m"}):
            return labels
        raise DataError(
            f"Got time labels of type {labels.dtype}, but the series has {index.dtype}. "
            "Use the same kind of index, and the same use of time zones, throughout."
        )

    def upcoming(self, labels: pd.Index) -> pd.Index:
        """Return those of the sorted ``labels`` on which the series could yet be observed."""
        later = labels[labels.searchsorted(self.index[-1], "right") :]
        if not isinstance(later, pd.DatetimeIndex) or self.index.size < 100:
            return later
        weekmask = _weekmask(self.index.tz_localize(None).to_numpy())
        return later[weekmask[_weekdays(later.tz_localize(None).to_numpy())]]

    def _density(self) -> float:
        """Return the share of the guessed calendar on which the recent past was observed."""
        recent = self.index[-250:]
        grid = self._rule(recent[0], 4 * recent.size)
        return (recent.size - 1) / max(int(grid.searchsorted(recent[-1], "right")), recent.size - 1)

    def count(self, labels: pd.Index) -> tuple[Integers, bool]:
        """Return the steps of sorted future ``labels``, and whether they are a guess.

        Without a certain calendar, labels about as dense as the past are taken to be the
        next observations. Sparse ones are counted on the guessed calendar.
        """
        grid = self.until(labels[-1], LIMITS["horizon"] + 1)
        steps, in_order = grid.searchsorted(labels) + 1, np.arange(1, labels.size + 1)
        if not self.certain and labels.size >= _DENSE * self._density() * grid.size:
            return in_order, False
        check_limit("horizon", grid.size, f"{labels[-1]} is too far past the last observation.")
        if not self.certain:
            return np.maximum.accumulate(steps - in_order).clip(0) + in_order, True
        if not (on := labels.isin(grid)).all():
            raise DataError(
                f"{labels[~on][0]} is not on the series' calendar, which goes on with "
                f"{grid[0]}. Ask for labels on it, or for steps such as fh=[1, 2]."
            )
        return steps, False

    def extended(self, later: pd.Index) -> pd.Index:
        """Return the past labels, then ``later``, with any that a certain calendar puts between."""
        index = self.index
        if not self.certain:
            return index.append(later.rename(index.name))
        grid = self.future(later.size)
        dated = isinstance(index, pd.DatetimeIndex)
        holidays = dated and self.freq in _WORKING and later.freq is None
        if grid[-1] < later[-1] and not holidays:
            grid = self.until(later[-1], later.size + LIMITS["number of gaps"] + 1)
            check_limit("number of gaps", grid.size - later.size, "Fit again on the new data.")
        if not (grid.equals(later) or later.isin(grid).all()):
            return index.append(later.rename(index.name))
        joined = index.append(grid)
        lost_freq = dated and index.freq is not None and joined.freq is None
        return pd.DatetimeIndex(joined, freq=index.freq) if lost_freq else joined
