"""The regular calendars that labels can lie on, with or without absent rows."""

from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np
import pandas as pd

from sktime_lm._kernels.arrays import Integers, Mask
from sktime_lm._time.timetable import Timetable
from sktime_lm._time.wall import (
    DAY,
    as_array,
    as_labels,
    commonest,
    is_dated,
    slack,
    steadied,
    wall_clock,
    weekdays,
)

_STRAYS = 0.05  # the share of labels that may be off a calendar
_RECENT = 60  # how many labels show the usual day and time within a period


class Grid(Protocol):
    """Numbers the periods of a regular calendar."""

    def slots(self, labels: pd.Index) -> Integers:
        """Return the period in which each label falls."""

    def labels(self, slots: Integers) -> pd.Index:
        """Return each period's usual label."""

    def holds(self, labels: pd.Index) -> Mask:
        """Say which labels can stand for their period."""


def strays(grid: Grid, index: pd.Index) -> Mask:
    """Say which of the sorted labels are off the grid, or a period's second."""
    slots, stray = grid.slots(index), ~grid.holds(index)
    held = np.flatnonzero(~stray)
    repeats = np.diff(slots[held]) <= 0
    if repeats.any():  # the usual label keeps its period, and otherwise the first does
        rivals = held[np.r_[repeats, False] | np.r_[False, repeats]]
        rivals = rivals[np.argsort(grid.labels(slots[rivals]) != index[rivals], kind="stable")]
        stray[np.delete(rivals, np.unique(slots[rivals], return_index=True)[1])] = True
    return stray


