"""A user's series and regressors, checked and brought to floats."""

import datetime
from typing import Any

import numpy as np
import pandas as pd
from sktime.datatypes import convert_to
from sktime.forecasting.base import ForecastingHorizon
from sktime.utils.validation.forecasting import check_fh

from sktime_lm._checks import check_horizon, warn
from sktime_lm._time.labels import as_times, unswapped
from sktime_lm._time.wall import as_array
from sktime_lm._validation.panels import check_not_long
from sktime_lm._validation.text import explain_non_numeric, is_numeric
from sktime_lm.exceptions import DataError, DataTypeError, DataWarning

_FRAMES = ["pd.DataFrame", "pd-multiindex", "pd_multiindex_hier"]
_POLARS_LABEL = "__index__"  # how sktime marks a column of labels


def _each_is_sorted(index: pd.Index) -> bool:
    """Say whether a panel's instances are each in order of time."""
    if index.nlevels == 1:
        return False
    ranks = pd.Series(pd.factorize(index.get_level_values(-1), sort=True)[0], index)
    steps = ranks.groupby(level=list(range(index.nlevels - 1)), observed=True).diff()
    return not (steps < 0).any()


def _with_time_labels(data: Any, name: str) -> Any:
    """Return pandas data with labels that are times, and without a spreadsheet's empty rows."""
    given = data.index.get_level_values(-1)
    if given.hasnans:
        empty = np.atleast_2d(data.isna().to_numpy().T).all(axis=0)
        data = data[~(given.isna() & empty)]
        given = data.index.get_level_values(-1)
    if (times := as_times(given, name)) is not given:
        outer = [data.index.get_level_values(i) for i in range(data.index.nlevels - 1)]
        data = data.set_axis(pd.MultiIndex.from_arrays([*outer, times]) if outer else times)
    index = data.index
    if index.has_duplicates:
        raise DataError(
            f"{name} has duplicate time labels, first at {index[index.duplicated()][0]}. Keep one "
            f"value for each, for example with {name}[~{name}.index.duplicated(keep='last')]."
        )
    if index.is_monotonic_increasing or _each_is_sorted(index):
        return data
    if isinstance(index, pd.DatetimeIndex) and not index.is_monotonic_decreasing:
        other = pd.Index(unswapped(index))
        if other.is_monotonic_increasing or other.is_monotonic_decreasing:
            raise DataError(
                f"The time labels of {name} are not sorted, but would be with day and month "
                "swapped. Read the dates again, with dayfirst=True or a format."
            )
    if name == "X":  # its rows are matched by label
        return data.sort_index()
    raise DataError(f"The time labels of {name} are not sorted. Use {name}.sort_index().")


def _check_numbers(column: pd.Series, name: str) -> None:
    if not is_numeric(column):
        where = name if column.name is None else f"Column {column.name!r} of {name}"
        value, cause = explain_non_numeric(column)
        raise DataTypeError(
            f"{where} holds {value!r}, {cause} Forecasters do not support categorical features "
            "or text, only numbers."
        )


def _floats(data: Any) -> Any:
    values = np.where(pd.isna(data), np.nan, np.asarray(data, object)).astype(float)
    if isinstance(data, pd.Series):
        return pd.Series(values, data.index, name=data.name)
    return (
        values if isinstance(data, np.ndarray) else pd.DataFrame(values, data.index, data.columns)
    )


def _is_polars(data: Any) -> bool:
    return type(data).__module__.partition(".")[0] == "polars"


def _from_polars(data: Any, name: str) -> tuple[Any, pd.DataFrame, list[str]]:
    """Return a plain polars frame, its ``cleaned`` data, and the columns that label its rows."""
    data = data.collect() if hasattr(data, "collect") else data
    data = data.to_frame() if hasattr(data, "to_frame") else data
    frame = data.to_pandas()
    keys = [column for column in data.columns if column.startswith(_POLARS_LABEL)]
    if keys:
        frame = frame.set_index(keys)
        frame.index.names = [key.removeprefix(_POLARS_LABEL) for key in keys]
    return data, cleaned(frame, name), keys


def _is_nested(frame: pd.DataFrame) -> bool:
    return any(isinstance(cell, pd.Series) for cell in frame.head(1).to_numpy().flat)


