"""Fit every forecaster to windows of real series, and count the absurd forecasts.

    python -m benchmarks sweep              run what is not yet stored, then report
    python -m benchmarks sweep --report     report what is stored
    python -m benchmarks sweep --quick      a sample of short windows; stores nothing
    python -m benchmarks sweep --working F  the other half of the series, into the file F

Every second series is for working on. The stored results come from the others.

Every setting is the default but the replicates, of which there are 99; ``--n-boot 999``
takes about six times as long. Rows go to ``benchmarks/results/sweep_99.csv`` as they
finish, in a shuffled order, so a run that was stopped is a fair sample and resumes. Delete
the file to measure again.

The rule, fixed before the first run. A window has n values and range R, and the yardstick
at step h is R (1 + h/n). A fit is absurd if, at any step up to 250,

- its forecast is over 3 yardsticks outside the window's range, or
- an end of its 90% interval is over 10 outside, or its volatility is over 10, or
- its forecast is outside its own interval by more than R, or by more than its volatility.

A fit is also absurd if it has collapsed or contradicts itself:

- its first volatility is under a fiftieth of the usual move, which is the mean size of the
  last 30 first or second differences, whichever is less, or
- at the first step, its 90% interval reaches over 5 volatilities from the forecast, or its
  98% interval reaches less than half of one, or
- within 20 steps, its volatility is outside its own 90% interval by over a factor of 2.
"""

import argparse
import sys
import time
import warnings
import zlib
from bisect import bisect_left
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.stats import binomtest

from benchmarks.common import RESULTS
from benchmarks.irregular.sweep_series import RETURNS, catalogue, windows
from sktime_lm import (
    ARFIGARCH,
    ARFIMA,
    ARFIMAGARCH,
    FARIMAFIGARCH,
    FARIMAHYGARCH,
    FIAPARCH,
    FIEGARCH,
    FIGARCH,
    HYGARCH,
    AutoARFIMA,
    AutoVolatility,
)
from sktime_lm.bootstrap import CalibratedBootstrap

N_BOOT = 99
STEPS = np.arange(1, 251)
LIMITS = {"forecast": 3.0, "interval": 10.0, "volatility": 10.0, "outside": 1.0}
RATIOS = {"collapse": 50.0, "wide": 5.0, "narrow": 2.0, "volatility_outside": 2.0}
_STALE = "DataWarning: y has a run"

# Windows cut from each series of a kind; kinds with few series get more.
WINDOWS = {"returns": 12, "spiky": 9, "fluctuating": 6, "trending": 6, "seasonal": 4}
WINDOWS |= {"stocks": 3, "coins and bars": 6}
_UNSEASONAL = (*RETURNS, "spiky", "fluctuating", "trending")
# Each forecaster, and the kinds of series that it suits. After adding one, run the sweep
# again: it fits only the rows that are missing.
FORECASTERS = {
    "ARFIMA": (ARFIMA, tuple(WINDOWS)),
    "AutoARFIMA": (AutoARFIMA, tuple(WINDOWS)),
    "AutoARFIMA(sp=12)": (partial(AutoARFIMA, sp=12), ("seasonal",)),
    "AutoARFIMA(sp=auto)": (partial(AutoARFIMA, sp="auto"), ("seasonal", "spiky")),
    "AutoVolatility(variance_sp=auto)": (
        partial(AutoVolatility, variance_sp="auto"),
        ("coins and bars",),
    ),
    "FIGARCH": (FIGARCH, RETURNS),
    "HYGARCH": (HYGARCH, RETURNS),
    "FIAPARCH": (FIAPARCH, RETURNS),
    "FIEGARCH": (FIEGARCH, RETURNS),
    "FIEGARCH(t)": (partial(FIEGARCH, distribution="t"), RETURNS),
    "AutoVolatility": (AutoVolatility, RETURNS),
    "ARFIMAGARCH(gjr, ged)": (
        partial(ARFIMAGARCH, variance="gjr", distribution="ged"),
        RETURNS,
    ),
    "ARFIMAGARCH": (ARFIMAGARCH, _UNSEASONAL),
    "ARFIGARCH": (ARFIGARCH, _UNSEASONAL),
    "FARIMAFIGARCH": (FARIMAFIGARCH, _UNSEASONAL),
    "FARIMAHYGARCH": (FARIMAHYGARCH, _UNSEASONAL),
}


