"""By how much a fit's futures are stretched about its forecast, step by step."""

from typing import NamedTuple

import numpy as np
from scipy.signal import lfilter
from scipy.special import expit

from sktime_lm._kernels.arrays import Array

KNOTS = 2 ** np.arange(9)  # steps ahead; factors are joined up between them, and held after them
_RECENT = 2000  # errors
_QUICKER = 4.0  # times, that the weights fade where the errors come in spells


def between_knots(values: Array | tuple[float, ...], horizon: int) -> Array:
    """Return a value for each step, from those at the first ``KNOTS``."""
    return np.interp(np.log2(np.arange(1, horizon + 1)), np.arange(len(values)), values)


def recent_sizes(z: Array, half_life: float) -> Array:
    """Return the mean size of the latest errors, looking further back for each further knot."""
    sizes = np.abs(z[: -_RECENT - 1 : -1])
    weights = np.exp2(-np.arange(sizes.size) / (half_life + KNOTS[:, None] - 1))
    return weights @ sizes / weights.sum(axis=1)


def following(share: float, recent: Array) -> Array:
    """Return a factor of which a ``share`` follows the latest errors' size over the usual."""
    return 1 + share * (recent - 1)


def _half_life_for(sizes: Array, share: float, longest: float) -> float:
    """Shorten the half-life as far as a shorter one has foreseen the errors' relative sizes."""
    logliks = []
    for half_life in (longest, longest / _QUICKER):
        decay = 2 ** (-1 / half_life)
        expected = following(share, 1 + lfilter([0, 1 - decay], [1, -decay], sizes - 1))
        logliks.append(-np.sum(np.log(expected) + sizes / expected))  # of Laplace's law
    return float(longest / _QUICKER ** expit(logliks[1] - logliks[0]))


class Widths(NamedTuple):
    """A fixed factor, times one that follows the latest errors, also after an update."""

    fixed: tuple[float, ...] = (1.0,)  # at the first ``KNOTS``
    recent_share: float = 0.0
    half_life: float = 1.0
    usual_size: float = 1.0  # of the standardised errors that the fit saw

    @classmethod
    def of(cls, z: Array, fixed: Array, share: float, half_life: float) -> "Widths":
        """Return those for the errors ``z``. In a long series, the usual size moves as well."""
        sizes = np.abs(z)
        level = float(following(share, sizes[-_RECENT:].mean(keepdims=True) / sizes.mean())[0])
        usual = level * float(sizes.mean())
        half_life = _half_life_for(sizes[-_RECENT:] / usual, share, half_life)
        return cls(tuple((level * fixed).tolist()), share, half_life, usual)

    def factors(self, z: Array, horizon: int) -> Array:
        """Return a factor for each step after the errors ``z``."""
        fixed = between_knots(self.fixed, horizon)
        if not self.recent_share:
            return fixed
        recent = recent_sizes(z, self.half_life) / self.usual_size
        return fixed * following(self.recent_share, between_knots(recent, horizon))
