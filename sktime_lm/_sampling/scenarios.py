"""Paths on which some values are given."""

import numpy as np

from sktime_lm._kernels.arrays import Array
from sktime_lm._sampling.protocol import FittedModel

_FEWEST_DEGREES = 4.0  # of the Student law that says how a shock widens the rest


def run_on(model: FittedModel, first: Array) -> Array:
    """Return the fit's paths, with the shocks that lead to ``first`` wherever that is not NaN."""
    z = model.shocks()
    for step in np.flatnonzero(~np.isnan(first).all(axis=0)):
        values, volatility = (part[:, step] for part in model.paths(model.params, z))
        z[:, step] += (first[:, step] - values) / np.where(volatility > 0, volatility, np.inf)
    return model.paths(model.params, z).values


def _spread(distance: Array, rest: Array, count: int) -> float:
    """Return how fast the rest's variance grows with the given values' squared ``distance``.

    Under a Student law it is proportional to 1 + (distance - count) / (degrees + count - 2).
    Ratios of two means stand in for a regression, which a few paths would decide.
    """
    far = distance > np.quantile(distance, 0.9)
    if not (far.any() and rest.size):
        return 0.0
    squares = (rest / rest.std(axis=1, keepdims=True)) ** 2
    growth = (squares[:, far].mean() - 1) / (distance[far].mean() - count)
    return float(np.clip(growth, 0, 1 / (_FEWEST_DEGREES + count - 2)))


def conditioned(parts: Array, drawn: Array, given: Array) -> Array:
    """Move one step's ``parts`` so that some sums of them are ``given``, and not as ``drawn``.

    A column is a path. Each part moves by its regression on those sums, and keeps what that
    leaves of it, at the size that goes with so large a shock. That is exact for a Student law.
    """
    centre, sizes = drawn.mean(axis=1, keepdims=True), drawn.std(axis=1, keepdims=True)
    sizes = np.where(sizes > 0, sizes, 1.0)
    u, target = (drawn - centre) / sizes, (given[:, None] - centre) / sizes
    precision = np.linalg.pinv(u @ u.T / u.shape[1], 1e-12, hermitian=True)
    mean = parts.mean(axis=1, keepdims=True)
    slopes = (parts - mean) @ u.T / u.shape[1] @ precision
    rest = parts - mean - slopes @ u
    own, asked = (np.sum(one * (precision @ one), axis=0) for one in (u, target))
    count = round(float(own.mean()))
    growth = _spread(own, rest[rest.std(axis=1) > 1e-6 * parts.std(axis=1)], count)
    stretch = np.sqrt((1 + growth * (asked - count)) / (1 + growth * (own - count)))
    rest *= stretch
    return mean + slopes @ target + rest - rest.mean(axis=1, keepdims=True)
