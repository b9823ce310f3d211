"""Replay a real series through any forecaster, one cutoff at a time."""

from collections.abc import Sequence
from copy import deepcopy
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from sktime.forecasting.base import BaseForecaster
from sktime.forecasting.compose import ForecastingPipeline, TransformedTargetForecaster

from sktime_lm._adapter.base import LongMemoryForecaster
from sktime_lm._checks import check_flag, check_integer, check_number, check_steps, quietly, warn
from sktime_lm._kernels.arrays import Array
from sktime_lm._progress import progress_bar
from sktime_lm._time.calendar import Calendar
from sktime_lm._time.labels import as_times
from sktime_lm._validation.inputs import as_table
from sktime_lm.compose import PathPipeline
from sktime_lm.compose._chain import Chain
from sktime_lm.exceptions import DataError, LongMemoryWarning, ParameterError

_PROBE = 400  # observations; enough to reach a forecaster that looks a season back


def _checked(y: Any, X: Any) -> tuple[pd.Series, pd.DataFrame | None]:
    """Return the series and its regressors, with a row for every step."""
    y = y if isinstance(y, pd.Series | pd.DataFrame | list | tuple) else as_table(y, "y")
    if np.ndim(y) == 2 and np.shape(y)[1] == 1:
        y = pd.DataFrame(y).iloc[:, 0]
    if np.ndim(y) != 1 or isinstance(getattr(y, "index", None), pd.MultiIndex):
        raise DataError("backtest takes one series. Call it once for each.")
    y = pd.Series(y)
    y = y[y.notna() | y.index.notna()]
    y = y.set_axis(as_times(y.index, "y"))
    if not (y.index.is_monotonic_increasing and y.index.is_unique):
        raise DataError("y's time labels must increase. Sort it, and drop repeated labels.")
    y = as_table(y, "y")
    index = Calendar(y.index).completed() if len(y) > 1 else y.index
    if X is None:
        return y.reindex(index), None
    if not isinstance(X, pd.Series | pd.DataFrame) and len(X) == len(y):
        X = pd.DataFrame(np.asarray(X), y.index, getattr(X, "columns", None))
    X = pd.DataFrame(X)
    X = X.set_axis(as_times(X.index, "X"))
    if not X.index.is_unique or not y.index.isin(X.index).all():
        raise DataError("X needs exactly one row for every time label of y. Reindex it like y.")
    # An absent row is forecast but not scored, so the regressors before it will do.
    return y.reindex(index), X.loc[y.index].reindex(index, method="ffill")


def _countable(index: pd.Index) -> pd.Index:
    """Keep the labels if sktime's steps on them are the calendar's; else count from 0."""
    calendar = Calendar(index)
    if isinstance(index, pd.PeriodIndex) and (np.diff(index.asi8) == index.freq.n).all():
        return index
    if isinstance(index, pd.DatetimeIndex) and calendar.freq:
        index = index if index.freq else pd.DatetimeIndex(index, freq=calendar.freq)
        if not index.freqstr.lstrip("0123456789").startswith(("C", "cbh")):  # sktime drops holidays
            return index
    return pd.RangeIndex(len(index))


