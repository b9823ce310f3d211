"""The structure of a model: everything about it except its parameters' values."""

import math
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from sktime_lm._kernels.arrays import Array, Mask
from sktime_lm._models.laws import Law, Normal
from sktime_lm._models.layout import FactorPlaces, Held, Layout, Parameter, places
from sktime_lm._models.mean.terms import Harmonics, LagFactor
from sktime_lm._models.pattern import Pattern, SeasonTimes, times_on
from sktime_lm._models.scales import Identity, Scale
from sktime_lm._models.variance import Constant, VarianceProcess

STATIONARY = 0.499  # the largest |d| searched where the process must be stationary


@dataclass(frozen=True)
class Spec:
    """Orders and fixed values. ``d`` is the memory left after the whole differences.

    ``differences``, ``d_range``, ``p`` and ``q`` describe the lag factor of period 1.
    """

    constant: bool = True
    regressors: int = 0
    differences: int = 0
    d_range: tuple[float, float] = (0.0, 0.0)  # equal ends fix d
    p: int = 0
    q: int = 0
    seasons: tuple[LagFactor, ...] = ()  # of different periods, each above 1
    variance: VarianceProcess = Constant()  # noqa: RUF009
    exact: bool = False  # condition on the sample exactly, not on a presample
    presample_weight: float = 0.0  # see ``presample_weight``
    hold_back: int = 0  # leading values of the differenced series to condition on
    law: Law = Normal()  # noqa: RUF009
    harmonics: tuple[Harmonics, ...] = ()  # their terms are the first rows of X
    scale: Scale = Identity()  # noqa: RUF009
    pattern: Pattern | None = None  # taken out on that scale
    clock: SeasonTimes | None = None  # that the pattern and the harmonics go by
    origin: int = 0  # leading values of the series that the model leaves out; rows count from there
    shifts: tuple[int, ...] = ()  # the rows where the level steps; they are the first regressors
    fixed: tuple[Held, ...] = ()  # those that name a part which the model lacks have no effect

    def times(self, first: int, count: int) -> Array:
        """Return the times of ``count`` rows from ``first``, in steps."""
        return times_on(self.clock, self.origin + first, count)

    @property
    def periods(self) -> tuple[float, ...]:
        """Every seasonal period in use, in order."""
        cycles = self.pattern.cycles if self.pattern else ()
        return tuple(
            sorted({one.period for rows in (self.seasons, self.harmonics, cycles) for one in rows})
        )

    @cached_property
    def factors(self) -> tuple[LagFactor, ...]:
        """The table of lag factors, from that of period 1."""
        return LagFactor(1, self.p, self.differences, self.q, self.d_range), *self.seasons

    @property
    def factor_names(self) -> tuple[str, ...]:
        """For each factor, the pattern that "d", "ar" or "ma" fills to name a parameter."""
        return _factor_names(self.seasons)

    @property
    def harmonic_names(self) -> tuple[str, ...]:
        """The name of each pattern's coefficients."""
        return _by_period("harmonics", self.harmonics)

    @cached_property
    def n_harmonics(self) -> int:
        """How many rows of X the fixed patterns take."""
        return sum(one.terms for one in self.harmonics)

    @cached_property
    def difference_lags(self) -> tuple[int, ...]:
        """The lag of each whole difference, the seasonal ones first."""
        return tuple(one.period for one in self.factors[::-1] for _ in range(one.differences))

    @property
    def seasonal_differences(self) -> int:
        """The number of whole differences over all seasons."""
        return sum(season.differences for season in self.seasons)

    @property
    def lost(self) -> int:
        """Observations used up by differencing."""
        return sum(self.difference_lags)

    @property
    def initial_step(self) -> int:
        """Whether the differenced series starts with a step from the presample level."""
        return int(self.differences > 0 and self.presample_weight > 0)

    @cached_property
    def ar_lags(self) -> int:
        """The longest AR lag."""
        return sum(one.p * one.period for one in self.factors)

    @property
    def ma_lags(self) -> int:
        """The longest MA lag."""
        return sum(one.q * one.period for one in self.factors)

    @property
    def mean_alone(self) -> bool:
        """Whether the mean's estimators leave nothing to estimate: normal shocks of one size."""
        return self.variance.is_constant and not self.law.parameters

    @cached_property
    def _vector(self) -> "_Vector":
        skip = 0 if self.exact else self.initial_step + self.hold_back
        regression = int(self.constant), self.harmonics, len(self.shifts), self.regressors
        return _vector_of(*regression, self.factors, self.variance, self.law, int(skip))

    @property
    def parameters(self) -> tuple[Parameter, ...]:
        """Everything in the parameter vector."""
        return self._vector.parameters

    @property
    def layout(self) -> Layout:
        """Positions in the parameter vector."""
        return self._vector.layout

    @cached_property
    def held(self) -> dict[int, Held]:
        """The fixed parameters, by position."""
        if not self.fixed:
            return {}
        spans = {name: range(one.start, one.stop) for name, one in places(self.parameters).items()}
        return {spans[one.name][one.place or 0]: one for one in self.fixed if spans.get(one.name)}

    @cached_property
    def bounds(self) -> Array:
        """The lower and upper bounds, as rows, on the parameters as they are searched."""
        if not self.held:
            return self._vector.bounds
        bounds, where = self._vector.bounds.copy(), places(self.parameters)
        for one in self.parameters:
            # With a fixed term, a polynomial's coefficients are searched as they are.
            if one.polynomial and one.size > 1 and not self.free[where[one.name]].all():
                bounds[:, where[one.name]] = [[-1e12], [1e12]]
        return bounds

    @cached_property
    def free(self) -> Mask:
        """Which parameters are estimated."""
        free = self._vector.free
        return free & ~np.isin(np.arange(free.size), [*self.held]) if self.held else free

    @property
    def n_free(self) -> int:
        """How many parameters are estimated."""
        return int(np.count_nonzero(self.free))

    def blank(self) -> Array:
        """Return the parameters of white or fixed-``d`` noise, with the parts at their starts."""
        return self._vector.blank.copy()

    def seasonal_d(self, theta: Array) -> float:
        """Return the memory that the seasonal differences leave, summed over the seasons."""
        return float(
            sum(theta[one.memory] for one in self.layout.seasons if one.memory is not None)
        )

    def of_variance(self, thetas: Array) -> Array:
        """Return the variance process's parameters, along the last axis."""
        return thetas[..., self.layout.variance : self.layout.law]

    def sigma2(self, thetas: Array) -> Array:
        """Return the variance, where it is constant."""
        return thetas[..., self.layout.variance]

    def persistence(self, theta: Array) -> float:
        """Return the variance's persistence."""
        return self.variance.persistence(self.of_variance(theta))

    def explodes(self, theta: Array) -> bool:
        """Say whether the variance's forecasts grow without bound."""
        return self.variance.explodes(self.of_variance(theta))

    def undifferenced(self) -> "Spec":
        """Return this model without its whole differences."""
        seasons = tuple(season._replace(differences=0) for season in self.seasons)
        return replace(self, differences=0, seasons=seasons)

    def mean_only(self) -> "Spec":
        """Return this mean process under normal shocks of one size."""
        return self if self.mean_alone else replace(self, variance=Constant(), law=Normal())

    def shocks_only(self) -> "Spec":
        """Return this variance process and law, for a series of shocks."""
        return Spec(constant=False, variance=self.variance, law=self.law, fixed=self.fixed)


