"""Estimation when values inside the series were not observed."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from sktime_lm._checks import check_limit
from sktime_lm._estimation.likelihoods import search_of
from sktime_lm._estimation.search import Fit, check_length
from sktime_lm._kernels.arrays import Array
from sktime_lm._kernels.optimiser import coded, decoded
from sktime_lm._models.fixed import hold
from sktime_lm._models.gaps import interpolate
from sktime_lm._models.model import Model

_ROUNDS = 12


def completed(model: Model, rng: np.random.Generator) -> Array:
    """Return the series with its gaps drawn from their distribution under the model."""
    y = interpolate(model.y)
    if model.gaps is not None:
        y[model.gaps.positions] += model.units.unit * model.gaps.drawn(rng)
    return y


def _averaged(model: Model, thetas: list[Array]) -> Array:
    """Return the estimates' mean or, if it does not belong among them, the last.

    The search's coding keeps the mean stationary, and straightens the ridges that it knows.
    Estimates along another ridge, or at two modes, have a mean that fits worse than any.
    """
    spec, search = model.spec, search_of(model.spec)
    mean = decoded(np.mean([coded(theta, search) for theta in thetas], axis=0), search)
    mean = hold(spec, np.where(spec.free, mean, thetas[-1]))
    if spec.variance.fault(spec.of_variance(mean)):
        return thetas[-1]
    *each, of_mean = (replace(model, theta=theta).loglik for theta in (*thetas, mean))
    return mean if of_mean >= min(each) else thetas[-1]


def fit_around_gaps(fit_complete: Callable[[Array], Fit], y: Array) -> Fit:
    """Fit by stochastic EM: draw the gaps, refit, and average the estimates.

    Filling gaps with their mean would make the series look smoother than it is. The
    draws have a fixed seed, so a series always gives the same fit.
    """
    count = int(np.isnan(y).sum())
    if not count:
        return fit_complete(y)
    check_limit("number of gaps", count, "Drop the rows on which nothing can be observed.")
    rng = np.random.default_rng(0)
    fit = fit_complete(interpolate(y))
    check_length(fit.model.spec, y.size - count)
    for _ in range(choices_needed(y)):
        fit = fit_complete(completed(replace(fit.model, y=y), rng))
    return stochastic_em(fit, y, rng)


def choices_needed(y: Array) -> int:
    """Return how often to draw the gaps and choose the form again; under 5% need no new one."""
    return math.ceil(8 * np.isnan(y).mean() - 0.4)


def stochastic_em(fit: Fit, y: Array, rng: np.random.Generator) -> Fit:
    """Return a fit to a completed series as one to ``y``, averaged over draws of its gaps."""
    model, thetas = replace(fit.model, y=y), []
    # The draws' noise in the estimates goes with the share of gaps, over the number of rounds.
    rounds = min(1 + math.ceil(40 * np.isnan(y).mean()), _ROUNDS)
    for _ in range(0 if model.degenerate else rounds):
        drawn = replace(model, y=completed(model, rng))
        found = fit.estimator.refit(model.spec, drawn.design, drawn.w[None], model.theta)
        if found.converged[0]:
            model = replace(model, theta=found.thetas[0])
            thetas.append(model.theta)
    if thetas:
        model = replace(model, theta=_averaged(drawn, thetas))
    return replace(fit, model=model)
