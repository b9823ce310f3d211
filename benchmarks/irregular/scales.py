"""Whether ``AutoARFIMA(sp="auto", transform="auto")`` keeps to the size of real series.

    python -m benchmarks short_windows   # short windows of the pool's series
    python -m benchmarks records         # record floods, expected and set

In each file of the pool, the first, third, fifth... series are for tuning, and the rest held out.
"""

import argparse
import warnings

import numpy as np
import pandas as pd

from benchmarks.common.series import members, table
from sktime_lm import AutoARFIMA

POOL = {
    "m4_yearly": "Y",
    "m4_quarterly": "Q",
    "m4_monthly": "M",
    "favorita_daily": "D",
    "pems_traffic_daily": "D",
}
SERIES, YEARS = 100, 15  # from each file, and of each river


def fitted(values, freq):
    y = pd.Series(values, pd.period_range("1900", periods=len(values), freq=freq))
    model = AutoARFIMA(sp="auto", transform="auto", random_state=0)
    return model.set_params(bootstrap__n_boot=199).fit(y)


def windows(half):
    """Yield how the 98% interval at step 8 fares, on windows of 20 and 45 values."""
    rng = np.random.default_rng(0)
    for name, freq in POOL.items():
        every = [y.dropna().to_numpy(float) for _, y in table(f"pool/{name}").groupby("id")["y"]]
        own = every[half == "held-out" :: 2]
        for length in (20, 45):
            long = [y for y in own if y.size >= length + 8]
            for i in rng.choice(len(long), SERIES, replace=len(long) < SERIES):
                stop = rng.integers(length, long[i].size - 7)
                y, outcome = long[i][stop - length : stop], long[i][stop + 7]
                model = fitted(y, freq)
                lower, upper = model.predict_interval([8], coverage=0.98).iloc[0]
                wide = upper - lower > 8 * np.ptp(y)
                outside = not lower <= model.predict([8]).iloc[0] <= upper
                yield name, length, wide, outside, wide or outside, lower <= outcome <= upper


def records():
    """Yield each year's chance of a record, and whether one was set."""
    for y in members("rivers_monthly").values():
        for stop in range(y.size - 12 * YEARS, y.size, 12):
            past = y.to_numpy()[:stop]
            paths = fitted(past, "M").sample_paths(range(1, 13))
            yield (paths.max() > past.max()).mean(), y[stop : stop + 12].max() > past.max()


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("study", choices=["windows", "records"])
    parser.add_argument("half", nargs="?", choices=["tuning", "held-out"], default="tuning")
    asked = parser.parse_args()
    warnings.simplefilter("ignore")  # a poor fit counts like any other
    if asked.study == "records":
        print(pd.DataFrame(records(), columns=["expected", "set"]).sum().to_string())
        return
    columns = ["file", "length", "too wide", "mean outside", "either", "covered"]
    rows = pd.DataFrame(windows(asked.half), columns=columns).set_index(columns[:2])
    print(rows.groupby(columns[:2]).mean(), rows.mean().to_string(), sep="\n")


if __name__ == "__main__":
    main()