def _by_period(name: str, rows: tuple[LagFactor, ...] | tuple[Harmonics, ...]) -> tuple[str, ...]:
    """Name each row, with its period if there are several."""
    return tuple(f"{name}_{row.period:.10g}" if len(rows) > 1 else name for row in rows)


def _factor_names(seasons: tuple[LagFactor, ...]) -> tuple[str, ...]:
    return "{}", *_by_period("seasonal_{}", seasons)


class _Vector(NamedTuple):
    parameters: tuple[Parameter, ...]
    layout: Layout
    bounds: Array
    free: Mask
    blank: Array


@lru_cache(maxsize=4096)
def _vector_of(
    constant: int,
    harmonics: tuple[Harmonics, ...],
    shifts: int,
    regressors: int,
    factors: tuple[LagFactor, ...],
    variance: VarianceProcess,
    law: Law,
    skip: int,
) -> _Vector:
    """Lay out a parameter vector. Searches meet the same few in series after series."""
    patterns = zip(_by_period("harmonics", harmonics), harmonics, strict=True)
    named = list(zip(_factor_names(factors[1:]), factors, strict=True))
    parameters = (
        Parameter("mean", -1e12, 1e12, constant),
        *(Parameter(name, -1e12, 1e12, one.terms) for name, one in patterns),
        Parameter("shift", -1e12, 1e12, shifts),
        Parameter("coef", -1e12, 1e12, regressors - shifts),
        *(parameter for name, one in named for parameter in one.parameters(name)),
        *variance.parameters,
        *law.parameters,
    )
    ends = [(one.lower, one.upper) for one in parameters for _ in range(one.size)]
    where, rows, blank = places(parameters), [], np.zeros(len(ends))
    for name, one in named:
        memory = where[name.format("d")].start if one.d_range else None
        ar, ma = where[name.format("ar")], where[name.format("ma")]
        rows.append(FactorPlaces(one.period, memory, ar, ma))
        if one.d_range:
            blank[memory] = min(max(0.0, one.d_range[0]), one.d_range[1])
    first, stop = where[variance.parameters[0].name].start, where["variance_coef"].stop
    blank[first:] = *variance.starts(1.0)[0], *law.start
    layout = Layout(tuple(rows), where["d"].start, first, stop, len(ends), skip)
    bounds = np.array(ends, float).T.copy()
    return _Vector(parameters, layout, bounds, bounds[0] < bounds[1], blank)


def presample_weight(d: float) -> float:
    """Return how far the level before the sample is the mean, and not the first value.

    A stationary series is taken to have sat at its mean, and a random walk at its first
    value. Moving smoothly between the two keeps forecasts continuous in ``d``, whether
    or not the series is differenced.
    """
    return 0.5 + 0.5 * math.cos(math.pi * min(max((d - 0.6) / 0.2, 0.0), 1.0))
