"""Print the tables of docs/comparison.md and draw its picture, from the stored scores."""

from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.common import RESULTS
from benchmarks.common.tasks import pooled, published, quantile_score

STORED = RESULTS / "leaderboard"
PICTURE = Path(__file__).parents[2] / "docs" / "img" / "leaderboard.png"
OURS, REFERENCE, SCORES = "AutoARFIMA", "TiRex", ["quantiles", "mase"]
SETS = {"held-out": "Held out", "tuning": "Tuning, fev-bench", "earlier": "Chronos and GIFT-Eval"}
OF_SAMPLE = "naive_of_sample"  # the seasonal naive forecast, where we have only part of a task
STATISTICAL = {
    "auto_arima": "AutoARIMA",
    "auto_ets": "AutoETS",
    "auto_theta": "AutoTheta",
    "seasonal_naive": "Seasonal naive",
    "stat_ensemble": "Statistical ensemble",
}
NAMES = STATISTICAL | {
    "chronos-2": "Chronos-2",
    "chronos_base": "Chronos Base",
    "chronos_bolt_base": "Chronos-Bolt Base",
    "chronos_bolt_small": "Chronos-Bolt Small",
    "lightgbm": "LightGBM",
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


def theirs():
    """Return the published scores. ``quantiles`` is the loss that each benchmark ranks by."""
    rows = published().set_index(["task", "model"])
    return rows.assign(quantiles=[row[quantile_score(row.benchmark)] for _, row in rows.iterrows()])


@cache
def about():
    """Return each task's benchmark, set and group."""
    return published().groupby("task", sort=False)[["benchmark", "set", "group"]].first()


@cache
def ours():
    """Return a row for each task. A sample's scores are scaled as the seasonal naive's are."""
    rows, others = {}, theirs()[SCORES]
    for task, benchmark in about()["benchmark"].items():
        found = stored(task)
        scores = pooled(benchmark, found).rename({quantile_score(benchmark): "quantiles"})
        if (task, OF_SAMPLE) in others.index:
            scores[SCORES] *= others.loc[task, "seasonal_naive"] / others.loc[task, OF_SAMPLE]
        rows[task] = {"series": found["series"].nunique(), "seconds": found["seconds"].mean()}
        rows[task] |= {**scores, "miss": abs(100 * scores["cover95"] - 95)}
    return about().join(pd.DataFrame.from_dict(rows, orient="index"))


def log_ratios(name):
    """Return the logarithms of all scores over the reference's on a set, by task and model."""
    others = theirs().drop(OF_SAMPLE, level="model").rename(NAMES, level="model")
    rows = pd.concat([ours().assign(model=OURS).set_index("model", append=True), others])
    logs = np.log(rows.loc[rows["set"] == name, SCORES])
    return logs.sub(logs.xs(REFERENCE, level="model"), level="task")


def by_group(rows):
    """Average the tasks that share a source, so that each source counts once."""
    return rows.groupby(about()["group"]).mean()


def headline(name):
    """Return our quantile loss and MASE over the reference's."""
    return np.exp(by_group(log_ratios(name).xs(OURS, level="model")).mean())


def coverage_missed(name):
    """Return the mean number of points by which our 95% intervals miss that level."""
    return by_group(ours().query("set == @name")["miss"]).mean()


def show(headers, rows):
    for row in [headers, ["---"] * len(headers), *rows]:
        print("|", " | ".join(map(str, row)), "|")
    print()


def by_model(table):
    """Compare the models that were published on the same tasks."""
    covered = table.reset_index().groupby("model")["task"].agg(frozenset)
    rows = []
    for some in sorted(set(covered), key=len, reverse=True):
        means = {
            model: np.exp(by_group(table.xs(model, level="model").loc[list(some)]).mean())
            for model in [OURS, *covered.index[covered == some]]
        }
        for model, row in sorted(means.items(), key=lambda pair: pair[1]["quantiles"]):
            cells = [model, len(some), *(f"{value:.2f}" for value in row)]
            rows.append([f"**{cell}**" for cell in cells] if model == OURS else cells)
    show(["Model", "Tasks", "Quantile loss", "MASE"], rows)


def uncertainty(table):
    logs = by_group(table.xs(OURS, level="model")).to_numpy()
    means = np.random.default_rng(0).choice(logs, (10_000, len(logs))).mean(axis=1)
    ends = np.exp([logs.mean(axis=0), *np.quantile(means, [0.025, 0.975], axis=0)])
    for score, (mean, low, high) in zip(SCORES, ends.T, strict=True):
        print(f"{score}: {mean:.3f} ({low:.2f} to {high:.2f} over {len(logs)} groups)")


def by_task(table):
    against = np.exp(table.xs(OURS, level="model"))
    rows = [
        [
            f"`{task}`",
            f"{row.series:,.0f}",
            *(f"{row[score]:.3g} ({against[score][task]:.2f})" for score in SCORES),
            f"{100 * row.cover80:.1f}, {100 * row.cover95:.1f}",
            f"{row.seconds:.2f}",
        ]
        for task, row in ours().loc[against.index].iterrows()
    ]
    show(["Task", "Series", "Quantile loss", "MASE", "Coverage", "Seconds"], rows)


def draw():
    from matplotlib.figure import Figure
    from matplotlib.ticker import NullLocator

    figure, most = Figure(figsize=(9, 10), layout="constrained"), 2.0
    heights = about()["set"].value_counts()[list(SETS)]
    grid = figure.subplots(len(SETS), 2, sharex=True, sharey="row", height_ratios=heights)
    for (name, title), pair in zip(SETS.items(), grid, strict=True):
        rows = np.exp(log_ratios(name)).clip(0.6, most).reset_index()
        classical = rows["model"].isin(STATISTICAL.values())
        kinds = {
            "Statistical models": (classical, "x", "0.55", 22),
            "Pretrained and learned models": (~classical, "o", "#56a0d3", 22),
            OURS: (rows["model"] == OURS, "D", "#d1491f", 42),
        }
        for score, axes in zip(SCORES, pair, strict=True):
            axes.axvline(1, color="0.2", linewidth=0.8)
            for label, (own, marker, colour, size) in kinds.items():
                axes.scatter(score, "task", size, colour, marker, label=label, data=rows[own])
            axes.set(xscale="log", ylim=(heights[name] - 0.5, -0.5))
            axes.grid(axis="y", alpha=0.3)
        pair[0].set_ylabel(title, weight="bold")
    for axes, title in zip(grid[0], ["Quantile loss", "MASE"], strict=True):
        axes.set_title(title)
        axes.set_xticks([0.6, 0.8, 1, 1.2, 1.5, most], ["≤ 0.6", 0.8, 1, 1.2, 1.5, "≥ 2"])
        axes.xaxis.set_minor_locator(NullLocator())
    figure.align_ylabels()
    figure.supxlabel(f"Loss divided by {REFERENCE}'s; further left is better", size="medium")
    figure.legend(*pair[0].get_legend_handles_labels(), loc="outside upper center", ncols=3)
    figure.savefig(PICTURE, dpi=100)


def report():
    for name, title in SETS.items():
        print(f"{title}\n")
        by_model(table := log_ratios(name))
        uncertainty(table)
        print(f"95% coverage is missed by {coverage_missed(name):.1f} points.\n")
        by_task(table)
    draw()
