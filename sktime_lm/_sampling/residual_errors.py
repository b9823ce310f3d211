"""How the error in the estimates shows in the residuals."""

from typing import NamedTuple

import numpy as np

from sktime_lm._kernels.arrays import Array
from sktime_lm._sampling.replicates import Replicator


class ResidualErrors(NamedTuple):
    """How the refits' residuals on the observed series differ from the fit's own.

    Attributes
    ----------
    shifts, stretches : ndarray of shape (n_boot,)
        Each refit's change in the residuals' mean, and its ratio of standard deviations.
    sharpened : ndarray
        The fit's residuals, corrected for the change in their shape that estimation causes.

    Examples
    --------
    >>> import numpy as np
    >>> from sktime_lm.bootstrap import ResidualErrors
    >>> ResidualErrors(np.zeros(99), np.ones(99), np.array([-1.0, 1.0])).shifts.shape
    (99,)
    """

    shifts: Array
    stretches: Array
    sharpened: Array


def residual_errors(replicator: Replicator, thetas: Array) -> ResidualErrors:
    """Run the observed series through each refit. Wild residuals would swamp the rest, and stay."""
    model, parts = replicator.fit.model, replicator.split(len(thetas))
    # The blur is an average that shrinks as the series grows, while sorting gets dearer.
    enough = max(100, 4_000_000 // model.w.size)
    shaped = next((part.stop for part in parts if part.stop >= enough), len(thetas))

    ordinary = np.delete(np.arange(model.pool.size), replicator.wild)
    counted = np.flatnonzero(model.seen)[ordinary]

    def describe(rows: Array, shape: bool) -> tuple[Array, Array, Array | float]:
        z = replicator.standardised(rows)
        z = z if counted.size == z.shape[1] else z.take(counted, axis=1)
        mean, sd = z.mean(axis=1), z.std(axis=1)
        if not shape:
            return mean, sd, 0.0
        return mean, sd, np.einsum("it,i", np.sort(z, axis=1), 1 / sd) - np.sum(mean / sd)

    own_mean, own_sd, own_shape = describe(model.theta[None], True)
    means, sds, blur = np.empty(len(thetas)), np.empty(len(thetas)), -own_shape
    sizes = [part.stop - part.start for part in parts]
    results = replicator.map(
        lambda i: describe(thetas[parts[i]], parts[i].stop <= shaped), sizes, "Calibrating"
    )
    for part, (mean, sd, shape) in zip(parts, results, strict=True):
        means[part], sds[part], blur = mean, sd, blur + shape / shaped

    sharp = np.sort(own_shape - blur)
    pool, own = model.pool.copy(), model.pool[ordinary]  # in time order, which blocks need
    pool[ordinary[np.argsort(own)]] = own.mean() + sharp * (own.std() / sharp.std())
    return ResidualErrors(means - own_mean, sds / own_sd, pool)
