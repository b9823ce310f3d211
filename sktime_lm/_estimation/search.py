"""The first fit of a given model, from several starts."""

import math
from collections.abc import Hashable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from sktime_lm._estimation.autoregression import stationary_least_squares
from sktime_lm._estimation.estimator import Estimator, fit_jointly, fit_variance, hold_dynamics
from sktime_lm._estimation.likelihoods import Optima, has_prior
from sktime_lm._estimation.sample import Sample
from sktime_lm._estimation.widths import Widths
from sktime_lm._kernels.arrays import Array
from sktime_lm._models import process
from sktime_lm._models.events import Event
from sktime_lm._models.fixed import hold, in_units, outside_the_region, starts_beside_fixed
from sktime_lm._models.model import Model
from sktime_lm._models.pattern import SeasonTimes
from sktime_lm._models.spec import Spec
from sktime_lm._models.variance import VarianceProcess
from sktime_lm._models.working import Units
from sktime_lm.exceptions import DataError

# (d, first AR, first MA): the likelihood has a mode for each way to trade d against a
# persistent AR root, and for each nearly cancelling pair of roots.
_MEAN_STARTS = [
    (0.2, 0.0, 0.0),
    (-0.3, 0.9, 0.0),
    (0.2, 0.9, -0.85),
    (0.2, -0.6, 0.6),
    (0.45, 0.3, -0.7),
    (0.2, -0.95, 0.95),
    (0.0, 0.98, -0.95),
]
_UNSOUND = 4.0  # a mode this far below the best in its errors' log-likelihood is ruled out


class StandIn(NamedTuple):
    """A value that is set aside, and what the model sees in its place, which may be NaN."""

    position: int
    observed: float
    usual: float


@dataclass(frozen=True, eq=False)
class Fit:
    """A model, and how it was estimated."""

    model: Model
    estimator: Estimator
    converged: bool
    short_sample: bool = False  # too few values to resample, so draws come from normal theory
    widths: Widths = Widths()  # noqa: RUF009
    stand_ins: tuple[StandIn, ...] = ()
    # Events that the future may bring again: their size on the model's scale, and their chance.
    recurring: tuple[Event, ...] = ()

    def with_stand_ins(self, y: Array) -> Array:
        """Return the series with the usual values in place of those set aside."""
        y = y.copy() if self.stand_ins else y
        for at, observed, usual in self.stand_ins:
            if at < y.size and math.isclose(y[at], observed):  # a revised value counts again
                y[at] = usual
        return y

    def given(self, y: Array, X: Array, clock: SeasonTimes | None = None) -> Model:
        """Return these parameters on other data, which start at the same time."""
        return self.model.on_clock(clock).given(self.with_stand_ins(y), X)


def shortest(spec: Spec) -> int:
    """Return the fewest observed values that ``spec`` can be fitted to."""
    two_cycles = [2 * season.period for season in spec.seasons if season.d_range]
    longest_lag = max(spec.hold_back, spec.ar_lags, spec.ma_lags, *two_cycles)
    return spec.lost + max(longest_lag + spec.n_free + 2, 8)


def check_length(spec: Spec, n: int) -> None:
    """Refuse a series too short for the model."""
    if n < shortest(spec):
        raise DataError(
            f"The series is too short: it has {n} observed values, and this model needs at "
            f"least {shortest(spec)}. Use more data, or a model with fewer parameters."
        )


def _mean_starts(spec: Spec, sample: Sample, thorough: bool) -> Array:
    layout, start = spec.layout, sample.least_squares(spec.blank()[None])
    if spec.p and not spec.q and not spec.free[layout.d]:  # one mode: start close to it
        u = sample.deviations(start)
        if start[0, layout.d : layout.variance].any():
            u = process.whiten(replace(spec, hold_back=0), start, u)
        start[0, layout.plain.ar] = stationary_least_squares(u[0], spec.p)
        return start
    # The whole differences that are left in d.
    centre = max(spec.hold_back - spec.ar_lags, 0) * (spec.presample_weight < 1)
    (lowest, highest), count = spec.d_range, (None if thorough else 3) if spec.p or spec.q else 1
    distinct = dict.fromkeys(
        (min(max(centre + d, lowest), highest), ar * bool(spec.p), ma * bool(spec.q))
        for d, ar, ma in _MEAN_STARTS[:count]
    )
    starts = start.repeat(len(distinct), axis=0)
    for row, (d, ar, ma) in zip(starts, distinct, strict=True):
        row[layout.d], row[layout.plain.ar][:1], row[layout.plain.ma][:1] = d, ar, ma
    return starts


