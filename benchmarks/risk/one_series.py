"""Compare AutoVolatility with arch's GJR-t and filtered historical simulation, out of sample.

    python -m benchmarks risk            run what is not yet stored, then report
    python -m benchmarks risk --report   report what is stored
    python -m benchmarks seeds           how far the 99% value at risk moves with the seed

Every model forecasts a series' last 2,500 days, or all but its first 974 if it is shorter.
It is fitted every 100 days to the 1,500 before, and takes in each day between. Forecasts past
one day are made every fifth day. Mean losses over each 20 days go to results/risk.csv.
"""

import argparse
import warnings

import numpy as np
import pandas as pd
from arch import arch_model
from arch.bootstrap import StationaryBootstrap
from scipy.stats import chi2

from benchmarks.common import RESULTS
from benchmarks.common.losses import pinball
from benchmarks.common.series import Absent
from benchmarks.risk.returns import HALVES, SERIES
from sktime_lm import FIGARCH, AutoVolatility
from sktime_lm.bootstrap import CalibratedBootstrap
from sktime_lm.evaluation import christoffersen_test, kupiec_test
from sktime_lm.risk import value_at_risk

LEVELS = np.array([0.01, 0.025, 0.05, 0.95, 0.975, 0.99])
WINDOW, REFIT, DAYS, MONTH, PEER = 1500, 100, 2500, 22, "GJR-t"
SPANS = (1, 5, 22)


def peer(data, start, stop):
    """Yield each day's quantiles and, every fifth day, those of ten days' sum and the variances."""
    first = max(start - WINDOW, 0)
    y = data["y"].to_numpy()[first:stop]
    fit = arch_model(y[: start - first], o=1, dist="t").fit(disp="off")
    mu, omega, alpha, gamma, beta, _ = fit.params
    z, e, rng = np.asarray(fit.std_resid), y - mu, np.random.default_rng(start)
    h = np.asarray(fit.conditional_volatility)[-1] ** 2
    for t in range(start, stop):
        last = e[t - first - 1]
        h = omega + (alpha + gamma * (last < 0)) * last**2 + beta * h
        found = {"one": mu + np.sqrt(h) * np.quantile(z, LEVELS)}
        if t % 5 == 0:
            total, path, expected = 0.0, h, [h]
            for shock in rng.choice(z, (10, 9999)):
                total = total + mu + np.sqrt(path) * shock
                path = omega + ((alpha + gamma * (shock < 0)) * shock**2 + beta) * path
            while len(expected) < MONTH:
                expected.append(omega + (alpha + gamma / 2 + beta) * expected[-1])
            found |= {"ten": np.quantile(total, LEVELS), "variances": np.array(expected)}
        yield found


def ours(model, data, start, stop):
    """Do as ``peer`` does. Tomorrow's realised variance is unknown, so it serves one step only."""
    y, X = data["y"], data[["yesterday"]] if model.variance_regressors else None

    def rows(first, last):
        return None if X is None else X.iloc[first:last]

    first = max(start - WINDOW, 0)
    model = model.clone().fit(y.iloc[first:start], rows(first, start))
    for t in range(start, stop):
        if t > start:
            model.update(y.iloc[t - 1 : t], rows(t - 1, t), update_params=False)
        found = {}
        if t % 5 == 0 and X is None:
            sums = model.sample_paths(range(1, 11)).sum().to_numpy()
            found["ten"] = np.quantile(sums, LEVELS, method="inverted_cdf")
            found["variances"] = model.predict_volatility(range(1, MONTH + 1)).to_numpy() ** 2
        quantiles = model.predict_quantiles([1], rows(t, t + 1), LEVELS.tolist())
        yield found | {"one": quantiles.to_numpy()[0]}


MODELS = {
    PEER: peer,
    "AutoVolatility": lambda *job: ours(AutoVolatility(random_state=0), *job),
    "with realised variance": lambda *job: ours(
        AutoVolatility(random_state=0, variance_regressors="yesterday"), *job
    ),
}


def losses(data, t, found):
    y = data["y"].to_numpy()
    row = {"one day": pinball(y[t], found["one"], LEVELS)}
    row |= {f"below {level}": y[t] < q for level, q in zip(LEVELS, found["one"], strict=True)}
    if "ten" in found and t + MONTH <= y.size:
        row["ten days"] = pinball(y[t : t + 10].sum(), found["ten"], LEVELS)
        if "variance" in data:
            # Realised variance leaves out the night, so it is scaled to the past's squared returns.
            realised, past = data["variance"].to_numpy(), slice(max(t - WINDOW, 0), t)
            scale = np.mean(y[past] ** 2) / realised[past].mean()
            for span in SPANS:
                ratio = scale * realised[t : t + span].sum() / found["variances"][:span].sum()
                row[f"QLIKE {span}"] = ratio - np.log(ratio) - 1
    return row


