"""How one shock moves the later values and variances, with a row a parameter vector."""

import numpy as np

from sktime_lm._kernels.arrays import Array
from sktime_lm._models import process
from sktime_lm._models.model import Model

_LARGE = 2.0  # standard deviations
_AT_ONCE = 20  # parameter vectors, each of which may need hundreds of futures


def mean_response(model: Model, thetas: Array, steps: int) -> Array:
    """Return the effect of a unit shock on the level, from its own step on."""
    pulses = np.tile(np.eye(1, steps + 1), (len(thetas), 1, 1))
    return process.propagate(model.spec, thetas, pulses)[:, 0]


def variance_response(model: Model, thetas: Array, steps: int) -> Array:
    """Return the effect of a unit rise in the next squared shock on the expected squared shocks.

    A large shock is compared with an ordinary one, rises and falls alike, under the same later
    shocks. Any regressors stay at their last values.
    """
    if len(thetas) > _AT_ONCE:
        parts = np.array_split(thetas, -(-len(thetas) // _AT_ONCE))
        return np.concatenate([variance_response(model, part, steps) for part in parts])
    ahead = model.ahead_as_modelled(np.repeat(model.X[:, -1:], steps + 1, axis=1))
    later = model.typical_futures(thetas, steps + 1)
    z = np.repeat(later, 2, axis=1) if later.shape[1] == 1 else later.copy()
    expected = []
    for size in (1.0, _LARGE):
        z[..., 0] = np.resize([size, -size], z.shape[1])
        sigma = model.run(thetas, ahead, z, values_of=1)[1] / model.units.unit
        expected.append(np.mean(sigma**2, axis=1))
    response = (expected[1] - expected[0]) / ((_LARGE**2 - 1) * expected[0][:, :1])
    response[:, 0] = 1.0
    return response


def half_life(responses: Array) -> Array:
    """Return the steps after which each row stays under half its first value, or infinity.

    Between two steps it is taken to fall geometrically, so an AR(1) has its textbook value.
    """
    sizes, rows = np.abs(responses) + 1e-300, np.arange(len(responses))
    logs = np.log(2 * sizes) - np.log(sizes[:, :1])
    last = logs.shape[1] - 1 - (logs[:, ::-1] >= 0).argmax(axis=1)
    above, below = logs[rows, last], logs[rows, (last + 1).clip(max=logs.shape[1] - 1)]
    found = last + above / np.where(below < 0, above - below, 1.0)
    return np.where(below < 0, found, np.where(sizes[:, 0] < 1e-12, 0.0, np.inf))
