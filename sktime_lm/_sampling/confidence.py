"""Draws of the parameters whose percentiles are confidence limits.

Percentiles of plain refits have the estimator's bias twice. So each replicate keeps its shocks,
and its memory and ARMA terms are moved until its refit gives the data's own estimates. For one
parameter that inverts the bootstrap test, as Hansen's (1999) grid does. The regression and a
constant variance then follow from the refit's error, which carries the doubt about the memory.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from sktime_lm._checks import warn
from sktime_lm._estimation.estimator import Estimator
from sktime_lm._estimation.likelihoods import has_prior, search_of
from sktime_lm._estimation.sample import Sample
from sktime_lm._estimation.search import Fit, fit_mean
from sktime_lm._kernels.arrays import Array, Mask
from sktime_lm._kernels.optimiser import Search, coded, decoded
from sktime_lm._models import process
from sktime_lm._models.fixed import is_stable
from sktime_lm._models.spec import Spec
from sktime_lm._models.working import regression, with_initial_step
from sktime_lm._sampling.innovations import make_law
from sktime_lm._sampling.replicates import Replicator
from sktime_lm._sampling.streams import Stream
from sktime_lm.exceptions import BootstrapError, BootstrapWarning

_ROUNDS = 5  # a refit follows its series' parameters nearly one for one, so few are needed
_WIDE = -0.99, 1.49  # for d


def _dynamics(spec: Spec) -> Mask:
    """Say which places hold an estimated memory or ARMA term."""
    places = np.arange(spec.layout.size)
    return spec.free & (spec.layout.d <= places) & (places < spec.layout.variance)


def needs_inversion(fit: Fit) -> bool:
    """Say whether the refits' errors depend on the mean's own parameters."""
    return bool(_dynamics(fit.model.spec).any())


def _unconfined(fit: Fit) -> tuple[Spec, Estimator, Array]:
    """Return a model and an estimator whose d can cross 1/2, and their estimates on the data.

    Refits that pile up on a bound no longer follow their series. The exact likelihood has no
    value beyond it, so the conditional one stands in. Where d trades off with ARMA terms, only
    Whittle's prior keeps the refits at one mode.
    """
    model, spec = fit.model, fit.model.spec
    if not spec.free[spec.layout.d]:
        return spec, fit.estimator, model.theta
    ends = min(spec.d_range[0], _WIDE[0]), max(spec.d_range[1], _WIDE[1])
    wide, estimator = replace(spec, d_range=ends, exact=False), fit.estimator
    data = model.design, model.w[None], model.theta
    if has_prior(spec) and spec.mean_alone and not estimator.memory:
        estimator, sample = Estimator(), Sample(model.w[None], model.design, spec.initial_step)
        theirs = fit_mean(wide, estimator, sample, model.theta).thetas[0]
    else:
        estimator = Estimator("css") if spec.exact else estimator
        theirs = estimator.refit(wide, *data).thetas[0]
    # As a difference, since gaps or final errors may have kept the fit from its plain optimum.
    own = fit.estimator.refit(spec, *data).thetas[0]
    target = _moved(wide, model.theta[None], own[None], theirs)[0]
    target[: spec.layout.d] += (theirs - own)[: spec.layout.d]
    if spec.mean_alone:
        target[spec.layout.variance] *= spec.sigma2(theirs) / spec.sigma2(own)
    return wide, estimator, target


def _moved(spec: Spec, thetas: Array, found: Array, target: Array) -> Array:
    """Move each row's dynamics by what its refit lacks, within the stationary region."""
    search, moving = search_of(spec), _dynamics(spec)

    def recode(rows: Array, how: Callable[[Array, Search], Array]) -> Array:
        each = [how(row, search) for row in rows] if len(search.polynomials) else rows
        return np.reshape(each, rows.shape)

    x = recode(thetas, coded) + recode(target[None], coded) - recode(found, coded)
    moved = np.where(moving, recode(x.clip(search.lower, search.upper), decoded), thetas)
    if spec.held:  # then bounds alone do not keep a polynomial stable
        unstable = [i for i, row in enumerate(moved) if not is_stable(spec, row)]
        moved[unstable] = thetas[unstable]
    return moved


def reflected(spec: Spec, target: Array, truths: Array, found: Array) -> Array:
    """Return ``truths`` with the regression and the variance that make ``found`` the ``target``.

    Those scale with the data, so for independent normal values this is Student's interval.
    Other variances, and the shocks' law, keep their refits.
    """
    layout, draws, ratio = spec.layout, found.copy(), np.ones((len(found), 1))
    if spec.variance.is_constant:
        ratio = (spec.sigma2(target) / spec.sigma2(found))[:, None]
        draws[:, layout.variance] = spec.sigma2(target) * ratio[:, 0]
    error = (found - truths)[:, : layout.d]
    draws[:, : layout.d] = target[: layout.d] - np.sqrt(ratio) * error
    draws[:, layout.d : layout.variance] = truths[..., layout.d : layout.variance]
    return draws


def inverted(replicator: Replicator, clustered: bool) -> Array:
    """Return the draws. If the shocks' sizes are ``clustered``, they come in runs."""
    model = replicator.fit.model
    spec, estimator, target = _unconfined(replicator.fit)
    design, n = model.design.since(spec.initial_step), model.w.size - spec.initial_step
    burn, line = process.burn_in(spec, model.theta, n), regression(target, design)
    start = float(np.mean(model.innovations[0] ** 2))
    runs = make_law("block", model.pool) if clustered else None
    sizes = [part.stop - part.start for part in replicator.split(replicator.n_boot)]

    def work(block: int) -> Array:
        rng, shape = Stream.CONFIDENCE.of(replicator.seed, block), (sizes[block], burn.total + n)
        if runs is None:
            z = replicator.resample(rng, *shape)
        else:  # the signs are random, so that a run holds no autocorrelation
            z = runs.past(rng, *shape) * rng.choice([-1.0, 1.0], shape)
        e = z * process.simulate_volatility(spec, target, z, burn, n, start, design.variance)
        truths = np.tile(target, (len(z), 1))
        for _ in range(_ROUNDS if needs_inversion(replicator.fit) else 1):
            u = process.colour(spec, truths, np.array(e, order="C"))[:, burn.total :]
            sound = np.abs(u).max(axis=1) < 1e15  # an explosive series is a failed replicate
            w = with_initial_step(spec, np.where(sound[:, None], u, z[:, -n:]) + line)
            found, _values, converged = estimator.refit(spec, model.design, w, target)
            sound &= converged & np.isfinite(found).all(axis=1)
            truths[sound] = _moved(spec, truths[sound], found[sound], target)
        return reflected(spec, target, truths[sound], found[sound])

    def quiet(block: int) -> Array:
        with np.errstate(all="ignore"):
            return work(block)

    draws = np.concatenate(list(replicator.map(quiet, sizes, "Refitting")))
    failed = f"{replicator.n_boot - len(draws)} of {replicator.n_boot} refits did not converge"
    if 3 * len(draws) < replicator.n_boot:
        raise BootstrapError(
            f"{failed}: the fitted model is explosive or barely identified. Use more data, or "
            "fewer parameters."
        )
    if replicator.n_boot - len(draws) > max(0.05 * replicator.n_boot, 2):
        warn(
            f"{failed} and were left out, so the intervals may be too narrow. Use more data, or a "
            "model with fewer parameters.",
            BootstrapWarning,
        )
    return draws
