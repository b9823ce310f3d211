"""How often each kind of event is found and invented, and the intervals' coverage with it.

    python -m benchmarks events        # runs what is not yet stored, then reports
    python -m benchmarks events_cost   # loss and time where there is no event

Each series has 200 values about a level of 100, and shocks of standard deviation 1. An event counts
as found if those of its kind within two steps of its place have a probability of a half or more.
Coverage is that of the 90% interval, over steps 1 to 10 and 200 true futures without a new event.
"""

import argparse
import time
import warnings

import numpy as np
import pandas as pd

from benchmarks.common import RESULTS
from benchmarks.common.losses import pinball
from benchmarks.common.rolling import windows
from sktime_lm import AutoARFIMA
from sktime_lm.simulation import Process

RESULT = RESULTS / "events.csv"
KINDS = ["outlier", "episode", "restart", "shift"]
MEMORIES = {"AR(1), 0.5": Process(mean=100, ar=0.5), "d = 0.4": Process(mean=100, d=0.4)}
COUNT, LENGTH, STEPS, AT = 200, 200, list(range(1, 11)), 120
LEVELS = np.arange(1, 10) / 10


def planted(name, y):
    """Return the series with the named event, and what that adds to its future."""
    t = np.arange(y.size)
    return {
        "none": (y, 0),
        "outlier": (y + 8 * (t == AT), 0),
        "episode": (y - 8 * ((t >= AT) & (t < AT + 12)), 0),
        "restart": (y * (t >= AT), 0),
        "shift": (y + 6 * (t >= AT), 6),
        "small shift": (y + 3 * (t >= AT), 3),
    }[name]


def detections(events, name):
    """Say whether the planted event was found, and which kinds were invented elsewhere."""
    near = (events["start"] - AT).abs().le(2) | (events["end"] + 1 - AT).abs().le(2)
    near &= name != "none"
    own = events["probability"][near & (events["kind"] == name.split()[-1])].sum()
    others = events[~near].groupby("kind")["probability"].sum()
    return {"found": own >= 0.5, **{kind: others.get(kind, 0) >= 0.5 for kind in KINDS}}


def measure(memory, name, seed):
    truth = MEMORIES[memory].simulate(LENGTH, len(STEPS), 200, random_state=10_000 + seed)
    y, later = planted(name, truth.y)
    futures, row = truth.futures.to_numpy() + later, {}
    for label, events in (("without", None), ("with", "auto")):
        model = AutoARFIMA(events=events, random_state=seed).set_params(bootstrap__n_boot=199)
        lower, upper = model.fit(y).predict_interval(STEPS).to_numpy().T[..., None]
        row[f"coverage {label}"] = np.mean((lower <= futures) & (futures <= upper))
        row[f"width {label}"] = np.mean(upper - lower)
    return detections(model.get_fitted_params()["events"], name) | row


def run():
    done = (
        set(pd.read_csv(RESULT)[["memory", "event"]].itertuples(False)) if RESULT.exists() else ()
    )
    for memory in MEMORIES:
        for name in ("none", *KINDS, "small shift"):
            if (memory, name) not in done:
                count = COUNT if name == "none" else COUNT // 2
                rows = pd.DataFrame([measure(memory, name, seed) for seed in range(count)])
                row = {"memory": memory, "event": name, "series": count, **rows.mean()}
                pd.DataFrame([row]).to_csv(
                    RESULT, mode="a", header=not RESULT.exists(), index=False, float_format="%.4g"
                )


def cost(**settings):
    """Yield each case's quantile loss and seconds, on series that have no event."""
    truths = (MEMORIES["AR(1), 0.5"].simulate(LENGTH, 10, 200, seed) for seed in range(100))
    cases = [("AR(1)", one.y, one.futures.to_numpy().T) for one in truths]
    for pairs in windows("log variance").values():
        cases += [("log variance", pd.Series(y), future[None]) for y, future in pairs]
    for name, y, futures in cases[:1] + cases:  # the first is not timed
        start = time.process_time()
        model = AutoARFIMA(sp="auto", transform="auto", random_state=0, **settings).fit(y)
        ends = model.predict_quantiles(range(1, futures.shape[1] + 1), alpha=LEVELS.tolist())
        seconds = time.process_time() - start
        yield name, np.mean([pinball(one, ends.to_numpy(), LEVELS) for one in futures]), seconds


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--cost", action="store_true")
    warnings.simplefilter("ignore")  # a poor fit counts like any other
    if parser.parse_args().cost:
        found, off = (
            pd.DataFrame(list(cost(events=events))[1:], columns=["series", "loss", "seconds"])
            for events in ("auto", None)
        )
        print(found.groupby("series").sum() / off.groupby("series").sum())
    else:
        run()
        print(pd.read_csv(RESULT).to_string(index=False))


if __name__ == "__main__":
    main()
