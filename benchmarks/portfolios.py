"""A portfolio's value at risk from its holdings' joint paths, against GJR-t on its own returns.

    python -m benchmarks.portfolios          run what is not yet stored, then report
    python -m benchmarks.portfolios --tune   the same for the half-life of the shared dates

Each market's holdings were split in two before any run. The first, third... chose the half-life,
and the others were held out. Each half has ten long portfolios and ten that are long and short by
equal amounts, with weights that are restored every day. The returns are simple, in percent.
Every second one of the last 1,500 days is forecast, from fits every 250 days to the 1,500 before.
The peer is fitted on the same days. Ten days' sum is forecast on every tenth day.
"""

import argparse
import warnings
from pathlib import Path
from unittest import mock

import numpy as np
import pandas as pd
from arch.bootstrap import StationaryBootstrap

from benchmarks.losses import pinball
from benchmarks.risk import LEVELS, PEER, WINDOW, peer
from benchmarks.series import Absent, table
from sktime_lm import ARFIMAGARCH, AutoVolatility
from sktime_lm._sampling import dates
from sktime_lm.bootstrap import CalibratedBootstrap, ConditionalBootstrap

RESULTS = Path(__file__).with_name("results")
DAYS, REFIT, BLOCK, EACH = 1500, 250, 50, 10
HALF_LIVES = (20, 40, 80, 160, 1500)


def _from_prices(name):
    return table(name).set_index("date").ffill().pct_change().iloc[1:]


MARKETS = {
    "Dow": lambda: np.expm1(table("stocks_dji30_logret").set_index("date")),
    "FTSE": lambda: _from_prices("stocks_ftse100_prices").iloc[:, :30],
    "coins": lambda: _from_prices("crypto_daily_close"),
}


def weights_of(count):
    """Return a row a portfolio. The first has equal weights, and the others are random."""
    rng = np.random.default_rng(0)
    long = np.vstack([np.full(count, 1 / count), rng.dirichlet(np.ones(count), EACH - 1)])
    signed = rng.normal(size=(EACH, count))
    signed -= signed.mean(axis=1, keepdims=True)
    return np.vstack([long, 2 * signed / np.abs(signed).sum(axis=1, keepdims=True)])


def _quantiles(draws, weights):
    return np.quantile(weights @ draws, LEVELS, axis=1, method="inverted_cdf").T


def _origins(model, y, start, stride):
    """Yield a day every ``stride``, and the model when it has seen all before."""
    model = model.clone().set_params(random_state=start).fit(y[max(start - WINDOW, 0) : start])
    for t in range(start, start + REFIT, stride):
        yield t, model.update(y[t - stride : t], update_params=False) if t > start else model


def held_out(y, weights, start):
    """Yield a name, a day, a horizon and each portfolio's quantiles."""
    strategy = CalibratedBootstrap(199, paths_per_refit=10)
    rng = np.random.default_rng(start)
    for t, model in _origins(AutoVolatility(bootstrap=strategy), y, start, 2):
        paths = model.sample_paths(list(range(1, 2 if t % 10 else 11)))
        draws = paths.to_numpy().reshape(len(paths), y.shape[1], -1)
        for steps in {1, len(paths)}:
            sums = draws[:steps].sum(axis=0)
            yield "joint", t, steps, _quantiles(sums, weights)
            yield "independent", t, steps, _quantiles(rng.permuted(sums, axis=1), weights)


def tuning(y, weights, start):
    """Do as ``held_out`` does on every fourth day, with a cheaper model of each holding."""
    strategy = ConditionalBootstrap(1990, innovations="smoothed")
    model = ARFIMAGARCH(p=0, d=0, q=0, variance="gjr", distribution="t", bootstrap=strategy)
    for t, fitted in _origins(model, y, start, 4):
        each = fitted.forecasters_.iloc[0]
        for half_life in HALF_LIVES:
            with mock.patch.object(dates, "HALF_LIFE", half_life):
                draws = [one._sampler._draw(np.zeros((0, 1))).values[:, 0] for one in each]
            yield f"half-life {half_life}", t, 1, _quantiles(np.array(draws), weights)


