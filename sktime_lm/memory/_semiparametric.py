"""Estimates of d from the lowest frequencies alone, a row a series."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import fft

from sktime_lm._kernels.arrays import Array, Integers
from sktime_lm._models import process
from sktime_lm._models.spec import Spec
from sktime_lm.exceptions import DataError


@dataclass(frozen=True)
class Semiparametric:
    """One estimator and its settings."""

    kind: str
    bandwidth: float
    taper: int = 1

    def frequencies(self, n: int) -> Integers:
        """Return the indices of the Fourier frequencies used."""
        m = min(int(n**self.bandwidth + 1e-9), (n - 1) // 2)
        chosen = np.arange(self.taper, m + 1, self.taper)
        if chosen.size < 3:
            raise DataError(
                f"The series is too short: {n} values give {chosen.size} frequencies at "
                f"bandwidth={self.bandwidth}, and estimating d needs 3. Raise the bandwidth, "
                "lower the taper's order, or use more data."
            )
        return chosen

    def estimate(self, rows: Array) -> Array:
        """Return each row's d."""
        return _ESTIMATORS[self.kind](self, rows - rows.mean(axis=1, keepdims=True))

    def standard_error(self, n: int) -> float:
        """Return the asymptotic standard error."""
        chosen = self.frequencies(n)
        if self.kind == "gph":
            return float(np.pi / np.sqrt(6 * np.sum(_regressor(chosen, n) ** 2)))
        return float(0.5 / np.sqrt(chosen.size))

    def finite_sample_error(self, n: int) -> float:
        """Return the standard error from the curvature at these frequencies, not at its limit."""
        if self.kind == "gph":
            return self.standard_error(n)
        return float(0.5 / np.linalg.norm(centred_logs(self.frequencies(n).size)))

    def periodogram(self, rows: Array) -> Array:
        """Return the tapered periodogram at the frequencies used."""
        n = rows.shape[-1]
        if self.taper > 1:
            rows = rows * _kolmogorov(n, self.taper)
        return np.abs(fft.rfft(rows)[..., self.frequencies(n)]) ** 2 / (2 * np.pi * n) + 1e-300


def _kolmogorov(n: int, order: int) -> Array:
    """Return the ``order``-fold convolution of a box, padded to ``n`` values."""
    box = np.ones(n // order)
    window = fft.irfft(fft.rfft(box / box.size, n) ** order, n)
    window = np.roll(window, (n - order * (box.size - 1) - 1) // 2)
    return window / np.sqrt(np.mean(window**2))


def _regressor(chosen: Integers, n: int) -> Array:
    x = -2 * np.log(2 * np.sin(np.pi * chosen / n))
    return x - x.mean()


def _gph(settings: Semiparametric, rows: Array) -> Array:
    n = rows.shape[1]
    x = _regressor(settings.frequencies(n), n)
    return np.einsum("ij,j", np.log(settings.periodogram(rows)), x) / (x @ x)


def centred_logs(m: int) -> Array:
    """Return the logarithms of the first ``m`` Fourier frequencies, less their mean."""
    logs = np.log(np.arange(1.0, m + 1))
    return logs - logs.mean()


def local_whittle(power: Array, halvings: int = 30) -> Array:
    """Return d from each row of periodogram ordinates, which start at the lowest frequency."""
    x, power = 2 * centred_logs(power.shape[-1]), power / power.max(axis=-1, keepdims=True)
    # The objective is convex, so bisect on the sign of its slope.
    d, width = np.full(power.shape[:-1], 0.75), 1.75
    for _ in range(halvings):
        width /= 2
        d -= width * np.sign(np.einsum("...j,j", power * np.exp(d[..., None] * x), x))
    return d


def _local_whittle(settings: Semiparametric, rows: Array) -> Array:
    return local_whittle(settings.periodogram(rows))


def _exact_local_whittle(settings: Semiparametric, rows: Array) -> Array:
    spec = Spec(constant=False)
    slope = 2 * np.log(2 * np.pi * settings.frequencies(rows.shape[1]) / rows.shape[1]).mean()

    def objective(d: Array) -> Array:
        thetas = np.tile(spec.blank(), (len(rows), 1))
        thetas[:, 0] = d
        # Shimotsu (2010): past d = 1/2 the first value estimates the level better.
        first = 0.5 - 0.5 * np.cos(4 * np.pi * (np.clip(d, 0.5, 0.75) - 0.5))
        e = process.whiten(spec, thetas, rows - (first * rows[:, 0])[:, None])
        return np.log(settings.periodogram(e).mean(axis=1)) - d * slope

    grid = np.arange(-0.9, 2.8, 0.2)
    best = grid[np.argmin([objective(np.full(len(rows), d)) for d in grid], axis=0)]
    return _golden_section(objective, best - 0.2, best + 0.2)


def _golden_section(objective: Callable[[Array], Array], low: Array, high: Array) -> Array:
    shrink = (np.sqrt(5) - 1) / 2
    best = low + shrink * (high - low)
    value = objective(best)
    for _ in range(22):
        other = low + high - best
        found = objective(other)
        worse = np.where(found < value, best, other)
        best, value = np.where(found < value, other, best), np.minimum(found, value)
        low, high = np.where(worse < best, worse, low), np.where(worse < best, high, worse)
    return best


_ESTIMATORS = {
    "gph": _gph,
    "local_whittle": _local_whittle,
    "exact_local_whittle": _exact_local_whittle,
}
