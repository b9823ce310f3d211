"""pandas indexes as plain data, since pandas' own pickles do not open in older releases."""

from typing import Any

import numpy as np
import pandas as pd
from pandas.tseries.frequencies import to_offset
from sktime.forecasting.base import ForecastingHorizon

from sktime_lm._time.wall import as_array, with_freq

_KIND = "__kind__"


def _plain_freq(freq: Any) -> Any:
    if type(freq) is pd.offsets.CustomBusinessDay and not freq.offset:
        return {
            "n": freq.n,
            "weekmask": freq.weekmask,
            "holidays": np.array(freq.holidays, "M8[D]"),
        }
    try:
        return freq.freqstr if to_offset(freq.freqstr) == freq else freq
    except ValueError:  # an offset without a name
        return freq


def _plain_index(index: pd.Index) -> dict[str, Any]:
    if isinstance(index, pd.RangeIndex):
        return {_KIND: "range", "values": range(index.start, index.stop, index.step)}
    if isinstance(index, pd.PeriodIndex):
        return {_KIND: "periods", "values": index.asi8, "freq": index.freqstr}
    if isinstance(index, pd.DatetimeIndex):
        # A named zone is stored by its name, which both zoneinfo and pytz know.
        zone = getattr(index.tz, "key", None) or getattr(index.tz, "zone", None) or index.tz
        freq = index.freq and _plain_freq(index.freq)
        return {_KIND: "dates", "values": as_array(index), "freq": freq, "zone": zone}
    values = index.to_numpy()
    return {_KIND: "other", "values": values.tolist() if values.dtype == object else values}


def to_plain(value: Any) -> Any:
    """Replace indexes and horizons, also inside dictionaries."""
    if type(value) is dict:
        return {key: to_plain(item) for key, item in value.items()}
    if isinstance(value, ForecastingHorizon):
        values = to_plain(value.to_pandas())
        return {_KIND: "horizon", "values": values, "relative": value.is_relative}
    if isinstance(value, pd.Index):
        return {**_plain_index(value), "names": list(value.names)}
    return value


def from_plain(value: Any) -> Any:
    """Undo ``to_plain``."""
    if type(value) is not dict:
        return value
    if _KIND not in value:
        return {key: from_plain(item) for key, item in value.items()}
    kind, values, freq = value[_KIND], value["values"], value.get("freq")
    if kind == "horizon":
        return ForecastingHorizon(from_plain(values), is_relative=value["relative"])
    if kind == "periods":
        index = pd.PeriodIndex.from_ordinals(values, freq=freq)
    elif kind == "dates":
        index = pd.DatetimeIndex(values)
        if value["zone"] is not None:
            index = index.tz_localize("UTC").tz_convert(value["zone"])
        if isinstance(freq, dict):
            freq = pd.offsets.CustomBusinessDay(**{**freq, "holidays": list(freq["holidays"])})
        index = with_freq(index, freq) if freq else index
    else:
        index = pd.Index(values, tupleize_cols=len(value["names"]) > 1)
    return index.set_names(value["names"])