@dataclass(frozen=True)
class _Replay:
    """The data and the question. ``end`` is the number of observations known."""

    y: pd.Series
    X: pd.DataFrame | None
    steps: list[int]
    levels: list[float]

    def _regressors(self, start: int, end: int) -> pd.DataFrame | None:
        return None if self.X is None else self.X.iloc[start:end]

    def fit(self, forecaster: Any, start: int, end: int) -> Any:
        return forecaster.clone().fit(
            self.y.iloc[start:end], self._regressors(start, end), fh=self.steps
        )

    def update(self, model: Any, start: int, end: int) -> Any:
        model.update(self.y.iloc[start:end], self._regressors(start, end), update_params=False)
        return model

    def forecast(self, model: Any, end: int) -> Array:
        """Return (forecast, lower, upper) for each step and level."""
        X = self._regressors(end, end + self.steps[-1])
        ends = model.predict_interval(X=X, coverage=self.levels).to_numpy(float)
        points = np.repeat(model.predict(X=X).to_numpy(float), len(self.levels))
        return np.column_stack([points, ends.reshape(-1, 2)])

    def listens(self, model: Any, end: int) -> bool:
        """Say whether new data change the forecasts. sktime's tag can promise it wrongly."""
        inner = model.forecaster_ if isinstance(model, PathPipeline) else model
        if isinstance(inner, LongMemoryForecaster):
            return True
        if not model.get_tag("capability:update", False, raise_error=False):
            return False
        stop = min(end + _PROBE, len(self.y) - self.steps[-1])
        other = replace(self, y=1.5 * self.y + self.y.std())
        silent = deepcopy(model).set_config(warnings="off")
        with quietly():
            a, b = (
                one.forecast(one.update(deepcopy(silent), end, stop), stop) for one in (self, other)
            )
        return not np.array_equal(a, b, equal_nan=True)

    def stale_step(self, forecaster: Any, end: int) -> str | None:
        """Name a transformer in one of sktime's own pipelines that ``update`` leaves behind."""
        for part in (forecaster, *forecaster.get_params().values()):
            if isinstance(part, TransformedTargetForecaster) and not isinstance(part, PathPipeline):
                fresh, data = part.clone(), self.y.to_frame()
                sides = fresh.transformers_pre_, fresh.transformers_post_
            elif isinstance(part, ForecastingPipeline) and self.X is not None:
                sides, data = (part.clone().steps_[:-1], []), self.X
            else:
                continue
            try:
                with quietly():
                    chain = Chain.fit(*sides, data.iloc[:end], None, renumber=False)
            except ValueError:  # it cannot be tried by itself, so it is not trusted
                return type(part).__name__
            for stage in chain.before + chain.after:
                if stage.goes_stale:
                    return stage.name
        return None

    def why_refit(self, forecaster: Any, model: Any, end: int) -> str | None:
        """Say why updates cannot stand in for fits, if they cannot."""
        if name := self.stale_step(forecaster, end):
            return f"sktime's own pipeline does not bring {name} up to date"
        if not self.listens(model, end):
            return f"{type(forecaster).__name__} forecasts the same whatever update() gives it"
        return None


