"""The step from format 3 to format 4."""

from typing import Any

from sktime_lm._storage.histories import pack_history
from sktime_lm._storage.indexes import from_plain, to_plain
from sktime_lm._storage.older_calendar import older_placement, was_read_by_rows

State = dict[str, Any]


def _spec(old: State) -> State:
    """Turn the number that was added before a logarithm into a scale."""
    new = dict(old)
    offset = new.pop("log_shift", None)
    return new | {"scale": ("none", {}) if offset is None else ("log", {"offset": offset})}


def _cache(old: State) -> State:
    sieve = old["sieve"] and _cache(old["sieve"])
    return old | {"spec": _spec(old["spec"]), "stand_ins": [], "recurring": [], "sieve": sieve}


def _periods(spec: State) -> list[float]:
    pattern = spec.get("pattern") or {"means": (), "scale": None}
    parts = *spec["seasons"], *spec["harmonics"], *pattern["means"], pattern["scale"]
    return [part["period"] for part in parts if part]


def _history(old: State, members: list[State]) -> State:
    """Keep the way in which the dates were read."""
    index = from_plain(old["index"])
    periods = tuple(period for one in members for period in _periods(one["spec"]))
    placement = older_placement(index, periods)
    packed = placement and to_plain(pack_history(placement))
    return old | {"by_rows": was_read_by_rows(index), "placement": packed}


def migrate(state: State) -> State:
    """Return a stored forecaster's attributes in format 4."""
    if (old := state.get("_sampler")) is None:
        return state
    members = list(map(_cache, old["members"]))
    history = _history(state["_history"], members)
    sampler = old | {"members": members, "events": None, "unit": 0.0}
    return state | {"_history": history, "_sampler": sampler}
