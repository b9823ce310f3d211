"""Time this package, and its peers on the same work. Prints the tables of docs/speed.md.

    python -m benchmarks speed                   every table
    python -m benchmarks speed automatic peers   some tables, by name

Work is warm, with 999 replicates, on one core unless the row says otherwise. The two sides of
a comparison take turns, so that a busy machine slows both, and each keeps its best time.
A peer's replicate loop runs fewer replicates, scaled to 999. Rows whose peer or data are
absent are skipped. The rows that start a new process need Linux.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
import warnings
from functools import partial
from itertools import islice, pairwise

import numpy as np
import pandas as pd
from arch import arch_model
from arch.data import sp500
from arch.univariate import Normal
from scipy.linalg import solve_toeplitz
from threadpoolctl import threadpool_limits

from benchmarks.common.series import Absent, growth, stored, table
from sktime_lm import (
    ARFIGARCH,
    ARFIMA,
    FARIMAFIGARCH,
    FIAPARCH,
    FIEGARCH,
    FIGARCH,
    HYGARCH,
    AutoARFIMA,
    AutoVolatility,
)
from sktime_lm.bootstrap import CalibratedBootstrap, PercentileBootstrap
from sktime_lm.simulation import Process

N_BOOT, HORIZON, PEER_REPLICATES = 999, 20, 12
M3_SERIES, M3_HORIZON = 36, 18
RETURNS = growth(sp500.load()["Adj Close"])
RECENT = RETURNS.iloc[-1500:]
VOLATILE = {"omega": 0.1, "phi": 0.2, "d_vol": 0.5, "beta": 0.45}
CHILD = """import time; start = time.perf_counter()
{}
peak = [line.split()[1] for line in open("/proc/self/status") if "VmHWM" in line]
print(time.perf_counter() - start, int(peak[0]) / 1024)"""


def timed(work):
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def best(*works, runs=3):
    """Return each work's shortest time. One more round comes first, as it may have to compile."""
    return np.min([[timed(work) for work in works] for _ in range(1 + runs)], axis=0)


def child(code, **environment):
    """Return the seconds and peak megabytes of ``code`` in a new process."""
    command = [sys.executable, "-c", CHILD.format(code)]
    output = subprocess.run(command, env=os.environ | environment, capture_output=True, check=True)
    return tuple(map(float, output.stdout.split()[-2:]))


def warm_child(setup):
    """Do the same for the ``model``, ``y`` and ``steps`` of ``setup``, after a shorter series."""
    return child(
        f"import sktime_lm; {setup}\n"
        "model.fit(y[:1200]).predict_interval(steps); start = time.perf_counter()\n"
        "model.fit(y).predict_interval(steps)"
    )


def shown(seconds):
    return f"{float(f'{seconds:.2g}'):g} s"


def versus(work, ours, peer):
    ratio = float(f"{max(ours, peer) / min(ours, peer):.2g}")
    result = f"{ratio:g} times {'faster' if ours < peer else 'slower'}"
    return work, shown(ours), shown(peer), result


def grown(work, smaller, larger):
    return work, shown(smaller), shown(larger), f"{larger / smaller:.1f}"


def interval(model, y, strategy=CalibratedBootstrap, n_jobs=None, steps=HORIZON):
    model = model.clone().set_params(bootstrap=strategy(N_BOOT, n_jobs), random_state=0)
    return model.fit(y).predict_interval(steps)


def task(name):
    """Return the series of one of the forecasting tasks."""
    each = table(f"tasks/{name}").groupby("id", sort=False)["y"]
    return [y.astype(float).reset_index(drop=True) for _, y in each]


