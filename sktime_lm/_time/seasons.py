"""Each time's place in a season, and the seasons that a calendar suggests."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from sktime_lm._kernels.arrays import Array
from sktime_lm._time.calendar import Calendar
from sktime_lm._time.grids import Even, months_a_step, parts_of_a_year
from sktime_lm._time.placement import Placement
from sktime_lm._time.timetable import Timetable
from sktime_lm._time.wall import DAY, commonest, is_dated, steadied, wall_clock

_YEAR = 365.25


@dataclass(frozen=True, eq=False)
class SeasonClock:
    """Gives the model's ``rows`` their times from their labels, counting from row ``start``."""

    calendar: Calendar
    rows: pd.Index
    start: int = 0
    placement: Placement | None = None

    @cached_property
    def _days_a_step(self) -> float | None:
        if not is_dated(self.rows) or self.rows.size < 3:
            return None
        return float(commonest(np.diff(np.unique(steadied(wall_clock(self.rows[-1000:]))))) / DAY)

    @property
    def _timetable(self) -> Timetable | None:
        return self.placement.timetable if self.placement else None

    def for_periods(self, periods: tuple[float, ...]) -> "SeasonClock | None":
        """Return this clock, or None if counting rows gives seasons the same places."""
        if not periods or self._days_a_step is None:
            return None
        if self.placement and self.placement.timetable:
            return None if self.placement.whole and self._days_a_step >= 1 else self
        zoned = str(getattr(self.rows, "tz", None)) not in ("None", "UTC")
        return self if zoned and self._days_a_step < 1 and not self.calendar.has_closures else None

    @cached_property
    def _past(self) -> Any:
        rows = self.rows[self.start :]
        return self._timetable.slots(rows) if self._timetable else wall_clock(rows)

    def __call__(self, first: int, count: int) -> Array:
        """Return the times of ``count`` rows from ``first``, which may lie in the future."""
        times, ahead = self._past, first + count - self._past.size
        if self._timetable:
            times = np.r_[times, times[-1] + np.arange(1, ahead + 1)]
            return (times[first : first + count] - times[0]).astype(float)
        if ahead > 0:
            times = np.r_[times, wall_clock(self.calendar.future(ahead))]
        return np.rint((times[first : first + count] - times[0]) / DAY / self._days_a_step)

    @property
    def hour(self) -> tuple[float, ...]:
        """The hour in steps, if it has several."""
        steps = round(1 / 24 / (self._days_a_step or 1), 6)
        return (steps,) if steps >= 2 and steps % 1 == 0 else ()

    @property
    def proposals(self) -> tuple[float, ...] | None:
        """The day, week and year in steps. None if there are no dates."""
        if (step := self._days_a_step) is None:
            grid = self.calendar.grid if parts_of_a_year(self.rows) else None
            if not isinstance(grid, Even) or grid.step > 1:
                return None
            return (round(_YEAR / 7, 6) if grid.parts == 53 else float(grid.parts),)
        if months := months_a_step(wall_clock(self.rows[-500:])):
            return (12 / months,) if months <= 6 else ()
        if self.calendar.has_closures and (timetable := self.calendar.timetable):
            week = float(timetable.per_week)
            lengths = timetable.per_day or 1.0, week, round(week * _YEAR / 7, 6)
        else:
            lengths = round(1 / step, 6), round(7 / step, 6), round(_YEAR / step, 6)
        return tuple(sorted({float(length) for length in lengths if length >= 2}))

    @property
    def day(self) -> tuple[float, ...] | None:
        """The shortest of the proposals; a session's day even if some weekday's is shorter."""
        timetable = self.calendar.timetable if self.calendar.has_closures else None
        if timetable and (steps := timetable.with_equal_days().per_day or 1) > 1:
            return (float(steps),)
        return self.proposals and self.proposals[:1]
