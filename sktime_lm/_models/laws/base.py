"""What a law must say: its parameters, its log density with scores, and its mean size.

Every law has mean 0 and variance 1. Throughout, ``shape`` is its parameters.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import ClassVar, NamedTuple, TypeAlias

import numpy as np

from sktime_lm._kernels.arrays import Array, Matrix, Vector
from sktime_lm._kernels.jit import Kernel, helper
from sktime_lm._kernels.vectors import dot
from sktime_lm._models.layout import Parameter, by_name

SHOCK, LOG_VARIANCE, SHAPE = range(3)  # the rows of the scores


class Density(NamedTuple):
    """The log density of some shocks, and its derivatives."""

    total: float
    scores: Matrix  # a column a shock: in the shock, in its log variance, and in each of ``shape``
    information: Matrix  # about those same quantities, in one standardised shock


# (shape, shocks, their variances)
LogDensity: TypeAlias = Callable[[Vector, Vector, Vector], Density]
# From rows of ``shape`` to E|z| for each.
MeanSizes: TypeAlias = Callable[[Matrix], Vector]


@helper
def outer_product(scores: Array, h: Array) -> Array:
    """Return the information as the scores' mean outer product, for a law without a formula."""
    n, size = h.size, len(scores)
    out, standardised = np.empty((size, size)), np.empty(n)
    for t in range(n):
        standardised[t] = scores[SHOCK, t] * math.sqrt(h[t])
    for i in range(size):
        for j in range(i + 1):
            left, right = scores[i] if i else standardised, scores[j] if j else standardised
            out[i, j] = out[j, i] = dot(left, right) / n
    return out


@dataclass(frozen=True)
class Law:
    """A law without its parameters' values."""

    name: ClassVar[str]
    name_in_arch: ClassVar[str]  # of the class that gives its quantiles
    log_density: ClassVar[Kernel]  # a ``LogDensity``
    mean_sizes: ClassVar[Kernel]  # a ``MeanSizes``
    parameters: ClassVar[tuple[Parameter, ...]] = ()
    start: ClassVar[tuple[float, ...]] = ()

    def named(self, shape: Array) -> dict[str, Array]:
        """Return the values that users see."""
        return by_name(self.parameters, shape)

    def given(self, *values: float) -> Array:
        """Undo ``named``."""
        return np.array(values, float)
