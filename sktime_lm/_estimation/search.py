"""The first fit of a given model, from several starts."""

from dataclasses import dataclass, replace

import numpy as np

from sktime_lm._estimation.autoregression import lagged
from sktime_lm._estimation.estimator import (
    Estimator,
    fit_jointly,
    fit_variance,
    hold_dynamics,
    least_squares,
)
from sktime_lm._estimation.likelihoods import Optima, prior_of
from sktime_lm._kernels.arrays import Array
from sktime_lm._kernels.polynomials import largest_root
from sktime_lm._models import process
from sktime_lm._models.model import Model
from sktime_lm._models.pattern import SeasonTimes
from sktime_lm._models.spec import Spec
from sktime_lm._models.working import Design, Units, regression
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


@dataclass(frozen=True, eq=False)
class Fit:
    """A model, and how it was estimated."""

    model: Model
    estimator: Estimator
    converged: bool
    short_sample: bool = False  # too few values to resample, so draws come from normal theory
    scale_factor: float = 1.0  # multiplies each future's distance from the forecast
    # Positions and values of a jump that is taken to fade. The model holds stand-ins for them.
    passed_over: tuple[tuple[int, float], ...] = ()

    def given(self, y: Array, X: Array, clock: SeasonTimes | None = None) -> Model:
        """Return these parameters on other data, which start at the same time."""
        model = self.model.on_clock(clock).given(y, X)
        places = [at for at, value in self.passed_over if at < y.size and model.y[at] == value]
        if not places:
            return model
        calm = model.y.copy()
        calm[places] = self.model.y[places]
        return replace(model, y=calm)


def shortest(spec: Spec) -> int:
    """Return the fewest observed values that ``spec`` can be fitted to."""
    two_cycles = [2 * season.period for season in spec.seasons if season.d_range]
    longest_lag = max(spec.hold_back, spec.ar_lags, spec.ma_lags, *two_cycles)
    return spec.lost + max(longest_lag + int(spec.free.sum()) + 2, 8)


def check_length(spec: Spec, n: int) -> None:
    """Refuse a series too short for the model."""
    if n < shortest(spec):
        raise DataError(
            f"The series is too short: it has {n} observed values, and this model needs at "
            f"least {shortest(spec)}. Use more data, or a model with fewer parameters."
        )


def _mean_starts(spec: Spec, design: Design, w: Array, thorough: bool) -> Array:
    layout, chosen = spec.layout, _MEAN_STARTS[: None if thorough else 3]
    starts = least_squares(spec, design, w, np.tile(spec.blank(), (len(chosen), 1)))
    if spec.p and not spec.q and not spec.free[layout.d]:  # one mode: start close to it
        u = w - regression(starts[0], design)
        rows = lagged(process.whiten(replace(spec, hold_back=0), starts[:1], u)[0], spec.p)
        slopes = starts[0, layout.plain.ar]
        slopes[:] = np.linalg.lstsq(rows[:, :-1], rows[:, -1], rcond=None)[0]
        shrink = min(0.99 / max(largest_root(slopes), 1e-9), 1.0)
        slopes *= shrink ** np.arange(1, spec.p + 1)
        return starts[:1]
    centre = max(spec.hold_back - spec.ar_lags, 0)  # whole differences left in d
    for start, (d, ar, ma) in zip(starts, chosen, strict=True):
        start[layout.d] = np.clip(centre * (spec.presample_weight < 1) + d, *spec.d_range)
        start[layout.plain.ar][:1], start[layout.plain.ma][:1] = ar, ma
    _, first = np.unique(starts, axis=0, return_index=True)
    return starts[np.sort(first) if spec.p or spec.q else [0]]


def _variance_starts(spec: Spec, mean: Array) -> Array:
    starts = spec.variance.starts(float(spec.sigma2(mean)))
    return np.array([np.r_[mean[: spec.layout.variance], v, spec.law.start] for v in starts])


