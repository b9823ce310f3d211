"""Tasks of fev-bench, the Chronos benchmark and GIFT-Eval, and their ways of scoring."""

from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import ndtri

from benchmarks.common.losses import pinball
from benchmarks.common.series import table

LEVELS = np.r_[0.025, np.arange(1, 10) / 10, 0.975]
DECILES, MEDIAN = slice(1, -1), 5
NAIVE_CONTEXT = 1000  # values, which fev-bench's seasonal naive forecast sees


class Case(NamedTuple):
    """One series and one window of it. Windows count back from the last, which is 0."""

    series: str
    window: int
    past: pd.Series
    future: np.ndarray
    scale: float  # of MASE


@cache
def tasks():
    """Return each task's folder, half, benchmark, frequency, horizon, windows and seasons."""
    each = (table(f"{one}/tasks").assign(folder=one) for one in ("tasks", "more_tasks"))
    rows = pd.concat(each).set_index("task")
    return rows.fillna({"naive_season": rows["mase_season"]}).astype({"naive_season": int})


def published():
    """Return the other models' scores, with their sources and each task's set and group."""
    return pd.read_csv(Path(__file__).with_name("published_scores.csv"))


def quantile_score(benchmark):
    """Return the name of the quantile loss that a benchmark ranks by."""
    return "sql" if benchmark == "fev_bench" else "wql"


def cases(name, windows=None):
    """Yield a task's forecasts to make. Only the frequency of the dates has a meaning."""
    task = tasks().loc[name]
    for series, rows in table(f"{task.folder}/{name}").groupby("id", sort=False):
        y = rows["y"].to_numpy(float)
        dated = pd.Series(y, pd.date_range("1900", periods=y.size, freq=task.freq, unit="us"))
        for window in range(windows or task.windows):
            stop = y.size - task.horizon * (window + 1)
            past, future = dated[: max(stop, 0)], y[stop : stop + task.horizon]
            if past.count() and not np.isnan(future).all():
                yield Case(
                    str(series), window, past, future, past.diff(task.mase_season).abs().mean()
                )


def score(case, quantiles):
    """Return one case's parts of the scores; ``quantiles`` has a column for each of LEVELS."""
    seen = ~np.isnan(case.future)
    y, quantiles, scale = case.future[seen], quantiles[seen], case.scale or np.nan
    loss = 2 * pinball(y, quantiles[:, DECILES], LEVELS[DECILES])
    return {
        "steps": y.size,
        "loss": loss,
        "size": np.abs(y).mean(),
        "sql": loss / scale,
        "mase": np.abs(y - quantiles[:, MEDIAN]).mean() / scale,
        "cover80": np.mean((quantiles[:, 1] <= y) & (y <= quantiles[:, -2])),
        "cover95": np.mean((quantiles[:, 0] <= y) & (y <= quantiles[:, -1])),
    }


def _over_steps(rows):
    parts = rows[["sql", "mase", "cover80", "cover95"]]
    return parts.mul(rows["steps"], axis=0).sum() / parts.notna().mul(rows["steps"], axis=0).sum()


def pooled(benchmark, rows):
    """Return a task's scores from its cases'. fev-bench first pools each window and variable."""
    if benchmark != "fev_bench":
        return pd.Series({"wql": rows["loss"].sum() / rows["size"].sum(), **_over_steps(rows)})
    variables = rows["series"].str.partition("|")[2]
    each = rows.groupby([rows["window"].to_numpy(), variables]).apply(_over_steps)
    return each.groupby(level=0).mean().mean()


def seasonal_naive(name):
    """Score the benchmarks' own baseline. It has normal errors, except in Chronos's benchmark."""
    task, rows = tasks().loc[name], []
    lag, steps = task.naive_season, np.arange(task.horizon)
    for case in cases(name):
        y = case.past.ffill().fillna(0).to_numpy()
        y = y[-NAIVE_CONTEXT:] if task.benchmark == "fev_bench" else y
        sd = np.sqrt(np.mean((y[lag:] - y[:-lag]) ** 2) * (steps // lag + 1))
        errors = np.outer(sd, ndtri(LEVELS)) * (task.benchmark != "chronos_zeroshot")
        scores = score(case, y[-lag:][steps % lag, None] + errors)
        rows.append({"series": case.series, "window": case.window, **scores})
    return pooled(task.benchmark, pd.DataFrame(rows))
