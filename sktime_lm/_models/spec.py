"""The structure of a model: everything about it except its parameters' values."""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import accumulate

import numpy as np

from sktime_lm._kernels.layout import Array, Layout, Mask

STATIONARY = 0.499  # the largest |d| searched where the process must be stationary


@dataclass(frozen=True)
class Variance:
    """The variance process; constant if it has no ``lags``."""

    lags: int = 0
    n_beta: int = 0
    n_phi: int = 0
    free_alpha: bool = False
    stationary: bool = False  # whether the weights must sum to at most 1


@dataclass(frozen=True)
class Spec:
    """Orders and fixed values. ``d`` is the memory left after the whole differences."""

    constant: bool = True
    regressors: int = 0
    differences: int = 0
    d_range: tuple[float, float] = (0.0, 0.0)  # equal ends fix d
    p: int = 0
    q: int = 0
    seasonal: tuple[int, int, int, int] = (0, 0, 0, 1)  # P, D, Q, period
    variance: Variance = Variance()
    exact: bool = False  # condition on the sample exactly, not on a past at rest
    anchor: float = 0.0  # see ``anchor_weight``
    hold_back: int = 0  # leading values of the differenced series to condition on

    @property
    def lost(self) -> int:
        """Observations used up by differencing."""
        return self.differences + self.seasonal[1] * self.seasonal[3]

    @property
    def lead(self) -> int:
        """Whether the differenced series starts with a step from its anchor."""
        return int(self.differences > 0 and self.anchor > 0)

    @property
    def ar_lags(self) -> int:
        """The longest AR lag."""
        return self.p + self.seasonal[0] * self.seasonal[3]

    @cached_property
    def layout(self) -> Layout:
        """Positions in the parameter vector."""
        seasonal_p, _, seasonal_q, period = self.seasonal
        sizes = [self.constant + self.regressors, 1, self.p, self.q, seasonal_p, seasonal_q]
        edges = accumulate([*sizes, 3, self.variance.n_phi, self.variance.n_beta])
        skip = 0 if self.exact else self.lead + self.hold_back
        return Layout._make(
            map(int, [*edges, period, self.variance.lags, skip, self.variance.stationary])
        )

    @cached_property
    def free(self) -> Mask:
        """Which parameters are estimated."""
        at = self.layout
        free = np.ones(at.size, bool)
        free[at.d] = self.d_range[0] < self.d_range[1]
        free[at.c + 1] = at.lags > 0
        free[at.c + 2] = self.variance.free_alpha
        return free

    @cached_property
    def differencing(self) -> Array:
        """The polynomial of the whole and seasonal differences."""
        polynomial = np.ones(1)
        for lag in [1] * self.differences + [self.seasonal[3]] * self.seasonal[1]:
            polynomial = np.convolve(polynomial, np.r_[1.0, np.zeros(lag - 1), -1.0])
        return polynomial

    def blank(self) -> Array:
        """Return the parameters of unit white noise, or of fixed-``d`` noise."""
        theta, at = np.zeros(self.layout.size), self.layout
        theta[at.d] = np.clip(0.0, *self.d_range)
        theta[at.c] = theta[at.c + 2] = 1.0
        return theta

    def mean_only(self) -> "Spec":
        """Return this mean process under a constant variance."""
        return replace(self, variance=Variance())

    def variance_only(self) -> "Spec":
        """Return this variance process for a series of shocks."""
        return Spec(constant=False, variance=self.variance)


def anchor_weight(d: float) -> float:
    """Return how far the level before the sample is the mean, and not the first value.

    A stationary series is taken to have sat at its mean, and a random walk at its first
    value. Moving smoothly between the two keeps forecasts continuous in ``d``, whether
    or not the series is differenced.
    """
    return float(0.5 + 0.5 * np.cos(np.pi * np.clip((d - 0.6) / 0.2, 0.0, 1.0)))
