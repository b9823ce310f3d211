"""The statistics of the tests of memory, and their laws at a finite number of frequencies.

Each takes periodogram ordinates along the last axis. Under its null hypothesis those are a power
of the frequency times independent exponentials, and the statistic does not depend on the power.
"""

import math
from collections.abc import Callable
from functools import lru_cache

import numpy as np

from sktime_lm._kernels.arrays import Array
from sktime_lm.memory._semiparametric import centred_logs, local_whittle

_DRAWS = 3999
_MOST = 1000  # frequencies; with more, a statistic's law hardly changes
_HALVINGS = 14  # which give d to four digits


def qu(power: Array, trim: float, halvings: int = 30) -> Array:
    """Return the largest partial sum of the local Whittle score, past a ``trim`` of its terms."""
    v = centred_logs(power.shape[-1])
    u = power * np.exp(2 * local_whittle(power, halvings)[..., None] * v)
    sums = np.cumsum(v * (u / u.mean(axis=-1, keepdims=True) - 1), axis=-1)
    first = max(math.floor(trim * v.size + 1e-9), 1)
    return np.abs(sums[..., first - 1 :]).max(axis=-1) / np.linalg.norm(v)


def shimotsu(power: Array, halvings: int = 30) -> Array:
    """Return Wald's statistic for equal d in the blocks, which are the last axis but one."""
    v, d = centred_logs(power.shape[-1]), local_whittle(power, halvings)
    return 4 * (v @ v) * d.shape[-1] * d.var(axis=-1)


def lobato_robinson(power: Array) -> Array:
    """Return the local Whittle score at d = 0."""
    v = centred_logs(power.shape[-1])
    return -np.sqrt(v.size) * (power @ v) / power.sum(axis=-1)


def _simulated(statistic: Callable[[Array], Array], m: int, *blocks: int) -> Array:
    rng = np.random.default_rng(0)
    return np.sort(statistic(rng.standard_exponential((_DRAWS, *blocks, m))))


@lru_cache(maxsize=64)
def _of_qu(m: int, trim: float) -> Array:
    return _simulated(lambda power: qu(power, trim, _HALVINGS), m)


@lru_cache(maxsize=64)
def _of_shimotsu(m: int, blocks: int) -> Array:
    return _simulated(lambda power: shimotsu(power, _HALVINGS), m, blocks)


@lru_cache(maxsize=64)
def _of_lobato_robinson(m: int) -> Array:
    return _simulated(lobato_robinson, m)


def _with_pvalue(statistic: Array, null: Array) -> tuple[float, float]:
    beyond = null.size - np.searchsorted(null, statistic)
    return float(statistic), float((beyond + 1) / (null.size + 1))


def qu_test(power: Array, trim: float) -> tuple[float, float]:
    """Return the statistic and its p-value."""
    return _with_pvalue(qu(power, trim), _of_qu(min(power.size, _MOST), trim))


def shimotsu_test(power: Array) -> tuple[float, float]:
    """Return the statistic and its p-value; ``power`` has a row a block."""
    blocks, m = power.shape
    return _with_pvalue(shimotsu(power), _of_shimotsu(min(m, max(_MOST // blocks, 50)), blocks))


def lobato_robinson_test(power: Array) -> tuple[float, float]:
    """Return the statistic and its p-value, against positive memory."""
    return _with_pvalue(lobato_robinson(power), _of_lobato_robinson(min(power.size, 2 * _MOST)))
