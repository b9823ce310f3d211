"""Estimation when values inside the series were not observed."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from sktime_lm._checks import check_limit
from sktime_lm._estimation.search import Fit, check_length
from sktime_lm._kernels.arrays import Array
from sktime_lm._kernels.polynomials import largest_root
from sktime_lm._models.gaps import interpolate
from sktime_lm._models.model import Model

_ROUNDS = 12


def completed(model: Model, rng: np.random.Generator) -> Array:
    """Return the series with its gaps drawn from their distribution under the model."""
    y = model.filled.copy()
    if model.gaps is not None:
        y[model.gaps.positions] += model.units.unit * model.gaps.deviations(rng)
    return y


def _admissible(model: Model) -> bool:
    layout, theta = model.spec.layout, model.theta
    roots = largest_root(theta[layout.ar : layout.ma]), largest_root(-theta[layout.ma : layout.sar])
    return max(roots) < 1 and not model.spec.variance.fault(model.spec.of_variance(theta))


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
    return settled(fit, y, rng)


def choices_needed(y: Array) -> int:
    """Return how often to draw the gaps and choose the form again."""
    return 1 + round(8 * np.isnan(y).mean())


def settled(fit: Fit, y: Array, rng: np.random.Generator) -> Fit:
    """Return a fit to a completed series as one to ``y``, averaged over draws of its gaps."""
    model, thetas = replace(fit.model, y=y), []
    for _ in range(0 if model.degenerate else _ROUNDS):
        w = model.units.series(model.spec, completed(model, rng))
        found = fit.estimator.refit(model.spec, model.design, w[None], model.theta)
        if found.converged[0]:
            model = replace(model, theta=found.thetas[0])
            thetas.append(model.theta)
    if thetas:
        mean = np.where(model.spec.free, np.mean(thetas, axis=0), model.theta)
        average = replace(model, theta=mean)
        model = average if _admissible(average) else model
    return replace(fit, model=model)
