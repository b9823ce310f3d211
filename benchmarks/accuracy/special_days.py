"""Forecast Victoria's daily electricity demand through 2014, with and without its holidays.

python -m benchmarks special_days
"""

import warnings

import holidays
import numpy as np
import pandas as pd

from benchmarks.common.series import table
from sktime_lm import AutoARFIMA

HORIZON, LEVELS = 14, np.arange(1, 10) / 10


def daily():
    """Return the daily totals, and the dates that the data mark as holidays."""
    rows = table("vic_elec")
    local = pd.to_datetime(rows["time_utc"], utc=True).dt.tz_convert("Australia/Melbourne")
    days = rows.groupby(local.dt.tz_localize(None).dt.normalize())
    marked = days["Holiday"].max()
    return days["Demand"].sum(), marked.index[marked > 0]


def losses(y, given):
    """Return each day's pinball loss over the deciles, refitting every fortnight."""
    parts = []
    for end in range(y[:"2013"].size, y.size, HORIZON):
        model = AutoARFIMA(sp="auto", transform="auto", holidays=given, random_state=0)
        actual = y.iloc[end : end + HORIZON]
        steps = range(1, actual.size + 1)
        quantiles = model.fit(y.iloc[:end]).predict_quantiles(steps, alpha=LEVELS.tolist())
        errors = quantiles.rsub(actual, axis=0)
        parts.append(np.maximum(LEVELS * errors, (LEVELS - 1) * errors).mean(axis=1))
    return pd.concat(parts)


def main():
    warnings.simplefilter("ignore")
    y, marked = daily()
    ways = {
        "no holidays": None,
        "the data's dates, under one name": dict.fromkeys(marked, "holiday"),
        "the holidays package": holidays.country_holidays("AU", subdiv="VIC"),
    }
    each = pd.DataFrame({name: losses(y, given) for name, given in ways.items()})
    means = each.groupby(np.where(each.index.isin(marked), "holidays", "other days")).mean().T
    print(means.round(), (means / means.iloc[0]).round(3), sep="\n\n")


if __name__ == "__main__":
    main()
