"""The effects of special days on a daily series: which stand out, and how large they are."""

from typing import NamedTuple

import numpy as np
from scipy import special
from scipy.ndimage import median_filter
from scipy.signal import savgol_filter

from sktime_lm._kernels.arrays import Array, Integers, Mask
from sktime_lm._models.gaps import interpolate

WINDOW = 29  # days that give the local level; a peak may last for nearly half of them
_LEVEL = 0.003  # the chance that some day of a kind stands out by accident
_FAR = 3.0  # standard deviations
_ONE_IN = 8  # times, a special day may look ordinary
_LAGS = 7
_SPREADS = np.r_[1e-3, 2.0 ** np.arange(-2, 7)]  # of the holidays' effects, in the noise's units
_FLAT = 1e8  # a prior variance


def _spread(x: Array) -> float:
    return float(1.4826 * np.nanmedian(np.abs(x)))


def excess(r: Array) -> Array:
    """Return the part of each deviation that is too far out to be noise, as from a typo."""
    most = _FAR * np.quantile(np.abs(r), 0.95)
    return r - r.clip(-most, most)


def deviations(u: Array, weekdays: Integers, known: Mask) -> tuple[Array, Array]:
    """Return each day's distance from its local level and weekday, and the weekdays' effects.

    The level ignores the days that are far from it, and those ``known`` to be special.
    """
    ordinary, week = np.where(known, np.nan, u), np.zeros(7)
    level = median_filter(interpolate(ordinary), WINDOW, mode="mirror")
    for _ in range(2):
        for day in np.unique(weekdays[~known]):
            week[day] = np.nanmedian((ordinary - level)[weekdays == day])
        adjusted = ordinary - week[weekdays]
        level = median_filter(interpolate(adjusted), WINDOW, mode="mirror")
    # A median lags behind a curve, and on a slope it leaves nothing. So it only says what is far.
    noise = max(_spread(adjusted - level), _spread(np.diff(interpolate(adjusted))) / np.sqrt(2))
    near = np.abs(adjusted - level) <= _FAR * noise
    level = savgol_filter(np.where(near, adjusted, level), WINDOW, 2)
    return u - week[weekdays] - level, week


def standing_out(r: Array, groups: list[Integers]) -> list[int]:
    """Return the groups of days on which ``r`` is nearly always high, or low; none overlap.

    A group is judged by the share of other days that go as far, so heavy tails deceive it little.
    """
    # A stormy season of the year would otherwise make its dates look special.
    local = 1.4826 * median_filter(np.abs(interpolate(r)), 2 * WINDOW + 1, mode="mirror")
    free, noise = ~np.isnan(r), _spread(r)
    r = r * (noise / local.clip(noise)) if noise else r

    def least(days: Integers) -> tuple[float, int, int]:
        """Return the distance that nearly all the days reach, with its sign, and their count."""
        values = np.sort(r[days[free[days]]])
        if (count := values.size) < 2:
            return 0.0, 0, 0
        low, high = values[count // _ONE_IN], values[-1 - count // _ONE_IN]
        return low if low > 0 else min(high, 0.0), count - count // _ONE_IN, count

    def is_rare(days: Integers) -> bool:
        size, hits, count = least(days)
        share = (np.sum(others * np.sign(size) >= abs(size)) + 1) / (others.size + 1)
        return bool(size) and special.bdtrc(hits - 1, count, share) * 2 * len(groups) < _LEVEL

    sizes = np.array([least(days)[::2] for days in groups])
    plain = free.copy()
    for i in np.flatnonzero(np.abs(sizes[:, 0]) > _FAR * noise):
        plain[groups[i]] = False
    others, found = r[plain], []
    for i in np.argsort(-(sizes[:, 0] ** 2) * sizes[:, 1], kind="stable"):
        if sizes[i, 0] and is_rare(groups[i]):
            found.append(int(i))
            free[groups[i]] = False
    return found


class Effects(NamedTuple):
    """The coefficients of some rows, their standard errors, and the noise of one day."""

    sizes: Array
    errors: Array
    noise: float


def _whitened(rows: Array, residuals: Array) -> Array:
    """Filter each row by the autoregression that the residuals follow."""
    lags = min(_LAGS, residuals.size // 20 + 1)
    windows = np.lib.stride_tricks.sliding_window_view(residuals, lags + 1)
    ar = np.linalg.lstsq(windows[:, :-1], windows[:, -1], rcond=1e-8)[0]
    return np.lib.stride_tricks.sliding_window_view(rows, lags + 1, axis=1) @ np.r_[-ar, 1.0]


def shrunk(u: Array, rows: Array, alike: Mask) -> Effects:
    """Regress ``u`` on ``rows``, with autoregressive errors.

    The coefficients that are ``alike`` come from one normal law about 0. Its spread is averaged
    over by likelihood, so each is shrunk the more, the fewer days it has.
    """
    both, sizes = np.vstack([rows, u]), np.linalg.lstsq(rows.T, u, rcond=1e-8)[0]
    for _ in range(3):
        white = _whitened(both, u - sizes @ rows)
        gram, count = white @ white.T, white.shape[1]
        fits, scores = [], []
        for spread in _SPREADS if alike.any() else _SPREADS[:1]:
            prior = np.where(alike, spread**2, _FLAT)
            precision = gram[:-1, :-1] + np.diag(1 / prior)
            covariance = np.linalg.inv(precision)
            found = covariance @ gram[-1, :-1]
            noise = max(gram[-1, -1] - found @ gram[-1, :-1], 1e-18) / count
            volume = np.linalg.slogdet(precision)[1] + np.log(prior).sum()
            fits.append(np.r_[found, np.abs(covariance.diagonal()) * noise, noise])
            scores.append(-(count * np.log(noise) + volume) / 2)
        mean = special.softmax(scores) @ np.array(fits)
        sizes = mean[: len(rows)]
    return Effects(
        np.asarray(sizes, float), np.sqrt(mean[len(rows) : -1]), float(np.sqrt(mean[-1]))
    )
