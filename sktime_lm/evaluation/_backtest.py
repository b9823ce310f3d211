"""Replay a real series through any forecaster, one cutoff at a time."""

from collections.abc import Callable, Sequence
from copy import deepcopy
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from sktime.forecasting.base import BaseForecaster
from sktime.forecasting.compose import ForecastingPipeline, TransformedTargetForecaster

from sktime_lm._adapter.base import LongMemoryForecaster
from sktime_lm._adapter.roster import Roster
from sktime_lm._checks import (
    check_flag,
    check_integer,
    check_number,
    check_steps,
    holding_warnings,
    quietly,
    warn,
)
from sktime_lm._kernels.arrays import Array
from sktime_lm._progress import progress_bar
from sktime_lm._validation.failures import all_at_once, warn_once_for_all
from sktime_lm._validation.inputs import as_table
from sktime_lm.compose import PathPipeline
from sktime_lm.compose._chain import Chain
from sktime_lm.evaluation._cutoffs import (
    Schedule,
    as_columns,
    countable,
    plain_names,
    with_every_step,
)
from sktime_lm.exceptions import DataError, LongMemoryError, LongMemoryWarning, ParameterError

_PROBE = 400  # observations; enough to reach a forecaster that looks a season back


@dataclass(frozen=True)
class _Replay:
    """The data and the question. ``end`` is the number of observations known."""

    y: pd.Series | pd.DataFrame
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
        """Return (forecast, lower, upper) for each series, and then each step and level."""
        X = self._regressors(end, end + self.steps[-1])
        ends, points = model.predict_interval(X=X, coverage=self.levels), model.predict(X=X)
        if self.y.ndim > 1:  # some forecasters sort the variables
            names = self.y.columns
            ends, points = pd.concat([ends[name] for name in names], axis=1), points[names]
        ends = ends.to_numpy(float).reshape(len(self.steps), -1, len(self.levels), 2)
        points = np.broadcast_to(points.to_numpy(float).reshape(*ends.shape[:2], 1, 1), ends.shape)
        found = np.concatenate([points[..., :1], ends], axis=3).swapaxes(0, 1)
        return found.reshape(len(found), -1, 3)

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
                fresh, data = part.clone(), pd.DataFrame(self.y)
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
    y : Series, or DataFrame with several series
        In a frame or a panel, each series is replayed alone, from its first value. A multivariate
        forecaster, such as ``FactorVolatility``, gets them all at once.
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
        ``refitted`` at that cutoff. Times at which ``y`` is NaN have no row. With several
        series, a last column ``series`` holds each one's label.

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
    schedule, step = (
        Schedule.of(initial_window, refit_every, rolling),
        check_integer("step", step, 1),
    )
    run = partial(
        _replayed, forecaster, steps, levels, schedule, step, check_flag("progress", progress)
    )
    table = as_columns(y)
    X = as_table(X, "X") if getattr(getattr(X, "index", None), "nlevels", 1) > 1 else X
    panel = getattr(getattr(y, "index", None), "nlevels", 1) > 1
    if table.shape[1] == 1 and not panel:
        name = y.name if isinstance(y, pd.Series) else table.columns[0]
        return run(table.iloc[:, 0].rename(name), X)[0]
    if forecaster.get_tag("capability:multivariate"):
        if getattr(getattr(X, "index", None), "nlevels", 1) > 1:
            raise DataError("A forecaster of all series at once needs one X, indexed by time.")
        found = run(table, X)
    else:
        found = _one_by_one(run, y if panel else table, X)
    each = (
        rows.assign(series=[label] * len(rows)) for label, rows in zip(table, found, strict=True)
    )
    return pd.concat(each, ignore_index=True)


def _one_by_one(run: Callable[..., list[pd.DataFrame]], y: Any, X: Any) -> list[pd.DataFrame]:
    """Replay each series from its own first value, as if it stood alone."""
    roster, found, raised = Roster.of(y := pd.DataFrame(as_table(y, "y"))), [], []
    if X is not None and not isinstance(X, pd.Series | pd.DataFrame):
        X = pd.DataFrame(np.asarray(X), y.index)
    ys, Xs = roster.split(y, "y"), {} if X is None else roster.split(X, "X")
    for label, (instance, variable) in zip(roster.labels, roster.keys, strict=True):
        own = ys[instance][variable]
        try:
            if X is not None and instance not in Xs:
                raise DataError("X has no rows for it. Label X as y is.")
            with holding_warnings() as notices:
                found += run(own.loc[own.first_valid_index() :], Xs.get(instance))
        except LongMemoryError as error:
            raise all_at_once({label: error}, len(roster.keys), False) from error
        raised.append((label, notices))
    warn_once_for_all(raised)
    return found


def _replayed(
    forecaster: Any,
    steps: list[int],
    levels: list[float],
    schedule: Schedule,
    step: int,
    progress: bool,
    y: Any,
    X: Any,
) -> list[pd.DataFrame]:
    """Return the results of a series, or of each column of a frame that is forecast as one."""
    y, X = with_every_step(y, X)
    ends, index, found = schedule.ends(len(y), steps[-1], step), countable(y.index), []
    shown = y.set_axis(index) if y.ndim == 1 else pd.DataFrame(y.to_numpy(), index, plain_names(y))
    replay = _Replay(shown, X if X is None else X.set_axis(index), steps, levels)
    fits: list[int] = []
    with progress_bar(len(ends), "Cutoffs", progress) as bar:
        for end in ends:
            if schedule.is_due(end, fits):
                model = replay.fit(forecaster, schedule.start(end), end)
                fits.append(end)
            else:
                replay.update(model, end - step, end)
            found.append(replay.forecast(model, end))
            updates = end == ends[0] < ends[-1] and not schedule.is_due(end + step, fits)
            if updates and (reason := replay.why_refit(forecaster, model, end)):
                schedule = replace(schedule, refit_every=step)
                warn(
                    f"{reason}, so it is fitted again at every cutoff. Pass refit_every=1 to "
                    "accept that, and a larger step to save time.",
                    LongMemoryWarning,
                )
            bar.update()
    rows, each = pd.MultiIndex.from_product([ends, steps, levels]), np.hstack(found)
    return [_tidy(one, rows, each[j], fits) for j, (_, one) in enumerate(pd.DataFrame(y).items())]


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