def _variance_starts(spec: Spec, mean: Array) -> Array:
    starts = spec.variance.starts(float(spec.sigma2(mean)))
    rows = np.array([np.r_[mean[: spec.layout.variance], v, spec.law.start] for v in starts])
    return starts_beside_fixed(spec, rows, slice(spec.layout.variance, spec.layout.law))


def _by_errors(spec: Spec, estimator: Estimator, count: int, modes: Optima) -> Optima:
    """Value the modes by their ``count`` one-step errors.

    Whittle's likelihood treats the series as periodic, and so can favour a mode whose filter
    never recovers from its start. Such a mode has large one-step errors.
    """
    values = 0.5 * count * (np.log(spec.sigma2(modes.thetas)) + 1)
    # Those errors favour a low d, so with a prior they only rule modes out, and choose none.
    if estimator.method == "whittle" and estimator.prior_strength and has_prior(spec):
        sound = values <= np.fmin.reduce(values) + _UNSOUND
        chosen = np.where(sound, modes.values, np.inf).argmin()
        values[:chosen] = values[chosen + 1 :] = np.inf
    return Optima(modes.thetas, values, modes.converged)


def fit_mean(
    spec: Spec,
    estimator: Estimator,
    sample: Sample,
    known: Array | None = None,
    thorough: bool = True,
) -> Optima:
    """Fit a constant-variance model from the usual starts and the ``known`` ones."""
    starts, n = _mean_starts(spec, sample, thorough), sample.w.shape[1]
    starts = starts_beside_fixed(spec, starts, slice(spec.layout.d + 1, spec.layout.variance))
    if spec.exact:  # the exact likelihood is slow, so Whittle's finds the modes first
        modes = Estimator().fit_mean(replace(spec, exact=False), sample, starts, False)
        _, first = np.unique(modes.values.round(2), return_index=True)
        close = modes.thetas[first[modes.values[first] < modes.values.min() + 4]]
        starts = close if n > 1000 else np.vstack([close, starts])
    starts = starts if known is None else np.vstack([starts, known])
    modes = estimator.fit_mean(spec, sample, starts, False)
    if not spec.exact:
        modes = _by_errors(spec, estimator, n - spec.layout.skip, modes)
    found = modes.best()
    if not thorough:
        return found
    return _polished(found, estimator.fit_mean(spec, sample, found.thetas, True))


def _polished(rough: Optima, fine: Optima) -> Optima:
    return fine._replace(converged=fine.converged | rough.converged)


def _fit_both(spec: Spec, joint: bool, sample: Sample, mean: Optima, known: Array) -> Optima:
    """Add the variance to a fitted mean.

    Each richer fit also starts from the fits that it nests, so it is never worse.
    """
    layout, design, w = spec.layout, sample.design, sample.w
    nested = spec if spec.held else replace(spec, variance=spec.variance.nested())
    starts = _variance_starts(spec, mean.thetas[0])
    remembered = np.hstack(
        [np.tile(mean.thetas[0, : layout.variance], (len(known), 1)), known[:, layout.variance :]]
    )
    carried = np.zeros((0, layout.size))
    for stage in dict.fromkeys([nested, spec]):
        last = stage == spec
        modes = fit_variance(
            stage, design, w, np.vstack([starts, remembered]) if last else starts, False
        )
        best = _polished(
            modes.best(), fit_variance(stage, design, w, modes.best().thetas, not joint)
        )
        starts = np.vstack([best.thetas, modes.thetas, starts[:1]])
        best = best._replace(converged=best.converged & mean.converged)
        if joint:
            _, first = np.unique(modes.values.round(2), return_index=True)
            rivals = modes.thetas[first[modes.values[first] < best.values[0] + 3]][1:]
            begin = np.vstack([best.thetas, rivals, carried, known[: len(known) * last]])
            rough = fit_jointly(stage, design, w, begin, False).best()
            best = _polished(rough, fit_jointly(stage, design, w, rough.thetas, True))
            carried = best.thetas
    return best


def _alike(one: Spec, other: Spec) -> bool:
    return (one.layout, one.variance, one.law) == (other.layout, other.variance, other.law)


