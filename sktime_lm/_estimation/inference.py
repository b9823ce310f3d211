"""Standard errors, and which estimates sit on a boundary."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from scipy.special import gamma

from sktime_lm._estimation.likelihoods import bounds
from sktime_lm._estimation.search import Fit
from sktime_lm._kernels.layout import Array, Mask
from sktime_lm._kernels.optimiser import coded
from sktime_lm._models import parameters, process
from sktime_lm._models.model import Model
from sktime_lm._models.working import regression


class Inference(NamedTuple):
    """Results in the order of ``parameters.positions``."""

    errors: Array  # NaN on a boundary
    on_boundary: Mask
    zero_weight: int | None  # the first lag whose variance weight is held at zero
    kind: str


def _on_boundary(model: Model) -> Mask:
    spec = model.spec
    x, (lower, upper) = coded(model.theta, spec.layout, spec.free), bounds(spec)
    margin = np.full(x.size, 1e-3)
    margin[spec.layout.c] = 1e-8
    return spec.free & ((x < lower + margin) | (x > upper - margin))


def _zero_weight(model: Model) -> int | None:
    if not model.spec.layout.lags:
        return None
    weights = process.arch_weights(model.spec, model.theta)
    lags = np.arange(1, weights.size + 1)
    held = lags[(weights * lags**2 < 1e-6) & (np.maximum.accumulate(weights[::-1])[::-1] > 1e-6)]
    return int(held[0]) if held.size else None


def _jacobian(function: Callable[[Array], Array], theta: Array, steps: Array) -> Array:
    """Differentiate centrally along each row of ``steps``; the result has that axis first."""
    return np.array([(function(theta + s) - function(theta - s)) / (2 * s.sum()) for s in steps])


def _covariance(fit: Fit, moving: Mask) -> tuple[Array, str]:
    """Return the covariance of the ``moving`` working parameters, and its kind."""
    model, spec, at = fit.model, fit.model.spec, fit.model.spec.layout
    size = np.full(at.size, 1e-4)
    size[: at.d] = 1e-2 * np.sqrt(np.mean(model.innovations[1]))
    size[[at.c, at.c + 2]] *= model.theta[[at.c, at.c + 2]]
    steps, is_mean = np.diag(size)[moving], (np.arange(at.size) < at.c)[moving]

    def filtered(theta: Array) -> Array:
        u = model.w - regression(theta, model.design)
        return np.array(process.innovations(spec, theta, u))[:, model.seen]

    def scores(theta: Array) -> Array:
        (e, h), (de, dh) = filtered(theta), _jacobian(filtered, theta, steps).swapaxes(0, 1)
        terms = -e * de / h + 0.5 * dh / h * (e**2 / h - 1)
        if at.lags and not fit.estimator.joint:  # the first step ignores the variance
            terms[is_mean] = -(e * de)[is_mean]
        return terms

    if at.lags or spec.exact:
        bread: Any = np.linalg.pinv(
            -_jacobian(lambda theta: scores(theta).sum(axis=1), model.theta, steps).T
        )
        if not at.lags:
            return bread, "observed information"
        terms = scores(model.theta)
        return bread @ (terms @ terms.T) @ bread.T, "sandwich"

    h, (de, dh) = filtered(model.theta)[1], _jacobian(filtered, model.theta, steps).swapaxes(0, 1)
    covariance = np.linalg.pinv((de / h) @ de.T + 0.5 * (dh / h) @ (dh / h).T)
    if fit.estimator.memory and moving[at.d]:
        # d came from the lowest frequencies alone, and the rest inherit its error.
        i = int(moving[: at.d].sum())
        lean = covariance[:, i] / covariance[i, i]
        extra = fit.estimator.memory.standard_error(model.w.size) ** 2 - covariance[i, i]
        covariance = covariance + extra * np.outer(lean, lean)
    return covariance, "expected information"


def _variance_of_mean(model: Model) -> float:
    """Return the sample mean's variance, which a past at rest would understate."""
    at, theta = model.spec.layout, model.theta
    d, sums = (
        theta[at.d],
        np.add.reduceat(np.r_[theta[: at.c], 0.0], [at.ar, at.ma, at.sar, at.sma]),
    )
    ar, ma, sar, sma = sums * (np.diff([at.ar, at.ma, at.sar, at.sma, at.c]) > 0)
    gain = (1 + ma) * (1 + sma) / ((1 - ar) * (1 - sar))
    memory = gamma(1 - 2 * d) / ((1 + 2 * d) * gamma(1 + d) * gamma(1 - d))
    return float(np.mean(model.innovations[1]) * gain**2 * memory * model.w.size ** (2 * d - 1))


def infer(fit: Fit) -> Inference:
    """Return standard errors in the data's units, holding boundary estimates fixed."""
    model, spec, at = fit.model, fit.model.spec, fit.model.spec.layout
    places = list(parameters.positions(spec).values())
    if model.degenerate:
        return Inference(np.full(len(places), np.nan), np.zeros(len(places), bool), None, "none")
    held = _on_boundary(model)
    moving, d = spec.free & ~held, model.theta[at.d]
    no_mean = spec.constant and d >= 0.5
    moving[0] &= not no_mean
    covariance, kind = _covariance(fit, moving)
    if spec.constant and not spec.exact and 0 < d < 0.5:
        covariance[0, 0] = max(covariance[0, 0], _variance_of_mean(model))

    steps = 1e-6 * np.eye(at.size)[moving]
    slopes = _jacobian(lambda t: parameters.estimated(spec, model.units, t), model.theta, steps)
    scale = np.abs(slopes).max(axis=0) + 1e-300  # keeps squares of extreme units finite
    variances = np.einsum("ik,ij,jk->k", slopes / scale, covariance, slopes / scale)
    errors = scale * np.sqrt(np.where(moving[places] & (variances > 0), variances, np.nan))
    return Inference(errors, held[places], _zero_weight(model), kind)
