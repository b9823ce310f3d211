"""Each time's place in a season, and the seasons that a calendar suggests."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from sktime_lm._kernels.arrays import Array
from sktime_lm._time.calendar import Calendar
from sktime_lm._time.grids import DAY, commonest, wall_clock, weekdays

_YEAR = 365.25
_ORDINARY = 0.8  # the share of steps, or of weekdays, that makes a calendar


@dataclass(frozen=True, eq=False)
class SeasonClock:
    """Counts steps by the local clock from row ``start``, where that differs from counting rows.

    In a trading session, a day has as many steps as lie between the open and the close.
    """

    calendar: Calendar
    start: int = 0

    @cached_property
    def _wall(self) -> Array | None:
        index = self.calendar.index
        dated = isinstance(index, pd.DatetimeIndex | pd.PeriodIndex) and index.size > 2
        return wall_clock(index) if dated else None

    @cached_property
    def _days_a_step(self) -> float:
        assert self._wall is not None
        return float(commonest(np.diff(self._wall[-1000:])) / DAY)

    @cached_property
    def _session(self) -> tuple[float, int] | None:
        """The time of the open in days, and the steps in a session."""
        if self._wall is None or self._days_a_step >= 1:
            return None
        time = (self._wall - self._wall.astype("M8[D]")) / DAY
        steps = round(np.ptp(time) / self._days_a_step) + 1
        return (time.min(), steps) if 1 < steps < _ORDINARY / self._days_a_step else None

    @cached_property
    def on_weekdays(self) -> bool:
        """Whether the series has a value on most weekdays, and on no other day."""
        if self._wall is None or round(self._days_a_step, 1) != 1 or self._wall.size < 10:
            return False
        days = self._wall.astype("M8[D]")
        dense = days.size >= _ORDINARY * np.busday_count(days[0], days[-1])
        return bool(dense and weekdays(self._wall).max() < 5 and np.diff(days).min() >= DAY)

    def follows(self, periods: tuple[float, ...]) -> bool:
        """Say whether seasons of these periods must go by this clock, and not by rows."""
        if self._wall is None or not periods:
            return False
        if self._session:
            return any(period % self._session[1] == 0 for period in periods)
        zone = getattr(self.calendar.index, "tz", None)
        return self._days_a_step < 1 and self.calendar.regular and str(zone) not in ("None", "UTC")

    def for_periods(self, periods: tuple[float, ...]) -> "SeasonClock | None":
        """Return this clock, or None if rows will do."""
        return self if self.follows(periods) else None

    def __call__(self, first: int, count: int) -> Array:
        """Return the times of ``count`` rows from ``first``, which may lie in the future."""
        assert self._wall is not None
        wall, stop = self._wall[self.start :], first + count
        if stop > wall.size:
            wall = np.r_[wall, wall_clock(self.calendar.future(stop - wall.size))]
        days = wall.astype("M8[D]")
        if self._session:
            opening, steps = self._session
            sessions = np.r_[0, np.cumsum(np.diff(days) > 0 * DAY)]
            times = sessions * steps + ((wall - days) / DAY - opening) / self._days_a_step
        elif self.on_weekdays:
            times = np.busday_count(days[0], days)
        else:
            times = (wall - wall[0]) / DAY / self._days_a_step
        return np.rint(times[first:stop] - times[0])

    @property
    def proposals(self) -> tuple[float, ...] | None:
        """The session, or the day, week and year, in steps. None if there are no dates."""
        if self._wall is None:
            return None
        if self._session:
            return (float(self._session[1]),)
        if self.on_weekdays:
            return 5.0, _YEAR * 5 / 7
        step = self._days_a_step
        if step > 27:
            months = round(step * 12 / _YEAR)
            return (12 / months,) if months <= 6 else ()
        weekends = step >= 1 or self.calendar.regular or weekdays(self._wall).max() > 4
        lengths = (1, 7, _YEAR) if weekends else (1, 5)
        return tuple(round(days / step, 6) for days in lengths if days / step >= 2)

    def weekdays_completed(self) -> pd.Index:
        """Return the labels of a series ``on_weekdays``, with its holidays among them."""
        index = self.calendar.index
        if not isinstance(index, pd.DatetimeIndex) or index.freq == "B":
            return index
        every = pd.date_range(index[0], index[-1], freq="B", name=index.name, unit=index.unit)
        return every if index.isin(every).all() else index
