"""How earlier formats drew. A stored fit keeps its way, and so its numbers, until the next fit."""

import zlib
from functools import cached_property

import numpy as np

from sktime_lm._kernels.arrays import Array, Integers, median
from sktime_lm._sampling.cache import RefitCache
from sktime_lm._sampling.innovations import Resampled
from sktime_lm._sampling.replicates import Refits, Replicator, Resample
from sktime_lm._sampling.streams import Stream


class _Format3(Replicator):
    """A shock is wild if it is 8 standard deviations of the smaller ones.

    The errors in a seasonal scale follow the series' values, and so its units.
    """

    def pattern_stream(self, length: int) -> np.random.Generator:
        return Stream.PATTERN.of(self.seed, zlib.crc32(self.fit.model.y.tobytes()), length)

    def _outliers(self, z: Array) -> Integers:
        if z.size < 20:
            return np.zeros(0, np.int64)
        squares = (z - median(z)) ** 2
        order, first = np.argsort(squares), z.size - max(3, z.size // 100)
        smaller = np.cumsum(squares[order])[first - 1 : -1] / np.arange(first, z.size)
        beyond = (squares[order[first:]] > 64 * smaller) & (smaller > 1e-6 * squares.mean())
        return np.sort(order[first + beyond.argmax() :]) if beyond.any() else np.zeros(0, np.int64)


class _Format2(_Format3):
    """Wild shocks are resampled and smoothed like any others, and refits run free.

    Each series is drawn apart from the others.
    """

    LEEWAY = np.inf
    SHARES_DATES = False

    def path_order(self, counts: list[int]) -> Integers:
        rows = np.arange(sum(counts))
        return Stream.MIXING.of(self.seed).permutation(rows) if len(counts) > 1 else rows

    @property
    def _unseen(self) -> None:
        return None  # a refit's variance took a gap for a shock of 0

    def _wild_among(self, z: Array) -> Integers:
        return np.zeros(0, np.int64)


class _Format1(_Format2):
    """Shocks are not stratified or shrunk, and no replicate is tied to the data's start."""

    def futures(self, law: Resampled, rng: np.random.Generator, count: int, steps: int) -> Array:
        return law.future(rng, count, steps)

    def mean_square(self, law: Resampled) -> float:
        return 1.0

    @cached_property
    def _tied(self) -> int:
        return 0

    def following_shocks(self, refits: Refits, horizon: int) -> Array:
        blocks = [
            self.law.future(Stream.FOLLOWING.of(self.seed, block), size, horizon)
            for block, size in enumerate(refits.sizes)
        ]
        return np.vstack(blocks)[refits.kept]


class _Format1Cache(RefitCache):
    """A resampler's refits were stored under its name."""

    def refitted(self, resample: Resample | None = None) -> Refits:
        if resample and (name := getattr(resample, "__qualname__", "custom")) in self.refits:
            self.refits.setdefault(self.replicator.fingerprint(resample), self.refits.pop(name))
        return super().refitted(resample)


# By the format that first drew so.
WAYS: dict[int, tuple[type[Replicator], type[RefitCache]]] = {
    1: (_Format1, _Format1Cache),
    2: (_Format2, RefitCache),
    3: (_Format3, RefitCache),
    4: (Replicator, RefitCache),
}


def way_of(replicator: Replicator) -> int:
    """Return its key in ``WAYS``."""
    return next(key for key, (kind, _) in WAYS.items() if type(replicator) is kind)
