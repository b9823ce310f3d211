"""The series inside the result of ``sample_paths``, each times a weight that is found by label."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import pandas as pd

from sktime_lm._checks import check_number, once_each
from sktime_lm._kernels.arrays import Array
from sktime_lm.exceptions import DataError, ParameterError

_TOTAL = "__total"  # sktime's label for an aggregate


def check_table(paths: Any) -> None:
    """Refuse what cannot have come from ``sample_paths``."""
    if not isinstance(paths, pd.DataFrame) or paths.empty:
        raise DataError(
            "paths must be what sample_paths returns: a DataFrame with a row a step and a "
            "column a replicate."
        )
    if not all(kind.kind in "fiu" for kind in set(paths.dtypes)):
        raise DataError("paths must hold numbers only. Drop its other columns.")


def one_series(paths: Any) -> Array:
    """Return the draws of a single series or of a sum, a row a step."""
    check_table(paths)
    if paths.index.nlevels > 1 or paths.columns.nlevels > 1:
        raise DataError(
            "paths holds several series. Select one, with paths[name] or paths.loc, or sum them "
            "with risk.aggregate."
        )
    draws = paths.to_numpy(float, na_value=np.nan)
    if not np.isfinite(draws).all():
        raise DataError("paths has values that are not finite. Drop those replicates.")
    return draws


def _groups(axis: pd.Index) -> dict[tuple[Any, ...], list[int]]:
    """Return the positions of each label, taken without its last level."""
    groups: dict[tuple[Any, ...], list[int]] = {}
    for position, label in enumerate(axis):
        groups.setdefault(label[:-1] if axis.nlevels > 1 else (), []).append(position)
    return groups


def for_each_series(measure: Callable[[pd.DataFrame], Any], paths: Any) -> Any:
    """Apply ``measure`` to each series' paths, and lay its results out as ``paths`` is."""
    check_table(paths)
    if paths.index.nlevels == paths.columns.nlevels == 1:
        return measure(paths)
    numbers, times = paths.to_numpy(float, na_value=np.nan), paths.index.get_level_values(-1)
    found, instances = {}, _groups(paths.index)
    with once_each():
        for variable, columns in _groups(paths.columns).items():
            each = []
            for rows in instances.values():
                draws = numbers[np.ix_(rows, columns)]
                held = ~np.isnan(draws).all(axis=1)  # variables may have different calendars
                own = pd.DataFrame(draws[held], times[rows][held])
                own.attrs.update(paths.attrs)
                each.append(measure(own).set_axis(np.array(rows)[held]))
            found[variable[0] if len(variable) == 1 else variable] = pd.concat(each)
    table = pd.concat(found, axis=1) if paths.columns.nlevels > 1 else found[()]
    return table.reindex(range(len(paths))).set_axis(paths.index)


def checked_weights(weights: Any, known: Mapping[Any, Any]) -> dict[Any, float]:
    """Return a weight for each of the ``known`` labels that has one; by default, 1 for each."""
    if weights is None:
        if any(_TOTAL in (label if isinstance(label, tuple) else [label]) for label in known):
            raise DataError(
                f"paths has {_TOTAL!r} among its series, so a sum of all would count some twice. "
                "Select that total, or pass weights that name the series to add."
            )
        return dict.fromkeys(known, 1.0)
    example = next(iter(known))
    if not isinstance(weights, Mapping | pd.Series) or not len(weights):
        raise ParameterError(
            f"weights must be a dict or a Series that names the series, such as {{{example!r}: "
            "0.5}. They are not matched by position."
        )
    if len(by_label := dict(weights.items())) < len(weights):
        raise ParameterError("weights names a series twice. Add up its weights.")
    if unknown := [label for label in by_label if label not in known]:
        raise DataError(
            f"weights names {unknown[:10]}, which paths does not hold. Label the weights as its "
            f"series are, such as {example!r}."
        )
    return {
        label: check_number(f"The weight of {label!r}", weight, -np.inf, np.inf, closed=False)
        for label, weight in by_label.items()
    }


@dataclass(frozen=True, eq=False)
class Holdings:
    """Weighted paths that all have the same times and replicates."""

    labels: pd.Index
    values: Array  # (series, step, replicate)
    times: pd.Index
    replicates: pd.Index
    attrs: dict[Any, Any]

    @classmethod
    def of(cls, paths: Any, weights: Any) -> Self:
        """Pick the series that ``weights`` names, or all of them."""
        check_table(paths)
        if paths.index.nlevels == paths.columns.nlevels == 1:
            raise DataError("paths holds one series. Pass those of a fit to several.")
        variables, places = _groups(paths.columns), {}
        for instance, rows in _groups(paths.index).items():
            for variable, columns in variables.items():
                label = instance + variable
                places[label if len(label) > 1 else label[0]] = rows, columns
        weights = checked_weights(weights, places)
        numbers = paths.to_numpy(float, na_value=np.nan)
        times, replicates = (axis.get_level_values(-1) for axis in paths.axes)
        first, each = next(iter(weights)), []
        # Variables with different calendars share the rows, with NaN where one has no step.
        held = np.array(places[first][0])[~np.isnan(numbers[np.ix_(*places[first])]).all(axis=1)]
        wanted = times[held], replicates[places[first][1]]
        for label, weight in weights.items():
            rows, columns = places[label]
            draws = numbers[np.ix_(rows, columns)]
            steps = ~np.isnan(draws).all(axis=1)
            found = times[rows][steps], replicates[columns]
            _check_alike(label, found, first, wanted)
            order = [own.get_indexer(other) for own, other in zip(found, wanted, strict=True)]
            each.append(weight * draws[steps][np.ix_(*order)])
        if not np.isfinite(values := np.array(each)).all() or not values.size:
            raise DataError("paths has values that are not finite. Drop those replicates.")
        return cls(pd.Index(list(weights)), values, *wanted, paths.attrs)

    def total(self) -> pd.DataFrame:
        """Return the paths of the sum."""
        total = pd.DataFrame(self.values.sum(axis=0), self.times, self.replicates)
        total.attrs.update(self.attrs)
        return total


def _check_alike(
    label: Any, found: tuple[pd.Index, pd.Index], first: Any, wanted: tuple[pd.Index, pd.Index]
) -> None:
    if not (found[0].is_unique and found[1].is_unique):
        raise DataError(f"paths holds a time or a replicate of {label!r} twice. Drop the repeats.")
    if (odd := found[0].symmetric_difference(wanted[0])).size:
        raise DataError(
            f"Only one of the series {first!r} and {label!r} has paths for {odd[0]}, so they "
            "cannot be added. Steps count from each series' own last time: ask for the same times "
            "with ForecastingHorizon(times, is_relative=False), or fit on a common index."
        )
    if found[1].symmetric_difference(wanted[1]).size:
        raise DataError(
            f"The series {first!r} and {label!r} have different replicates. Keep the same of each."
        )
