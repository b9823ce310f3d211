"""Between time labels and steps. A step is an observation."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from pandas.tseries.frequencies import to_offset

from sktime_lm._checks import check_limit
from sktime_lm._kernels.layout import Integers
from sktime_lm.exceptions import DataError


def _commonest(values: Any) -> Any:
    return pd.Series(values).mode().iloc[0]


def _guess_offset(index: pd.DatetimeIndex) -> Any:
    """Return the regular calendar from which the fewest dates are missing."""
    wall = index.tz_localize(None)
    gap = _commonest(np.diff(wall))
    if (wall.time != wall[-1].time()).any() and gap < pd.Timedelta(days=1):
        return to_offset(_commonest(index[1:] - index[:-1]))
    if gap >= pd.Timedelta(days=28):
        months = int(_commonest(np.diff(12 * wall.year + wall.month)))
        kinds = (
            pd.offsets.MonthBegin,
            pd.offsets.MonthEnd,
            pd.offsets.BMonthEnd,
            pd.offsets.BMonthBegin,
        )
        for kind in kinds:
            if all(kind().is_on_offset(date) for date in wall[-24:]):
                return kind(months)
        return pd.DateOffset(months=max(months, 1))
    days = max(round(gap / pd.Timedelta(days=1)), 1)
    weekdays = sorted(set(wall.dayofweek))
    if days == 1 and len(weekdays) < 7 and (wall[-1] - wall[0]).days >= 7:
        mask = [day in weekdays for day in range(7)]
        return pd.offsets.BDay() if weekdays == [0, 1, 2, 3, 4] else pd.offsets.CDay(weekmask=mask)
    return pd.DateOffset(days=days)


@dataclass(frozen=True, eq=False)
class Calendar:
    """The labels seen so far, and the best rule for those to come."""

    index: pd.Index

    @cached_property
    def _rule(self) -> tuple[Any, bool]:
        """The step between labels, and whether it is certain."""
        index = self.index
        if isinstance(index, pd.DatetimeIndex):
            known = index.freq or index.inferred_freq
            # A run of business days may simply not have met a holiday yet.
            certain = index.freq is not None or known not in (None, "B", "bh")
            return (to_offset(known) if known else _guess_offset(index)), certain
        if isinstance(index, pd.TimedeltaIndex):
            gaps = index[1:] - index[:-1]
        else:
            gaps = np.diff(index.asi8 if isinstance(index, pd.PeriodIndex) else index.to_numpy())
        step = _commonest(gaps)
        return step, bool((gaps == step).all())

    @property
    def certain(self) -> bool:
        """Whether future labels follow from the past ones."""
        return self._rule[1]

    def future(self, count: int) -> pd.Index:
        """Return the next ``count`` labels."""
        index, step = self.index, self._rule[0]
        labels: pd.Index
        if isinstance(index, pd.DatetimeIndex):
            first = index[-1] + step
            labels = pd.date_range(first, periods=count, freq=step, unit=index.unit)
            labels = labels if self.certain else pd.DatetimeIndex(labels, freq=None)
        elif isinstance(index, pd.PeriodIndex):
            if not self.certain and index.freqstr == "D":  # daily periods count weekends
                labels = pd.DatetimeIndex(Calendar(index.to_timestamp()).future(count)).to_period(
                    "D"
                )
            else:
                ordinals = index.asi8[-1] + step * np.arange(1, count + 1)
                labels = pd.PeriodIndex.from_ordinals(ordinals, freq=index.freq)
        else:
            labels = pd.Index(index[-1] + step * np.arange(1, count + 1))
        return labels.rename(index.name)

    def until(self, label: Any) -> pd.Index:
        """Return the future labels up to the first that is not before ``label``."""
        count = 32
        while (labels := self.future(count))[-1] < label:
            check_limit("horizon", count + 1, f"{label} is too far past the last observation.")
            count *= 4
        return labels[: labels.searchsorted(label) + 1]

    def conform(self, labels: pd.Index) -> pd.Index:
        """Return ``labels`` as the same kind of label as the past ones."""
        index = self.index
        if isinstance(index, pd.PeriodIndex) and isinstance(labels, pd.DatetimeIndex):
            labels = labels.to_period(index.freq)
        if isinstance(index, pd.DatetimeIndex) and isinstance(labels, pd.DatetimeIndex):
            if (index.tz is None) == (labels.tz is None):
                return labels.tz_convert(index.tz) if index.tz else labels
        elif labels.dtype == index.dtype or {labels.dtype.kind, index.dtype.kind} in (
            {"i"},
            {"i", "u"},
            {"m"},
        ):
            return labels
        raise DataError(
            f"Got time labels of type {labels.dtype}, but the series has {index.dtype}. "
            "Use the same kind of index, and the same use of time zones, throughout."
        )

    @cached_property
    def _density(self) -> float:
        """The share of the guessed calendar on which the recent past was observed."""
        recent = self.index[-250:]
        early = Calendar(recent[:1])
        early.__dict__["_rule"] = self._rule
        if isinstance(recent, pd.PeriodIndex) and recent.freqstr == "D":
            return Calendar(recent.to_timestamp())._density
        labels = early.future(20 * recent.size)
        return min((recent.size - 1) / max(int(labels.searchsorted(recent[-1], "right")), 1), 1.0)

    def count(self, labels: pd.Index) -> tuple[Integers, bool]:
        """Return the steps of sorted future ``labels``, and whether they are a guess.

        Without a certain calendar, labels about as dense as the past are taken to be the
        next observations. Sparse ones are counted on the guessed calendar.
        """
        grid = self.until(labels[-1])
        steps = grid.searchsorted(labels) + 1
        if self.certain and labels.isin(grid).all():
            return steps, False
        in_order = np.arange(1, labels.size + 1)
        if labels.size >= 0.66 * self._density * grid.size - 1e-9 and not self.certain:
            return in_order, False
        if self.certain:
            raise DataError(
                f"{labels[~labels.isin(grid)][0]} is not on the series' calendar, which goes on "
                f"with {grid[0]}. Ask for labels on it, or for steps such as fh=[1, 2]."
            )
        return np.maximum.accumulate(steps - in_order).clip(0) + in_order, True
