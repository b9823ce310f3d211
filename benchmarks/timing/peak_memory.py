"""Peak memory at the limit on a series' length.

    python -m benchmarks peak_memory            5,000,000 values
    python -m benchmarks peak_memory 1000000    fewer

Each row is one process, which fits to values a minute apart and gives a point forecast. A last
value that may or may not be an outlier multiplies the members of the average.
"""

import resource
import sys
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import numpy as np
import pandas as pd
from scipy.signal import lfilter

from sktime_lm import AutoARFIMA

CASES = [({"sp": "auto"}, 0.0), ({"sp": "auto", "transform": "auto"}, 6.0)]


def measure(n, settings, jump):
    index = pd.date_range("2010", periods=n, freq="min")
    noise = lfilter([1], [1, -0.6], np.random.default_rng(0).normal(size=n))
    noise[-1] = 0.6 * noise[-2] + jump
    y = pd.Series(100 + 10 * np.sin(index.hour * np.pi / 12) + noise, index)
    model = AutoARFIMA(**settings).fit(y)
    model.predict([1])
    members = len(model.get_fitted_params()["members"])
    return members, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024 / 1e9  # on Linux


if __name__ == "__main__":
    n = int(sys.argv[1]) if sys.argv[1:] else 5_000_000
    for settings, jump in CASES:
        with ProcessPoolExecutor(1, get_context("spawn")) as pool:
            members, peak = pool.submit(measure, n, settings, jump).result()
        print(f"{settings}, last shock {jump:g}: {members} members, {peak:.1f} GB", flush=True)
