"""The data that a pipeline holds, and new data matched to them by label."""

from typing import Any

import numpy as np
import pandas as pd

from sktime_lm._adapter.history import History
from sktime_lm._time.calendar import Calendar
from sktime_lm._validation.inputs import as_table, same_columns
from sktime_lm._validation.panels import check_series_labels
from sktime_lm.compose._labels import all_times, by_series, stacked, times, with_times
from sktime_lm.exceptions import DataError


def labelled(data: Any, name: str, held: pd.DataFrame, columns: pd.Index | None) -> pd.DataFrame:
    """Return any container as a frame; rows without time labels follow those ``held``."""
    data = as_table(data, name, columns)
    if not isinstance(data, np.ndarray):
        return pd.DataFrame(data)
    series = by_series(held)
    arrays = data.transpose(0, 2, 1) if data.ndim == 3 else data.reshape(1, len(data), -1)
    if name == "X" and data.ndim < 3:
        arrays = arrays.repeat(len(series), axis=0)
    if len(arrays) != len(series) or (columns is not None and arrays.shape[2] != columns.size):
        raise DataError(
            f"{name} has shape {data.shape}, but the fit had {len(series)} instance(s) of "
            f"{0 if columns is None else columns.size} variable(s). Pass data laid out as in fit."
        )
    pieces = {
        key: pd.DataFrame(array, Calendar(piece.index).future(len(array)), columns)
        for (key, piece), array in zip(series.items(), arrays, strict=True)
    }
    return stacked(pieces, held.index)


def matched(new: pd.DataFrame, held: pd.DataFrame, name: str) -> pd.DataFrame:
    """Return new data with the columns, and the kind of time label, of those held."""
    if new.index.nlevels != held.index.nlevels:
        raise DataError(
            f"{name} has {new.index.nlevels} level(s) of row labels, but the data of the fit had "
            f"{held.index.nlevels}. Label it as those were, or fit again."
        )
    if name != "X":
        check_series_labels(new.index)
    if name != "X" and new.shape[1] == held.shape[1] == 1:
        new = new.set_axis(held.columns, axis=1)
    elif name != "X" and sorted(map(str, new.columns)) != sorted(map(str, held.columns)):
        raise DataError(
            f"{name} has columns {list(new.columns)}, but the fit had {list(held.columns)}. Pass "
            "those, with NaN where there is nothing new."
        )
    new = same_columns(new, held.columns, "update", name)
    clock = all_times(new.index)
    if (alike := Calendar(all_times(held.index)).conform(clock)) is clock:
        return new
    return new.set_axis(with_times(new.index, alike[clock.get_indexer(times(new.index))]))


def observed(y: Any, held: pd.DataFrame) -> pd.DataFrame:
    """Return a table of observations as a frame; an array stands for the rows held."""
    if not isinstance(y, np.ndarray):
        return matched(pd.DataFrame(y), held, "y")
    if y.size != held.size:
        raise DataError(
            f"y has {y.size} values and no time labels, but the pipeline holds {held.size}. "
            "Pass pandas data."
        )
    rows = y.transpose(0, 2, 1) if y.ndim == 3 else y
    return pd.DataFrame(rows.reshape(held.shape), held.index, held.columns)


def _merged_series(held: pd.DataFrame, new: pd.DataFrame) -> pd.DataFrame:
    # The forecaster's own rules say which labels may follow, and what replaces what.
    each = [History.of(held[name], None).merged(new[name], None) for name in held]
    both = pd.DataFrame(np.column_stack([one.y for one in each]), each[0].index, held.columns)
    given = both.index.isin(held.index) | both.index.isin(new.index)
    return both if given.all() else both[given]


def merged(held: pd.DataFrame, new: pd.DataFrame) -> tuple[pd.DataFrame, Any]:
    """Return all the data, in the order of the fit, and the first time of the new ones."""
    new, pieces = matched(new, held, "y"), by_series(held)
    for key, piece in by_series(new).items():
        if key not in pieces:
            raise DataError(
                f"y has the instance {key!r}, unlike the data of the fit. Fit again to add series."
            )
        pieces[key] = _merged_series(pieces[key], piece)
    return stacked(pieces, held.index), times(new.index).min()


def merged_regressors(held: pd.DataFrame, new: Any, index: pd.Index, start: Any) -> pd.DataFrame:
    """Return the regressors for the rows ``index``; from ``start``, values replace those held."""
    if new is None:
        return held.reindex(index)
    new = matched(new, held, "X")
    new = new[times(new.index) >= start].reindex(index)
    return new.where(new.notna(), held.reindex(index))


def revised(old: pd.DataFrame, new: pd.DataFrame) -> tuple[Any, bool]:
    """Return the first time whose value is new or changed, or None; and whether any was lost."""
    if old.index.nlevels != new.index.nlevels or not old.columns.equals(new.columns):
        return None, True
    before, after = old.reindex(new.index).to_numpy(float), new.to_numpy(float)
    kept = ~np.isnan(before) & ~np.isnan(after)
    rounding = 1e-12 * np.abs(np.where(kept, before, 0)).mean(axis=0)
    moved = ~np.isclose(before, after, 0, rounding, equal_nan=True).all(axis=1)
    first = times(new.index)[moved].min() if moved.any() else None
    return first, bool(kept.sum() < old.notna().to_numpy().sum())


class Numbering:
    """Renumbers integer times that go in steps other than 1, which sktime cannot count."""

    def __init__(self, fitted: pd.Index | None) -> None:
        self._grid = None if fitted is None else Calendar(fitted).grid
        self._origin = 0 if self._grid is None else self._grid.slots(fitted)[0]

    @staticmethod
    def is_needed(clock: pd.Index) -> bool:
        """Say whether sorted times are such integers."""
        if clock.dtype.kind not in "iu" or (grid := Calendar(clock).grid) is None:
            return False
        return not np.array_equal(np.diff(grid.slots(clock)), np.diff(clock))

    def numbered(self, data: Any) -> Any:
        """Return a frame with its times numbered 0, 1, 2..."""
        if self._grid is None or data is None:
            return data
        data = data[self._grid.holds(times(data.index))]
        return data.set_axis(self.numbers(data.index))

    def around(self, function: Any, data: Any, X: Any) -> Any:
        """Call a function of pandas data with the times numbered."""
        if self._grid is None or not isinstance(data, pd.Series | pd.DataFrame):
            return function(data, X)
        result = function(self.numbered(data), self.numbered(X))
        return result.set_axis(self.labels(result.index))

    def numbers(self, index: pd.Index) -> pd.Index:
        """Return labels with their times numbered."""
        if self._grid is None:
            return index
        return with_times(index, self._grid.slots(times(index)) - self._origin)

    def labels(self, index: pd.Index) -> pd.Index:
        """Undo ``numbers``."""
        if self._grid is None:
            return index
        return with_times(index, self._grid.labels(times(index).to_numpy() + self._origin))
