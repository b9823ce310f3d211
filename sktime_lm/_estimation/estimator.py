"""The estimators, each written once for the first fit and for every refit."""

from dataclasses import dataclass

import numpy as np

from sktime_lm._estimation.autoregression import yule_walker
from sktime_lm._estimation.likelihoods import (
    Optima,
    maximise_conditional,
    maximise_exact,
    maximise_whittle,
)
from sktime_lm._kernels.arrays import Array, Mask
from sktime_lm._models import process
from sktime_lm._models.spec import Spec
from sktime_lm._models.working import Design, regression
from sktime_lm.memory._semiparametric import Semiparametric


@dataclass(frozen=True)
class Estimator:
    """How the mean is estimated, and whether the variance is estimated with it."""

    method: str = "whittle"  # a key of ``_MEANS``
    memory: Semiparametric | None = None  # where the method is "two_stage"
    joint: bool = False
    prior_strength: float = 1.0  # multiplies the precision of the prior in Whittle's likelihood

    def refit(self, spec: Spec, design: Design, w: Array, start: Array) -> Optima:
        """Estimate the model again on each row of ``w``, from ``start``."""
        starts = np.tile(start, (len(w), 1))
        if self.joint and not spec.mean_alone:
            return fit_jointly(spec, design, w, starts, tight=False)
        bare = spec.mean_only()
        mean = self.fit_mean(bare, design, w, starts[:, : bare.layout.size], tight=False)
        if spec.mean_alone:
            return mean
        starts[:, : spec.layout.variance] = mean.thetas[:, : spec.layout.variance]
        both = fit_variance(spec, design, w, starts, tight=False)
        return both._replace(converged=both.converged & mean.converged)

    def fit_mean(self, spec: Spec, design: Design, w: Array, starts: Array, tight: bool) -> Optima:
        """Estimate a constant-variance model; ``w`` is one series, or one a start."""
        return _MEANS[self.method](self, spec, design, w, np.array(starts, order="C"), tight)


def fit_jointly(spec: Spec, design: Design, w: Array, starts: Array, tight: bool) -> Optima:
    """Move mean and variance together."""
    free = _searched(spec)
    if spec.constant and not free[0]:
        starts = _settle_level(spec, design, w, starts.copy())
    return maximise_conditional(spec, design, w, starts, tight, free)


def fit_variance(spec: Spec, design: Design, w: Array, starts: Array, tight: bool) -> Optima:
    """Move the variance and the law alone, on the shocks that each start's mean leaves."""
    layout, bare = spec.layout, spec.shocks_only()
    e = process.whiten(spec, starts, w - regression(starts, design), tight)[:, layout.skip :]
    begin = np.hstack([np.zeros((len(starts), 1)), starts[:, layout.variance :]])
    rows = Design(design.mean[:0], design.variance).since(layout.skip)
    found = maximise_conditional(bare, rows, e, begin, tight, bare.free)
    return found._replace(thetas=np.hstack([starts[:, : layout.variance], found.thetas[:, 1:]]))


def _searched(spec: Spec) -> Mask:
    """Free everything but the level of a nonstationary series, which has no mean."""
    free = spec.free.copy()
    if spec.constant and not spec.differences and spec.presample_weight < 1:
        free[0] = False
    return free


def _settle_level(spec: Spec, design: Design, w: Array, thetas: Array) -> Array:
    """Set the constant to the sample mean, or to the presample value of nonstationary levels."""
    if spec.constant and not spec.initial_step:
        u = w - regression(thetas, design)
        weight = 1.0 if spec.differences else spec.presample_weight
        thetas[:, 0] += weight * u.mean(axis=1) + (1 - weight) * u[:, 0]
    return thetas


def least_squares(spec: Spec, design: Design, w: Array, thetas: Array) -> Array:
    """Set the regression by ordinary least squares."""
    if k := len(design.mean):
        rows, w = design.mean[:, spec.initial_step :], w[:, spec.initial_step :]
        gram, moments = np.einsum("jt,kt", rows, rows), np.einsum("kt,it->ki", rows, w)
        thetas[:, :k] = np.linalg.solve(gram, moments).T
    return thetas


