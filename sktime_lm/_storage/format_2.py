"""The step from format 2 to format 3."""

import math
from typing import Any

State = dict[str, Any]


def _spec(old: State) -> State:
    """Turn the one season, and its harmonics, into tables."""
    new = dict(old)
    (p, differences, q, period), memory = new.pop("seasonal"), new.pop("seasonal_d_range", None)
    season = {"period": period, "p": p, "differences": differences, "q": q, "d_range": memory}
    terms = new.get("harmonics", 0)
    return new | {
        "seasons": [season] if period > 1 else [],
        "harmonics": [{"period": period, "terms": terms}] if terms else [],
    }


def _cache(old: State) -> State:
    new = old | {"spec": _spec(old["spec"]), "estimator": dict(old["estimator"])}
    new["estimator"]["prior_strength"] = float(new["estimator"].pop("regularised"))
    new["draws"] = 1 if new.pop("first_release") else 2
    new["short_sample"] = new.pop("scant", False)
    new["widths"] = {"fixed": (new.pop("spread", 1.0),)}
    return new | {"passed_over": (), "sieve": old["sieve"] and _cache(old["sieve"])}


def migrate(state: State) -> State:
    """Return a stored forecaster's attributes in format 3."""
    if "sp" in state:  # an AutoARFIMA, whose default would now give it a floor
        state = state | {"bounds": None}
    if (old := state.get("_sampler")) is None:
        return state
    return state | {
        "_sampler": old
        | {"bounds": (-math.inf, math.inf), "members": list(map(_cache, old["members"]))}
    }
