"""One fitted transformer of a pipeline, with what was learnt about it by trying it."""

from contextlib import suppress
from copy import deepcopy
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from skbase.base import BaseObject

from sktime_lm._checks import quietly
from sktime_lm._kernels.arrays import Mask
from sktime_lm.compose._labels import all_times, ordered, owners, places, times
from sktime_lm.compose._mapping import Draws
from sktime_lm.exceptions import DataError, LongMemoryError


class UpdatesItsHistory:
    """Marks a transformer whose ``update`` always takes in the data.

    It is then as if fitted to them all or, under ``update_params=False``, otherwise unchanged.
    """


def copied(estimator: Any) -> Any:
    """Copy an estimator whole; ``deepcopy`` leaves those in a frame, one a series, shared."""
    made: dict[int, Any] = {}
    twin = deepcopy(estimator, made)
    for part in made.values():
        if isinstance(part, pd.DataFrame) and part.size and isinstance(part.iat[0, 0], BaseObject):
            for place in np.ndindex(part.shape):
                part.iat[place] = copied(part.iat[place])
    return twin


def same_numbers(one: pd.DataFrame, other: pd.DataFrame, scale: float = 0.0) -> bool:
    """Say whether ``other`` has the values of ``one``; ``scale`` adds to the rounding allowed."""
    try:
        found, known = Draws.of(other).at(one.index, one.columns)[0], one.to_numpy(float)
    except KeyError:
        return False
    sizes = [
        np.abs(np.where(np.isfinite(part), part, 0)).max(axis=0, initial=0)
        for part in (known, found)
    ]
    return bool(
        np.isclose(found, known, 0, 1e-9 * (np.maximum(*sizes) + scale), equal_nan=True).all()
    )


def _nudged(data: pd.DataFrame, rows: Mask) -> pd.DataFrame:
    """Move some rows half way to the mean, which stays in the range that a transformer accepts."""
    values, codes = data.to_numpy(float, copy=True), owners(data.index).factorize()[0]
    seen = ~np.isnan(values)
    sums, counts = (
        np.array([np.bincount(codes, column) for column in part.T]).T
        for part in (np.where(seen, values, 0), seen)
    )
    means = sums / counts.clip(1)
    old, mean = values[rows], means[codes[rows]]
    values[rows] = np.where(np.isclose(old, mean, 1e-9, 0), 1.01 * old + 0.01, (old + mean) / 2)
    return pd.DataFrame(values, data.index, data.columns)


