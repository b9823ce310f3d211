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
def _states(
    settings: Any, vs: Array, sizes: Array, regressors: Array, past: Array, steps: int
) -> Array:
    compact()
    out = np.empty((0, 0, 0))
    for i in range(len(vs)):
        state = processes.state_after(
            settings, vs[i], past[i], Context(regressors, sizes[i]), steps
        )
        if not i:
            out = np.empty((len(vs), state.shape[0], state.shape[1]))
        for row in range(len(state)):
            assign(out[i, row], state[row])
    return out


@kernel
def _volatility(
    settings: Any,
    vs: Array,
    sizes: Array,
    regressors: Array,
    states: Array,
    since: Array,
    z: Array,
    out: Array,
) -> None:
    for i in range(len(z)):
        context = Context(regressors, sizes[i])
        processes.simulate(settings, vs[i], states[i], since[i], context, z[i], out[i])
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


def states_after(
    spec: Spec, thetas: Array, past: Array, regressors: Array, steps: int, fine: bool = True
) -> Array:
    """Return what the next ``steps`` need of the shocks ``past[i]`` and of their ``regressors``."""
    padded = np.hstack([regressors, np.zeros((len(regressors), steps))])
    return _states(*_arguments(spec, thetas, padded, fine), np.ascontiguousarray(past), steps)


def volatility_from(
    spec: Spec,
    thetas: Array,
    states: Array,
    since: Array,
    z: Array,
    regressors: Array,
    fine: bool = True,
) -> Array:
    """Return the volatility under the shocks ``z[i, j]``, after those ``since[i]`` a state."""
    out, since, z = np.empty(z.shape), np.ascontiguousarray(since), np.ascontiguousarray(z)
    _volatility(*_arguments(spec, thetas, regressors, fine), states, since, z, out)
    return out


def future_volatility(
    spec: Spec, thetas: Array, past: Array, z: Array, regressors: Array, fine: bool = True
) -> Array:
    """Return the volatility that follows the shocks ``past[i]``, under the shocks ``z[i, j]``."""
    known, later = np.hsplit(regressors, [regressors.shape[1] - z.shape[2]])
    states = states_after(spec, thetas, past, known, z.shape[2], fine)
    return volatility_from(spec, thetas, states, past[:, :0], z, later, fine)


def log_density(spec: Spec, theta: Array, e: Array, h: Array) -> tuple[float, Array]:
    """Return the summed log density of shocks with variances ``h``, and each one's scores."""
    shape = theta[spec.layout.law :].copy()
    return _log_density(spec.law.settings, shape, np.array(e), np.array(h))
