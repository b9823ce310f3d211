"""Print the tables of docs/comparison.md, from the scores that benchmarks/accuracy.py stored."""

import argparse

import numpy as np
import pandas as pd

from benchmarks.accuracy import RESULTS
from benchmarks.tasks import COLLECTIONS, COMPETITIONS, HALVES

RESAMPLES = 2000
LABELS = {
    "AutoARFIMA": "Default",
    "transform": '`transform="auto"`',
    "variance": '`variance="auto"`',
    "AutoARFIMA_released": "First release",
    "variance_released": 'First release, `variance="auto"`',
}
# Collection: the forecaster that the others are measured against
ROLLING = {
    "log variance": "AutoARIMA",
    "raw variance": "AutoARIMA",
    "inflation": "AutoARIMA",
    "rivers": "AutoETS",
}


def with_interval(values, shown="{:.3f}", scale=np.asarray):
    """Return a mean over series, and its 95% interval from resampling them."""
    values = values.dropna().to_numpy(float)
    means = np.random.default_rng(0).choice(values, (RESAMPLES, values.size)).mean(axis=1)
    mean, low, high = map(shown.format, scale([values.mean(), *np.quantile(means, [0.025, 0.975])]))
    return f"{mean} ({low} to {high})"


def ratio(scores, name, baseline):
    """The geometric mean of the series' ratios."""
    return with_interval(np.log(scores["loss", name] / scores["loss", baseline]), scale=np.exp)


def percent(values):
    return with_interval(100 * values, "{:.1f}")


def show(headers, rows):
    for row in [headers, ["---"] * len(headers), *rows]:
        print("|", " | ".join(map(str, row)), "|")
    print()


def by_series(rows):
    """Give each series a row, with NaN where a forecaster refused it."""
    columns = ["loss", "coverage", "seconds"]
    return rows.pivot(index=["group", "series"], columns="forecaster", values=columns)


def competitions(rows):
    kinds = [(name, one.name, one.group) for name in COMPETITIONS for one in COLLECTIONS[name]()]
    scores = by_series(rows.merge(pd.DataFrame(kinds, columns=["collection", "series", "group"])))
    names, groups = list(scores["loss"]), scores.index.get_level_values("group")
    monthly = scores[groups.str.endswith("monthly")]
    show(
        [
            f"{len(scores)} series",
            "Against AutoARIMA",
            "Against the mean of three",
            "Over twice AutoARIMA's loss, %",
            "95% coverage",
            "CPU s, monthly",
        ],
        [
            [
                LABELS.get(name, name),
                ratio(scores, name, "AutoARIMA"),
                ratio(scores, name, "Mean of three"),
                percent((scores["loss", name] / scores["loss", "AutoARIMA"]).dropna() > 2),
                percent(scores["coverage", name]),
                f"{monthly['seconds', name].mean():.2f}",
            ]
            for name in names
        ],
    )
    ours = [name for name in LABELS if name in names]
    show(
        ["Against AutoARIMA", "Series", *map(LABELS.get, ours), "Default's 95% coverage"],
        [
            [
                group,
                len(part),
                *(ratio(part, name, "AutoARIMA") for name in ours),
                percent(part["coverage", "AutoARFIMA"]),
            ]
            for group, part in scores.groupby("group")
        ],
    )


def rolling(rows):
    table = []
    for collection, baseline in ROLLING.items():
        if (part := rows[rows["collection"] == collection]).empty:
            continue
        scores = by_series(part.assign(group=collection))
        table += [
            [
                f"{collection.capitalize()} ({len(scores)}), against {baseline}",
                LABELS.get(name, name),
                ratio(scores, name, baseline),
                percent(scores["coverage", name]),
            ]
            for name in scores["loss"]
        ]
    show(["Series", "Forecaster", "Loss", "95% coverage"], table)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("half", nargs="?", choices=HALVES, default="held-out")
    rows = pd.concat(map(pd.read_csv, sorted(RESULTS.glob(f"{parser.parse_args().half}_*.csv"))))
    competitions(rows)
    rolling(rows)


if __name__ == "__main__":
    main()
