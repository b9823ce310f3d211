"""Time this package beside its peers, on the same work in the same run.

    python -m benchmarks.speed                 every row; about 15 minutes
    python -m benchmarks.speed figarch fit     some rows, by name

Work is warm, with 999 replicates and 20 steps, on one core unless the row says otherwise.
The two sides take turns, so that a busy machine slows both, and each keeps its best time.
A peer's replicate loop runs fewer replicates, scaled to 999. Rows whose peer or data are
absent are skipped. The rows that start a new process need Linux.
"""

import os
import shutil
import subprocess
import sys
import tempfile
import time
import warnings
from functools import partial
from itertools import islice

import numpy as np
from arch import arch_model
from arch.data import sp500
from arch.univariate import Normal
from scipy.linalg import solve_toeplitz
from threadpoolctl import threadpool_limits

from benchmarks.series import Absent, growth, stored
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

N_BOOT, HORIZON, PEER_REPLICATES = 999, 20, 25
RETURNS = growth(sp500.load()["Adj Close"])
RECENT = RETURNS.iloc[-1500:]
CHILD = """import time; start = time.perf_counter()
{}
peak = [line.split()[1] for line in open("/proc/self/status") if "VmHWM" in line]
print(time.perf_counter() - start, int(peak[0]) / 1024)"""


def best(*works, runs=7):
    """Return each work's shortest time, after a first round that warms them."""
    times = np.empty((1 + runs, len(works)))
    for row in times:
        for i, work in enumerate(works):
            start = time.perf_counter()
            work()
            row[i] = time.perf_counter() - start
    return times[1:].min(axis=0)


def report(work, ours, peer, ratio):
    print(f"| {work} | {ours:.3g} s | {peer:.3g} s | {ratio} |", flush=True)


def faster(work, ours, peer):
    report(work, ours, peer, f"{peer / ours:.3g} times faster")


def cost(work, ours, peer):
    report(work, ours, peer, f"{ours / peer:.3g} times the time")


def interval(model, y, strategy=PercentileBootstrap, n_jobs=None):
    model = model.clone().set_params(bootstrap=strategy(N_BOOT, n_jobs), random_state=0)
    return model.fit(y).predict_interval(HORIZON)


def against_arch(model, vol="FIGARCH", **mean):
    """Time ours, and arch's refits from the parent's estimates with no forecasts."""
    parent = arch_model(RECENT, vol=vol, **mean)
    params = parent.fit(disp="off").params.to_numpy()

    def work():
        parent.distribution = Normal(seed=0)
        for _ in range(PEER_REPLICATES):
            y = parent.simulate(params, RECENT.size)["data"]
            arch_model(y, vol=vol, **mean).fit(disp="off", starting_values=params)

    return best(lambda: interval(model, RECENT), work) * [1, N_BOOT / PEER_REPLICATES]


def figarch():
    faster("FIGARCH(1,d,1), n = 1,500, against `arch`", *against_arch(FIGARCH()))
    for label, model, strategy in [
        ("HYGARCH", HYGARCH(), PercentileBootstrap),
        ("FARIMA(1,d,1)-FIGARCH", FARIMAFIGARCH(p=1, q=1), PercentileBootstrap),
        ("FIGARCH, default strategy", FIGARCH(), CalibratedBootstrap),
    ]:
        works = partial(interval, model, RECENT, strategy), partial(interval, FIGARCH(), RECENT)
        cost(f"{label}, against our FIGARCH", *best(*works))


def leverage():
    faster("FIAPARCH(1,d,1), against `arch`", *against_arch(FIAPARCH(), "FIAPARCH", o=1))
    for label, model in [
        ("FIEGARCH", FIEGARCH()),
        ("FIGARCH with a t likelihood", FIGARCH(distribution="t")),
    ]:
        works = partial(interval, model, RECENT), partial(interval, FIGARCH(), RECENT)
        cost(f"{label}, against our FIGARCH", *best(*works))
    times = best(
        lambda: AutoVolatility(random_state=0).fit(RECENT).predict_interval(HORIZON),
        partial(interval, FIGARCH(), RECENT),
    )
    cost("AutoVolatility, default strategy, against our FIGARCH", *times)


def ar_figarch():
    times = against_arch(ARFIGARCH(p=5), mean="AR", lags=5)
    faster("AR(5)-FIGARCH, joint, against `arch`", *times)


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
        (ours,) = best(partial(interval, ARFIMA(p=1, q=1), y))
        faster(f"ARFIMA(1,d,1), n = {n:,}, against R fracdiff", ours, float(run.stdout) * N_BOOT)


def fit():
    peer = arch_model(RETURNS, vol="FIGARCH")
    times = best(lambda: FIGARCH().fit(RETURNS), lambda: peer.fit(disp="off"))
    faster("One FIGARCH fit, n = 5,030, against `arch`", *times)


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

    cost("250-day backtest, default strategy, against `arch`", *best(ours, peer, runs=3))


def updates():
    y = Process(d=0.2, omega=0.1, phi=0.2, d_vol=0.5, beta=0.45).simulate(20_300, random_state=0).y

    def days(n):
        model, times = FARIMAFIGARCH(random_state=0).fit(y[:n]), iter(range(n, y.size))
        return lambda: [
            model.update(y[t : t + 1], update_params=False).predict_interval(1)
            for t in islice(times, 64)
        ]

    label = "64 updates and intervals of FARIMA-FIGARCH, n = 20,000 against 2,000"
    cost(label, *best(days(20_000), days(2000), runs=3))


