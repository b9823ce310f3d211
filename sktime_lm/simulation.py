"""Simulate any of the package's models from given parameters."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import KW_ONLY, asdict, dataclass, replace
from functools import cached_property, partial
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import pandas as pd

from sktime_lm._checks import (
    check_choice,
    check_integer,
    check_lags,
    check_limit,
    check_number,
    draw_seed,
)
from sktime_lm._kernels.arrays import Array
from sktime_lm._models import process
from sktime_lm._models.laws import LAWS, Law, Normal
from sktime_lm._models.mean.terms import LagFactor
from sktime_lm._models.pattern import Cycle, Pattern
from sktime_lm._models.spec import Spec
from sktime_lm._models.variance import PROCESSES, VarianceProcess
from sktime_lm._models.working import accumulate
from sktime_lm._sampling.censoring import UNBOUNDED
from sktime_lm._validation.bounds import as_bounds
from sktime_lm.exceptions import ParameterError

__all__ = ["Process", "Simulation"]

_Sampler: TypeAlias = Callable[[np.random.Generator, tuple[int, ...]], Array]
_Lags: TypeAlias = float | Sequence[float]
_OF_VARIANCE = (
    "sigma2",
    "omega",
    "phi",
    "d_vol",
    "beta",
    "alpha",
    "truncation",
    "gamma",
    "delta",
    "theta",
)


def _mixture(rng: np.random.Generator, size: tuple[int, ...]) -> Array:
    return (rng.normal(-1.0, 1.0, size) + 10.0 * (rng.random(size) < 0.1)) / np.sqrt(10.0)


def _from_arch(
    name: str, shape: list[float], rng: np.random.Generator, size: tuple[int, ...]
) -> Array:
    from arch import univariate  # slow to import, and seldom needed

    return getattr(univariate, name)(seed=rng).simulate(shape)(math.prod(size)).reshape(size)


def _season(
    period: int,
    seasonal_ar: _Lags = (),
    seasonal_ma: _Lags = (),
    seasonal_differences: int = 0,
    seasonal_d: float | None = None,
) -> tuple[LagFactor, Array]:
    """Return a lag factor and its parameters."""
    ar, ma = check_lags("seasonal_ar", seasonal_ar), check_lags("seasonal_ma", seasonal_ma, False)
    whole = check_integer("seasonal_differences", seasonal_differences, 0)
    if seasonal_d is None:
        return LagFactor(period, ar.size, whole, ma.size), np.r_[ar, ma]
    name = f"seasonal_d, with seasonal_differences={whole},"
    d = check_number(name, seasonal_d, whole - 0.5, whole + 0.5, closed=False) - whole
    return LagFactor(period, ar.size, whole, ma.size, (d, d)), np.r_[ar, ma, d]


class Simulation(NamedTuple):
    """A simulated series, and futures that each follow from its whole true past.

    Attributes
    ----------
    y, volatility : Series
        The values, and the standard deviation of each one's shock.
    futures, future_volatility : DataFrame
        The same for the steps that follow, with a row for each step and a column for each future.

    Examples
    --------
    >>> from sktime_lm.simulation import Process
    >>> Process(d=0.3).simulate(100, horizon=5, n_futures=200).futures.shape
    (5, 200)
    """

    y: pd.Series
    volatility: pd.Series
    futures: pd.DataFrame
    future_volatility: pd.DataFrame


@dataclass(frozen=True)
class Process:
    """A true process, in the names, signs and units of ``get_fitted_params``.

    Parameters
    ----------
    mean : float, default=0
        The mean; after ``differences``, the drift.
    d : float, optional
        The total memory, whole differences included. By default there is no more than
        those.
    ar, ma : float or sequence of float, optional
        The AR and MA coefficients.
    seasonal_ar, seasonal_ma : float, sequence of float or dict, optional
        For several seasons, give these, ``seasonal_differences`` and ``seasonal_d`` by period,
        as in ``seasonal_ar={24: 0.5, 168: 0.3}``.
    period : int, default=1
        The period of the seasonal terms that are not given in a dict.
    differences, seasonal_differences : int, default=0
        How often the series is summed. Sums start from zero.
    sigma2 : float, optional
        A constant variance; 1 unless this or ``omega`` is given.
    omega : float, optional
        The constant in the variance equation.
    phi, beta : float or sequence of float, optional
        The coefficients of the variance equation's lag polynomials.
    d_vol : float, default=0
        The memory of the variance.
    alpha : float or sequence of float, default=1
        HYGARCH's amplitude, at which 1 is FIGARCH; or GARCH's weights of squared shocks.
    truncation : int, default=1000
        How many past shocks the variance remembers.
    errors : str or callable, default="normal"
        ``"normal"``, ``"t"``, ``"skewt"``, ``"ged"``, ``"exponential"`` or ``"mixture"``.
        Each has mean 0 and variance 1. The mixture is 0.9 N(-1, 1) + 0.1 N(9, 1),
        rescaled. ``errors(rng, size)`` returns your own, which are used as they are.
        FIEGARCH's ``E|z|`` is that of the first four, and otherwise the normal one.
    df : float, optional
        The ``nu`` of ``errors``. By default it is 1.5 for ``"ged"``, and otherwise 7.
    burn_in : int, default=6000
        Steps simulated and dropped. A nonstationary mean still starts from rest.
    variance : str, optional
        The variance process, by name. By default it is HYGARCH if ``omega`` is given.
    gamma : float or sequence of float, optional
        As in GJR, FIAPARCH or FIEGARCH.
    delta, theta : float, optional
        As in the variance processes that have them.
    skew : float, optional
        That of ``errors="skewt"``, between -1 and 1; 0 unless given.
    variance_coef : float or sequence of float, optional
        The coefficients of the variance's regressors, which ``simulate`` then takes as ``X``.
    seasonal_d : float or dict, optional
        The total seasonal memory, ``seasonal_differences`` included, and within 0.5 of them.
    seasonal_means : dict {period: values}, optional
        Fixed patterns that are added. The values lie evenly through one cycle, from time 0.
    seasonal_scale : sequence of float, optional
        For each place in one cycle, what multiplies the series' distance from ``mean``.
    bounds : tuple (lower, upper), optional
        Values beyond a bound are reported at it, while the process runs on.

    Examples
    --------
    >>> from sktime_lm.simulation import Process
    >>> figarch = Process(omega=0.1, phi=0.2, d_vol=0.5, beta=0.45, errors="t")
    >>> figarch.simulate(1500, random_state=0).y.shape
    (1500,)
    """

    _: KW_ONLY
    mean: float = 0.0
    d: float | None = None
    ar: _Lags = ()
    ma: _Lags = ()
    seasonal_ar: _Lags | Mapping[int, _Lags] = ()
    seasonal_ma: _Lags | Mapping[int, _Lags] = ()
    period: int = 1
    differences: int = 0
    seasonal_differences: int | Mapping[int, int] = 0
    sigma2: float | None = None
    omega: float | None = None
    phi: _Lags = ()
    d_vol: float = 0.0
    beta: _Lags = ()
    alpha: _Lags = 1.0
    truncation: int = 1000
    errors: str | _Sampler = "normal"
    df: float | None = None
    burn_in: int = 6000
    variance: str | None = None
    gamma: _Lags | None = None
    delta: float | None = None
    theta: float | None = None
    skew: float | None = None
    variance_coef: _Lags = ()
    seasonal_d: float | Mapping[int, float] | None = None
    seasonal_means: Mapping[float, Sequence[float]] | None = None
    seasonal_scale: Sequence[float] | None = None
    bounds: tuple[float | None, float | None] | None = None

    def __post_init__(self) -> None:
        check_number("mean", self.mean, -np.inf, np.inf)
        check_integer("burn_in", self.burn_in, 0)
        if not callable(self.errors):
            laws = (*LAWS, "exponential", "mixture")
            check_choice("errors", self.errors, laws, ", or a function of (rng, size)")
        as_bounds(self.bounds, or_auto=False)
        self._pattern()
        spec, theta = self._model
        if fault := spec.variance.fault(spec.of_variance(theta)):
            raise ParameterError(fault)

    def _pattern(self) -> Pattern:
        def cycle(name: str, period: float, values: Any, lowest: float) -> Cycle:
            numbers = [check_number(name, one, lowest, np.inf) for one in np.ravel(values).tolist()]
            if len(numbers) < 2:
                raise ParameterError(f"{name} needs two values or more, but got {values!r}.")
            return Cycle(check_number(f"A period of {name}", period, 2, np.inf), np.array(numbers))

        means, scale = self.seasonal_means or {}, self.seasonal_scale
        if not isinstance(means, Mapping):
            raise ParameterError(f"seasonal_means must be {{period: values}}, but got {means!r}.")
        return Pattern(
            tuple(cycle("seasonal_means", *one, -np.inf) for one in means.items()),
            None if scale is None else cycle("seasonal_scale", np.size(scale), scale, 0.0),
            self.mean,
        )

    def _law(self) -> tuple[Law, list[float]]:
        """Return the law of ``errors`` if it is a part, and the values of its parameters."""
        law = Normal() if callable(self.errors) else LAWS.get(self.errors, Normal())
        names = [one.name for one in law.parameters]
        if self.df is not None and "nu" not in names:
            raise ParameterError('df applies only to errors="t", "skewt" or "ged". Drop it.')
        if self.skew is not None and "skew" not in names:
            raise ParameterError('skew applies only to errors="skewt". Set that, or drop skew.')
        least, usual = (1, 1.5) if self.errors == "ged" else (2, 7.0)
        nu = check_number("df", usual if self.df is None else self.df, least, np.inf, closed=False)
        skew = check_number("skew", self.skew or 0.0, -1, 1, closed=False)
        return law, [nu, skew][: len(names)]

    def _variance(self) -> tuple[VarianceProcess, Array]:
        values = {name: getattr(self, name) for name in _OF_VARIANCE}
        values = {name: value for name, value in values.items() if value is not None}
        given = [
            name for name in values if not np.array_equal(values[name], getattr(Process, name))
        ]
        name = self.variance or ("constant" if self.omega is None else "hygarch")
        if self.variance is None and self.omega is None and set(given) - {"sigma2"}:
            raise ParameterError("phi, d_vol, beta, alpha and truncation need omega too.")
        if self.omega is not None and self.sigma2 is not None:
            raise ParameterError("Give sigma2 for a constant variance or omega, but not both.")
        variance, v = PROCESSES[check_choice("variance", name, PROCESSES)].given(values)
        known = {*variance.in_data_units(variance.named(v), 1.0), *asdict(variance)}
        if unknown := [one for one in given if one not in known]:
            raise ParameterError(f'variance="{name}" has no {" or ".join(unknown)}. Drop that.')
        coef = check_lags("variance_coef", self.variance_coef, stable=False)
        if coef.size and variance.is_constant:
            raise ParameterError("A constant variance has no variance_coef. Give omega too.")
        return replace(variance, regressors=coef.size), np.r_[v, coef]

    def _regressors(self, X: Any, steps: int) -> Array:
        variance = self._model[0].variance
        rows = np.zeros((0, steps)) if X is None else np.atleast_2d(np.asarray(X, float).T)
        if rows.shape != (variance.regressors, steps) or not np.isfinite(rows).all():
            raise ParameterError(
                f"X needs finite values in n + horizon = {steps} rows, and a column for each of "
                f"the {variance.regressors} in variance_coef."
            )
        if (
            not variance.signed_regressors
            and np.r_[rows.ravel(), self.variance_coef].min(initial=0) < 0
        ):
            raise ParameterError(
                f"A {variance.name} variance needs X and variance_coef of 0 or more."
            )
        return rows

    def _seasons(self) -> dict[LagFactor, Array]:
        """Return each season that has a term, with its parameters, from the shortest."""
        terms: dict[int, dict[str, Any]] = {check_integer("period", self.period, 1): {}}
        for name in ("seasonal_ar", "seasonal_ma", "seasonal_differences", "seasonal_d"):
            given = getattr(self, name)
            for period, value in (
                given if isinstance(given, Mapping) else {self.period: given}
            ).items():
                terms.setdefault(check_integer(f"A period in {name}", period, 1), {})[name] = value
        seasons = dict(_season(period, **terms[period]) for period in sorted(terms))
        seasons = {one: values for one, values in seasons.items() if one != LagFactor(one.period)}
        for one in seasons:
            check_integer("period", one.period, 2)
        return seasons

    @cached_property
    def _model(self) -> tuple[Spec, Array]:
        ar, ma = check_lags("ar", self.ar), check_lags("ma", self.ma, stable=False)
        whole, seasons = check_integer("differences", self.differences, 0), self._seasons()
        d = 0.0 if self.d is None else check_number("d", self.d, -1, 3) - whole
        (variance, values), (law, shape) = self._variance(), self._law()
        spec = Spec(
            constant=False,
            differences=whole,
            p=ar.size,
            q=ma.size,
            seasons=tuple(seasons),
            variance=variance,
            law=law,
        )
        return spec, np.hstack([d, ar, ma, *seasons.values(), values, law.given(*shape)])

    def _shocks(self, rng: np.random.Generator, size: tuple[int, ...]) -> Array:
        df = self.df or 7.0
        laws: dict[str, _Sampler] = {
            "normal": lambda rng, size: rng.standard_normal(size),
            "t": lambda rng, size: rng.standard_t(df, size) * np.sqrt(1 - 2 / df),
            "exponential": lambda rng, size: rng.standard_exponential(size) - 1,
            "mixture": _mixture,
            "skewt": partial(_from_arch, "SkewStudent", self._law()[1]),
            "ged": partial(_from_arch, "GeneralizedError", self._law()[1]),
        }
        z = np.asarray(
            (self.errors if callable(self.errors) else laws[self.errors])(rng, size), float
        )
        if z.shape != size or not np.isfinite(z).all():
            raise ParameterError(f"errors must return finite numbers of shape {size}.")
        return z

    def simulate(
        self, n: int, horizon: int = 0, n_futures: int = 1, random_state: Any = None, X: Any = None
    ) -> Simulation:
        """Draw a series and, if asked, futures given its true past.

        Parameters
        ----------
        n : int
            The length of the series.
        horizon : int, default=0
            The length of each future.
        n_futures : int, default=1
            The number of futures.
        random_state : int or numpy generator, optional
            The seed.
        X : array of shape (n + horizon, n_regressors), optional
            The variance's regressors. During the burn-in they are at their mean.

        Returns
        -------
        Simulation
        """
        check_limit("series length", check_integer("n", n, 1) + self.burn_in, "Simulate less.")
        check_limit("horizon", check_integer("horizon", horizon, 0), "Simulate fewer steps.")
        count = check_integer("n_futures", n_futures, 1)
        check_limit("n_boot times horizon", count * horizon, "Lower n_futures or the horizon.")
        (spec, theta), rng = self._model, np.random.default_rng(draw_seed(random_state))
        z = self._shocks(rng, (self.burn_in + n,))
        ahead = self._shocks(rng, (horizon, count)).T if horizon else np.zeros((count, 0))
        u, sigma, futures, future_sigma = process.realise(
            spec, theta, z, ahead, self.burn_in, self._regressors(X, n + horizon)
        )

        y = accumulate(spec, self.mean + u)
        from_history = accumulate(spec, np.r_[self.mean + u, np.zeros(horizon)])[n:]
        futures = from_history + accumulate(spec, self.mean + futures) if horizon else futures
        if not (np.isfinite(y).all() and np.isfinite(futures).all()):
            raise ParameterError("The process explodes. Lower alpha or phi, or shorten burn_in.")
        pattern, bounds = self._pattern(), as_bounds(self.bounds, or_auto=False) or UNBOUNDED
        if pattern.cycles:
            past, coming = np.split(np.arange(n + horizon, dtype=np.float64), [n])
            y, futures = pattern.restored(y, past), pattern.restored(futures, coming)
            sigma, future_sigma = (
                sigma * pattern.factor(past),
                future_sigma * pattern.factor(coming),
            )
        y, futures, steps = y.clip(*bounds), futures.clip(*bounds), pd.RangeIndex(n, n + horizon)
        return Simulation(
            pd.Series(y),
            pd.Series(sigma),
            pd.DataFrame(futures.T, steps),
            pd.DataFrame(future_sigma.T, steps),
        )
