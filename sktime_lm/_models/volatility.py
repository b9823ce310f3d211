"""Any variance process and any law, run from Python with a row a parameter vector."""

import numpy as np

from sktime_lm._kernels.arrays import Array, Matrix, for_kernel
from sktime_lm._kernels.jit import Handle, compact, kernel
from sktime_lm._kernels.vectors import assign
from sktime_lm._models.laws.base import Density
from sktime_lm._models.spec import Spec
from sktime_lm._models.variance.base import Batch, Context, Variances


def _batch(spec: Spec, thetas: Array, regressors: Array, fine: bool) -> Batch:
    sizes = np.full(len(thetas), np.nan)
    if spec.variance.reads_mean_size:
        sizes = spec.law.mean_sizes(for_kernel(thetas[:, spec.layout.law :]))
    vs = for_kernel(spec.of_variance(thetas))
    return Batch(spec.variance.settings(fine), vs, for_kernel(regressors), sizes[:, None])


@kernel
def variances_by_row(run: Handle[Variances], batch: Batch, rows: Matrix) -> None:
    """Overwrite each row of shocks with their variances."""
    compact()
    (settings, vs, regressors, sizes), nothing = batch, np.empty(0, np.bool_)
    for i in range(len(rows)):
        context = Context(regressors, sizes[i])
        assign(rows[i], run.call(settings, vs[i], rows[i], context, nothing, vs[:0])[0])


def variances(spec: Spec, thetas: Array, e: Array, regressors: Array, fine: bool = True) -> Array:
    """Return the variance of each shock in ``e[i]``; the ``regressors`` end where those do."""
    if spec.variance.is_constant:
        return np.full(e.shape, spec.sigma2(thetas)[:, None])
    out = np.array(e, float, order="C")
    recent = regressors[:, regressors.shape[1] - e.shape[1] :]
    variances_by_row(
        spec.variance.kernels.variances.handle, _batch(spec, thetas, recent, fine), out
    )
    return out


def states_after(
    spec: Spec, thetas: Array, past: Array, regressors: Array, steps: int, fine: bool = True
) -> Array:
    """Return what the next ``steps`` need of the shocks ``past[i]`` and of their ``regressors``."""
    padded = np.hstack([regressors, np.zeros((len(regressors), steps))])
    batch = _batch(spec, thetas, padded, fine)
    return spec.variance.kernels.states_after(batch, for_kernel(past), steps)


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
    batch = _batch(spec, thetas, regressors, fine)
    states, since, z = for_kernel(states), for_kernel(since), for_kernel(z)
    out = spec.variance.kernels.simulate(batch, states, since, z)
    return np.sqrt(out, out=out)


def future_volatility(
    spec: Spec, thetas: Array, past: Array, z: Array, regressors: Array, fine: bool = True
) -> Array:
    """Return the volatility that follows the shocks ``past[i]``, under the shocks ``z[i, j]``."""
    known, later = np.hsplit(regressors, [regressors.shape[1] - z.shape[2]])
    states = states_after(spec, thetas, past, known, z.shape[2], fine)
    return volatility_from(spec, thetas, states, past[:, :0], z, later, fine)


def log_density(spec: Spec, theta: Array, e: Array, h: Array) -> Density:
    """Return the summed log density of shocks with variances ``h``, and each one's scores."""
    return spec.law.log_density(for_kernel(theta[spec.layout.law :]), for_kernel(e), for_kernel(h))