class Job(NamedTuple):
    """One forecaster on one window."""

    series: str
    start: int
    stop: int
    forecaster: str
    kind: str
    ending: str

    @property
    def seed(self):
        """A number that no other job's presence changes."""
        return zlib.crc32(repr(self[:4]).encode())


def jobs(series):
    every = [
        Job(name, *span, forecaster, kind, ending)
        for name, (kind, y) in series.items()
        for span, ending in windows(name, kind, y, WINDOWS[kind]).items()
        for forecaster, (_, suits) in FORECASTERS.items()
        if kind in suits
    ]
    return sorted(every, key=lambda job: job.seed)


def quick_slice(series, count=40):
    return [job for job in jobs(series) if job.stop - job.start <= 250][:count]


def distances(y, forecast, lower, upper, volatility):
    """Return the largest value over the steps of each quantity that the rule limits."""
    low, high = y.min(), y.max()
    span = (high - low) or 1e-9 * max(abs(high), 1.0)  # a constant window has only rounding
    yardstick = span * (1 + np.arange(1, forecast.size + 1) / y.size)
    found = {
        "forecast": np.maximum(low - forecast, forecast - high) / yardstick,
        "interval": np.maximum(low - lower, upper - high) / yardstick,
        "volatility": volatility / yardstick,
        "outside": np.maximum(lower - forecast, forecast - upper)
        / np.clip(volatility, 1e-9 * span, span),
    }
    return {name: float(values.max(initial=0.0)) for name, values in found.items()}


def ratios(y, forecast, volatility, central, wider, volatility_ends):
    """Return the measures of collapse and contradiction; the two intervals are of step 1."""
    usual = min(np.abs(np.diff(y, order)[-30:]).mean() for order in (1, 2))
    if not usual:
        return dict.fromkeys(RATIOS, 0.0)
    soon, (lower, upper) = volatility[: volatility_ends.shape[1]], volatility_ends
    with np.errstate(divide="ignore", invalid="ignore"):
        return {
            "collapse": usual / volatility[0],
            "wide": np.abs(central - forecast[0]).max() / volatility[0],
            "narrow": volatility[0] / np.abs(wider - forecast[0]).max(),
            "volatility_outside": np.maximum(soon / upper, lower / soon).max(),
        }


def first_absurd_step(y, *numbers):
    """Return the first step that breaks the rule, or 0."""

    def broken(steps):
        found = distances(y, *(part[:steps] for part in numbers))
        return any(found[name] > limit for name, limit in LIMITS.items())

    steps = range(len(numbers[0]) + 1)
    return bisect_left(steps, True, key=broken) % len(steps)


def measure(job, series, n_boot=N_BOOT):
    y = series[job.series][1].iloc[job.start : job.stop].reset_index(drop=True)
    strategy = CalibratedBootstrap(n_boot, progress=False)
    model = FORECASTERS[job.forecaster][0](bootstrap=strategy, random_state=job.seed)
    found, error, began = dict.fromkeys([*LIMITS, "step", *RATIOS], np.nan), "", time.process_time()
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            forecast = model.fit(y).predict(STEPS).to_numpy()
            ends = model.predict_interval(STEPS, coverage=0.9).to_numpy().T
            numbers = forecast, *ends, model.predict_volatility(STEPS).to_numpy()
            if np.isfinite(numbers).all():
                found = distances(y, *numbers) | {"step": first_absurd_step(y, *numbers)}
                wider = model.predict_interval([1], coverage=0.98).to_numpy()[0]
                soon = model.predict_volatility_interval(STEPS[:20], coverage=0.9).to_numpy().T
                found |= ratios(y.to_numpy(), forecast, numbers[3], ends[:, 0], wider, soon)
            else:
                error = "not finite"
        except Exception as crash:  # a finding, like any other
            error = f"{type(crash).__name__}: {str(crash)[:60]}"
    said = {f"{w.category.__name__}: {' '.join(str(w.message).split()[:4])}" for w in caught}
    outcome = {"error": error, "warnings": "; ".join(sorted(said))}
    return job._asdict() | found | outcome | {"cpu_seconds": time.process_time() - began}


