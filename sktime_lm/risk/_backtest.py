"""Replay a book through a forecaster, and record each day's risk beside what happened."""

from typing import Any

import numpy as np
import pandas as pd

from sktime_lm._adapter.holdings import checked_weights
from sktime_lm._checks import check_flag, check_integer, check_number, once_each, warn
from sktime_lm._kernels.arrays import Array
from sktime_lm._progress import progress_bar
from sktime_lm._time.calendar import Calendar
from sktime_lm._validation.inputs import as_table
from sktime_lm.evaluation._cutoffs import (
    Schedule,
    as_columns,
    countable,
    plain_names,
    with_every_step,
)
from sktime_lm.exceptions import DataError, DataWarning, ParameterError
from sktime_lm.risk._measures import expected_shortfall, value_at_risk
from sktime_lm.risk._report import RiskBacktest, tail_ratios

_SIMULATIONS = 9999  # of the whole backtest, for the shortfall's p-value
_FEWEST_DAYS = 100  # for a series without a weight to be part of a fit


def _weights_by_time(weights: Any, returns: pd.DataFrame, first: int) -> Array:
    """Return the weight of each holding during each step."""
    known = dict.fromkeys(returns.columns)
    if not isinstance(weights, pd.DataFrame):
        fixed = checked_weights(weights, known)
        return np.broadcast_to([fixed.get(label, 0.0) for label in known], returns.shape)
    checked_weights(pd.Series(1.0, weights.columns), known)
    table = as_table(weights, "weights")
    times = Calendar(returns.index).conform(table.index)
    rows = times.searchsorted(returns.index, "right") - 1
    if rows[first] < 0:
        raise DataError(
            f"weights starts at {times[0]}, after the first time to be forecast, which is "
            f"{returns.index[first]}. Add a row for that time, or lengthen initial_window."
        )
    if not np.isfinite(values := table.to_numpy(float)).all():
        raise DataError("weights has values that are not finite. Write 0 where nothing is held.")
    found = np.zeros(returns.shape)
    found[:, [list(known).index(label) for label in table.columns]] = values[rows]
    return found


def _simulated_gains(model: Any, names: pd.Index, weights: Array, horizon: int) -> Array:
    paths = model.sample_paths(list(range(1, horizon + 1)))
    if paths.columns.nlevels > 1:
        each = [
            weight * paths[name].to_numpy()
            for name, weight in zip(names, weights, strict=True)
            if weight
        ]
        return np.sum(each, axis=(0, 1)) if each else np.zeros(paths[names[0]].shape[1])
    return weights[0] * paths.to_numpy().sum(axis=0)


