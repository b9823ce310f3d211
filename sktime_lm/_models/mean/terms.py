"""The rows of the mean's two tables: lag factors, and fixed seasonal patterns."""

from typing import NamedTuple

import numpy as np

from sktime_lm._kernels.arrays import Array
from sktime_lm._models.layout import Parameter

_ROOT = 0.9999  # the largest partial correlation of a lag polynomial


class LagFactor(NamedTuple):
    """``ar(B) (1 - B)^(differences + d) / ma(B)``, where ``B = L^period``."""

    period: int
    p: int = 0
    differences: int = 0
    q: int = 0
    d_range: tuple[float, float] | None = None  # None is no memory, and equal ends fix it

    @property
    def order(self) -> tuple[int, int, int, int]:
        """The usual ``(P, D, Q, s)``."""
        return self.p, self.differences, self.q, self.period

    def parameters(self, pattern: str) -> tuple[Parameter, ...]:
        """Return the parameters, whose names fill ``pattern``; a season's memory comes last."""
        memory = (Parameter(pattern.format("d"), *self.d_range),) if self.d_range else ()
        polynomials = (
            Parameter(pattern.format("ar"), -_ROOT, _ROOT, self.p, polynomial=-1),
            Parameter(pattern.format("ma"), -_ROOT, _ROOT, self.q, polynomial=1),
        )
        return memory + polynomials if self.period == 1 else polynomials + memory


class Harmonics(NamedTuple):
    """A fixed pattern: a cosine and a sine at each multiple of one frequency, in turn."""

    period: float
    terms: int  # an odd number leaves out the last sine, as at two steps a cycle it is zero

    def at(self, times: Array) -> Array:
        """Return a row a term."""
        row = np.arange(self.terms)[:, None]
        angles = 2 * np.pi / self.period * ((row // 2 + 1) * times % self.period)
        return np.where(row % 2, np.sin(angles), np.cos(angles))
