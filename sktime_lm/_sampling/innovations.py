"""The laws from which standardised shocks are drawn."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np
from scipy import optimize, special

from sktime_lm._kernels.arrays import Array, Integers
from sktime_lm._models.laws import LAWS

_REACH, _NODES = 6.0, 2401


def stratified_levels(rng: np.random.Generator, count: int, steps: int) -> Array:
    """Return a Latin hypercube of probabilities; more steps leave the first ones unchanged."""
    order, within = rng.spawn(2)
    slices = order.permuted(np.tile(np.arange(float(count)), (steps, 1)), axis=1)
    return ((slices + within.random((steps, count))) / count).T


@dataclass(frozen=True, eq=False)
class Resampled:
    """Independent draws from a pool of residuals."""

    pool: Array

    @cached_property
    def mean_square(self) -> float:
        """The expected square of a future shock."""
        return 1.0

    def past(self, rng: np.random.Generator, count: int, steps: int) -> Array:
        """Draw a row of shocks for each of ``count`` series."""
        return self.pool.take(rng.integers(self.pool.size, size=(count, steps)))

    def future(self, rng: np.random.Generator, count: int, steps: int) -> Array:
        """Draw as ``past`` does, but so that more steps leave the first ones unchanged."""
        return self.past(rng, steps, count).T

    def stratified(self, rng: np.random.Generator, count: int, steps: int) -> Array:
        """Draw as ``future`` does, but with one shock from each of ``count`` equal slices."""
        return self.quantiles(stratified_levels(rng, count, steps))

    def quantiles(self, levels: Array) -> Array:
        """Return one shock's quantiles."""
        ranks = np.ceil(levels * self.pool.size).astype(np.intp).clip(1, self.pool.size)
        return self._sorted[ranks - 1]

    @cached_property
    def _sorted(self) -> Array:
        return np.sort(self.pool)


@dataclass(frozen=True, eq=False)
class Tabulated(Resampled):
    """A continuous law; ``pool`` holds its quantiles at evenly spaced normal scores."""

    def past(self, rng: np.random.Generator, count: int, steps: int) -> Array:
        """Draw a row of shocks for each of ``count`` series."""
        scores = np.clip(rng.standard_normal((count, steps)), -_REACH, _REACH - 1e-9)
        place = (scores + _REACH) * ((_NODES - 1) / (2 * _REACH))
        node = place.astype(np.intp)
        return self.pool.take(node) + (place - node) * np.diff(self.pool).take(node)

    def quantiles(self, levels: Array) -> Array:
        """Return one shock's quantiles."""
        return np.interp(levels, _probabilities(), self.pool)


@dataclass(frozen=True, eq=False)
class Smoothed(Resampled):
    """The residuals' quantiles at ``i / (n + 1)``, joined up, with exponential tails.

    A new value from the residuals' own law falls below the i-th smallest with just that
    probability, so these quantiles cover very nearly as they claim, even in a small sample.
    """

    def quantiles(self, levels: Array) -> Array:
        """Return one shock's quantiles."""
        z, n = self._sorted, self.pool.size
        tail = min(max(int(np.sqrt(n) / 2), 2), n - 1)
        left, right = z[tail] - z[:tail].sum() / tail, z[-tail:].sum() / tail - z[-tail - 1]
        rank = levels.clip(1e-12, 1 - 1e-12) * (n + 1)
        found, low, high = np.interp(rank, np.arange(1.0, n + 1), z), rank < 1, rank > n
        found[low] += left * np.log(rank[low])
        found[high] -= right * np.log(n + 1 - rank[high])
        return found

    def _grid(self) -> Array:
        size = max(1 << 14, 4 * self.pool.size)
        return self.quantiles((np.arange(size) + 0.5) / size)

    @cached_property
    def mean_square(self) -> float:
        """The expected square of a future shock, which the tails raise above the pool's."""
        return float(np.mean(self._grid() ** 2))

    @cached_property
    def _table(self) -> Resampled:
        z = self._grid()
        return Resampled(self.pool.mean() + (z - z.mean()) * (self.pool.std() / z.std()))

    def past(self, rng: np.random.Generator, count: int, steps: int) -> Array:
        """Draw at the residuals' own variance, which the fitted parameters assume."""
        return self._table.past(rng, count, steps)

    def future(self, rng: np.random.Generator, count: int, steps: int) -> Array:
        """Draw so that more steps leave the first ones unchanged."""
        return self.quantiles(rng.random((steps, count))).T


