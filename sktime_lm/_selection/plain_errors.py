"""The errors of the plainest forecasts, which say cheaply whether any value stands out."""

import numpy as np

from sktime_lm._kernels.arrays import Array, median


def usual_size(e: Array) -> float:
    """Return the errors' root mean square, without the largest few."""
    squares = e[~np.isnan(e)] ** 2
    count = max(squares.size - min(6 + squares.size // 100, squares.size // 4), 1)
    return float(np.sqrt(np.partition(squares, count - 1)[:count].mean())) if squares.size else 0.0


def plain_errors(y: Array, period: int) -> tuple[int, Array]:
    """Return the lag that predicts best, and each value's error. Lag 0 is a constant level."""
    found = {}
    for lag in dict.fromkeys([0, 1, period if 2 * period <= y.size else 1]):
        e = np.concatenate([np.full(lag, np.nan), y[lag:] - y[:-lag]]) if lag else y
        if (seen := e[~np.isnan(e)]).size:
            found[lag] = e - median(seen)
    return min(found.items(), key=lambda item: usual_size(item[1]))