def on_m3(*works):
    """Return each work's mean time on monthly series that are spread evenly through M3's."""
    every, times = task("m3_monthly"), []
    for y in every[:: len(every) // M3_SERIES][: 1 + M3_SERIES]:
        y = y[:-M3_HORIZON]
        y = y.set_axis(pd.date_range("1990-01-01", periods=y.size, freq="MS"))
        times.append([timed(partial(work, y)) for work in works])
    return np.mean(times[1:], axis=0)  # the first series warms them


def monthly():
    (seconds,) = on_m3(partial(interval, AutoARFIMA(sp=12), steps=M3_HORIZON))
    yield "A monthly series of the M3 competition, `sp=12`, 18 steps", shown(seconds), ""


def long_series():
    for label, name, sp, steps in [
        ("hourly readings of a power transformer", "ett_hourly", 24, 48),
        ("daily flows of the Saugeen river", "saugeen_daily", 365, 30),
    ]:
        size = task(name)[0].size
        seconds, peak = warm_child(
            f"from benchmarks.timing.speed import task; y = task('{name}')[0]\n"
            f"model, steps = sktime_lm.AutoARFIMA(sp={sp}, random_state=0), {steps}"
        )
        yield f"{size:,} {label}, `sp={sp}`, {steps} steps", shown(seconds), f"{peak:.0f} MB"


def volatility_models():
    for label, model in [
        ("`FIGARCH()`", FIGARCH()),
        ('`FIGARCH(distribution="t")`', FIGARCH(distribution="t")),
        ("`HYGARCH()`", HYGARCH()),
        ("`FARIMAFIGARCH(p=1, q=1)`", FARIMAFIGARCH(p=1, q=1)),
        ("`FIEGARCH()`", FIEGARCH()),
    ]:
        yield label, shown(*best(partial(interval, model, RECENT), runs=2))
    automatic = AutoVolatility(random_state=0)
    yield (
        "`AutoVolatility()`",
        shown(*best(lambda: automatic.fit(RECENT).predict_interval(HORIZON))),
    )
    yield "`FIGARCH()` on two threads", shown(*best(partial(interval, FIGARCH(), RECENT, n_jobs=2)))


def against_arch(model, vol="FIGARCH", **mean):
    """Time ours, and arch's refits from the parent's estimates with no forecasts."""
    parent = arch_model(RECENT, vol=vol, **mean)
    params = parent.fit(disp="off").params.to_numpy()

    def work():
        parent.distribution = Normal(seed=0)
        for _ in range(PEER_REPLICATES):
            y = parent.simulate(params, RECENT.size)["data"]
            arch_model(y, vol=vol, **mean).fit(disp="off", starting_values=params)

    times = best(partial(interval, model, RECENT, PercentileBootstrap), work, runs=2)
    return times * [1, N_BOOT / PEER_REPLICATES]


def arch():
    for label, times in [
        ("FIGARCH(1,d,1)", against_arch(FIGARCH())),
        ("FIAPARCH(1,d,1)", against_arch(FIAPARCH(), "FIAPARCH", o=1)),
        ("AR(5)-FIGARCH", against_arch(ARFIGARCH(p=5), mean="AR", lags=5)),
    ]:
        yield versus(f"999 refits of {label} to 1,500 returns, against `arch`", *times)
    peer = arch_model(RETURNS, vol="FIGARCH")
    times = best(lambda: FIGARCH().fit(RETURNS), lambda: peer.fit(disp="off"), runs=7)
    yield versus("One FIGARCH fit to 5,030 returns, against `arch`", *times)


def toeplitz():
    y = stored("campito")
    column = np.arange(1.0, y.size + 1) ** -0.2
    model = ARFIMA(method="mle", differences=0)
    times = best(lambda: model.fit(y), lambda: solve_toeplitz(column, y.to_numpy()), runs=7)
    yield versus("An exact-likelihood fit to 5,405 values, against one `solve_toeplitz`", *times)


def auto_arima():
    try:
        from statsforecast.models import AutoARIMA
    except ImportError as error:
        raise Absent("statsforecast") from error
    times = on_m3(
        partial(interval, AutoARFIMA(sp="auto", transform="auto"), steps=M3_HORIZON),
        lambda y: AutoARIMA(season_length=12).fit(y.to_numpy()).predict(M3_HORIZON, level=[90]),
    )
    work = '`AutoARFIMA(sp="auto", transform="auto")` on a monthly M3 series, against AutoARIMA'
    yield versus(work, *times)
    for label, name in (("the Nile minima", "nile_min"), ("tree rings", "arizona_tree_rings")):
        y = stored(name)
        times = best(partial(AutoARFIMA().fit, y), partial(AutoARIMA().fit, y.to_numpy()))
        yield versus(f"`AutoARFIMA()`, the fit alone, on {label}, against AutoARIMA", *times)


def backtest():
    y = RETURNS.iloc[-1750:]

    def ours():
        model = FIGARCH(random_state=0).fit(y.iloc[:1500])
        for day in range(250):
            if day:
                model.update(y.iloc[1499 + day : 1500 + day], update_params=day % 20 == 0)
            model.predict_interval(1)

    def peer():
        for day in range(250):
            model = arch_model(y.iloc[: 1500 + day], vol="FIGARCH")
            if day % 20 == 0:
                params = model.fit(disp="off").params
            forecast = model.fix(params).forecast(method="bootstrap", simulations=N_BOOT)
            np.quantile(forecast.simulations.values, [0.05, 0.95])

    work = "A 250-day FIGARCH backtest, against `arch` with no bootstrap refits"
    yield versus(work, *best(ours, peer, runs=1))


def lengths():
    seasonal = {"d": 0.2, "seasonal_ar": {24: 0.4, 168: 0.3}}
    for name, process in [
        ("ARFIMA()", {"d": 0.3}),
        ("FIGARCH()", VOLATILE),
        ("AutoARFIMA(sp=[24, 168])", seasonal),
    ]:
        found = {
            n: warm_child(
                "from sktime_lm.simulation import Process\n"
                f"y = Process(**{process}).simulate({n}, random_state=0).y\n"
                f"model, steps = sktime_lm.{name}.set_params(random_state=0), {HORIZON}"
            )
            for n in (2_000, 20_000, 200_000)
        }
        for few, many in pairwise(found):
            work = f"`{name}`, {few:,} and {many:,} values (peak {found[many][1]:.0f} MB)"
            yield grown(work, found[few][0], found[many][0])


def harder_work():
    def by_length(work, run, y):
        times = best(partial(run, y[:2000]), partial(run, y), runs=1)
        return grown(f"{work}, 2,000 and 20,000 values", *times)

    y = Process(d=0.2, seasonal_ar={24: 0.4, 168: 0.3}).simulate(20_000, random_state=0).y
    seasons = ARFIMA(seasonal_order=[(1, 0, 0, 24), (1, 0, 0, 168)])
    yield by_length("`ARFIMA` with seasons of 24 and 168", partial(interval, seasons), y)
    y = Process(d=0.3).simulate(20_000, random_state=0).y
    exact, model = ARFIMA(method="mle", differences=0), ARFIMA(differences=0)
    yield by_length('`ARFIMA(method="mle")`', partial(interval, exact), y)
    gappy = y.mask(np.random.default_rng(0).random(y.size) < 0.05)
    yield by_length("One `ARFIMA` fit with 5% of the values missing", model.fit, gappy)
    ahead = (partial(interval, model, y[:1000], steps=[h]) for h in (2000, 10_000))
    yield grown("`ARFIMA` on 1,000 values, 2,000 and 10,000 steps ahead", *best(*ahead, runs=1))


def first_interval():
    for name in ("ARFIMA", "FIGARCH"):
        code = (
            "import numpy, sktime_lm; y = numpy.random.default_rng(0).normal(size=500)\n"
            f"sktime_lm.{name}().fit(y).predict_interval(20)"
        )
        with tempfile.TemporaryDirectory() as cache:
            cold, *warm = (child(code, NUMBA_CACHE_DIR=cache)[0] for _ in range(3))
        yield f"A first `{name}` interval", shown(cold), shown(min(warm))
    for label, command in [
        ("`python -m sktime_lm.compile`, on two cores", "run_module('sktime_lm.compile'"),
        ("The README's example, on two cores", "run_path('examples/quickstart.py'"),
    ]:
        code = f"import runpy; runpy.{command}, run_name='__main__')"
        with tempfile.TemporaryDirectory() as cache:
            yield label, *(shown(child(code, NUMBA_CACHE_DIR=cache)[0]) for _ in range(2))
    imports = min(child("import sktime.forecasting.base, arch")[0] for _ in range(2))
    yield "Importing sktime and `arch` alone", "", shown(imports)


def days():
    def one_day(model, y, n, count=64, runs=3):  # the history is read again every 32 days
        model, times = model.fit(y.iloc[:n]), iter(range(n, y.size))

        def work():
            for t in islice(times, count):
                model.update(y.iloc[t : t + 1], update_params=False).predict_interval(1)

        return f"{1000 * best(work, runs=runs)[0] / count:.1f} ms"

    for model in (FIGARCH(random_state=0), AutoVolatility(random_state=0)):
        yield f"`{type(model).__name__}`, 1,500 returns", one_day(model, RETURNS[-1800:], 1500)
    book = table("stocks_dji30_logret").iloc[-1800:, 1:21].reset_index(drop=True) * 100
    model = AutoVolatility(random_state=0)
    yield "`AutoVolatility`, 20 stocks of 1,500 returns", one_day(model, book, 1500, 32, 1)
    y = Process(d=0.2, **VOLATILE).simulate(20_300, random_state=0).y
    for n in (2000, 20_000):
        yield f"`FARIMAFIGARCH`, {n:,} values", one_day(FARIMAFIGARCH(random_state=0), y, n)


# By name: the columns, and the functions that yield the rows.
TABLES = {
    "automatic": (["Series", "Time", "Peak memory"], [monthly, long_series]),
    "volatility": (["Forecaster", "Time"], [volatility_models]),
    "peers": (
        ["Work", "Ours", "Peer", "Result"],
        [auto_arima, arch, toeplitz, backtest],
    ),
    "growth": (["Work", "Smaller", "Larger", "Ratio"], [lengths, harder_work]),
    "first_use": (["Work", "With an empty cache", "With a filled cache"], [first_interval]),
    "updates": (["Forecaster and history", "An update and an interval"], [days]),
}


def print_row(cells):
    print("|", " | ".join(cells), "|", flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("names", nargs="*", help=", ".join(TABLES))
    names = parser.parse_args().names or TABLES
    if unknown := [name for name in names if name not in TABLES]:
        parser.error(f"{unknown[0]} is not one of {', '.join(TABLES)}.")
    threadpool_limits(1)
    os.environ["OMP_NUM_THREADS"] = os.environ["OPENBLAS_NUM_THREADS"] = "1"  # for the children
    warnings.simplefilter("ignore")  # arch comments on the starting values of its refits
    for name in names:
        columns, sources = TABLES[name]
        print_row(columns)
        print_row(["---"] * len(columns))
        for source in sources:
            try:
                for row in source():
                    print_row(row)
            except Absent as what:
                print(f"Skipped {source.__name__}, which needs {what}.", file=sys.stderr)
        print()


if __name__ == "__main__":
    main()
