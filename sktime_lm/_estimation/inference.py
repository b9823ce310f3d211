"""Standard errors, and which estimates sit on a boundary."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from scipy.special import gamma

from sktime_lm._estimation.likelihoods import search_of
from sktime_lm._estimation.search import Fit
from sktime_lm._kernels.arrays import Array, Mask
from sktime_lm._kernels.optimiser import coded
from sktime_lm._models import parameters, process, volatility
from sktime_lm._models.laws.base import LOG_VARIANCE, SHAPE, SHOCK
from sktime_lm._models.model import Model
from sktime_lm._models.spec import Spec


class Inference(NamedTuple):
    """Results in the order of ``parameters.positions``."""

    errors: Array  # NaN on a boundary
    on_boundary: Mask
    constraint: str | None  # a binding constraint of the variance, other than a bound
    kind: str


def _scales(spec: Spec) -> Mask:
    return np.array([one.scale for one in spec.parameters for _ in range(one.size)])


def _on_boundary(model: Model) -> Mask:
    spec = model.spec
    x, (lower, upper) = coded(model.theta, search_of(spec)), spec.bounds
    margin = np.where(_scales(spec) & (lower > 0), lower, 1e-3)
    return spec.free & ((x < lower + margin) | (x > upper - margin))


def _jacobian(function: Callable[[Array], Array], theta: Array, steps: Array) -> Array:
    """Differentiate centrally along each row of ``steps``; the result has that axis first."""
    return np.array([(function(theta + s) - function(theta - s)) / (2 * s.sum()) for s in steps])


def _covariance(fit: Fit, moving: Mask) -> tuple[Array, str]:
    """Return the covariance of the ``moving`` working parameters, and its kind."""
    model, spec, layout = fit.model, fit.model.spec, fit.model.spec.layout
    size = np.full(layout.size, 1e-4)
    size[: layout.d] = 1e-2 * np.sqrt(np.mean(model.innovations[1]))
    size[_scales(spec)] *= model.theta[_scales(spec)]
    steps, places = np.diag(size)[moving], np.flatnonzero(moving)
    is_mean, is_law = places < layout.variance, places >= layout.law

    def filtered(theta: Array) -> Array:
        return np.array(process.innovations(spec, theta, model.w, model.design))[:, model.seen]

    def scores(theta: Array) -> Array:
        (e, h), (de, dh) = filtered(theta), _jacobian(filtered, theta, steps).swapaxes(0, 1)
        direct = volatility.log_density(spec, theta, e, h).scores
        terms = direct[SHOCK] * de + direct[LOG_VARIANCE] * dh / h
        terms[is_law] += direct[SHAPE + places[is_law] - layout.law]
        if not (spec.mean_alone or fit.estimator.joint):  # the first step is least squares
            terms[is_mean] = -(e * de)[is_mean]
        return terms

    if spec.exact or not spec.mean_alone:
        bread: Any = np.linalg.pinv(
            -_jacobian(lambda theta: scores(theta).sum(axis=1), model.theta, steps).T
        )
        if spec.mean_alone:
            return bread, "observed information"
        terms = scores(model.theta)
        return bread @ (terms @ terms.T) @ bread.T, "sandwich"

    h, (de, dh) = filtered(model.theta)[1], _jacobian(filtered, model.theta, steps).swapaxes(0, 1)
    covariance = np.linalg.pinv((de / h) @ de.T + 0.5 * (dh / h) @ (dh / h).T)
    if fit.estimator.memory and moving[layout.d]:
        # d came from the lowest frequencies alone, and the rest inherit its error.
        i = int(moving[: layout.d].sum())
        lean = covariance[:, i] / covariance[i, i]
        extra = fit.estimator.memory.standard_error(model.w.size) ** 2 - covariance[i, i]
        covariance = covariance + extra * np.outer(lean, lean)
    return covariance, "expected information"


def _variance_of_mean(model: Model) -> float:
    """Return the sample mean's variance, which a fixed presample would understate."""
    theta, d, gain = model.theta, 0.0, 1.0
    for one in model.spec.layout.factors:
        own = 0.0 if one.memory is None else theta[one.memory]
        gain *= (1 + theta[one.ma].sum()) / (1 - theta[one.ar].sum()) * one.period**-own
        d += own
    memory = gamma(1 - 2 * d) / ((1 + 2 * d) * gamma(1 + d) * gamma(1 - d))
    return float(np.mean(model.innovations[1]) * gain**2 * memory * model.w.size ** (2 * d - 1))


def infer(fit: Fit) -> Inference:
    """Return standard errors in the data's units, holding boundary estimates fixed."""
    model, spec, layout = fit.model, fit.model.spec, fit.model.spec.layout
    places = list(parameters.positions(spec).values())
    if model.degenerate:
        return Inference(np.full(len(places), np.nan), np.zeros(len(places), bool), None, "none")
    held = _on_boundary(model)
    moving, d = spec.free & ~held, model.theta[layout.d] + spec.seasonal_d(model.theta)
    no_mean = spec.constant and d >= 0.5
    moving[0] &= not no_mean
    covariance, kind = _covariance(fit, moving)
    if spec.constant and not spec.exact and 0 < d < 0.5:
        covariance[0, 0] = max(covariance[0, 0], _variance_of_mean(model))

    steps = 1e-6 * np.eye(layout.size)[moving]
    slopes = _jacobian(lambda t: parameters.estimated(spec, model.units, t), model.theta, steps)
    scale = np.abs(slopes).max(axis=0) + 1e-300  # keeps squares of extreme units finite
    variances = np.einsum("ik,ij,jk->k", slopes / scale, covariance, slopes / scale)
    errors = scale * np.sqrt(np.where(moving[places] & (variances > 0), variances, np.nan))
    return Inference(
        errors, held[places], spec.variance.boundary(spec.of_variance(model.theta)), kind
    )
