"""A book's value at risk from its holdings' paths, against GJR-t on the book's own returns.

    python -m benchmarks portfolios   run what is not yet stored, then report
    python -m benchmarks large_book   time and memory for 500 simulated holdings

A market's holdings are two of every three of its first 30 series, and its index is the mean return
of all. Ten books are long, ten are long and short by equal amounts, and ten are the long ones less
the index. Weights are restored every day, and the returns are simple, in percent. Every second day
is forecast, from fits every 500 days to the 1,500 before. The peer is fitted on the same days. Ten
days' sum is forecast on every tenth day. FactorVolatility's design was chosen on the Dow.
"""

import argparse
import resource
import time
import warnings

import numpy as np
import pandas as pd
from arch.bootstrap import StationaryBootstrap

from benchmarks.common import RESULTS
from benchmarks.common.losses import pinball
from benchmarks.common.series import Absent, table
from benchmarks.risk.one_series import LEVELS, PEER, WINDOW, peer
from sktime_lm import AutoVolatility, FactorVolatility, risk
from sktime_lm.bootstrap import CalibratedBootstrap
from sktime_lm.simulation import Process

FILES = "portfolios", "portfolios_scenarios"
BLOCK, EACH, REFIT = 50, 10, 500
KINDS = ("long", "long-short", "hedged", "one holding")
FACTOR, APART = "FactorVolatility", "AutoVolatility"
LARGE = 4  # standard deviations, from which a move serves as a scenario


def _from_prices(name):
    return table(name).set_index("date").ffill().pct_change().iloc[1:]


MARKETS = {  # each with its number of days to forecast
    "Dow": (lambda: np.expm1(table("stocks_dji30_logret").set_index("date")), 2000),
    "FTSE": (lambda: _from_prices("stocks_ftse100_prices"), 2000),
    "coins": (lambda: _from_prices("crypto_daily_close"), 1000),
}


def weights_of(count):
    """Return a row a portfolio. The first has equal weights, and the others are random."""
    rng = np.random.default_rng(0)
    long = np.vstack([np.full(count, 1 / count), rng.dirichlet(np.ones(count), EACH - 1)])
    signed = rng.normal(size=(EACH, count))
    signed -= signed.mean(axis=1, keepdims=True)
    return np.vstack([long, 2 * signed / np.abs(signed).sum(axis=1, keepdims=True)])


def books_of(count):
    """Return a row for each book of ``KINDS``. The last column is the index."""
    plain = weights_of(count)
    index = np.repeat([0, -1, 0], [2 * EACH, EACH, count])
    return np.column_stack([np.vstack([plain, plain[:EACH], np.eye(count)]), index])


def _quantiles(draws, weights):
    return np.quantile(weights @ draws, LEVELS, axis=1, method="inverted_cdf").T


def _origins(model, y, days, stride):
    """Yield a day every ``stride``, and the model when it has seen all before."""
    start = days[0]
    model = model.clone().set_params(random_state=start).fit(y[max(start - WINDOW, 0) : start])
    for t in days[::stride]:
        yield t, model.update(y[t - stride : t], update_params=False) if t > start else model


def _scenarios(model, draws, actual):
    """Give each large move in turn, and yield the share of the others in their 90% intervals."""
    sizes = (actual / draws.std(axis=1)).iloc[:-1]
    for name in sizes.index[sizes.abs() > LARGE]:
        given = model.sample_paths([1], given={name: actual[name]}).to_numpy().reshape(draws.shape)
        ends = (np.quantile(one, [0.05, 0.95], axis=1) for one in (given, draws))
        inside = (actual.between(*pair).drop([name, "index"]).mean() for pair in ends)
        yield dict(zip(("size", "given", "not given"), (sizes[name], *inside), strict=True))


def compared(y, weights, days, scenarios):
    """Yield a name, a day, a horizon and each book's quantiles, and add to the ``scenarios``."""
    alike = CalibratedBootstrap(200, paths_per_refit=25)
    for name, model in {FACTOR: FactorVolatility(), APART: AutoVolatility(bootstrap=alike)}.items():
        for t, fitted in _origins(model, y, days, 2):
            paths = fitted.sample_paths(list(range(1, 2 if t % 10 else 11)))
            draws = paths.to_numpy().reshape(len(paths), y.shape[1], -1)
            for steps in {1, len(paths)}:
                yield name, t, steps, _quantiles(draws[:steps].sum(axis=0), weights)
            if name == FACTOR:
                scenarios += [{"day": t, **one} for one in _scenarios(fitted, draws[0], y.loc[t])]


