"""Passing every path through a transformer, in a few calls where that gives the same numbers.

A call costs milliseconds, and there are a thousand paths. Nothing in sktime says what kind
of map a transformer is, so each shortcut is tried, and kept only if it reproduces real calls.
A path holds every series, and comes back as the same replicate with the transformer's labels.
"""

from collections.abc import Callable
from contextvars import ContextVar
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from sktime_lm._checks import warn
from sktime_lm._kernels.arrays import Array, Integers
from sktime_lm.compose._labels import all_times, owners, places, same_labels, times, with_times
from sktime_lm.exceptions import DataError, ForecastWarning

Map = Callable[[pd.DataFrame], pd.DataFrame]
PASSING_PATHS = ContextVar("passing_paths", default=False)  # so they are not taken for quantiles
OUT_OF_RANGE = (
    "A transformer gives NaN or infinity for the paths, which leave the range that it can "
    "invert. Use LogTransformer, or a shorter horizon."
)


class Draws(NamedTuple):
    """Paths with their labels."""

    values: Array  # (replicate, row, column)
    index: pd.Index
    columns: pd.Index

    @classmethod
    def of(cls, path: pd.DataFrame) -> "Draws":
        """Wrap a single path."""
        return cls(path.to_numpy(float)[None], path.index, path.columns)

    def frame(self, path: Array) -> pd.DataFrame:
        """Give the numbers of one path these labels."""
        return pd.DataFrame(path, self.index, self.columns, copy=True)

    def rows(self, kept: Any) -> "Draws":
        """Return some rows of every path."""
        return self._replace(values=self.values[:, kept], index=self.index[kept])

    def labelled_like(self, other: "Draws") -> bool:
        """Say whether the labels differ at most in their order."""
        return same_labels(self.index, other.index) and same_labels(self.columns, other.columns)

    def at(self, index: pd.Index, columns: pd.Index) -> Array:
        """Return the values that have these labels."""
        if self.index.equals(index) and self.columns.equals(columns):
            return self.values
        return self.values[:, places(self.index, index)][:, :, places(self.columns, columns)]


def agree(found: Array, known: Array) -> bool:
    """Say whether two sets of paths differ only by rounding."""
    finite = np.where(np.isfinite(known), known, 0)
    tolerance = 1e-9 * np.ptp(finite, axis=0) + 1e-12 * np.abs(finite).max(axis=0)
    return bool(np.isclose(found, known, 0, tolerance, equal_nan=True).all())


class _Passage(NamedTuple):
    """Paths on their way through a function. Each method returns images labelled as ``first``."""

    function: Map
    draws: Draws
    first: Draws  # the image of a middling path, which is the first to be passed

    def plain(self, path: Array) -> Array:
        image = Draws.of(self.function(self.draws.frame(path)))
        if not image.labelled_like(self.first):
            raise DataError(
                "A transformer gives each path different rows or columns, so they have no common "
                "interval. Take it out of the pipeline, and apply it to sample_paths yourself."
            )
        return image.at(self.first.index, self.first.columns)[0]

    def line_by_value(self) -> Array:
        """Suits scaling, trends and seasons: each value goes through a line of its own."""
        values = self.draws.at(self.first.index, self.first.columns)
        start, end = (self.plain(bound(self.draws.values, axis=0)) for bound in (np.min, np.max))
        low, width = values.min(axis=0), np.ptp(values, axis=0)
        return start + (values - low) / np.where(width > 0, width, 1) * (end - start)

    def end_to_end(self) -> Array:
        """Suits logarithms and powers, which ignore time: the paths become one long series."""
        (count, _, width), clock = self.draws.values.shape, all_times(self.draws.index)

        def stretched(index: pd.Index) -> pd.Index:
            ticks = places(clock, times(index))[:, None] * count + np.arange(count)
            return with_times(index, ticks.ravel(), np.arange(index.size).repeat(count))

        values = self.draws.values.transpose(1, 0, 2).reshape(-1, width)
        long = pd.DataFrame(values, stretched(self.draws.index), self.draws.columns, copy=True)
        image = Draws.of(self.function(long)).at(stretched(self.first.index), self.first.columns)
        return image.reshape(self.first.index.size, count, -1).transpose(1, 0, 2)

    def linear_across_series(self) -> Array:
        """Suits totals and reconcilers: one matrix mixes the series at every time."""
        rows, out = _table(self.draws.index), _table(self.first.index)
        count, _, width = self.draws.values.shape
        if not 1 < len(rows) < count * rows.shape[1] / width:
            raise ValueError("It is quicker to put the paths end to end.")
        start = self.draws.rows(rows[:, 0])
        centre, size = _centre(start.values)
        moved = centre + size * np.eye(centre.size + 1, centre.size, -1).reshape(-1, *centre.shape)
        probe = _Passage(self.function, start._replace(values=moved), self.first.rows(out[:, 0]))
        images = probe.end_to_end()
        effects = (images[1:] - images[0]) / size
        found = np.empty((count, *self.first.values.shape[1:]))
        for given, taken in zip(rows.T, out.T, strict=True):
            moves = (self.draws.values[:, given] - centre).reshape(count, -1)
            found[:, taken] = images[0] + np.tensordot(moves, effects, 1)
        return found

    def linear_along_time(self) -> Array:
        """Suits differences: each series is the sum of the effects of its own values."""
        values, steps = (
            self.draws.at(self.first.index, self.first.columns),
            _table(self.first.index),
        )
        if steps.shape[1] >= len(values):
            raise ValueError("It is quicker to pass each path.")
        centre, size = _centre(values)
        back = np.ix_(
            places(self.first.index, self.draws.index),
            places(self.first.columns, self.draws.columns),
        )
        base = self.plain(centre[back])
        found = np.tile(base, (len(values), 1, 1))
        for step in steps.T:
            moved = centre.copy()
            moved[step] += size
            effect = (self.plain(moved[back]) - base) / size
            found[:, steps] += (values - centre)[:, step, None] * effect[steps]
        return found

    def linear(self) -> Array:
        """Suits lags and filters: the image of a path is the sum of all its values' effects."""
        values = self.draws.values
        centre, size = _centre(values)
        if centre.size >= len(values):
            raise ValueError("It is quicker to pass each path.")
        base, moves = self.plain(centre), np.eye(centre.size).reshape(-1, *centre.shape)
        effects = [(self.plain(centre + size * move) - base) / size for move in moves]
        return base + np.tensordot((values - centre).reshape(-1, centre.size), effects, 1)


