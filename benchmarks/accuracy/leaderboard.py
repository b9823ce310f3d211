"""Run ``AutoARFIMA(sp="auto", transform="auto")`` on the public benchmarks' tasks.

    python -m benchmarks leaderboard                # every task, then the tables and the picture
    python -m benchmarks leaderboard epf_de epf_np  # some tasks, each beside the published scores

Each forecast's scores go to results/leaderboard/ as it finishes, and a run resumes from there.
"""

import argparse
import time
import warnings

import numpy as np
import pandas as pd

from benchmarks.accuracy.leaderboard_report import OF_SAMPLE, STORED, report, stored
from benchmarks.common.tasks import (
    LEVELS,
    cases,
    pooled,
    published,
    quantile_score,
    score,
    seasonal_naive,
    tasks,
)
from sktime_lm import AutoARFIMA

# The two tasks of NN5 have gaps, which the benchmark filled in another way.
TOLERANCE = {"nn5_daily": 0.015, "nn5_weekly": 0.015}


def scores_of(name):
    """Return the names of the scores that a task's benchmark publishes."""
    return [quantile_score(tasks().benchmark[name]), "mase"]


def check_the_scorer(name):
    """Refuse to go on unless the seasonal naive forecast gets its published scores."""
    theirs = published().query("task == @name").set_index("model")
    theirs = theirs.loc[OF_SAMPLE if OF_SAMPLE in theirs.index else "seasonal_naive"]
    scores = scores_of(name)
    np.testing.assert_allclose(
        seasonal_naive(name)[scores],
        theirs[scores].astype(float),
        rtol=TOLERANCE.get(name, 1e-4),
        err_msg=f"The data or the scorer of {name} differ from the benchmark's.",
    )


def forecast(case):
    model = AutoARFIMA(sp="auto", transform="auto", random_state=0).fit(case.past)
    steps = range(1, case.future.size + 1)
    return model.predict_quantiles(steps, alpha=LEVELS.tolist()).to_numpy()


def run(name):
    path = STORED / f"{name}.csv"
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
    scores = scores_of(name)
    own = (
        pooled(tasks().benchmark[name], ours)[[*scores, "cover80", "cover95"]]
        .to_frame("AutoARFIMA")
        .T
    )
    table = pd.concat([own, theirs[scores]]).sort_values(scores[0])
    print(name, table.to_string(float_format="%.4g", na_rep=""), "", sep="\n", flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("names", nargs="*", help=", ".join(tasks().index))
    names = parser.parse_args().names
    warnings.simplefilter("ignore")  # a poor fit counts like any other
    STORED.mkdir(parents=True, exist_ok=True)
    for name in names or tasks().index:
        check_the_scorer(name)
        run(name)
        if names:
            show(name)
    if not names:
        report()


if __name__ == "__main__":
    main()