def measure(y, weights, days):
    """Return each book's mean losses and shares of breaches in blocks of days, and scenarios."""
    first, start, scenarios = y.dropna().index[0], days[0], []
    returns = y.fillna(0).to_numpy() @ weights.T
    found = {(name, t, steps): q for name, t, steps, q in compared(y, weights, days, scenarios)}
    # A book's own returns start with its youngest holding's. The peer gives ten days where its own
    # count of days is a multiple of 5.
    first += -first % 5
    own = (pd.DataFrame({"y": one[first:]}) for one in returns.T[: 3 * EACH])
    theirs = [list(peer(one, start - first, days.stop - first)) for one in own]
    for t, steps in {key[1:] for key in found}:
        kind = "one" if steps == 1 else "ten"
        found[PEER, t, steps] = np.array([one[t - start][kind] for one in theirs])
    rows = [
        (name, steps, t // BLOCK, k, pinball(actual, q, LEVELS), actual < q[0], actual < q[2])
        for (name, t, steps), quantiles in found.items()
        for k, (actual, q) in enumerate(zip(returns[t : t + steps].sum(0), quantiles, strict=False))
    ]
    keys = ["model", "steps", "block", "portfolio"]
    rows = pd.DataFrame(rows, columns=[*keys, "loss", "99%", "95%"])
    return rows.groupby(keys).mean().reset_index(), pd.DataFrame(scenarios)


def _stored(name):
    path = RESULTS / f"{name}.csv"
    return pd.read_csv(path) if path.exists() else None


def run():
    for market, (load, count) in MARKETS.items():
        try:
            every = 100 * load().reset_index(drop=True)
        except Absent as what:
            print(f"Left out {market}: needs {what}")
            continue
        every = every[len(every) % BLOCK :].reset_index(drop=True)  # fits start on a block's edge
        y = every.iloc[:, :30]
        y = y.iloc[:, np.arange(y.shape[1]) % 3 < 2].assign(index=every.mean(axis=1))
        for start in range(len(y) - count, len(y), REFIT):
            old = _stored(FILES[0])
            if old is None or old.query("market == @market and start == @start").empty:
                found = measure(y, books_of(y.shape[1] - 1), range(start, start + REFIT))
                for file, rows in zip(FILES, found, strict=True):
                    if len(rows):
                        rows = pd.concat([_stored(file), rows.assign(market=market, start=start)])
                        rows.to_csv(RESULTS / f"{file}.csv", index=False, float_format="%.4g")


def _with_interval(statistic, *blocks, digits=3):
    """Return a statistic and its 95% interval, from resampled runs of blocks."""
    low, high = StationaryBootstrap(2, *blocks, seed=0).conf_int(statistic, 1000, "percentile")
    return f"{statistic(*blocks):.{digits}f} ({low[0]:.{digits}f} to {high[0]:.{digits}f})"


def _ratio(ours, theirs):
    return np.exp(np.log(ours.sum(axis=0) / theirs.sum(axis=0)).mean())


def _books(rows, market, steps, kind):
    """Return some results with a row for each model and block, and a column a book."""
    kinds = (rows["portfolio"] // EACH).clip(upper=len(KINDS) - 1)
    rows = rows[
        (rows["market"] == market) & (rows["steps"] == steps) & (kinds == KINDS.index(kind))
    ]
    return rows.pivot(index=["model", "block"], columns="portfolio", values=["loss", "99%", "95%"])


def ratio(rows, market, steps, kind, model):
    """Return the ratio of losses to the peer's or, for one holding, to AutoVolatility's."""
    losses, base = _books(rows, market, steps, kind)["loss"], APART if kind == KINDS[-1] else PEER
    return _with_interval(_ratio, *(losses.loc[one].to_numpy(float) for one in (model, base)))


def report(rows):
    print("| Market | Days | Books | Model | Loss ratio | 99% breached | 95% breached |")
    for market, steps in rows[["market", "steps"]].drop_duplicates().to_numpy():
        for kind in KINDS:
            wide = _books(rows, market, steps, kind)
            for model in wide.index.unique("model"):
                cells = [market, steps, kind, model, ratio(rows, market, steps, kind, model)]
                for level in ("99%", "95%"):
                    breached = 100 * wide.loc[model, level].to_numpy(float)
                    cells.append(_with_interval(np.mean, breached, digits=2))
                print("|", " | ".join(map(str, cells)), "|")


def report_scenarios(rows):
    print("| Market | Moves | On days | Others within 90%, given the move | Not given it |")
    for market, own in rows.groupby("market", sort=False):
        days = own.assign(moves=1).groupby("day")[["given", "not given", "moves"]].sum()
        cells = (
            _with_interval(lambda a, b: 100 * a.sum() / b.sum(), days[one], days["moves"], digits=0)
            for one in ("given", "not given")
        )
        print(f"| {market} | {len(own)} | {len(days)} |", " | ".join(cells), "|")


def size(count=500, days=WINDOW):
    """Print the CPU seconds of each step in turn, and the peak memory so far."""
    process = Process(variance="gjr", omega=0.02, alpha=0.03, gamma=0.08, beta=0.91)
    each = np.array([process.simulate(days + 1, random_state=k).y for k in range(count + 1)])
    y = pd.DataFrame(np.outer(each[0], np.linspace(0.5, 1.5, count)) + each[1:].T)
    model = FactorVolatility(random_state=0)
    steps = {
        "Fit": lambda: model.fit(y[:-1]),
        "Refits, and ten days' value at risk": lambda: risk.value_at_risk(
            risk.aggregate(model.sample_paths(10)), cumulative=True
        ),
        "Update, and one day's paths": lambda: model.update(y[-1:], None, False).sample_paths(1),
    }
    for name, work in steps.items():
        start = time.process_time()
        work()
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024 / 1e9  # on Linux
        print(f"| {name} | {time.process_time() - start:.0f} s | {peak:.1f} GB |", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--size", action="store_true")
    asked = parser.parse_args()
    warnings.simplefilter("ignore")  # a poor fit counts like any other
    if asked.size:
        size()
    else:
        run()
        report(_stored(FILES[0]))
        report_scenarios(_stored(FILES[1]))