def whitened_design(spec: Spec, design: Design, thetas: Array) -> Array:
    """Return the regressors as each parameter vector's filter leaves them."""
    k, n = design.mean.shape
    rows = process.whiten(
        spec, np.repeat(thetas, k, axis=0), np.tile(design.mean, (len(thetas), 1))
    )
    return rows.reshape(len(thetas), k, n)


def generalised_least_squares(spec: Spec, design: Design, w: Array, thetas: Array) -> Array:
    """Set the regression by least squares after the filter, where that gains.

    A lone mean stays the sample mean, as in the papers.
    """
    if spec.regressors or (spec.initial_step and spec.constant):
        rows = whitened_design(spec, design, thetas)
        e = process.whiten(spec, thetas, w - regression(thetas, design))
        # The filter may remove the constant altogether; the ridge then leaves it unchanged.
        gram = np.einsum("ijt,ikt->ijk", rows, rows) + 1e-9 * np.eye(len(design.mean))
        moments = np.einsum("ijt,it->ij", rows, e)
        thetas[:, : len(design.mean)] += np.linalg.solve(gram, moments[..., None])[..., 0]
    return _settle_level(spec, design, w, thetas)


def _with_variance(spec: Spec, design: Design, w: Array, found: Optima) -> Optima:
    layout = spec.layout
    e = process.whiten(spec, found.thetas, w - regression(found.thetas, design))[:, layout.skip :]
    found.thetas[:, layout.variance] = np.einsum("it,it->i", e, e) / e.shape[1] + 1e-30
    return found


def hold_dynamics(spec: Spec, design: Design, w: Array, thetas: Array) -> Optima:
    """Estimate the regression and the variance, at given memory and ARMA terms."""
    thetas = generalised_least_squares(spec, design, w, least_squares(spec, design, w, thetas))
    return _with_variance(spec, design, w, Optima.starting_at(thetas))


def _whittle(
    how: Estimator, spec: Spec, design: Design, w: Array, starts: Array, tight: bool
) -> Optima:
    thetas = least_squares(spec, design, w, starts)
    for _round in range(2 if spec.regressors else 1):
        found = maximise_whittle(
            spec, w - regression(thetas, design), thetas, tight, how.prior_strength
        )
        thetas = generalised_least_squares(spec, design, w, found.thetas)
    return _with_variance(spec, design, w, found)


def _css(_: Estimator, spec: Spec, design: Design, w: Array, starts: Array, tight: bool) -> Optima:
    return fit_jointly(spec, design, w, starts, tight)


def _mle(_: Estimator, spec: Spec, design: Design, w: Array, starts: Array, tight: bool) -> Optima:
    return maximise_exact(spec, design, w, starts, tight)


def _two_stage(
    how: Estimator, spec: Spec, design: Design, w: Array, starts: Array, tight: bool
) -> Optima:
    layout, thetas = spec.layout, least_squares(spec, design, w, starts)
    free = spec.free.copy()
    free[: layout.d + 1] = False
    for _round in range(2 if spec.regressors else 1):
        if how.memory is not None and spec.free[layout.d]:
            u = w - regression(thetas, design)
            thetas[:, layout.d] = np.clip(
                how.memory.estimate(u[:, spec.initial_step :]), *spec.d_range
            )
        thetas = generalised_least_squares(spec, design, w, thetas)
        found = maximise_conditional(spec, design, w, thetas, tight, free)
        thetas = found.thetas
    return found


def _yule_walker(
    _: Estimator, spec: Spec, design: Design, w: Array, starts: Array, tight: bool
) -> Optima:
    layout, found = spec.layout, Optima.starting_at(starts)
    thetas = least_squares(spec, design, w, found.thetas)
    for _round in range(2 if spec.regressors else 1):
        thetas[:, layout.plain.ar] = yule_walker(w - regression(thetas, design), spec.p)[0]
        thetas = generalised_least_squares(spec, design, w, thetas)
    return _with_variance(spec, design, w, found)


def _least_squares(
    _: Estimator, spec: Spec, design: Design, w: Array, starts: Array, tight: bool
) -> Optima:
    return hold_dynamics(spec, design, w, starts)


_MEANS = {
    "least_squares": _least_squares,
    "whittle": _whittle,
    "css": _css,
    "mle": _mle,
    "two_stage": _two_stage,
    "yule_walker": _yule_walker,
}