def cleaned(data: Any, name: str) -> Any:
    """Return pandas or numpy data as floats, or say what is wrong with them.

    Other containers are left to sktime.
    """
    if np.isscalar(data) or (isinstance(data, list | tuple) and any(map(np.isscalar, data))):
        raise DataTypeError(
            f"{name} has type {type(data).__name__}. Pass a pandas Series or a numpy array."
        )
    if isinstance(data, np.ndarray):
        _check_numbers(pd.Series(data.ravel()), name)
        return _floats(data) if data.dtype == object else np.ma.filled(data.astype(float), np.nan)
    if isinstance(data, pd.Series) and data.index.nlevels > 1:
        data = data.to_frame()
    if _is_polars(data):
        data, frame, keys = _from_polars(data, name)
        if keys and str(data.schema[keys[-1]]) == "String":
            times = frame.index.get_level_values(-1)
            times = times.to_timestamp() if isinstance(times, pd.PeriodIndex) else times
            return data.drop_nulls(keys[-1]).with_columns(**{keys[-1]: as_array(times)})
        return data
    if not isinstance(data, pd.Series | pd.DataFrame):
        return data
    if isinstance(data, pd.DataFrame):
        check_not_long(data, name)
    columns = [data] if isinstance(data, pd.Series) else [column for _, column in data.items()]
    if all(column.dtype == np.float64 for column in columns):
        return _with_time_labels(data, name)
    if isinstance(data, pd.DataFrame) and _is_nested(data):
        return data
    for column in columns:
        _check_numbers(column, name)
    return _with_time_labels(_floats(data), name)


def as_table(data: Any, name: str, columns: pd.Index | None = None) -> Any:
    """Return any container that sktime knows as ``cleaned`` pandas data, or a bare array.

    Rows without time labels become an array, in the order of ``columns``.
    """
    if _is_polars(data):
        _, frame, keys = _from_polars(data, name)
        if keys:
            return frame
        if columns is not None and all(isinstance(column, str) for column in columns):
            frame = same_columns(frame, columns, "this call", name)
        return frame.to_numpy()
    data = cleaned(data, name)
    nested = isinstance(data, pd.DataFrame) and object in list(data.dtypes)
    if nested or not isinstance(data, pd.Series | pd.DataFrame | np.ndarray | None):
        return cleaned(convert_to(data, _FRAMES), name)
    return data


def for_forecast(X: Any, columns: pd.Index) -> Any:
    """Return ``as_table`` of a forecast's ``X``, after a fit with these ``columns``.

    After a fit without regressors, only its time labels are kept. It cannot be refused, as some
    of sktime's wrappers leave ``X`` out of ``fit`` alone.
    """
    if X is None:
        return None
    X = as_table(X, "X", columns if columns.size else None)
    if columns.size or (isinstance(X, pd.DataFrame) and X.columns.empty):
        return X
    warn(
        "The model was fitted without X, so the values of X change no forecast. To use them, pass "
        "X to fit too.",
        DataWarning,
    )
    return None if isinstance(X, np.ndarray) else pd.DataFrame(index=X.index)


def rows_after(y: Any, X: Any) -> Any:
    """Return the ``X`` of a fit for ``predict``, which counts bare rows from the cutoff."""
    if not isinstance(rows := as_table(X, "X"), np.ndarray):
        return X
    if rows.ndim == 3:
        return rows[..., y.shape[-1] :]
    return pd.DataFrame(rows, None, getattr(X, "columns", None))


def _check_columns(X: Any) -> None:
    """Refuse an empty regressor, as a stray separator in a file makes."""
    if isinstance(X, pd.DataFrame) and len(X):
        empty = list(X.columns[X.isna().all().to_numpy()])
        if empty:
            raise DataError(
                f"The column(s) {empty} of X are all NaN. Drop them with "
                "X.dropna(axis=1, how='all')."
            )


