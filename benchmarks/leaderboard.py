"""Run ``AutoARFIMA(sp="auto", transform="auto")`` on the tasks of benchmarks/tasks.py.

    python -m benchmarks.leaderboard                    # every task, or those named
    python -m benchmarks.leaderboard_report             # the manual's tables and picture

Each forecast's scores go to results/leaderboard/ as it finishes, and a run resumes from there.
"""

import argparse
import time
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.tasks import LEVELS, cases, pooled, published, score, seasonal_naive, tasks
from sktime_lm import AutoARFIMA

RESULTS = Path(__file__).with_name("results") / "leaderboard"
# The two tasks of NN5 have gaps, which the benchmark filled in another way.
TOLERANCE = {"nn5_daily": 0.015, "nn5_weekly": 0.015}


def check_the_scorer(name):
    """Refuse to go on unless the seasonal naive forecast gets its published scores."""
    theirs = published().set_index(["task", "model"]).loc[name, "seasonal_naive"]
    np.testing.assert_allclose(
        seasonal_naive(name)[["wql", "mase"]],
        theirs[["wql", "mase"]].astype(float),
        rtol=TOLERANCE.get(name, 1e-4),
        err_msg=f"The data or the scorer of {name} differ from the benchmark's.",
    )


def forecast(case):
    model = AutoARFIMA(sp="auto", transform="auto", random_state=0).fit(case.past)
    steps = range(1, case.future.size + 1)
    return model.predict_quantiles(steps, alpha=LEVELS.tolist()).to_numpy()


def stored(name):
    return pd.read_csv(RESULTS / f"{name}.csv", dtype={"series": str})


def run(name):
    path = RESULTS / f"{name}.csv"
    done = set(stored(name)[["series", "window"]].itertuples(False)) if path.exists() else ()
    left = [case for case in cases(name) if (case.series, case.window) not in done]
    if left:  # imports and compiling are not timed
        forecast(left[0]._replace(past=left[0].past[-100:]))
    for case in left:
        start = time.process_time()
        row = {"series": case.series, "window": case.window, **score(case, forecast(case))}
        pd.DataFrame([row | {"seconds": round(time.process_time() - start, 3)}]).to_csv(
            path, mode="a", header=not path.exists(), index=False, float_format="%.5g"
        )


def show(name):
    ours, theirs = stored(name), published().query("task == @name").set_index("model")
    own = pd.DataFrame({"AutoARFIMA": {**pooled(ours), "seconds": ours["seconds"].mean()}}).T
    table = pd.concat([own, theirs[["wql", "mase"]]]).sort_values("wql")
    print(name, table.to_string(float_format="%.4g", na_rep=""), "", sep="\n", flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("names", nargs="*", help=", ".join(tasks().index))
    names = parser.parse_args().names or tasks().index
    warnings.simplefilter("ignore")  # a poor fit counts like any other
    RESULTS.mkdir(parents=True, exist_ok=True)
    for name in names:
        check_the_scorer(name)
        run(name)
        show(name)


if __name__ == "__main__":
    main()
