"""The papers' Monte Carlo designs, as processes and forecasters.

``published_coverage.csv`` holds their tables' figures, in percent. Its sources are
Franco, Lana and Reisen (2021), the AR-sieve paper and Ekanayake (2021); see the manual's
citations.
"""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from sktime_lm import ARFIGARCH, ARFIMA, FARIMAFIGARCH, FIGARCH, HYGARCH
from sktime_lm.bootstrap import (
    AsymptoticIntervals,
    ConditionalBootstrap,
    PercentileBootstrap,
    PredictionErrorBootstrap,
    SieveBootstrap,
)
from sktime_lm.simulation import Process

N_BOOT = 199
_KEYS = [
    "source",
    "table",
    "ar",
    "d",
    "ma",
    "omega",
    "phi",
    "d_vol",
    "beta",
    "alpha",
    "errors",
    "n",
]
_STRATEGIES = {
    "asymptotic": AsymptoticIntervals,
    "PBAP": PercentileBootstrap,
    "PRR": PercentileBootstrap,
    "percentile": PercentileBootstrap,
    "BPE": PredictionErrorBootstrap,
    "CB": ConditionalBootstrap,
    "sieve": SieveBootstrap,
}
_ESTIMATORS = {
    "": {},
    "FT": {"method": "whittle", "differences": 0},
    "GPH": {"method": "gph", "differences": 0},
    "one-step": {"estimation": "joint", "differences": 0},
    "two-step": {"estimation": "two_step", "differences": 0},
}


@dataclass(frozen=True)
class Design:
    """One process and sample size, and what is measured on it."""

    name: str
    process: Process
    forecaster: object
    n: int
    steps: tuple = (1, 10, 20)
    targets: tuple = ("value",)
    methods: tuple = ()

    def using(self, method):
        """Return the forecaster under a paper's method, "percentile" or "default"."""
        model = self.forecaster.clone()
        if method == "default":
            return model.set_params(bootstrap__n_boot=N_BOOT)
        strategy, _, estimator = method.partition("/")
        settings = {"differences": 0} if method == "sieve" else _ESTIMATORS[estimator]
        if method != "percentile" and "enforce_stationarity" in model.get_params():
            model.set_params(enforce_stationarity=False)  # the papers do not bound the weights
        # The papers draw one series' shocks in no particular order.
        return model.set_params(bootstrap=_STRATEGIES[strategy](N_BOOT, joint=False), **settings)


def matching(process):
    """Return the forecaster of the process's own orders, with its other defaults."""
    p, q = np.size(process.ar), np.size(process.ma)
    if process.omega is None:
        return ARFIMA(p=p, q=q)
    vol_order = (np.size(process.beta), np.size(process.phi))
    if process.d or q:
        return FARIMAFIGARCH(p=p, d=None if process.d else 0, q=q, vol_order=vol_order)
    if p:
        return ARFIGARCH(p=p, vol_order=vol_order)
    if process.alpha == 1:
        return FIGARCH(vol_order=vol_order)
    return HYGARCH(vol_order=vol_order)


def _process(row):
    values = {name: [float(x) for x in row[name].split()] for name in ("ar", "ma", "phi", "beta")}
    values["phi"] = [phi for phi in values["phi"] if phi]
    values |= {name: float(row[name]) for name in ("d", "omega", "d_vol", "alpha") if row[name]}
    if row["errors"] in ("t5", "t7"):
        return Process(**values, errors="t", df=int(row["errors"][1]))
    return Process(**values, errors=row["errors"])


def published():
    """Return the published cells, with each one's design named."""
    path = Path(__file__).with_name("published_coverage.csv")
    cells = pd.read_csv(path, dtype=dict.fromkeys(_KEYS[:-1], str))
    cells[_KEYS[:-1]] = cells[_KEYS[:-1]].fillna("")
    cells["design"] = [
        f"{row.source.split('-')[0].replace('ar', 'sieve')} {row.table} "
        f"{f'd={row.d} ' if row.source.startswith('ar') else ''}{row.errors} n={row.n}"
        for row in cells.itertuples()
    ]
    return cells


def published_designs():
    """Return the papers' 124 designs."""
    designs = []
    for name, cells in published().groupby("design", sort=False):
        process = _process(cells.iloc[0])
        columns = (tuple(cells[column].unique().tolist()) for column in ("h", "target", "method"))
        designs.append(Design(name, process, matching(process), int(cells["n"].iloc[0]), *columns))
    return designs


def _laplace(rng, size):
    return rng.laplace(0, 0.5**0.5, size)


def _uniform(rng, size):
    return rng.uniform(-(3**0.5), 3**0.5, size)


def _left_skewed(rng, size):
    return (4 - rng.gamma(4, size=size)) / 2


def further_designs():
    """Return designs that played no part in shaping the default strategy."""
    both = ("value", "volatility")
    cases = [
        ("d=-0.3, uniform", Process(d=-0.3, errors=_uniform), 60, None),
        ("d=0.15, AR -0.5, Laplace", Process(d=0.15, ar=-0.5, errors=_laplace), 200, None),
        ("d=0.8, MA 0.4, left skew", Process(d=0.8, ma=0.4, errors=_left_skewed), 250, None),
        ("d=1.4, AR 0.3, MA 0.3", Process(d=1.4, ar=0.3, ma=0.3), 500, None),
        ("d=0.35, t4", Process(d=0.35, errors="t", df=4), 1000, None),
        ("ARFIMA(1,d,1) fitted as (0,d,0)", Process(d=0.2, ar=0.4, ma=0.2), 300, ARFIMA()),
        ("ARFIMA(2,d,0) fitted as (1,d,0)", Process(d=0.25, ar=(0.4, -0.25)), 300, ARFIMA(p=1)),
        ("FIGARCH(1,0.35,0), Laplace",
         Process(omega=0.2, d_vol=0.35, beta=0.25, errors=_laplace), 800, None),
        ("FIGARCH(1,0.6,1), left skew",
         Process(omega=0.03, phi=0.25, d_vol=0.6, beta=0.65, errors=_left_skewed), 1000, None),
        ("HYGARCH(1,0.55,0), t10",
         Process(omega=0.05, d_vol=0.55, beta=0.3, alpha=0.9, errors="t", df=10), 700, None),
        ("FIGARCH(1,d,1) fitted as (1,d,0)",
         Process(omega=0.05, phi=0.15, d_vol=0.45, beta=0.5), 800, FIGARCH(vol_order=(1, 0))),
    ]  # fmt: skip
    return [
        Design(
            name, process, model or matching(process), n, targets=both[: 1 + bool(process.omega)]
        )
        for name, process, n, model in cases
    ]
