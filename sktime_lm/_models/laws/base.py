"""What a law must say: its parameters, its log density with scores, and its information.

Every law has mean 0 and variance 1. Throughout, ``shape`` is its parameters.
"""

from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from sktime_lm._kernels.arrays import Array
from sktime_lm._kernels.jit import compact, helper, operation
from sktime_lm._kernels.vectors import assign, dot, zeros
from sktime_lm._models.layout import Parameter, by_name

SHOCK, LOG_VARIANCE, SHAPE = range(3)  # the rows of the scores


@operation
def log_density(settings: Any, shape: Array, e: Array, h: Array) -> tuple[float, Array]:
    """Return the summed log density of shocks ``e`` with variances ``h``, and its scores.

    The scores have a column a shock. Their rows are the derivatives in the shock, in its
    log variance, and in each of ``shape``.
    """
    raise NotImplementedError


@operation
def information(settings: Any, scores: Array, h: Array) -> Array:
    """Return one standardised shock's information about what the rows of ``scores`` stand for.

    A law that gives no formula gets the scores' mean outer product.
    """
    n, size = h.size, len(scores)
    out, standardised = np.empty((size, size)), np.empty(n)
    for t in range(n):
        standardised[t] = scores[SHOCK, t] * np.sqrt(h[t])
    for i in range(size):
        for j in range(i + 1):
            left, right = scores[i] if i else standardised, scores[j] if j else standardised
            out[i, j] = out[j, i] = dot(left, right) / n
    return out


@operation
def mean_size(settings: Any, shape: Array) -> float:
    """Return ``E|z|``."""
    raise NotImplementedError


@helper
def mean_size_and_slopes(settings: Any, shape: Array) -> Array:
    """Return ``E|z|``, then its derivative in each of ``shape``."""
    compact()
    out, nudged = zeros(1 + shape.size), zeros(shape.size)
    out[0] = mean_size(settings, shape)
    for j in range(shape.size):
        assign(nudged, shape)
        for side in (1.0, -1.0):
            nudged[j] = shape[j] + side * 1e-5
            out[1 + j] += side * mean_size(settings, nudged) / 2e-5
    return out


@dataclass(frozen=True)
class Law:
    """A law without its parameters' values."""

    name: ClassVar[str]
    settings: ClassVar[Any]  # the ``NamedTuple`` that selects the operations
    parameters: ClassVar[tuple[Parameter, ...]] = ()
    start: ClassVar[tuple[float, ...]] = ()

    def named(self, shape: Array) -> dict[str, Array]:
        """Return the values that users see."""
        return by_name(self.parameters, shape)

    def given(self, *values: float) -> Array:
        """Undo ``named``."""
        return np.array(values, float)
