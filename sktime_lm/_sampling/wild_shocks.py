"""Shocks so large that a replicate's refit depends on how often it draws them.

Resampled with the rest, such a shock is absent from a third of the replicates and repeated in a
quarter, and their refits scatter far more than the data allow. So each replicate has it once,
where the data had it. Futures still draw it like any other.
"""

import numpy as np

from sktime_lm._kernels.arrays import Array, Integers, median

_WILD = 8.0  # standard deviations of the smaller shocks
_FEWEST = 20  # shocks, for the smaller ones to have a scale
_FINAL = 4  # shocks, which the fit was kept from following


def wild_shocks(z: Array) -> Integers:
    """Return the positions of the wild ones among standardised residuals."""
    if z.size < _FEWEST:
        return np.zeros(0, np.int64)
    squares = (z - median(z)) ** 2
    order = np.argsort(squares)
    first = z.size - max(3, z.size // 100)
    smaller = np.cumsum(squares[order])[first - 1 : -1] / np.arange(first, z.size)
    # Where all the others are equal, as among zeros, there is nothing else to resample.
    beyond = (squares[order[first:]] > _WILD**2 * smaller) & (smaller > 1e-6 * squares.mean())
    return np.sort(order[first + beyond.argmax() :]) if beyond.any() else np.zeros(0, np.int64)


def put_back(drawn: Array, z: Array, wild: Integers, rng: np.random.Generator) -> None:
    """Write the ``wild`` ones of ``z`` into each row of ``drawn``, counting from the end."""
    places = np.tile(wild - z.size, (len(drawn), 1))
    # Refits would bend to a final spike, so it goes to a random earlier time.
    final = places >= -_FINAL
    places[final] = rng.integers(-z.size, -z.size // 4, final.sum())
    np.put_along_axis(drawn, places.clip(-drawn.shape[1]), z[wild], axis=1)
