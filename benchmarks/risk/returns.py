"""The daily returns on which volatility forecasts are compared, split before any tuning.

In the order below, the first, third, fifth... series chose AutoVolatility's members, and the
others were held out.
"""

from functools import partial

import pandas as pd
from arch.data import wti

from benchmarks.common.series import growth, stored, table

INDICES = ["sp500", "nasdaq", "ftse100", "dax", "cac40", "nikkei225", "hang_seng", "kospi"]


def _index(name):
    both = {"y": table("realized_returns")[name], "variance": table("realized_variance")[name]}
    frame = pd.DataFrame(both).dropna()
    frame = frame[frame["variance"] > 0]
    return frame.assign(yesterday=frame["variance"].shift()).iloc[1:].reset_index(drop=True)


# Each gives the returns ``y`` and, for an index, the realised ``variance`` and ``yesterday``'s.
SERIES = {name: partial(_index, name) for name in INDICES} | {
    "wti": lambda: growth(wti.load()["DCOILWTICO"]).to_frame("y"),
    "dem2gbp": lambda: stored("dem2gbp").to_frame("y"),
    "jpy_usd": lambda: growth(stored("jpy_usd")).to_frame("y"),
}
HALVES = {"tuning": list(SERIES)[::2], "held-out": list(SERIES)[1::2]}
