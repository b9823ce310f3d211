"""The series and models that the pipelines' tests share."""

import numpy as np
import pandas as pd
from sktime.transformations.hierarchical.aggregate import Aggregator

from sktime_lm import ARFIMA
from sktime_lm.bootstrap import ConditionalBootstrap

MONTHS = pd.period_range("2000-01", periods=100, freq="M", name="month")


def noise(seed=0):
    return pd.Series(np.random.default_rng(seed).normal(size=MONTHS.size), MONTHS, name="y")


def wander(seed=0):
    return 50 + noise(seed).cumsum()


def drawing(n_boot=39, **params):
    return ARFIMA(bootstrap=ConditionalBootstrap(n_boot=n_boot), random_state=0, **params)


def white(n_boot=39):
    """It forecasts 0, so behind a difference the forecast is the last value."""
    return drawing(n_boot, d=0, differences=0, with_mean=False)


def panel(**series):
    return pd.concat(series, names=["place"]).to_frame("y")


def hierarchy(count=3):
    """Series about 50, 100, 150..., after their total, which is not where sorting puts it."""
    parts = panel(**{f"S{i:03}": 50 * (i + 1) + noise(i) for i in range(count)})
    whole = Aggregator().fit_transform(parts)
    return whole.loc[["__total", *parts.index.unique(0)]]


def months(y, rows):
    return y[y.index.get_level_values(-1).isin(MONTHS[rows])]