def backtest(
    forecaster: Any,
    returns: Any,
    weights: Any = None,
    *,
    initial_window: int,
    level: float = 0.99,
    shortfall_level: float = 0.975,
    horizon: int = 1,
    refit_every: int | None = 250,
    rolling: bool = False,
    progress: bool = True,
) -> RiskBacktest:
    """Forecast a book's risk day after day, and test it against the gains that followed.

    A day's gain is the sum of the weights times the returns, so pass simple returns. If the
    weights are amounts of money and the returns are fractions, the results are in money.

    Parameters
    ----------
    forecaster : forecaster with ``sample_paths``
        Such as ``FactorVolatility()``. It is cloned, and left as it was.
    returns : DataFrame or Series
        A column for each holding, or a panel. A series without a weight, such as an index that
        serves as a factor, is fitted too, once it has 100 values.
    weights : dict, Series or DataFrame, optional
        By label, as in ``aggregate``. In a DataFrame, the row labelled with a time holds the
        positions that earn that time's returns, so it must be known beforehand. It lasts until
        the next row.
    initial_window : int
        The number of days in the first fit. All the later ones are forecast.
    level, shortfall_level : float, default=0.99 and 0.975
        Those of the value at risk and of the expected shortfall.
    horizon : int, default=1
        The days that one forecast sums, at the first day's weights. The periods do not overlap.
    refit_every : int or None, default=250
        Days between fits; None fits once. In between, the forecaster takes in each day and keeps
        its estimates. A position in a holding that the last fit left out also brings a fit.
    rolling : bool, default=False
        If True, each fit uses only the last ``initial_window`` days.
    progress : bool, default=True
        Show a bar in a terminal or notebook once the work passes two seconds.

    Returns
    -------
    RiskBacktest
        Each day's figures, the Basel traffic light, and the tests. A day on which a position has
        no return is left out, with a warning.

    Examples
    --------
    >>> from sktime_lm import AutoVolatility, risk
    >>> from sktime_lm.datasets import load_sp500_returns
    >>> model, returns = AutoVolatility(random_state=0), load_sp500_returns()[-520:]
    >>> result = risk.backtest(model, returns, initial_window=500)
    >>> len(result.days), int(result.days["breach"].sum())
    (20, 1)
    """
    if not hasattr(forecaster, "sample_paths"):
        raise ParameterError(
            "forecaster must have sample_paths, as FactorVolatility() has, but got "
            f"{forecaster!r}. For another's intervals, use evaluation.backtest."
        )
    for name, value in (("level", level), ("shortfall_level", shortfall_level)):
        check_number(name, value, 0.5, 1, closed=False)
    schedule = Schedule.of(initial_window, refit_every, rolling)
    returns = with_every_step(as_columns(returns), None)[0]
    ends = schedule.ends(len(returns), check_integer("horizon", horizon, 1), horizon)
    positions, values = _weights_by_time(weights, returns, ends[0]), returns.to_numpy()
    y = pd.DataFrame(values, countable(returns.index), plain_names(returns))

    rng, simulated = np.random.default_rng(0), np.zeros(_SIMULATIONS)
    rows, fitted, fits = {}, np.zeros(y.shape[1], bool), list[int]()
    with progress_bar(len(ends), "Days", check_flag("progress", progress)) as bar, once_each():
        for end in ends:
            held = positions[end] != 0
            if schedule.is_due(end, fits) or (held & ~fitted).any():
                window = y.iloc[schedule.start(end) : end]
                fitted = held | (window.count().to_numpy() >= min(_FEWEST_DAYS, len(window) / 2))
                model = forecaster.clone().fit(window.loc[:, fitted])
                fits.append(end)
            else:
                model.update(y.iloc[end - horizon : end, fitted], update_params=False)
            gain = np.sum(values[end : end + horizon, held] @ positions[end, held])
            if not np.isnan(gain):
                draws = _simulated_gains(model, y.columns[fitted], positions[end, fitted], horizon)
                rows[end] = day = _measured(draws, gain, level, shortfall_level)
                outcomes = np.append(gain, rng.choice(draws, _SIMULATIONS))
                ratios = tail_ratios(
                    outcomes, day.pop("edge"), day["expected_shortfall"], shortfall_level
                )
                day["ratio"], simulated = ratios[0], simulated + ratios[1:]
            bar.update()

    if unscored := [end for end in ends if end not in rows]:
        message = (
            f"A position has no return in {len(unscored)} of the {len(ends)} periods, first from "
            f"{returns.index[unscored[0]]}, so they are not scored. If its market was closed, "
            "write 0 for the return, or keep only the common days."
        )
        if not rows:
            raise DataError(message)
        warn(message, DataWarning)
    scored = np.array(list(rows))
    days = pd.DataFrame(list(rows.values()), returns.index[scored + horizon - 1])
    total = days.pop("ratio").sum()
    pvalue = (1 + np.sum(simulated <= total)) / (1 + _SIMULATIONS)
    days["refitted"] = np.isin(scored, fits)
    return RiskBacktest(days, level, shortfall_level, float(1 + total / len(days)), float(pvalue))


def _measured(draws: Array, gain: float, level: float, shortfall_level: float) -> dict[str, Any]:
    paths = pd.DataFrame(draws[None])
    limit = value_at_risk(paths, level).iloc[0]
    return {
        "gain": gain,
        "value_at_risk": limit,
        "expected_shortfall": expected_shortfall(paths, shortfall_level).iloc[0],
        "breach": gain < -limit,
        "pit": (np.mean(draws < gain) + np.mean(draws <= gain)) / 2,
        "edge": value_at_risk(paths, shortfall_level).iloc[0],
    }
