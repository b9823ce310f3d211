"""Compare AutoARFIMA and the volatility models with other automatic forecasters.

    python -m benchmarks.automl                       # run what is missing, then report
    python -m benchmarks.automl --redo AutoARFIMA     # measure one forecaster again
    python -m benchmarks.automl --report              # print the tables only

The rivals need statsforecast, and most series the folder in SKTIME_LM_DATA. Each finished
row goes to results/automl.csv, so a run can be stopped and resumed.
"""

import argparse
import time
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from arch import arch_model
from arch.data import core_cpi, nasdaq, sp500, vix, wti
from skpro.distributions import Empirical
from sktime import datasets
from sktime.forecasting.base import BaseForecaster
from sktime.forecasting.conformal import ConformalIntervals
from sktime.forecasting.model_evaluation import evaluate
from sktime.forecasting.naive import NaiveForecaster
from sktime.forecasting.statsforecast import (
    StatsForecastAutoARIMA,
    StatsForecastAutoETS,
    StatsForecastAutoTheta,
)
from sktime.performance_metrics.forecasting.probabilistic import (
    CRPS,
    EmpiricalCoverage,
    PinballLoss,
)
from sktime.split import ExpandingWindowSplitter
from statsmodels.datasets import co2, elec_equip, elnino, macrodata, nile, sunspots

from benchmarks.series import growth, stored
from sktime_lm import FIGARCH, HYGARCH, AutoARFIMA

RESULTS = Path(__file__).parent / "results" / "automl.csv"
HORIZON = 10
LONGEST = 1500  # values kept from the end of each series


# Group, then name: (loader, seasonal period). The groups follow the series' use in the
# literature, not any result.
SERIES = {
    "long memory": {
        "Nile minima": (lambda: stored("nile_min"), 1),
        "Nile flow": (lambda: nile.load().data["volume"], 1),
        "Arizona tree rings": (lambda: stored("arizona_tree_rings"), 1),
        "Campito tree rings": (lambda: stored("campito"), 1),
        "Varves, log": (lambda: np.log(stored("varve")), 1),
        "Hemisphere temperature": (lambda: stored("nhemi_temp"), 1),
        "New York temperature": (lambda: stored("nyc_temp_annual"), 1),
        "Ethernet traffic": (lambda: stored("ethernet_traffic"), 1),
        "Video frames, log": (lambda: np.log(stored("video_vbr")), 1),
        "SPY realised variance, log": (lambda: np.log(stored("spy_rv5")), 1),
        "VIX, log": (lambda: np.log(vix.load()["vix"]), 1),
        "US core inflation": (lambda: growth(core_cpi.load()["CPILFESL"]), 1),
    },
    "other": {
        "Lynx, log": (lambda: np.log(datasets.load_lynx()), 1),
        "Sunspots": (lambda: sunspots.load().data["SUNACTIVITY"], 1),
        "Series C": (lambda: stored("series_c"), 1),
        "US real GDP, log": (lambda: np.log(macrodata.load().data["realgdp"]), 1),
        "US unemployment": (lambda: macrodata.load().data["unemp"], 1),
        "US consumption growth": (lambda: datasets.load_uschange()[0], 1),
        "Yen per dollar, log": (lambda: np.log(stored("jpy_usd")), 1),
        "Airline passengers, log": (lambda: np.log(datasets.load_airline()), 12),
        "Mauna Loa CO2": (lambda: co2.load().data["co2"].resample("MS").mean()["1965":], 12),
        "Electrical equipment": (lambda: elec_equip.load().data.iloc[:, 0], 12),
        "El Nino temperature": (lambda: elnino.load().data.iloc[-30:, 1:].stack(), 12),
    },
    "returns": {
        "S&P 500": (lambda: growth(sp500.load()["Adj Close"]), 1),
        "NASDAQ": (lambda: growth(nasdaq.load()["Adj Close"]), 1),
        "WTI": (lambda: growth(wti.load()["DCOILWTICO"]), 1),
        "DEM/GBP": (lambda: stored("dem2gbp"), 1),
    },
}


class Arch(BaseForecaster):
    """A model of arch, with its bootstrap of the residuals."""

    _tags = {"requires-fh-in-fit": False, "capability:pred_int": True}

    def __init__(self, vol):
        self.vol = vol
        super().__init__()

    def _fit(self, y, X, fh):
        fit = arch_model(y, vol=self.vol).fit(disp="off")
        ahead = fit.forecast(
            horizon=HORIZON,
            method="bootstrap",
            simulations=999,
            random_state=np.random.RandomState(0),
        )
        steps = pd.RangeIndex(len(y), len(y) + HORIZON)
        index = pd.MultiIndex.from_product([range(999), steps])
        draws = pd.DataFrame({y.name: ahead.simulations.values[-1].ravel()}, index)
        self._law = Empirical(draws, index=steps, columns=draws.columns)
        self._draws = draws[y.name].unstack()
        return self

    def _predict(self, fh, X):
        return self._draws.mean()

    def _predict_proba(self, fh, X, marginal=True):
        return self._law

    def _predict_quantiles(self, fh, X, alpha):
        columns = self._get_columns("predict_quantiles", alpha=alpha)
        return self._draws.quantile(alpha).T.set_axis(columns, axis=1)


