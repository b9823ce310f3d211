"""Measure coverage on the papers' designs, and on others.

    python -m benchmarks coverage           all three parts, then the tables and the picture
    python -m benchmarks coverage papers    the papers' methods, on their designs
    python -m benchmarks coverage default   the default beside the percentile bootstrap
    python -m benchmarks coverage further   the same on other designs, at 80, 95 and 99%
    python -m benchmarks coverage --quick   a sample of all three, in a few minutes
    python -m benchmarks coverage --check   a sample of the default, beside its stored rows

Rows go to ``benchmarks/results/`` as they finish, and a study resumes where it stopped.
``--shard 0/2`` and ``--shard 1/2`` share one part between two processes.
"""

import argparse
import sys
import time
import warnings
import zlib

import pandas as pd

from benchmarks.common import RESULTS
from benchmarks.intervals.coverage_report import report
from benchmarks.intervals.designs import further_designs, published_designs
from sktime_lm.evaluation import coverage_study
from sktime_lm.exceptions import LongMemoryWarning

STUDIES = ("papers", "default", "further")
CHECKED = (  # quick designs, with short series and long tails
    "franco 1 normal n=100",
    "sieve 4 d=0.4 exponential n=100",
    "ekanayake I-3 t7 n=500",
    "ekanayake I-5 exponential n=500",
    "ekanayake I-8 t7 n=500",
    "ekanayake II-8 exponential n=500",
    "ekanayake III-5 normal n=500",
)


def series_needed(design):
    """Spend the series where coverage varies most between them, and where they are cheap."""
    if design.process.omega is None or "volatility" in design.targets:
        return 200
    return 50 if "sieve/one-step" in design.methods else 80


def jobs(study):
    for design in further_designs() if study == "further" else published_designs():
        if study == "papers":
            methods = design.methods
        else:  # the papers' PRR is the percentile bootstrap already
            methods = ["default"] if "PRR" in design.methods else ["default", "percentile"]
        yield from ((design, method) for method in methods)


def measure(design, method, levels, n_series):
    start = time.process_time()
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", LongMemoryWarning)  # a poor fit counts like any other
        table = coverage_study(
            design.using(method),
            design.process,
            design.n,
            design.steps,
            levels,
            target=design.targets,
            n_series=n_series,
            random_state=zlib.crc32(design.name.encode()),
        )
    table.insert(0, "design", design.name)
    table.insert(1, "method", method)
    return table.assign(n_series=n_series, cpu_seconds=time.process_time() - start)


def run(study, shard, shards, quick):
    path = RESULTS / f"coverage_{study}.csv"
    levels = [0.8, 0.95, 0.99] if study == "further" else [0.95]
    for design, method in list(jobs(study))[shard :: 11 if quick else shards]:
        if not quick and path.exists():
            done = pd.read_csv(path)
            if ((done["design"] == design.name) & (done["method"] == method)).any():
                continue
        table = measure(design, method, levels, 15 if quick else series_needed(design))
        shown = table.query("nominal == 0.95")["coverage"].map("{:.1%}".format)
        print(f"{design.name:42}{method:16}{' '.join(shown)}", file=sys.stderr)
        if not quick:
            table.to_csv(path, mode="a", header=not path.exists(), index=False, float_format="%.5g")


def check():
    """Measure a sample of the designs again, on the series behind their stored rows."""
    designs = [one for one in published_designs() if one.name in CHECKED]
    now = pd.concat([measure(one, "default", [0.95], series_needed(one)) for one in designs])
    keys, stored = ["design", "method", "target", "horizon"], RESULTS / "coverage_default.csv"
    both = now.merge(pd.read_csv(stored), on=keys, suffixes=("", "_stored"))
    miss, missed = ((both[key] - 0.95).abs() for key in ("coverage", "coverage_stored"))
    changes = {
        "coverage, points": 100 * (both["coverage"] - both["coverage_stored"]),
        "miss of 95%, points": 100 * (miss - missed),
        "interval score, %": 100 * (both["interval_score"] / both["interval_score_stored"] - 1),
    }
    # A design's cells share their series, so the designs are the independent units.
    table = pd.DataFrame(changes).groupby(both["design"]).mean()
    print(f"Changes from the stored rows\n{table.round(2).to_string()}")
    print(table.agg(["mean", "sem"]).round(3).to_string())


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("study", nargs="?", choices=STUDIES)
    parser.add_argument("--quick", action="store_true", help="print a sample; store nothing")
    parser.add_argument("--shard", default="0/1")
    parser.add_argument("--check", action="store_true", help="compare a sample; store nothing")
    arguments = parser.parse_args()
    if arguments.check:
        return check()
    for study in [arguments.study] if arguments.study else STUDIES:
        run(study, *map(int, arguments.shard.split("/")), arguments.quick)
    if not (arguments.study or arguments.quick):
        report()


if __name__ == "__main__":
    main()
