"""Values that are no observations: stale runs, and codes for a missing value."""

import re

import numpy as np

from sktime_lm._kernels.arrays import Array, Mask

_SHORTEST_RUN = 5  # a trading week; fewer cannot drain a variance
_NEARBY = 25  # values on each side of a run
_FEWEST_DISTINCT = 10  # values, for "the rest" to have a range
_NINES = re.compile(r"-99|-?(?=.{3})9+(\.9+)?")
_FILL_VALUES = (-32768.0, -32767.0, 32767.0, 65535.0, -8888.0, 1e20, 1e30, -1e30)


def _too_long(flags: Mask) -> list[tuple[int, int]]:
    """Return the runs of flags that their share elsewhere would give once in 1,000 series."""
    places = np.flatnonzero(flags)
    if not (places[_SHORTEST_RUN - 1 :] - places[: 1 - _SHORTEST_RUN] < _SHORTEST_RUN).any():
        return []
    runs = np.flatnonzero(np.diff(flags, prepend=False, append=False)).reshape(-1, 2)
    lengths = runs[:, 1] - runs[:, 0]
    share = (lengths.sum() - lengths + 1) / (flags.size - lengths + 2)
    long = lengths >= _SHORTEST_RUN
    runs, lengths, share = runs[long], lengths[long], share[long]
    # Rounding makes repeats common while a level is low, so the share nearby counts too.
    scattered = flags.copy()
    for start, stop in runs:
        scattered[start:stop] = False
    before = np.r_[0, np.cumsum(scattered)]
    first, last = np.clip(runs + np.array([-_NEARBY, _NEARBY]), 0, flags.size).T
    share = np.maximum(share, (before[last] - before[first]) / (2 * _NEARBY))
    return runs[flags.size * share**lengths < 1e-3].tolist()


def stale_runs(y: Array, levels_too: bool) -> list[slice]:
    """Return the stretches in which a series stood still.

    Zeros are stale among values of both signs, as returns are; in sales or rainfall they
    are real. With ``levels_too``, so is any other repeated value. Its first and last stay
    observed, since the level is known there.
    """
    seen = np.flatnonzero(~np.isnan(y))
    x = y[seen]
    zeros = (x == 0) & (x.min(initial=0) < 0 < x.max(initial=0))
    runs = _too_long(zeros)
    if levels_too:
        repeats = np.append(False, x[1:] == x[:-1]) & ~zeros
        runs += [(start, stop - 1) for start, stop in _too_long(repeats)]
    return [slice(int(seen[start]), int(seen[stop - 1]) + 1) for start, stop in runs]


def _is_familiar(value: float) -> bool:
    # Six digits, as single precision turns -99.99 into -99.98999786.
    return float(f"{value:.6g}") in _FILL_VALUES or bool(_NINES.fullmatch(f"{value:.7g}"))


def missing_value_codes(y: Array) -> dict[float, int]:
    """Return the extreme values that look like codes, with their counts.

    A real extreme does not recur to the last digit, and is not a row of nines.
    """
    values, counts = np.unique(y[~np.isnan(y)], return_counts=True)
    ends = sorted({*range(values.size)[:3], *range(values.size)[-3:]})
    suspects = [i for i in ends if counts[i] > 1 or _is_familiar(values[i])]
    if not suspects:
        return {}
    rest = np.delete(values, suspects)
    if rest.size < _FEWEST_DISTINCT:
        return {}
    found = {}
    for i in suspects:
        distance = max(rest[0] - values[i], values[i] - rest[-1]) / (rest[-1] - rest[0])
        wrong_sign = values[i] < 0 <= rest[0]
        if (distance > 1 or wrong_sign) if _is_familiar(values[i]) else distance > 2:
            found[float(values[i])] = int(counts[i])
    return found
