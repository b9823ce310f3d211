"""A forecaster's ``events`` setting, and the events of one series under its own labels."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from sktime_lm._adapter.constraints import Constraints
from sktime_lm._adapter.history import History
from sktime_lm._checks import check_choice, warn
from sktime_lm._models.events import EPISODE, KINDS, OUTLIER, RESTART, SHIFT, Event
from sktime_lm._models.gaps import interpolate
from sktime_lm._models.pattern import times_on
from sktime_lm._sampling.sampler import Sampler
from sktime_lm._selection.constants import FINAL
from sktime_lm._selection.events import Reading, Setting, find_events, stretch, with_probabilities
from sktime_lm._selection.readings import readings_of, that_matter
from sktime_lm._time.labels import as_times
from sktime_lm.exceptions import DataError, DataWarning, ParameterError

COLUMNS = ["kind", "start", "end", "size", "probability"]
_NEEDS = {OUTLIER: ["start"], EPISODE: ["start", "end"], RESTART: ["end"], SHIFT: ["start"]}


def setting_of(history: History, periods: Sequence[float], whole: bool = False) -> Setting:
    """Return the observed span, or the ``whole`` series, as the search for events takes it."""
    periods = tuple(sorted({one for one in periods if one > 1}))
    if whole:
        known = ~np.isnan(history.X).all(axis=1)
        X = np.reshape(list(map(interpolate, history.X[known])), (known.sum(), history.y.size))
        X = np.vstack([X, history.of_special_days])
        return Setting(history.free, X, periods, np.arange(float(history.y.size)))
    (y, X), clock = history.arrays(), periods and history.season_clock.for_periods(periods)
    return Setting(
        y, X[: len(X) - history.n_of_variance], periods, times_on(clock or None, 0, y.size)
    )


def _checked_rows(value: Any) -> list[dict[str, Any]]:
    try:
        table = pd.DataFrame(value)
    except (TypeError, ValueError):
        table = None
    if table is None or set(table.columns) - set(COLUMNS) or (len(table) and "kind" not in table):
        raise ParameterError(
            'events must be None, "auto", or a table with a column "kind" and any of '
            f"{COLUMNS[1:]}, such as [{{'kind': 'shift', 'start': '2020-03'}}], but got {value!r}."
        )
    rows = [{k: v for k, v in row.items() if pd.notna(v)} for row in table.to_dict("records")]
    for row in rows:
        kind = check_choice("Each kind in events", row.get("kind"), KINDS)
        if not set(_NEEDS[kind]) <= set(row):
            raise ParameterError(f"In events, each {kind} needs its {' and '.join(_NEEDS[kind])}.")
        if not 0 <= row.setdefault("probability", 1.0) <= 1:
            raise ParameterError(f"A probability in events must be from 0 to 1, but got {row}.")
    return rows


def _row_of(label: Any, history: History, side: Any) -> int:
    """Return the place of a label among the observed span's, as ``searchsorted`` does."""
    index = history.index
    try:
        if index.dtype.kind in "iu":
            label = float(label)  # a column with a blank holds floats
        elif isinstance(index, pd.PeriodIndex) and isinstance(label, str | pd.Timestamp):
            label = pd.Period(label, index.freq)
        else:
            label = history.calendar.conform(as_times(pd.Index([label]), "events"))[0]
        return int(index.searchsorted(label, side)) - history.span.start
    except (TypeError, ValueError):
        raise DataError(
            f"events has the time {label!r}, which is not like y's labels, such as {index[0]!r}."
        ) from None


@dataclass(frozen=True)
class EventSettings:
    """The ``rows`` of a user's table, or None to find the events."""

    rows: list[dict[str, Any]] | None

    @classmethod
    def of(cls, forecaster: Any) -> "EventSettings":
        """Check a forecaster's setting."""
        value = getattr(forecaster, "events", None)
        if isinstance(value, str) and value == "auto":
            return cls(None)
        return cls([] if value is None else _checked_rows(value))

    def _given(self, history: History, warned: set[str]) -> list[Event]:
        y, events = history.observed[history.span], []
        for row in self.rows or ():
            kind = row["kind"]
            start = 0 if kind == RESTART else _row_of(row["start"], history, "left")
            last = row["end" if kind in (EPISODE, RESTART) else "start"]
            stop = y.size if kind == SHIFT else min(_row_of(last, history, "right"), y.size)
            event = Event(kind, start, stop) if kind == SHIFT else stretch(max(start, 0), stop)
            if 0 <= event.start < stop and stop - event.start < y.size:
                if not np.isnan(y[event.start : stop]).all():  # or they are gaps already
                    events.append(event._replace(probability=row["probability"]))
            elif (key := f"event {kind} {last}") not in warned:
                warned.add(key)
                warn(
                    f"The {kind} at {last} in events is left out, as it needs values of y both in "
                    "it and outside it. Check its times. It counts once an update brings them.",
                    DataWarning,
                )
        return events

    def readings(
        self, history: History, periods: Sequence[float], warned: set[str]
    ) -> list[Reading] | None:
        """Return the accounts of the series' events, the most probable first, unless it is off."""
        if self.rows is None:
            return that_matter(find_events(setting_of(history, periods)))
        if not self.rows:
            return None
        return readings_of(self._given(history, warned), setting_of(history, periods))


def without_events(history: History, reading: Reading) -> History:
    """Return the data as they would have been without the events, for a look at their seasons."""
    y, usual = history.free.copy(), reading.usual.copy()
    for kind, start, stop, size, _ in reading.events:
        if kind == SHIFT:
            usual[:start] += size
        elif kind != OUTLIER:
            usual[start:stop] = np.nan
    y[history.span] = usual
    return replace(history, y=y, constraints=Constraints())


def are_news(readings: list[Reading] | None, sampler: Sampler) -> bool:
    """Say whether the latest values change what the fit took the events to be."""
    if readings is None or sampler.events is None:
        return False
    fitted = sampler.fit.model.spec.origin + sampler.fit.model.y.size
    then = {one.place: one for one in sampler.events}
    now = {one.place: one for one in with_probabilities(readings)}
    for place, (kind, start, stop, *_) in (then | now).items():
        before, after = (side[place].probability if place in side else 0.0 for side in (then, now))
        if kind == SHIFT and after > 0.5 and stop - start > 2 * (fitted - start):
            return True  # most of what is known of its size is new
        if start >= fitted - FINAL and (abs(after - before) > 0.1 or not after):
            return True  # it is new, or the values since have settled it
        if stop >= fitted and abs(after - before) > 0.5:
            return True
    return False


def event_table(sampler: Sampler, history: History) -> pd.DataFrame:
    """Return the fit's events, and the values that count as unobserved, in order of time."""
    first, n = history.span.start, history.y.size
    events = [one.moved(first) for one in sampler.events or ()]
    if history.stale is not None:
        apart = history.free - interpolate(history.observed)
        runs = np.flatnonzero(np.diff(history.stale, prepend=False, append=False)).reshape(-1, 2)
        events += [stretch(a, b)._replace(size=float(np.nanmean(apart[a:b]))) for a, b in runs]
    events.sort(key=lambda one: one.start)
    starts = np.array([one.start for one in events], int)
    ends = np.array([n if one.kind == SHIFT else one.stop for one in events], int) - 1
    columns = (
        pd.array([one.kind for one in events], "str"),
        history.index[starts],
        history.index[ends],
        np.array([one.size for one in events]),
        np.array([one.probability for one in events]),
    )
    return pd.DataFrame(dict(zip(COLUMNS, columns, strict=True)))
