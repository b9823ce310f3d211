"""CPU time and peak memory of a fit and a 12-step interval, for many series of 84 months.

    python -m benchmarks.panel_size conditional 1000 10000   run what is not yet stored, then report
    python -m benchmarks.panel_size AutoARFIMA 30 300

Each size runs in a new process. ARFIMA and AutoARFIMA have the default 999 refits, and
"conditional" is ARFIMA with 999 paths and no refit.
"""

import multiprocessing
import resource
import sys
import time
import warnings
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd

from sktime_lm import ARFIMA, AutoARFIMA
from sktime_lm.bootstrap import ConditionalBootstrap

PATH = Path(__file__).with_name("results") / "panel_size.csv"
MODELS = {
    "conditional": ARFIMA(bootstrap=ConditionalBootstrap(), random_state=0),
    "ARFIMA": ARFIMA(random_state=0),
    "AutoARFIMA": AutoARFIMA(sp=12, random_state=0),
}


def panel(count):
    noise = np.random.default_rng(0).normal(size=(count, 84))
    index = pd.MultiIndex.from_product(
        [range(count), pd.period_range("2010", periods=84, freq="M")]
    )
    return pd.DataFrame({"y": np.ravel(100 + noise + 3 * (np.arange(84) % 12 == 0))}, index)


def measure(name, count):
    warnings.simplefilter("ignore")
    model = MODELS[name]
    model.clone().fit(panel(3)).predict_interval(range(1, 13))  # loads the kernels
    y, start = panel(count), time.process_time()
    model.fit(y).predict_interval(range(1, 13))
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024  # Linux counts kilobytes
    return {"model": name, "series": count, "seconds": time.process_time() - start, "MB": peak}


if __name__ == "__main__":
    name, counts = sys.argv[1], map(int, sys.argv[2:])
    for count in counts:
        old = pd.read_csv(PATH) if PATH.exists() else None
        if old is None or old.query("model == @name and series == @count").empty:
            with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
                row = pd.DataFrame([pool.submit(measure, name, count).result()])
            pd.concat([old, row]).to_csv(PATH, index=False, float_format="%.1f")
    print(pd.read_csv(PATH).to_string(index=False))
