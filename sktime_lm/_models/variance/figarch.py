"""FIGARCH and HYGARCH: the hyperbolic ARCH filter on squared shocks."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from functools import lru_cache
from typing import Any

import numpy as np
from scipy.signal import lfilter

from sktime_lm._checks import check_lags, check_number
from sktime_lm._kernels.arrays import Array
from sktime_lm._kernels.bank import make_bank
from sktime_lm._models.layout import Parameter
from sktime_lm._models.variance import power_arch
from sktime_lm._models.variance.arch_filter import (
    ALPHA,
    INTERCEPT,
    PHI,
    WATCHED,
    D,
)
from sktime_lm._models.variance.base import (
    Settings,
    VarianceProcess,
    check_truncation,
)

# (d_vol, phi, beta): typical, strong and weak memory; near GARCH; a cancelling pair.
_STARTS = [
    (0.4, 0.2, 0.45),
    (0.8, 0.05, 0.75),
    (0.1, 0.0, 0.0),
    (0.01, 0.97, 0.88),
    (0.25, 0.9, 0.92),
]


@dataclass(frozen=True, kw_only=True)
class Figarch(VarianceProcess):
    """``sigma_t^2 = omega / (1 - beta(1)) + lambda(L) e_t^2``; ``v`` holds the whole intercept."""

    name = "figarch"
    kernels = power_arch.KERNELS
    constraints = WATCHED + 1

    order: tuple[int, int] = (1, 1)  # lags of beta, lags of phi
    truncation: int = 1000
    stationary: bool = False  # whether the persistence must be at most 1

    def __post_init__(self) -> None:
        check_truncation(self.truncation, self.order)

    @property
    def own_parameters(self) -> tuple[Parameter, ...]:
        return (
            Parameter("omega", 1e-8, 1e12, scale=True),
            Parameter("d_vol", 0.0, 1.0),
            Parameter("alpha", 1.0, 1.0),
            Parameter("phi", -0.999, 0.999, self.order[1], polynomial=-1),
            Parameter("beta", -0.999, 0.999, self.order[0], polynomial=-1),
        )

    @property
    def max_lag(self) -> int:
        return self.truncation

    def settings(self, fine: bool) -> Settings:
        (n_beta, n_phi), bank = self.order, make_bank(self.truncation, fine)
        return Settings(n_phi, PHI + n_phi, PHI + n_phi + n_beta, self.stationary, bank)

    def weights(self, v: Array) -> Array:
        """Return ``lambda_1`` to ``lambda_K``."""
        values, k = self.named(v), np.arange(1, self.truncation + 1)
        fractional = np.r_[1.0, v[ALPHA] * np.cumprod((k - 1 - v[D]) / k)]
        return -lfilter(np.r_[1.0, -values["phi"]], np.r_[1.0, -values["beta"]], fractional)[1:]

    def own_starts(self, level: float) -> Array:
        starts = _unit_starts(self).copy()
        starts[:, INTERCEPT] *= level
        return starts

    def persistence(self, v: Array) -> float:
        return float(self.weights(v).sum())

    def typical_variance(self, v: Array) -> float:
        return float(v[INTERCEPT] / max(1 - self.persistence(v), 0.05))

    def in_data_units(self, values: dict[str, Array], unit: float) -> dict[str, Array]:
        return {
            "omega": values["omega"] * unit * unit * (1 - values["beta"].sum(axis=-1)),
            **{name: values[name] for name in ("phi", "d_vol", "beta")},
            "variance_coef": values["variance_coef"] * unit * unit,
        }

    @classmethod
    def given(cls, values: Mapping[str, Any]) -> tuple[VarianceProcess, Array]:
        phi = check_lags("phi", values.get("phi", ()), stable=False)
        beta = check_lags("beta", values.get("beta", ()))
        omega = check_number("omega", values.get("omega"), 0, np.inf, closed=False)
        d = check_number("d_vol", values.get("d_vol", 0.0), 0, 1)
        process = cls(order=(beta.size, phi.size), truncation=values.get("truncation", 1000))
        return process, np.r_[omega / (1 - beta.sum()), d, 1.0, phi, beta]

    def fault(self, v: Array) -> str | None:
        if not (negative := self.weights(v) < -1e-12).any():
            return super().fault(v)
        return (
            f"The variance's weight at lag {np.argmax(negative) + 1} is negative, so the variance "
            "could be too. Lower beta, or bring phi nearer to it."
        )

    def boundary(self, v: Array) -> str | None:
        weights, lags = self.weights(v), np.arange(1, self.truncation + 1)
        later = np.maximum.accumulate(weights[::-1])[::-1]
        held = lags[(weights * lags**2 < 1e-6) & (later > 1e-6)]
        return f"the variance's weight at lag {held[0]} is zero" if held.size else None


@lru_cache(maxsize=16)
def _unit_starts(process: Figarch) -> Array:
    """Return the starts for shocks of mean square 1."""
    (n_beta, n_phi), starts = process.order, np.zeros((len(_STARTS), PHI + sum(process.order)))
    for start, (d, phi, beta) in zip(starts, _STARTS, strict=True):
        start[D], start[ALPHA] = d, 1.0
        start[PHI : PHI + n_phi][:1] = phi if n_beta else min(phi, 0.45 * (1 - d))
        start[PHI + n_phi :][:1] = beta if n_phi else min(beta, 0.9 * d)
        start[INTERCEPT] = max(1 - process.weights(start).sum(), 0.02)
    return starts


@dataclass(frozen=True, kw_only=True)
class Hygarch(Figarch):
    """FIGARCH with a free amplitude ``alpha``."""

    name = "hygarch"

    @property
    def own_parameters(self) -> tuple[Parameter, ...]:
        omega, _, _, *polynomials = super().own_parameters
        # The data determine alpha * d_vol far better than either factor, so search on that.
        amplitude = Parameter("alpha", 0.0, 3.0, times="d_vol", scale=True)
        return omega, Parameter("d_vol", 1e-4, 1.0), amplitude, *polynomials

    def nested(self) -> VarianceProcess:
        return Figarch(**asdict(self))

    def in_data_units(self, values: dict[str, Array], unit: float) -> dict[str, Array]:
        return {**super().in_data_units(values, unit), "alpha": values["alpha"]}

    @classmethod
    def given(cls, values: Mapping[str, Any]) -> tuple[VarianceProcess, Array]:
        process, v = super().given(values)
        v[ALPHA] = check_number("alpha", values.get("alpha", 1.0), 0, np.inf)
        return process, v
