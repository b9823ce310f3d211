"""Measure the default 95% intervals on series with leverage and heavy tails."""

import warnings

from sktime_lm import FIAPARCH, FIEGARCH
from sktime_lm.bootstrap import CalibratedBootstrap
from sktime_lm.evaluation import coverage_study
from sktime_lm.simulation import Process

# Near the estimates for stock indices.
DESIGNS = {
    FIAPARCH: {"omega": 0.06, "phi": 0.2, "d_vol": 0.35, "beta": 0.45, "gamma": 0.6, "delta": 1.4},
    FIEGARCH: {"omega": 0.0, "d_vol": 0.45, "beta": 0.55, "theta": -0.12, "gamma": 0.15},
}

if __name__ == "__main__":
    warnings.simplefilter("ignore")  # a poor fit counts like any other
    for kind, values in DESIGNS.items():
        table = coverage_study(
            kind(distribution="t", bootstrap=CalibratedBootstrap(199)),
            Process(variance=kind.__name__.lower(), errors="t", df=7, **values),
            1000,
            [1, 10, 20],
            target=["value", "volatility"],
            n_series=400,
            random_state=0,
        ).set_index(["target", "horizon"])
        print(kind.__name__, (100 * table[["coverage", "coverage_se", "below", "above"]]).round(1))
