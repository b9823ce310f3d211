"""Score AutoARFIMA and its peers on realised variance, inflation and rivers.

    python -m benchmarks long_memory    # runs what is not yet in results/long_memory/, and reports

AutoARIMA and AutoETS need statsforecast. Delete a forecaster's file to measure it again.
"""

import warnings
from functools import partial

import numpy as np
import pandas as pd
from scipy.signal import lfilter, lfiltic
from scipy.special import ndtri

from benchmarks.common import RESULTS
from benchmarks.common.losses import pinball
from benchmarks.common.rolling import STUDIES, windows
from benchmarks.common.series import Absent
from sktime_lm import AutoARFIMA

STORED = RESULTS / "long_memory"
LEVELS = np.array([0.025, 0.1, 0.25, 0.5, 0.75, 0.9, 0.975])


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


# Name: (forecaster, the collections that it runs on)
FORECASTERS = {
    "AutoARIMA": (
        partial(_statsforecast, "AutoARIMA"),
        ["log variance", "raw variance", "inflation"],
    ),
    "AutoETS": (partial(_statsforecast, "AutoETS"), ["rivers"]),
    "HAR": (har, ["log variance"]),
    "AutoARFIMA": (ours, list(STUDIES)),
    "no_events": (partial(ours, events=None), ["log variance"]),
    "transform": (partial(ours, transform="auto"), ["raw variance", "rivers"]),
    "variance": (partial(ours, variance="auto"), ["inflation"]),
}


def score(quantiles, past, future, period):
    """Return the pinball loss over the past's mean seasonal change, and the 95% coverage."""
    loss = pinball(future, quantiles, LEVELS)
    covered = np.mean((quantiles[:, 0] <= future) & (future <= quantiles[:, -1]))
    return loss / np.abs(past[period:] - past[:-period]).mean(), covered


def run(name):
    """Store a row for each series, averaged over its origins."""
    (forecaster, collections), path = FORECASTERS[name], STORED / f"{name}.csv"
    keys = ["collection", "series"]
    done = set(pd.read_csv(path)[keys].itertuples(False)) if path.exists() else ()
    for collection in collections:
        period = STUDIES[collection].period
        for series, pairs in windows(collection).items():
            if (collection, series) in done:
                continue
            scores = [score(forecaster(y, period, z.size), y, z, period) for y, z in pairs]
            row = [collection, series, *np.mean(scores, axis=0)]
            pd.DataFrame([row], columns=[*keys, "loss", "coverage"]).to_csv(
                path, mode="a", header=not path.exists(), index=False, float_format="%.4g"
            )


def report():
    """Print the geometric mean of the series' ratios, and its 95% interval over series."""
    rows = pd.concat({path.stem: pd.read_csv(path) for path in sorted(STORED.glob("*.csv"))})
    rows = rows.rename_axis(["forecaster", None]).reset_index("forecaster")
    print("| Series | Forecaster | Loss | 95% coverage |\n| --- | --- | --- | --- |")
    for collection in STUDIES:
        part = rows[rows["collection"] == collection].pivot(index="series", columns="forecaster")
        names = [name for name in FORECASTERS if name in part["loss"]]
        for name in names:
            logs = np.log(part["loss", name] / part["loss", names[0]]).to_numpy(float)
            means = np.random.default_rng(0).choice(logs, (2000, logs.size)).mean(axis=1)
            mean, low, high = np.exp([logs.mean(), *np.quantile(means, [0.025, 0.975])])
            loss, coverage = f"{mean:.3f} ({low:.3f} to {high:.3f})", part["coverage", name].mean()
            print(f"| {collection} | {name} | {loss} | {100 * coverage:.1f} |")


def main():
    warnings.simplefilter("ignore")  # a poor fit counts like any other
    STORED.mkdir(parents=True, exist_ok=True)
    for name in FORECASTERS:
        try:
            run(name)
        except Absent as what:
            print(f"Left out {name}: needs {what}")
    report()


if __name__ == "__main__":
    main()
