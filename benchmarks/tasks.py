"""Nineteen tasks of the Chronos and GIFT-Eval benchmarks, and their way of scoring."""

from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import ndtri

from benchmarks.losses import pinball
from benchmarks.series import table

LEVELS = np.r_[0.025, np.arange(1, 10) / 10, 0.975]
DECILES, MEDIAN = slice(1, -1), 5


class Case(NamedTuple):
    """One series and one window of it. Windows count back from the last, which is 0."""

    series: str
    window: int
    past: pd.Series
    future: np.ndarray
    scale: float  # of MASE


@cache
def tasks():
    """Return each task's half, benchmark, frequency, horizon, windows and MASE's season."""
    return table("tasks/tasks").set_index("task")


def published():
    """Return the other models' scores, with their sources."""
    return pd.read_csv(Path(__file__).with_name("published_scores.csv"))


def cases(name, windows=None):
    """Yield a task's forecasts to make. Only the frequency of the dates has a meaning."""
    task = tasks().loc[name]
    for series, rows in table(f"tasks/{name}").groupby("id", sort=False):
        y, lag = rows["y"].to_numpy(float), task.mase_season
        dated = pd.Series(y, pd.date_range("1900-01-01", periods=y.size, freq=task.freq))
        for window in range(windows or task.windows):
            stop = y.size - task.horizon * (window + 1)
            scale = np.abs(y[lag:stop] - y[: stop - lag]).mean()
            yield Case(str(series), window, dated[:stop], y[stop : stop + task.horizon], scale)


def score(case, quantiles):
    """Return one case's parts of the scores; ``quantiles`` has a column for each of LEVELS."""
    y = case.future
    return {
        "loss": 2 * pinball(y, quantiles[:, DECILES], LEVELS[DECILES]),
        "size": np.abs(y).mean(),
        "mase": np.abs(y - quantiles[:, MEDIAN]).mean() / case.scale if case.scale else np.nan,
        "cover80": np.mean((quantiles[:, 1] <= y) & (y <= quantiles[:, -2])),
        "cover95": np.mean((quantiles[:, 0] <= y) & (y <= quantiles[:, -1])),
    }


def pooled(rows):
    """Return a task's scores from its cases'."""
    means = rows[["mase", "cover80", "cover95"]].mean()
    return pd.Series({"wql": rows["loss"].sum() / rows["size"].sum(), **means})


def seasonal_naive(name):
    """Score the benchmarks' own baseline. GIFT-Eval gives it normal errors, and Chronos none."""
    task, rows = tasks().loc[name], []
    lag, steps = task.mase_season, np.arange(task.horizon)
    for case in cases(name):
        y = case.past.to_numpy()
        sd = np.sqrt(np.mean((y[lag:] - y[:-lag]) ** 2) * (steps // lag + 1))
        errors = np.outer(sd, ndtri(LEVELS)) * (task.benchmark == "gift_eval")
        rows.append(score(case, y[-lag:][steps % lag, None] + errors))
    return pooled(pd.DataFrame(rows))
