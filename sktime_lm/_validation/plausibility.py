"""The last line of defence: a warning for forecasts that no reading of the data supports."""

import numpy as np

from sktime_lm._checks import warn
from sktime_lm._kernels.arrays import Array
from sktime_lm._models.model import Model
from sktime_lm._sampling.protocol import Paths
from sktime_lm.exceptions import ForecastWarning

# In units of the data's range, which may grow again by as much in as many steps.
_FORECAST, _SPREAD = 2.5, 8.0


def check_plausible(model: Model, forecast: Array | None = None, **spreads: Array) -> None:
    """Warn if a ``forecast``, or any of the named ``spreads``, is far too large.

    Each has a column a step. A spread is a distance in the data's units.
    """
    if model.degenerate:
        return
    low, high = model.extremes
    found = {name: (values, values / _SPREAD) for name, values in spreads.items()}
    if forecast is not None:
        found["forecast"] = forecast, np.maximum(low - forecast, forecast - high) / _FORECAST
    for name, (values, size) in found.items():
        far = ~(size <= (high - low) * (1 + np.arange(1, size.size + 1) / model.y.size))
        if far.any():
            step = int(far.argmax())
            return warn(
                f"The {name.replace('_', ' ')} at step {step + 1} is {values[step]:.4g}, far "
                f"beyond what data from {low:.4g} to {high:.4g} and their trend support. Look for "
                "wrong values in y, above all at its end, and in X. Or shorten the horizon, take "
                "logarithms, or fit a simpler model, such as one with fewer differences.",
                ForecastWarning,
            )


def check_draws(model: Model, paths: Paths) -> None:
    """Warn if the central 95% of the draws, or their variance, is implausible."""
    low, high = model.extremes
    farthest = max(paths.values.max() - high, low - paths.values.min(), paths.volatility.max())
    if farthest <= high - low:  # as nearly always, and then nothing need be sorted
        return
    lower, middle, upper = np.quantile(paths.values, [0.025, 0.5, 0.975], axis=0)
    check_plausible(
        model,
        middle,
        reach_of_the_interval=np.maximum(upper - middle, middle - lower),
        standard_deviation=paths.values.std(axis=0),
        volatility=np.quantile(paths.volatility, 0.975, axis=0),
    )
