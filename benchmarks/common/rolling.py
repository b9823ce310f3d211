"""Real series with long memory, and the origins from which each is forecast.

In each collection's own order, the second, fourth, sixth... series are used. The others were
looked at while the forecasters were designed.
"""

from typing import NamedTuple

import numpy as np

from benchmarks.common.series import growth, members


class Study(NamedTuple):
    """A collection of series, and how each is forecast."""

    file: str
    transform: object
    period: int
    window: int
    horizon: int
    origins: int


STUDIES = {
    "log variance": Study("realized_variance", np.log, 1, 1500, 22, 20),
    "raw variance": Study("realized_variance", np.asarray, 1, 1500, 22, 20),
    "inflation": Study("fred_md", growth, 1, 360, 12, 15),
    "rivers": Study("rivers_monthly", np.asarray, 12, 360, 12, 6),
}


def windows(collection):
    """Return each series' (past, future) pairs, at evenly spread origins."""
    file, transform, _, window, horizon, origins = STUDIES[collection]
    found = {}
    for name, levels in list(members(file).items())[1::2]:
        y = np.asarray(transform(levels))
        ends = np.linspace(window, y.size - horizon, origins).round().astype(int)
        found[name] = [(y[t - window : t], y[t : t + horizon]) for t in ends]
    return found
