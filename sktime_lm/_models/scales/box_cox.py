"""Box and Cox's powers, which lie between the logarithm and the data's own scale."""

from dataclasses import dataclass

import numpy as np

from sktime_lm._kernels.arrays import Array
from sktime_lm._models.scales.base import Scale


@dataclass(frozen=True)
class BoxCox(Scale):
    """``z = (y^power - 1) / power``, for a power above 0. Below its range, ``y`` is 0."""

    name = "boxcox"

    power: float = 0.5

    def forward(self, y: Array) -> Array:
        """Return ``z``."""
        return np.expm1(self.power * np.log(self._positive(y))) / self.power

    def _log(self, z: Array) -> Array:
        return np.log1p(np.maximum(self.power * z, np.nextafter(-1, 0))) / self.power

    def inverse(self, z: Array) -> Array:
        """Return ``y``."""
        return np.exp(self._log(z)) - self.offset

    def log_slope(self, z: Array) -> Array:
        """Return the logarithm of ``dy / dz``."""
        return (1 - self.power) * self._log(z)

    @property
    def setting(self) -> float:
        """The value of ``transform`` that asks for this scale."""
        return self.power

    def label(self, variable: str) -> str:
        """Return the name of ``z``."""
        return f"{super().label(variable)[:-1]}, {self.power:g})"
