"""The size and power of each test, and the coverage of each interval for a parameter.

    python -m benchmarks inference          # runs what is not yet stored, then reports

Tests are at 5% and intervals at 95%. A cell is a design and a way to measure it, which returns
whether each test rejected or each interval held the truth. The methods were developed on seeds
below 1,000, and the study's start at 100,000.
"""

import warnings
from functools import partial

import numpy as np
import pandas as pd
from scipy import stats

from benchmarks.common import RESULTS
from sktime_lm import ARFIMA, ARFIMAGARCH, memory
from sktime_lm.bootstrap import CalibratedBootstrap
from sktime_lm.detection import BreakDetector
from sktime_lm.evaluation import compare
from sktime_lm.simulation import Process

RESULT = RESULTS / "inference.csv"
FIRST_SEED = 100_000
GARCH = {"variance": "garch", "omega": 0.05, "alpha": 0.15, "beta": 0.8}
PROCESSES = {
    **{f"d = {d}": Process(d=d) for d in (0.1, 0.4, 0.45)},
    "white noise": Process(),
    "AR 0.5": Process(ar=0.5),
    "AR 0.9": Process(ar=0.9),
    "d = 0.3, AR 0.4": Process(d=0.3, ar=0.4),
    "d = 0.3, GARCH": Process(d=0.3, **GARCH),
    "random walk": Process(d=1),
    "GARCH": Process(**GARCH),
    "GJR": Process(**GARCH | {"variance": "gjr", "alpha": 0.05, "gamma": 0.2}),
    "FIGARCH": Process(omega=0.1, d_vol=0.4, phi=0.2, beta=0.45),
}
# What is added to a series, or multiplies it, in each of some equal stretches.
CHANGES = {
    "one shift": (np.add, [0, 1.5]),
    "early shift": (np.add, [0] + 7 * [1.5]),
    "four shifts": (np.add, [0, 2, 0, 2.5, 0.5]),
    "trend": (np.add, np.linspace(0, 2, 126)),
    "volatility doubles": (np.multiply, [1, 2]),
}
METHODS = {"local Whittle": memory.LocalWhittle(), "exact local": memory.ExactLocalWhittle()}


