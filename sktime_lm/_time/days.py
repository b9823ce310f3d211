"""Days that may be special: those of the month, dates of the year, and holidays."""

import datetime
from collections.abc import Mapping
from copy import deepcopy
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from sktime_lm._kernels.arrays import Mask
from sktime_lm._time.calendar import Calendar
from sktime_lm._time.wall import DAY, is_dated, wall_clock, weekdays
from sktime_lm.exceptions import ParameterError

MONTHLY, YEARLY, HOLIDAY = "day of the month", "date of the year", "holiday"
_YEARS_AHEAD = 10  # for which a mapping that fills itself on demand is asked
_ROLLS = {"": None, ", or the Friday before": "backward", ", or the Monday after": "forward"}
_MONTHS = "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec"
# A day from 0, or back from the next month's first; and where it goes from a weekend.
_DAYS = {f"day {k + 1}": k for k in range(31)} | {"last day": -1, "last day but one": -2}
MONTH_DAYS = {day + how: (k, roll) for how, roll in _ROLLS.items() for day, k in _DAYS.items()}


def days_of(labels: pd.Index) -> Any:
    """Return the labels' local dates."""
    return wall_clock(labels).astype("M8[D]")


def is_daily_or_finer(labels: pd.Index) -> bool:
    """Say whether the labels are dates, many of which are at most a day apart."""
    return is_dated(labels) and bool(np.mean(np.diff(days_of(labels[-500:])) <= DAY) > 0.25)


def is_month_day(days: Any, name: str) -> Mask:
    """Say which of the sorted days are this one of ``MONTH_DAYS``."""
    (k, roll), (first, last) = MONTH_DAYS[name], days[[0, -1]].astype("M8[M]")
    months = np.arange(first - 1, last + 2)
    dates = (months + (k < 0)).astype("M8[D]") + k
    dates = dates[dates.astype("M8[M]") == months]
    return np.isin(days, np.busday_offset(dates, 0, roll) if roll else dates)  # type: ignore[call-overload]


def year_dates(days: Any) -> Any:
    """Return each day's date without its year, such as "Dec 24"."""
    months = days.astype("M8[M]")
    names = np.array([[f"{month} {k + 1}" for k in range(31)] for month in _MONTHS.split()])
    return names[months.astype(np.int64) % 12, (days - months) // DAY]


def _as_day(key: Any) -> Any:
    if isinstance(key, pd.Period):
        key = key.start_time
    if isinstance(key, str) and len(key) >= 10 and key[4] == "-" == key[7]:
        key = pd.to_datetime(key, format="ISO8601", errors="coerce")
    if not isinstance(key, datetime.date | np.datetime64) or pd.isna(key):
        raise ParameterError(
            f"The keys of holidays must be dates, or text such as '2024-12-25', but one is {key!r}."
        )
    return np.datetime64(pd.Timestamp(key).date(), "D")


def check_holidays(value: Any) -> None:
    """Refuse anything but None or a mapping from date to name."""
    if value is None:
        return
    if not isinstance(value, Mapping | pd.Series):
        raise ParameterError(
            f"holidays must be a mapping from date to name, but has type {type(value).__name__}. "
            "To give some dates one effect, use dict.fromkeys(dates, 'holiday')."
        )
    for key, name in value.items():
        if not isinstance(name, str):
            raise ParameterError(f"The holiday on {key} must have a name, but has {name!r}.")
        _as_day(key)


@dataclass(frozen=True, eq=False)
class Holidays:
    """Sorted dates, their names, and which are days without rows."""

    dates: Any
    names: Any
    closed: Mask

    @classmethod
    def of(cls, mapping: Any, calendar: Calendar, observed: pd.Index) -> "Holidays":
        """List the holidays, and judge each name by the labels that were ``observed``."""
        first, last = days_of(calendar.index[[calendar.start, -1]])
        mapping, years = deepcopy(mapping), np.array([first, last]).astype("M8[Y]").astype(int)
        if isinstance(mapping, Mapping):  # the holidays package lists a year once asked about it
            for year in range(max(years[0] + 1970, 1), min(years[1] + 1971 + _YEARS_AHEAD, 10_000)):
                mapping.get(datetime.date(year, 7, 1))
        table = dict(sorted((_as_day(key), name) for key, name in mapping.items()))
        dates, names = np.array(list(table), "M8[D]"), np.array(list(table.values()), str)

        if isinstance(calendar.index, pd.DatetimeIndex) and calendar.index.freq is not None:
            observed = calendar.index  # a declared frequency says that they exist
        working = calendar.timetable.weekdays if calendar.timetable else np.ones(7, bool)
        met = (first <= dates) & (dates <= last) & working[weekdays(dates)]
        votes = met * np.where(np.isin(dates, days_of(observed)), -1, 1)
        codes = np.unique(names, return_inverse=True)[1]
        # A name that has not come yet goes the way of the rest.
        each = np.where(np.bincount(codes, met) > 0, np.bincount(codes, votes), votes.sum())
        return cls(dates, names, each[codes] > 0)

    def on(self, days: Any) -> Any:
        """Return each day's holiday, or an empty name."""
        places = self.dates.searchsorted(days)
        return np.append(self.names, "")[np.where(np.isin(days, self.dates), places, -1)]