def _iso_weeks(codes: Integers) -> Integers:
    """Count the weeks of labels such as 202053. Week 1 is that of 4 January."""
    fourth = (codes // 100 - 1970).astype("M8[Y]").astype("M8[D]").astype(np.int64) + 3
    return (fourth + 3) // 7 + codes % 100 - 1


def _iso_codes(weeks: Integers) -> Integers:
    years = (7 * weeks).astype("M8[D]").astype("M8[Y]")  # of each week's Thursday
    first = years.astype("M8[D]").astype(np.int64)
    return (years.astype(np.int64) + 1970) * 100 + (7 * weeks - first) // 7 + 1


def parts_of_a_year(index: pd.Index) -> int:
    """Return 12 for sorted labels such as 199001, 52 or 53 for such as 202052, and else 0."""
    if index.dtype.kind not in "iu" or not 100_001 <= index[0] <= index[-1] <= 299_953:
        return 0
    years, parts = np.divmod(index.to_numpy(), 100)
    if parts.min() < 1 or parts.max() > 53:
        return 0
    if parts.max() <= 12:
        return 12
    if years[0] == years[-1] or parts.max() < 50:
        return 0
    # Weeks are ISO's, unless the labels have passed over a 53rd.
    ended = np.arange(years[0], years[-1]) * 100 + 53
    return 52 if parts.max() < 53 and (_iso_codes(_iso_weeks(ended)) == ended).any() else 53


@dataclass(frozen=True, eq=False)
class Even:
    """Labels a fixed amount apart: numbers, durations, periods or times within a day."""

    like: pd.Index  # one label, for its kind
    origin: Any  # the number of period 0
    step: Any
    parts: int = 0  # of a year, if the labels are such as 199001

    @classmethod
    def of(cls, index: pd.Index) -> "Even":
        """Return the grid of the commonest step, through most of the recent labels."""
        like, parts = index[-1:], parts_of_a_year(index)
        numbers = cls(like, 0, 1, parts).numbers(index[-500:])
        numbers = np.unique(steadied(numbers)) if numbers.dtype.kind in "Mm" else numbers
        step = commonest(np.diff(numbers))
        return cls(like, numbers[-1] - commonest((numbers[-1] - numbers) % step), step, parts)

    @property
    def _slack(self) -> Any:
        return slack(self.step) if self.like.dtype.kind in "Mm" else 0

    def numbers(self, labels: pd.Index) -> Any:
        """Return the labels on a scale that is even."""
        if isinstance(labels, pd.PeriodIndex):
            return labels.asi8
        values = labels.to_numpy(np.int64) if labels.dtype.kind in "iu" else as_array(labels)
        if self.parts == 53:
            return _iso_weeks(values)
        return values // 100 * self.parts + values % 100 - 1 if self.parts else values

    def slots(self, labels: pd.Index) -> Integers:
        return (self.numbers(labels) - self.origin + self._slack) // self.step

    def labels(self, slots: Integers) -> pd.Index:
        like, values = self.like, self.origin + self.step * slots
        if isinstance(like, pd.PeriodIndex):
            return pd.PeriodIndex.from_ordinals(values, freq=like.freq)
        if self.parts == 53:
            return pd.Index(_iso_codes(values))
        if self.parts:
            return pd.Index(values // self.parts * 100 + values % self.parts + 1)
        labels = pd.Index(values.astype(as_array(like[:0]).dtype))
        zone = getattr(like, "tz", None)
        return labels if zone is None else labels.tz_localize("UTC").tz_convert(zone)

    def holds(self, labels: pd.Index) -> Mask:
        slots = self.slots(labels)
        if self.parts:
            return np.asarray(self.labels(slots) == labels)
        return abs(self.numbers(labels) - self.origin - self.step * slots) <= self._slack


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
        return as_labels(self.usual + self.step * slots, self.like)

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
        return as_labels(days + self.time, self.like)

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


def months_a_step(wall: Any) -> int:
    """Return how many months lie between local times; 0 if they go by days, as four weeks do."""
    spacing = np.diff(wall[-500:]) / DAY
    typical = float(np.quantile(spacing, 0.5, method="lower"))
    days = max(int(commonest(spacing.round())), 1)
    by_days = (days % 7 == 0 or days == 30) and np.mean(spacing.round() % days != 0) <= _STRAYS
    return 0 if typical <= 25 or by_days else max(round(typical / 30.44), 1)


def _grids_for_dates(index: pd.DatetimeIndex) -> list[Grid]:
    """Return the grids that suit the dates' spacing, the likeliest first."""
    wall, last = wall_clock(index[-500:]), index[-1:]
    spacing = np.diff(wall) / DAY
    if np.quantile(spacing, 0.5, method="lower") < 0.75:
        return [Even.of(index)]
    if months := months_a_step(wall):
        steps = dict.fromkeys([months, 1 if months < 2 else 3 if months < 6 else 12])
        return [_monthly_grid(index, step) for step in steps]
    days = max(int(commonest(spacing.round())), 1)
    step = days * DAY
    phases = (wall - wall[-1].astype("M8[D]")) % step
    usual = wall[-1].astype("M8[D]") + commonest(phases)
    # A period starts at a midnight, or else half a step before its usual label. The latter suits
    # labels near midnight that a change of time zone has pushed across it.
    leads = [usual - usual.astype("M8[D]") + days // 2 * DAY, step.astype("m8[h]") // 2]
    return [Days(last, step, usual, lead) for lead in leads]


def _is_closed_somewhere(places: Integers, seen: Mask) -> bool:
    """Say whether a place in a cycle came three times or more, but seldom had a row."""
    met = np.bincount(places)
    return bool(((met >= 3) & (np.bincount(places, seen) < met / 4)).any())


def _has_closures(grid: Grid, index: pd.Index, slots: Integers) -> bool:
    """Say whether rows are absent by rule, as on weekends, at night or out of season."""
    slots = slots[-200_000:]
    every = np.arange(slots[0], slots[-1] + 1)
    seen = np.zeros(every.size, bool)
    seen[slots - slots[0]] = True
    if isinstance(grid, Even) and grid.parts:
        return _is_closed_somewhere(grid.labels(every).to_numpy() % 100, seen)
    if not is_dated(index):  # whole numbers may count days, and skip the weekends
        return _is_closed_somewhere(every % 7, seen) and slots.size < 0.9 * every.size
    if isinstance(index, pd.PeriodIndex) and index.freqstr == "B":
        return True
    wall = wall_clock(labels := grid.labels(every))
    if wall[1] - wall[0] > 25 * DAY:
        return _is_closed_somewhere(wall.astype("M8[M]").astype(np.int64) % 12, seen)
    if wall[-1] - wall[0] < 2 * DAY:  # too short to show a cycle, so look for one long night
        return bool(seen.mean() < 0.7)
    if (timetable := Timetable.of(index)) is None:
        return False
    # Chance alone leaves a few times of the week empty, but not a large part of all that are.
    return bool(not seen.all() and np.mean(~timetable.holds(labels[~seen])) > 0.3)


def find_grid(index: pd.Index) -> Grid | None:
    """Return the calendar of an otherwise regular series, or None if a step is a row."""
    if index.size < 2:
        return None
    if isinstance(index, pd.DatetimeIndex):
        recent = wall_clock(index[-_RECENT:])
        daily = recent.size == _RECENT and 14 * DAY < recent[-1] - recent[0] < 2 * _RECENT * DAY
        if daily and weekdays(recent).max() < 5:  # trading days; a backtest asks often
            return None
    grids = _grids_for_dates(index) if isinstance(index, pd.DatetimeIndex) else [Even.of(index)]
    off = [strays(grid, index) for grid in grids]
    for grid, stray in sorted(zip(grids, off, strict=True), key=lambda pair: pair[1].sum()):
        in_a_run = stray[2:] & stray[1:-1] & stray[:-2]  # is a change of calendar, not an accident
        if stray.mean() > _STRAYS * (index.dtype.kind in "Mm") or in_a_run.any():
            break
        slots = grid.slots(index)[~stray]
        span = slots[-1] - slots[0] + 1
        if 2 * slots.size >= span and np.mean(np.diff(slots) == 1) >= 0.5:
            return None if span > slots.size and _has_closures(grid, index, slots) else grid
    return None
