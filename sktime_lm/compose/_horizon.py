"""The steps to ask of the forecaster, so that the transformers can give those asked of them."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from sktime.forecasting.base import ForecastingHorizon

from sktime_lm._checks import check_horizon
from sktime_lm._kernels.arrays import Mask
from sktime_lm._time.calendar import Calendar
from sktime_lm.compose._labels import all_times, owners, times


class Horizon(NamedTuple):
    """A horizon, and a fuller one."""

    asked: ForecastingHorizon
    full: ForecastingHorizon
    held: Any  # the labels of the forecaster's data

    @classmethod
    def filled(cls, fh: ForecastingHorizon, held: pd.Index, X: Any, from_cutoff: bool) -> "Horizon":
        """Fill the holes among the future steps, and if ``from_cutoff`` that before the first."""
        asked = fh.to_pandas()
        if fh.is_relative and asked.dtype.kind != "m":
            ahead = asked[asked > 0]
            if ahead.empty:
                return cls(fh, fh, held)
            check_horizon(int(ahead[-1]))
            every = pd.RangeIndex(1 if from_cutoff else ahead[0], ahead[-1] + 1)
        else:
            clock = all_times(held)
            calendar = Calendar(clock[clock <= _ends(held).min()] if held.nlevels > 1 else clock)
            asked = calendar.conform(clock[-1] + asked if fh.is_relative else asked)
            fh = ForecastingHorizon(asked, is_relative=False)
            if (ahead := asked[asked > calendar.index[-1]]).empty:
                return cls(fh, fh, held)
            steps = calendar.count(ahead)[0]
            every = calendar.future(steps[-1]).delete(steps - 1)
            if X is not None and not calendar.certain:  # its rows name the times
                every = calendar.upcoming(calendar.conform(all_times(X.index)))
            every = every[(every < ahead[-1]) & (from_cutoff | (every > ahead[0]))]
        if every.isin(asked).all():
            return cls(fh, fh, held)
        return cls(fh, ForecastingHorizon(asked.union(every), is_relative=fh.is_relative), held)

    def split(self, index: pd.Index) -> tuple[Mask, Mask]:
        """Say which rows of a forecast for ``full`` were asked for, and which are past."""
        asked, full = self.asked.to_pandas(), self.full.to_pandas()
        if self.asked.is_relative and asked.dtype.kind != "m":
            codes = owners(index).factorize()[0]
            steps = full.to_numpy()[pd.Series(codes).groupby(codes).cumcount()]
            return np.isin(steps, asked), steps <= 0
        wanted = np.ones(index.size, bool) if full.size == asked.size else times(index).isin(asked)
        return wanted, is_past(index, self.held)


def is_past(index: pd.Index, held: pd.Index) -> Mask:
    """Say which labels are no later than the last that is held for their series."""
    ends = held[-1] if held.nlevels == 1 else pd.Index(_ends(held).reindex(owners(index)))
    return np.asarray(times(index) <= ends)


def _ends(index: pd.Index) -> pd.Series:
    """Return each series' last time."""
    last = ~owners(index).duplicated(keep="last")
    return pd.Series(times(index)[last], owners(index)[last])
