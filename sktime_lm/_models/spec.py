"""The structure of a model: everything about it except its parameters' values."""

from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np

from sktime_lm._kernels.arrays import Array, Mask
from sktime_lm._models.laws import Law, Normal
from sktime_lm._models.layout import FactorPlaces, Layout, Parameter, places
from sktime_lm._models.variance import Constant, VarianceProcess

STATIONARY = 0.499  # the largest |d| searched where the process must be stationary
_ROOT = 0.9999  # the largest partial correlation of a lag polynomial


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
    variance: VarianceProcess = Constant()  # noqa: RUF009
    exact: bool = False  # condition on the sample exactly, not on a presample
    presample_weight: float = 0.0  # see ``presample_weight``
    hold_back: int = 0  # leading values of the differenced series to condition on
    law: Law = Normal()  # noqa: RUF009
    seasonal_d_range: tuple[float, float] | None = None  # left after the seasonal differences
    harmonics: int = 0  # cosines and sines that make fixed seasonal means; the first rows of X
    log_shift: float | None = None  # if a number, the series modelled is log(y + log_shift)

    @property
    def lost(self) -> int:
        """Observations used up by differencing."""
        return self.differences + self.seasonal[1] * self.seasonal[3]

    @property
    def initial_step(self) -> int:
        """Whether the differenced series starts with a step from the presample level."""
        return int(self.differences > 0 and self.presample_weight > 0)

    @property
    def ar_lags(self) -> int:
        """The longest AR lag."""
        return self.p + self.seasonal[0] * self.seasonal[3]

    @property
    def mean_alone(self) -> bool:
        """Whether the mean's estimators leave nothing to estimate: normal shocks of one size."""
        return not (self.variance.memory or self.law.parameters)

    @cached_property
    def parameters(self) -> tuple[Parameter, ...]:
        """Everything in the parameter vector."""
        return (
            Parameter("mean", -1e12, 1e12, int(self.constant)),
            Parameter("harmonics", -1e12, 1e12, self.harmonics),
            Parameter("coef", -1e12, 1e12, self.regressors),
            Parameter("d", *self.d_range),
            Parameter("ar", -_ROOT, _ROOT, self.p, polynomial=-1),
            Parameter("ma", -_ROOT, _ROOT, self.q, polynomial=1),
            Parameter("seasonal_ar", -_ROOT, _ROOT, self.seasonal[0], polynomial=-1),
            Parameter("seasonal_ma", -_ROOT, _ROOT, self.seasonal[2], polynomial=1),
            *([Parameter("seasonal_d", *self.seasonal_d_range)] if self.seasonal_d_range else []),
            *self.variance.parameters,
            *self.law.parameters,
        )

    @cached_property
    def layout(self) -> Layout:
        """Positions in the parameter vector."""
        where, period = places(self.parameters), self.seasonal[3]
        factors = [FactorPlaces(1, where["d"].start, where["ar"], where["ma"])]
        if period > 1:
            memory = where["seasonal_d"].start if self.seasonal_d_range else None
            factors.append(FactorPlaces(period, memory, where["seasonal_ar"], where["seasonal_ma"]))
        variance = where[self.variance.parameters[0].name].start
        law = where["variance_coef"].stop
        size = law + sum(one.size for one in self.law.parameters)
        skip = 0 if self.exact else self.initial_step + self.hold_back
        return Layout(tuple(factors), where["d"].start, variance, law, size, int(skip))

    @cached_property
    def bounds(self) -> Array:
        """The lower and upper bounds, as rows, on the parameters as they are searched."""
        ends = [(one.lower, one.upper) for one in self.parameters for _ in range(one.size)]
        return np.array(ends, float).T.copy()

    @cached_property
    def free(self) -> Mask:
        """Which parameters are estimated."""
        return self.bounds[0] < self.bounds[1]

    @cached_property
    def differencing(self) -> Array:
        """The polynomial of the whole and seasonal differences."""
        polynomial = np.ones(1)
        for lag in [1] * self.differences + [self.seasonal[3]] * self.seasonal[1]:
            polynomial = np.convolve(polynomial, np.r_[1.0, np.zeros(lag - 1), -1.0])
        return polynomial

    def blank(self) -> Array:
        """Return the parameters of white or fixed-``d`` noise, with the parts at their starts."""
        theta = np.zeros(self.layout.size)
        theta[self.layout.d] = min(max(0.0, self.d_range[0]), self.d_range[1])
        if self.seasonal_d_range:
            theta[self.layout.sd] = np.clip(0.0, *self.seasonal_d_range)
        theta[self.layout.variance :] = *_usual_start(self.variance), *self.law.start
        return theta

    def seasonal_d(self, theta: Array) -> float:
        """Return the seasonal memory that the seasonal differences leave."""
        return float(theta[self.layout.sd]) if self.seasonal_d_range else 0.0

    def of_variance(self, thetas: Array) -> Array:
        """Return the variance process's parameters, along the last axis."""
        return thetas[..., self.layout.variance : self.layout.law]

    def sigma2(self, thetas: Array) -> Array:
        """Return the variance, where it is constant."""
        return thetas[..., self.layout.variance]

    def persistence(self, theta: Array) -> float:
        """Return the variance's persistence."""
        return self.variance.persistence(self.of_variance(theta))

    def mean_only(self) -> "Spec":
        """Return this mean process under normal shocks of one size."""
        return self if self.mean_alone else replace(self, variance=Constant(), law=Normal())

    def shocks_only(self) -> "Spec":
        """Return this variance process and law, for a series of shocks."""
        return Spec(constant=False, variance=self.variance, law=self.law)


@lru_cache(maxsize=64)
def _usual_start(variance: VarianceProcess) -> Array:
    return variance.starts(1.0)[0]


def presample_weight(d: float) -> float:
    """Return how far the level before the sample is the mean, and not the first value.

    A stationary series is taken to have sat at its mean, and a random walk at its first
    value. Moving smoothly between the two keeps forecasts continuous in ``d``, whether
    or not the series is differenced.
    """
    return float(0.5 + 0.5 * np.cos(np.pi * np.clip((d - 0.6) / 0.2, 0.0, 1.0)))
