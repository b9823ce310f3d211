"""The error in d for short ARFIMA(1, d, 1) series: ``python -m benchmarks memory_bias``."""

import numpy as np

from sktime_lm import ARFIMA
from sktime_lm.simulation import Process

SERIES = 100  # of each design; the prior was chosen on seeds from 1,000 up
# (d, ar, ma)
DESIGNS = [
    (0.3, 0.5, 0.3),
    (0.3, 0.3, 0.3),
    (0.3, -0.4, 0.2),
    (0.3, 0.5, -0.3),
    (0.1, 0.4, 0.2),
    (0.4, 0.2, -0.5),
    (-0.2, 0.3, 0.2),
    (0.8, 0.3, 0.2),
    (0.0, 0.9, 0.0),
]


def main():
    print("| d | ar | ma | Bias | RMSE |\n| --- | --- | --- | --- | --- |")
    model = ARFIMA(p=1, q=1)
    for d, ar, ma in DESIGNS:
        truth = Process(d=d, ar=ar, ma=ma, burn_in=1000)
        series = (truth.simulate(100, random_state=seed).y for seed in range(SERIES))
        errors = np.array([model.fit(y).get_fitted_params()["d"] - d for y in series])
        print(f"| {d} | {ar} | {ma} | {errors.mean():.2f} | {np.sqrt(np.mean(errors**2)):.2f} |")


if __name__ == "__main__":
    main()
