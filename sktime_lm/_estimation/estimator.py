"""The estimators, each written once for the first fit and for every refit."""

from dataclasses import dataclass, replace

import numpy as np

from sktime_lm._estimation.autoregression import yule_walker
from sktime_lm._estimation.likelihoods import (
    Optima,
    maximise_conditional,
    maximise_exact,
    maximise_whittle,
)
from sktime_lm._estimation.regression import concentrate
from sktime_lm._estimation.sample import Sample
from sktime_lm._kernels.arrays import Array, Mask
from sktime_lm._models import process
from sktime_lm._models.fixed import hold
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
        bare, sample = spec.mean_only(), Sample(w, design, spec.initial_step)
        mean = self.fit_mean(bare, sample, starts[:, : bare.layout.size], tight=False)
        if spec.mean_alone:
            return mean._replace(thetas=hold(spec, mean.thetas))
        starts[:, : spec.layout.variance] = mean.thetas[:, : spec.layout.variance]
        both = fit_variance(spec, design, w, starts, tight=False)
        return both._replace(converged=both.converged & mean.converged)

    def fit_mean(self, spec: Spec, sample: Sample, starts: Array, tight: bool) -> Optima:
        """Estimate a constant-variance model; its variance is estimated even if it is fixed."""
        starts = np.array(hold(spec, starts), order="C")
        if not spec.held:
            return _MEANS[self.method](self, spec, sample, starts, tight)
        smaller, rest, kept = _without_fixed_regression(spec, sample, starts[0])
        found = _MEANS[self.method](self, smaller, rest, starts[:, kept].copy(), tight)
        starts[:, kept] = found.thetas
        return found._replace(thetas=starts)


def _without_fixed_regression(
    spec: Spec, sample: Sample, theta: Array
) -> tuple[Spec, Sample, Mask]:
    """Return the model and the series that fixed coefficients leave, and that model's places."""
    layout, design = spec.layout, sample.design
    free, kept = spec.free[: layout.d], spec.free | (np.arange(layout.size) >= layout.d)
    constant = spec.constant and bool(free[0])
    smaller = replace(
        spec,
        constant=constant,
        regressors=int(free.sum()) - constant,
        harmonics=(),
        shifts=(),
        fixed=tuple(one for j, one in spec.held.items() if layout.d <= j < layout.variance),
    )
    w = sample.w - regression(theta * ~kept, design)
    return smaller, Sample(w, design._replace(mean=design.mean[free]), sample.initial_step), kept


def fit_jointly(spec: Spec, design: Design, w: Array, starts: Array, tight: bool) -> Optima:
    """Move mean and variance together. Nonstationary levels have no mean, but a presample value."""
    free = spec.free
    if spec.constant and not spec.differences and spec.presample_weight < 1:
        free, starts, u = free.copy(), starts.copy(), w - regression(starts, design)
        free[0], weight = False, spec.presample_weight
        starts[:, 0] += weight * u.mean(axis=1) + (1 - weight) * u[:, 0]
    return maximise_conditional(spec, design, w, starts, tight, free)


def fit_variance(spec: Spec, design: Design, w: Array, starts: Array, tight: bool) -> Optima:
    """Move the variance and the law alone, on the shocks that each start's mean leaves."""
    layout, bare = spec.layout, spec.shocks_only()
    e = process.whiten(spec, starts, w - regression(starts, design), tight)[:, layout.skip :]
    begin = np.hstack([np.zeros((len(starts), 1)), starts[:, layout.variance :]])
    rows = Design(design.mean[:0], design.variance).since(layout.skip)
    found = maximise_conditional(bare, rows, e, begin, tight, bare.free)
    return found._replace(thetas=np.hstack([starts[:, : layout.variance], found.thetas[:, 1:]]))


def hold_dynamics(spec: Spec, sample: Sample, thetas: Array) -> Optima:
    """Estimate the regression and the variance, at given memory and ARMA terms."""
    return Estimator("least_squares").fit_mean(spec, sample, thetas, False)


def _whittle(how: Estimator, spec: Spec, sample: Sample, starts: Array, tight: bool) -> Optima:
    thetas = sample.least_squares(starts)
    for again in range(2 if spec.regressors else 1):
        periodograms = sample.periodograms_about(thetas) if again else sample.periodograms
        n = sample.w.shape[1] - spec.initial_step
        found = maximise_whittle(spec, n, periodograms, thetas, tight, how.prior_strength)
        thetas = concentrate(spec, sample, found.thetas)
    return found


def _css(_: Estimator, spec: Spec, sample: Sample, starts: Array, tight: bool) -> Optima:
    return fit_jointly(spec, sample.design, sample.w, starts, tight)


def _mle(_: Estimator, spec: Spec, sample: Sample, starts: Array, tight: bool) -> Optima:
    return maximise_exact(spec, sample.design, sample.w, starts, tight)


def _two_stage(how: Estimator, spec: Spec, sample: Sample, starts: Array, tight: bool) -> Optima:
    layout, thetas = spec.layout, sample.least_squares(starts)
    free = spec.free.copy()
    free[: layout.d + 1] = False
    for _round in range(2 if spec.regressors else 1):
        if how.memory is not None and spec.free[layout.d]:
            u = sample.deviations(thetas)[:, spec.initial_step :]
            thetas[:, layout.d] = np.clip(how.memory.estimate(u), *spec.d_range)
        thetas = concentrate(spec, sample, thetas)
        found = maximise_conditional(spec, sample.design, sample.w, thetas, tight, free)
        thetas = found.thetas
    return found


def _yule_walker(_: Estimator, spec: Spec, sample: Sample, starts: Array, tight: bool) -> Optima:
    thetas = sample.least_squares(starts)
    for _round in range(2 if spec.regressors else 1):
        thetas[:, spec.layout.plain.ar] = yule_walker(sample.deviations(thetas), spec.p)[0]
        thetas = concentrate(spec, sample, thetas)
    return Optima.starting_at(thetas)


def _least_squares(_: Estimator, spec: Spec, sample: Sample, starts: Array, tight: bool) -> Optima:
    return Optima.starting_at(concentrate(spec, sample, sample.least_squares(starts)))


_MEANS = {
    "least_squares": _least_squares,
    "whittle": _whittle,
    "css": _css,
    "mle": _mle,
    "two_stage": _two_stage,
    "yule_walker": _yule_walker,
}
