"""Passing every path through a transformer, in a few calls where that gives the same numbers.

A call costs milliseconds, and there are a thousand paths. Nothing in sktime says what kind
of map a transformer is, so each shortcut is tried, and kept only if it reproduces real calls.
"""

from collections.abc import Callable
from contextvars import ContextVar
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from sktime_lm._checks import warn
from sktime_lm._kernels.arrays import Array
from sktime_lm.exceptions import DataError, ForecastWarning

Map = Callable[[Any], Any]
PASSING_PATHS = ContextVar("passing_paths", default=False)  # so they are not taken for quantiles


class Draws(NamedTuple):
    """Paths with their labels."""

    values: Array  # (replicate, row, column)
    index: pd.Index
    columns: pd.Index

    @classmethod
    def of(cls, paths: pd.DataFrame, columns: pd.Index) -> "Draws":
        """Unpack the result of ``sample_paths``."""
        values = paths.to_numpy().reshape(len(paths), columns.size, -1).transpose(2, 0, 1)
        return cls(values, paths.index, columns)

    def image(self, function: Map, path: Array) -> pd.DataFrame:
        """Return the image of one path."""
        return pd.DataFrame(function(pd.DataFrame(path, self.index, self.columns, copy=True)))

    def call(self, function: Map, path: Array) -> Array:
        """Return the numbers of ``image``."""
        return self.image(function, path).to_numpy(float)


def _line_by_value(function: Map, draws: Draws) -> Array:
    """Suits scaling, trends and seasons: each value goes through a line of its own."""
    low, high = draws.values.min(axis=0), draws.values.max(axis=0)
    start, end = draws.call(function, low), draws.call(function, high)
    return start + (draws.values - low) / np.where(high > low, high - low, 1) * (end - start)


def _end_to_end(function: Map, draws: Draws) -> Array:
    """Suits logarithms and powers, which ignore time: the paths become one long series."""
    count, index = len(draws.values), draws.index
    labels = pd.RangeIndex(count * index.size)
    if index.nlevels > 1:
        outer = [index.get_level_values(i).repeat(count) for i in range(index.nlevels - 1)]
        labels = pd.MultiIndex.from_arrays([*outer, labels], names=index.names)
    long = draws._replace(index=labels)
    image = long.call(function, draws.values.transpose(1, 0, 2).reshape(labels.size, -1))
    return image.reshape(index.size, count, -1).transpose(1, 0, 2)


def _linear(function: Map, draws: Draws) -> Array:
    """Suits differences: the image of a path is the sum of its values' effects."""
    centre, size = draws.values.mean(axis=0), np.abs(draws.values).max() or 1.0
    if centre.size >= len(draws.values):
        raise ValueError("It is quicker to pass each path.")
    base, moves = draws.call(function, centre), np.eye(centre.size).reshape(-1, *centre.shape)
    effects = [(draws.call(function, centre + size * move) - base) / size for move in moves]
    return base + np.tensordot((draws.values - centre).reshape(-1, centre.size), effects, 1)


def _images(function: Map, draws: Draws, first: Array) -> Array:
    values = draws.values
    flat = values.reshape(len(values), -1)
    middle = np.argsort(flat[:, -1])[len(values) // 2]
    tried = sorted({middle, flat.min(axis=1).argmin(), flat.max(axis=1).argmax()} - {0})
    known = np.array([first, *(draws.call(function, values[i]) for i in tried)])
    finite = np.where(np.isfinite(known), known, 0)
    tolerance = 1e-10 * np.ptp(finite, axis=0) + 1e-13 * np.abs(finite).max(axis=0)
    for shortcut in (_line_by_value, _end_to_end, _linear):
        try:
            images = shortcut(function, draws)
            agree = np.isclose(images[[0, *tried]], known, 0, tolerance, equal_nan=True).all()
        except Exception:  # a transformer may refuse made-up input in any way it likes
            continue
        if agree and (shortcut is _end_to_end or np.isfinite(images).all()):
            return images
    return np.array([draws.call(function, path) for path in values])


def _within_range(values: Array, images: Array) -> Array:
    """Give each draw that has no image that of the nearest draw that has one."""
    lost = ~np.isfinite(images)
    if not lost.any():
        return images
    if lost.all(axis=0).any() or values.shape != images.shape:
        raise DataError(
            "A transformer gives NaN or infinity for the paths, which leave the range that it "
            "can invert. Use LogTransformer, or a shorter horizon."
        )
    if (share := lost.mean(axis=0).max()) > 0.005:
        warn(
            f"Up to {share:.1%} of the draws leave the range that a transformer can invert, and "
            "are put at the furthest draw inside it, so that tail is too short. Use "
            "LogTransformer, or a shorter horizon.",
            ForecastWarning,
        )
    low = np.where(lost, np.inf, values).argmin(axis=0, keepdims=True)
    high = np.where(lost, -np.inf, values).argmax(axis=0, keepdims=True)
    nearest = np.where(values < np.take_along_axis(values, low, 0), low, high)
    return np.where(lost, np.take_along_axis(images, nearest, 0), images)


def mapped(function: Map, draws: Draws) -> Draws:
    """Return the image of each path under a function of one labelled path."""
    token = PASSING_PATHS.set(True)
    try:
        with np.errstate(all="ignore"):
            first = draws.image(function, draws.values[0])
            images = _images(function, draws, first.to_numpy(float))
    finally:
        PASSING_PATHS.reset(token)
    return draws._replace(values=_within_range(draws.values, images), columns=first.columns)


def keeps_order(before: Draws, after: Draws) -> bool:
    """Say whether a map took quantiles to quantiles."""
    if before.values.shape != after.values.shape:
        return False
    ordered = np.take_along_axis(after.values, before.values.argsort(axis=0), axis=0)
    return bool((np.diff(ordered, axis=0) >= 0).all())
