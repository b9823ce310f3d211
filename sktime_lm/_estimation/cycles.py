"""Fixed cycles in a mean or in a scale, shrunk as far as the data demand.

Each harmonic is multiplied by ``1 - c / r``, or by 0, where ``r`` is its power over that of the
noise at its own frequency. So a sharp pattern stays sharp, and persistence passes for none.
"""

from dataclasses import dataclass

import numpy as np
from scipy import fft, special

from sktime_lm._kernels.arrays import Array, Integers, Mask
from sktime_lm._models.pattern import Cycle

_LONGEST_TABLE = 2016  # a week of five-minute steps; a longer cycle is taken to be smooth
_SMOOTH_HARMONICS, _SMOOTH_TABLE = 24, 2048
_BLOCK = 2048  # times whose harmonics are held at once; all of a long series' would fill memory
_SHRINKAGE = 1.5
_ROUNDS = 3  # of fitting the trend and the cycles in turn
_FEWEST_NEIGHBOURS, _MOST_NEIGHBOURS = 6, 40  # frequencies on each side, which give the noise
_PEAK = 3.0  # standard errors by which a place's own scale overrules the smooth one
_STILL = 1e-4  # the chance at which a place that never moved is taken never to move


@dataclass(frozen=True)
class Estimate:
    """A cycle, the parameters that it is worth, and the p-value of there being none."""

    cycle: Cycle
    terms: float
    pvalue: float
    error: float = 0.0  # of a scale's logarithm


def moving_average(y: Array, width: int, partial: bool = True) -> Array:
    """Return centred means that skip NaN. Without ``partial``, the ends are NaN."""
    seen, half = ~np.isnan(y), width // 2
    middle = np.arange(y.size)
    first, last = (middle - half).clip(0), (middle - half + width).clip(max=y.size)
    sums, counts = (np.r_[0, np.cumsum(part)] for part in (np.where(seen, y, 0.0), seen))
    known = (counts[last] > counts[first]) & (partial | (last - first == width))
    return np.where(known, sums[last] - sums[first], np.nan) / (counts[last] - counts[first]).clip(
        1
    )


def _places(times: Array, period: float, count: int) -> Integers:
    return np.rint(times % period * (count / period)).astype(np.int64) % count


def _means_by_place(u: Array, places: Integers, count: int) -> tuple[Array, Integers]:
    """Return each place's mean, or its neighbours' if it has no value, and its count."""
    seen = ~np.isnan(u)
    counts = np.bincount(places[seen], minlength=count)
    known = np.flatnonzero(counts)
    if not known.size:
        return np.zeros(count), counts
    means = np.bincount(places[seen], u[seen], count)[known] / counts[known]
    return np.interp(np.arange(count), known, means, period=count), counts