def measure(model, data):
    """Return the mean losses of each 20 days, and the days on which each level was passed."""
    n, rows = len(data), {}
    for start in range(max(n - DAYS, 974), n, REFIT):
        for t, found in enumerate(MODELS[model](data, start, min(start + REFIT, n)), start):
            rows[t] = losses(data, t, found)
    days = pd.DataFrame.from_dict(rows, "index").reset_index(drop=True)
    below = days.filter(like="below").to_numpy()
    means = days.drop(columns=days.filter(like="below").columns).groupby(days.index // 20).mean()
    hits = []
    for level, passed in zip(LEVELS, below.T, strict=True):
        missed, rate = passed if level < 0.5 else ~passed, min(level, 1 - level)
        tests = kupiec_test(missed, rate)[1], christoffersen_test(missed)[1]
        hits.append((level, missed.size, missed.sum(), *tests))
    columns = ["level", "days", "hits", "kupiec", "christoffersen"]
    return means.rename_axis("block").reset_index(), pd.DataFrame(hits, columns=columns)


def stored(name):
    path = RESULTS / f"{name}.csv"
    return pd.read_csv(path) if path.exists() else pd.DataFrame(columns=["series", "model"])


def run():
    for series, load in SERIES.items():
        try:
            data = load()
        except Absent as what:
            print(f"Left out {series}: needs {what}")
            continue
        for model in list(MODELS)[: None if "variance" in data else 2]:
            if (series, model) in set(stored("risk")[["series", "model"]].itertuples(False)):
                continue
            means, hits = measure(model, data)
            for name, rows in (("risk_hits", hits), ("risk", means)):
                old = stored(name).query("series != @series or model != @model")
                both = pd.concat([old, rows.assign(series=series, model=model)])
                both.to_csv(RESULTS / f"{name}.csv", index=False, float_format="%.4g")


def ratio(rows, model, loss, names):
    """Return the geometric mean over series of the ratio of losses, its 95% interval, the worst.

    Runs of 20-day blocks are resampled, the same for all series, which are aligned at their ends.
    """
    rows = rows[rows["series"].isin(names)].dropna(subset=loss)
    rows = rows.assign(back=rows.groupby("series")["block"].transform("max") - rows["block"])
    ours, theirs = (
        rows[rows["model"] == one].pivot(index="back", columns="series", values=loss)
        for one in (model, PEER)
    )
    if ours.empty:
        return ""
    pair = ours.to_numpy(float), theirs.reindex_like(ours).to_numpy(float)

    def each(ours, theirs):
        return np.nansum(ours, axis=0) / np.nansum(theirs, axis=0)

    def mean(*pair):
        return np.exp(np.nanmean(np.log(each(*pair))))

    low, high = StationaryBootstrap(3, *pair, seed=0).conf_int(mean, 2000, "percentile").ravel()
    return f"{mean(*pair):.3f} ({low:.3f} to {high:.3f}); worst {each(*pair).max():.3f}"


def report():
    rows, groups = stored("risk"), {**HALVES, "all": list(SERIES)}
    print("| Model | Loss |", " | ".join(groups), "|")
    for model in list(MODELS)[1:]:
        for loss in ["one day", "ten days", *(f"QLIKE {span}" for span in SPANS)]:
            cells = [ratio(rows, model, loss, names) for names in groups.values()]
            if any(cells):
                print(f"| {model} | {loss} |", " | ".join(cells), "|")
    each = rows.groupby(["series", "model"])["one day"].mean().unstack()
    print(each.div(each[PEER], axis=0).round(3))
    hits = stored("risk_hits")
    sums = hits.groupby(["model", "level"])[["hits", "days"]].sum()
    print((100 * sums["hits"] / sums["days"]).unstack().round(2))
    # The stored test is of independence. Conditional coverage adds Kupiec's statistic to it.
    hits["conditional"] = chi2.sf(chi2.isf(hits[["kupiec", "christoffersen"]], 1).sum(axis=1), 2)
    rejected = (hits[["kupiec", "conditional"]] < 0.05).groupby(hits["model"])
    print(rejected.agg(["sum", "size"]))


def seeds():
    """Print how far the one-step 99% value at risk moves over 30 seeds, and its ``std_error``."""
    for series in ("sp500", "nikkei225", "wti"):
        try:
            y = SERIES[series]()["y"].iloc[-WINDOW:]
        except Absent as what:
            print(f"Left out {series}: needs {what}")
            continue
        more = FIGARCH(bootstrap=CalibratedBootstrap(paths_per_refit=10))
        for model in (AutoVolatility(), FIGARCH(), more):
            fits = (model.clone().set_params(random_state=seed).fit(y) for seed in range(30))
            each = (value_at_risk(fit.sample_paths([1]), std_error=True) for fit in fits)
            risks, errors = pd.concat(each).to_numpy().T
            found, stated = 100 * np.array([risks.std(ddof=1), errors.mean()]) / risks.mean()
            print(series, model, f"{found:.1f}%, stated as {stated:.1f}%", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--report", action="store_true")
    parser.add_argument("--seeds", action="store_true")
    options = parser.parse_args()
    warnings.simplefilter("ignore")  # a poor fit counts like any other
    if options.seeds:
        seeds()
    else:
        if not options.report:
            run()
        report()
