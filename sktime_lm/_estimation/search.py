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
from sktime_lm._estimation.likelihoods import Optima
from sktime_lm._kernels.layout import Array
from sktime_lm._models import process
from sktime_lm._models.model import Model
from sktime_lm._models.spec import Spec
from sktime_lm._models.working import Units, regression, with_lead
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
# (d_vol, phi, beta): typical, strong and weak memory; near GARCH; a cancelling pair.
_VARIANCE_STARTS = [
    (0.4, 0.2, 0.45),
    (0.8, 0.05, 0.75),
    (0.1, 0.0, 0.0),
    (0.01, 0.97, 0.88),
    (0.25, 0.9, 0.92),
]


@dataclass(frozen=True, eq=False)
class Fit:
    """A model, and how it was estimated."""

    model: Model
    estimator: Estimator
    converged: bool


def shortest(spec: Spec) -> int:
    """Return the fewest observed values that ``spec`` can be fitted to."""
    longest_lag = max(spec.hold_back, spec.ar_lags, spec.q + spec.seasonal[2] * spec.seasonal[3])
    return spec.lost + max(longest_lag + int(spec.free.sum()) + 2, 8)


def check_length(spec: Spec, n: int) -> None:
    """Refuse a series too short for the model."""
    if n < shortest(spec):
        raise DataError(
            f"The series is too short: it has {n} observed values, and this model needs at "
            f"least {shortest(spec)}. Use more data, or lower the orders."
        )


def _mean_starts(spec: Spec, design: Array, w: Array, thorough: bool) -> Array:
    at, chosen = spec.layout, _MEAN_STARTS[: None if thorough else 3]
    starts = least_squares(spec, design, w, np.tile(spec.blank(), (len(chosen), 1)))
    if spec.p and not spec.q and not spec.free[at.d]:  # one mode: start close to it
        u = w - regression(starts[0], design)
        rows = lagged(process.whiten(replace(spec, hold_back=0), starts[:1], u)[0], spec.p)
        slopes = starts[0, at.ar : at.ma]
        slopes[:] = np.linalg.lstsq(rows[:, :-1], rows[:, -1], rcond=None)[0]
        shrink = min(0.99 / max(process.largest_root(slopes), 1e-9), 1.0)
        slopes *= shrink ** np.arange(1, spec.p + 1)
        return starts[:1]
    centre = max(spec.hold_back - spec.ar_lags, 0)  # whole differences left in d
    for start, (d, ar, ma) in zip(starts, chosen, strict=True):
        start[at.d] = np.clip(centre * (spec.anchor < 1) + d, *spec.d_range)
        start[at.ar : at.ma][:1], start[at.ma : at.sar][:1] = ar, ma
    _, first = np.unique(starts, axis=0, return_index=True)
    return starts[np.sort(first) if spec.p or spec.q else [0]]


def _variance_starts(spec: Spec, mean: Array) -> Array:
    at, orders = spec.layout, spec.variance
    starts = np.tile(np.r_[mean, np.zeros(at.size - at.phi)], (len(_VARIANCE_STARTS), 1))
    for start, (d, phi, beta) in zip(starts, _VARIANCE_STARTS, strict=True):
        start[at.c + 1] = d
        start[at.phi : at.beta][:1] = phi if orders.n_beta else min(phi, 0.45 * (1 - d))
        start[at.beta :][:1] = beta if orders.n_phi else min(beta, 0.9 * d)
        start[at.c] *= max(1 - process.arch_weights(spec, start).sum(), 0.02)
    return starts


def fit_mean(
    spec: Spec, estimator: Estimator, design: Array, w: Array, known: Array, thorough: bool = True
) -> Optima:
    """Fit a constant-variance model from the usual starts and the ``known`` ones."""
    starts = _mean_starts(spec, design, w, thorough)
    if spec.exact:  # each exact step costs n^2, so let Whittle find the modes
        modes = Estimator().fit_mean(replace(spec, exact=False), design, w, starts, False)
        _, first = np.unique(modes.values.round(2), return_index=True)
        close = modes.thetas[first[modes.values[first] < modes.values.min() + 4]]
        starts = close if w.shape[1] > 1000 else np.vstack([close, starts])
    modes = estimator.fit_mean(spec, design, w, np.vstack([starts, known]), False)
    if not spec.exact:
        # Whittle's likelihood wraps the series into a circle, and so can favour a mode whose
        # filter never recovers from its start. The one-step errors tell.
        count = w.shape[1] - spec.layout.skip
        modes = modes._replace(values=0.5 * count * (np.log(modes.thetas[:, spec.layout.c]) + 1))
    found = modes.best()
    if not thorough:
        return found
    return _polished(found, estimator.fit_mean(spec, design, w, found.thetas, True))


def _polished(rough: Optima, fine: Optima) -> Optima:
    return fine._replace(converged=fine.converged | rough.converged)


def _fit_both(
    spec: Spec, joint: bool, design: Array, w: Array, mean: Optima, known: Array
) -> Optima:
    """Add the variance to a fitted mean.

    Each richer fit also starts from the fits that it nests, so it is never worse.
    """
    at = spec.layout
    nested = replace(spec, variance=replace(spec.variance, free_alpha=False))
    starts = _variance_starts(spec, mean.thetas[0])
    remembered = np.hstack([np.tile(mean.thetas[0, : at.c], (len(known), 1)), known[:, at.c :]])
    carried = np.zeros((0, at.size))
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
    at, units = spec.layout, Units.of(spec, y, X)
    w, design = units.series(spec, y)[None], with_lead(spec, units.rows(spec, X))
    if units.scale == 0:
        theta = least_squares(spec, design, w, spec.blank()[None])[0]
        theta[at.c] = 0.0
        return Fit(Model(spec, units, theta, y, X), estimator, True)

    known = np.zeros((0, at.size))
    if previous is not None and previous.spec.layout == at and not previous.degenerate:
        known = np.where(spec.free, previous.theta, spec.blank())[None]
    first_step = np.hstack([known[:, : at.c], np.tile([1.0, 0.0, 1.0], (len(known), 1))])
    found = fit_mean(spec.mean_only(), estimator, design, w, first_step, thorough)
    if at.lags:
        found = _fit_both(spec, estimator.joint, design, w, found, known)
    return Fit(Model(spec, units, found.thetas[0], y, X), estimator, bool(found.converged[0]))


def fit_around_dynamics(fit: Fit, y: Array, X: Array) -> Fit:
    """Fit the same model to other data, keeping its memory and ARMA terms."""
    spec, at, units = fit.model.spec, fit.model.spec.layout, Units.of(fit.model.spec, y, X)
    if units.scale == 0 or not spec.free[at.d : at.c].any():
        return fit_spec(spec, fit.estimator, y, X, fit.model)
    w, design = units.series(spec, y)[None], with_lead(spec, units.rows(spec, X))
    mean = spec.mean_only().blank()[None]
    mean[0, at.d : at.c] = fit.model.theta[at.d : at.c]
    found = hold_dynamics(spec.mean_only(), design, w, mean)
    if at.lags:
        found = _fit_both(spec, False, design, w, found, np.zeros((0, at.size)))
    return Fit(Model(spec, units, found.thetas[0], y, X), fit.estimator, bool(found.converged[0]))