@dataclass(frozen=True, eq=False)
class BesideWild(Smoothed):
    """A smoothed law of the ordinary residuals, and the ``wild`` ones as they are.

    Joining them up would put mass where no shock has been, and a wild one would set the tail.
    """

    wild: Array  # sorted
    ordinary: Smoothed

    def quantiles(self, levels: Array) -> Array:
        """Return one shock's quantiles."""
        below, count = np.sum(self.wild < self.ordinary.pool.min()), self.ordinary.pool.size
        inner = (levels * self.pool.size - below) / count
        among_ordinary = self.ordinary.quantiles(inner).clip(
            self.wild[:below].max(initial=-np.inf), self.wild[below:].min(initial=np.inf)
        )
        outside = (inner <= 0) & (below > 0) | (inner > 1) & (below < self.wild.size)
        return np.where(outside, Resampled.quantiles(self, levels), among_ordinary)


@dataclass(frozen=True, eq=False)
class Blocks(Resampled):
    """Politis and Romano's stationary bootstrap: runs of geometric length."""

    length: float

    def past(self, rng: np.random.Generator, count: int, steps: int) -> Array:
        """Draw a row of shocks for each of ``count`` series."""
        restart, where = np.moveaxis(rng.random((steps, 2, count)), 1, 0)
        return self.runs(restart, (where * self.pool.size).astype(np.intp))

    def runs(self, restart: Array, origin: Integers) -> Array:
        """Start a run at ``origin`` where the uniform ``restart`` is small; a row is a step."""
        time = np.arange(len(restart))[:, None]
        began = np.maximum.accumulate(np.where(restart * self.length < 1, time, 0))
        return self.pool[(np.take_along_axis(origin, began, 0) + time - began) % self.pool.size].T

    future = stratified = past  # slices would break the runs


def _probabilities() -> Array:
    return special.ndtr(np.linspace(-_REACH, _REACH, _NODES))


def _parametric(name: str, z: Array) -> Resampled:
    """Fit one of arch's distributions to the residuals by maximum likelihood."""
    from arch import univariate  # slow to import, and seldom needed

    law: Any = getattr(univariate, name)()
    centre, size = z.mean(), z.std()
    z = z - centre
    shape = law.starting_values(z / size)
    if len(shape):
        # With tails heavier than this, a sample's variance says little about the law's.
        limits = [(max(low, 2.5) if low > 2 else low, high) for low, high in law.bounds(z)]
        limits = [(low + 1e-3, high - 1e-3) for low, high in limits]
        shape = optimize.minimize(
            lambda shape: -law.loglikelihood(shape, z / size, np.ones(z.size)),
            np.clip(shape, *np.transpose(limits)),
            bounds=limits,
        ).x
    return Tabulated(centre + size * law.ppf(_probabilities(), shape))


def _blocks(z: Array) -> Resampled:
    from arch.bootstrap import optimal_block_length

    # Dependence that the model left may sit in the shocks or in their sizes.
    both = np.column_stack([z, np.abs(z)]) if np.ptp(np.abs(z)) else z
    length = optimal_block_length(both)["stationary"].max() if z.size > 15 else 1.0
    return Blocks(z, max(float(np.nan_to_num(length)), 1.0))


FROM_RESIDUALS = ("empirical", "smoothed", "block")
INNOVATIONS: dict[str, Callable[[Array], Resampled]] = {
    "empirical": Resampled,
    "smoothed": Smoothed,
    **{name: partial(_parametric, law.name_in_arch) for name, law in LAWS.items()},
    "block": _blocks,
}


def make_law(name: str, z: Array, wild: Integers | None = None) -> Resampled:
    """Return the named law for residuals ``z``, of which those at ``wild`` stand apart."""
    law = INNOVATIONS[name](z) if np.ptp(z) else Resampled(z)
    if isinstance(law, Smoothed) and wild is not None and wild.size:
        return BesideWild(z, np.sort(z[wild]), Smoothed(np.delete(z, wild)))
    return law
