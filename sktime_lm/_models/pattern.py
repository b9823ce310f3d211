"""Fixed seasonal patterns, which are taken out of a series before a model sees it.

    y_t = level + offset_t + factor_t (x_t - level)

The model describes ``x``. A pattern in the mean is an offset, and one in the variance a factor.
So is a season that multiplies, whose ``level`` is 0. Times are in steps of the series' clock.
"""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from sktime_lm._kernels.arrays import Array

# From a first row and a count to those rows' times. Without one, a row's time is its number.
SeasonTimes = Callable[[int, int], Array]


def times_on(clock: SeasonTimes | None, first: int, count: int) -> Array:
    """Return the times of ``count`` rows from ``first``, in steps."""
    return clock(first, count) if clock else np.arange(first, first + count, dtype=np.float64)


@dataclass(frozen=True, eq=False)
class Cycle:
    """One period's values at evenly spaced places, joined by straight lines."""

    period: float
    values: Array

    def at(self, times: Array) -> Array:
        """Return the values at these times."""
        count = self.values.size
        places = times % self.period * (count / self.period)
        return np.interp(places, np.arange(count + 1), np.r_[self.values, self.values[0]])


@dataclass(frozen=True, eq=False)
class Pattern:
    """The cycles of the mean, which add up, and that of the scale, which may reach 0."""

    means: tuple[Cycle, ...] = ()
    scale: Cycle | None = None
    level: float = 0.0
    x_centre: Array = field(default_factory=lambda: np.zeros(0))  # of the mean's regressors
    mean_terms: float = 0.0  # how many parameters the shrunken cycles are worth
    scale_terms: float = 0.0
    scale_error: float = 0.0  # the standard error of the scale's logarithm

    @property
    def multiplies(self) -> bool:
        """Whether the scale is itself the season of the mean, about a level of 0 or just below."""
        return not self.means and self.mean_terms > 0

    @property
    def cycles(self) -> tuple[Cycle, ...]:
        """Those of the mean, then that of the scale."""
        return self.means if self.scale is None else (*self.means, self.scale)

    def offset(self, times: Array) -> Array:
        """Return what the season adds."""
        return sum((cycle.at(times) for cycle in self.means), np.zeros(times.size))

    def factor(self, times: Array) -> Array:
        """Return what the season multiplies by."""
        return np.ones(times.size) if self.scale is None else self.scale.at(times)

    def removed(self, y: Array, times: Array) -> Array:
        """Return the series without the pattern."""
        factor = self.factor(times)
        x = self.level + (y - self.offset(times) - self.level) / np.where(factor > 0, factor, 1.0)
        live, still = np.flatnonzero(factor > 0), np.flatnonzero(factor == 0)
        if still.size:
            # Where nothing ever moves, the model is shown other values of the series, since
            # zeros would shrink its shocks. At the end, it is shown the last real one.
            live = live[~np.isnan(x[live])]
            x[still] = x[np.where(still > live[-1], live[-1], np.resize(live, still.size))]
        return x

    def restored(self, x: Array, times: Array) -> Array:
        """Undo ``removed``, along the last axis."""
        return self.level + self.offset(times) + self.factor(times) * (x - self.level)

    def weighted(self, X: Array, times: Array) -> Array:
        """Divide the mean's regressors as the series is, so that their effects stay as they are."""
        if self.scale is None or not self.x_centre.size:
            return X
        centre, factor = self.x_centre[:, None], self.factor(times)
        rows = centre + (X[: centre.size] - centre) / np.where(factor > 0, factor, np.inf)
        return np.vstack([rows, X[centre.size :]])

    def log_jacobians(self, times: Array) -> Array:
        """Return what turns each log density of ``x`` into that of ``y``."""
        # A place that never moves has no density. It counts as a hundred times surer.
        return -np.log(self.factor(times).clip(0.01))
