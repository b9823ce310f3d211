"""Working parameter vectors as named values in the data's units."""

import numpy as np

from sktime_lm._kernels.layout import Array
from sktime_lm._models.spec import Spec
from sktime_lm._models.working import Units


def named(spec: Spec, units: Units, thetas: Array) -> dict[str, Array]:
    """Name the parameters along the last axis; a polynomial keeps that axis."""
    at, unit = spec.layout, units.unit
    coef = thetas[..., int(spec.constant) : at.d] * unit / units.x_scale
    values = {}
    if spec.constant:
        values["mean"] = units.centre + unit * thetas[..., 0] - coef @ units.x_centre
    if spec.regressors:
        values["coef"] = coef
    values["d"] = thetas[..., at.d] + spec.differences
    values["ar"], values["ma"] = thetas[..., at.ar : at.ma], thetas[..., at.ma : at.sar]
    if at.period > 1:
        values["seasonal_ar"] = thetas[..., at.sar : at.sma]
        values["seasonal_ma"] = thetas[..., at.sma : at.c]
    level = thetas[..., at.c] * unit * unit
    if not at.lags:
        return {**values, "sigma2": level}
    beta = thetas[..., at.beta :]
    values["omega"] = level * (1 - beta.sum(axis=-1))
    values["phi"], values["d_vol"] = thetas[..., at.phi : at.beta], thetas[..., at.c + 1]
    values["beta"] = beta
    if spec.variance.free_alpha:
        values["alpha"] = thetas[..., at.c + 2]
    return values


def positions(spec: Spec) -> dict[tuple[str, int | None], int]:
    """Map each estimated value's name and place in its group to its working position."""
    at, neutral = spec.layout, Units(0.0, 1.0, np.zeros(spec.regressors), np.ones(spec.regressors))
    found: dict[tuple[str, int | None], int] = {}
    for name, place in named(spec, neutral, np.arange(at.size, dtype=float)).items():
        if name in ("d", "omega"):
            found[name, None] = at.d if name == "d" else at.c
        elif place.ndim == 0:
            found[name, None] = int(place)
        else:
            found.update({(name, i): int(j) for i, j in enumerate(place)})
    return {key: j for key, j in found.items() if spec.free[j]}


def estimated(spec: Spec, units: Units, thetas: Array) -> Array:
    """Return the estimated values in the data's units, in the order of ``positions``."""
    values = named(spec, units, thetas)
    columns = [values[name] if i is None else values[name][..., i] for name, i in positions(spec)]
    return np.stack(columns, axis=-1)