def measure(forecasts, y, start):
    """Return each portfolio's mean losses and shares of breaches, in blocks of days."""
    weights = weights_of(y.shape[1])
    first = y.dropna().index[0]  # a portfolio's own returns start with its youngest holding's
    returns = y.fillna(0).to_numpy() @ weights.T
    found = {(name, t, steps): q for name, t, steps, q in forecasts(y, weights, start)}
    # The peer gives ten days where its own count of days is a multiple of 5.
    first += -first % 5
    own = (pd.DataFrame({"y": one[first:]}) for one in returns.T)
    theirs = [list(peer(one, start - first, start + REFIT - first)) for one in own]
    for t, steps in {key[1:] for key in found}:
        kind = "one" if steps == 1 else "ten"
        found[PEER, t, steps] = np.array([one[t - start][kind] for one in theirs])
    rows = [
        (name, steps, t // BLOCK, k, pinball(actual, q, LEVELS), actual < q[0], actual < q[2])
        for (name, t, steps), quantiles in found.items()
        for k, (actual, q) in enumerate(zip(returns[t : t + steps].sum(0), quantiles, strict=True))
    ]
    keys = ["model", "steps", "block", "portfolio"]
    rows = pd.DataFrame(rows, columns=[*keys, "loss", "99%", "95%"])
    return rows.groupby(keys).mean().reset_index()


def run(path, forecasts, half):
    for market, load in MARKETS.items():
        try:
            y = 100 * load().iloc[:, half::2].reset_index(drop=True)
        except Absent as what:
            print(f"Left out {market}: needs {what}")
            continue
        y = y[len(y) % BLOCK :].reset_index(drop=True)  # so that fits start on a block's edge
        for start in range(len(y) - DAYS, len(y), REFIT):
            old = pd.read_csv(path) if path.exists() else None
            if old is None or old.query("market == @market and start == @start").empty:
                rows = measure(forecasts, y, start).assign(market=market, start=start)
                pd.concat([old, rows]).to_csv(path, index=False, float_format="%.4g")


def _with_interval(statistic, *blocks):
    """Return a statistic and its 95% interval, from resampled runs of blocks."""
    low, high = StationaryBootstrap(2, *blocks, seed=0).conf_int(statistic, 1000, "percentile")
    return f"{statistic(*blocks):.3f} ({low[0]:.3f} to {high[0]:.3f})"


def _ratio(ours, theirs):
    return np.exp(np.log(ours.sum(axis=0) / theirs.sum(axis=0)).mean())


def report(path):
    rows = pd.read_csv(path)
    rows["block"] -= rows.groupby("market")["block"].transform("min")
    rows["kind"] = np.where(rows["portfolio"] < EACH, "long", "long-short")
    print("| Days | Portfolios | Model | Loss ratio | 99% breached | 95% breached | By market |")
    for (steps, kind), group in rows.groupby(["steps", "kind"]):
        wide = group.pivot(index=["model", "block"], columns=["market", "portfolio"])
        for model in wide.index.unique("model"):
            pair = [wide.loc[one, "loss"] for one in (model, PEER)]
            cells = [_with_interval(_ratio, *(one.to_numpy(float) for one in pair))]
            for level in ("99%", "95%"):
                cells.append(_with_interval(np.mean, 100 * wide.loc[model, level].to_numpy(float)))
            markets = pair[0].columns.unique("market")
            each = (f"{name} {_ratio(*(one[name] for one in pair)):.3f}" for name in markets)
            print(f"| {steps} | {kind} | {model} |", " | ".join([*cells, ", ".join(each)]), "|")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--tune", action="store_true")
    tune = parser.parse_args().tune
    warnings.simplefilter("ignore")  # a poor fit counts like any other
    path = RESULTS / ("portfolios_tuning.csv" if tune else "portfolios.csv")
    run(path, *((tuning, 0) if tune else (held_out, 1)))
    report(path)