def series(design, n, seed):
    name, _, change = design.partition(" + ")
    y = PROCESSES[name].simulate(n, random_state=seed).y
    if not change:
        return y
    apply, levels = CHANGES[change]
    return apply(y, np.array(levels)[np.arange(n) * len(levels) // n])


def arfima(method, seed, **settings):
    strategy = CalibratedBootstrap(199, progress=False)
    how = METHODS.get(method, method)
    return ARFIMA(method=how, bootstrap=strategy, random_state=seed, **settings)


def holds(row, truth):
    return row["lower"] <= truth <= row["upper"]


def interval_for_d(method, design, n, seed):
    truth = PROCESSES[design]
    model = arfima(method, seed, p=np.size(truth.ar)).fit(series(design, n, seed))
    normal, drawn = (model.param_table(bootstrap=one).loc["d"] for one in (False, True))
    found = {"normal": holds(normal, truth.d), "bootstrap": holds(drawn, truth.d)}
    if method == "whittle" and not np.size(truth.ar):
        response = np.prod((np.arange(10) + truth.d) / np.arange(1, 11))
        found["response at step 10"] = holds(model.impulse_response(10).loc[10], response)
    return found


def robust_interval(method, design, n, seed, bootstrap=False):
    model = arfima(method, seed).fit(series(design, n, seed))
    ways = (
        {"bootstrap, robust": (True, True)}
        if bootstrap
        else {"normal": (), "robust": (False, True)}
    )
    found = {name: holds(model.param_table(0.95, *way).loc["d"], 0.3) for name, way in ways.items()}
    if method == "whittle" and not bootstrap:
        found["summary advises robust"] = "robust=True" in str(model.summary()).replace("\n", " ")
    return found


def low_frequency_interval(_, design, n, seed):
    y, d = series(design, n, seed), PROCESSES[design].d
    kinds = memory.GPH, memory.LocalWhittle, memory.ExactLocalWhittle
    ends = {kind.__name__: kind().fit(y).interval() for kind in kinds}
    return {name: lower <= d <= upper for name, (lower, upper) in ends.items()}


def variance_response(_, design, n, seed):
    model = ARFIMAGARCH(d=0, bootstrap=CalibratedBootstrap(199), random_state=seed)
    table = model.fit(series(design, n, seed)).impulse_response(10, of="variance")
    return {"response at step 10": holds(table.loc[10], 0.15 * 0.95**9)}


def trend(method, design, n, seed):
    model = arfima(method, seed).fit(series(design, n, seed), pd.DataFrame({"t": np.arange(n)}))
    ways = {"normal": False, "bootstrap": True}
    return {k: not holds(model.param_table(0.95, way).loc["coef.t"], 0) for k, way in ways.items()}


def rejections(model):
    """Return whether each test in the summary rejects, by its first word."""
    rows = model.summary().tables[2].data[1:]
    return {label.split()[0]: float(p_value) < 0.05 for label, _, p_value in rows}


def memory_tests(_, design, n, seed):
    y, kinds = (
        series(design, n, seed),
        (memory.QuTest, memory.ShimotsuTest, memory.LobatoRobinsonTest),
    )
    found = {kind.__name__: kind().fit(y).pvalue_ <= 0.05 for kind in kinds}
    residuals = ARFIMA(p=int("AR " in design)).fit(y).predict_residuals()
    return found | {"Qu, on residuals": memory.QuTest().fit(residuals.dropna()).pvalue_ <= 0.05}


def breaks(kind, design, n, seed):
    found = BreakDetector(kind, n_boot=19, random_state=seed).fit(series(design, n, seed))
    return {"any break": found.pvalue_ <= 0.05}


def volatility_tests(_, design, n, seed):
    y = series(design, n, seed)
    garch, gjr = (ARFIMAGARCH(d=0, variance=name).fit(y) for name in ("garch", "gjr"))
    held = gjr.clone().set_params(fixed={"gamma": 0}).fit(y)
    gain = gjr.get_fitted_params()["loglik"] - held.get_fitted_params()["loglik"]
    found = rejections(garch)
    return {
        "ARCH-LM": found["ARCH-LM"],
        "sign bias": found["Sign"],
        "likelihood ratio, gamma = 0": stats.chi2.sf(2 * gain, 1) < 0.05,
    }


def comparison(_, design, n, seed):
    """Three forecasters' errors share half their variance, and overlap for the design's steps."""
    rng, steps, tables = np.random.default_rng(seed), int(design.split()[2].rstrip(",")), {}
    shared, *own = (
        np.convolve(z, np.ones(steps), "valid") for z in rng.normal(size=(4, n + steps - 1))
    )
    rows = pd.DataFrame({"cutoff": range(n), "horizon": steps, "nominal": 0.9, "actual": shared})
    for name, error, size in zip("abc", own, (1.3 if "worse" in design else 1, 1, 1), strict=True):
        point, half = size * error, 1.645 * np.sqrt(steps * (1 + size**2))
        tables[name] = rows.assign(
            time=rows["cutoff"] + steps, forecast=point, lower=point - half, upper=point + half
        )
    found = {}
    for loss in ("squared_error", "pinball"):
        result = compare(tables, loss, alpha=0.05, n_boot=200, random_state=seed)
        found[f"Diebold-Mariano, {loss}"] = result.diebold_mariano.loc[("a", "b"), "pvalue"] < 0.05
        found[f"left out of the set, {loss}"] = not result.confidence_set.loc["a", "included"]
    return found


def cells():
    """Yield each cell's measure, method, design, length and number of series."""
    for method in ("mle", "whittle", "css", "gph"):
        yield from ((interval_for_d, method, f"d = {d}", 100, 500) for d in (0.1, 0.45))
    yield interval_for_d, "mle", "d = 0.4", 100, 500
    for method in ("mle", "whittle", "css"):
        yield trend, method, "d = 0.4", 126, 600
    yield trend, "whittle", "d = 0.4 + trend", 126, 200
    for method in ("whittle", "mle", "gph"):
        yield robust_interval, method, "d = 0.3, GARCH", 2000, 1000
    yield partial(robust_interval, bootstrap=True), "whittle", "d = 0.3, GARCH", 1000, 300
    yield from ((interval_for_d, method, "d = 0.45", 100, 300) for method in METHODS)
    yield from ((interval_for_d, method, "d = 0.45", 400, 300) for method in ("mle", "whittle"))
    yield from ((interval_for_d, "whittle", "d = 0.3, AR 0.4", n, 300) for n in (100, 400))
    yield interval_for_d, "mle", "d = 0.3, AR 0.4", 100, 300
    yield from ((low_frequency_interval, "", "d = 0.4", n, 600) for n in (100, 1000))
    yield variance_response, "", "GARCH", 1000, 300
    for design in ("d = 0.4", "white noise"):
        yield memory_tests, "", design, 100, 600
    for design in (
        "d = 0.4",
        "d = 0.3, AR 0.4",
        "d = 0.3, GARCH",
        "white noise",
        "AR 0.5",
        "AR 0.9",
    ):
        yield memory_tests, "", design, 1000, 600
    yield memory_tests, "", "white noise + four shifts", 1000, 200
    yield memory_tests, "", "AR 0.5 + four shifts", 1000, 200
    yield memory_tests, "", "white noise + one shift", 100, 200
    for design in ("d = 0.4", "AR 0.5"):
        yield breaks, "level", design, 100, 500
    for design in ("d = 0.4", "d = 0.3, GARCH", "AR 0.5", "random walk"):
        yield breaks, "level", design, 500, 400
    yield breaks, "level", "white noise + one shift", 100, 150
    yield breaks, "level", "AR 0.5 + four shifts", 500, 100
    yield from ((breaks, "variance", one, 500, 300) for one in ("white noise", "GARCH", "FIGARCH"))
    yield breaks, "variance", "white noise + volatility doubles", 500, 100
    yield volatility_tests, "", "GARCH", 1000, 400
    yield volatility_tests, "", "GJR", 1000, 100
    for steps, n in ((1, 100), (5, 100), (10, 100), (10, 500)):
        yield comparison, "", f"h = {steps}", n, 500
    yield comparison, "", "h = 5, worse", 500, 200
    # Added after the rest had run, as their shifts fall evenly among Shimotsu's blocks.
    yield memory_tests, "", "white noise + early shift", 1000, 200


def run():
    keys = ["measure", "method", "design", "n"]
    stored = pd.read_csv(RESULT, keep_default_na=False) if RESULT.exists() else None
    done = () if stored is None else set(stored[keys].itertuples(False))
    for measure, *cell, count in cells():
        if (key := (getattr(measure, "func", measure).__name__, *cell)) in done:
            continue
        share = pd.DataFrame([measure(*cell, FIRST_SEED + i) for i in range(count)]).mean()
        columns = {"of": share.index, "series": count, "percent": 100 * share.to_numpy()}
        columns["error"] = 100 * np.sqrt(share * (1 - share) / count).to_numpy()
        table = pd.DataFrame(dict(zip(keys, key, strict=True)) | columns)
        table.to_csv(RESULT, mode="a", header=not RESULT.exists(), index=False, float_format="%.1f")


def main():
    warnings.simplefilter("ignore")  # a poor fit counts like any other
    run()
    print(pd.read_csv(RESULT, keep_default_na=False).to_string(index=False))


if __name__ == "__main__":
    main()
