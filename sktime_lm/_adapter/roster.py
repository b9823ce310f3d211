"""Which series a fit to several holds, and each one's share of a table."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import pandas as pd
from pandas.api.types import is_list_like

from sktime_lm._validation.panels import check_series_labels
from sktime_lm.exceptions import DataError

ONLY = "forecasters"  # sktime's label for the one row, or one column, of ``forecasters_``


def by_instance(data: pd.DataFrame) -> dict[Any, pd.DataFrame]:
    """Return each instance's rows, labelled by their times alone."""
    if data.index.nlevels == 1:
        return {ONLY: data}
    levels = list(range(data.index.nlevels - 1))
    groups = data.groupby(level=levels if len(levels) > 1 else 0, sort=False, observed=True)
    pieces = {key: group.droplevel(levels) for key, group in groups}
    times = data.index.levels[-1]
    if isinstance(times, pd.DatetimeIndex) and times.freq is not None:
        for piece in pieces.values():  # grouping drops a declared frequency
            stretch = times[times.get_loc(piece.index[0]) :][: len(piece)]
            if stretch.equals(piece.index):
                piece.index = stretch
    return pieces


def label_of(instance: Any, variable: Any) -> Any:
    """Return a series' instance or its variable or, where it takes both, a tuple of them."""
    if instance == ONLY or variable == ONLY:
        return variable if instance == ONLY else instance
    return (*(instance if isinstance(instance, tuple) else (instance,)), variable)


@dataclass(frozen=True, eq=False)
class Roster:
    """Every instance has every variable. Data without instance levels have the one ``ONLY``."""

    instances: pd.Index
    variables: pd.Index

    @classmethod
    def of(cls, y: pd.DataFrame) -> Self:
        """Read the labels of a table."""
        several = y.index.nlevels > 1
        return cls(y.index.droplevel(-1).unique() if several else pd.Index([ONLY]), y.columns)

    @property
    def has_instances(self) -> bool:
        """Whether the rows name their series."""
        return self.instances[0] != ONLY

    @property
    def keys(self) -> list[tuple[Any, Any]]:
        """Each series' instance and variable, one instance after another."""
        return [(one, variable) for one in self.instances for variable in self.variables]

    @property
    def labels(self) -> list[Any]:
        """Each series' label as a user gives it, in the order of ``keys``."""
        if self.has_instances and self.variables.size == 1:
            return list(self.instances)
        return [label_of(*key) for key in self.keys]

    def extended(self, y: Any) -> Self:
        """Return these series, and then those that only ``y`` has."""
        if not isinstance(y, pd.DataFrame):
            return self
        instances, variables = self.instances, self.variables
        if self.has_instances and y.index.nlevels == instances.nlevels + 1:
            check_series_labels(y.index)
            if (new := self.of(y).instances.difference(instances, sort=False)).size:
                instances = instances.append(new).set_names(instances.names)
        if y.shape[1] > variables.size and y.columns.is_unique and variables.isin(y.columns).all():
            variables = variables.append(y.columns.difference(variables, sort=False))
        return type(self)(instances, variables)

    def without(self, labels: Any) -> Self:
        """Return the series that are left. An outer level's label stands for all under it."""
        instances, variables = (np.ones(one.size, bool) for one in (self.instances, self.variables))
        levels = [one if isinstance(one, tuple) else (one,) for one in self.instances]
        for label in labels if is_list_like(labels) and type(labels) is not tuple else [labels]:
            key = label if isinstance(label, tuple) else (label,)
            rows = np.array([one[: len(key)] == key for one in levels]) & self.has_instances
            columns = np.array([one == label for one in self.variables])
            if self.has_instances and self.variables.size == 1 and rows.any():
                columns[:] = False
            if rows.any() == columns.any():
                found = "both an instance and" if rows.any() else "neither an instance nor"
                raise DataError(
                    f"{label!r} is {found} a column of the data held, whose series have labels "
                    f"such as {self.labels[0]!r}. Name a whole column, or a whole instance; a "
                    "tuple of one label is always an instance."
                )
            instances, variables = instances & ~rows, variables & ~columns
        if not (instances.any() and variables.any()):
            raise DataError("That would drop every series. Keep one, or fit to other data.")
        return type(self)(self.instances[instances], self.variables[variables])

    def _by_position(self, array: np.ndarray, name: str) -> dict[Any, Any]:
        """Split an array of (time, variable), or of (instance, variable, time)."""
        pieces = array.transpose(0, 2, 1) if array.ndim == 3 else array.reshape(1, len(array), -1)
        count, width = self.instances.size, self.variables.size
        if len(pieces) != count or (name == "y" and pieces.shape[2] != width):
            raise DataError(
                f"{name} has shape {array.shape}, but the fit had {count} instance(s) of "
                f"{width} variable(s). Pass data laid out as in fit."
            )
        return dict(zip(self.instances, pieces, strict=True))

    def split(self, data: Any, name: str) -> dict[Any, Any]:
        """Return each instance's part of ``"y"`` or of ``"X"``; y's columns are in order."""
        if isinstance(data, np.ndarray):
            return self._by_position(data, name)
        frame = data.to_frame() if isinstance(data, pd.Series) else data
        if name == "X" and frame.index.nlevels == 1:
            return dict.fromkeys(self.instances, frame)
        pieces = by_instance(frame)
        if name == "X":
            return pieces
        check_series_labels(frame.index)
        if unknown := [key for key in pieces if key not in self.instances]:
            found = "no instance level" if unknown == [ONLY] else f"the instance {unknown[0]!r}"
            raise DataError(f"y has {found}, unlike the data of the fit. Label it as they were.")
        wanted = self.variables
        if frame.shape[1] != wanted.size or (wanted.size > 1 and set(frame.columns) != set(wanted)):
            raise DataError(
                f"y has columns {list(frame.columns)}, unlike the {wanted.size} of the fit. Pass "
                "those, with NaN where there is nothing new, or call drop_series first."
            )
        order = frame.columns.get_indexer(wanted) if wanted.size > 1 else [0]
        return {key: piece.iloc[:, order] for key, piece in pieces.items()}

    def side_by_side(self, pieces: dict[Any, pd.DataFrame]) -> pd.DataFrame:
        """Return the instances' parts with a column for each of ``keys``, numbered from 0."""
        width = self.variables.size
        each = [
            piece.set_axis(width * self.instances.get_loc(key) + np.arange(width), axis=1)
            for key, piece in pieces.items()
        ]
        table = pd.concat(each, axis=1, sort=False).sort_index()
        return table.reindex(columns=range(width * self.instances.size))

    def stacked(self, values: np.ndarray, times: pd.Index, columns: pd.Index) -> pd.DataFrame:
        """Return a table of ``values``, which have axes for the ``keys``, the times and more."""
        count = self.instances.size
        rows = values.reshape(count, self.variables.size, times.size, -1).swapaxes(1, 2)
        index = times
        if self.has_instances:
            each = dict.fromkeys(self.instances, pd.Series(0, times))
            index = pd.concat(each, names=list(self.instances.names)).index
        return pd.DataFrame(rows.reshape(index.size, -1), index, columns, copy=False)
