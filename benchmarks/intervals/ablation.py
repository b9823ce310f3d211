"""Switch off each of the default strategy's three corrections, on designs that did not shape it.

    python -m benchmarks ablation   # resumes from results/ablation.csv

Every strategy draws from the same fits, with 199 replicates.
"""

import warnings

import numpy as np
import pandas as pd

from benchmarks.common import RESULTS
from sktime_lm import ARFIMA, ARFIMAGARCH, FIGARCH
from sktime_lm.bootstrap import CalibratedBootstrap, Paths, PercentileBootstrap
from sktime_lm.evaluation import coverage_study
from sktime_lm.simulation import Process

STORED = RESULTS / "ablation.csv"


class KeepsBias(CalibratedBootstrap):
    """Leaves the refits' paths where they fall."""

    def _unbiased(self, centres, moves, sigma, forecast, plain):
        return Paths(centres + moves, sigma)


class CountsTwice(CalibratedBootstrap):
    """Draws from the residuals as they are."""

    def _shocks(self, model):
        excess = np.sqrt(max(model.feedback(), 1.0))
        return model.shocks() / excess, 0.0, 1.0, excess


STRATEGIES = {
    "default": CalibratedBootstrap(199),
    "without tails": CalibratedBootstrap(199, innovations="empirical"),
    "without bias": KeepsBias(199),
    "without double counting": CountsTwice(199),
    "percentile": PercentileBootstrap(199),
}
_GJR = {"variance": "gjr", "omega": 0.05, "alpha": 0.04, "gamma": 0.12, "beta": 0.85}
# Name: (process, forecaster, length, series)
DESIGNS = {
    "d=0.42, n=50": (Process(d=0.42), ARFIMA(differences=0), 50, 300),
    "d=0.1, AR 0.7, t6, n=80": (
        Process(d=0.1, ar=0.7, errors="t", df=6),
        ARFIMA(p=1, differences=0),
        80,
        300,
    ),
    "AR 0.9, skewed t, n=60": (
        Process(ar=0.9, errors="skewt", skew=0.4),
        ARFIMA(p=1, d=0),
        60,
        300,
    ),
    "d=0.25, MA -0.4, exponential, n=150": (
        Process(d=0.25, ma=-0.4, errors="exponential"),
        ARFIMA(q=1, differences=0),
        150,
        300,
    ),
    "FIGARCH(1,0.45,0), GED, n=600": (
        Process(omega=0.08, d_vol=0.45, beta=0.3, errors="ged"),
        FIGARCH(vol_order=(1, 0)),
        600,
        100,
    ),
    "GJR, skewed t, n=500": (
        Process(**_GJR, errors="skewt", skew=-0.2),
        ARFIMAGARCH(d=0, variance="gjr"),
        500,
        100,
    ),
}


def study(name, strategy, n_series=None, levels=(0.8, 0.95, 0.99)):
    process, model, n, count = DESIGNS[name]
    return coverage_study(
        model.clone().set_params(bootstrap=STRATEGIES[strategy]),
        process,
        n,
        [1, 10, 20],
        levels,
        target=["value", "volatility"][: 1 + bool(process.omega)],
        n_series=n_series or count,
        random_state=1,
    )


def run():
    for name in DESIGNS:
        if not STORED.exists() or name not in set(pd.read_csv(STORED)["design"]):
            rows = pd.concat(
                study(name, one).assign(design=name, strategy=one) for one in STRATEGIES
            )
            rows.to_csv(
                STORED, mode="a", header=not STORED.exists(), index=False, float_format="%.5g"
            )


def report():
    rows, cell = pd.read_csv(STORED), ["design", "target", "horizon", "nominal"]
    base = rows[rows["strategy"] == "default"].set_index(cell)["interval_score"]
    rows["score"] = rows["interval_score"] / base[pd.MultiIndex.from_frame(rows[cell])].to_numpy()
    rows["miss"] = (rows["coverage"] - rows["nominal"]).abs()
    columns = ["coverage", "miss", "below", "above", "score", "coverage_se"]
    print(
        (100 * rows.groupby(["target", "nominal", "strategy"], sort=False)[columns].mean())
        .round(1)
        .to_string()
    )
    at_95 = rows[rows["nominal"] == 0.95]
    print(
        (100 * at_95.pivot(index=cell[:3], columns="strategy", values="coverage"))
        .round(1)
        .to_string()
    )


if __name__ == "__main__":
    warnings.simplefilter("ignore")  # a poor fit counts like any other
    run()
    report()
