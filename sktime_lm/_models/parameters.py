"""Working parameter vectors as named values in the data's units."""

import numpy as np

from sktime_lm._kernels.arrays import Array
from sktime_lm._models.layout import places
from sktime_lm._models.spec import Spec
from sktime_lm._models.working import Units


def named(spec: Spec, units: Units, thetas: Array) -> dict[str, Array]:
    """Name the parameters along the last axis; a polynomial keeps that axis."""
    layout, unit = spec.layout, units.unit
    coef = thetas[..., int(spec.constant) : layout.d] * unit / units.x_scale
    values = {}
    if spec.constant:
        values["mean"] = units.centre + unit * thetas[..., 0] - coef @ units.x_centre
    if spec.harmonics:
        values["harmonics"] = coef[..., : spec.harmonics]
    if spec.regressors:
        values["coef"] = coef[..., spec.harmonics :]
    values["d"] = thetas[..., layout.d] + spec.differences
    values["ar"] = thetas[..., layout.ar : layout.ma]
    values["ma"] = thetas[..., layout.ma : layout.sar]
    if layout.period > 1:
        values["seasonal_ar"] = thetas[..., layout.sar : layout.sma]
        values["seasonal_ma"] = thetas[..., layout.sma : layout.sd]
    if spec.seasonal_d_range:
        values["seasonal_d"] = thetas[..., layout.sd] + spec.seasonal[1]
    values |= spec.variance.in_data_units(spec.variance.named(spec.of_variance(thetas)), unit)
    if spec.variance.regressors:
        values["variance_coef"] = values["variance_coef"] / units.variance_scale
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
    return np.stack(columns, axis=-1)
