"""The logarithm, on which shocks and trends multiply."""

from dataclasses import dataclass

import numpy as np

from sktime_lm._kernels.arrays import Array
from sktime_lm._models.scales.base import Scale

_LARGEST = 300.0  # keeps a wild draw's square finite; the plausibility check reports it
_SLICES = 200  # of the residuals, which stand for all of them


def _beyond_normal(residuals: Array, effects: Array) -> Array:
    """Return what the residuals' shape adds to ``log E exp(effect z)`` (Duan's smearing)."""
    z = np.sort(residuals)
    if not z.std():
        return np.zeros(effects.size)
    count = min(z.size, _SLICES)
    sizes = z.size // count + (np.arange(count) < z.size % count)
    shares, z = sizes / z.size, np.add.reduceat(z, sizes.cumsum() - sizes) / sizes
    z = z - shares @ z
    z = z / np.sqrt(shares @ z**2)
    powers = np.outer(effects, z)
    top = powers.max(axis=1)  # taken out, so that no exponential overflows
    return top + np.log(np.sum(shares * np.exp(powers - top[:, None]), axis=1)) - effects**2 / 2


@dataclass(frozen=True)
class Logarithm(Scale):
    """``z = log y``."""

    name = "log"

    def forward(self, y: Array) -> Array:
        """Return ``z``."""
        return np.log(self._positive(y))

    def inverse(self, z: Array) -> Array:
        """Return ``y``."""
        return np.exp(np.minimum(z, _LARGEST)) - self.offset

    def log_slope(self, z: Array) -> Array:
        """Return the logarithm of ``dy / dz``."""
        return z

    def moments(
        self, mean: Array, sd: Array, volatility: Array, residuals: Array, effects: Array
    ) -> tuple[Array, Array]:
        """Return the moments by formula, as a few slices would miss the far tail."""
        with np.errstate(over="ignore", invalid="ignore"):  # the callers report what is not finite
            size = np.exp(mean + sd**2 / 2 + np.cumsum(_beyond_normal(residuals, effects)))
            return size - self.offset, size * np.sqrt(np.expm1(sd**2))
