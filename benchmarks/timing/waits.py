"""The time and the accuracy of automatic forecasts, beside those of other libraries.

    python -m benchmarks waits          # needs statsforecast and flaircast
    python -m benchmarks waits --alone  # only AutoARFIMA
    python -m benchmarks fewer_refits   # what fewer refits on a long series do to the intervals

Each forecast is of the nine deciles. The peers are told the periods, and get gaps filled in by
straight lines. The forecasts end before the windows that the public benchmarks score.
"""

import argparse
import time
import warnings
from typing import NamedTuple

import numpy as np
import pandas as pd

from benchmarks.common.losses import pinball
from benchmarks.common.series import table
from sktime_lm import AutoARFIMA
from sktime_lm.bootstrap import CalibratedBootstrap
from sktime_lm.simulation import Process

DECILES = np.arange(1, 10) / 10


class Work(NamedTuple):
    """A task, of which ``count`` forecasts are made, over its series or its times."""

    file: str
    freq: str
    periods: list[int]
    horizon: int
    scored: int  # windows at its end
    count: int


WORK = [
    Work("more_tasks/epf_de", "h", [24, 168], 24, 20, 3),
    Work("more_tasks/air_quality_hourly", "h", [24, 168], 168, 20, 4),
    Work("more_tasks/pasta_sales_daily", "D", [7], 28, 10, 20),
    Work("tasks/m3_monthly", "MS", [12], 18, 1, 36),
]


def forecasts_to_make(work):
    every = [y.to_numpy(float) for _, y in table(work.file).groupby("id")["y"]]
    for i in range(work.count):
        y = every[i * len(every) // work.count]
        stop = y.size - work.horizon * (work.scored + 1 + 9 * i * (len(every) == 1))
        past = pd.Series(y[:stop], pd.date_range("1990", periods=stop, freq=work.freq))
        yield past, y[stop : stop + work.horizon]


def ours(y, work):
    model = AutoARFIMA(sp="auto", transform="auto", random_state=0).fit(y)
    return model.predict_quantiles(range(1, work.horizon + 1), alpha=DECILES.tolist()).to_numpy()


def filled(y):
    return y.interpolate(limit_direction="both").to_numpy()


def flair(y, work):
    from flaircast import forecast

    paths = forecast(filled(y), work.horizon, work.freq[0].upper(), seed=0)
    return np.quantile(paths, DECILES, axis=0).T


def statsforecast(y, work):
    """MSTL for two seasons, and AutoETS for one."""
    from statsforecast.models import MSTL, AutoETS

    model = MSTL(work.periods) if work.periods[1:] else AutoETS(*work.periods)
    found = model.forecast(filled(y), work.horizon, level=(levels := [20, 40, 60, 80]))
    names = [*(f"lo-{k}" for k in levels[::-1]), "mean", *(f"hi-{k}" for k in levels)]
    return np.transpose([found[name] for name in names])


def compare(forecasters):
    """Yield each forecaster's seconds and scaled loss. They take turns, after a first warm-up."""
    for work in WORK:
        cases = list(forecasts_to_make(work))
        for i, (y, later) in enumerate([(cases[0][0][-500:], cases[0][1]), *cases]):
            for forecaster in forecasters:
                start, seen = time.process_time(), ~np.isnan(later)
                quantiles = forecaster(y, work)
                seconds = time.process_time() - start
                if i and seen.any():
                    loss = pinball(later[seen], quantiles[seen], DECILES)
                    scale = y.diff(work.periods[0]).abs().mean()
                    yield work.file, forecaster.__name__, seconds, 2 * loss / scale


def refits():
    """Yield the 95% interval's coverage and the loss, by default and with all 999 refits."""
    levels, steps = np.r_[0.025, DECILES, 0.975], range(1, 21)
    for n, count in ((400, 60), (1200, 40), (10_000, 10)):
        for seed in range(count):
            truth = Process(d=0.35, ar=0.3).simulate(n, len(steps), 500, random_state=seed)
            futures, found = truth.futures.to_numpy().T, []
            for strategy in (None, CalibratedBootstrap()):
                model = AutoARFIMA(bootstrap=strategy, random_state=seed).fit(truth.y)
                ends = model.predict_quantiles(steps, alpha=levels.tolist()).to_numpy()
                covered = np.mean((ends[:, 0] <= futures) & (futures <= ends[:, -1]))
                found.append((100 * covered, pinball(futures, ends, levels)))
            (covered, loss), (fully, full_loss) = found
            yield n, covered, covered - fully, loss / full_loss


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--alone", action="store_true")
    parser.add_argument("--refits", action="store_true")
    asked = parser.parse_args()
    warnings.simplefilter("ignore")  # a poor fit counts like any other
    if asked.refits:
        rows = pd.DataFrame(refits(), columns=["n", "coverage", "change", "loss ratio"])
        print(rows.groupby("n").agg(["mean", "sem"]).round(4).to_string())
        return
    rows = compare([ours] if asked.alone else [ours, flair, statsforecast])
    rows = pd.DataFrame(rows, columns=["task", "forecaster", "seconds", "loss"])
    print(rows.groupby(["task", "forecaster"], sort=False).mean().round(3).to_string())


if __name__ == "__main__":
    main()