class _Harmonics:
    """The harmonics of one period, without those that a shorter period has too."""

    def __init__(self, period: float, times: Array, shorter: list[float]) -> None:
        self.period, self.tabled = period, period % 1 == 0 and period <= _LONGEST_TABLE
        self.size = int(period) if self.tabled else _SMOOTH_TABLE
        most = self.size // 2 if self.tabled else min(_SMOOTH_HARMONICS, int((period - 0.5) / 2))
        order = np.arange(1, max(most, 1) + 1)
        turns = np.outer(shorter, order) / period
        self.order = order[(np.abs(turns - np.rint(turns)) > 1e-6).all(axis=0)]
        self.terms = np.where(self.tabled & (2 * self.order == self.size), 1, 2)
        self._times, self._places = times, _places(times, period, self.size)

    def _rows(self, times: Array) -> Array:
        """Return the cosines, the negated sines and a constant, as powers of the first wave."""
        first = np.exp(times % self.period * (-2j * np.pi / self.period))
        waves = np.tile(first, (self.order.max(initial=0), 1)).cumprod(axis=0)[self.order - 1]
        return np.vstack([waves.real, waves.imag, np.ones(times.size)])

    def fitted(self, u: Array) -> np.ndarray:
        """Return the complex amplitudes, by least squares."""
        if self.tabled:
            means = _means_by_place(u, self._places, self.size)[0]
            return fft.rfft(means)[self.order] * self.terms / self.size
        seen, k = np.flatnonzero(~np.isnan(u)), self.order.size
        # The ridge, worth one value, steadies a cycle that has been seen about once.
        gram, products = np.eye(2 * k + 1) / 2, np.zeros(2 * k + 1)
        for block in np.array_split(seen, 1 + seen.size // _BLOCK):
            rows = self._rows(self._times[block])
            gram += rows @ rows.T
            products += rows @ u[block]
        found = np.linalg.solve(gram, products)
        return found[:k] + 1j * found[k:-1]

    def cycle(self, amplitudes: Array) -> Cycle:
        """Return the cycle that has these amplitudes."""
        transform = np.zeros(self.size // 2 + 1, complex)
        transform[self.order] = amplitudes * self.size / self.terms
        return Cycle(self.period, fft.irfft(transform, self.size))


def _shrunk(harmonics: _Harmonics, amplitudes: Array, rest: Array) -> Estimate:
    n, seen = rest.size, ~np.isnan(rest)
    power = np.abs(fft.rfft(np.where(seen, rest - np.nanmean(rest), 0.0))) ** 2
    cycles, before = n / harmonics.period, np.r_[0, np.cumsum(power)]
    middle = np.rint(harmonics.order * cycles).astype(int)
    # Farther out, a long-memory spectrum is lower on one side and was detrended on the other.
    reach = np.minimum(np.clip(cycles / 2, _FEWEST_NEIGHBOURS, _MOST_NEIGHBOURS), middle - 1)
    reach = reach.astype(int).clip(1)
    first, last = (
        (middle - reach).clip(1, power.size - 1),
        (middle + reach + 1).clip(max=power.size),
    )
    free = (last - first) * max(1 - 1 / cycles, 0.25)  # the fit has emptied the other frequencies
    noise = (before[last] - before[first]) / free * (harmonics.terms / seen.sum()) ** 2
    ratios = np.abs(amplitudes) ** 2 / (noise + 1e-24)
    weights = (1 - _SHRINKAGE / (ratios + 1e-300)).clip(0)
    each = special.fdtrc(harmonics.terms, 2 * free, ratios)
    together = special.chdtrc(2 * each.size, -2 * np.log(each + 1e-300).sum())
    pvalue = 2 * min(together, (each * np.arange(1, each.size + 1) * np.log(3 * each.size)).min())
    return Estimate(harmonics.cycle(weights * amplitudes), harmonics.terms @ (weights > 0), pvalue)


def mean_cycles(y: Array, times: Array, periods: list[float]) -> tuple[list[Estimate], Array]:
    """Return a cycle for each period, the shortest first, and what they and a trend leave."""
    periods, size = sorted(periods), np.nanmax(np.abs(y)) or 1.0
    each = [_Harmonics(period, times, periods[:i]) for i, period in enumerate(periods)]
    y, parts, width = y / size, np.zeros((len(each), y.size)), round(periods[-1])
    amplitudes = [np.zeros(0)] * len(each)
    for turn in range(_ROUNDS):
        # At first, a window that the series cuts short would take the season for a trend.
        rest = y - parts.sum(axis=0)
        rest -= moving_average(rest, width, partial=turn > 0)
        for i, harmonics in enumerate(each):
            rest += parts[i]
            amplitudes[i] = harmonics.fitted(rest)
            parts[i] = harmonics.cycle(amplitudes[i]).at(times)
            rest -= parts[i]
    found = [
        _shrunk(one, amplitude, rest) if one.order.size else Estimate(one.cycle(amplitude), 0, 1.0)
        for one, amplitude in zip(each, amplitudes, strict=True)
    ]
    for one in found:
        one.cycle.values[:] *= size
    return found, size * rest


def in_other_cycles(y: Array, times: Array, period: float) -> Array:
    """Return the median, about the trend, of the other values at each one's place in the cycle."""
    count = round(period)
    places, rest = _places(times, period, count), y - moving_average(y, count, partial=True)
    order = np.lexsort((rest, places))  # NaN comes last in its place
    first, ranks = np.searchsorted(places[order], places), order.argsort()
    others = np.bincount(places, ~np.isnan(rest), count).astype(int)[places] - ~np.isnan(rest)
    middle = first + np.array([others - 1, others]) // 2
    found = rest[order[(middle + (middle >= ranks)).clip(0, y.size - 1)]].mean(axis=0)
    return np.where(others > 0, found, 0.0)


def still_places(y: Array, times: Array, period: float) -> tuple[Mask, Array]:
    """Return the places where ``y`` has one value too often for chance, and each one's mean."""
    count = min(round(period), _LONGEST_TABLE)
    places, seen = _places(times, period, count), ~np.isnan(y)
    means, counts = _means_by_place(y, places, count)
    spread = _means_by_place(np.abs(y - means[places]), places, count)[0]
    still = (spread <= 1e-12 * np.nanmax(np.abs(y))) & (counts > 1) & (period == count)
    for place in np.flatnonzero(still):
        share = np.mean(np.isclose(y[seen], means[place], rtol=1e-9, atol=0))
        still[place] = count * share ** (counts[place] - 1) < _STILL
    return still & ~still.all(), means


def scale_cycle(e: Array, times: Array, period: float, still: Mask | None = None) -> Estimate:
    """Return the size of the errors ``e`` through a period, with a mean square of 1.

    Means of square roots keep one crash from marking its place (Andersen and Bollerslev 1997
    use logarithms, which zeros would upset).
    """
    count = min(round(period), _LONGEST_TABLE)
    places, live = _places(times, period, count), np.ones(count, bool) if still is None else ~still
    roots, means = np.where(live[places], np.sqrt(np.abs(e)), np.nan), np.ones(count)
    if not np.nansum(roots):
        return Estimate(Cycle(period, means), 0, 1.0)
    floor = 0.01 * np.nanmean(roots)
    for _ in range(2):  # a turbulent cycle counts no more than a calm one
        usual = moving_average(roots / means[places], 2 * max(round(period), 10))
        relative = roots / usual.clip(floor)
        means, counts = _means_by_place(relative, places, count)
        means = means.clip(0.01)
    spare = max(counts.sum() - np.count_nonzero(counts), 1)
    noise = 4 * np.nansum((relative / means[places] - 1) ** 2) / spare / counts[live].mean() + 1e-12
    logs = 2 * np.log(means)
    transform = fft.rfft(logs)
    ratios = np.abs(transform[1:]) ** 2 / (count * noise)
    weights = (1 - _SHRINKAGE / (ratios + 1e-300)).clip(0)
    smooth = fft.irfft(transform * np.r_[1.0, weights], count)
    # Smoothing flattens a peak, so a place keeps its own value where the pattern is steep.
    steep = np.abs(np.roll(smooth, 2) - smooth) + np.abs(np.roll(smooth, -2) - smooth)
    own = np.where(
        np.abs(logs - smooth) > _PEAK * np.sqrt(noise), 1, steep**4 / (steep**4 + 16 * noise**2)
    )
    scale = np.exp(smooth + own * (logs - smooth)) * live
    terms = min(2 * np.count_nonzero(weights) + own.sum(), count - 1)
    pvalue = 2 * min(
        special.fdtrc(2 * ratios.size, spare, ratios.mean()),
        ratios.size * special.fdtrc(2, spare, ratios.max()),
    )
    error = np.sqrt(noise * min((2 * weights.sum() + own.sum()) / count, 1.0))
    return Estimate(Cycle(period, scale / np.sqrt(np.mean(scale[live] ** 2))), terms, pvalue, error)
