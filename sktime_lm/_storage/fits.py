"""A fit and its refits as plain data. Parts and parameters go by name."""

from dataclasses import asdict, fields
from typing import Any

import numpy as np

from sktime_lm._estimation.estimator import Estimator
from sktime_lm._estimation.search import Fit, StandIn
from sktime_lm._estimation.widths import Widths
from sktime_lm._kernels.arrays import Array
from sktime_lm._models.events import Event
from sktime_lm._models.laws import LAWS
from sktime_lm._models.layout import Held, places
from sktime_lm._models.mean.terms import Harmonics, LagFactor
from sktime_lm._models.model import Model
from sktime_lm._models.modelled import with_pattern
from sktime_lm._models.pattern import Cycle, Pattern, SeasonTimes
from sktime_lm._models.scales import SCALES
from sktime_lm._models.spec import Spec
from sktime_lm._models.variance import PROCESSES
from sktime_lm._models.working import Units
from sktime_lm._sampling.cache import RefitCache
from sktime_lm._sampling.replicates import Refits, Replicator
from sktime_lm._sampling.residual_errors import ResidualErrors
from sktime_lm._storage.older_draws import WAYS, way_of
from sktime_lm.exceptions import StorageError
from sktime_lm.memory._semiparametric import Semiparametric

State = dict[str, Any]
_TABLES = {"seasons": LagFactor, "harmonics": Harmonics, "fixed": Held}
_OF_A_FIT = ("converged", "short_sample")


def _by_name(spec: Spec, thetas: Array) -> State:
    named = {name: thetas[..., place] for name, place in places(spec.parameters).items()}
    return {name: values for name, values in named.items() if values.shape[-1]}


def _in_order(spec: Spec, named: State) -> Array:
    return np.concatenate([named[one.name] for one in spec.parameters if one.size], axis=-1)


def _pack_spec(spec: Spec) -> State:
    plain = {field.name: getattr(spec, field.name) for field in fields(spec)}
    plain |= {name: [row._asdict() for row in plain[name]] for name in _TABLES}
    plain |= {"pattern": spec.pattern and asdict(spec.pattern), "clock": spec.clock is not None}
    plain["scale"] = spec.scale.name, asdict(spec.scale)
    return plain | {"variance": (spec.variance.name, asdict(spec.variance)), "law": spec.law.name}


def _unpack_pattern(kept: State) -> Pattern:
    means = tuple(Cycle(**one) for one in kept["means"])
    cycles: State = {"means": means, "scale": kept["scale"] and Cycle(**kept["scale"])}
    return Pattern(**kept | cycles)


def _unpack_spec(spec: State, clock: SeasonTimes) -> Spec:
    (name, options), law = spec["variance"], spec["law"]
    if name not in PROCESSES or law not in LAWS:
        raise StorageError(
            f"This forecaster has a {name} variance and {law} shocks, and this release lacks "
            "one of them. Upgrade sktime-lm to open it."
        )
    parts: State = {"variance": PROCESSES[name](**options), "law": LAWS[law]}
    parts |= {
        name: tuple(row(**one) for one in spec.get(name, ())) for name, row in _TABLES.items()
    }
    parts["pattern"] = spec.get("pattern") and _unpack_pattern(spec["pattern"])
    parts["scale"] = SCALES[spec["scale"][0]](**spec["scale"][1])
    parts["clock"] = clock if spec.get("clock") else None
    return Spec(**spec | parts)


def pack_cache(cache: RefitCache) -> State:
    """Return a fit, its refits and those of its sieve."""
    fit = cache.replicator.fit
    model, spec = fit.model, fit.model.spec
    return {
        "spec": _pack_spec(spec),
        "units": asdict(model.units),
        "parameters": _by_name(spec, model.theta),
        "y": model.y,
        "X": model.X,
        "estimator": asdict(fit.estimator),
        **{name: getattr(fit, name) for name in _OF_A_FIT},
        "stand_ins": [tuple(one) for one in fit.stand_ins],
        "recurring": [one._asdict() for one in fit.recurring],
        "widths": fit.widths._asdict(),
        "draws": way_of(cache.replicator),
        "refits": {
            key: {"parameters": _by_name(spec, thetas), "sizes": sizes, "kept": kept}
            for key, (thetas, sizes, kept) in cache.refits.items()
        },
        "sieve": cache.sieve and pack_cache(cache.sieve),
        "calibration": cache.calibration and cache.calibration._asdict(),
    }


def unpack_fit(kept: State, clock: SeasonTimes) -> Fit:
    """Return the fit that ``pack_cache`` stored."""
    spec, estimator = _unpack_spec(kept["spec"], clock), kept["estimator"]
    theta = _in_order(spec, kept["parameters"])
    memory = estimator["memory"] and Semiparametric(**estimator["memory"])
    model = Model(spec, Units(**kept["units"]), theta, kept["y"], kept["X"])
    how = Estimator(**estimator | {"memory": memory})
    widths = Widths(**kept["widths"])
    stand_ins = [StandIn(*one) for one in kept["stand_ins"]]
    for at, value in kept.get("passed_over", ()):  # format 3 held these as the model sees them
        both = spec.scale.inverse(with_pattern(spec, np.array([[value], [model.y[at]]]), at))
        stand_ins.append(StandIn(at, *both.ravel().tolist()))
    events = tuple(stand_ins), tuple(Event(**one) for one in kept["recurring"])
    return Fit(
        model,
        how,
        widths=widths,
        stand_ins=events[0],
        recurring=events[1],
        **{name: kept[name] for name in _OF_A_FIT},
    )


def unpack_cache(kept: State, like: Replicator, clock: SeasonTimes) -> RefitCache:
    """Undo ``pack_cache``; the seed and the strategy's settings come from ``like``."""
    fit = unpack_fit(kept, clock)
    refits = {
        key: Refits(_in_order(fit.model.spec, one["parameters"]), one["sizes"], one["kept"])
        for key, one in kept["refits"].items()
    }
    replicator, cache = WAYS[kept["draws"]]
    settings: State = {field.name: getattr(like, field.name) for field in fields(like)}
    return cache(
        replicator(**{**settings, "fit": fit}),
        refits,
        kept["sieve"] and unpack_cache(kept["sieve"], like, clock),
        kept.get("calibration") and ResidualErrors(**kept["calibration"]),
    )
