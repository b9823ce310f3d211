"""The weekdays and times of day that usually have a row, learned from the labels."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from sktime_lm._kernels.arrays import Integers, Mask
from sktime_lm._time.wall import (
    DAY,
    as_array,
    as_labels,
    commonest,
    is_dated,
    slack,
    steadied,
    wall_clock,
)

_MONDAY = np.datetime64("1969-12-29", "us")
_HOUR = np.timedelta64(3600_000_000, "us")
_RECENT_DAYS, _RECENT_ROWS = 120, 200_000  # that show the timetable in force
# One zone for each common rule of summer time. Only the dates of the changes matter.
_ZONES = (
    "America/New_York",
    "Europe/London",
    "Australia/Sydney",
    "Pacific/Auckland",
    "America/Santiago",
)


def _in_zone(labels: pd.Index, zone: str | None) -> Any:
    """Return local times in ``zone``, where labels without one are taken to be in UTC."""
    if zone is not None:
        labels = (labels if labels.tz else labels.tz_localize("UTC")).tz_convert(zone)
    return wall_clock(labels)


def _likely_zone(labels: pd.Index, usual: str | None = None) -> str | None:
    """Return the zone in which sessions open and close most nearly at fixed times."""
    if not isinstance(labels, pd.DatetimeIndex):
        return None
    pauses = np.diff(as_array(labels))
    closes = np.flatnonzero(pauses > np.median(pauses[-500:]) + 2 * _HOUR)
    ends = labels[closes], labels[closes + 1]

    def agreement(zone: str | None) -> int:
        minutes = ((_in_zone(one, zone) - _MONDAY + _HOUR // 120) // (_HOUR // 60) for one in ends)
        return sum(int(np.sum(np.bincount(one % 1440) ** 2)) for one in minutes)

    perfect = agreement(usual) == 2 * closes.size**2
    return usual if perfect else max((usual, *_ZONES), key=agreement)


@dataclass(frozen=True, eq=False)
class Timetable:
    """Numbers the usual times. Any other time shares the number of the last one before it."""

    like: pd.Index  # the last label that it was learned from
    times: Any  # of day, from ``start``
    open: Mask  # a row a weekday, a column a time
    start: Any  # of a day, from midnight, so that a night is one day's
    zone: str | None = None  # whose clock the times follow, if not that of the labels

    @classmethod
    def of(cls, index: pd.Index) -> "Timetable | None":
        """Learn the timetable of daily or finer dates, unless no time of day recurs."""
        if not is_dated(index) or index.size < 2:
            return None
        step = np.quantile(np.diff(wall_clock(index[-200:])) / DAY, 0.5, method="lower")
        if step >= 1.25:
            return None
        daily = step >= 0.75
        zone = None if daily else _likely_zone(index)
        wall = _in_zone(index[-(_RECENT_DAYS if daily else _RECENT_ROWS) :], zone) - _MONDAY
        wall = wall[wall > wall[-1] - _RECENT_DAYS * DAY]
        if daily:
            times = np.array([commonest(wall[-20:] % DAY)])
            days = _usual_weekdays(np.unique(wall // DAY))
            return cls(index[-1:], times, days[:, None], 0 * _HOUR)
        wall = np.unique(steadied(wall))
        if (times := _usual_times(wall)) is None:
            return None
        start = _start_of_day(times)
        times, wall = np.sort((times - start) % DAY), wall - start
        return cls(index[-1:], times, _usual_cells(wall, times), start, zone)

    @property
    def per_week(self) -> int:
        """How many usual times a week has."""
        return self._cells.size

    @cached_property
    def per_day(self) -> int | None:
        """After how many steps the times of day repeat; None if the days differ."""
        order = (self._cells % self.times.size).astype(np.int64)
        count = np.unique(order).size
        return count if (order == np.roll(order, count)).all() else None

    @property
    def weekdays(self) -> Mask:
        """Which days of the week are open, from Monday."""
        return np.asarray(self.open.any(axis=1))

    @cached_property
    def step(self) -> Any:
        """The commonest distance between usual times."""
        return commonest(np.diff(self.times)) if self.times.size > 1 else DAY

    @cached_property
    def _cells(self) -> Integers:
        return np.flatnonzero(self.open)

    def with_equal_days(self) -> "Timetable":
        """Return the timetable in which each working day has every time."""
        return replace(self, open=np.outer(self.weekdays, self.open.any(axis=0)))

    def rezoned(self, labels: pd.Index) -> "Timetable":
        """Follow another zone's clock, if these labels now show its change of the hour."""
        if self.times.size == 1 or (zone := _likely_zone(labels, self.zone)) == self.zone:
            return self
        shift = _in_zone(self.like, zone)[0] - _in_zone(self.like, self.zone)[0]
        return replace(self, start=self.start + shift, zone=zone)

    def _wall(self, slots: Integers) -> Any:
        weeks, places = np.divmod(slots, self.per_week)
        days, times = np.divmod(self._cells[places], self.times.size)
        return _MONDAY + self.start + (7 * weeks + days) * DAY + self.times[times]

    def slots(self, labels: pd.Index) -> Integers:
        """Return each label's number."""
        since = _in_zone(labels, self.zone) - _MONDAY - self.start
        if self.times.size == 1:
            days, times = since // DAY, 0
        else:
            since = since + slack(self.step)
            days, times = since // DAY, self.times.searchsorted(since % DAY, "right") - 1
        cells = days % 7 * self.times.size + times
        return days // 7 * self.per_week + self._cells.searchsorted(cells, "right") - 1

    def labels(self, slots: Integers) -> pd.Index:
        """Return the usual labels, with NaT for a time within a day that the clock skips."""
        like, skipped = self.like, "NaT" if self.times.size > 1 else "shift_forward"
        if self.zone is None:
            return as_labels(self._wall(slots), like, skipped)
        local = pd.DatetimeIndex([], tz=self.zone).as_unit(like.unit)
        return as_labels(self._wall(slots), local, skipped).tz_convert(like.tz)

    def holds(self, labels: pd.Index) -> Mask:
        """Say which labels are at a usual time, or nearly so."""
        wall, usual = _in_zone(labels, self.zone), self._wall(self.slots(labels))
        if self.times.size == 1:
            return wall.astype("M8[D]") == usual.astype("M8[D]")
        return abs(wall - usual) <= slack(self.step)

    def following(self, last: Any, count: int) -> pd.Index:
        """Return the ``count`` usual labels after ``last``."""
        spare = 0 if self.times.size == 1 else min(self.times.size, 3600) + count // 100
        slots = self.slots(pd.Index([last])) + np.arange(1, count + spare + 1)
        return self.labels(slots).dropna()[:count]


