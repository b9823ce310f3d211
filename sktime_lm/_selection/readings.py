"""From the accounts of a series' events to an average that has a share for each."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import product

import numpy as np

from sktime_lm._estimation.search import Fit, StandIn
from sktime_lm._estimation.tails import EXPOSURE
from sktime_lm._kernels.arrays import Array
from sktime_lm._models.events import EPISODE, OUTLIER, RESTART, SHIFT, Event, steps
from sktime_lm._selection.average import Average
from sktime_lm._selection.constants import WINDOW
from sktime_lm._selection.events import Events, Reading, Setting, with_probabilities
from sktime_lm._selection.periods import usable
from sktime_lm._selection.request import Request
from sktime_lm.exceptions import CollinearError, DataError

_NEGLIGIBLE = 0.4  # of a usual change, squared: the variance that a rival reading would add
_MOST_READINGS = 4  # as each costs a search

Estimate = Callable[[Request, Array, Array], Average]


def _heaviest(readings: Sequence[Reading], count: int | None = None) -> list[Reading]:
    kept = sorted((one for one in readings if one.weight > 0), key=lambda one: -one.weight)[:count]
    total = sum(one.weight for one in kept)
    return [one._replace(weight=one.weight / total) for one in kept]


def that_matter(readings: Sequence[Reading]) -> list[Reading]:
    """Take from each rival reading the weight that could not move a forecast, so it fades in."""
    first, *rivals = _heaviest(readings)
    seen = first.usual[~np.isnan(first.usual)]
    kept, own = [first], {one.place: one for one in first.events}
    for rival in rivals:
        other = {one.place: one for one in rival.events}
        size = max(abs((own | other)[place].size) for place in own.keys() ^ other.keys())
        least = _NEGLIGIBLE * min(np.abs(np.diff(seen)).mean() / (size + 1e-300), 1.0) ** 2
        kept.append(rival._replace(weight=rival.weight - least * (1 - rival.weight / first.weight)))
    return _heaviest(kept)


def merged_readings(readings: Sequence[Reading], y: Array, crashes_count: bool) -> list[Reading]:
    """Join the readings that differ only in earlier outliers, each of which then counts in part.

    Where ``crashes_count``, as for a moving variance, the last values are never set aside.
    """
    groups: dict[tuple[tuple[str, int, int], ...], list[Reading]] = {}
    for weight, events, usual in readings:
        for last in (e for e in events if e.kind != SHIFT and e.stop == y.size and crashes_count):
            events, usual = events[:-1], np.r_[usual[: last.start], y[last.start :]]
        key = tuple(one.place for one in events if one.kind != OUTLIER or one.stop == y.size)
        groups.setdefault(key, []).append(Reading(weight, events, usual))
    joined = []
    for group in groups.values():
        weight, parts = sum(one.weight for one in group), _heaviest(group)
        usual = y + sum(one.weight * (one.usual - y) for one in parts)
        joined.append(Reading(weight, tuple(with_probabilities(parts)), usual))
    return _heaviest(joined, _MOST_READINGS)


def _measured(events: Events, setting: Setting) -> tuple[Events, Array]:
    """Return given events with their sizes, and the series with their usual values."""
    found, usual = [], setting.y.copy()
    for event in events:  # each among its neighbours, as a long series would fill the memory
        first = max((event.stop if event.kind == RESTART else event.start) - WINDOW // 2, 0)
        stop = min((event.start if event.kind == SHIFT else event.stop) + WINDOW // 2, usual.size)
        near = [one for one in events if first < one.stop and one.start < stop]
        near = [one for one in near if one.kind != SHIFT or one.start > first]
        clipped = [Event(one.kind, max(one.start, first), min(one.stop, stop)) for one in near]
        pilots = setting.pilots(slice(first, stop))
        if not (one := pilots and pilots.explain([one.moved(-first) for one in clipped])):
            # Too few values move for a pilot, so a level must do.
            size = np.nanmean(usual[event.start : event.stop]) - np.nanmedian(usual[first:stop])
            found.append(event._replace(size=float(size)))
            usual[event.start : event.stop] -= size * (event.kind != SHIFT)
            continue
        found.append(event._replace(size=one.events[near.index(event)].size))
        usual[max(event.start, first) : stop] = one.usual[max(event.start - first, 0) :]
    return tuple(found), usual


def readings_of(events: Sequence[Event], setting: Setting) -> list[Reading]:
    """Return the accounts that given events allow.

    They are independent, but those that overlap are rivals if their probabilities leave room.
    """
    groups: list[list[Event]] = []
    for one in sorted({one.place: one for one in events}.values(), key=lambda one: one.start):
        rivals = groups[-1] if groups and any(map(one.excludes, groups[-1])) else []
        if rivals and sum(other.probability for other in (*rivals, one)) < 1.001:
            rivals.append(one)
        else:
            groups.append([one])
    sets = [Reading(1.0, (), setting.y)]
    for group in groups:
        ways = [(1 - sum(one.probability for one in group), tuple[Event, ...]())]
        ways += [(one.probability, (one._replace(probability=1.0),)) for one in group]
        both = [Reading(a * b, old + new, y) for (a, old, y), (b, new) in product(sets, ways)]
        sets = _heaviest(both, _MOST_READINGS)
    return [Reading(one.weight, *_measured(one.events, setting)) for one in sets]


def _recurring(fit: Fit, events: Events, y: Array) -> Events:
    """Return the events with their chance at each step, and their size on the model's scale."""
    model, found = fit.model, []
    for one in (one for one in events if one.kind != RESTART):
        # The slope at the higher level keeps the size within bounds, as the range does a typo's.
        level = max(np.nanmax(y[max(one.start - 1, 0) : one.start + 2]), model.extremes[0])
        slope = np.exp(model.spec.scale.log_slope(model.spec.scale.forward(np.array([level]))))
        most = np.nanmax(model.y) - np.nanmin(model.y) if one.kind == OUTLIER else np.inf
        size = min(abs(one.size) / slope[0], most)
        chance = one.probability / (y.size + EXPOSURE)
        found.append(one._replace(size=float(size), probability=chance))
    return tuple(found)


