"""A model's moments, brought from its own scale to the data's."""

import numpy as np

from sktime_lm._kernels.arrays import Array
from sktime_lm._models.model import Model
from sktime_lm._sampling.protocol import Forecast


def future_moments(model: Model, own: Forecast) -> Forecast:
    """Undo the scale. A shock's size is taken at the median of its step."""
    scale, effects = model.spec.scale, model.effects(own.volatility[:1] * np.eye(1, own.mean.size))
    mean, sd = scale.moments(*own, model.residuals, effects[0])
    with np.errstate(over="ignore"):  # the callers report what is not finite
        return Forecast(mean, sd, np.exp(scale.log_slope(own.mean)) * own.volatility)


def past_moments(model: Model, mean: Array, sd: Array) -> tuple[Array, Array]:
    """Undo the scale in each value's one-step prediction and its shock's size."""
    scale, one_shock = model.spec.scale, np.sqrt(np.mean(sd**2)) * np.eye(1, sd.size)[0]
    found = scale.moments(mean, sd, sd, model.residuals, one_shock)[0]
    found = np.where(np.arange(sd.size) >= model.start_up, found, scale.inverse(mean))
    return found, np.exp(scale.log_slope(mean)) * sd
