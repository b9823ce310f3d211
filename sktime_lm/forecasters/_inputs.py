"""A user's series and regressors, checked and brought to floats."""

from typing import Any

import numpy as np
import pandas as pd
from pandas.api import types
from sktime.datatypes import convert_to
from sktime.forecasting.base import ForecastingHorizon
from sktime.utils.validation.forecasting import check_fh

from sktime_lm._checks import check_horizon
from sktime_lm.exceptions import DataError, DataTypeError


def _each_is_sorted(index: pd.Index) -> bool:
    """Say whether a panel's instances are each in order of time."""
    if index.nlevels == 1:
        return False
    ranks = pd.Series(pd.factorize(index.get_level_values(-1), sort=True)[0], index)
    steps = ranks.groupby(level=list(range(index.nlevels - 1)), observed=True).diff()
    return not (steps < 0).any()


def _check_index(index: pd.Index, name: str) -> None:
    times = index.get_level_values(-1)
    timelike = isinstance(times, pd.DatetimeIndex | pd.PeriodIndex | pd.TimedeltaIndex)
    if not (timelike or types.is_integer_dtype(times)):
        raise DataTypeError(
            f"The index of {name} has type {times.dtype}, but must hold dates, periods or "
            "integers. Convert it, for example with pd.to_datetime."
        )
    if times.hasnans:
        raise DataError(f"The index of {name} has missing dates. Drop those rows.")
    if index.has_duplicates:
        raise DataError(
            f"{name} has duplicate time labels, first at {index[index.duplicated()][0]}. Keep one "
            f"value for each, for example with {name}[~{name}.index.duplicated(keep='last')]."
        )
    if not (index.is_monotonic_increasing or _each_is_sorted(index)):
        raise DataError(f"The time labels of {name} are not sorted. Use {name}.sort_index().")


def _is_numeric(column: pd.Series) -> bool:
    if types.is_object_dtype(column):
        kinds = ("floating", "integer", "mixed-integer-float", "decimal", "empty")
        return types.infer_dtype(column, skipna=True) in kinds
    return types.is_numeric_dtype(column) and not types.is_complex_dtype(column)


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
        if not _is_numeric(pd.Series(data.ravel())):
            raise DataTypeError(
                f"{name} has type {data.dtype}, but forecasters do not support categorical "
                "features or text. Convert it to numbers."
            )
        return np.ma.filled(data.astype(float), np.nan)
    if isinstance(data, pd.Series) and data.index.nlevels > 1:
        data = data.to_frame()
    if not isinstance(data, pd.Series | pd.DataFrame):
        return data
    columns = [data] if isinstance(data, pd.Series) else [column for _, column in data.items()]
    for column in columns:
        if _is_numeric(column):
            continue
        if isinstance(data, pd.DataFrame) and _is_nested(data):
            return data
        where = name if column.name is None else f"column {column.name!r} of {name}"
        raise DataTypeError(
            f"Forecasters do not support categorical features or text, and {where} has type "
            f"{column.dtype}. Convert it to numbers, with pd.to_numeric or pd.get_dummies."
        )
    _check_index(data.index, name)
    if all(column.dtype == np.float64 for column in columns):
        return data
    return data.astype("Float64").astype(float)


def as_table(data: Any, name: str) -> Any:
    """Return any container that sktime knows as ``cleaned`` pandas or numpy data."""
    data = cleaned(data, name)
    nested = isinstance(data, pd.DataFrame) and object in list(data.dtypes)
    if nested or not isinstance(data, pd.Series | pd.DataFrame | np.ndarray | None):
        frames = ["pd.DataFrame", "pd-multiindex", "pd_multiindex_hier"]
        return cleaned(convert_to(data, frames), name)
    return data


def as_horizon(fh: Any) -> ForecastingHorizon:
    """Return ``fh`` as sktime's type, refusing a huge one before it is spelled out."""
    if isinstance(fh, int | np.integer | range):
        last = max([*fh[:1], *fh[-1:]], default=0) if isinstance(fh, range) else int(fh)
        check_horizon(last)
    return check_fh(fh)


def check_finite(data: pd.Series | pd.DataFrame, name: str) -> None:
    """Refuse infinite values, and those whose square would be."""
    bad = np.atleast_2d(np.abs(data.to_numpy()).T > 1e150).any(axis=0)
    if bad.any():
        raise DataError(
            f"{name} has {bad.sum()} infinite value(s) or ones beyond 1e150, first at "
            f"{data.index[bad][0]}, perhaps from a logarithm of zero or a division by it. Correct "
            "them, or replace them with NaN."
        )


def same_columns(X: pd.DataFrame | None, columns: pd.Index, when: str) -> pd.DataFrame | None:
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
        f"X has columns {given}, but the model was fitted with {list(columns)}. Pass those."
    )
