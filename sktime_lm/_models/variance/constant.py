"""A constant variance."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from sktime_lm._checks import check_number
from sktime_lm._kernels.arrays import Array, Mask
from sktime_lm._kernels.jit import compact
from sktime_lm._kernels.vectors import dot, filled, zeros
from sktime_lm._models.layout import Parameter
from sktime_lm._models.variance.base import (
    Context,
    VarianceProcess,
    backpropagate,
    simulate,
    state_after,
    variances,
)


class _ConstantSettings(NamedTuple):
    size: int = 1


@dataclass(frozen=True, kw_only=True)
class Constant(VarianceProcess):
    """``sigma_t^2 = sigma2``."""

    name = "constant"
    memory = 0
    own_parameters = (Parameter("sigma2", 1e-8, 1e12, scale=True),)

    def settings(self, fine: bool) -> _ConstantSettings:
        return _ConstantSettings()

    def own_starts(self, level: float) -> Array:
        return np.array([[level]])

    def persistence(self, v: Array) -> float:
        return 0.0

    def typical_variance(self, v: Array) -> float:
        return float(v[0])

    def in_data_units(self, values: dict[str, Array], unit: float) -> dict[str, Array]:
        return {"sigma2": values["sigma2"] * unit * unit}

    @classmethod
    def given(cls, values: Mapping[str, Any]) -> tuple[VarianceProcess, Array]:
        sigma2 = check_number("sigma2", values.get("sigma2", 1.0), 0, np.inf, closed=False)
        return cls(), np.array([sigma2])


@variances.register(_ConstantSettings)
def _variances(
    settings: _ConstantSettings,
    v: Array,
    e: Array,
    context: Context,
    free: Mask,
    constraints: Array,
) -> tuple[Array, Array, int]:
    compact()
    if free.size and not free[0]:  # a search that does not move it concentrates it out
        v[0] = dot(e, e) / e.size
    rows = 1 if free.size and free[0] else 0
    return filled(e.size, v[0]), filled(rows * e.size, 1.0 / v[0]).reshape((rows, e.size)), 0


@backpropagate.register(_ConstantSettings)
def _backpropagate(
    settings: _ConstantSettings, v: Array, e: Array, tape: int, scores: Array
) -> Array:
    return zeros(0)


@state_after.register(_ConstantSettings)
def _state_after(
    settings: _ConstantSettings, v: Array, past: Array, context: Context, steps: int
) -> Array:
    return np.empty((0, 0))


@simulate.register(_ConstantSettings)
def _simulate(
    settings: _ConstantSettings,
    v: Array,
    state: Array,
    since: Array,
    context: Context,
    z: Array,
    out: Array,
) -> None:
    for i in range(len(out)):
        for t in range(out.shape[1]):
            out[i, t] = v[0]