def threads():
    one, two = best(*(partial(interval, FIGARCH(), RECENT, n_jobs=n) for n in (1, 2)), runs=15)
    same = interval(FIGARCH(), RECENT, n_jobs=1).equals(interval(FIGARCH(), RECENT, n_jobs=2))
    faster(f"`n_jobs=2` against 1; results {'identical' if same else 'DIFFER'}", two, one)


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
                cost(f"{name}, n = {n:,} against {n // 10:,}; peak {peak:.0f} MB", seconds, last)
            last = seconds


def first_use():
    baseline = min(next(child("import sktime.forecasting.base, arch")) for _ in range(3))
    for name in ("ARFIMA", "FIGARCH"):
        code = (
            "import numpy, sktime_lm; y = numpy.random.default_rng(0).normal(size=500)\n"
            f"sktime_lm.{name}().fit(y).predict_interval(20)"
        )
        times = []
        for _ in range(3):
            with tempfile.TemporaryDirectory() as cache:
                times.append([next(child(code, NUMBA_CACHE_DIR=cache)) for _ in range(2)])
        cold, warm = np.min(times, axis=0)
        for when, seconds in (("in a new process", warm), ("ever", cold)):
            work = f"First {name} interval {when}, against importing sktime and `arch`"
            report(work, seconds, baseline, f"{seconds - baseline:.1f} s more")


def new_pair():
    code = (
        "import numpy, sktime_lm; y = numpy.random.default_rng(0).standard_t(6, 500)\n"
        "def run(variance, law):\n"
        "    model = sktime_lm.ARFIMAGARCH(d=0, variance=variance, distribution=law)\n"
        "    model.set_params(bootstrap__n_boot=99).fit(y).predict_interval(20)\n"
        "run('gjr', 't'); run('figarch', 'ged'); {}\n"
        "start = time.perf_counter(); run('figarch', 't')"
    )
    with tempfile.TemporaryDirectory() as cache:
        first, again = (
            next(child(code.format(before), NUMBA_CACHE_DIR=cache))
            for before in ("pass", "run('figarch', 't')")
        )
    work = "First FIGARCH-t interval after GJR-t and FIGARCH-GED, against a later one"
    report(work, first, again, f"{first - again:.1f} s more")


def seasons():
    y = Process(d=0.2, seasonal_ar={24: 0.4, 168: 0.3}).simulate(4000, random_state=0).y
    one, two = (
        partial(interval, ARFIMA(seasonal_order=[(1, 0, 0, s) for s in periods]), y)
        for periods in ([24], [24, 168])
    )
    cost("ARFIMA with seasons of 24 and 168, n = 4,000, against 24 alone", *best(two, one, runs=3))


def growth_rates():
    def ratio(label, small, large):
        cost(label, *best(large, small, runs=2))

    y = Process(d=0.3).simulate(20_000, random_state=0).y
    exact, model = ARFIMA(method="mle", differences=0), ARFIMA(differences=0)
    short, long = (partial(interval, exact, y[:n], CalibratedBootstrap) for n in (2000, 20_000))
    ratio("Exact ML with refits, n = 20,000 against 2,000", short, long)
    whittle = partial(interval, model, y[:2000], CalibratedBootstrap)
    ratio("The same at n = 2,000, against Whittle", whittle, short)
    gappy = y.mask(np.random.default_rng(0).random(y.size) < 0.05)
    fits = (partial(model.fit, gappy[:n]) for n in (2000, 20_000))
    ratio("A fit with 5% gaps, n = 20,000 against 2,000", *fits)
    ahead = (lambda h=h: model.fit(y[:1000]).predict_interval([h]) for h in (2000, 10_000))
    ratio("Horizon 10,000 against 2,000, n = 1,000", *ahead)


def exact():
    y = stored("campito")
    column = np.arange(1.0, y.size + 1) ** -0.2
    model = ARFIMA(method="mle", differences=0)
    ours, peer = best(lambda: model.fit(y), lambda: solve_toeplitz(column, y.to_numpy()))
    cost("Exact ML on Campito, n = 5,405, against one `solve_toeplitz`", ours, peer)


def auto():
    try:
        from statsforecast.models import AutoARIMA
    except ImportError as error:
        raise Absent("statsforecast") from error
    for label, name in (("the Nile minima", "nile_min"), ("Arizona", "arizona_tree_rings")):
        y = stored(name)
        ours, peer = best(partial(AutoARFIMA().fit, y), partial(AutoARIMA().fit, y.to_numpy()))
        faster(f"AutoARFIMA's fit on {label}, against statsforecast's AutoARIMA", ours, peer)


ROWS = [
    figarch,
    leverage,
    ar_figarch,
    arfima,
    fit,
    backtest,
    updates,
    threads,
    seasons,
    exact,
    growth_rates,
    auto,
    scaling,
    first_use,
    new_pair,
]

if __name__ == "__main__":
    threadpool_limits(1)
    os.environ["OMP_NUM_THREADS"] = os.environ["OPENBLAS_NUM_THREADS"] = "1"  # for the children
    warnings.simplefilter("ignore")  # arch comments on the starting values of its refits
    print("| Work | Ours | Peer | Result |\n| --- | --- | --- | --- |")
    rows = {row.__name__: row for row in ROWS}
    for name in sys.argv[1:] or rows:
        try:
            rows[name]()
        except Absent as what:
            print(f"| {name} | skipped: needs {what} | | |")
