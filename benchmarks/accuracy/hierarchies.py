"""Score reconciled paths at each level of two hierarchies, joint against independent draws.

    python -m benchmarks hierarchies     run what is not yet stored, then report

AutoARFIMA is fitted once to every node, and then forecasts each of the last years from its start,
with the same estimates. Tourism's groups cross, which sktime's reconcilers cannot take, so both
hierarchies go through the matrices of three of its methods. "wls_str" was the one chosen before
any run, and "ols" was added after the first.
"""

import warnings

import numpy as np
import pandas as pd
from scipy import stats

from benchmarks.common import RESULTS
from benchmarks.common.series import Absent, table
from sktime_lm import AutoARFIMA
from sktime_lm.bootstrap import CalibratedBootstrap

PATH = RESULTS / "hierarchies.csv"


def _tourism_level(node):
    place = ["total", "state", "zone", "region"][0 if node.startswith("Total") else len(node) - 3]
    return place if node.endswith("All") else f"{place} by purpose"


def _labour_level(node):
    return "total" if "Total" in node else ["state", "by sex", "by hours"][node.count(",")]


HIERARCHIES = {"hier_labour": (10, _labour_level), "hier_tourism_large": (5, _tourism_level)}


def versions(draws, summing, rng):
    """Yield a name and its draws; like ``draws``, they are (step, node, replicate)."""
    weighted = summing.T / summing.sum(axis=1)
    to_parts = {
        "ols": np.linalg.pinv(summing),
        "wls_str": np.linalg.solve(weighted @ summing, weighted),
        "bu": np.eye(len(summing))[-summing.shape[1] :],  # the parts come last, in order
    }
    assert np.array_equal(to_parts["bu"] @ summing, np.eye(summing.shape[1]))
    apart = np.stack([one[:, rng.permutation(one.shape[1])] for one in draws.swapaxes(0, 1)], 1)
    yield "unreconciled", draws
    for method, matrix in to_parts.items():
        yield f"{method}, joint", summing @ (matrix @ draws)
        yield f"{method}, independent", summing @ (matrix @ apart)


def scores(draws, actual):
    """Return each node's summed CRPS, and how often its 90% interval held."""
    ordered, count = np.sort(draws, axis=2), draws.shape[2]
    spread = ordered @ (2 * np.arange(count) + 1 - count) / count**2
    crps = np.abs(ordered - actual[..., None]).mean(axis=2) - spread
    low, high = np.quantile(ordered, [0.05, 0.95], axis=2, method="inverted_cdf")
    return {"crps": crps.sum(axis=0), "covered": ((low <= actual) & (actual <= high)).mean(axis=0)}


def measure(name, years, level_of):
    summing = table(f"{name}_S").set_index("node")
    y = table(name)[summing.index]
    first, rng, rows = len(y) - 12 * years, np.random.default_rng(0), []
    strategy = CalibratedBootstrap(99, paths_per_refit=10)
    model = AutoARFIMA(sp=12, bootstrap=strategy, random_state=0).fit(y[:first])
    for year, t in enumerate(range(first, len(y), 12)):
        if year:
            model.update(y[t - 12 : t], update_params=False)
        draws = model.sample_paths(range(1, 13)).to_numpy().reshape(12, y.shape[1], -1)
        actual = y[t : t + 12].to_numpy()
        for version, found in versions(draws, summing.to_numpy(float), rng):
            nodes = pd.DataFrame(scores(found, actual) | {"size": np.abs(actual).sum(axis=0)})
            levels = nodes.groupby(y.columns.map(level_of).rename("level"), sort=False).mean()
            levels["crps"] /= levels.pop("size")
            rows.append(levels.reset_index().assign(hierarchy=name, version=version, year=year))
    return pd.concat(rows)


def run():
    for name, settings in HIERARCHIES.items():
        old = pd.read_csv(PATH) if PATH.exists() else None
        if old is None or name not in set(old["hierarchy"]):
            try:
                rows = measure(name, *settings)
            except Absent as what:
                print(f"Left out {name}: needs {what}")
                continue
            pd.concat([old, rows]).to_csv(PATH, index=False, float_format="%.5g")


def report():
    for name, rows in pd.read_csv(PATH).groupby("hierarchy"):
        for score in ("crps", "covered"):
            means = rows.pivot_table(score, "level", "version", sort=False)
            means.loc["all levels"] = means.mean()
            print(f"\n{name}: {score}, in percent\n{(100 * means).round(2).to_string()}")
        years = np.log(rows.pivot_table("crps", "year", "version"))
        for method in ("ols", "wls_str", "bu"):
            for other in ("unreconciled", f"{method}, independent"):
                gain = years[f"{method}, joint"] - years[other]
                low, high = np.exp(stats.ttest_1samp(gain, 0).confidence_interval())
                ratio = np.exp(gain.mean())
                print(f"{method}, joint over {other}: {ratio:.3f} ({low:.3f} to {high:.3f})")


if __name__ == "__main__":
    warnings.simplefilter("ignore")  # a poor fit counts like any other
    run()
    report()
