"""An average is a weighted set of fits, and a single model is the set of one."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from sktime_lm._estimation.search import Fit
from sktime_lm._kernels.arrays import Array, Integers


class Average(NamedTuple):
    """Fits to one series, the heaviest first, and weights that sum to 1."""

    fits: tuple[Fit, ...]
    weights: Array

    @classmethod
    def of(cls, fits: Sequence[Fit], weights: Sequence[float] | Array = (1.0,)) -> "Average":
        """Order the fits by weight, ties as given, and drop those that have none."""
        given = np.asarray(weights, float)
        order = np.argsort(-given, kind="stable")[: np.count_nonzero(given)]
        return cls(tuple(fits[i] for i in order), given[order] / given.sum())


def akaike_weights(scores: Array, scale: float = 2.0) -> Array:
    """Return weights that are 1 for the lowest score, and fall by a factor of e in ``scale``.

    Scores are in units of twice the log-likelihood. A scale above Akaike's 2 evens them out.
    """
    return np.exp((scores.min() - scores) / scale)


def shares(weights: Array, count: int) -> Integers:
    """Split ``count`` in proportion to ``weights``; the largest remainders round up."""
    whole = np.floor(weights * count + 1e-9).astype(np.int64)
    whole[np.argsort(whole - weights * count, kind="stable")[: count - whole.sum()]] += 1
    return whole