def _fit_reading(
    estimate: Estimate, request: Request, reading: Reading, y: Array, X: Array
) -> Average:
    _, events, usual = reading
    usual, first = np.where(np.isnan(y), np.nan, usual), 0
    for one in events:
        if one.kind == RESTART:
            first = max(first, one.stop)
        elif one.kind == EPISODE and first < one.start and one.stop < y.size:
            usual[one.start : one.stop] = np.nan
    if np.nanmin(y) >= 0:  # or a stand-in could rule out a scale
        usual = np.maximum(usual, np.nanmin(y) / 2)
    first += int(np.argmax(~np.isnan(usual[first:])))
    shifts = tuple(one.start - first for one in events if one.kind == SHIFT and one.start > first)
    rows = np.vstack([steps(shifts, 0, y.size - first), X[:, first:]])
    later = replace(request, origin=first, periods=tuple(usable(request.periods, y.size - first)))
    average = estimate(later, usual[first:], rows)
    changed = np.flatnonzero((usual != y) & ~np.isnan(y) & (np.arange(y.size) >= first))
    stand_ins = tuple(StandIn(int(at), float(y[at]), float(usual[at])) for at in changed)
    fits = []
    for fit in average.fits if events else ():
        spec = fit.model.spec
        spec = replace(spec, shifts=shifts[: spec.regressors])
        fit = replace(fit, model=replace(fit.model, spec=spec), stand_ins=stand_ins)
        fits.append(replace(fit, recurring=_recurring(fit, events, y)))
    return Average(tuple(fits) or average.fits, average.weights)


def fit_readings(
    estimate: Estimate,
    request: Request,
    readings: Sequence[Reading],
    y: Array,
    X: Array,
    given: bool = False,
) -> Average | None:
    """Fit under each reading, and weigh the fits by its probability.

    One that the model cannot take is dropped, unless the user has ``given`` it.
    """
    fits, weights = list[Fit](), list[float]()
    for reading in readings:
        try:
            average = _fit_reading(estimate, request, reading, y, X)
        except DataError as error:
            if not (given and reading.events):
                continue
            repeats = "A shift or a column of X says what the others do. Drop it."
            cause = repeats if isinstance(error, CollinearError) else error
            raise DataError(f"The model cannot be fitted with these events. {cause}") from None
        fits += average.fits
        weights += list(reading.weight * average.weights)
    return Average.of(fits, weights) if fits else None
