"""CPU time and peak memory of a fit and a 12-step interval, for many series of 84 months.

Each size runs in a new process. AutoARFIMA has the default 999 refits, and "conditional" is ARFIMA
with 999 paths and no refit.
"""

import multiprocessing
import resource
import time
import warnings
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pandas as pd

from sktime_lm import ARFIMA, AutoARFIMA
from sktime_lm.bootstrap import ConditionalBootstrap

MODELS = {
    "conditional": ARFIMA(bootstrap=ConditionalBootstrap(), random_state=0),
    "AutoARFIMA": AutoARFIMA(sp=12, random_state=0),
}
SIZES = [("AutoARFIMA", 30), ("AutoARFIMA", 300), ("conditional", 1000), ("conditional", 10_000)]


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
    return f"{time.process_time() - start:.1f} s, {peak:.0f} MB"


if __name__ == "__main__":
    for size in SIZES:
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
            print(*size, pool.submit(measure, *size).result(), sep=", ")
