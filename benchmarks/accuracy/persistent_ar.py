"""What the search for memory costs where there is none: ``python -m benchmarks persistent_ar``.

The loss is the pinball loss over ten steps, as a share of that of the true quantiles.
"""

import warnings

import numpy as np

from benchmarks.accuracy.long_memory import LEVELS
from benchmarks.common.losses import relative_loss
from sktime_lm import ARFIMA, AutoARFIMA
from sktime_lm.bootstrap import CalibratedBootstrap
from sktime_lm.simulation import Process

SERIES, STEPS = 100, 10


def main():
    warnings.simplefilter("ignore")  # a poor fit counts like any other
    shared = {"bootstrap": CalibratedBootstrap(199), "random_state": 0}
    print("| Root | AutoARFIMA() | ARFIMA(p=1, q=1) |\n| --- | --- | --- |")
    for root in (0.8, 0.9, 0.95):
        truths = [Process(ar=root).simulate(100, STEPS, 500, seed) for seed in range(SERIES)]
        cells = []
        for model in (AutoARFIMA(**shared), ARFIMA(p=1, q=1, **shared)):
            losses = np.array([relative_loss(model, truth, LEVELS) for truth in truths])
            cells.append(f"{losses.mean():.3f} ± {losses.std() / np.sqrt(SERIES):.3f}")
        print(f"| {root} |", " | ".join(cells), "|")


if __name__ == "__main__":
    main()
