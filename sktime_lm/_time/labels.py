"""Time labels as files give them: read where that is safe, and questioned where they look wrong."""

import datetime
import re
from typing import Any

import numpy as np
import pandas as pd
from pandas.api import types

from sktime_lm._time.grids import parts_of_a_year
from sktime_lm._time.wall import DAY, wall_clock, weekdays
from sktime_lm.exceptions import DataError, DataTypeError

_ISO = r"\d{4}-\d\d(?:-\d\d(?:[T ]\d\d(?::\d\d(?::\d\d(?:\.\d+)?)?)?(?:Z|[+-]\d\d(?::?\d\d)?)?)?)?"
_ZONED = r"[T ].*(?:Z|[+-]\d\d(?::?\d\d)?)$"
_DAY_AND_MONTH = re.compile(r"(\d\d?)([/.-])(\d\d?)\2(\d\d|\d{4})( .*)?")


def _unreadable(text: pd.Index, name: str) -> DataTypeError:
    odd = text[~text.str.fullmatch(_ISO)][0]
    parts = [_DAY_AND_MONTH.fullmatch(label) for label in text]
    if not all(parts):
        return DataTypeError(
            f"The index of {name} holds the text {odd!r}, but must hold dates, periods or "
            "integers. Drop that row if it is no time, or convert the index with "
            f"pd.to_datetime({name}.index, format=...)."
        )
    first, second = (max(int(part[i]) for part in parts if part) for i in (1, 3))
    order = "dayfirst=True" if first > 12 else "dayfirst=False" if second > 12 else None
    remedy = f"{order})" if order else "dayfirst=True) or dayfirst=False"
    return DataTypeError(
        f"The index of {name} holds text such as {odd!r}, which is ambiguous: the day or the "
        f"month may come first. Say which with pd.to_datetime({name}.index, {remedy}."
    )


def _from_text(text: pd.Index, name: str) -> pd.Index:
    if text.str.fullmatch(r"\d{1,6}").all():
        return text.astype(np.int64)
    if text.str.fullmatch(r"\d{4}-?Q[1-4]").all():
        return pd.PeriodIndex(text, freq="Q")
    if not text.str.fullmatch(_ISO).all():
        raise _unreadable(text, name)
    zoned = text.str.contains(_ZONED)
    if zoned.any() and not zoned.all():
        raise DataTypeError(
            f"The index of {name} has a time zone in {text[zoned][0]!r} but not in "
            f"{text[~zoned][0]!r}. Give one to all the labels, or to none."
        )
    # Offsets that change with the season name no one zone.
    mixed = bool(zoned.any()) and text.str.extract(r"(Z|[+-][\d:]+)$")[0].nunique() > 1
    dates = pd.to_datetime(text, format="ISO8601", utc=mixed, errors="coerce")
    if dates.hasnans:
        raise DataTypeError(
            f"The index of {name} holds {text[dates.isna()][0]!r}, which is no date when read as "
            "year-month-day. Correct it, or convert the index with pd.to_datetime(format=...)."
        )
    return dates


def as_times(labels: pd.Index, name: str) -> pd.Index:
    """Return labels as dates, periods, durations or integers, if they can mean only one thing."""
    if labels.hasnans:
        raise DataError(f"The index of {name} has missing dates. Drop those rows.")
    if isinstance(labels, pd.DatetimeIndex | pd.PeriodIndex | pd.TimedeltaIndex):
        return labels
    if types.is_integer_dtype(labels):
        return labels if labels.dtype == np.int64 else labels.astype(np.int64)
    if labels.empty:
        return pd.RangeIndex(0, name=labels.name)
    cells = pd.Index(labels.tolist(), name=labels.name, tupleize_cols=False)
    if isinstance(cells, pd.DatetimeIndex | pd.PeriodIndex | pd.TimedeltaIndex):
        return cells
    if cells.dtype.kind in "if" and (cells % 1 == 0).all():
        return cells.astype(np.int64)
    if all(isinstance(cell, str) for cell in cells):
        return _from_text(cells.str.strip(), name).rename(labels.name)
    if all(isinstance(cell, datetime.date) for cell in cells):
        return pd.to_datetime(cells, utc=getattr(cells[0], "tzinfo", None) is not None)
    raise DataTypeError(
        f"The index of {name} has type {labels.dtype}, as in {labels[-1]!r}, but must hold dates, "
        "periods or integers. Convert it, for example with pd.to_datetime, or number the rows "
        f"with {name}.reset_index(drop=True)."
    )


def unswapped(index: pd.DatetimeIndex) -> Any:
    """Return the days that result from exchanging day and month, wherever that gives a date."""
    day, month = index.day.to_numpy(), index.month.to_numpy()
    day, month = np.where(day <= 12, month, day), np.where(day <= 12, day, month)
    months = ((index.year.to_numpy() - 1970) * 12 + month - 1).astype("M8[M]")
    return months.astype("M8[D]") + (day - 1)


def looks_swapped(index: pd.Index) -> bool:
    """Say whether sorted dates make better sense with day and month exchanged."""
    if not isinstance(index, pd.DatetimeIndex) or index.freq is not None:
        return False
    index = index[-2000:]
    days, early = wall_clock(index).astype("M8[D]"), index.day.to_numpy() <= 12
    if early.all():  # months read as the days of one month
        return index.month.nunique() == 1 and index.day.nunique() > 1 and index.year.nunique() > 1
    weekend = weekdays(days) >= 5  # trading days, of which only the ambiguous were misread
    if np.unique(days[weekend]).size < 5 or not early[weekend].all():
        return False
    return bool((weekdays(unswapped(index)) < 5).all())


def look_like_times(steps: Any, index: pd.Index) -> bool:
    """Say whether a horizon's whole numbers seem to be years, or labels, and not steps."""
    if steps[-1] < 1000:
        return False
    if index.dtype.kind in "iu":
        last = index[-1] // 100 if parts_of_a_year(index) and steps[-1] < 10_000 else index[-1]
        return bool(max(steps[0], index[0]) >= 1000 and abs(steps[-1] - last) <= 300)
    if not isinstance(index, pd.DatetimeIndex | pd.PeriodIndex):
        return False
    coarse = np.diff(wall_clock(index[-2:]))[0] > 25 * DAY
    return bool((coarse or steps[0] >= 1000) and -30 <= steps[-1] - index[-1].year <= 100)
