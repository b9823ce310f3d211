"""What a fitted forecaster keeps when it is pickled, as plain versioned data.

No private class goes into a pickle, so the internals are free to change. To change the
format, raise ``FORMAT``, add a step to ``_MIGRATIONS``, and store new test fixtures
beside the old ones.
"""

from collections.abc import Callable
from dataclasses import asdict, replace
from typing import Any

from sktime_lm._estimation.estimator import Estimator
from sktime_lm._estimation.search import Fit
from sktime_lm._models.model import Model
from sktime_lm._models.spec import Spec, Variance
from sktime_lm._models.working import Units
from sktime_lm.bootstrap._protocol import Ledger
from sktime_lm.bootstrap._replicates import Refits, Replicator
from sktime_lm.bootstrap._sampler import Sampler
from sktime_lm.exceptions import StorageError
from sktime_lm.forecasters._history import History
from sktime_lm.forecasters._plain import from_plain, to_plain
from sktime_lm.memory._semiparametric import Semiparametric

FORMAT = 1
State = dict[str, Any]
_MIGRATIONS: dict[int, Callable[[State], State]] = {}  # each from its key to the next format


def _pack_ledger(ledger: Ledger) -> State:
    return {
        "fit": asdict(ledger.replicator.fit),
        "first_release": ledger.replicator.first_release,
        "refits": {name: refits._asdict() for name, refits in ledger.refits.items()},
        "sieve": ledger.sieve and _pack_ledger(ledger.sieve),
    }


def _unpack_fit(fit: State) -> Fit:
    model, estimator = fit["model"], fit["estimator"]
    spec = Spec(**{**model["spec"], "variance": Variance(**model["spec"]["variance"])})
    memory = estimator["memory"] and Semiparametric(**estimator["memory"])
    return Fit(
        Model(**{**model, "spec": spec, "units": Units(**model["units"])}),
        Estimator(**{**estimator, "memory": memory}),
        fit["converged"],
    )


def _unpack_ledger(ledger: State, like: Replicator) -> Ledger:
    first_release = ledger.get("first_release", True)
    return Ledger(
        replace(like, fit=_unpack_fit(ledger["fit"]), first_release=first_release),
        {name: Refits(**refits) for name, refits in ledger["refits"].items()},
        ledger["sieve"] and _unpack_ledger(ledger["sieve"], like),
    )


def pack(attributes: State) -> State:
    """Return a forecaster's attributes as they are stored."""
    state = {**attributes, "_format": FORMAT}
    if (sampler := state.get("_sampler")) is not None:
        history = state["_history"]
        state["_history"] = {
            name: getattr(history, name) for name in ("index", "y", "X", "columns", "stale", "idle")
        }
        state["_sampler"] = {
            "strategy": sampler.strategy,
            "seed": sampler.ledger.replicator.seed,
            "ledger": _pack_ledger(sampler.ledger),
        }
    return to_plain(state)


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
    if (kept := state.get("_sampler")) is not None:
        history = state["_history"] = History(**state["_history"])
        fresh = Sampler.of(_unpack_fit(kept["ledger"]["fit"]), kept["strategy"], kept["seed"])
        ledger = _unpack_ledger(kept["ledger"], fresh.ledger.replicator)
        state["_sampler"] = replace(fresh, ledger=ledger).given(*history.arrays())
    return state
