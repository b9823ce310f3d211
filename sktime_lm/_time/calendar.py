"""Between time labels and steps: the one place that says what a step is.

On a regular calendar it is a period, observed or not. Elsewhere, as on trading days, it is a row.
"""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from pandas.tseries.frequencies import to_offset

from sktime_lm._checks import LIMITS, check_limit
from sktime_lm._kernels.arrays import Integers, Mask
from sktime_lm._time.grids import Even, Grid, find_grid, months_a_step, parts_of_a_year, strays
from sktime_lm._time.timetable import Timetable
from sktime_lm._time.wall import (
    DAY,
    appended,
    as_array,
    as_labels,
    commonest,
    is_dated,
    is_fixed_length,
    wall_clock,
    weekdays,
    with_freq,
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
    if last.tz is not None and not is_fixed_length(offset):
        # The wall clock goes on through a local time that is skipped or repeated.
        wall = _by_offset(offset, last.tz_localize(None), count)
        return with_freq(as_labels(wall, pd.DatetimeIndex([last])), offset)
    labels = pd.date_range(last, periods=count + 1, freq=offset, unit=last.unit)
    return labels[1:] if labels[0] <= last else labels[:-1]


def _skipping(closed: Any, rule: Rule, last: Any, count: int) -> pd.Index:
    """Return the labels of a rule, but for those on ``closed`` days."""
    more = count
    while True:
        labels = rule(last, more)
        labels = labels[~np.isin(wall_clock(labels).astype("M8[D]"), closed)]
        if labels.size >= count:
            return labels[:count]
        more *= 2


def _commonest_offset(index: pd.DatetimeIndex) -> Any:
    """Return the frequency from which the fewest of these dates are missing."""
    wall = wall_clock(index[-500:])
    if (gap := commonest(np.diff(wall))) < 2 * DAY:
        return to_offset(pd.Timedelta(commonest(np.diff(as_array(index)))))
    if gap < 28 * DAY or not months_a_step(wall):
        return pd.DateOffset(days=round(gap / DAY))
    months = max(int(commonest(np.diff(wall.astype("M8[M]").astype(np.int64)))), 1)
    for kind in _MONTHLY:
        if all(kind().is_on_offset(date) for date in index[-24:]):
            return kind(months)
    return pd.DateOffset(months=months)


def _with_absent_rows(grid: Grid, index: pd.Index, since: Any) -> pd.Index:
    later = index[index.searchsorted(since) :]
    slots = grid.slots(later)
    held = np.unique(slots[grid.holds(later)])
    first = held[0]
    if not (count := int(slots[-1] - first + 1 - held.size)):
        return index
    check_limit(
        "number of gaps",
        count,
        "Rows absent from a regular series are gaps. Use its recent part, or make each row a "
        "step with y.reset_index(drop=True).",
    )
    absent = grid.labels(np.setdiff1d(np.arange(first, slots[-1] + 1), held))
    return index.append(absent).sort_values().rename(index.name)


@dataclass(frozen=True, eq=False)
class Calendar:
    """The labels seen so far, and the best rule for those to come."""

    index: pd.Index
    start: int = 0  # the rows before this one are empty, and may be labelled anyhow
    closed: Any = field(default_factory=lambda: np.zeros(0, "M8[D]"))  # holidays without rows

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
        return None if self._in_working_time else find_grid(self.index[self.start :])

    @cached_property
    def timetable(self) -> Timetable | None:
        """The usual weekdays and times of day, if the labels are daily or finer."""
        return Timetable.of(self.index[self.start :])

    @property
    def has_closures(self) -> bool:
        """Whether time passes between steps, as in working hours, and not as in ``grid``."""
        if self.evenly_spaced:
            return self._in_working_time or getattr(self.index, "freqstr", None) == "B"
        return self.grid is None

    @cached_property
    def _in_working_time(self) -> bool:
        """Whether the frequency is one of working days or hours."""
        dated = isinstance(self.index, pd.DatetimeIndex)
        return dated and isinstance(self.freq, pd.offsets.BusinessDay | pd.offsets.BusinessHour)

    @cached_property
    def evenly_spaced(self) -> bool:
        """Whether pandas alone can continue the labels, which is the quick case."""
        if not isinstance(self.index, pd.DatetimeIndex):
            return bool((self._gaps == self._gaps[:1]).all()) and not parts_of_a_year(self.index)
        # A run of business days may simply not have met a holiday yet.
        return self.index.freq is not None or self.freq not in (None, *_WORKING)

    @property
    def regular(self) -> bool:
        """Whether a step is a period of time, and not just the next row."""
        return self.evenly_spaced or self.grid is not None

    @cached_property
    def certain(self) -> bool:
        """Whether future labels follow from the past ones."""
        if self.evenly_spaced or self.grid is None:
            return self.evenly_spaced
        recent = self.index[self.start :][-60:]
        return bool((self.grid.labels(self.grid.slots(recent)) == recent).all())

    @property
    def skips_numbers(self) -> bool:
        """Whether the labels are whole numbers that a step may move by more than 1."""
        if self.index.dtype.kind not in "iu":
            return False
        return bool(parts_of_a_year(self.index)) or self.future(1)[0] != self.index[-1] + 1

    @cached_property
    def _rule(self) -> Rule:
        index = self.index
        if not self.evenly_spaced and self.grid is not None:
            return partial(_by_grid, self.grid)
        if isinstance(index, pd.DatetimeIndex) and self.freq:
            return partial(_by_offset, self.freq)
        if not self.certain and self.timetable is not None:
            return self.timetable.following
        if isinstance(index, pd.DatetimeIndex):
            return partial(_by_offset, _commonest_offset(index))
        step = self._gaps[0] if self.certain else commonest(self._gaps)
        return partial(_by_period if isinstance(index, pd.PeriodIndex) else _by_number, step)

    @property
    def _open_rule(self) -> Rule:
        """Where a step is a row, a closed day is none. On a regular calendar, it is a gap."""
        if self.regular or not self.closed.size:
            return self._rule
        return partial(_skipping, self.closed, self._rule)

    def open_steps(self, count: int, named: pd.Index | None = None) -> Integers:
        """Return the first ``count`` steps that are ``named``, or else not on a closed day."""
        if not (self.regular and self.closed.size):
            return np.arange(1, count + 1)
        if named is None or named.size < count:
            named = _skipping(self.closed, self._rule, self.index[-1], count)
        return self.count(named[:count])[0]

    @cached_property
    def guesses(self) -> bool:
        """Whether future labels are in doubt: not if known holidays explain each past absence."""
        return not (
            self.certain or (self.closed.size and not self.regular and self._density() == 1)
        )

    def completed(self) -> pd.Index:
        """Return the labels, with those of the rows absent from a regular calendar."""
        if self.evenly_spaced or self.grid is None:
            return self.index
        return _with_absent_rows(self.grid, self.index, self.index[self.start])

    @property
    def cutoff(self) -> pd.Index:
        """The last label, carrying the frequency as sktime expects."""
        last = self.index[-1:]
        if isinstance(last, pd.DatetimeIndex) and last.freq is None and self.freq:
            return with_freq(last, self.freq)
        return last

    @cached_property
    def _last_future(self) -> dict[int, pd.Index]:
        """A forecast's labels, which its draws need again. Holidays make them slow to find."""
        return {}

    def future(self, count: int) -> pd.Index:
        """Return the next ``count`` labels."""
        if (labels := self._last_future.get(count)) is None:
            self._last_future.clear()
            labels = self._last_future[count] = self._following(count)
        if isinstance(labels, pd.DatetimeIndex) and labels.freq and not self.certain:
            labels = pd.DatetimeIndex(labels, freq=None)
        return labels.rename(self.index.name)

    def _following(self, count: int) -> pd.Index:
        try:
            return self._open_rule(self.index[-1], count)
        except (pd.errors.OutOfBoundsDatetime, OverflowError):
            if getattr(self.index, "unit", None) == "ns":  # which end in 2262
                return replace(self, index=self.index.as_unit("us")).future(count)
            raise DataError(
                f"{count} steps after {self.index[-1]} lie beyond the dates that pandas can hold. "
                "Ask for fewer, or number the rows with y.reset_index(drop=True)."
            ) from None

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

    def upcoming(self, labels: pd.Index, of_regressors: bool = False) -> pd.Index:
        """Return those of the sorted ``labels`` on which the series could yet be observed.

        A table of regressors, or of every day, may have spare rows on weekdays that never had one.
        """
        later = labels[labels.searchsorted(self.index[-1], "right") :]
        if not isinstance(later, pd.DatetimeIndex) or self.index.size < 100 or self.regular:
            return later
        if not of_regressors and np.unique(weekdays(wall_clock(labels))).size < 7:
            return later
        wall = wall_clock(self.index)
        seen = (np.bincount(weekdays(wall), minlength=7) > 0) | (wall[-1] - wall[0] < 7 * DAY)
        return later[seen[weekdays(wall_clock(later))]]

    def _density(self) -> float:
        """Return the share of the guessed calendar on which the recent past was observed."""
        recent = self.index[-250:]
        grid = self._open_rule(recent[0], 4 * recent.size)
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
            return np.maximum.accumulate(steps - in_order).clip(0) + in_order, self.guesses
        if not (on := labels.isin(grid)).all():
            if isinstance(self.grid, Even) and not strays(self.grid, labels).any():  # only late
                return self.grid.slots(labels) - self.grid.slots(self.index[-1:]), False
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
        usual, known = self.future(count), known[~strays(self.grid, known)]
        slots, wanted = self.grid.slots(known), self.grid.slots(usual)
        places = slots.searchsorted(wanted)
        found = np.isin(wanted, slots)
        return appended(known, usual)[
            np.where(found, places, known.size + np.arange(count))
        ], ~found

    def leap(self, later: pd.Index, allow_a_week: bool = False) -> Any:
        """Return the first of the future labels ``later`` before which a step is missing, or None.

        Where a step is a row, that takes a pause longer than any in the past; if ``allow_a_week``,
        also longer than a week, which allows for a closure of a new kind.
        """
        if later.empty or self.index.size < 3:
            return None
        if not self.certain and self.grid is not None:
            late = np.diff(self.grid.slots(appended(self.index[-1:], later))) != 1
        elif self.certain or (self._in_working_time and not allow_a_week):
            late = np.asarray(self.future(later.size) != later)
        else:
            dated = is_dated(later)
            both = appended(self.index, later)
            pauses = np.diff(wall_clock(both) if dated else both.to_numpy())
            longest = pauses[: -later.size].max()
            if allow_a_week and dated:
                longest = max(longest, 7 * DAY)
            late = pauses[-later.size :] > longest
        return later[late.argmax()] if late.any() else None

    def _check_on_grid(self, grid: Grid, new: pd.Index, share: float = 0.0) -> None:
        """Refuse labels, none of them held, if over a ``share`` lack a period of their own."""
        held = grid.slots(self.index)[grid.holds(self.index)]
        if (bad := strays(grid, new) | np.isin(grid.slots(new), held)).mean() > share:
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
        both = appended(index, new).rename(index.name)
        both = both if new[0] > index[-1] else both.sort_values()
        if self.grid is None:
            self._check_one_a_day(new)
            return both
        # A few strays are rows like any other, but many show that the labels are of another kind.
        self._check_on_grid(self.grid, new, 0.25 * (new.dtype.kind in "Mm"))
        return _with_absent_rows(self.grid, both, index[self.start] if self.start else both[0])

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
        joined = appended(index, grid)
        lost_freq = dated and index.freq is not None and joined.freq is None
        return with_freq(joined, index.freq) if lost_freq else joined


def skips_steps(labels: pd.Index) -> bool:
    """Say whether labels, with no past to go by, show that a step is missing among them."""
    if labels.size < 2 or (getattr(labels, "freq", None) and labels.dtype.kind in "Mm"):
        return False
    if not (labels.is_monotonic_increasing and labels.is_unique):
        return True
    if isinstance(labels, pd.PeriodIndex) and labels.freqstr not in ("D", "B"):
        return bool((np.diff(labels.asi8) != labels.freq.n).any())
    if labels.dtype.kind in "iu" and not parts_of_a_year(labels):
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