def judged(rows):
    """Add whether each fit failed, is absurd, and warned."""
    return rows.assign(
        failed=rows["error"].fillna("") != "",
        absurd=(rows.reindex(columns=[*LIMITS, *RATIOS]) > pd.Series(LIMITS | RATIOS)).any(axis=1),
        warned=rows["warnings"].fillna("") != "",
        warned_otherwise=~rows["warnings"].fillna("").isin(["", _STALE]),
    )


def run(series, n_boot, path):
    done = set()
    if path.exists():
        done = set(pd.read_csv(path).iloc[:, :4].itertuples(index=False, name=None))
    left = [job for job in jobs(series) if job[:4] not in done]
    for i, job in enumerate(left):
        if i % 250 == 0:
            print(f"{len(left) - i} fits to go", file=sys.stderr)
        pd.DataFrame([measure(job, series, n_boot)]).to_csv(
            path, mode="a", header=not path.exists(), index=False, float_format="%.4g"
        )


def _share(flags):
    if flags.empty:
        return "none"
    low, high = binomtest(int(flags.sum()), flags.size).proportion_ci()
    return f"{flags.sum()} of {flags.size}, {flags.mean():.2%} ({low:.2%} to {high:.2%})"


def report(rows):
    rows = judged(rows)
    sane = rows[~rows["absurd"] & ~rows["failed"]]
    spans = ["series", "start", "stop"]
    soon = rows["step"].between(1, rows["stop"] - rows["start"])
    print(
        f"{len(rows)} fits to {len(rows[spans].drop_duplicates())} windows of "
        f"{rows['series'].nunique()} series, in {rows['cpu_seconds'].sum() / 60:.1f} CPU minutes.",
        "Intervals are 95%, and take the fits as independent, which flatters them.",
        f"Crashed or not finite: {_share(rows['failed'])}",
        f"Absurd: {_share(rows['absurd'])}",
        f"Absurd within as many steps as the window has values: {_share(soon)}",
        f"Absurd and silent: {(rows['absurd'] & ~rows['warned']).sum()}",
        f"Other fits that warn: {_share(sane['warned'])}",
        f"Other fits that warn of anything but a stale run: {_share(sane['warned_otherwise'])}",
        f"Windows in which one of those warns: {_share(sane.groupby(spans)['warned'].any())}",
        sep="\n",
    )
    for by in ("forecaster", "kind", "ending"):
        groups = rows.groupby(by)
        table = groups[["failed", "absurd", "warned"]].sum().assign(fits=groups.size())
        print(f"\n{table.to_string()}")
    causes = sane.loc[sane["warned"], "warnings"].astype(str).str.split("; ").explode()
    causes = causes.str.replace(r"-?\d[\d.e+-]*", "#", regex=True)
    print(f"\n{causes.value_counts().to_string()}")
    if len(bad := rows.drop(sane.index)):
        columns = [*spans, "forecaster", *LIMITS, *RATIOS, "step", "error", "warned"]
        print(f"\n{bad[columns].to_string(index=False)}")


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("--quick", action="store_true")
    parser.add_argument("--report", action="store_true")
    parser.add_argument("--n-boot", type=int, default=N_BOOT)
    parser.add_argument("--working", type=Path)
    arguments = parser.parse_args()
    n_boot, path = arguments.n_boot, arguments.working or RESULTS / f"sweep_{arguments.n_boot}.csv"
    if arguments.report:
        return report(pd.read_csv(path))
    series, absent = catalogue(half=0 if arguments.working else 1)
    for what in absent:
        print(f"Left out for want of {what}")
    if arguments.quick:
        return report(pd.DataFrame([measure(job, series, n_boot) for job in quick_slice(series)]))
    run(series, n_boot, path)
    return report(pd.read_csv(path))


if __name__ == "__main__":
    main()
