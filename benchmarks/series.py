"""The real series that cannot be shipped, from the folder in SKTIME_LM_DATA."""

import os
from pathlib import Path

import numpy as np
import pandas as pd


class Absent(Exception):
    """A peer or a data file is not installed."""


def stored(name, last=None):
    """Return a series indexed 0, 1, 2..., up to the time ``last``."""
    path = Path(os.environ.get("SKTIME_LM_DATA", ""), f"{name}.csv")
    if not path.is_file():
        raise Absent(f"{name}.csv in SKTIME_LM_DATA")
    table = pd.read_csv(path, dtype={"time": str})
    return (table[table["time"] <= last] if last else table)["value"].astype(float)


def growth(levels):
    """Return the log changes in percent, indexed 0, 1, 2..."""
    return 100 * np.log(levels.dropna()).diff().iloc[1:].reset_index(drop=True)
