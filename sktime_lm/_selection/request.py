"""What a forecaster asks of the estimation, before the data settle the choices."""

import math
from dataclasses import dataclass, field, replace

from sktime_lm._estimation.estimator import Estimator
from sktime_lm._kernels.arrays import Array
from sktime_lm._models.laws import Law, Normal
from sktime_lm._models.layout import Held
from sktime_lm._models.mean.terms import Harmonics, LagFactor
from sktime_lm._models.modelled import modelled
from sktime_lm._models.pattern import Pattern, SeasonTimes
from sktime_lm._models.scales import Identity, Scale
from sktime_lm._models.spec import STATIONARY, Spec, presample_weight
from sktime_lm._models.variance import Constant, VarianceProcess
from sktime_lm.exceptions import ParameterError


@dataclass(frozen=True)
class Request:
    """A family of models. ``None`` leaves an order or ``d`` to the data."""

    with_mean: bool = True
    differences: int | None = 0
    fractional: bool = True  # if not, the memory is the whole differences alone
    d: float | None = None  # the total memory
    p: int | None = 0
    q: int | None = 0
    seasons: tuple[LagFactor, ...] = ()
    variance: VarianceProcess = field(default_factory=Constant)
    estimator: Estimator = field(default_factory=Estimator)
    criterion: str = "aic"
    law: Law = field(default_factory=Normal)
    of_variance: int = 0  # trailing rows of X, which a mean fitted alone also leaves out
    harmonics: tuple[Harmonics, ...] = ()  # these five as in ``Spec``
    scale: Scale = field(default_factory=Identity)
    pattern: Pattern | None = None
    clock: SeasonTimes | None = None
    origin: int = 0
    transform: str | float | None = None  # which says what scales to try
    periods: tuple[float, ...] = ()  # the seasons that a search may use in any way
    fixed: tuple[Held, ...] = ()  # in the final fit; the choices before it are made without
    counts: bool = False  # whether the values are small whole numbers

    def __post_init__(self) -> None:
        seasonal_memory = any(season.d_range for season in self.seasons)
        if seasonal_memory and self.estimator.method not in ("whittle", "css"):
            raise ParameterError(
                'Seasonal memory needs method="whittle" or "css". Use one of them, or a whole '
                "number for D in seasonal_order."
            )
        if self.d is None:
            return
        left = self.d - self.whole_of_d if self.differences is None else self.d - self.differences
        needs_stationary = self.estimator.method in ("whittle", "mle")
        if left < -0.5 or (left >= 0.5 and needs_stationary):
            other = ', or method="css"' if left > 0 else ""
            raise ParameterError(
                f"d={self.d} is the total memory, so differences={self.differences} leaves "
                f'{left:g}, outside (-0.5, 0.5). Use differences="auto"{other}.'
            )

    @property
    def whole_of_d(self) -> int:
        """The differences that a given ``d`` calls for."""
        return max(math.floor((self.d or 0.0) + 0.5), 0)

    @property
    def n_harmonics(self) -> int:
        """How many rows of X the fixed patterns take."""
        return sum(one.terms for one in self.harmonics)

    @property
    def modelled_periods(self) -> tuple[float, ...]:
        """Those of the lag factors and the harmonics."""
        return tuple(one.period for one in self.seasons) + tuple(h.period for h in self.harmonics)

    def with_regressors(self, variance: VarianceProcess) -> VarianceProcess:
        """Return a variance process with its rows of X, if it can move."""
        return variance if variance.is_constant else replace(variance, regressors=self.of_variance)

    def d_range(self, differences: int) -> tuple[float, float]:
        """Return where ``d`` is searched, after ``differences``."""
        if not self.fractional:
            return 0.0, 0.0
        if self.d is not None:
            return self.d - differences, self.d - differences
        method = self.estimator.method
        if method == "mle" or (method == "whittle" and self.differences == 0):
            return -STATIONARY, STATIONARY
        # Elsewhere d may cross 1/2, so that refits near it do not pile up on a bound.
        lowest = -0.99 if differences else -STATIONARY
        return lowest, 0.75 if method == "whittle" else 2.5 - differences

    def modelled(self, y: Array, X: Array) -> tuple[Array, Array]:
        """Return the series and the regressors as these models see them."""
        return modelled(self.spec(self.n_harmonics + len(X), 0), y, X)

    def spec(self, rows: int, differences: int, d: float = 0.0) -> Spec:
        """Return the model for an X of so many ``rows``, started as suits memory ``d``."""
        exact = self.estimator.method == "mle"
        p, seasonal_lags = self.p or 0, sum(one.p * one.period for one in self.seasons)
        return Spec(
            constant=self.with_mean,
            regressors=rows - self.of_variance - self.n_harmonics,
            differences=differences,
            d_range=self.d_range(differences),
            p=p,
            q=self.q or 0,
            seasons=self.seasons,
            variance=self.with_regressors(self.variance),
            law=self.law,
            exact=exact,
            harmonics=self.harmonics,
            scale=self.scale,
            pattern=self.pattern,
            clock=self.clock,
            origin=self.origin,
            presample_weight=presample_weight(d + 1 if differences else d)
            * (not (exact and differences)),
            hold_back=max(math.floor(d + 0.5), 0) + p + seasonal_lags,
        )


def with_orders(spec: Spec, p: int, q: int) -> Spec:
    """Return ``spec`` with other orders, conditioning on as many values as it has lags."""
    return replace(spec, p=p, q=q, hold_back=spec.hold_back + p - spec.p)
