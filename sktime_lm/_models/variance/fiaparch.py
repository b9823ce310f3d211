"""FIAPARCH: the hyperbolic ARCH filter on a power of each shock, which weighs falls apart."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from sktime_lm._checks import check_number
from sktime_lm._kernels.arrays import Array
from sktime_lm._models.layout import Parameter
from sktime_lm._models.variance.arch_filter import (
    INTERCEPT,
    D,
)
from sktime_lm._models.variance.base import (
    VarianceProcess,
)
from sktime_lm._models.variance.figarch import Figarch
from sktime_lm._models.variance.power_arch import mean_news


@dataclass(frozen=True, kw_only=True)
class Fiaparch(Figarch):
    """``sigma_t^delta = omega / (1 - beta(1)) + lambda(L) (|e_t| - gamma e_t)^delta``."""

    name = "fiaparch"

    delta: float | None = None  # a number fixes it

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.delta is not None:
            check_number("delta (or None)", self.delta, 1, 4)

    @property
    def own_parameters(self) -> tuple[Parameter, ...]:
        # Below 1, the likelihood has a cusp in the mean at every value.
        powers = (1.0, 3.0) if self.delta is None else (self.delta, self.delta)
        gamma = Parameter("gamma", -0.9999, 0.9999)
        return *super().own_parameters, gamma, Parameter("delta", *powers)

    @property
    def linear(self) -> bool:
        return self.delta == 2

    def on_own_scale(self, X: Array) -> Array:
        return np.sqrt(X) if self.of_variances else X

    def own_starts(self, level: float) -> Array:
        plain, starts = Figarch(order=self.order, truncation=self.truncation).starts(level), []
        faint = np.r_[level, 0.02, 1.0, 0 * plain[0, D + 2 :]]  # stationary at any power
        for shared, gamma, delta in [
            *((row, 0.3, 1.4) for row in plain),
            (plain[0], 0.0, 2.0),
            (faint, 0.0, 2.0),
        ]:
            start = np.r_[shared, gamma, self.delta or delta]
            if (share := self.persistence(start)) <= 1:
                start[INTERCEPT] = level ** (start[-1] / 2) * max(1 - share, 0.02)
                starts.append(start)
        return np.array(starts)

    def persistence(self, v: Array) -> float:
        values = self.named(v)
        return super().persistence(v) * mean_news(float(values["gamma"]), float(values["delta"]))[0]

    def typical_variance(self, v: Array) -> float:
        return float(super().typical_variance(v) ** (2 / self.named(v)["delta"]))

    def in_data_units(self, values: dict[str, Array], unit: float) -> dict[str, Array]:
        scale, named = unit ** values["delta"], super().in_data_units(values, 1.0)
        return {
            **{name: value for name, value in named.items() if name != "variance_coef"},
            "omega": named["omega"] * scale,
            "gamma": values["gamma"],
            "delta": values["delta"],
            "variance_coef": values["variance_coef"] * scale[..., None],
        }

    @classmethod
    def given(cls, values: Mapping[str, Any]) -> tuple[VarianceProcess, Array]:
        process, v = super().given(values)
        gamma = check_number("gamma", values.get("gamma", 0.0), -1, 1, closed=False)
        delta = check_number("delta", values.get("delta", 2.0), 0.25, 4)
        return process, np.r_[v, gamma, delta]

    def average_shock(self, v: Array) -> Array:
        gamma, delta = (self.named(v)[name] for name in ("gamma", "delta"))
        size = np.vectorize(mean_news)(gamma, delta)[0] ** (1 / delta) / (1 + np.abs(gamma))
        return np.where(gamma > 0, -size, size)
