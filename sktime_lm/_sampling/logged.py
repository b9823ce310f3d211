"""The moments, on the data's scale, of a model of logarithms."""

import numpy as np

from sktime_lm._kernels.arrays import Array
from sktime_lm._models.model import Model
from sktime_lm._models.scales import unlogged
from sktime_lm._sampling.protocol import Forecast

_SLICES = 200  # of the residuals, which stand for all of them


def _beyond_normal(model: Model, effects: Array) -> Array:
    """Return what the residuals' shape adds to ``log E exp(effect z)`` (Duan's smearing)."""
    z = np.sort(model.residuals)
    if not z.std():
        return np.zeros(effects.size)
    count = min(z.size, _SLICES)
    sizes = z.size // count + (np.arange(count) < z.size % count)
    shares, z = sizes / z.size, np.add.reduceat(z, sizes.cumsum() - sizes) / sizes
    z = z - shares @ z
    z = z / np.sqrt(shares @ z**2)
    powers = np.outer(effects, z)
    top = powers.max(axis=1)  # taken out, so that no exponential overflows
    return top + np.log(np.sum(shares * np.exp(powers - top[:, None]), axis=1)) - effects**2 / 2


def _lognormal(model: Model, logs: Forecast, excess: Array) -> Forecast:
    shift = model.spec.log_shift or 0.0
    with np.errstate(over="ignore", invalid="ignore"):
        mean = unlogged(model.spec, logs.mean + logs.sd**2 / 2 + excess)
        sd = (mean + shift) * np.sqrt(np.expm1(logs.sd**2))
        return Forecast(mean, sd, np.exp(logs.mean) * logs.volatility)


def future_moments(model: Model, logs: Forecast) -> Forecast:
    """Undo the logarithm. A shock's size is taken at the median of its step."""
    first = logs.volatility[:1] * np.eye(1, logs.mean.size)
    return _lognormal(model, logs, np.cumsum(_beyond_normal(model, model.effects(first)[0])))


def past_moments(model: Model, mean: Array, sd: Array) -> tuple[Array, Array]:
    """Undo the logarithm in each value's one-step prediction and its shock's size."""
    predicted = np.arange(sd.size) >= model.start_up
    excess = _beyond_normal(model, np.sqrt(np.mean(sd**2, keepdims=True)))
    found = _lognormal(model, Forecast(mean, sd * predicted, sd), excess * predicted)
    return found.mean, found.volatility
