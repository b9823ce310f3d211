"""The step from format 3 to format 4."""

from typing import Any

State = dict[str, Any]


def _spec(old: State) -> State:
    """Turn the number that was added before a logarithm into a scale."""
    new = dict(old)
    offset = new.pop("log_shift", None)
    return new | {"scale": ("none", {}) if offset is None else ("log", {"offset": offset})}


def _cache(old: State) -> State:
    sieve = old["sieve"] and _cache(old["sieve"])
    return old | {"spec": _spec(old["spec"]), "stand_ins": [], "recurring": [], "sieve": sieve}


def migrate(state: State) -> State:
    """Return a stored forecaster's attributes in format 4."""
    if (old := state.get("_sampler")) is None:
        return state
    members = list(map(_cache, old["members"]))
    return state | {"_sampler": old | {"members": members, "events": None}}
