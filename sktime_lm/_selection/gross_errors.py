"""Outliers so large that every forecaster sets them aside: typos, splits and listing days."""

from typing import NamedTuple

import numpy as np

from sktime_lm._kernels.arrays import Array
from sktime_lm._models.events import OUTLIER
from sktime_lm._models.scales.offsets import plausible_scales
from sktime_lm._selection.constants import FEWEST_VALUES, FINAL, WINDOW
from sktime_lm._selection.events import EventSearch, Setting, stretch
from sktime_lm._selection.plain_errors import plain_errors, usual_size

# Standard deviations. Returns need three times as many, since October 1987 had about 20, and a
# value that nothing has yet followed needs five times.
_GROSS = 10.0
_SUSPECT = 0.6  # of that, by a rough measure


class GrossError(NamedTuple):
    """Its place, its size in standard deviations, and whether later values confirm it."""

    position: int
    size: float
    confirmed: bool


def _suspicion(z: Array, period: int) -> Array:
    """Return roughly how far each value stands from both its neighbours, over what is gross."""
    lag, e = plain_errors(z, period)
    sizes = np.abs(e)
    sizes = np.fmin(sizes, np.concatenate([sizes[lag:], np.full(lag, np.nan)]))
    return sizes / (_GROSS * (1 if lag else 3) * (usual_size(e) or np.inf))


def gross_errors(setting: Setting, since: int = 0) -> list[GrossError]:
    """Return the gross errors from a row on. Nearly always none is suspect, so no pilot runs."""
    start = max(since - WINDOW, 0)
    y, found = setting.y[start:], dict[int, GrossError]()
    if np.sum(~np.isnan(y)) < FEWEST_VALUES:
        return []
    period = int(min((one for one in setting.periods if one % 1 == 0), default=1))
    y, suspect = y / (np.nanmax(np.abs(y)) or 1.0), np.arange(y.size) >= since - start
    for scale in plausible_scales(y):
        if suspect.any():
            suspect &= _suspicion(scale.forward(y), period) > _SUSPECT
    suspect = np.concatenate([np.zeros(start, bool), suspect])
    near = min(max(WINDOW // 12, period), WINDOW // 3)  # values on either side of a suspect
    while suspect.any():
        stop = int(suspect.argmax()) + near
        first = max(min(stop + near, suspect.size) - 3 * near, 0)
        own = np.flatnonzero(suspect[first:stop]).tolist()
        suspect[:stop] = False
        if not (pilots := setting.pilots(slice(first, first + 3 * near))):
            continue
        rough = pilots.explain([stretch(at, at + 1) for at in own])  # far quicker than a search
        if rough and max(rough.sigmas) < _SUSPECT * _GROSS:
            continue
        sets = sorted(EventSearch(pilots).run(len(own) + 2).posterior(), key=lambda pair: -pair[0])
        for event, size in zip(*sets[0][1][:2], strict=True) if sets else ():
            chance = sum(w for w, one in sets if event.place in [e.place for e in one.events])
            at = first + event.start
            confirmed = bool(np.sum(~np.isnan(setting.y[at:])) >= FINAL)
            limit = _GROSS * ((3 if sets[0][1].white else 1) if confirmed else 5)
            if event.kind == OUTLIER and abs(size) > limit and chance > (0.99 if confirmed else 0):
                found[at] = GrossError(at, abs(size), confirmed)
    return [one for one in found.values() if one.position >= since]
