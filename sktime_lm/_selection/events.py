"""Which events a series holds. One statistic proposes them, and each set gets its probability."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from sktime_lm._estimation.pilots import Explanation, Pilots
from sktime_lm._estimation.tails import EXPOSURE, log_sum
from sktime_lm._kernels.arrays import Array
from sktime_lm._models.events import EPISODE, KINDS, OUTLIER, RESTART, SHIFT, Event
from sktime_lm._selection.constants import EVENT_COUNTS, FEWEST_VALUES, FINAL, WINDOW

_HOPELESS = -5.0  # log odds, below which a set of events is not pursued
_ROUNDS = 12  # each of which may add an event

Events = tuple[Event, ...]


class Reading(NamedTuple):
    """One account of a series: its events, and the series with their usual values."""

    weight: float
    events: Events
    usual: Array


@dataclass(frozen=True, eq=False)
class Setting:
    """A series that may have gaps, with its regressors and its place in its seasons."""

    y: Array
    X: Array
    periods: Sequence[float]
    times: Array

    def pilots(self, rows: slice) -> Pilots | None:
        """Return the pilots of some rows, unless they move too seldom to judge an event by."""
        y = self.y[rows]
        seen = y[~np.isnan(y)]
        if np.sum(np.abs(np.diff(seen)) > 1e-12 * np.abs(seen[1:])) < FEWEST_VALUES - 1:
            return None
        # Where a season's terms would use up the values, none can be told from it.
        periods = [one for one in self.periods if 2 * one <= y.size]
        return Pilots(y, self.X[:, rows], periods, self.times[rows])


def stretch(start: int, stop: int) -> Event:
    """Return the event that sets these rows aside."""
    return Event(OUTLIER if stop - start == 1 else EPISODE if start else RESTART, start, stop)


def _with(events: Events, new: Event) -> Events:
    others = [Event(*one[:3]) for one in events if not one.excludes(new)]
    return tuple(sorted([*others, new], key=lambda one: one.start))


def _until_back(u: Array, date: int) -> int:
    """Return how long the series takes to undo four fifths of a step, or 0 if it never does."""
    away = u[date:] - np.median(u[max(date - FINAL, 0) : date])
    away *= np.sign(away[0])
    return int(np.argmax(away < np.maximum.accumulate(away) / 5))


class EventSearch:
    """Adds events one at a time, and keeps every set that it has weighed."""

    def __init__(self, pilots: Pilots, kinds: Iterable[str] = KINDS) -> None:
        self.pilots, self.kinds, self.n = pilots, set(kinds), pilots.y.size
        self.tried: dict[Events, tuple[float, Explanation | None]] = {}
        self._edges: set[int] = set()  # the dates at which steps were proposed
        self._nearby: dict[int, float] = {}  # what a shift gains by standing for its neighbours
        # Repeats, as the zeros of sparse counts, say nothing of how large a value can be.
        self._moving = np.mean(np.trim_zeros(np.diff(pilots.y[pilots.seen]), "f") != 0)

    def _log_prior(self, event: Event) -> float:
        length = event.stop - event.start if event.kind == EPISODE else 1
        rate = EVENT_COUNTS[event.kind] / (self.n + EXPOSURE) / length**2
        return float(np.log(rate)) + self._nearby.get(event.start, 0.0) * (event.kind == SHIFT)

    def score(self, events: Events) -> float:
        """Return the logarithm of a set's prior probability times its evidence."""
        if events not in self.tried:
            found = self.pilots.explain(events)
            # A level that soon gives way to another is hardly a level.
            lasts = np.diff([one.start for one in events if one.kind == SHIFT])
            prior = sum(map(self._log_prior, events)) - np.sum(FEWEST_VALUES / lasts)
            self.tried[events] = self._moving * found.evidence + prior if found else -np.inf, found
        return self.tried[events][0]

    def _promise(self, events: Events) -> float:
        """Return the score under the normal law, where events yet to be found hide no others."""
        score, found = self.tried[events]
        return score + self._moving * (log_sum(found.normal) - found.evidence) if found else -np.inf

    def _around(self, date: int) -> Iterator[Event]:
        """Yield what a step at this date may be: a shift, or either end of a stretch."""
        yield from (Event(SHIFT, date, self.n), stretch(0, date))
        ends = [self.n] * (date >= self.n - FINAL)
        ends += sorted(self._edges - {date}, key=lambda one: abs(one - date))[:1]
        if plain := self.tried[()][1]:
            u = plain.errors[0, 0]  # without a filter, so only the season and X are gone
            ends += [date + _until_back(u, date), date - _until_back(u[::-1], self.n - date)]
        yield from (stretch(*sorted((date, end))) for end in ends if end != date)
        self._edges.add(date)

    def _proposals(self, given: Explanation) -> list[Event]:
        pulses, steps = self.pilots.log_bayes_factors(given)
        steps[:2], found = -np.inf, []  # a level needs two values
        pulse, step, y = int(pulses.argmax()), int(steps.argmax()), self.pilots.y
        if pulses[pulse] + self._log_prior(stretch(0, 1)) > _HOPELESS:
            found.append(stretch(pulse, pulse + 1))
            if pulse == self.n - 1:
                found += self._around(pulse)
        if (odds := steps[step] + self._log_prior(Event(SHIFT, 0, 0))) > _HOPELESS:
            near = steps[max(step - FINAL, 0) : step + FINAL + 1]
            self._nearby.setdefault(step, float(log_sum(near) - steps[step]))
            found += list(self._around(step))[: None if odds > 0 or step >= self.n - FINAL else 1]
        if (run := int(np.argmax(np.abs(y - y[0]) > 0))) > FINAL:  # of one value, from the start
            found.append(stretch(0, run))
        return list(filter(self._is_allowed, found))

    def _is_allowed(self, event: Event) -> bool:
        left = self.pilots.seen[event.stop :].sum() if event.kind == RESTART else FEWEST_VALUES
        has_a_value = self.pilots.seen[event.start : event.stop].any()
        return bool(event.kind in self.kinds and left >= FEWEST_VALUES and has_a_value)

    def run(self, rounds: int = _ROUNDS) -> Self:
        """Go on while events gain, and a little longer where one wild value may hide another."""
        current, rivals, misses = tuple[Event, ...](), [], 0
        best = self.score(current)
        for _ in range(min(rounds, _ROUNDS)):
            given = self.tried[current][1]
            new = {one: _with(current, one) for one in (self._proposals(given) if given else ())}
            if not (new := {one: found for one, found in new.items() if found not in self.tried}):
                break
            top, following = (
                max(map(self.score, new.values())),
                max(new.values(), key=self._promise),
            )
            rivals += [one for one, found in new.items() if self.score(found) > top + _HOPELESS]
            best, misses = max(best, top), 0 if top > best else misses + 1
            if misses > (2 if self._promise(following) > self._promise(current) else 0):
                break
            current = following
        leader = max(self.tried, key=self.score)
        for event in leader:  # each is weighed against its absence, and against its rivals
            self.score(tuple(one for one in leader if one != event))
            for rival in filter(event.excludes, rivals):
                self.score(_with(leader, rival))
        return self

    def _with_surges(self, scores: dict[Events, float]) -> dict[Events, float]:
        """Credit a set without its last shift with the chance that the jump was a surge.

        Where shocks fade slowly, the likelihood can see a jump, but hardly whether it will last.
        """
        found, log_odds = dict(scores), dict[Event, float]()
        for events in sorted(scores, key=self.score, reverse=True):
            for shift in [one for one in events if one.kind == SHIFT][-1:]:
                if shift not in log_odds:
                    surge, own = self.pilots.explain(events, shift), self.tried[events][1]
                    log_odds[shift] = surge.evidence - own.evidence if surge and own else -np.inf
                rest = tuple(one for one in events if one != shift)
                gained = scores[events] + self._moving * log_odds[shift]
                found[rest] = np.logaddexp(found.get(rest, self.score(rest)), gained)
        return found

    def posterior(self) -> Iterator[tuple[float, Explanation]]:
        """Yield each set of events that has any probability to speak of."""
        least = max(map(self.score, self.tried)) + 2 * _HOPELESS
        scores = self._with_surges({e: one for e, (one, _) in self.tried.items() if one > least})
        total = np.logaddexp.reduce(list(scores.values()))
        for events, score in scores.items():
            if score > total + 2 * _HOPELESS and (found := self.tried[events][1]):
                yield float(np.exp(score - total)), found


def find_events(setting: Setting) -> list[Reading]:
    """Return the accounts of a series' latest values."""
    y, first = setting.y, max(setting.y.size - WINDOW, 0)
    readings = []
    if pilots := setting.pilots(slice(first, None)):
        search = EventSearch(pilots, set(KINDS) - {RESTART} if first else KINDS).run()
        readings = [
            Reading(weight, tuple(e.moved(first) for e in one.events), np.r_[y[:first], one.usual])
            for weight, one in search.posterior()
        ]
    return readings or [Reading(1.0, (), y)]


def with_probabilities(readings: Sequence[Reading]) -> list[Event]:
    """Return each event once, with the weight of the readings that have it."""
    found: dict[tuple[str, int, int], Event] = {}
    for weight, events, _ in sorted(readings, key=lambda one: -one.weight):
        for one in events:
            so_far = found.get(one.place, one._replace(probability=0.0))
            found[one.place] = so_far._replace(
                probability=min(float(so_far.probability + weight), 1.0)
            )
    return sorted(found.values(), key=lambda one: (one.start, -one.probability))
