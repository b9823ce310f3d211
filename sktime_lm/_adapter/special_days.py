"""The effects of special days, as regressors that are made from the labels.

The days' relative sizes are estimated first, on daily means. They make one regressor, whose
coefficient each model estimates with the rest. So a hundred holidays cost a fit no more than one.
"""

from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from sktime_lm._estimation.day_effects import WINDOW, deviations, excess, shrunk, standing_out
from sktime_lm._kernels.arrays import Array, Integers, Mask
from sktime_lm._time.days import (
    HOLIDAY,
    MONTH_DAYS,
    MONTHLY,
    YEARLY,
    Holidays,
    days_of,
    is_month_day,
    year_dates,
)
from sktime_lm._time.wall import DAY, wall_clock, weekdays

NAMES = "calendar", "calendar (second order)"
_RECENT = 4400  # days, from which the effects are estimated
_EARNED = 3.0  # standard errors, for a day that was found and not named


class Effect(NamedTuple):
    """One kind of day, how often it was observed, and its size."""

    kind: str
    name: str
    days: int = 0
    size: float = 0.0


def _hours(labels: pd.Index) -> Integers:
    wall = wall_clock(labels)
    return (wall - wall.astype("M8[D]")) * 24 // DAY


def _means(values: Array, codes: Integers, count: int = 0) -> Array:
    return np.bincount(codes, values, count) / np.bincount(codes, minlength=count).clip(1)


@dataclass(frozen=True, eq=False)
class SpecialDays:
    """The holidays that were given, and the effects that a fit found."""

    holidays: Holidays | None = None
    effects: tuple[Effect, ...] = ()
    by_weekday: Array = field(default_factory=lambda: np.zeros(7))  # added to a holiday's size
    by_hour: Array = field(default_factory=lambda: np.ones(24))  # multiplies any size
    logged: bool = False  # whether sizes are in logarithms, and not shares of the mean level
    curved: bool = False  # whether a second regressor must adapt them to the other scale

    @property
    def names(self) -> tuple[str, ...]:
        """Those of the regressors."""
        return NAMES[: 1 + self.curved] if self.effects else ()

    def marks(self, days: Any) -> Mask:
        """Return a row for each effect, which is true on its days."""
        kinds, rows = (
            {one.kind for one in self.effects},
            np.zeros((len(self.effects), days.size), bool),
        )
        named = {YEARLY: year_dates(days)} if YEARLY in kinds else {}
        if self.holidays:
            named[HOLIDAY] = self.holidays.on(days)
        taken = np.zeros(days.size, bool)
        for row, (kind, name, _, _) in zip(rows, self.effects, strict=True):
            if kind == MONTHLY:  # the 31st may be the last day too
                row[:] = is_month_day(days, name) & ~taken
                taken |= row
            else:
                row[:] = named[kind] == name
        return rows

    def sizes(self, days: Any) -> Array:
        """Return the sum of the effects on each day."""
        marks = self.marks(days)
        on_holiday = marks[np.array([one.kind == HOLIDAY for one in self.effects], bool)].any(
            axis=0
        )
        sizes = np.array([one.size for one in self.effects]) @ marks
        return sizes + on_holiday * self.by_weekday[weekdays(days)]

    def on_the_other_scale(self, sizes: Array) -> Array:
        """Turn logarithms into shares of the level, or the reverse."""
        return np.expm1(sizes) if self.logged else np.log1p(sizes.clip(-0.95))

    def basis(self, sizes: Array) -> Array:
        """Return the regressors' values on days of these sizes."""
        return np.array([sizes, self.on_the_other_scale(sizes) - sizes][: 1 + self.curved])

    def rows(self, labels: pd.Index) -> Array:
        """Return the regressors at these times."""
        if not (self.effects and labels.size):
            return np.zeros((len(self.names), labels.size))
        days, codes = np.unique(days_of(labels), return_inverse=True)
        return self.basis(self.sizes(days)[codes] * self.by_hour[_hours(labels)])

    def table(self, coefficients: Array) -> pd.DataFrame:
        """Return each effect under a model that gives the regressors these coefficients."""
        table = pd.DataFrame(self.effects).set_index("name")
        return table.assign(effect=coefficients @ self.basis(table.pop("size").to_numpy()))[
            ["kind", "days", "effect"]
        ]


class _Daily(NamedTuple):
    """A series on one scale: its values, their daily means, and what ``deviations`` gives."""

    z: Array
    u: Array
    r: Array
    week: Array

    @classmethod
    def of(cls, z: Array, labels: pd.Index, known: Mask) -> "_Daily":
        days, codes = np.unique(days_of(labels), return_inverse=True)
        if days.size < z.size:  # so that a day that lacks some hours is like the rest
            z = z - _means(z, hours := _hours(labels))[hours]
        u = _means(z, codes)
        return cls(z, u, *deviations(u, weekdays(days), known))


def _proposed(r: Array, days: Any) -> list[Effect]:
    """Return the days of the month, and then the dates of the year, at which ``r`` stands out."""
    names = list(MONTH_DAYS)
    groups = [np.flatnonzero(is_month_day(days, name)) for name in names]
    found, r, taken = [], r.copy(), np.isnan(r)
    for i in standing_out(r, groups):
        found.append(Effect(MONTHLY, names[i]))
        own = groups[i][~taken[groups[i]]]
        r[own], taken[own] = r[own] - np.median(r[own]), True
    groups_by_date = pd.Series(r).groupby(year_dates(days), sort=False).indices
    names = list(map(str, groups_by_date))
    return found + [Effect(YEARLY, names[i]) for i in standing_out(r, [*groups_by_date.values()])]


