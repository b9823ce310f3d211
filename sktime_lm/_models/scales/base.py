"""What every scale has: a forward map, its inverse and a Jacobian."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from sktime_lm._kernels.arrays import Array
from sktime_lm._models.typical import typical_errors
from sktime_lm.exceptions import DataError

_AT_ONCE = 4096  # steps, each of which has some hundreds of typical values


@dataclass(frozen=True)
class Scale(ABC):
    """A rising map from the data ``y`` to the values ``z`` that a model describes."""

    name: ClassVar[str]
    linear: ClassVar[bool] = False

    offset: float = 0.0  # added to y first, so that zeros have a place

    @abstractmethod
    def forward(self, y: Array) -> Array:
        """Return ``z``."""

    @abstractmethod
    def inverse(self, z: Array) -> Array:
        """Return ``y``."""

    @abstractmethod
    def log_slope(self, z: Array) -> Array:
        """Return the logarithm of ``dy / dz``."""

    @property
    def setting(self) -> str | float | None:
        """The value of ``transform`` that asks for this scale."""
        return self.name

    def label(self, variable: str) -> str:
        """Return the name of ``z``."""
        return f"{self.name}({variable}{f' + {self.offset:.4g}' * bool(self.offset)})"

    def moments(
        self, mean: Array, sd: Array, volatility: Array, residuals: Array, effects: Array
    ) -> tuple[Array, Array]:
        """Return the mean and the standard deviation of ``y``, from those of ``z``.

        The shocks have the shape of ``residuals``, and ``effects`` is a typical one's response.
        """
        found = np.empty((2, mean.size))
        for first in range(0, mean.size, _AT_ONCE):
            part = slice(first, first + _AT_ONCE)
            y = self.inverse(mean[part] + typical_errors(residuals, sd[part], volatility[part]))
            found[:, part] = y.mean(axis=0), y.std(axis=0)
        return found[0], found[1]

    def _positive(self, y: Array) -> Array:
        if np.nanmin(y) + self.offset <= 0:
            raise DataError(
                f"y goes down to {np.nanmin(y):.4g}, and this model's {self.name} scale needs "
                f'values above {0 - self.offset:.4g}. Use transform="auto", which takes any '
                "values, and update with update_params=True."
            )
        return y + self.offset