def _is_usual(seen: Integers, turns: Integers) -> Mask:
    """Say which places had a row at least half as often as the typical row's place."""
    rates = seen / turns.clip(1)
    return 2 * rates >= np.median(np.repeat(rates, seen))


def _usual_weekdays(days: Integers) -> Mask:
    """Return the working week, from the days with rows, which count from a Monday."""
    turns = np.bincount(np.arange(days[0], days[-1] + 1) % 7, minlength=7)
    usual = _is_usual(np.bincount(days % 7, minlength=7), turns)
    # One absence makes no rule, unless it is a whole weekend's.
    weekend = (np.arange(7) > 4) & (turns[5:] > 0).all() & ~usual[5:].any()
    return usual | ((turns < 2) & ~weekend)


def _usual_times(wall: Any) -> Any:
    """Return the times of day at which most days have a row, or None."""
    times, seen = np.unique(wall % DAY, return_counts=True)
    days = np.unique(wall // DAY).size
    turns = days - (times < wall[0] % DAY) - (times > wall[-1] % DAY)
    if np.median(np.repeat(seen, seen)) < max(2, days / 5):
        return None
    return times[_is_usual(seen, turns)]


def _start_of_day(times: Any) -> Any:
    """Return midnight, or the middle of the longest pause if a session runs through midnight."""
    pauses = np.diff(times, append=times[0] + DAY)
    return 0 * _HOUR if pauses[-1] == pauses.max() else (times + pauses // 2)[pauses.argmax()]


def _usual_cells(wall: Any, times: Any) -> Mask:
    """Give each working day every usual time, but for those that it plainly never has."""
    days, places = wall // DAY, times.searchsorted(wall % DAY).clip(max=times.size - 1)
    on_time = times[places] == wall % DAY
    days, places = days[on_time], places[on_time]
    working = _usual_weekdays(np.unique(days))[:, None]
    seen = np.bincount(days % 7 * times.size + places, minlength=7 * times.size).reshape(7, -1)
    turns = np.bincount(np.unique(days) % 7, minlength=7)[:, None] + np.zeros_like(seen)
    turns[days[0] % 7, : places[0]] -= 1
    turns[days[-1] % 7, places[-1] + 1 :] -= 1
    mostly = 2 * seen >= turns
    rate = (seen[mostly].sum() + 1) / (turns[mostly].sum() + 2)
    return working & (mostly | (special.bdtr(seen, turns, rate) * seen.size > 0.01))
