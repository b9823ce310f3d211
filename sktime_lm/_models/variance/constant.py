"""A constant variance."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from sktime_lm._checks import check_number
from sktime_lm._kernels.arrays import Array, Cube, Flags, Matrix, Vector
from sktime_lm._kernels.bank import make_bank
from sktime_lm._kernels.jit import compact, kernel
from sktime_lm._kernels.vectors import dot, filled
from sktime_lm._models.layout import Parameter
from sktime_lm._models.variance.base import (
    Batch,
    Context,
    Kernels,
    Settings,
    Tape,
    VarianceProcess,
)


@kernel
def _variances(
    settings: Settings, v: Vector, e: Vector, context: Context, free: Flags, constraints: Matrix
) -> tuple[Vector, Matrix, Tape]:
    compact()
    if free.size and not free[0]:  # the variance is concentrated out of the search
        v[0] = dot(e, e) / e.size
    rows = np.empty((1 if free.size and free[0] else 0, e.size))
    for i in range(len(rows)):
        for t in range(e.size):
            rows[i, t] = 1.0 / v[0]
    return filled(e.size, v[0]), rows, (e, e, e, e)


@kernel
def _backpropagate(settings: Settings, v: Vector, e: Vector, tape: Tape, scores: Vector) -> Vector:
    return e[:0]


def _states_after(batch: Batch, past: Matrix, steps: int) -> Cube:
    return np.empty((len(past), 0, 0))


def _simulate(batch: Batch, states: Cube, since: Matrix, z: Cube) -> Cube:
    return np.full(z.shape, batch.vs[:, :, None])


@dataclass(frozen=True, kw_only=True)
class Constant(VarianceProcess):
    """``sigma_t^2 = sigma2``."""

    name = "constant"
    kernels = Kernels(_variances, _backpropagate, _states_after, _simulate)
    max_lag = 0
    own_parameters = (Parameter("sigma2", 1e-8, 1e12, scale=True),)

    def settings(self, fine: bool) -> Settings:
        return Settings(0, 1, 1, False, make_bank(0))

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
