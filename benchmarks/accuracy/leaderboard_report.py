"""Print the tables of docs/comparison.md and draw its picture, from the stored scores."""

from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.common import RESULTS
from benchmarks.common.tasks import pooled, published

STORED = RESULTS / "leaderboard"
PICTURE = Path(__file__).parents[2] / "docs" / "img" / "leaderboard.png"
OURS, REFERENCE, SCORES = "AutoARFIMA", "TiRex", ["wql", "mase"]
STATISTICAL = {
    "auto_arima": "AutoARIMA",
    "auto_ets": "AutoETS",
    "auto_theta": "AutoTheta",
    "seasonal_naive": "Seasonal naive",
}
NAMES = STATISTICAL | {
    "chronos-2": "Chronos-2",
    "chronos_base": "Chronos Base",
    "chronos_bolt_base": "Chronos-Bolt Base",
    "chronos_bolt_small": "Chronos-Bolt Small",
    "moirai-2": "Moirai 2",
    "moirai_large": "Moirai Large",
    "timecopilot": "TimeCopilot",
    "timesfm-2.0": "TimesFM 2.0",
    "timesfm-2.5": "TimesFM 2.5",
    "timesfm-3": "TimesFM 3",
    "tirex": REFERENCE,
    "toto-2.0-2.5b": "Toto 2.0",
}


def stored(name):
    return pd.read_csv(STORED / f"{name}.csv", dtype={"series": str})


def ours():
    """Return a row for each task."""
    rows = {}
    for task in published()["task"].unique():
        found = stored(task)
        losses = found.groupby("series")["loss"].sum().sort_values(ascending=False)
        rows[task] = {
            "series": losses.size,
            "deciding": 1 + int(np.sum(losses.cumsum() < losses.sum() / 2)),
            "seconds": found["seconds"].mean(),
            **pooled(found),
        }
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("task")


def ratios():
    """Return every model's scores over the reference's, a row a task and model."""
    theirs = published().assign(model=lambda rows: rows["model"].map(NAMES))
    rows = pd.concat([ours().reset_index().assign(model=OURS), theirs])
    rows = rows.set_index(["task", "model"])[SCORES]
    return rows / rows.xs(REFERENCE, level="model").reindex(rows.index.droplevel("model")).values


def geometric_mean(values):
    return np.exp(np.log(values).mean())


def headline():
    """Return our WQL and MASE over the reference's."""
    return geometric_mean(ratios().xs(OURS, level="model"))


def show(headers, rows):
    for row in [headers, ["---"] * len(headers), *rows]:
        print("|", " | ".join(map(str, row)), "|")
    print()


def by_model(table):
    """Compare the models that were published on the same tasks."""
    covered = table.reset_index().groupby("model")["task"].agg(frozenset)
    rows = []
    for some in sorted(set(covered), key=len, reverse=True):
        models = [OURS, *covered.index[covered == some]]
        part = table[table.index.isin(some, "task") & table.index.isin(models, "model")]
        for model, row in part.groupby("model").agg(geometric_mean).sort_values("wql").iterrows():
            cells = [model, len(some), *(f"{value:.2f}" for value in row)]
            rows.append([f"**{cell}**" for cell in cells] if model == OURS else cells)
    show(["Model", "Tasks", *map(str.upper, SCORES)], rows)


def uncertainty(table):
    logs = np.log(table.xs(OURS, level="model").to_numpy())
    means = np.random.default_rng(0).choice(logs, (10_000, len(logs))).mean(axis=1)
    ends = np.exp([logs.mean(axis=0), *np.quantile(means, [0.025, 0.975], axis=0)])
    for score, (mean, low, high) in zip(SCORES, ends.T, strict=True):
        print(f"{score}: {mean:.3f} ({low:.2f} to {high:.2f} over tasks)")
    missed = coverage_missed()
    print(f"95% coverage is missed by {missed.mean():.1f}; at worst by {missed.max():.1f}.\n")


def coverage_missed():
    """Return the points by which the 95% intervals miss, on each task of 100 series or more."""
    return (100 * ours().query("series >= 100")["cover95"] - 95).abs()


def by_task(table):
    against = table.xs(OURS, level="model")
    rows = [
        [
            f"`{task}`",
            f"{row.series:,.0f}",
            f"{row.deciding:.0f}",
            f"{row.wql:.3g} ({against.wql[task]:.2f})",
            f"{row.mase:.3g} ({against.mase[task]:.2f})",
            f"{100 * row.cover80:.1f}, {100 * row.cover95:.1f}",
            f"{row.seconds:.2f}",
        ]
        for task, row in ours().iterrows()
    ]
    show(["Task", "Series", "Half of the loss", "WQL", "MASE", "Coverage", "Seconds"], rows)


def draw(table):
    from matplotlib.figure import Figure
    from matplotlib.ticker import NullLocator

    figure, most = Figure(figsize=(9, 6.5), layout="constrained"), 2.0
    pair, rows = (
        figure.subplots(1, 2, sharex=True, sharey=True),
        table.clip(upper=most).reset_index(),
    )
    classical = rows["model"].isin(STATISTICAL.values())
    kinds = {
        "Statistical models": (classical, "x", "0.55", 22),
        "Pretrained models": (~classical & (rows["model"] != OURS), "o", "#56a0d3", 22),
        OURS: (rows["model"] == OURS, "D", "#d1491f", 42),
    }
    for score, axes in zip(SCORES, pair, strict=True):
        axes.axvline(1, color="0.2", linewidth=0.8)
        for label, (own, marker, colour, size) in kinds.items():
            axes.scatter(score, "task", size, colour, marker=marker, label=label, data=rows[own])
        axes.set(xscale="log", title=score.upper())
        axes.grid(axis="y", alpha=0.3)
        axes.set_xticks([0.7, 0.85, 1, 1.2, 1.5, most], [0.7, 0.85, 1, 1.2, 1.5, "2 or more"])
        axes.xaxis.set_minor_locator(NullLocator())
    pair[0].invert_yaxis()
    figure.supxlabel(f"Loss divided by {REFERENCE}'s; further left is better", size="medium")
    figure.legend(*pair[0].get_legend_handles_labels(), loc="outside upper center", ncols=3)
    figure.savefig(PICTURE, dpi=110)


def report():
    table = ratios()
    by_model(table)
    uncertainty(table)
    by_task(table)
    draw(table)
