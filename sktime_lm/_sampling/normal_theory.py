"""Futures for a series with too few residuals to resample."""

import numpy as np
from scipy.special import chdtri

from sktime_lm._models.model import Model
from sktime_lm._sampling.protocol import FittedModel, Paths


def from_normal_theory(fitted: Model, view: FittedModel) -> Paths:
    """Draw the variance, the constant and the shocks, which gives Student's t."""
    forecast, rng = view.forecast(), view.rng
    spare = fitted.nobs - fitted.spec.constant
    slices = (rng.permutation(view.n_boot) + 0.5) / view.n_boot
    volatility = np.sqrt(fitted.nobs / chdtri(spare, slices))[:, None] * forecast.volatility
    constant = fitted.spec.constant * rng.standard_normal((view.n_boot, 1)) / fitted.nobs**0.5
    z = view._normal_shocks() + constant
    return Paths(forecast.mean + view.effects(z * volatility), volatility)