def backtest(
    forecaster: Any,
    y: Any,
    X: Any = None,
    *,
    initial_window: int,
    fh: int | Sequence[int] = 1,
    coverage: float | Sequence[float] = 0.9,
    refit_every: int | None = 1,
    step: int = 1,
    rolling: bool = False,
    progress: bool = True,
) -> pd.DataFrame:
    """Forecast a series from one cutoff after another, and record what happened.

    Steps are counted as the forecasters count them: a row absent from a regular series is
    NaN, and trading days are one step each. Where the index has no plain frequency, the
    forecaster sees positions, and the result has the real labels.

    Parameters
    ----------
    forecaster : sktime forecaster
        Any that has ``predict_interval``. It is cloned, and left as it was.
    y : Series
        One series.
    X : DataFrame, optional
        Regressors, a row for each label of ``y``. Their future is taken as known.
    initial_window : int
        The number of observations in the first fit.
    fh : int or sequence of int, default=1
        The steps to forecast; a number stands for every step up to it. The last cutoff
        is the last from which they are all inside the data.
    coverage : float or sequence of float, default=0.9
        The levels of the intervals.
    refit_every : int or None, default=1
        Observations between fits; None fits once. In between, new data go to
        ``update(update_params=False)``, which is far quicker. A forecaster that ignores
        them is fitted at every cutoff, with a warning. So is one of sktime's own pipelines
        with a transformer that keeps a history, such as ``Differencer``.
    step : int, default=1
        Observations between cutoffs.
    rolling : bool, default=False
        If True, each fit uses only the last ``initial_window`` observations.
    progress : bool, default=True
        Show a bar in a terminal or notebook once the work passes two seconds.

    Returns
    -------
    DataFrame
        A row for each ``cutoff``, ``horizon`` and ``nominal`` level, with the ``time``
        forecast, its ``actual`` value, the ``forecast``, ``lower`` and ``upper``; whether
        the value was ``covered``, ``below`` or ``above``; and whether the forecaster was
        ``refitted`` at that cutoff. Times at which ``y`` is NaN have no row.

    Examples
    --------
    >>> from sktime_lm import ARFIMA
    >>> from sktime_lm.datasets import load_nile
    >>> from sktime_lm.evaluation import backtest
    >>> results = backtest(ARFIMA(), load_nile(), initial_window=90, refit_every=5)
    >>> len(results), int(results["refitted"].sum())
    (10, 2)
    """
    if not isinstance(forecaster, BaseForecaster) or not forecaster.get_tag("capability:pred_int"):
        raise ParameterError(
            f"forecaster must be an sktime forecaster with intervals, but got {forecaster!r}. "
            "Wrap one that lacks them in sktime's ConformalIntervals."
        )
    steps = check_steps(fh)
    given = np.ravel(coverage).tolist()
    levels = sorted({check_number("coverage", level, 0, 1, closed=False) for level in given})
    if not steps or not levels:
        raise ParameterError("fh and coverage must each hold at least one value.")
    first, step = check_integer("initial_window", initial_window, 1), check_integer("step", step, 1)
    if refit_every is not None:
        check_integer("refit_every", refit_every, 1, ", or None")
    check_flag("rolling", rolling)
    if rolling and refit_every is None:
        raise ParameterError("rolling=True moves the window at each refit, so set refit_every.")
    y, X = _checked(y, X)
    ends = range(first, len(y) - steps[-1] + 1, step)
    if not ends:
        raise DataError(
            f"y has {len(y)} values, which leaves nothing to score {steps[-1]} step(s) after "
            f"initial_window={first}. Shorten the window or the horizon."
        )

    index = _countable(y.index)
    replay = _Replay(y.set_axis(index), X if X is None else X.set_axis(index), steps, levels)
    period, found = refit_every or len(y), []
    fits: list[int] = []
    with progress_bar(len(ends), "Cutoffs", check_flag("progress", progress)) as bar:
        for end in ends:
            if not fits or end - fits[-1] >= period:
                model = replay.fit(forecaster, end - first if rolling else 0, end)
                fits.append(end)
            else:
                replay.update(model, end - step, end)
            found.append(replay.forecast(model, end))
            updates = end == first < ends[-1] and period > step
            if updates and (reason := replay.why_refit(forecaster, model, end)):
                period = step
                warn(
                    f"{reason}, so it is fitted again at every cutoff. Pass refit_every=1 to "
                    "accept that, and a larger step to save time.",
                    LongMemoryWarning,
                )
            bar.update()
    return _tidy(y, pd.MultiIndex.from_product([ends, steps, levels]), np.vstack(found), fits)


def _tidy(y: pd.Series, rows: pd.MultiIndex, found: Array, fits: list[int]) -> pd.DataFrame:
    end, horizon, nominal = (rows.get_level_values(level).to_numpy() for level in range(3))
    actual, (forecast, lower, upper) = y.to_numpy()[end - 1 + horizon], found.T
    if (lacking := np.isnan(lower) | np.isnan(upper)).any():
        raise DataError(
            f"The forecaster gave NaN for an interval at cutoff {y.index[end[lacking][0] - 1]}. "
            "Lengthen initial_window, or fill the gaps in the data."
        )
    table = pd.DataFrame(
        {
            "cutoff": y.index[end - 1],
            "time": y.index[end - 1 + horizon],
            "horizon": horizon,
            "nominal": nominal,
            "actual": actual,
            "forecast": forecast,
            "lower": lower,
            "upper": upper,
            "covered": (lower <= actual) & (actual <= upper),
            "below": actual < lower,
            "above": actual > upper,
            "refitted": np.isin(end, fits),
        }
    )
    return table[~np.isnan(actual)].reset_index(drop=True)
