"""Boutahar's (2007) five simulated models, forecast by both of his methods.

    python -m benchmarks nonstationary [series]

The paper plots ``(MSE of method 1 - MSE of method 2) / MSE of method 2`` and prints no
figures. This prints that ratio, and the coverage of each method's default 95% intervals.
"""

import math
import sys
import warnings

import numpy as np

from sktime_lm import ARFIMA
from sktime_lm.bootstrap import CalibratedBootstrap
from sktime_lm.exceptions import LongMemoryWarning
from sktime_lm.memory import GPH
from sktime_lm.simulation import Process

N, STEPS = 500, [1, 10, 20]
MODELS = {
    "(0,1.4,0)": Process(d=1.4),
    "AR 0.5": Process(d=1.4, ar=0.5),
    "MA -0.7": Process(d=1.4, ma=-0.7),
    "AR 0.5, MA -0.8": Process(d=1.4, ar=0.5, ma=-0.8),
    # A log spectrum of -cos is the moving average exp(-L / 2).
    "FEXP": Process(d=1.4, ma=[(-0.5) ** k / math.factorial(k) for k in range(1, 12)]),
}
METHODS = [
    ARFIMA(p="auto", method=GPH(0.74, taper=3), differences=0, with_mean=False),
    ARFIMA(p="auto", method=GPH(0.74), differences=1, with_mean=False),
]


def one_series(process, seed):
    truth = process.simulate(N, STEPS[-1], 500, random_state=seed)
    futures = truth.futures.to_numpy()[np.array(STEPS) - 1].T
    for method in METHODS:
        model = method.clone().set_params(bootstrap=CalibratedBootstrap(199), random_state=seed)
        lower, upper = model.fit(truth.y, fh=STEPS).predict_interval(coverage=0.95).to_numpy().T
        yield np.mean(
            [(futures - model.predict().to_numpy()) ** 2, (futures >= lower) & (futures <= upper)],
            axis=1,
        )


def main(n_series=100):
    warnings.simplefilter("ignore", LongMemoryWarning)
    print(
        f"| Model | Excess MSE of method 1, h = {STEPS} | Coverage, method 1 | Coverage, method 2 |"
    )
    for name, process in MODELS.items():
        first, second = np.mean(
            [list(one_series(process, seed)) for seed in range(n_series)], axis=0
        )
        cells = [first[0] / second[0] - 1, first[1], second[1]]
        print(
            "|",
            name,
            "|",
            " | ".join(", ".join(f"{100 * x:.1f}" for x in cell) for cell in cells),
            "|",
            flush=True,
        )


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