def paired(y: Any, X: Any) -> Any:
    """Return the regressors for a fit to one series, if they have a row for each of its values."""
    kinds = pd.Series | pd.DataFrame | np.ndarray
    if not (isinstance(y, kinds) and isinstance(X, kinds)) or max(y.ndim, X.ndim) > 2:
        return X
    ours, theirs = (getattr(part, "index", pd.RangeIndex(len(part))) for part in (y, X))
    if max(ours.nlevels, theirs.nlevels) > 1 or ours.equals(theirs) or ours.empty:
        return X
    if isinstance(X, np.ndarray) and len(X) == len(y):
        return pd.DataFrame(X, ours)
    if isinstance(X, np.ndarray) and not (len(X) > len(y) and ours.equals(theirs[: len(y)])):
        raise DataError(
            f"X has {len(X)} rows and no time labels, but y has {len(y)}. Pass a row for each."
        )
    X = pd.DataFrame(X)
    if isinstance(ours, pd.DatetimeIndex) and getattr(theirs, "tz", None) and ours.tz:
        X = X.tz_convert(ours.tz)
    seen = ~np.atleast_2d(np.isnan(np.asarray(y)).T).all(axis=0)
    lacking = X.index.get_indexer(ours) < 0
    if (lacking & seen).any():
        raise DataError(
            f"X has no row for {(lacking & seen).sum()} of y's {ours.size} times, first "
            f"{ours[lacking & seen][0]}; {describe_rows(theirs)}. Label X as y is, or cut y to the "
            "times that X covers."
        )
    return X.reindex(ours) if lacking.any() else X


def for_fit(y: Any, X: Any) -> tuple[Any, Any]:
    """Return the data of a fit, checked and ready for sktime's own checks."""
    X, y = cleaned(X, "X"), cleaned(y, "y")
    if isinstance(X, pd.DataFrame) and not X.shape[1]:
        X = None  # it only names the times
    _check_columns(X)
    return y, paired(y, X)


def describe_rows(labels: pd.Index) -> str:
    """Say what rows X has, for an error."""
    if labels.empty:
        return "X has no rows"
    return f"X has {labels.size} row(s), from {labels[0]} to {labels[-1]}"


def as_horizon(fh: Any) -> ForecastingHorizon:
    """Return ``fh`` as sktime's type, refusing a huge one before it is spelled out."""
    if isinstance(fh, int | np.integer | range):
        last = max([*fh[:1], *fh[-1:]], default=0) if isinstance(fh, range) else int(fh)
        check_horizon(last)
    listed = isinstance(fh, list | np.ndarray | pd.Index) and len(fh)
    if listed and all(isinstance(label, str | datetime.date) for label in fh[:1]):
        times = as_times(pd.Index(fh), "fh")
        return ForecastingHorizon(times, is_relative=False)
    return check_fh(fh)


def equals_horizon(fh: Any, horizon: ForecastingHorizon) -> bool:
    """Say whether ``fh`` is a count or a list of steps that would make this ``horizon`` again."""
    steps = horizon.to_pandas()
    if type(fh) is int:
        fh = fh == len(steps) and list(range(1, fh + 1))
    return type(fh) is list and horizon.is_relative and steps.tolist() == fh


def as_plain(fh: ForecastingHorizon) -> Any:
    """Return whole steps as a list, as a user gives them and no wrapper of sktime's does."""
    steps = fh.to_pandas()
    return steps.tolist() if fh.is_relative and steps.dtype.kind == "i" else fh


def check_finite(data: pd.Series | pd.DataFrame, name: str) -> None:
    """Refuse infinite values, and those whose square would be."""
    bad = np.atleast_2d(np.abs(data.to_numpy()).T > 1e150).any(axis=0)
    if bad.any():
        raise DataError(
            f"{name} has {bad.sum()} infinite value(s) or ones beyond 1e150, first at "
            f"{data.index[bad][0]}, perhaps from a logarithm of zero or a division by it. Correct "
            "them, or replace them with NaN."
        )


def same_columns(X: Any, columns: pd.Index, when: str, name: str = "X") -> Any:
    """Return ``X`` with the columns that the fit had, in their order."""
    given = [] if X is None else list(X.columns)
    if len(given) == len(columns) and set(given) == set(columns):
        return X if X is None or given == list(columns) else X[columns]
    if not given:
        raise DataError(
            f"The model was fitted with regressors {list(columns)}, so {when} needs X too."
        )
    if not len(columns):
        raise DataError(
            f"X was passed to {when}, but the model was fitted without. Pass X to fit too."
        )
    raise DataError(
        f"{name} has columns {given}, but the model was fitted with {list(columns)}. Pass those."
    )
