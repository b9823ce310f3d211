"""How formats 1 to 3 read dates. A stored forecaster does so until it is estimated again."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from sktime_lm._adapter.history import History
from sktime_lm._kernels.arrays import Array, Integers
from sktime_lm._time.calendar import Calendar
from sktime_lm._time.clock import ticks
from sktime_lm._time.grids import Grid, find_grid, parts_of_a_year
from sktime_lm._time.placement import Placement
from sktime_lm._time.seasons import SeasonClock
from sktime_lm._time.timetable import Timetable
from sktime_lm._time.wall import DAY, as_array, commonest, is_dated, wall_clock, weekdays


@dataclass(frozen=True, eq=False)
class _Calendar(Calendar):
    """Takes any weekday or time that was seen for a usual one."""

    by_rows: bool = False

    @cached_property
    def grid(self) -> Grid | None:
        return None if self.by_rows or self._in_working_time else find_grid(self.index)

    @cached_property
    def timetable(self) -> Timetable | None:
        if not is_dated(self.index):
            return None
        wall = wall_clock(self.index[-20_000:])
        gap = commonest(np.diff(wall[-500:]))
        wall = wall if gap < DAY else wall[-500:]
        times = wall - wall.astype("M8[D]")
        times = np.unique(times) if gap < DAY else times[-1:]
        if gap >= 2 * DAY or 2 * times.size > wall.size:
            return None
        days = (np.bincount(weekdays(wall), minlength=7) > 0) | (wall[-1] - wall[0] < 7 * DAY)
        return Timetable(self.index[-1:], times, np.tile(days[:, None], times.size), 0 * times[0])


class _SeasonClock(SeasonClock):
    """Takes a session to last from the earliest time of day to the latest."""

    def __call__(self, first: int, count: int) -> Array:
        wall, stop = wall_clock(self.rows), first + count
        step = commonest(np.diff(wall[-1000:])) / DAY
        time = (wall - wall.astype("M8[D]")) / DAY
        steps, wall = round(np.ptp(time) / step) + 1, wall[self.start :]
        if stop > wall.size:
            wall = np.r_[wall, wall_clock(self.calendar.future(stop - wall.size))]
        days = wall.astype("M8[D]")
        if 1 < steps < 0.8 / step:
            sessions = np.r_[0, np.cumsum(np.diff(days) > 0 * DAY)]
            times = sessions * steps + ((wall - days) / DAY - time.min()) / step
        else:
            times = (wall - wall[0]) / DAY / step
        return np.rint(times[first:stop] - times[0])


def _ticks(past: pd.Index, future: pd.Index) -> Integers:
    """Number periods by their ordinals, and dates over 27 days apart by their months."""
    if isinstance(past, pd.PeriodIndex):
        counts = np.append(past.asi8, future.asi8)
    elif not is_dated(past):
        counts = ticks(past, future)
    elif (gap := np.median(np.diff(as_array(past)[-200:]) / DAY)) < 0.9:
        counts = np.append(*(as_array(one).astype("M8[us]") for one in (past, future))).astype(
            np.int64
        )
    else:
        wall = np.append(wall_clock(past), wall_clock(future))
        counts = wall.astype("M8[M]" if gap > 27 else "M8[D]").astype(np.int64)
        counts = (counts + 3) // 7 if 6 < gap <= 27 else counts
    rows = np.arange(counts.size)
    return np.maximum.accumulate(counts - rows) + rows


@dataclass(frozen=True, eq=False)
class OlderHistory(History):
    """The data of a forecaster that was fitted before there was a timetable."""

    by_rows: bool = False  # whether a step is a row, though today's calendar would see gaps

    @cached_property
    def calendar(self) -> Calendar:
        """The labels, and the older rule for those to come."""
        return _Calendar((self.source or self).index, by_rows=self.by_rows)

    @cached_property
    def season_clock(self) -> SeasonClock:
        """The older clock of fixed seasons."""
        return _SeasonClock(self.calendar, self.index, self.span.start)

    def clock(self, horizon: int) -> Integers:
        """Number the times as the stored draws did."""
        end = self.span.stop + horizon
        future = self.calendar.future(max(end - self.index.size, 1))
        return _ticks(self.index, future)[self.span.start : end]


def was_read_by_rows(index: pd.Index) -> bool:
    """Say whether stored labels have gaps or strays, which a regular calendar's never had."""
    calendar = Calendar(index)
    if calendar.evenly_spaced or (grid := calendar.grid) is None or parts_of_a_year(index) > 12:
        return False
    return bool((np.diff(grid.slots(index)) != 1).any() or not grid.holds(index).all())


def older_placement(index: pd.Index, periods: tuple[float, ...]) -> Placement | None:
    """Return the working week, if these seasons made each absent weekday a gap."""
    if not isinstance(index, pd.DatetimeIndex) or index.freq != "B":
        return None
    if not any(period % 5 == 0 or period > 255 for period in periods):
        return None
    time = wall_clock(index[-1:]) - wall_clock(index[-1:]).astype("M8[D]")
    return Placement(Timetable(index[-1:], time, np.arange(7)[:, None] < 5, 0 * time[0]))
