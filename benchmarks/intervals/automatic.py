"""The coverage of the automatic forecasters, which are not told the form of the process.

The designs are those that played no part in shaping the default strategy. AutoARFIMA gets those
with a constant variance and AutoVolatility the others, both with 199 refits.
"""

import warnings
from dataclasses import replace

import pandas as pd

from benchmarks.common import RESULTS
from benchmarks.intervals.coverage import measure
from benchmarks.intervals.coverage_report import in_percent
from benchmarks.intervals.designs import further_designs
from sktime_lm import AutoARFIMA, AutoVolatility

PATH, SERIES = RESULTS / "automatic.csv", 100


def run():
    for design in further_designs():
        if PATH.exists() and design.name in set(pd.read_csv(PATH)["design"]):
            continue
        model = AutoVolatility() if design.process.omega else AutoARFIMA()
        rows = measure(replace(design, forecaster=model), "default", [0.8, 0.95, 0.99], SERIES)
        rows.assign(method=type(model).__name__).to_csv(
            PATH, mode="a", header=not PATH.exists(), index=False, float_format="%.5g"
        )


def cases():
    """Return the stored rows, in percent."""
    return in_percent(pd.read_csv(PATH))


def report():
    rows, figures = cases(), {"coverage": "mean", "miss": ["mean", "max"], "coverage_se": "mean"}
    print(rows.groupby(["method", "target", "nominal"]).agg(figures).round(2).to_string())
    at_95 = rows.query("nominal == 95").set_index(["design", "target", "horizon"])
    print(at_95["coverage"].unstack().round(1).to_string())


if __name__ == "__main__":
    warnings.simplefilter("ignore")  # a poor fit counts like any other
    run()
    report()
