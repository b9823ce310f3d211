"""The regular calendars that labels can lie on, with or without absent rows."""

from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np
import pandas as pd

from sktime_lm._kernels.arrays import Integers, Mask

DAY = np.timedelta64(1, "D")
_RECENT = 60  # how many labels show the usual day and time within a period


class Grid(Protocol):
    """Numbers the periods of a regular calendar."""

    def slots(self, labels: pd.Index) -> Integers:
        """Return the period in which each label falls."""

    def labels(self, slots: Integers) -> pd.Index:
        """Return each period's usual label."""

    def holds(self, labels: pd.Index) -> Mask:
        """Say which labels can stand for their period."""


def commonest(values: Any) -> Any:
    """Return the most frequent value; of several, the least."""
    distinct, counts = np.unique(values, return_counts=True)
    return distinct[counts.argmax()]


def wall_clock(index: pd.Index) -> Any:
    """Return dates or periods as local numpy times."""
    dates = index.to_timestamp() if isinstance(index, pd.PeriodIndex) else index
    return (dates if dates.tz is None else dates.tz_localize(None)).to_numpy()


def weekdays(wall: Any) -> Integers:
    """Return the days of the week, from 0 for Monday."""
    return (wall.astype("M8[D]").astype(np.int64) + 3) % 7


def _dates(wall: Any, like: pd.DatetimeIndex) -> pd.DatetimeIndex:
    dates = pd.DatetimeIndex(wall).as_unit(like.unit)
    if like.tz is None:
        return dates
    return dates.tz_localize(like.tz, np.ones(dates.size, bool), "shift_forward")


def is_yyyymm(index: pd.Index) -> bool:
    """Say whether sorted labels are months written as numbers such as 199001."""
    if index.dtype.kind not in "iu" or not 100_001 <= index[0] <= index[-1] <= 299_912:
        return False
    return bool(((index.to_numpy() - 1) % 100 < 12).all())


