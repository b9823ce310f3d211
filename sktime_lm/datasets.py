"""Real series, ready to fit. All are installed with arch or statsmodels; none is downloaded.

Every loader returns a named ``Series`` of floats without gaps, whose index has a frequency.
"""

from collections.abc import Iterable
from importlib import import_module
from typing import Any

import numpy as np
import pandas as pd
from pandas.tseries import holiday

from sktime_lm._time.timetable import Timetable
from sktime_lm.exceptions import DataError

__all__ = [
    "load_core_inflation",
    "load_credit_spread",
    "load_el_nino",
    "load_nasdaq_returns",
    "load_nile",
    "load_sp500_returns",
    "load_sunspots",
    "load_vix",
    "load_wti_returns",
    "with_trading_calendar",
]

_US_MARKET_HOLIDAYS = [
    holiday.Holiday("New Year's Day", month=1, day=1, observance=holiday.sunday_to_monday),
    holiday.USMartinLutherKingJr,
    holiday.USPresidentsDay,
    holiday.GoodFriday,
    holiday.USMemorialDay,
    holiday.Holiday("Independence Day", month=7, day=4, observance=holiday.nearest_workday),
    holiday.USLaborDay,
    holiday.USThanksgivingDay,
    holiday.Holiday("Christmas Day", month=12, day=25, observance=holiday.nearest_workday),
]


def with_trading_calendar(y: Any, future_holidays: Iterable[Any] = ()) -> Any:
    """Give daily data a frequency, by declaring each missing working day a holiday.

    Forecasts then get their dates without a ``CalendarWarning``.

    Parameters
    ----------
    y : Series or DataFrame
        Indexed by increasing dates, one row a day. The working week is Monday to Friday, unless
        two weeks or more of data show another, such as Sunday to Thursday.
    future_holidays : iterable of dates, optional
        Working days after the data on which there will be no value. Any other counts as open.

    Returns
    -------
    Series or DataFrame
        The same data, with a ``CustomBusinessDay`` frequency.

    Examples
    --------
    >>> import pandas as pd
    >>> from sktime_lm.datasets import with_trading_calendar
    >>> y = pd.Series(1.0, pd.to_datetime(["2024-12-24", "2024-12-26", "2024-12-27"]))
    >>> days = with_trading_calendar(y, ["2024-12-30"]).index
    >>> print((days[-1] + days.freq).date())
    2024-12-31
    """
    index = y.index if isinstance(y, pd.Series | pd.DataFrame) else None
    if not isinstance(index, pd.DatetimeIndex) or index.empty:
        raise DataError("y must be pandas data indexed by dates. Convert with pd.to_datetime.")
    days = index.tz_localize(None).normalize()
    week = np.arange(7) < 5
    in_order = days.is_monotonic_increasing and days.is_unique
    if in_order and days.day_of_week.max() > 4 and (days[-1] - days[0]).days >= 14:
        week = timetable.weekdays if (timetable := Timetable.of(days)) else week
    if not (in_order and week[days.day_of_week].all()):
        raise DataError(
            "A trading calendar needs increasing working days, one row a day. Sort the data, and "
            "drop repeated days and stray rows on weekends."
        )
    if len(set(index.time)) > 1:
        raise DataError("The times of day differ. Drop them with y.index.normalize().")
    future = pd.DatetimeIndex(list(future_holidays)).tz_localize(None).normalize()
    every = pd.date_range(days[0], days[-1])
    closed = [*every[week[every.day_of_week]].difference(days), *future[future > days[-1]]]
    weekmask = " ".join(np.array(["Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"])[week])
    freq = pd.offsets.CustomBusinessDay(weekmask=weekmask, holidays=closed)
    return y.set_axis(pd.DatetimeIndex(index, freq=freq))


def _arch(name: str) -> pd.DataFrame:
    return import_module(f"arch.data.{name}").load()


def _statsmodels(name: str) -> pd.DataFrame:
    return import_module(f"statsmodels.datasets.{name}").load_pandas().data


