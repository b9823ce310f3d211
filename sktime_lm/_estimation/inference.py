"""Standard errors, and which estimates sit on a boundary."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from scipy.signal import fftconvolve
from scipy.special import gamma

from sktime_lm._estimation.likelihoods import search_of
from sktime_lm._estimation.search import Fit
from sktime_lm._kernels.arrays import Array, Mask
from sktime_lm._kernels.optimiser import coded
from sktime_lm._models import parameters, process, volatility
from sktime_lm._models.fixed import hold
from sktime_lm._models.laws.base import LOG_VARIANCE, SHAPE, SHOCK
from sktime_lm._models.model import Model
from sktime_lm._models.spec import Spec
from sktime_lm.exceptions import ParameterError
from sktime_lm.memory._semiparametric import Semiparametric, centred_logs


class Inference(NamedTuple):
    """Results in the order of ``parameters.positions``."""

    errors: Array  # NaN on a boundary
    correlations: Array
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


def _long_run_ratio(x: Array) -> float:
    """Return Newey and West's variance of a sum over the variance of as many independent terms."""
    lags = min(int(1.3 * np.sqrt(x.size)), x.size)  # as Lazarus et al. (2018) advise
    return float(np.sum(fftconvolve(x, np.ones(lags)) ** 2) / lags / (x @ x + 1e-300))


def _added_by_clustering(memory: Semiparametric, e: Array) -> float:
    """Return what shocks whose sizes cluster add to a semiparametric d's variance."""
    chosen, weights = memory.frequencies(e.size), np.zeros(e.size // 2 + 1)
    weights[chosen] = centred_logs(chosen.size)
    # To first order, the error in d sums each shock times this filter of the earlier ones.
    earlier = fftconvolve(e, np.r_[0, np.fft.irfft(weights, e.size)[1 : e.size // 2]])[: e.size]
    ratio = np.mean((e * earlier) ** 2) / np.mean(e**2) / np.mean(earlier**2)
    return float((ratio - 1) / (4 * weights @ weights))


def _covariance(fit: Fit, moving: Mask, robust: bool) -> tuple[Array, str]:
    """Return the covariance of the ``moving`` working parameters, and its kind."""
    model, spec, layout = fit.model, fit.model.spec, fit.model.spec.layout
    size = np.full(layout.size, 1e-4)
    size[: layout.d] = 1e-2 * np.sqrt(np.mean(model.innovations[1]))
    size[_scales(spec)] *= model.theta[_scales(spec)]
    steps, places = np.diag(size)[moving], np.flatnonzero(moving)
    is_mean, is_law = places < layout.variance, places >= layout.law

    def filtered(theta: Array) -> Array:
        return np.array(process.innovations(spec, hold(spec, theta), model.w, model.design))[
            :, model.seen
        ]

    def scores(theta: Array) -> Array:
        (e, h), (de, dh) = filtered(theta), _jacobian(filtered, theta, steps).swapaxes(0, 1)
        direct = volatility.log_density(spec, theta, e, h).scores
        terms = direct[SHOCK] * de + direct[LOG_VARIANCE] * dh / h
        terms[is_law] += direct[SHAPE + places[is_law] - layout.law]
        if not (spec.mean_alone or fit.estimator.joint):  # the first step is least squares
            terms[is_mean] = -(e * de)[is_mean]
        return terms

    if spec.exact or not spec.mean_alone:
        hessian = _jacobian(lambda theta: scores(theta).sum(axis=1), model.theta, steps).T
        bread, kind = np.linalg.pinv(-hessian), "observed information"
    else:
        (_, h), slopes = filtered(model.theta), _jacobian(filtered, model.theta, steps)
        de, dh = slopes.swapaxes(0, 1)
        bread = np.linalg.pinv((de / h) @ de.T + 0.5 * (dh / h) @ (dh / h).T)
        kind = "expected information"
    covariance: Any = (bread + bread.T) / 2
    if robust:
        terms = scores(model.theta)
        if spec.mean_alone:
            for row in np.flatnonzero(~is_mean):  # squared shocks that cluster are autocorrelated
                terms[row] *= np.sqrt(_long_run_ratio(terms[row] - terms[row].mean()))
        covariance, kind = bread @ (terms @ terms.T) @ bread.T, "sandwich"
    if (memory := fit.estimator.memory) and moving[layout.d]:
        # d came from the lowest frequencies alone, and the rest inherit its error.
        i = int(moving[: layout.d].sum())
        variance = memory.standard_error(model.w.size) ** 2
        variance += _added_by_clustering(memory, model.residuals) if robust else 0.0
        lean = covariance[:, i] / covariance[i, i]
        covariance = covariance + (variance - covariance[i, i]) * np.outer(lean, lean)
    return covariance, kind


def _variance_of_mean(model: Model) -> float:
    """Return the sample mean's variance, which a fixed presample would understate."""
    theta, d, gain = model.theta, 0.0, 1.0
    for one in model.spec.layout.factors:
        own = 0.0 if one.memory is None else theta[one.memory]
        gain *= (1 + theta[one.ma].sum()) / (1 - theta[one.ar].sum()) * one.period**-own
        d += own
    memory = gamma(1 - 2 * d) / ((1 + 2 * d) * gamma(1 + d) * gamma(1 - d))
    return float(np.mean(model.innovations[1]) * gain**2 * memory * model.w.size ** (2 * d - 1))


def _wants_sandwich(fit: Fit, robust: bool | None) -> bool:
    if fit.model.spec.mean_alone:
        return bool(robust)
    if robust is False and not fit.estimator.joint:
        raise ParameterError(
            'A fit in two steps has only robust errors. Omit robust, or use estimation="joint".'
        )
    return robust is not False


def infer(fit: Fit, robust: bool | None = None) -> Inference:
    """Return standard errors in the data's units, holding boundary estimates fixed.

    By default they are ``robust`` wherever a variance process or a law is estimated.
    """
    model, spec, layout = fit.model, fit.model.spec, fit.model.spec.layout
    places, robust = list(parameters.positions(spec).values()), _wants_sandwich(fit, robust)
    held = np.zeros(layout.size, bool) if model.degenerate else _on_boundary(model)
    moving, d = spec.free & ~held, model.theta[layout.d] + spec.seasonal_d(model.theta)
    no_mean = spec.constant and d >= 0.5
    moving[0] &= not no_mean
    if model.degenerate or not moving.any():
        unknown = np.full((len(places),) * 2, np.nan)
        return Inference(unknown.diagonal(), unknown, held[places], None, "none")
    covariance, kind = _covariance(fit, moving, robust)
    if spec.constant and moving[0] and not spec.exact and 0 < d < 0.5:
        covariance[0, 0] = max(covariance[0, 0], _variance_of_mean(model))

    steps = 1e-6 * np.eye(layout.size)[moving]
    slopes = _jacobian(
        lambda t: parameters.estimated(spec, model.units, hold(spec, t)), model.theta, steps
    )
    scale = np.abs(slopes).max(axis=0) + 1e-300  # keeps squares of extreme units finite
    scaled = (slopes / scale).T @ covariance @ (slopes / scale)
    sizes = np.sqrt(np.where(moving[places] & (scaled.diagonal() > 0), scaled.diagonal(), np.nan))
    constraint = spec.variance.boundary(spec.of_variance(model.theta))
    return Inference(scale * sizes, scaled / np.outer(sizes, sizes), held[places], constraint, kind)
