"""Why a forecast is what it is: its components, and its members' own forecasts."""

from collections import defaultdict
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from sktime_lm._adapter.history import History
from sktime_lm._adapter.prediction import Prediction
from sktime_lm._kernels.arrays import Array
from sktime_lm._models.components import effects_in
from sktime_lm.exceptions import DataError

LEVEL, SEASONAL, CALENDAR = "level", "seasonal_", "calendar"


def _average_effects(prediction: Prediction, X: Array) -> tuple[dict[float, Array], Array]:
    """Return the members' mean effects, over the observed span and the future."""
    sampler, future_X, n = prediction.sampler, prediction.horizon.future_X, X.shape[1]
    baseline = np.zeros(len(X))
    if any(one.rescaled for one in sampler.members):  # far from the data, such a scale misleads
        baseline = baseline.clip(X.min(axis=1), X.max(axis=1))
    size = n + future_X.shape[1]
    seasons = defaultdict[float, Array](lambda: np.zeros(size))
    regressors, weights = np.zeros((len(X), size)), sampler.weights_at(size)
    for member, weight in zip(sampler.members, weights, strict=True):
        first = member.current.spec.origin
        own = effects_in(member.current, X[:, first:], future_X, baseline)
        regressors[:, first:] += weight[first:] * own.regressors
        for period, part in own.seasons.items():
            seasons[period][first:] += weight[first:] * part
    return seasons, regressors


def components(prediction: Prediction, history: History) -> pd.DataFrame:
    """Return a column for each component. The level takes what the others leave."""
    horizon, (y, X), special = prediction.horizon, history.arrays(), len(history.special.names)
    seasons, rows = _average_effects(prediction, X)
    parts: dict[Any, Array] = {f"{SEASONAL}{key:.10g}": seasons[key] for key in sorted(seasons)}
    stop = len(rows) - history.n_of_variance  # the special days' rows are the mean's last
    if special:
        parts[CALENDAR] = rows[stop - special : stop].sum(axis=0)
    if taken := [name for name in history.columns if name in (LEVEL, *parts)]:
        raise DataError(f"The column {taken[0]!r} of X has the name of a component. Rename it.")
    parts |= dict.fromkeys(history.columns, np.zeros(rows.shape[1]))
    parts |= dict(zip(history.regressors[: stop - special], rows, strict=False))

    effects, totals = np.reshape([*parts.values()], (-1, rows.shape[1])), horizon.restoring.totals
    if_open = horizon.restoring._replace(open=None)
    changes = if_open._replace(totals=None if totals is None else 0 * totals)
    past = effects[:, horizon.past.clip(0)]
    values = changes(past, horizon.past, effects[:, y.size :], horizon.future)
    table = pd.DataFrame(values.T, horizon.labels, pd.Index(list(parts), tupleize_cols=False))
    mean = Prediction(prediction.sampler, replace(horizon, restoring=if_open)).mean()
    table.insert(0, LEVEL, mean - values.sum(axis=0))
    if history.constraints.closings:
        closing = history.columns[history.constraints.closings[0][0]]
        table[closing] += horizon.restoring.when_open(mean) - mean
    return table


def member_forecasts(prediction: Prediction) -> pd.DataFrame:
    """Return a column for each member, with NaN before its series starts."""
    horizon, rows = prediction.horizon, []
    for member in prediction.sampler.members:
        past = np.r_[np.full(member.current.spec.origin, np.nan), member.in_sample()[0]]
        future = member.mean(horizon.future_X) if horizon.future.size else np.zeros(0)
        rows.append(prediction.restored(past[horizon.past.clip(0)], future))
    return pd.DataFrame(np.transpose(rows), horizon.labels).rename_axis(columns="member")


def aligned(tables: list[pd.DataFrame]) -> list[pd.DataFrame]:
    """Give several series' components the same columns, with 0 for those that one lacks."""
    names = list(dict.fromkeys(name for table in tables for name in table.columns))
    everywhere = [name for name in tables[0].columns if not _is_optional(name)]
    optional = sorted(
        filter(_is_optional, names), key=lambda name: (name == CALENDAR, _period(name))
    )
    order = pd.Index([LEVEL, *optional, *everywhere[1:]], tupleize_cols=False)
    return [table.reindex(columns=order, fill_value=0.0) for table in tables]


def _period(name: Any) -> float:
    """Return the period in a season's name, and 0 for any other name."""
    number = str(name).removeprefix(SEASONAL)
    return float(number) if number != str(name) and number.replace(".", "", 1).isdigit() else 0.0


def _is_optional(name: Any) -> bool:
    return name == CALENDAR or _period(name) > 0
