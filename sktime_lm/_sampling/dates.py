"""Joint paths: in every series, path k takes its shocks from the same past dates.

Each series ranks its paths by its residuals on those dates, and hands out its own shocks in that
order (the Schaake shuffle). So every shock keeps its law, and the paths depend on each other as
the residuals did. The dates follow from the seed and the time labels, so no series sees another.
"""

import math
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, Self

import numpy as np
from scipy.signal import lfilter

from sktime_lm._kernels.arrays import Array, Indices, Integers, Vector
from sktime_lm._kernels.jit import compact, helper, kernel
from sktime_lm._models.model import Model
from sktime_lm._sampling.innovations import Blocks, Resampled
from sktime_lm._sampling.streams import Stream
from sktime_lm._sharing import shared

HALF_LIFE = 80.0  # steps, over which a date's chance halves; 40 to 160 serve books alike
_OLDEST = 20  # half-lives
_BIDS = 6  # for each slot, which leaves one in 400 without any
_GRADES = 1 << 18  # of residuals, coarse enough that rounding errors decide no rank


@helper
def _scrambled(x: Any) -> Any:
    """Return a random-looking function of unsigned integers (SplitMix64's last step)."""
    x = (x ^ (x >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    x = (x ^ (x >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return x ^ (x >> np.uint64(31))


@kernel
def auction(keys: Indices, rates: Vector, picked: Indices) -> None:
    """Put in each slot the position of its first bidder, if any bids within one unit of time."""
    compact()
    first, half = np.empty(picked.size), np.uint64(32)
    for slot in range(first.size):
        first[slot] = 1.0
    for i in range(keys.size):
        key = _scrambled(np.uint64(keys[i]))
        for turn in range(math.ceil(rates[i])):
            bits = _scrambled(key + np.uint64(turn))
            slot = int(bits >> half) * picked.size >> 32
            arrival = (turn + int(bits & np.uint64(0xFFFFFFFF)) / 2**32) / rates[i]
            if arrival <= first[slot]:
                first[slot], picked[slot] = arrival, i


def pick(dates: Integers, weights: Array, count: int, rng: np.random.Generator) -> Integers:
    """Fill ``count`` slots with positions in ``dates``, drawn in proportion to ``weights``.

    Each date bids for random slots at a rate set by its weight, and a slot takes its first bid.
    A date's bids follow from the date itself, so series that hold different dates agree on a
    slot whenever both hold the winner.
    """
    keys = dates.astype(np.uint64) + rng.integers(2**64, dtype=np.uint64)
    picked = np.arange(count, dtype=np.int64) * dates.size // count
    with np.errstate(over="ignore"):  # the hash wraps round, which plain Python would report
        auction(keys.view(np.int64), weights * (_BIDS * count / weights.sum()), picked)
    return picked


def recent_correlations(z: Array, others: Integers) -> Array:
    """Return each row's correlation with the ``others`` up to each time, weighted as dates are.

    A few uncorrelated days before the first keep the earliest from being 1 or -1.
    """
    summed = partial(lfilter, [1.0], [1.0, -(0.5 ** (1 / HALF_LIFE))])
    sizes = np.sqrt(summed(z**2) + 10 * 0.5 ** (np.arange(z.shape[1]) / HALF_LIFE) + 1e-300)
    correlations = summed(z[:, None] * z[others]) / (sizes[:, None] * sizes[others])
    correlations[others, np.arange(others.size)] = 1.0
    return correlations


@dataclass(frozen=True, eq=False)
class SharedDates:
    """The past dates behind some paths of one series. Times are whole numbers that rise."""

    seed: int
    past: Integers  # the time of each value of the series
    steps: Integers  # the times to draw for
    lots: Integers  # the series' own shuffle of all the slots, which settles ties
    slots: Integers  # a row a step: the slot that each path reads
    paths: Integers
    # By the number of residuals: how many are recent enough, and each slot's place among those.
    _picked: dict[int, tuple[int, Integers]] = field(default_factory=dict)

    @classmethod
    def of(cls, seed: int, past: Integers, steps: Integers, lots: Integers) -> Self:
        """Deal the slots to all the paths, afresh for each step."""

        def deal() -> Integers:
            streams = (Stream.DEALS.of(seed, int(t) % 2**64) for t in steps)
            return np.array([rng.permutation(lots.size) for rng in streams])

        slots = shared(deal, "deals", seed, steps.tobytes(), lots.size)
        return cls(seed, past, steps, lots, slots, np.arange(lots.size))

    def for_paths(self, paths: Integers) -> Self:
        """Return the dates of one member's paths."""
        return replace(self, slots=self.slots[:, paths], paths=self.paths[paths])

    def _ages(self, model: Model) -> Integers:
        """Return how many steps before the last value each residual lies."""
        return model.seen.size - 1 - np.flatnonzero(model.seen)

    def _grades(self, model: Model) -> Integers:
        """Return the grade of the residual on each slot's date."""
        size = model.residuals.size
        if size not in self._picked:
            ages = self._ages(model)
            ages = ages[ages <= _OLDEST * HALF_LIFE]
            dates, weights = self.past[-1 - ages], 0.5 ** (ages / HALF_LIFE)
            seed, count = self.seed, self.lots.size
            key = "dates", seed, count, dates.tobytes(), weights.tobytes()
            picked = shared(lambda: pick(dates, weights, count, Stream.DATES.of(seed)), *key)
            self._picked[size] = ages.size, picked
        recent, picked = self._picked[size]
        grades = np.round(np.arctan(model.residuals[size - recent :]) * (_GRADES / 4))
        return grades.astype(np.int64)[picked]

    def _handed_out(self, ascending: Array, model: Model) -> Array:
        """Give each step's largest shock to the path with the largest residual, and so on."""
        grades = self._grades(model)
        # Paths that share a date are ranked by a second one, which keeps the tails together.
        keys = (grades * _GRADES + np.append(grades[-1], grades[:-1])) * self.lots.size + self.lots
        z = np.empty(ascending.shape)
        z[np.arange(len(z))[:, None], keys[self.slots].argsort(axis=1)] = ascending
        return z.T

    def reordered(self, z: Array, model: Model) -> Array:
        """Return the shocks ``z``, a row a path, with each step's in the residuals' order."""
        return self._handed_out(np.sort(z.T, axis=1), model)

    def _runs(self, law: Blocks, dates: Integers) -> Array:
        """Start the runs on shared dates. All count alike, since the dates now set the law."""
        restart, origin = [], []
        for time in self.steps:
            rng = Stream.RUNS.of(self.seed, int(time) % 2**64)
            restart.append(rng.random(self.lots.size)[self.paths])
            origin.append(pick(dates, np.ones(dates.size), self.lots.size, rng)[self.paths])
        return law.runs(np.array(restart), np.array(origin))

    def shocks(self, law: Resampled, rng: np.random.Generator, model: Model) -> Array:
        """Draw as ``law.stratified`` does, but so that the paths move with other series'."""
        steps, count = self.slots.shape
        if not isinstance(law, Blocks):
            levels = (np.arange(count) + rng.random((steps, count))) / count
            return self._handed_out(law.quantiles(levels), model)
        dates = self.past[-1 - self._ages(model)][: law.pool.size]
        if dates.size < law.pool.size:  # a strategy's own residuals, which have no dates
            return law.stratified(rng, count, steps)
        return self._runs(law, dates)