_SHORTCUTS = (
    _Passage.line_by_value,
    _Passage.linear_across_series,
    _Passage.end_to_end,
    _Passage.linear_along_time,
    _Passage.linear,
)


def _table(index: pd.Index) -> Integers:
    """Return the row of each series and step; all must have the same number of steps."""
    codes, names = owners(index).factorize()
    if np.ptp(np.bincount(codes)):
        raise ValueError("The series differ in length.")
    return np.argsort(codes, kind="stable").reshape(names.size, -1)


def _centre(values: Array) -> tuple[Array, float]:
    """Return the mean path, and a move from it that is large beside rounding."""
    return values.mean(axis=0), np.abs(values).max() or 1.0


def _images(function: Map, draws: Draws, middle: int, first: Draws) -> Array:
    values, count = draws.values, len(draws.values)
    passage = _Passage(function, draws, first)
    if count > 6:  # a shortcut's checks take as many calls
        # A rule for outliers or signs acts on few paths: the extreme ones, and one made jagged.
        flat, turns = values.reshape(count, -1), np.indices(values.shape[1:]).sum(axis=0) % 3
        jagged = np.choose(turns, [values.min(axis=0), values.max(axis=0), values.mean(axis=0)])
        trial = passage._replace(draws=draws._replace(values=np.concatenate([values, [jagged]])))
        tried = sorted({flat.min(axis=1).argmin(), flat.max(axis=1).argmax(), count} - {middle})
        known = np.array([*first.values, *map(trial.plain, trial.draws.values[tried])])
        for shortcut in _SHORTCUTS:
            try:
                images = shortcut(trial)
            except Exception:  # a transformer may refuse made-up input in any way it likes
                continue
            # Only a real call can say which values have no image.
            whole = shortcut is _Passage.end_to_end or np.isfinite(images).all()
            if whole and agree(images[[middle, *tried]], known):
                return images[:count]
    each = (first.values[0] if k == middle else passage.plain(values[k]) for k in range(count))
    return np.array(list(each))


def _within_range(before: Draws, after: Draws) -> Array:
    """Give each draw that has no image that of the nearest draw that has one."""
    images, lost = after.values, ~np.isfinite(after.values)
    lost &= ~lost.all(axis=0)
    if not lost.any():
        return images
    if not before.labelled_like(after):
        raise DataError(OUT_OF_RANGE)
    if (share := lost.mean(axis=0).max()) > 0.005:
        warn(
            f"Up to {share:.1%} of the draws leave the range that a transformer can invert, and "
            "are put at the furthest draw inside it, so that tail is too short. Use "
            "LogTransformer, or a shorter horizon.",
            ForecastWarning,
        )
    values = before.at(after.index, after.columns)
    low = np.where(lost, np.inf, values).argmin(axis=0, keepdims=True)
    high = np.where(lost, -np.inf, values).argmax(axis=0, keepdims=True)
    nearest = np.where(values < np.take_along_axis(values, low, 0), low, high)
    return np.where(lost, np.take_along_axis(images, nearest, 0), images)


def mapped(function: Map, draws: Draws) -> Draws:
    """Return the image of each path under a function of one labelled path."""
    token = PASSING_PATHS.set(True)
    try:
        with np.errstate(all="ignore"):
            middle = int(draws.values[:, -1, -1].argsort()[len(draws.values) // 2])
            first = Draws.of(function(draws.frame(draws.values[middle])))
            if not first.values.size:
                raise DataError(
                    "A transformer leaves nothing of the forecasts. Take it out of the pipeline."
                )
            images = first._replace(values=_images(function, draws, middle, first))
    finally:
        PASSING_PATHS.reset(token)
    return images._replace(values=_within_range(draws, images))


def keeps_order(before: Draws, after: Draws) -> bool:
    """Say whether a map took quantiles to quantiles."""
    if not same_labels(before.index, after.index) or before.columns.size != after.columns.size:
        return False
    renamed = not same_labels(before.columns, after.columns)
    ranks = before.at(after.index, before.columns if renamed else after.columns).argsort(axis=0)
    return not (np.diff(np.take_along_axis(after.values, ranks, axis=0), axis=0) < 0).any()