def _estimated(
    special: SpecialDays, daily: _Daily, X: Array, days: Any
) -> tuple[SpecialDays, float]:
    """Size the effects, and drop those found that the other regressors or chance explain."""
    marks, day, week = special.marks(days), weekdays(days), daily.week
    u = daily.u - np.where(marks.any(axis=0), 0.0, excess(daily.r))
    named = np.array([one.kind == HOLIDAY for one in special.effects])
    holiday = marks[named].any(axis=0)
    # A holiday is often like the week's quietest day, and so takes more from a busy one.
    busy = week - (week[day[holiday]].mean() if holiday.any() else 0.0)
    shared = np.array([holiday, holiday * busy[day]])
    others = np.vstack([day == np.arange(7)[:, None], X])
    alike = np.r_[named, np.zeros(len(shared) + len(others), bool)]
    sizes, errors, noise = shrunk(u - u.mean(), np.vstack([marks, shared, others]), alike)
    count, ratios = len(marks), np.abs(sizes) / errors
    if not (kept := named | (ratios[:count] > _EARNED)).all():
        fewer = tuple(one for one, keep in zip(special.effects, kept, strict=True) if keep)
        special = replace(special, effects=fewer)
        return _estimated(special, daily, X, days) if fewer else (special, noise)
    common, slope = sizes[count], sizes[count + 1] * (1 - 1 / max(ratios[count + 1], 1) ** 2)
    effects = tuple(
        one._replace(days=int(row.sum()), size=float(size))
        for one, row, size in zip(
            special.effects, marks, sizes[:count] + named * common, strict=True
        )
    )
    return replace(special, effects=effects, by_weekday=np.clip(slope, -1, 1) * busy), noise


def _by_hour(within: Array, sizes: Array, labels: pd.Index) -> Array:
    """Return how an effect varies through the day, from the values' distances from their day's."""
    hours, special = _hours(labels), sizes != 0
    cells = 24 * weekdays(wall_clock(labels)) + hours
    within = within - _means(within[~special], cells[~special], 168)[cells]
    weights = np.bincount(hours, sizes**2, 24)
    shape = np.bincount(hours, sizes * within, 24) / weights.clip(1e-300)
    signal = weights @ shape**2
    # An hour's values move together, so each hour counts as one.
    noise = np.var(within) * np.count_nonzero(weights) * _rows_an_hour(labels)
    return 1 + shape * (1 - noise / signal if signal > noise else 0.0)


def _rows_an_hour(labels: pd.Index) -> float:
    return labels.size / np.unique(wall_clock(labels).astype("M8[h]")).size


def can_size(labels: pd.Index, holidays: Holidays) -> bool:
    """Say whether the labels hold a holiday, and enough other days to compare it with."""
    ordinary = holidays.on(np.unique(days_of(labels))) == ""
    return bool(WINDOW <= ordinary.sum() < ordinary.size)


def find(
    labels: pd.Index, y: Array, X: Array, holidays: Holidays | None, search: bool
) -> SpecialDays:
    """Estimate the holidays' effects and, with ``search``, look for other special days.

    ``y`` has no gaps, and ``X`` holds the mean's other regressors.
    """
    recent = days_of(labels) > days_of(labels[-1:]) - _RECENT * DAY
    labels, y, X = labels[recent], y[recent], X[:, recent]
    days, codes = np.unique(days_of(labels), return_inverse=True)
    names = holidays.on(days) if holidays else np.full(days.size, "")
    nothing, known = SpecialDays(holidays), names != ""
    if np.sum(~known) < WINDOW or y.min() == y.max():
        return nothing
    positive, y = bool(y.min() > 0), y / np.abs(y).mean()
    scales = {positive: _Daily.of(np.log(y) if positive else y, labels, known)}
    effects = _proposed(np.where(known, np.nan, scales[positive].r), days) if search else []
    if holidays and known.any():
        coming = holidays.names[~holidays.closed & (holidays.dates >= days[0])]
        effects += [Effect(HOLIDAY, str(name)) for name in dict.fromkeys([*names[known], *coming])]
    if not effects:
        return nothing

    # Effects may add or multiply, and the scale that leaves less noise says which.
    scales |= {False: _Daily.of(y, labels, known)} if positive else {}
    X = np.reshape([_means(row, codes) for row in X], (len(X), days.size))
    X = (X - X.mean(axis=1, keepdims=True)) / X.std(axis=1, keepdims=True).clip(1e-300)
    fits = [
        _estimated(SpecialDays(holidays, tuple(effects), logged=logged), daily, X, days)
        for logged, daily in scales.items()
    ]
    jacobian = np.exp(np.log(y).mean()) if positive else 1.0
    special, noise = min(fits, key=lambda fit: fit[1] * jacobian ** fit[0].logged)
    sizes, daily = special.sizes(days), scales[special.logged]
    # What is lost in the noise is only what shrinking left, which a model would inflate again.
    if np.linalg.norm(sizes) < _EARNED / 2 * noise:
        return nothing
    if days.size < y.size:
        special = replace(special, by_hour=_by_hour(daily.z - daily.u[codes], sizes[codes], labels))
    other = special.on_the_other_scale(sizes)
    misfit = other - sizes * (sizes @ other) / (sizes @ sizes)
    return replace(special, curved=bool(positive and np.linalg.norm(misfit) > _EARNED * noise))