def fit_mean(
    spec: Spec, estimator: Estimator, design: Design, w: Array, known: Array, thorough: bool = True
) -> Optima:
    """Fit a constant-variance model from the usual starts and the ``known`` ones."""
    starts = _mean_starts(spec, design, w, thorough)
    if spec.exact:  # the exact likelihood is slow, so Whittle's finds the modes first
        modes = Estimator().fit_mean(replace(spec, exact=False), design, w, starts, False)
        _, first = np.unique(modes.values.round(2), return_index=True)
        close = modes.thetas[first[modes.values[first] < modes.values.min() + 4]]
        starts = close if w.shape[1] > 1000 else np.vstack([close, starts])
    modes = estimator.fit_mean(spec, design, w, np.vstack([starts, known]), False)
    if not spec.exact:
        # Whittle's likelihood treats the series as periodic, and so can favour a mode whose
        # filter never recovers from its start. Such a mode has large one-step errors.
        count = w.shape[1] - spec.layout.skip
        by_errors = 0.5 * count * (np.log(spec.sigma2(modes.thetas)) + 1)
        # Those errors favour a low d, so with a prior they only rule modes out, and choose none.
        if estimator.method == "whittle" and estimator.prior_strength and prior_of(spec).any():
            sound = by_errors <= np.nanmin(by_errors) + _UNSOUND
            chosen = np.argmin(np.where(sound, modes.values, np.inf))
            by_errors[np.arange(by_errors.size) != chosen] = np.inf
        modes = modes._replace(values=by_errors)
    found = modes.best()
    if not thorough:
        return found
    return _polished(found, estimator.fit_mean(spec, design, w, found.thetas, True))


def _polished(rough: Optima, fine: Optima) -> Optima:
    return fine._replace(converged=fine.converged | rough.converged)


def _fit_both(
    spec: Spec, joint: bool, design: Design, w: Array, mean: Optima, known: Array
) -> Optima:
    """Add the variance to a fitted mean.

    Each richer fit also starts from the fits that it nests, so it is never worse.
    """
    layout = spec.layout
    nested = replace(spec, variance=spec.variance.nested())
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


def fit_spec(
    spec: Spec,
    estimator: Estimator,
    y: Array,
    X: Array,
    previous: Model | None = None,
    thorough: bool = True,
) -> Fit:
    """Fit a given model to a complete series, also starting from a ``previous`` fit."""
    check_length(spec, y.size)
    layout, units = spec.layout, Units.of(spec, y, X)
    w, design = units.series(spec, y)[None], units.design(spec, X)
    if units.scale == 0:
        theta = least_squares(spec, design, w, spec.blank()[None])[0]
        spec.of_variance(theta)[:] = spec.variance.starts(0.0)[0]
        return Fit(Model(spec, units, theta, y, X), estimator, True)

    known = np.zeros((0, layout.size))
    if previous is not None and _alike(previous.spec, spec) and not previous.degenerate:
        known = np.where(spec.free, previous.theta, spec.blank())[None]
    first_step = np.hstack([known[:, : layout.variance], np.ones((len(known), 1))])
    if estimator.joint and not spec.mean_alone and not spec.free[layout.d : layout.variance].any():
        # With no dynamics to estimate, least squares gives the joint search its start.
        found = hold_dynamics(spec.mean_only(), design, w, spec.mean_only().blank()[None])
    else:
        found = fit_mean(spec.mean_only(), estimator, design, w, first_step, thorough)
    if not spec.mean_alone:
        found = _fit_both(spec, estimator.joint, design, w, found, known)
    return Fit(Model(spec, units, found.thetas[0], y, X), estimator, bool(found.converged[0]))


def fit_around_dynamics(fit: Fit, y: Array, X: Array) -> Fit:
    """Fit the same model to other data, keeping its memory and ARMA terms."""
    spec, layout, units = fit.model.spec, fit.model.spec.layout, Units.of(fit.model.spec, y, X)
    if units.scale == 0 or not spec.free[layout.d : layout.variance].any():
        return fit_spec(spec, fit.estimator, y, X, fit.model)
    w, design = units.series(spec, y)[None], units.design(spec, X)
    mean = spec.mean_only().blank()[None]
    mean[0, layout.d : layout.variance] = fit.model.theta[layout.d : layout.variance]
    found = hold_dynamics(spec.mean_only(), design, w, mean)
    if not spec.mean_alone:
        found = _fit_both(spec, False, design, w, found, np.zeros((0, layout.size)))
    return Fit(Model(spec, units, found.thetas[0], y, X), fit.estimator, bool(found.converged[0]))