def conformal(sp, n):
    # Each past error costs a fit, so it samples about 20 to 40 past origins.
    np.random.seed(0)  # noqa: NPY002, as ConformalIntervals takes no seed
    share = min(50 / n, 1.0)
    return ConformalIntervals(NaiveForecaster(sp=sp), initial_window=n // 10, sample_frac=share)


MEANS = {
    "AutoARFIMA": lambda sp, n: AutoARFIMA(sp=sp, random_state=0),
    "AutoARIMA": lambda sp, n: StatsForecastAutoARIMA(sp=sp),
    "AutoETS": lambda sp, n: StatsForecastAutoETS(season_length=sp),
    "Theta": lambda sp, n: StatsForecastAutoTheta(season_length=sp),
    "Naive": lambda sp, n: NaiveForecaster(sp=sp),
    "Conformal": conformal,
}
VARIANCES = {
    "FIGARCH": lambda sp, n: FIGARCH(random_state=0),
    "HYGARCH": lambda sp, n: HYGARCH(random_state=0),
    "arch GARCH": lambda sp, n: Arch("GARCH"),
    "arch FIGARCH": lambda sp, n: Arch("FIGARCH"),
}
BASELINES = {"long memory": "AutoARIMA", "other": "AutoARIMA", "returns": "arch GARCH"}


def prepared(load):
    return pd.Series(load().dropna().to_numpy(float)[-LONGEST:], name="y")


def splitter(n, count):
    """Spread ``count`` origins over the second half, or as many as it has room for."""
    count = min(count, n - n // 2 - HORIZON + 1)
    step = (n - n // 2 - HORIZON) // (count - 1)
    first = n - HORIZON - step * (count - 1)
    return ExpandingWindowSplitter(list(range(1, HORIZON + 1)), first, step)


def measure(make, y, sp, origins):
    metrics = {
        "crps": CRPS(),
        "pinball": PinballLoss(alpha=[0.05, 0.25, 0.5, 0.75, 0.95]),
        "coverage": EmpiricalCoverage(coverage=0.9),
    }
    start = time.process_time()
    folds = evaluate(
        make(sp, len(y)),
        splitter(len(y), origins),
        y,
        scoring=list(metrics.values()),
        error_score="raise",
    )
    seconds = (time.process_time() - start) / len(folds)
    scores = folds.filter(like="test_").astype(float).mean(skipna=False)
    return {"origins": len(folds), **dict(zip(metrics, scores, strict=True)), "cpu": seconds}


def run(results, only):
    warm = set()
    for group, members in SERIES.items():
        for name, make in (VARIANCES if group == "returns" else MEANS).items():
            for series, (load, sp) in members.items():
                if (series, name) in results or (only and name not in only):
                    continue
                y = prepared(load)
                if name not in warm:  # imports and compiled code are not timed
                    make(1, 150).fit(y[:150], fh=[1]).predict_interval([1])
                    warm.add(name)
                row = {"group": group, "series": series, "forecaster": name, "n": len(y)}
                origins = 12 if sp > 1 else 25 if group == "returns" else 50  # as fits cost
                results[series, name] = {**row, **measure(make, y, sp, origins)}
                print(*results[series, name].values(), sep="\t", flush=True)
                RESULTS.parent.mkdir(exist_ok=True)
                pd.DataFrame(results.values()).to_csv(RESULTS, index=False, float_format="%.6g")


def markdown(table):
    rows = [["", *table.columns], ["---"] * (1 + table.shape[1])]
    rows += [[label, *(f"{value:.3f}" for value in row)] for label, row in table.iterrows()]
    return "\n".join(f"| {' | '.join(row)} |" for row in rows) + "\n"


def report(results):
    for group, rows in pd.DataFrame(results.values()).groupby("group", sort=False):
        names = [name for name in (*MEANS, *VARIANCES) if name in set(rows["forecaster"])]
        wide = {
            score: rows.pivot(index="series", columns="forecaster", values=score).reindex(
                index=list(SERIES[group]), columns=names
            )
            for score in ("crps", "pinball", "coverage", "cpu")
        }
        crps, pinball = (
            wide[score].div(wide[score][BASELINES[group]], axis=0) for score in ("crps", "pinball")
        )
        overall = {
            "CRPS": np.exp(np.log(crps).mean()),
            "Pinball": np.exp(np.log(pinball).mean()),
            "90% coverage": wide["coverage"].mean(),
            "CPU s per origin": wide["cpu"].mean(),
        }
        print(f"## {group}, relative to {BASELINES[group]}\n")
        print(markdown(pd.DataFrame(overall)), markdown(crps), sep="\n")


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--only", nargs="+", choices=[*MEANS, *VARIANCES], default=[])
    parser.add_argument("--redo", nargs="+", choices=[*MEANS, *VARIANCES], default=[])
    parser.add_argument("--report", action="store_true")
    options = parser.parse_args()
    rows = pd.read_csv(RESULTS).to_dict("records") if RESULTS.exists() else []
    results = {
        (row["series"], row["forecaster"]): row
        for row in rows
        if row["forecaster"] not in options.redo
    }
    if not options.report:
        warnings.filterwarnings("ignore", module="statsforecast")
        run(results, options.only)
    report(results)


if __name__ == "__main__":
    main()
