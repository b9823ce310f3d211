"""What a series never does: fall, as a running total, or differ from 0 on a closed day.

The model sees only what is free to vary: a total's increments, or the open days.
"""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
from scipy.special import ndtr

from sktime_lm._checks import LIMITS
from sktime_lm._kernels.arrays import Array, Integers, Mask
from sktime_lm._models.gaps import interpolate
from sktime_lm._selection.request import Request

_FALLS = 12.0  # that a series must have been spared, for their absence to be no chance
_RISES = 20  # that tell a total from a rate which was raised a few times


def _expected_falls(changes: Array) -> float:
    """Return how many of the changes would be negative, were they a normal AR(1)."""
    rows = np.c_[np.ones(changes.size - 1), changes[:-1]]
    fitted = rows @ np.linalg.lstsq(rows, changes[1:], rcond=None)[0]
    return float(ndtr(-fitted / (np.std(changes[1:] - fitted) + 1e-12)).sum())


def is_a_running_total(y: Array) -> bool:
    """Say whether the series never falls, though it often all but stands still.

    A price index in a time of inflation does not fall either, but then seldom comes near to it.
    """
    changes, y = np.diff(y), y[~np.isnan(y)]
    changes = np.trim_zeros(changes[~np.isnan(changes)], "f")
    if changes.size < 2 * _FALLS or np.diff(y).min() < 0:
        return False
    if y[0] and np.count_nonzero(changes) < _RISES:
        return False
    ways = [changes / changes.max(), *([np.diff(np.log(y))] if y[0] > 0 else [])]
    return min(map(_expected_falls, ways)) > _FALLS


def _closings(y: Array, X: Array) -> list[tuple[int, bool]]:
    """Return the columns that say when ``y`` is 0, and whether they do so by being 0."""
    found, seen = [], ~np.isnan(y)
    zero = y[seen] == 0
    for i, row in enumerate(X[:, seen]):
        for by_zero in (True, False):
            closed = (row == 0) == by_zero
            share = (zero[~closed].sum() + 1) / ((~closed).sum() + 2)  # of zeros on other days
            if closed.sum() > 1 and zero[closed].all() and share ** closed.sum() < 1e-3:
                found.append((i, by_zero))
    return found


class Restoring(NamedTuple):
    """Turns the model's values for one horizon into the data's."""

    totals: Array | None = None  # from the row before the model's first to the last observed
    known: int = 0  # how many of them come after the model's last row
    open: Mask | None = None  # for each time asked for

    def __call__(self, past: Array, rows: Integers, future: Array, steps: Integers) -> Array:
        """Join values for past ``rows`` with some ``steps`` of a future, along the last axis."""
        if self.totals is not None:
            past, known = past + self.totals[rows.clip(0)], min(self.known, future.shape[-1])
            held = self.totals[self.totals.size - self.known :][:known]
            later = self.totals[-1] + future[..., known:].cumsum(axis=-1)
            future = np.concatenate([np.broadcast_to(held, (*later.shape[:-1], known)), later], -1)
        return self.when_open(np.concatenate([past, future[..., steps]], axis=-1))

    def when_open(self, values: Array) -> Array:
        """Return the values with 0 at the closed times."""
        return values if self.open is None else np.where(self.open, values, 0.0)


@dataclass(frozen=True)
class Constraints:
    """Whether the series is a running ``total``, or else the ``closings`` among its regressors."""

    total: bool = False
    closings: tuple[tuple[int, bool], ...] = ()

    def __bool__(self) -> bool:
        return self.total or bool(self.closings)

    @classmethod
    def of(cls, y: Array, X: Array, request: Request) -> Self:
        """Return those that the data show. Settings meant for the level rule out a total."""
        left_open = request.differences is None and request.transform in (None, "auto")
        if left_open and request.with_mean and is_a_running_total(y):
            return cls(total=True)
        found = cls(closings=tuple(_closings(y, X)))
        left = ~np.isnan(found.modelled(y, X))
        usable = left.sum() >= 8 and np.sum(~left) <= LIMITS["number of gaps"] and y[left].any()
        return found if usable else cls()

    def closed(self, X: Array) -> Mask:
        """Say which columns of ``X`` are closed times."""
        flags = [(X[i] == 0) if by_zero else (np.abs(X[i]) > 0) for i, by_zero in self.closings]
        return np.logical_or.reduce([np.zeros(X.shape[1], bool), *flags])

    def hold(self, y: Array, X: Array) -> bool:
        """Say whether the data still obey them."""
        if self.total:
            return bool(np.diff(y[~np.isnan(y)]).min() >= 0)
        return not (np.abs(y[self.closed(X)]) > 0).any()

    def modelled(self, y: Array, X: Array) -> Array:
        """Return what is free to vary, in the rows of ``y``."""
        if self.total:
            return np.diff(y, prepend=np.nan)
        return np.where(self.closed(X), np.nan, y) if self.closings else y

    def restoring(self, y: Array, span: slice, asked_X: Array) -> Restoring:
        """Return the way back, for a model of the rows in ``span`` and the times of ``asked_X``."""
        if not self.total:
            return Restoring(open=~self.closed(asked_X) if self.closings else None)
        stop = int(np.flatnonzero(~np.isnan(y))[-1]) + 1
        return Restoring(interpolate(y[span.start - 1 : stop]), stop - span.stop)
