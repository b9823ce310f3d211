"""The real series that cannot be shipped, from the folder in SKTIME_LM_DATA."""

import os
from pathlib import Path

import numpy as np
import pandas as pd


class Absent(Exception):
    """A peer or a data file is not installed."""


def table(name):
    """Return a file as it is."""
    for suffix in (".csv", ".csv.gz"):
        if (path := Path(os.environ.get("SKTIME_LM_DATA", ""), name + suffix)).is_file():
            return pd.read_csv(path, dtype={"time": str})
    raise Absent(f"{name}.csv in SKTIME_LM_DATA")


def stored(name, last=None):
    """Return a series indexed 0, 1, 2..., up to the time ``last``."""
    rows = table(name)
    return (rows[rows["time"] <= last] if last else rows)["value"].astype(float)


def members(name):
    """Return a file's several series by name, each indexed 0, 1, 2... without its blanks."""
    rows = table(name).drop(columns=["time", "time_utc", "date"], errors="ignore")
    each = rows.groupby("series")["value"] if "series" in rows else rows.items()
    return {key: y.dropna().astype(float).reset_index(drop=True) for key, y in each}


def growth(levels):
    """Return the log changes in percent, indexed 0, 1, 2..."""
    return 100 * np.log(levels.dropna()).diff().iloc[1:].reset_index(drop=True)
