"""Time this package beside its peers, on the same work in the same run.

    python -m benchmarks.speed                 every row; about ten minutes
    python -m benchmarks.speed figarch fit     some rows, by name

Work is warm, with 999 replicates and 20 steps, on one core unless the row says otherwise.
Ours is the best of three runs. A peer's replicate loop is the best of three runs of fewer
replicates, scaled to 999. Rows whose peer or data are absent are skipped.
"""

import os

for _name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
    os.environ[_name] = "1"  # before numpy loads

import shutil
import subprocess
import sys
import tempfile
import time
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from arch import arch_model
from arch.data import sp500
from arch.univariate import Normal
from scipy.linalg import solve_toeplitz

from sktime_lm import ARFIGARCH, ARFIMA, FARIMAFIGARCH, FIGARCH, HYGARCH, AutoARFIMA
from sktime_lm.bootstrap import CalibratedBootstrap, PercentileBootstrap
from sktime_lm.simulation import Process

N_BOOT, HORIZON, PEER_REPLICATES = 999, 20, 25
RETURNS = 100 * np.log(sp500.load()["Adj Close"]).diff().dropna().reset_index(drop=True)
RECENT = RETURNS.iloc[-1500:]
CHILD = "import resource, time; start = time.perf_counter()\n{}\nprint(time.perf_counter() - start, resource.getrusage(0).ru_maxrss / 1024)"


class Absent(Exception):
    """A peer or a data file is not installed."""


def best(work, runs=3):
    work()
    times = []
    for _ in range(runs):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def report(work, ours, peer, ratio, target):
    print(f"| {work} | {ours:.3g} s | {peer:.3g} s | {ratio} | {target} |", flush=True)


def faster(work, ours, peer, target):
    report(work, ours, peer, f"{peer / ours:.3g} times faster", f"{target} times")


def cost(work, ours, peer, target):
    report(work, ours, peer, f"{ours / peer:.3g} times the time", f"at most {target}")


def interval(model, y, strategy=PercentileBootstrap, n_jobs=None):
    model = model.clone().set_params(bootstrap=strategy(N_BOOT, n_jobs), random_state=0)
    return model.fit(y).predict_interval(HORIZON)


def arch_loop(**mean):
    """Simulate and refit from the parent's estimates; its forecasts are left out."""
    parent = arch_model(RECENT, vol="FIGARCH", **mean)
    params = parent.fit(disp="off").params.to_numpy()
    parent.distribution = Normal(seed=0)

    def work():
        for _ in range(PEER_REPLICATES):
            y = parent.simulate(params, RECENT.size)["data"]
            arch_model(y, vol="FIGARCH", **mean).fit(disp="off", starting_values=params)

    return best(work) * N_BOOT / PEER_REPLICATES


def figarch():
    ours = best(lambda: interval(FIGARCH(), RECENT))
    faster("FIGARCH(1,d,1), n = 1,500, against `arch`", ours, arch_loop(), 150)
    for label, model, strategy, target in [
        ("HYGARCH", HYGARCH(), PercentileBootstrap, 2),
        ("FARIMA(1,d,1)-FIGARCH", FARIMAFIGARCH(p=1, q=1), PercentileBootstrap, 5),
        ("FIGARCH, default strategy", FIGARCH(), CalibratedBootstrap, 3),
    ]:
        other = best(lambda model=model, strategy=strategy: interval(model, RECENT, strategy))
        cost(f"{label}, against our FIGARCH", other, ours, target)


def ar_figarch():
    ours = best(lambda: interval(ARFIGARCH(p=5), RECENT))
    faster("AR(5)-FIGARCH, joint, against `arch`", ours, arch_loop(mean="AR", lags=5), 75)


def arfima():
    script = (
        "library(fracdiff); set.seed(0); loop <- function() system.time(for (i in 1:200) {{"
        "x <- fracdiff.sim({}, ar = 0.3, ma = -0.3, d = 0.3)$series;"
        "suppressWarnings(fracdiff(x, nar = 1, nma = 1, ar = 0.3, ma = -0.3))}})[[3]];"
        "cat(min(replicate(3, loop())) / 200)"
    )
    for n in (100, 1000):
        command = ["Rscript", "-e", script.format(n)]
        run = shutil.which("Rscript") and subprocess.run(command, capture_output=True, check=False)
        if not run or run.returncode:
            raise Absent("R with fracdiff (Debian: r-cran-fracdiff)")
        y = Process(d=0.3, ar=0.3, ma=0.3).simulate(n, random_state=0).y
        ours = best(lambda y=y: interval(ARFIMA(p=1, q=1), y))
        faster(
            f"ARFIMA(1,d,1), n = {n:,}, against R fracdiff", ours, float(run.stdout) * N_BOOT, 10
        )


