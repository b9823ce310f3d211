"""Which of a seasonal model's steps each label is.

A season must stay in step with the labels. So a usual time without a row is still a step, and a
stray row is none. Whole cycles of absent steps move no season, and are left out.
"""

import math
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from sktime_lm._checks import LIMITS
from sktime_lm._kernels.arrays import Integers
from sktime_lm._time.calendar import Calendar
from sktime_lm._time.grids import strays
from sktime_lm._time.timetable import Timetable
from sktime_lm._time.wall import appended

_WEEKS = 51  # a period of more counts the holidays too, as 261 weekdays do and 252 do not
_MOST_CHANGED = 0.25  # rows added and left out, for each row given


def _goes_by(timetable: Timetable, period: float) -> bool:
    """Say whether a period is one of the timetable's own, and not just so many rows."""
    day, week = timetable.per_day or 1, timetable.per_week
    by_days = day > 1 and (period % day == 0 or day % period == 0)
    return by_days or period % week == 0 or period > _WEEKS * week


@dataclass(frozen=True, eq=False)
class Placement:
    """What a fit settled about its labels, which holds until the next."""

    timetable: Timetable | None = None  # None on a regular calendar
    cycle: int = 0  # the steps after which all the seasons repeat; 0 if they never do
    whole: bool = True  # whether rows are added and left out, so that a lag is a time

    @classmethod
    def of(cls, calendar: Calendar, periods: tuple[float, ...], lags: bool) -> "Placement | None":
        """Place the labels for these seasons; None if they just count rows.

        Fixed patterns can read the clock, so only ``lags`` are worth a session's many gaps.
        """
        if not periods:
            return None
        if not calendar.has_closures:
            return cls()
        if (learned := calendar.timetable) is None:
            return None
        both = learned, learned.with_equal_days()
        timetable = max(both, key=lambda one: sum(_goes_by(one, period) for period in periods))
        if not any(_goes_by(timetable, period) for period in periods):
            return None
        cycle = 0 if any(period % 1 for period in periods) else math.lcm(*map(int, periods))
        placement = cls(timetable, cycle)
        labels = calendar.index[calendar.start :]
        stray = strays(timetable, labels)
        absent = int(placement._absent(timetable.slots(labels[~stray])).sum())
        few = absent + stray.sum() <= _MOST_CHANGED * labels.size
        wanted = lags or timetable.times.size == 1
        return replace(placement, whole=bool(wanted and few and absent <= LIMITS["number of gaps"]))

    def _absent(self, slots: Integers) -> Integers:
        """Return how many steps must come between each two of these usual times."""
        between = (np.diff(slots) - 1).clip(0)
        return between % self.cycle if self.cycle else between

    def rezoned(self, labels: pd.Index) -> "Placement":
        """Allow for a change of the clock that these labels are the first to show."""
        return replace(self, timetable=self.timetable and self.timetable.rezoned(labels))

    def strays(self, calendar: Calendar) -> pd.Index:
        """Return the labels that have no place of their own."""
        labels = calendar.index[calendar.start :]
        grid = self.timetable or (None if calendar.evenly_spaced else calendar.grid)
        return labels[:0] if grid is None else labels[strays(grid, labels)]

    def rows(self, calendar: Calendar) -> pd.Index:
        """Return the labels of the model's past steps."""
        index = calendar.index
        if not self.whole:
            return index
        stray = self.strays(calendar)
        if self.timetable is None:
            return index.drop(stray) if stray.size else index
        if stray.size:  # one that follows a usual time without a row is only late, and stands in
            index = index.drop(stray)
            slots, firsts = np.unique(self.timetable.slots(stray), return_index=True)
            late = firsts[~np.isin(slots, self.timetable.slots(index))]
            index = index.append(stray[late]).sort_values()
        slots = self.timetable.slots(index[calendar.start :])
        if not (counts := self._absent(slots)).any():
            return index
        absent = np.repeat(slots[:-1] + counts - counts.cumsum(), counts) + np.arange(counts.sum())
        return index.append(self.timetable.labels(absent + 1).dropna()).sort_values()

    def steps(self, rows: pd.Index, later: pd.Index) -> Integers:
        """Return how many steps after the last of the ``rows`` each of the next times lies.

        A time that is not usual shares the step of the last that is.
        """
        assert self.timetable is not None
        slots = self.timetable.slots(appended(rows[-1:], later))
        return np.cumsum((np.diff(slots) > 0) + self._absent(slots)).clip(1)
