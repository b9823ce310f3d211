"""Several series in one table, whose rows do not say clearly which series they belong to."""

import pandas as pd

from sktime_lm._validation.text import is_dated, is_numeric
from sktime_lm.exceptions import DataError, DataTypeError


def check_series_labels(index: pd.Index) -> None:
    """Refuse rows whose series has a missing label, as grouping would drop them."""
    for level in range(index.nlevels - 1):
        if (missing := index.get_level_values(level).isna()).any():
            name = level if index.names[level] is None else index.names[level]
            raise DataError(
                f"{missing.sum()} row(s) have no label in level {name!r} of the index, first "
                f"{index[missing][0]}, so they belong to no series. Give them one, with fillna "
                "before set_index, or drop them."
            )


def _index_of_long_table(table: pd.DataFrame) -> str | None:
    """Return the call that moves the series' names and times to the index, if they are columns."""
    if {"unique_id", "ds"} <= {*table.columns}:  # statsforecast's layout, which may be all numbers
        return "set_index(['unique_id', 'ds'])"
    if table.index.nlevels > 1 or not table.columns.is_unique:
        return None
    others = [label for label, column in table.items() if not is_numeric(column)]
    dates = [label for label in others if is_dated(table[label])]
    names = [label for label in others if label not in dates]
    if not names:
        return None
    times = pd.Index(table[dates[0]]) if dates else table.index
    keys = pd.MultiIndex.from_arrays([*(table[label].astype(str) for label in names), times])
    if times.is_unique or keys.has_duplicates:
        return None
    if dates:
        return f"set_index({[*names, dates[0]]})"
    return f"set_index({names}, append=True).reorder_levels({[*range(1, len(names) + 1), 0]})"


def check_not_long(table: pd.DataFrame, name: str) -> None:
    """Refuse a table that names its series in a column, which sktime cannot read."""
    if call := _index_of_long_table(table):
        raise DataTypeError(
            f"{name} names its series in a column, but sktime reads the series and the time from "
            f"the index. Pass {name}.{call}.sort_index(); in polars, put '__index__' before those "
            "columns' names. Pass the target's column as y, and any regressors as X."
        )
