"""Between time labels and steps: the one place that says what a step is.

On a regular calendar it is a period, observed or not. Elsewhere, as on trading days, it is a row.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from pandas.tseries.frequencies import to_offset

from sktime_lm._checks import LIMITS, check_limit
from sktime_lm._kernels.arrays import Integers, Mask
from sktime_lm._time.grids import (
    DAY,
    Grid,
    commonest,
    find_grid,
    is_yyyymm,
    wall_clock,
    weekdays,
)
from sktime_lm.exceptions import DataError

Rule: TypeAlias = Callable[[Any, int], pd.Index]  # from a label and a count to those that follow

_MONTHLY = (
    pd.offsets.MonthBegin,
    pd.offsets.MonthEnd,
    pd.offsets.BMonthEnd,
    pd.offsets.BMonthBegin,
)
_WORKING = (pd.offsets.BDay(), pd.offsets.BusinessHour())  # these know nothing of holidays
# Future labels count as consecutive if they are at least this dense, relative to the past ones.
# That allows one holiday in four days, but not one in three.
_LEAST_DENSITY = 0.72


def _by_grid(grid: Grid, last: Any, count: int) -> pd.Index:
    return grid.labels(grid.slots(pd.Index([last])) + np.arange(1, count + 1))


def _by_number(step: Any, last: Any, count: int) -> pd.Index:
    if isinstance(last, pd.Timedelta):
        return pd.Index(last + step * np.arange(1, count + 1))
    return pd.RangeIndex(last + step, last + step * (count + 1), step)


def _by_period(step: int, last: pd.Period, count: int) -> pd.Index:
    ordinals = last.ordinal + step * np.arange(1, count + 1)
    return pd.PeriodIndex.from_ordinals(ordinals, freq=last.freq)


def _by_offset(offset: Any, last: pd.Timestamp, count: int) -> pd.Index:
    # date_range keeps the time of day across a clock change, which adding the offset does not.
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


def _weekmask(wall: Any) -> Any:
    """Return the days of the week that are in use; under a week of data rules none out."""
    return (np.bincount(weekdays(wall), minlength=7) > 0) | (wall[-1] - wall[0] < 7 * DAY)


def _guessed_rule(index: pd.DatetimeIndex) -> Rule:
    """Return the regular calendar from which the fewest of these dates are missing."""
    wall = index[-20_000:].tz_localize(None).to_numpy()
    gap = commonest(np.diff(wall[-500:]))
    wall = wall if gap < DAY else wall[-500:]
    times = wall - wall.astype("M8[D]")
    if gap < DAY:
        session = np.unique(times)
        if 2 * session.size <= wall.size:
            return partial(_by_session, _weekmask(wall), session)
        return partial(_by_offset, to_offset(pd.Timedelta(commonest(np.diff(index.values)))))
    if gap < 2 * DAY:
        return partial(_by_session, _weekmask(wall), times[-1:])
    if gap < 28 * DAY:
        return partial(_by_offset, pd.DateOffset(days=round(gap / DAY)))
    months = max(int(commonest(np.diff(wall.astype("M8[M]").astype(np.int64)))), 1)
    for kind in _MONTHLY:
        if all(kind().is_on_offset(date) for date in index[-24:]):
            return partial(_by_offset, kind(months))
    return partial(_by_offset, pd.DateOffset(months=months))


def _with_absent_rows(grid: Grid, index: pd.Index) -> pd.Index:
    slots = grid.slots(index)
    if not (count := int(slots[-1] - slots[0] + 1 - index.size)):
        return index
    check_limit(
        "number of gaps",
        count,
        "Rows absent from a regular series are gaps. Use its recent part, or make each row a "
        "step with y.reset_index(drop=True).",
    )
    absent = grid.labels(np.setdiff1d(np.arange(slots[0], slots[-1]), slots))
    return index.append(absent).sort_values().rename(index.name)


@dataclass(frozen=True, eq=False)
class Calendar:
    """The labels seen so far, and the best rule for those to come."""

    index: pd.Index

    @cached_property
    def freq(self) -> Any:
        """The frequency of dates, declared or evident; None if they have none."""
        index = self.index
        if index.freq is not None:
            return index.freq
        # The recent dates are quicker to look at, and mostly rule a frequency out.
        freq = to_offset(index[-100:].inferred_freq and index.inferred_freq)
        if freq is None or isinstance(freq, pd.offsets.Tick | pd.offsets.BusinessHour):
            return freq
        wall = wall_clock(index)  # pandas finds months even if the time of day moves
        return None if np.ptp(wall - wall.astype("M8[D]")) else freq

    @cached_property
    def _gaps(self) -> Any:
        index = self.index
        if isinstance(index, pd.RangeIndex):
            return np.array([index.step])
        return np.diff(index.asi8 if isinstance(index, pd.PeriodIndex) else index.to_numpy())

    @cached_property
    def grid(self) -> Grid | None:
        """The regular calendar that the labels lie on, if there is one."""
        return None if self._in_working_time else find_grid(self.index)

    @cached_property
    def _in_working_time(self) -> bool:
        """Whether the frequency is one of working days or hours."""
        dated = isinstance(self.index, pd.DatetimeIndex)
        return dated and isinstance(self.freq, pd.offsets.BusinessDay | pd.offsets.BusinessHour)

    @cached_property
    def _evenly_spaced(self) -> bool:
        """Whether pandas alone can continue the labels, which is the quick case."""
        if not isinstance(self.index, pd.DatetimeIndex):
            return bool((self._gaps == self._gaps[:1]).all()) and not is_yyyymm(self.index)
        # A run of business days may simply not have met a holiday yet.
        return self.index.freq is not None or self.freq not in (None, *_WORKING)

    @property
    def regular(self) -> bool:
        """Whether a step is a period of time, and not just the next row."""
        return self._evenly_spaced or self.grid is not None

    @cached_property
    def certain(self) -> bool:
        """Whether future labels follow from the past ones."""
        if self._evenly_spaced or self.grid is None:
            return self._evenly_spaced
        recent = self.index[-60:]
        return bool((self.grid.labels(self.grid.slots(recent)) == recent).all())

    @property
    def skips_numbers(self) -> bool:
        """Whether the labels are whole numbers that a step may move by more than 1."""
        if self.index.dtype.kind not in "iu":
            return False
        return is_yyyymm(self.index) or self.future(1)[0] != self.index[-1] + 1

    @cached_property
    def _rule(self) -> Rule:
        index = self.index
        if not self._evenly_spaced and self.grid is not None:
            return partial(_by_grid, self.grid)
        if isinstance(index, pd.DatetimeIndex):
            return partial(_by_offset, self.freq) if self.freq else _guessed_rule(index)
        step = self._gaps[0] if self.certain else commonest(self._gaps)
        if not isinstance(index, pd.PeriodIndex):
            return partial(_by_number, step)
        if index.freqstr == "D" and not self.certain:  # daily periods count weekends
            return partial(_by_day, _guessed_rule(index.to_timestamp()))
        return partial(_by_period, step)

    def completed(self) -> pd.Index:
        """Return the labels, with those of the rows absent from a regular calendar."""
        if self._evenly_spaced or self.grid is None:
            return self.index
        return _with_absent_rows(self.grid, self.index)

    @property
    def cutoff(self) -> pd.Index:
        """The last label, carrying the frequency as sktime expects."""
        last = self.index[-1:]
        if isinstance(last, pd.DatetimeIndex) and last.freq is None and self.freq:
            return pd.DatetimeIndex(last, freq=self.freq)
        return last

    @cached_property
    def _last_future(self) -> dict[int, pd.Index]:
        """A forecast's labels, which its draws need again. Holidays make them slow to find."""
        return {}

    def future(self, count: int) -> pd.Index:
        """Return the next ``count`` labels."""
        if (labels := self._last_future.get(count)) is None:
            self._last_future.clear()
            labels = self._last_future[count] = self._rule(self.index[-1], count)
        if isinstance(labels, pd.DatetimeIndex) and labels.freq and not self.certain:
            labels = pd.DatetimeIndex(labels, freq=None)
        return labels.rename(self.index.name)

    def future_until(self, label: Any, most: int) -> pd.Index:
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
            periods = labels.to_period(index.freq)
            if periods.has_duplicates:
                raise DataError(
                    f"Several dates fall in {periods[periods.duplicated()][0]}, which is one step "
                    "of the series. Keep one for each period."
                )
            return periods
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
        if not isinstance(later, pd.DatetimeIndex) or self.index.size < 100 or self.regular:
            return later
        weekmask = _weekmask(self.index.tz_localize(None).to_numpy())
        return later[weekmask[weekdays(later.tz_localize(None).to_numpy())]]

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
        if not self.certain and self.grid is not None:
            self._check_on_grid(self.grid, labels)
            return self.grid.slots(labels) - self.grid.slots(self.index[-1:]), False
        grid = self.future_until(labels[-1], LIMITS["horizon"] + 1)
        steps, in_order = grid.searchsorted(labels) + 1, np.arange(1, labels.size + 1)
        if not self.certain and labels.size >= _LEAST_DENSITY * self._density() * grid.size:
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

    def future_among(self, known: pd.Index, count: int) -> tuple[pd.Index, Mask]:
        """Return a regular calendar's next labels, and which of them had to be guessed.

        A period takes its label from ``known`` if that has one, and its usual label otherwise.
        """
        assert self.grid is not None
        usual = self.future(count)
        slots, wanted = self.grid.slots(known), self.grid.slots(usual)
        places = slots.searchsorted(wanted)
        found = np.isin(wanted, slots)
        return known.append(usual)[np.where(found, places, known.size + np.arange(count))], ~found

    def leap(self, later: pd.Index, allow_a_week: bool = False) -> Any:
        """Return the first of the future labels ``later`` before which a step is missing, or None.

        Where a step is a row, that takes a pause longer than any in the past; if ``allow_a_week``,
        also longer than a week, which allows for a closure of a new kind.
        """
        if later.empty or self.index.size < 3:
            return None
        if not self.certain and self.grid is not None:
            late = np.diff(self.grid.slots(self.index[-1:].append(later))) != 1
        elif self.certain or (self._in_working_time and not allow_a_week):
            late = np.asarray(self.future(later.size) != later)
        else:
            dated = isinstance(later, pd.DatetimeIndex | pd.PeriodIndex)
            both = self.index.append(later)
            pauses = np.diff(wall_clock(both) if dated else both.to_numpy())
            longest = pauses[: -later.size].max()
            if allow_a_week and dated:
                longest = max(longest, 7 * DAY)
            late = pauses[-later.size :] > longest
        return later[late.argmax()] if late.any() else None

    def _check_on_grid(self, grid: Grid, new: pd.Index) -> None:
        """Refuse labels, none of them held, that are not each a period of their own."""
        slots = grid.slots(new)
        clash = np.isin(slots, grid.slots(self.index)) | np.r_[False, np.diff(slots) == 0]
        if (bad := clash | ~grid.holds(new)).any():
            raise DataError(
                f"{new[bad][0]} is not on the series' calendar, which has one label a period and "
                f"ends with {self.index[-2]} and {self.index[-1]}. Label the times in that way, "
                "or fit again on data that are all labelled alike."
            )

    def _check_one_a_day(self, new: pd.Index) -> None:
        """Refuse a second label on one day of a daily series."""
        if not isinstance(new, pd.DatetimeIndex):
            return
        start = min(self.index.searchsorted(new[0]) - 1, self.index.size - 50)
        held = wall_clock(self.index[max(start, 0) :]).astype("M8[D]")
        days = wall_clock(new).astype("M8[D]")
        twice = np.isin(days, held) | np.r_[False, days[1:] == days[:-1]]
        if twice.any() and (held[1:] > held[:-1]).all():
            raise DataError(
                f"{new[twice][0]} would be a second value on its day, in a series of one a day "
                f"that ends at {self.index[-1]}. Give the new labels the same time of day."
            )

    def joined(self, labels: pd.Index) -> pd.Index:
        """Return the labels held and these, with any that a regular calendar puts between."""
        index = self.index
        split = labels.searchsorted(index[-1], "right")
        if not split or labels[:split].isin(index).all():
            new = labels[split:]
            if new.empty:
                return index
            if self.certain and (longer := self._extended(new)) is not None:
                return longer
        else:
            new = labels[~labels.isin(index)]
        both = index.append(new).rename(index.name)
        both = both if new[0] > index[-1] else both.sort_values()
        if self.grid is None:
            self._check_one_a_day(new)
            return both
        self._check_on_grid(self.grid, new)
        return _with_absent_rows(self.grid, both)

    def _extended(self, later: pd.Index) -> pd.Index | None:
        """Return a certain calendar up to the last of ``later``, if they are all on it."""
        index, grid = self.index, self.future(later.size)
        dated = isinstance(index, pd.DatetimeIndex)
        holidays = dated and self.freq in _WORKING and later.freq is None
        if grid[-1] < later[-1] and not holidays:
            grid = self.future_until(later[-1], later.size + LIMITS["number of gaps"] + 1)
            check_limit("number of gaps", grid.size - later.size, "Fit again on the new data.")
        if not (grid.equals(later) or later.isin(grid).all()):
            return None
        joined = index.append(grid)
        lost_freq = dated and index.freq is not None and joined.freq is None
        return pd.DatetimeIndex(joined, freq=index.freq) if lost_freq else joined