@dataclass(frozen=True, eq=False)
class Even:
    """Labels a fixed amount apart: numbers, durations, periods, YYYYMM or times within a day."""

    like: pd.Index  # one label
    step: Any
    yyyymm: bool = False

    def numbers(self, labels: pd.Index) -> Any:
        """Return the labels on a scale that is even."""
        if isinstance(labels, pd.PeriodIndex):
            return labels.asi8
        values = labels.to_numpy(np.int64) if labels.dtype.kind in "iu" else labels.values
        return values // 100 * 12 + values % 100 - 1 if self.yyyymm else values

    def slots(self, labels: pd.Index) -> Integers:
        return (self.numbers(labels) - self.numbers(self.like)) // self.step

    def labels(self, slots: Integers) -> pd.Index:
        like, values = self.like, self.numbers(self.like) + self.step * slots
        if isinstance(like, pd.PeriodIndex):
            return pd.PeriodIndex.from_ordinals(values, freq=like.freq)
        if isinstance(like, pd.DatetimeIndex) and like.tz is not None:
            return pd.DatetimeIndex(values).tz_localize("UTC").tz_convert(like.tz)
        return pd.Index(values // 12 * 100 + values % 12 + 1 if self.yyyymm else values)

    def holds(self, labels: pd.Index) -> Mask:
        return np.asarray(self.labels(self.slots(labels)) == labels)


@dataclass(frozen=True, eq=False)
class Days:
    """One label in each stretch of so many days, such as a week."""

    like: pd.DatetimeIndex
    step: Any
    usual: Any  # the local time of period 0's label
    lead: Any  # how long before its usual label a period starts

    def slots(self, labels: pd.Index) -> Integers:
        return (wall_clock(labels) - self.usual + self.lead) // self.step

    def labels(self, slots: Integers) -> pd.Index:
        return _dates(self.usual + self.step * slots, self.like)

    def holds(self, labels: pd.Index) -> Mask:
        if self.step in (DAY, 7 * DAY):  # a holiday may move a weekly stamp
            return np.ones(labels.size, bool)
        return abs(wall_clock(labels) - self.usual - self.step * self.slots(labels)) < DAY


@dataclass(frozen=True, eq=False)
class Months:
    """One label in each month, quarter or year, on any day of it."""

    like: pd.DatetimeIndex
    step: int
    month: int  # the usual one, within the period
    day: int  # the usual one; a shorter month takes its last
    roll: Any  # "forward" or "backward" from a weekend, or None
    time: Any

    def slots(self, labels: pd.Index) -> Integers:
        return wall_clock(labels).astype("M8[M]").astype(np.int64) // self.step

    def labels(self, slots: Integers) -> pd.Index:
        months = (slots * self.step + self.month).astype("M8[M]")
        days = np.minimum(months.astype("M8[D]") + self.day, (months + 1).astype("M8[D]")) - 1
        days = np.busday_offset(days, 0, self.roll) if self.roll else days
        return _dates(days + self.time, self.like)

    def holds(self, labels: pd.Index) -> Mask:
        return np.ones(labels.size, bool)


def _monthly_grid(index: pd.DatetimeIndex, step: int) -> Months:
    recent = index[-_RECENT:]
    wall = wall_clock(recent)
    month = int(commonest(wall.astype("M8[M]").astype(np.int64) % step))
    time = commonest(wall - wall.astype("M8[D]"))
    days = dict.fromkeys([31, int(commonest(recent.day)), int(recent.day.max()), 1])
    grids = [
        Months(index[-1:], step, month, day, roll, time)
        for roll in (None, "backward", "forward")
        for day in days
        # A stamp must stay in its month.
        if not ((roll == "backward" and day < 3) or (roll == "forward" and day > 26))
    ]
    slots, best, most = grids[0].slots(recent), grids[0], -1
    for grid in grids:
        if (hits := int(np.sum(grid.labels(slots) == recent))) > most:
            best, most = grid, hits
        if most == recent.size:
            break
    return best


def _grids_for_dates(index: pd.DatetimeIndex) -> list[Grid]:
    """Return the grids that suit the dates' spacing, the likeliest first."""
    wall, last = wall_clock(index[-500:]), index[-1:]
    spacing = np.diff(wall) / DAY
    typical = float(np.quantile(spacing, 0.5, method="lower"))
    if typical < 0.75:
        return [Even(last, commonest(np.diff(index[-500:].values)))]
    days = max(int(commonest(spacing.round())), 1)
    if typical > 25 and not (days % 7 == 0 or days == 30) * (spacing.round() % days == 0).all():
        months = max(round(typical / 30.44), 1)
        steps = dict.fromkeys([months, 1 if months < 2 else 3 if months < 6 else 12])
        return [_monthly_grid(index, step) for step in steps]
    step = days * DAY
    phases = (wall - wall[-1].astype("M8[D]")) % step
    usual = wall[-1].astype("M8[D]") + commonest(phases)
    # A period starts at a midnight, or else half a step before its usual label. The latter suits
    # labels near midnight that a change of time zone has pushed across it.
    leads = [usual - usual.astype("M8[D]") + days // 2 * DAY, step.astype("m8[h]") // 2]
    return [Days(last, step, usual, lead) for lead in leads]


def _is_closed_somewhere(places: Integers, seen: Mask, fewest_turns: int) -> bool:
    """Say whether a place in a cycle came ``fewest_turns`` times or more, but seldom had a row."""
    met = np.bincount(places)
    return bool(((met >= fewest_turns) & (np.bincount(places, seen) < met / 4)).any())


def _has_closures(grid: Grid, index: pd.Index, slots: Integers) -> bool:
    """Say whether rows are absent by rule, as on weekends, at night or out of season."""
    slots = slots[-2000:]
    every = np.arange(slots[0], slots[-1] + 1)
    seen = np.zeros(every.size, bool)
    seen[slots - slots[0]] = True
    if isinstance(grid, Even) and grid.yyyymm:
        return _is_closed_somewhere(every * grid.step % 12, seen, 3)
    if not isinstance(index, pd.DatetimeIndex | pd.PeriodIndex):
        # Whole numbers may count days, and skip the weekends.
        return _is_closed_somewhere(every % 7, seen, 3) and slots.size < 0.9 * every.size
    if isinstance(index, pd.PeriodIndex) and index.freqstr == "B":
        return True
    wall = wall_clock(grid.labels(every[:200_000]))
    seen, step, days = seen[: wall.size], wall[1] - wall[0], wall.astype("M8[D]")
    if step > 25 * DAY:
        return _is_closed_somewhere(wall.astype("M8[M]").astype(np.int64) % 12, seen, 3)
    if step >= 2 * DAY:
        return False
    weekday, per_day = weekdays(wall), max(round(DAY / step), 1)
    if np.isin([5, 6], weekday).all() and seen[weekday >= 5].mean() < 0.25:
        return True
    if _is_closed_somewhere(weekday, seen, 2 * per_day) or per_day == 1:
        return _is_closed_somewhere(weekday, seen, 2 * per_day)
    if wall[-1] - wall[0] < 2 * DAY:  # too short to show a cycle, so look for one long night
        return bool(seen.mean() < 0.7)
    return _is_closed_somewhere((wall - days) // max(step, np.timedelta64(1, "m")), seen, 2)


def find_grid(index: pd.Index) -> Grid | None:
    """Return the calendar of an otherwise regular series, or None if a step is a row."""
    if index.size < 2:
        return None
    if isinstance(index, pd.DatetimeIndex):
        recent = wall_clock(index[-_RECENT:])
        daily = recent.size == _RECENT and 14 * DAY < recent[-1] - recent[0] < 2 * _RECENT * DAY
        if daily and weekdays(recent).max() < 5:  # trading days; a backtest asks often
            return None
        grids = _grids_for_dates(index)
    else:
        unit = Even(index[-1:], 1, is_yyyymm(index))
        grids = [Even(unit.like, commonest(np.diff(unit.numbers(index[-500:]))), unit.yyyymm)]
    for grid in grids:
        slots = grid.slots(index)
        moves, span = np.diff(slots), slots[-1] - slots[0] + 1
        if moves.min() < 1 or 2 * index.size < span or np.mean(moves == 1) < 0.5:
            continue
        if span > index.size and _has_closures(grid, index, slots):
            return None
        if grid.holds(index).all():
            return grid
    return None
