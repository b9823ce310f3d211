"""Any variance process and any law, run from Python with a row a parameter vector."""

import math
from typing import Any

import numpy as np

from sktime_lm._kernels.arrays import Array
from sktime_lm._kernels.jit import compact, kernel
from sktime_lm._kernels.vectors import assign
from sktime_lm._models.laws import base as laws
from sktime_lm._models.spec import Spec
from sktime_lm._models.variance import base as processes
from sktime_lm._models.variance.base import Context


@kernel
def _mean_sizes(law: Any, shapes: Array, out: Array) -> None:
    compact()
    for i in range(len(shapes)):
        out[i, 0] = laws.mean_size(law, shapes[i])


@kernel
def _log_density(law: Any, shape: Array, e: Array, h: Array) -> tuple[float, Array]:
    return laws.log_density(law, shape, e, h)


@kernel
def _variances(settings: Any, vs: Array, sizes: Array, regressors: Array, rows: Array) -> None:
    compact()
    nothing = np.empty(0, np.bool_)
    for i in range(len(rows)):
        context = Context(regressors, sizes[i])
        assign(rows[i], processes.variances(settings, vs[i], rows[i], context, nothing, vs[:0])[0])


@kernel
def _volatility(
    settings: Any, vs: Array, sizes: Array, regressors: Array, past: Array, z: Array, out: Array
) -> None:
    for i in range(len(z)):
        processes.simulate(settings, vs[i], past[i], Context(regressors, sizes[i]), z[i], out[i])
    flat = out.reshape(out.size)
    for t in range(flat.size):
        flat[t] = math.sqrt(flat[t])


def _arguments(
    spec: Spec, thetas: Array, regressors: Array, fine: bool
) -> tuple[Any, Array, Array, Array]:
    layout, sizes = spec.layout, np.empty((len(thetas), 1))
    _mean_sizes(spec.law.settings, thetas[:, layout.law :].copy(), sizes)
    vs = thetas[:, layout.variance : layout.law].copy()
    return spec.variance.settings(fine), vs, sizes, np.array(regressors, order="C")


def variances(spec: Spec, thetas: Array, e: Array, regressors: Array, fine: bool = True) -> Array:
    """Return the variance of each shock in ``e[i]``; the ``regressors`` end where those do."""
    out = np.array(e, order="C")
    recent = regressors[:, regressors.shape[1] - e.shape[1] :]
    _variances(*_arguments(spec, thetas, recent, fine), out)
    return out


def future_volatility(
    spec: Spec, thetas: Array, past: Array, z: Array, regressors: Array, fine: bool = True
) -> Array:
    """Return the volatility that follows the shocks ``past[i]``, under the shocks ``z[i, j]``."""
    out, shocks = np.empty(z.shape), np.ascontiguousarray(z)
    _volatility(
        *_arguments(spec, thetas, regressors, fine), np.ascontiguousarray(past), shocks, out
    )
    return out


def log_density(spec: Spec, theta: Array, e: Array, h: Array) -> tuple[float, Array]:
    """Return the summed log density of shocks with variances ``h``, and each one's scores."""
    shape = theta[spec.layout.law :].copy()
    return _log_density(spec.law.settings, shape, np.array(e), np.array(h))