def skips_steps(labels: pd.Index) -> bool:
    """Say whether labels, with no past to go by, show that a step is missing among them."""
    if labels.size < 2 or (getattr(labels, "freq", None) and labels.dtype.kind in "Mm"):
        return False
    if not (labels.is_monotonic_increasing and labels.is_unique):
        return True
    if isinstance(labels, pd.PeriodIndex) and labels.freqstr not in ("D", "B"):
        return bool((np.diff(labels.asi8) != labels.freq.n).any())
    if labels.dtype.kind in "iu" and not is_yyyymm(labels):
        return bool((np.diff(labels) != 1).any())
    if not (isinstance(labels, pd.PeriodIndex) or labels.dtype.kind in "iuMm"):
        return False
    grid = find_grid(labels)
    gappy = grid is not None and bool((np.diff(grid.slots(labels)) > 1).any())
    if labels.dtype.kind in "ium":
        return grid is None or gappy
    days = wall_clock(labels).astype("M8[D]")
    if (shortest := np.diff(days).min() / DAY) < 5:  # days may skip a weekend and one holiday
        return (gappy and shortest < 1) or bool((np.busday_count(days[:-1], days[1:]) > 2).any())
    return grid is None or gappy or not (shortest <= 7 or round(shortest / 30.44) in (1, 3, 12))