class Stage(NamedTuple):
    """A transformer. Whatever it is given has the order of series and columns of its fit.

    sktime fits many transformers once for each series, and then pairs them up by position.
    """

    name: str
    transformer: Any
    series: pd.Index
    columns: pd.Index
    pointwise: bool = True  # a time's result depends on no other row, nor on its place among them
    keeps_history: bool = False  # it depends on the values at other times

    @classmethod
    def fitted(
        cls, name: str, transformer: Any, data: pd.DataFrame, X: Any
    ) -> tuple["Stage", pd.DataFrame]:
        """Fit a transformer in place, and return it with its result."""
        stage = cls(name, transformer, owners(data.index).unique(), data.columns)
        result = stage._call("fit_transform", data, X)
        return stage.examined(data, X, result), result

    def examined(self, data: pd.DataFrame, X: Any, result: pd.DataFrame) -> "Stage":
        """Change some times of the data, drop one, and see whether the others' results move."""
        if isinstance(self.transformer, UpdatesItsHistory):
            return self._replace(pointwise=False, keeps_history=True)
        clock = all_times(data.index)
        count, rows = clock.size, places(clock, times(data.index))
        # A stretch late in the data, so that a lag or lead of almost any length leaves it.
        watched, dropped = np.zeros(count, bool), 2 * count // 3
        watched[count // 2 : 9 * count // 10] = True
        watched[count // 2 + 4 :: 5] = watched[dropped] = False
        watched[rows[np.isnan(data.to_numpy(float)).any(axis=1)]] = False  # an imputer's may move
        changed = _nudged(data, ~watched[rows])
        fewer = self._tried(changed[rows != dropped], X)
        if fewer is not None and clock[dropped] in times(fewer.index):
            return self._replace(pointwise=False, keeps_history=True)  # it gives back old rows
        expected = result[times(result.index).isin(clock[watched])]

        def unmoved(found: pd.DataFrame | None) -> bool:
            return found is not None and len(expected) > 0 and same_numbers(expected, found)

        if unmoved(fewer):
            return self
        return self._replace(pointwise=False, keeps_history=not unmoved(self._tried(changed, X)))

    def looks_ahead(self, data: pd.DataFrame, result: pd.DataFrame, X: Any) -> bool:
        """Say whether a new fit's results for the earlier times move with the later values."""
        clock = all_times(data.index)
        earlier = clock[: clock.size // 2]
        other = self.refitted(_nudged(data, ~times(data.index).isin(earlier)), X)[1]
        expected = result[times(result.index).isin(earlier)]  # none, if it numbers the rows anew
        return expected.empty or not same_numbers(expected, other)

    def _tried(self, data: pd.DataFrame, X: Any) -> pd.DataFrame | None:
        """Return the result for made-up data, or None if the transformer refuses them."""
        with suppress(DataError), quietly():
            return self.transform(data, X)
        return None

    def _call(self, method: str, data: pd.DataFrame, X: Any, **options: Any) -> Any:
        data = ordered(data, self.series, self.columns).copy()
        if X is not None and X.index.nlevels > 1:
            X = ordered(X, self.series, X.columns)
        try:
            result = getattr(self.transformer, method)(data, X, **options)
            if method == "update":
                return result
            result = result if isinstance(result, pd.DataFrame) else pd.DataFrame(result)
            return result if result.to_numpy().dtype == float else result.astype(float)
        except (LongMemoryError, Warning):
            raise
        except Exception as error:
            raise DataError(
                f"The step {self.name} failed in {method}, on {len(data)} row(s) from "
                f"{times(data.index)[0]}: {type(error).__name__}: {error}\nA step before the "
                "forecaster must be able to invert forecasts, and one after it to transform "
                "them. Change the step, or apply it outside the pipeline."
            ) from error

    @property
    def inverts(self) -> bool:
        """Whether forecasts go back through it, when it comes before the forecaster."""
        return not self.transformer.get_tag("skip-inverse-transform", False, raise_error=False)

    @property
    def goes_stale(self) -> bool:
        """Whether sktime's ``update`` may leave its history behind the data."""
        return self.keeps_history and not isinstance(self.transformer, UpdatesItsHistory)

    def transform(self, data: pd.DataFrame, X: Any) -> pd.DataFrame:
        """Apply the transformer."""
        return self._call("transform", data, X)

    def inverse_transform(self, data: pd.DataFrame, X: Any) -> pd.DataFrame:
        """Apply its inverse."""
        return self._call("inverse_transform", data, X)

    def refitted(self, data: pd.DataFrame, X: Any) -> tuple["Stage", pd.DataFrame]:
        """Return a copy fitted to other data, and its result."""
        stage = self._replace(transformer=self.transformer.clone())
        return stage, stage._call("fit_transform", data, X)

    def updated(
        self, data: pd.DataFrame, X: Any, update_params: bool
    ) -> tuple["Stage", pd.DataFrame, bool]:
        """Return a copy that has seen all the data, its result, and whether a fit changed it."""
        if self.goes_stale:
            stage, result = self.refitted(data, X)
            try:
                return stage, result, not same_numbers(result, self.transform(data, X))
            except DataError:  # some can only transform the data of their fit
                return stage, result, True
        stage = self
        learns = update_params and not self.transformer.get_tag("fit_is_empty")
        if learns or self.keeps_history:
            stage = self._replace(transformer=copied(self.transformer))
            stage._call("update", data, X, update_params=update_params)
        result = stage.transform(data, X)
        refitted = learns and self.keeps_history  # it is then as if fitted to all the data
        return stage, result, refitted and not same_numbers(result, self.transform(data, X))
