"""The step from format 1, whose parameters were positions in one vector, to format 2."""

from itertools import accumulate
from typing import Any

import numpy as np

State = dict[str, Any]


def _variance(old: State) -> tuple[str, State]:
    if not old["lags"]:
        return "constant", {}
    options = {"order": (old["n_beta"], old["n_phi"]), "truncation": old["lags"]}
    return "hygarch" if old["free_alpha"] else "figarch", options


def _parameters(spec: State, thetas: Any) -> State:
    variance = spec["variance"]
    sizes = {
        "mean": int(spec["constant"]),
        "coef": spec["regressors"],
        "d": 1,
        "ar": spec["p"],
        "ma": spec["q"],
        "seasonal_ar": spec["seasonal"][0],
        "seasonal_ma": spec["seasonal"][2],
        "omega" if variance["lags"] else "sigma2": 1,
        "d_vol": 1,
        "alpha": 1,
        "phi": variance["n_phi"],
        "beta": variance["n_beta"],
    }
    return dict(zip(sizes, np.split(thetas, list(accumulate(sizes.values())), -1), strict=False))


def _cache(ledger: State) -> State:
    fit = ledger["fit"]
    model, spec = fit["model"], dict(fit["model"]["spec"])
    spec["presample_weight"] = spec.pop("anchor")
    return {
        "spec": spec | {"variance": _variance(spec["variance"]), "law": "normal"},
        "units": model["units"] | {"variance_scale": np.zeros(0)},
        "parameters": _parameters(spec, model["theta"]),
        "y": model["y"],
        "X": model["X"],
        "estimator": fit["estimator"] | {"regularised": False},
        "converged": fit["converged"],
        "first_release": True,
        "refits": {
            key: {
                "parameters": _parameters(spec, one["thetas"]),
                "sizes": one["sizes"],
                "kept": one["kept"],
            }
            for key, one in ledger["refits"].items()
        },
        "sieve": ledger["sieve"] and _cache(ledger["sieve"]),
    }


def migrate(state: State) -> State:
    """Return a stored forecaster's attributes in format 2."""
    if (old := state.get("_sampler")) is None:
        return state
    average = {"weights": np.ones(1), "members": [_cache(old["ledger"])]}
    return state | {"_sampler": {"strategy": old["strategy"], "seed": old["seed"], **average}}
