"""A logarithm for small values and a straight line for large ones.

It keeps forecasts positive, but a shock or a trend beyond the data adds, and does not multiply.
"""

from dataclasses import dataclass

import numpy as np

from sktime_lm._kernels.arrays import Array
from sktime_lm._models.scales.base import Scale


@dataclass(frozen=True)
class SoftLogarithm(Scale):
    """``z = log(exp(y / knee) - 1)``."""

    name = "softlog"

    knee: float = 1.0

    def forward(self, y: Array) -> Array:
        """Return ``z``."""
        u = self._positive(y) / self.knee
        return u + np.log(-np.expm1(-u))

    def inverse(self, z: Array) -> Array:
        """Return ``y``."""
        return self.knee * _softplus(z) - self.offset

    def log_slope(self, z: Array) -> Array:
        """Return the logarithm of ``dy / dz``."""
        return np.log(self.knee) - _softplus(-z)


def _softplus(z: Array) -> Array:
    return np.maximum(z, 0) + np.log1p(np.exp(-np.abs(z)))
