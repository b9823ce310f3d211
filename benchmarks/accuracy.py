"""Score AutoARFIMA and its peers on the collections of benchmarks/tasks.py.

    python -m benchmarks.accuracy held-out AutoARFIMA    # one half, for the forecasters named
    python -m benchmarks.accuracy held-out peers         # needs statsforecast
    python -m benchmarks.accuracy_report                 # the manual's tables

Each series' scores go to results/accuracy/ as they finish, and a run resumes from there.
"""

import argparse
import time
import warnings
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.signal import lfilter, lfiltic
from scipy.special import ndtri

from benchmarks.losses import pinball
from benchmarks.series import Absent
from benchmarks.tasks import COLLECTIONS, COMPETITIONS, HALVES, tasks
from sktime_lm import AutoARFIMA
from sktime_lm.exceptions import DataError

RESULTS = Path(__file__).with_name("results") / "accuracy"
LEVELS = np.array([0.025, 0.1, 0.25, 0.5, 0.75, 0.9, 0.975])


def _timed(work, *arguments):
    start = time.process_time()
    return work(*arguments), time.process_time() - start


def ours(y, period, horizon, **settings):
    model = AutoARFIMA(sp=period, random_state=0, **settings).fit(pd.Series(y))
    return model.predict_quantiles(range(1, horizon + 1), alpha=LEVELS.tolist()).to_numpy()


def _statsforecast(name, y, period, horizon):
    try:
        from statsforecast import models
    except ImportError as error:
        raise Absent("statsforecast") from error
    found = getattr(models, name)(season_length=period).forecast(y, horizon, level=[50, 80, 95])
    keys = ["lo-95", "lo-80", "lo-50", "mean", "hi-50", "hi-80", "hi-95"]
    return np.column_stack([found[key] for key in keys])


def har(y, _period, horizon):
    """Corsi's regression on the last day, week and month, iterated, with normal errors."""
    spans = np.array([np.r_[np.full(k, 1 / k), np.zeros(22 - k)] for k in (1, 5, 22)])
    past = np.lib.stride_tricks.sliding_window_view(y[:-1], 22)[:, ::-1] @ spans.T
    b, squares, *_ = np.linalg.lstsq(np.c_[np.ones(len(past)), past], y[22:])
    ar = np.r_[1.0, -b[1:] @ spans]
    mean = lfilter([1.0], ar, np.full(horizon, b[0]), zi=lfiltic([1.0], ar, y[::-1]))[0]
    psi = lfilter([1.0], ar, np.eye(1, horizon)[0])
    return mean[:, None] + np.sqrt(squares / len(past) * np.cumsum(psi**2))[:, None] * ndtri(LEVELS)


def peers(y, period, horizon):
    names = ("AutoARIMA", "AutoETS", "AutoTheta")
    found = {name: _timed(_statsforecast, name, y, period, horizon) for name in names}
    quantiles, seconds = zip(*found.values(), strict=True)
    return {**found, "Mean of three": (np.mean(quantiles, axis=0), sum(seconds))}


# Name: (forecaster, the collections that it runs on)
FORECASTERS = {
    "AutoARFIMA": (ours, list(COLLECTIONS)),
    "transform": (partial(ours, transform="auto"), ["M3", "Tourism", "raw variance", "rivers"]),
    "variance": (partial(ours, variance="auto"), ["inflation"]),
    "HAR": (har, ["log variance"]),
    "peers": (peers, COMPETITIONS),
    "AutoARIMA": (
        partial(_statsforecast, "AutoARIMA"),
        ["log variance", "raw variance", "inflation"],
    ),
    "AutoETS": (partial(_statsforecast, "AutoETS"), ["rivers"]),
}


def score(quantiles, past, future, period):
    """Return the pinball loss over the past's mean seasonal change, and the 95% coverage."""
    loss = pinball(future, quantiles, LEVELS)
    covered = np.mean((quantiles[:, 0] <= future) & (future <= quantiles[:, -1]))
    return loss / np.abs(past[period:] - past[:-period]).mean(), covered


def measure(label, forecaster, task):
    """Return a row for each forecaster, averaged over the task's origins."""
    rows = []
    for past, future in task.cases:
        found = _timed(forecaster, past, task.period, future.size)
        several = found[0] if isinstance(found[0], dict) else {label: found}
        for name, (quantiles, seconds) in several.items():
            rows.append((name, *score(quantiles, past, future, task.period), seconds))
    frame = pd.DataFrame(rows, columns=["forecaster", "loss", "coverage", "seconds"])
    return frame.groupby("forecaster", sort=False, as_index=False).mean()


def run(half, name, label):
    forecaster, collections = FORECASTERS[name]
    path = RESULTS / f"{half}_{label}.csv"
    RESULTS.mkdir(parents=True, exist_ok=True)
    done = (
        set(pd.read_csv(path)[["collection", "series"]].itertuples(False)) if path.exists() else ()
    )
    for collection in collections:
        try:
            left = [task for task in tasks(collection, half) if (collection, task.name) not in done]
            if left:  # imports and compiling are not timed
                forecaster(left[-1].cases[0][0], left[-1].period, 2)
            for task in left:
                try:
                    rows = measure(label, forecaster, task)
                except DataError as error:
                    print(f"{label} refused {task.name}: {error}")
                    continue
                rows.assign(collection=collection, series=task.name).to_csv(
                    path, mode="a", header=not path.exists(), index=False, float_format="%.4g"
                )
        except Absent as what:
            print(f"Left out {collection} for {label}: needs {what}")


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("half", choices=HALVES)
    parser.add_argument("forecasters", nargs="+", choices=FORECASTERS)
    parser.add_argument("--suffix", default="", help="added to the names, to keep another version")
    options = parser.parse_args()
    warnings.simplefilter("ignore")  # a poor fit counts like any other
    for name in options.forecasters:
        run(options.half, name, name + options.suffix)


if __name__ == "__main__":
    main()
