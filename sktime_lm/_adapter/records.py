"""Simulated series, with their time labels and regressors."""

from collections.abc import Callable

import numpy as np
import pandas as pd
from sktime.forecasting.base import ForecastingHorizon

from sktime_lm._adapter.history import History, Horizon
from sktime_lm._checks import check_integer, check_limit
from sktime_lm._models.gaps import interpolate
from sktime_lm._sampling.records import first_row, records
from sktime_lm._sampling.sampler import Sampler


def simulate(
    sampler: Sampler,
    history: History,
    locate: Callable[[ForecastingHorizon], Horizon],
    n: int | None,
    n_series: int,
    seed: int,
) -> pd.DataFrame:
    """Return a column a series; ``locate`` places the steps that follow the data."""
    X, labels = history.arrays()[1], history.index[history.span][first_row(sampler) :]
    n = labels.size if n is None else check_integer("n", n, 1, ", or None")
    values = max(n, labels.size) * check_integer("n_series", n_series, 1)
    check_limit("simulated values", values, "Ask for fewer series at a time, with several seeds.")
    places, rows = np.arange(labels.size), slice(history.span.stop - labels.size, history.span.stop)
    closed = history.constraints.closed(history.X[:, rows])
    if n > labels.size:
        given = history.calendar.index  # which may run on past the last observed value
        first = given.searchsorted(labels[-1], "right") - given.size + 1
        horizon = locate(ForecastingHorizon(first + np.arange(n - labels.size), is_relative=True))
        places = np.r_[places, labels.size + horizon.future]
        X, labels = np.hstack([X, horizon.future_X]), labels.append(horizon.labels)
        closed = np.r_[
            closed, ~horizon.restoring.when_open(np.ones(horizon.labels.size)).astype(bool)
        ]
    found = np.where(closed[:n], 0.0, records(sampler, X, n_series, seed)[:, places[:n]])
    if history.constraints.total:
        found = interpolate(history.y)[rows.start - 1] + found.cumsum(axis=1)
    return pd.DataFrame(found.T, labels[:n]).rename_axis(columns="series")
