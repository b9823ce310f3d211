"""A forecaster's attributes, packed for a pickle and unpacked from any format so far.

No private class goes into a pickle, so the internals are free to change. To change the
format, raise ``FORMAT``, add a step to ``_MIGRATIONS``, and store new test fixtures
beside the old ones.
"""

from collections.abc import Callable
from dataclasses import replace

from sktime_lm._models.events import Event
from sktime_lm._sampling.sampler import Sampler
from sktime_lm._selection.average import Average
from sktime_lm._storage import format_1, format_2, format_3
from sktime_lm._storage.books import pack_book, unpack_book
from sktime_lm._storage.fits import State, pack_cache, unpack_cache, unpack_fit
from sktime_lm._storage.histories import pack_history, unpack_history
from sktime_lm._storage.indexes import from_plain, to_plain
from sktime_lm.exceptions import StorageError

FORMAT = 4
# Each leads from its key to the next format.
_MIGRATIONS: dict[int, Callable[[State], State]] = {
    1: format_1.migrate,
    2: format_2.migrate,
    3: format_3.migrate,
}


def pack(attributes: State) -> State:
    """Return a forecaster's attributes as they are stored."""
    state = {**attributes, "_format": FORMAT}
    if (sampler := state.get("_sampler")) is not None:
        state["_history"] = pack_history(state["_history"])
        state["_sampler"] = {
            "strategy": sampler.strategy,
            "seed": sampler.seed,
            "weights": sampler.weights,
            "bounds": sampler.bounds,
            "unit": sampler.unit,
            "events": sampler.events and [one._asdict() for one in sampler.events],
            "members": [pack_cache(member.cache) for member in sampler.members],
        }
    return to_plain(pack_book(state) if "_factors" in state else state)


def unpack(stored: State) -> State:
    """Return the attributes that ``pack`` stored, in this release or an earlier one."""
    state = dict(stored)
    found = state.pop("_format")
    if found > FORMAT:
        raise StorageError(
            f"This forecaster was stored in format {found}, and this release reads formats up "
            f"to {FORMAT}. Upgrade sktime-lm to open it."
        )
    for version in range(found, FORMAT):
        state = _MIGRATIONS[version](state)
    state = from_plain(state)
    if "_factors" in state:
        return unpack_book(state)
    if (kept := state.get("_sampler")) is not None:
        history = state["_history"] = unpack_history(state["_history"])
        seasons = history.season_clock
        fits = tuple(unpack_fit(member, seasons) for member in kept["members"])
        average = Average(fits, kept["weights"])
        fresh = Sampler.of(average, kept["strategy"], kept["seed"], history.clock).within(
            kept["bounds"], kept["unit"]
        )
        members = tuple(
            member._replace(cache=unpack_cache(stored_member, member.cache.replicator, seasons))
            for member, stored_member in zip(fresh.members, kept["members"], strict=True)
        )
        events = kept["events"] and tuple(Event(**one) for one in kept["events"])
        fresh = replace(fresh, members=members, events=events)
        state["_sampler"] = fresh.given(*history.arrays(), history.clock)
    return state
