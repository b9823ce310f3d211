"""The data's own scale."""

from dataclasses import dataclass

import numpy as np

from sktime_lm._kernels.arrays import Array
from sktime_lm._models.scales.base import Scale


@dataclass(frozen=True)
class Identity(Scale):
    """``z = y``."""

    name = "none"
    linear = True

    def forward(self, y: Array) -> Array:
        """Return ``z``."""
        return y

    def inverse(self, z: Array) -> Array:
        """Return ``y``."""
        return z

    def log_slope(self, z: Array) -> Array:
        """Return the logarithm of ``dy / dz``."""
        return np.zeros(z.shape)

    @property
    def setting(self) -> None:
        """The value of ``transform`` that asks for this scale."""
        return None

    def label(self, variable: str) -> str:
        """Return the name of ``z``."""
        return variable

    def moments(
        self, mean: Array, sd: Array, volatility: Array, residuals: Array, effects: Array
    ) -> tuple[Array, Array]:
        """Return the moments as they are."""
        return mean, sd
