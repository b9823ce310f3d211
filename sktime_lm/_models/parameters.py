"""Working parameter vectors as named values in the data's units."""

import numpy as np

from sktime_lm._kernels.arrays import Array
from sktime_lm._models.layout import places
from sktime_lm._models.spec import Spec
from sktime_lm._models.working import Units


def named(spec: Spec, units: Units, thetas: Array) -> dict[str, Array]:
    """Name the parameters along the last axis; a polynomial keeps that axis."""
    layout, unit, where, first = (
        spec.layout,
        units.unit,
        places(spec.parameters),
        int(spec.constant),
    )
    coef = thetas[..., first : layout.d] * unit / units.x_scale
    values = {}
    if spec.constant:
        values["mean"] = units.centre + unit * thetas[..., 0] - coef @ units.x_centre
    for name in (*spec.harmonic_names, "shift", "coef"):
        if where[name].start < where[name].stop:
            values[name] = coef[..., where[name].start - first : where[name].stop - first]
    for pattern, factor in zip(spec.factor_names, spec.factors, strict=True):
        for one in factor.parameters(pattern):
            value = thetas[..., where[one.name]]
            values[one.name] = value if one.polynomial else value[..., 0] + factor.differences
    values |= spec.variance.in_data_units(spec.variance.named(spec.of_variance(thetas)), unit)
    if spec.variance.regressors:
        values["variance_coef"] = values["variance_coef"] / units.variance_scale
        if ceilings := spec.variance.ceilings:
            values["omega"] = values["omega"] + values["variance_coef"] @ ceilings
            values["variance_coef"] = values["variance_coef"] * np.where(ceilings, -1, 1)
    else:
        values.pop("variance_coef", None)
    return values | spec.law.named(thetas[..., layout.law :])


def positions(spec: Spec) -> dict[tuple[str, int | None], int]:
    """Map each estimated value's name and place in its group to its working position."""
    where, found = places(spec.parameters), {}
    for name, value in named(spec, Units.neutral(spec), spec.blank()).items():
        for i, j in enumerate(range(where[name].start, where[name].stop)):
            if spec.free[j]:
                found[name, i if np.ndim(value) else None] = j
    return found


def estimated(spec: Spec, units: Units, thetas: Array) -> Array:
    """Return the estimated values in the data's units, in the order of ``positions``."""
    values = named(spec, units, thetas)
    columns = [values[name] if i is None else values[name][..., i] for name, i in positions(spec)]
    return np.stack(columns, axis=-1) if columns else thetas[..., :0]
