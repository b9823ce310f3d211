"""Spare parts: the chance of no sale, the mean, and a stock level for six months.

    python -m benchmarks counts         # every part of car_parts; needs statsforecast
    python -m benchmarks counts 8       # every eighth part, on which the method was chosen

The last 12 months are forecast. The rival is IMAPA's mean, and for the stock level a negative
binomial with that mean and the history's ratio of variance to mean.
"""

import sys
import warnings

import numpy as np
import pandas as pd
from scipy.stats import nbinom

from benchmarks.common.losses import pinball
from benchmarks.common.tasks import DECILES, LEVELS, cases, published
from sktime_lm import AutoARFIMA

LEAD_TIME, SERVICE = 6, np.array([0.95])


def measure(case):
    from statsforecast.models import IMAPA

    y, later, steps = case.past.to_numpy(), case.future, range(1, case.future.size + 1)
    model = AutoARFIMA(sp="auto", transform="auto", random_state=0).fit(case.past)
    paths = model.sample_paths(steps).to_numpy()
    stock = np.quantile(paths[:LEAD_TIME].sum(axis=0), SERVICE, method="inverted_cdf")
    deciles = np.quantile(paths, LEVELS[DECILES], axis=1, method="inverted_cdf").T
    rate = max(IMAPA().forecast(y, 1)["mean"][0], 1e-9)
    dispersion = max(y.var(ddof=1) / max(y.mean(), 1e-9), 1.001)
    rival = nbinom.ppf(SERVICE, LEAD_TIME * rate / (dispersion - 1), 1 / dispersion)
    sold = later[:LEAD_TIME].sum(keepdims=True)
    return {
        "zero": np.mean(paths == 0),
        "zero followed": np.mean(later == 0),
        "squares": np.mean((model.predict(steps).to_numpy() - later) ** 2),
        "squares of rival": np.mean((rate - later) ** 2),
        "stock": pinball(sold, stock[None], SERVICE),
        "stock of rival": pinball(sold, rival[None], SERVICE),
        "served": float(sold[0] <= stock[0]),
        "loss": 2 * pinball(later, deciles, LEVELS[DECILES]),
        "size": later.mean(),
    }


def figures(rows):
    means, tirex = (
        rows.mean(),
        published().set_index(["task", "model"])["wql"]["car_parts", "tirex"],
    )
    return {
        **means[["zero", "zero followed", "served"]],
        "squared error": means["squares"] / means["squares of rival"],
        "stock level": means["stock"] / means["stock of rival"],
        "WQL over TiRex's": means["loss"] / means["size"] / tirex,
    }


def main():
    warnings.simplefilter("ignore")  # a poor fit counts like any other
    every = int(sys.argv[1]) if sys.argv[1:] else 1
    rows = pd.DataFrame(map(measure, list(cases("car_parts"))[::every]))
    draws = [figures(rows.sample(frac=1, replace=True, random_state=i)) for i in range(200)]
    print(pd.DataFrame({"value": figures(rows), "standard error": pd.DataFrame(draws).std()}))


if __name__ == "__main__":
    main()
