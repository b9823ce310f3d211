"""The papers' studies of real series, read from the folder in SKTIME_LM_DATA.

    python -m benchmarks real_data

Backtests take 199 replicates and a new fit every 20 steps.
"""

import warnings

import numpy as np
from arch.data import sp500

from benchmarks.common.series import Absent, growth, stored
from sktime_lm import ARFIGARCH, ARFIMA, FARIMAFIGARCH, FIGARCH, HYGARCH
from sktime_lm.bootstrap import (
    AsymptoticIntervals,
    CalibratedBootstrap,
    PercentileBootstrap,
    PredictionErrorBootstrap,
    SieveBootstrap,
)
from sktime_lm.evaluation import backtest
from sktime_lm.exceptions import LongMemoryWarning
from sktime_lm.memory import GPH


def new_york():
    y = (stored("nyc_temp_annual") - 32) / 0.18  # tenths of a degree Celsius
    train, test = y.iloc[:-10], y.iloc[-10:]
    inside = []
    for strategy in (
        AsymptoticIntervals,
        PercentileBootstrap,
        PredictionErrorBootstrap,
        CalibratedBootstrap,
    ):
        model = ARFIMA(differences=0, bootstrap=strategy(), random_state=0).fit(train)
        lower, upper = model.predict_interval(10, coverage=0.95).to_numpy().T
        inside.append(f"{strategy.__name__} {test.between(lower, upper).sum()}")
    params = model.get_fitted_params()
    print(f"New York: d {params['d']:.4f} (0.3725), sigma {params['sigma2'] ** 0.5:.3f} (6.814)")
    print("  of ten later years, inside:", ", ".join(inside))


def held_out(name, y, taper, differences, published):
    train, test, errors = y.iloc[:-10], y.iloc[-10:], []
    for method, whole in ((GPH(0.74, taper), 0), (GPH(0.74), differences)):
        model = ARFIMA(p="auto", method=method, differences=whole, with_mean=not whole).fit(train)
        error, d = np.mean((model.predict(10) - test) ** 2), model.get_fitted_params()["d"]
        errors.append(f"{error:.4f} at d {d:.3f}")
    print(f"{name}: mean squared error of methods 1 and 2: {', '.join(errors)} ({published})")


def rolling(name, model, strategy, y, published, steps=(1, 10, 20), **window):
    found = []
    for one in (strategy, CalibratedBootstrap):
        forecaster = model.set_params(bootstrap=one(199), random_state=0)
        results = backtest(forecaster, y, fh=steps, coverage=0.95, refit_every=20, **window)
        found.append(", ".join(results.groupby("horizon")["covered"].mean().map("{:.1%}".format)))
    print(f"{name}, h = {steps}: {found[0]} ({published}); default {found[1]}", flush=True)


def nile(size):
    window = {"initial_window": size, "rolling": True}
    name, y = f"Nile minima, windows of {size}", stored("nile_min")
    rolling(name, ARFIMA(), SieveBootstrap, y, "figures only", (1, 3, 5, 10), **window)


def last_days(name, model, strategy, y, days, published):
    rolling(name, model, strategy, y, published, initial_window=len(y) - days)


STUDIES = [
    new_york,
    lambda: held_out("Arizona", stored("arizona_tree_rings"), 2, 1, "0.1297, 0.1386"),
    lambda: held_out("Series C", stored("series_c"), 3, 2, "1.6475, 2.1855"),
    lambda: nile(100),
    lambda: nile(300),
    lambda: last_days(
        "S&P 500",
        FIGARCH(),
        PercentileBootstrap,
        growth(sp500.load()["Adj Close"].loc["2010-11-05":"2018-05-02"]),
        250,
        "96.0, 94.2, 92.3",
    ),
    lambda: last_days(
        "Log yen",
        ARFIGARCH(),
        SieveBootstrap,
        np.log(stored("jpy_usd", "2020-12-15")),
        200,
        "97.5, 99.5, 100",
    ),
    lambda: last_days(
        "Japan inflation",
        FARIMAFIGARCH(),
        SieveBootstrap,
        growth(stored("japan_cpi_bis", "2020-10")),
        100,
        "96.0, 95.6, 97.5",
    ),
    lambda: last_days(
        "NASDAQ",
        HYGARCH(),
        PercentileBootstrap,
        growth(stored("nasdaq", "2020-10-27")),
        250,
        "93.2, 89.6, 87.9",
    ),
]

if __name__ == "__main__":
    warnings.simplefilter("ignore", LongMemoryWarning)
    print("Published figures are in brackets.")
    for study in STUDIES:
        try:
            study()
        except Absent as what:
            print(f"Left out a study: needs {what}")