def _daily(y: pd.Series, name: str) -> pd.Series:
    last = y.index[-1]
    ahead = [rule.dates(last, last + pd.DateOffset(years=3)) for rule in _US_MARKET_HOLIDAYS]
    dated = with_trading_calendar(y.dropna(), (day for days in ahead for day in days))
    return dated.rename(name).rename_axis("date")


def _periodic(values: Any, start: Any, freq: str, name: str) -> pd.Series:
    index = pd.period_range(start, periods=len(values), freq=freq, name="date")
    return pd.Series(np.asarray(values, float), index, name=name)


def _log_changes(prices: pd.Series) -> pd.Series:
    return 100 * np.log(prices.dropna()).diff().iloc[1:]


def load_sp500_returns() -> pd.Series:
    """Return the S&P 500's daily log returns in percent, 1999 to 2018, from arch.

    The index skips the market's holidays, and its regular ones for three years more.

    Examples
    --------
    >>> from sktime_lm.datasets import load_sp500_returns
    >>> len(load_sp500_returns())
    5030
    """
    return _daily(_log_changes(_arch("sp500")["Adj Close"]), "sp500")


def load_nasdaq_returns() -> pd.Series:
    """Return the NASDAQ Composite's daily log returns in percent, 1999 to 2018, from arch.

    Examples
    --------
    >>> from sktime_lm.datasets import load_nasdaq_returns
    >>> len(load_nasdaq_returns())
    5030
    """
    return _daily(_log_changes(_arch("nasdaq")["Adj Close"]), "nasdaq")


def load_wti_returns() -> pd.Series:
    """Return WTI crude oil's daily log returns in percent, 1986 to January 2019, from arch.

    Examples
    --------
    >>> from sktime_lm.datasets import load_wti_returns
    >>> len(load_wti_returns())
    8320
    """
    return _daily(_log_changes(_arch("wti")["DCOILWTICO"]), "wti")


def load_vix() -> pd.Series:
    """Return the VIX's daily level, 2014 to January 2019, from arch.

    Examples
    --------
    >>> from sktime_lm.datasets import load_vix
    >>> len(load_vix())
    1259
    """
    return _daily(_arch("vix")["vix"], "vix")


def load_core_inflation() -> pd.Series:
    """Return monthly US core CPI inflation in percent a year, 1957 to 2018, from arch.

    It is 1,200 times the change in the log of the seasonally adjusted index.

    Examples
    --------
    >>> from sktime_lm.datasets import load_core_inflation
    >>> print(load_core_inflation().index[-1])
    2018-11
    """
    changes = _log_changes(_arch("core_cpi")["CPILFESL"])
    return _periodic(12 * changes, changes.index[0], "M", "inflation")


def load_credit_spread() -> pd.Series:
    """Return the monthly yield of BAA less AAA bonds in points, 1919 to 2018, from arch.

    Examples
    --------
    >>> from sktime_lm.datasets import load_credit_spread
    >>> len(load_credit_spread())
    1200
    """
    yields = _arch("default")
    return _periodic(yields["BAA"] - yields["AAA"], yields.index[0], "M", "spread")


def load_nile() -> pd.Series:
    """Return the Nile's yearly flow at Aswan, 1871 to 1970, from statsmodels.

    Examples
    --------
    >>> from sktime_lm.datasets import load_nile
    >>> print(load_nile().index[-1])
    1970
    """
    return _periodic(_statsmodels("nile")["volume"], "1871", "Y", "flow")


def load_sunspots() -> pd.Series:
    """Return the yearly sunspot number, 1700 to 2008, from statsmodels.

    Examples
    --------
    >>> from sktime_lm.datasets import load_sunspots
    >>> print(load_sunspots().index[-1])
    2008
    """
    return _periodic(_statsmodels("sunspots")["SUNACTIVITY"], "1700", "Y", "sunspots")


def load_el_nino() -> pd.Series:
    """Return a monthly Pacific sea temperature in °C, 1950 to 2010, from statsmodels.

    It is strongly seasonal.

    Examples
    --------
    >>> from sktime_lm.datasets import load_el_nino
    >>> print(load_el_nino().index[-1])
    2010-12
    """
    months = _statsmodels("elnino").drop(columns="YEAR")
    return _periodic(months.to_numpy().ravel(), "1950-01", "M", "temperature")
