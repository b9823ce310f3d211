"""Which seasons the data show."""

import numpy as np
from scipy import fft
from scipy.ndimage import uniform_filter1d

from sktime_lm._estimation.cycles import mean_cycles, scale_cycle
from sktime_lm._kernels.arrays import Array
from sktime_lm._models.gaps import interpolate

LEVEL = 0.001  # of the test for a period that was proposed
_CYCLES = 4  # the fewest in which an unknown period is sought
_STANDS_OUT = 6.0  # times the nearby power, beyond the log n that noise reaches
_MULTIPLES = 21
_PADDING = 8
_SHORTEST_DAY = 12  # steps
_STRONG = 0.2  # the standard deviation of a scale's logarithm


def usable(periods: tuple[float, ...], count: int) -> list[float]:
    """Return the periods of which ``count`` values hold two cycles."""
    return sorted(period for period in periods if 1 < period <= count / 2)


def shown(y: Array, times: Array, periods: list[float], level: float = LEVEL) -> list[float]:
    """Return those of the ``periods`` that have a fixed pattern, given the shorter ones."""
    found = mean_cycles(y, times, periods)[0] if periods else []
    return [one.cycle.period for one in found if one.pvalue < level]


def _lines(y: Array) -> tuple[Array, int]:
    """Return the periodogram over its local level, on a fine grid, and the grid's length."""
    changes = np.diff(interpolate(y))
    size, changes = fft.next_fast_len(_PADDING * y.size, real=True), changes - changes.mean()
    logs = np.log(np.abs(fft.rfft(changes / (np.abs(changes).max() or 1.0), size)) ** 2 + 1e-24)
    # The mean logarithm is not raised much by a line. It lies Euler's constant below the mean's.
    ratios = np.exp(logs - uniform_filter1d(logs, 25 * _PADDING) - np.euler_gamma)
    ratios[: _CYCLES * _PADDING] = 0.0
    return ratios, size


def _periods_of_the_top_line(y: Array) -> list[float]:
    """Return the shortest period that has the top line and most others among its harmonics."""
    ratios, size = _lines(y)
    if ratios[at := int(ratios.argmax())] < np.log(y.size) + _STANDS_OUT:
        return []
    left, top, right = np.log(np.r_[ratios, ratios[-2]][at - 1 : at + 2] + 1e-24)
    place = at + np.clip((right - left) / (2 * (2 * top - left - right) + 1e-12), -1, 1)
    peak, error = size / place, (0.02 + 1.2 / np.sqrt(ratios[at])) * _PADDING / place
    best, most = (1, peak), -1
    for k in range(1, min(_MULTIPLES, max(int(y.size / peak / _CYCLES), 1)) + 1):
        period = round(k * peak) if abs(round(k * peak) / k - peak) < error * peak else k * peak
        places = np.rint(np.arange(1, period / 2 + 0.01) * size / period).astype(int)
        lines = np.sum(ratios[places.clip(max=ratios.size - 1)] > np.log(period) + _STANDS_OUT + 2)
        if lines > most:
            best, most = (k, period), int(lines)
    k, period = best
    # The day stays beside the week, where half a year would be only a harmonic of the year.
    is_a_week = k % 7 == 0 and period % 7 == 0 and period / 7 >= _SHORTEST_DAY
    return [period / 7, float(period)] if is_a_week else [float(period)]


def periods_in(y: Array) -> list[float]:
    """Return the periods of an undated series, from its periodogram."""
    times, rest = np.arange(y.size, dtype=np.float64), y
    found: list[float] = []
    for _ in range(2):
        new = [period for period in _periods_of_the_top_line(rest) if period not in found]
        if not new or not shown(rest, times, new, LEVEL / y.size ** (1 + len(found))):
            break
        found = sorted(found + new)
        rest = y - np.sum([one.cycle.at(times) for one in mean_cycles(y, times, found)[0]], axis=0)
    return found


def further_periods(y: Array, times: Array, known: list[float]) -> list[float]:
    """Return the periodogram's periods, if they outweigh all else that the ``known`` ones leave."""
    rest = y
    if known:
        rest = y - np.sum([one.cycle.at(times) for one in mean_cycles(y, times, known)[0]], axis=0)
    found: list[float] = []
    for period in periods_in(rest):
        # A season that changes leaves peaks at its own frequencies, and beside them.
        held = np.array(known + found)
        turns = held / period
        beside = np.abs(turns - np.rint(turns)) * y.size < _CYCLES * held
        if (beside & (turns > 0.5) & (turns < _MULTIPLES)).any():
            continue
        (estimate,), errors = mean_cycles(rest, times, [period])
        if estimate.cycle.values.var() > np.nanvar(errors):
            found.append(period)
    return found


def variance_period(e: Array, times: Array, proposed: list[float] | None) -> float | None:
    """Return the period of a strong pattern in the size of ``e``; None proposes any period."""
    if proposed is None:
        sizes = np.sqrt(np.abs(e))
        proposed = periods_in(sizes) if e.size > 50 else []
    for period in proposed:
        found = scale_cycle(e, times, period)
        if found.pvalue < LEVEL / 10 and np.log(found.cycle.values).std() > _STRONG:
            return period
    return None
