"""The step from format 2 to format 3."""

from typing import Any

State = dict[str, Any]


def _cache(old: State) -> State:
    new = dict(old)
    new["draws"] = 1 if new.pop("first_release") else 2
    new["short_sample"], new["scale_factor"] = new.pop("scant", False), new.pop("spread", 1.0)
    return new | {"passed_over": (), "sieve": old["sieve"] and _cache(old["sieve"])}


def migrate(state: State) -> State:
    """Return a stored forecaster's attributes in format 3."""
    if (old := state.get("_sampler")) is None:
        return state
    return state | {"_sampler": old | {"members": list(map(_cache, old["members"]))}}