def fit():
    peer = best(lambda: arch_model(RETURNS, vol="FIGARCH").fit(disp="off"))
    faster(
        "One FIGARCH fit, n = 5,030, against `arch`", best(lambda: FIGARCH().fit(RETURNS)), peer, 5
    )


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

    cost("250-day backtest, default strategy, against `arch`", best(ours, 1), best(peer, 1), 5)


def threads():
    one, two = (best(lambda n=n: interval(FIGARCH(), RECENT, n_jobs=n), 7) for n in (1, 2))
    same = interval(FIGARCH(), RECENT, n_jobs=1).equals(interval(FIGARCH(), RECENT, n_jobs=2))
    faster(f"`n_jobs=2` against 1; results {'identical' if same else 'DIFFER'}", two, one, 1.7)


def child(code, **environment):
    """Return the seconds and peak megabytes of ``code`` in a new process."""
    command = [sys.executable, "-c", CHILD.format(code)]
    output = subprocess.run(command, env=os.environ | environment, capture_output=True, check=True)
    return map(float, output.stdout.split())


def scaling():
    code = (
        "import sktime_lm; from sktime_lm.simulation import Process\n"
        "y = Process({}).simulate({}, random_state=0).y; model = sktime_lm.{}(random_state=0)\n"
        "model.fit(y[:500]).predict_interval(20); start = time.perf_counter()\n"
        "model.fit(y).predict_interval(20)"
    )
    for name, process in [
        ("ARFIMA", "d=0.3"),
        ("FIGARCH", "omega=0.1, phi=0.2, d_vol=0.5, beta=0.45"),
    ]:
        last = None
        for n in (2_000, 20_000, 200_000):
            seconds, peak = child(code.format(process, n, name))
            if last:
                cost(
                    f"{name}, n = {n:,} against {n // 10:,}; peak {peak:.0f} MB", seconds, last, 13
                )
            last = seconds


def first_use():
    baseline = min(next(child("import sktime.forecasting.base, arch")) for _ in range(3))
    for name in ("ARFIMA", "FIGARCH"):
        code = (
            "import numpy, sktime_lm; y = numpy.random.default_rng(0).normal(size=500)\n"
            f"sktime_lm.{name}().fit(y).predict_interval(20)"
        )
        with tempfile.TemporaryDirectory() as cache:
            cold, *warm = (next(child(code, NUMBA_CACHE_DIR=cache)) for _ in range(4))
        for when, seconds, target in (("in a new process", min(warm), 2), ("ever", cold, 15)):
            work = f"First {name} interval {when}, against importing sktime and `arch`"
            report(
                work, seconds, baseline, f"{seconds - baseline:.1f} s more", f"at most {target} s"
            )


def _data(name):
    path = Path(os.environ.get("SKTIME_LM_DATA", ""), f"{name}.csv")
    if not path.is_file():
        raise Absent(f"{name}.csv in SKTIME_LM_DATA")
    return pd.read_csv(path)["value"].astype(float)


def exact():
    y = _data("campito")
    column = np.arange(1.0, y.size + 1) ** -0.2
    peer = best(lambda: solve_toeplitz(column, y.to_numpy()))
    ours = best(lambda: ARFIMA(method="mle", differences=0).fit(y))
    cost("Exact ML on Campito, n = 5,405, against one `solve_toeplitz`", ours, peer, 10)


def auto():
    try:
        from statsforecast.models import AutoARIMA
    except ImportError as error:
        raise Absent("statsforecast") from error
    for label, name in (("the Nile minima", "nile_min"), ("Arizona", "arizona_tree_rings")):
        y = _data(name)
        ours, peer = (
            best(lambda y=y: AutoARFIMA().fit(y)),
            best(lambda y=y: AutoARIMA().fit(y.values)),
        )
        faster(f"AutoARFIMA's fit on {label}, against statsforecast's AutoARIMA", ours, peer, 3)


ROWS = [figarch, ar_figarch, arfima, fit, backtest, threads, exact, auto, scaling, first_use]

if __name__ == "__main__":
    warnings.simplefilter("ignore")  # arch comments on the starting values of its refits
    print("| Work | Ours | Peer | Result | Target |\n| --- | --- | --- | --- | --- |")
    rows = {row.__name__: row for row in ROWS}
    for name in sys.argv[1:] or rows:
        try:
            rows[name]()
        except Absent as what:
            print(f"| {name} | skipped: needs {what} | | | |")