def _turned(model: Model) -> VarianceProcess:
    """Return the variance process in which each regressor that is stuck at 0 may lower it."""
    spec, process = model.spec, model.spec.variance
    movable = spec.free[spec.layout.variance]  # the intercept, which makes up for the turn
    if process.signed_regressors or not (movable and (count := process.regressors)):
        return process
    own = slice(spec.layout.law - count, spec.layout.law)
    stuck = spec.free[own] & (model.theta[own] < 1e-8)
    highest = process.on_own_scale(model.X[-count:]).max(axis=1)
    ceilings = np.maximum(highest * stuck, process.ceilings or 0.0)
    return replace(process, ceilings=tuple(ceilings.tolist())) if ceilings.any() else process


class Fitter:
    """Fits models to one complete series. Those that differ only in their orders share work."""

    def __init__(self, y: Array, X: Array) -> None:
        self.y, self.X = y, X
        self._samples: dict[Hashable, tuple[Units, Sample]] = {}

    def sample(self, spec: Spec) -> tuple[Units, Sample]:
        """Return the series as ``spec`` works with it."""
        regression = spec.constant, spec.harmonics, spec.regressors, spec.variance
        key = (
            regression,
            spec.difference_lags,
            spec.initial_step * spec.presample_weight,
            spec.fixed,
        )
        if key not in self._samples:
            units = Units.of(spec, self.y, self.X)
            w, design = units.series(spec, self.y), units.design(spec, self.X)
            self._samples[key] = units, Sample(w[None], design, spec.initial_step)
        return self._samples[key]

    def fit(
        self, spec: Spec, estimator: Estimator, previous: Model | None = None, thorough: bool = True
    ) -> Fit:
        """Fit a given model, also starting from a ``previous`` fit."""
        check_length(spec, self.y.size)
        layout, (units, sample) = spec.layout, self.sample(spec)
        spec = in_units(spec, units) if spec.fixed else spec
        if units.scale == 0:
            theta = sample.least_squares(spec.blank()[None])[0]
            spec.of_variance(theta)[:] = spec.variance.starts(0.0)[0]
            if not np.allclose(hold(spec, theta), theta):
                raise DataError("The series has no noise, and contradicts fixed. Leave fixed out.")
            return Fit(Model(spec, units, theta, self.y, self.X), estimator, True)

        bare, known, first_step = spec.mean_only(), np.zeros((0, layout.size)), None
        if previous is not None and _alike(previous.spec, spec) and not previous.degenerate:
            known = np.where(spec.free, previous.theta, spec.blank())[None]
            first_step = np.append(known[0, : layout.variance], 1.0)
        both = not spec.mean_alone
        if both and estimator.joint and not spec.free[layout.d : layout.variance].any():
            # With no dynamics to estimate, least squares gives the joint search its start.
            found = hold_dynamics(bare, sample, bare.blank()[None])
        else:
            found = fit_mean(bare, estimator, sample, first_step, thorough)
        if both:
            found = _fit_both(spec, estimator.joint, sample, found, known)
        if spec.held and not np.isfinite(found.values[0]):
            raise outside_the_region(spec)
        model = Model(spec, units, hold(spec, found.thetas[0]), self.y, self.X)
        fit = Fit(model.knowing(sample.w[0], sample.design), estimator, bool(found.converged[0]))
        if (turned := _turned(model)) != spec.variance:
            rival = self.fit(replace(spec, variance=turned), estimator, previous, thorough)
            return rival if rival.model.loglik > model.loglik + 1e-3 else fit
        return fit


def fit_spec(
    spec: Spec,
    estimator: Estimator,
    y: Array,
    X: Array,
    previous: Model | None = None,
    thorough: bool = True,
) -> Fit:
    """Fit one model to a complete series, also starting from a ``previous`` fit."""
    return Fitter(y, X).fit(spec, estimator, previous, thorough)


def fit_around_dynamics(fit: Fit, y: Array, X: Array) -> Fit:
    """Fit the same model to other data, keeping its memory and ARMA terms."""
    spec, layout, fitter = fit.model.spec, fit.model.spec.layout, Fitter(y, X)
    units, sample = fitter.sample(spec)
    if units.scale == 0 or spec.fixed or not spec.free[layout.d : layout.variance].any():
        return fitter.fit(spec, fit.estimator, fit.model)
    mean = spec.mean_only().blank()[None]
    mean[0, layout.d : layout.variance] = fit.model.theta[layout.d : layout.variance]
    found = hold_dynamics(spec.mean_only(), sample, mean)
    if not spec.mean_alone:
        found = _fit_both(spec, False, sample, found, np.zeros((0, layout.size)))
    return Fit(Model(spec, units, found.thetas[0], y, X), fit.estimator, bool(found.converged[0]))
