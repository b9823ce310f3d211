"""Turn the stored coverage studies into the manual's tables and picture."""

from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.common import RESULTS
from benchmarks.intervals.designs import published

CELL = ["design", "target", "horizon"]
SHARES = ["coverage", "below", "above", "coverage_se", "below_se", "above_se"]
FIGURE = Path(__file__).parents[2] / "docs" / "img" / "coverage.png"
PAPERS = {"ar": "AR sieve", "ekanayake": "Ekanayake", "franco": "Franco et al."}
STYLES = [
    {"color": "#E69F00", "marker": "^"},
    {"color": "#0072B2", "marker": "o"},
    {"color": "#CC79A7", "marker": "s"},
]
COLOURS = ["#999999", "#009E73", "#000000"]  # apart from the papers'


def load(study):
    """Return a study's rows, in percent."""
    return in_percent(pd.read_csv(RESULTS / f"coverage_{study}.csv"))


def in_percent(rows):
    """Return rows of ``coverage_study`` in percent, with how far each misses its level."""
    rows[[*SHARES, "nominal"]] *= 100
    return rows.assign(miss=(rows["coverage"] - rows["nominal"]).abs())


def beside_published():
    """Return each published cell with ours, and whether ours is close or else nearer to 95."""
    theirs = published().rename(columns={"h": "horizon", "coverage": "published"})
    theirs = theirs[[*CELL, "source", "method", "published", "errors"]]
    cells = theirs.merge(load("papers"), on=[*CELL, "method"], validate="one_to_one")
    assert len(cells) == len(theirs), "run the papers study to its end first"
    gap = (cells["coverage"] - cells["published"]).abs()
    close = gap <= np.maximum(3 * cells["coverage_se"], 1)
    nearer = ~close & (cells["miss"] < (cells["published"] - 95).abs())
    return cells.assign(close=close, nearer=nearer)


def against_percentile(study):
    """Return the default's rows, with the percentile bootstrap's on the same series."""
    rows = pd.concat([load(study), load("papers").query("method == 'PRR'")])
    base = rows[rows["method"].isin(["percentile", "PRR"])]
    default = rows[rows["method"] == "default"]
    return default.merge(base, on=[*CELL, "nominal"], suffixes=("", "_base"), validate="one_to_one")


def summarise(cells):
    """Give misses as measured, and less Monte Carlo error."""
    tails = cells[["below", "above"]].to_numpy()
    errors = cells[["below_se", "above_se"]].to_numpy()
    # A normal miss averages sqrt(2 / pi) of its root mean square.
    excess = max(np.mean(cells["miss"] ** 2 - cells["coverage_se"] ** 2), 0)
    return pd.Series(
        {
            "cells": len(cells),
            "coverage": cells["coverage"].mean(),
            "mean miss": cells["miss"].mean(),
            "net of noise": np.sqrt(2 / np.pi * excess),
            "worst miss": cells["miss"].max(),
            "less 2 se": (cells["miss"] - 2 * cells["coverage_se"]).max(),
            "worst tail": tails.max(),
            "tail less 2 se": (tails - 2 * errors).max(),
            "percentile: mean miss": cells["miss_base"].mean(),
            "percentile: worst miss": cells["miss_base"].max(),
            "score ratio": np.exp(
                np.log(cells["interval_score"] / cells["interval_score_base"]).mean()
            ),
            "cost ratio": (cells["cpu_seconds"] / cells["cpu_seconds_base"]).median(),
        }
    )


def plot(cells, default):
    import matplotlib.pyplot as plt

    figure, axes = plt.subplots(1, 3, figsize=(11, 4), layout="constrained")
    refitting = cells[~cells["method"].str.startswith(("CB", "asymptotic"))]
    papers = refitting["source"].str.split("-").str[0].map(PAPERS)
    for (paper, part), style in zip(refitting.groupby(papers), STYLES, strict=True):
        axes[0].scatter(part["published"], part["coverage"], s=14, alpha=0.7, label=paper, **style)
    axes[0].axline((95, 95), slope=1, color="grey", lw=0.8)
    axes[0].axhline(95, color="black", lw=0.8)
    axes[0].set(xlabel="published coverage, %", ylabel="ours, %", title="The papers' bootstraps")
    axes[0].legend(fontsize=10)
    for ax, target in zip(axes[1:], ("value", "volatility"), strict=True):
        groups = {
            "published": refitting.loc[refitting["target"] == target, "published"],
            "percentile": default.loc[default["target"] == target, "coverage_base"],
            "default": default.loc[default["target"] == target, "coverage"],
        }
        for i, values in enumerate(groups.values()):
            ax.scatter(
                i + np.linspace(-0.3, 0.3, len(values)), values, s=9, alpha=0.6, color=COLOURS[i]
            )
        ax.axhline(95, color="black", lw=0.8)
        ax.set_xticks(range(3), list(groups))
        ax.set(ylabel="coverage of 95% intervals, %", title=f"Intervals for the {target}")
    figure.savefig(FIGURE, dpi=90)


def show(title, table):
    print(f"\n{title}\n{table.round(3).to_string()}")


def report():
    cells, default = beside_published(), against_percentile("default")
    groups = cells.groupby(["source", "target", "method"], sort=False)
    averages = {
        "published": "mean",
        "coverage": "mean",
        "close": "sum",
        "nearer": "sum",
        "miss": "size",
    }
    show("The papers' methods", groups.agg(averages).rename(columns={"miss": "cells"}))
    columns = [*CELL, "method", "published", "coverage", "coverage_se"]
    show(
        "Cells neither close nor nearer to 95",
        cells.loc[~cells["close"] & ~cells["nearer"], columns],
    )
    show("The default", default.groupby("target").apply(summarise, include_groups=False).T)
    show("Its worst cells", default.nlargest(12, "miss")[[*CELL, *SHARES[:4], "coverage_base"]])
    further = against_percentile("further")
    show(
        "Further designs",
        further.groupby(["target", "nominal"]).apply(summarise, include_groups=False).T,
    )
    at_95 = further.query("nominal == 95")
    show(
        "At 95%",
        at_95.pivot(index=CELL[:2], columns="horizon", values=["coverage", "coverage_base"]),
    )
    plot(cells, default)
