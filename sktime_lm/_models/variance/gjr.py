"""GJR-GARCH: GARCH in which a fall has weights of its own."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from sktime_lm._checks import check_lags
from sktime_lm._kernels.arrays import Array
from sktime_lm._models.variance.base import VarianceProcess
from sktime_lm._models.variance.garch import Garch
from sktime_lm.exceptions import ParameterError


@dataclass(frozen=True, kw_only=True)
class Gjr(Garch):
    """``sigma_t^2 = omega + (alpha + gamma [e < 0])(L) e_t^2 + beta(L) sigma_t^2``.

    In gamma's place ``v`` holds a fall's whole weight, ``alpha + gamma``, so that the region
    is a box.
    """

    name = "gjr"
    sides = ("alpha", "gamma")

    @property
    def linear(self) -> bool:
        return self.order[1] == 1

    def in_data_units(self, values: dict[str, Array], unit: float) -> dict[str, Array]:
        return super().in_data_units(values, unit) | {"gamma": values["gamma"] - values["alpha"]}

    @classmethod
    def given(cls, values: Mapping[str, Any]) -> tuple[VarianceProcess, Array]:
        process, v = super().given(values)
        falls = process.named(v)["gamma"]
        gamma = check_lags("gamma", values.get("gamma", 0 * falls), stable=False)
        if gamma.size != falls.size:
            raise ParameterError(f"gamma needs a value for each of alpha's {falls.size} lags.")
        falls += gamma
        return process, v

    def average_shock(self, v: Array) -> Array:
        rise, fall = (self.named(v)[side].sum(axis=-1) + 1e-300 for side in self.sides)
        return np.where(fall > rise, -1, 1) * np.sqrt((rise + fall) / (2 * np.maximum(rise, fall)))
