"""Parameters that are held at given values.

Users give them as they are reported. Some reported values mix working ones, as GJR's gamma and
FIGARCH's omega do, so the working value that is held can move with the free ones.
"""

from dataclasses import replace

import numpy as np

from sktime_lm._kernels.arrays import Array
from sktime_lm._kernels.roots import largest_root
from sktime_lm._models import parameters
from sktime_lm._models.layout import Held, places
from sktime_lm._models.spec import Spec
from sktime_lm._models.working import Units
from sktime_lm.exceptions import ParameterError

_TRIES, _FURTHER = 500, 8  # random starts that are drawn, and kept


def _zero_and_one(rows: Array, place: int) -> Array:
    both = np.array([rows, rows])
    both[0, ..., place], both[1, ..., place] = 0.0, 1.0
    return both


def _solved(one: Held, reported: dict[str, Array], value: float) -> Array:
    """Return the working value, from what is reported at 0 and at 1; the map is a straight line."""
    low, high = reported[one.name] if one.place is None else reported[one.name][..., one.place]
    return (value - low) / (high - low)


def in_units(spec: Spec, units: Units) -> Spec:
    """Return the model with its fixed values put in these units."""
    layout, found = spec.layout, []
    law = spec.law.named(np.array(spec.law.start)) | {one.name: one.value for one in spec.fixed}
    with np.errstate(divide="ignore"):  # what is out of range is refused later
        shape = spec.law.given(*np.array([law[one.name] for one in spec.law.parameters], float))
    for j, one in spec.held.items():
        if j >= layout.law:
            working = shape[j - layout.law]
        elif one.name == "variance_coef":
            working = one.value * units.variance_scale[j - layout.law]
        elif j >= layout.variance:
            working = one.value
        elif one.name == "mean":
            working = 0.0  # it is the units' centre
        else:
            reported = parameters.named(spec, units, _zero_and_one(spec.blank(), j))
            working = _solved(one, reported, one.value)
        found.append(one._replace(working=float(working), unit=units.unit))
    return replace(spec, fixed=tuple(found))


def hold(spec: Spec, thetas: Array) -> Array:
    """Return the parameters with the fixed ones at their values."""
    if not spec.held:
        return thetas
    thetas, layout, process = thetas.copy(), spec.layout, spec.variance
    v = spec.of_variance(thetas)
    for j, one in 2 * [*spec.held.items()]:  # twice, as one may depend on a later one
        if layout.variance <= j < layout.law:
            both = process.named(_zero_and_one(v, j - layout.variance))
            thetas[..., j] = _solved(one, process.in_data_units(both, one.unit), one.working)
        else:
            thetas[..., j] = one.working
    return thetas


def is_stable(spec: Spec, theta: Array) -> bool:
    """Say whether each lag polynomial with a fixed term can be inverted."""
    where, names = places(spec.parameters), {one.name for one in spec.fixed}
    own = (one for one in spec.parameters if one.polynomial and one.size and one.name in names)
    return all(largest_root(-one.polynomial * theta[where[one.name]]) < 1 for one in own)


def is_admissible(spec: Spec, theta: Array) -> bool:
    """Say whether the fixed values are within their bounds, and their polynomials stable."""
    lower, upper = spec.bounds
    inside = all(lower[j] <= theta[j] <= upper[j] for j in spec.held)
    return inside and is_stable(spec, theta)


def outside_the_region(spec: Spec) -> ParameterError:
    """Return the error for fixed values that no model has."""
    values = ", ".join(f"{one.name}={one.value:g}" for one in spec.held.values())
    return ParameterError(
        f"No model of this kind has the fixed values {values}: one is out of its range, or they "
        "make a lag polynomial or the variance explode, or the variance negative. Change them."
    )


def starts_beside_fixed(spec: Spec, starts: Array, moving: slice) -> Array:
    """Return the starts that suit the fixed values, and a few with other ``moving`` ones."""
    if not spec.held:
        return starts
    rng, own = np.random.default_rng(0), np.zeros(spec.layout.size, bool)
    own[moving] = spec.free[moving]
    drawn = rng.choice(starts, _TRIES)
    varied = np.where(drawn, drawn * rng.lognormal(size=drawn.shape), rng.normal(size=drawn.shape))
    drawn = np.where(own, varied.clip(*spec.bounds), drawn)
    found = []
    for theta in hold(spec, np.vstack([starts, drawn[: _TRIES * own.any()]])):
        if is_admissible(spec, theta) and not spec.variance.fault(spec.of_variance(theta)):
            found.append(theta)
        if len(found) == len(starts) + _FURTHER:
            break
    if not found:
        raise outside_the_region(spec)
    return np.array(found)
