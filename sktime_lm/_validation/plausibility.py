"""Warn of implausible or inconsistent forecasts."""

import numpy as np

from sktime_lm._checks import warn
from sktime_lm._kernels.arrays import Array, median
from sktime_lm._models.model import Model
from sktime_lm._sampling.protocol import Forecast, Paths
from sktime_lm.exceptions import ForecastWarning

# In units of the data's range, which may grow again by as much in as many steps.
_FORECAST, _SPREAD = 2.5, 8.0
_COLLAPSED = 30.0  # times the volatility: the mean size of the recent errors
_RECENT = 30
# In volatilities. By Cantelli's inequality no law has a 5% point beyond 4.4, or a 1% beyond 10.
_WIDEST_90, _WIDEST_98, _NARROWEST_98 = 4.5, 12.0, 0.6
_ENOUGH_DRAWS = 199  # for a 1% point that is not simply the most extreme draw
_FEWEST_DRAWS = 99  # with fewer, two odd draws set an end of the 90% interval
_ROUNDING = 1.02


def _remedies(model: Model) -> str:
    """Return advice that every forecaster of this model can take."""
    spec, ways = model.spec, ["shorten the horizon", "use more data"]
    if spec.scale.linear and model.extremes[0] > 0:
        ways.append("take logarithms")
    if spec.differences:
        ways.append("ask for fewer differences")
    where = " and in X" if len(model.X) > spec.n_harmonics + len(spec.shifts) else ""
    return (
        f"Look for wrong values in y{where}, above all at the end. "
        f"Or {', '.join(ways[:-1])}, or {ways[-1]}."
    )


def _is_too_large(model: Model, forecast: Array | None = None, **spreads: Array) -> str | None:
    """Each has a column a step. A spread is a distance in the data's units."""
    low, high = model.extremes
    found = {name: (values, values / _SPREAD) for name, values in spreads.items()}
    if forecast is not None:
        found["forecast"] = forecast, np.maximum(low - forecast, forecast - high) / _FORECAST
    for name, (values, size) in found.items():
        far = ~(size <= (high - low) * (1 + np.arange(1, size.size + 1) / model.y.size))
        if far.any():
            step = int(far.argmax())
            return (
                f"The {name.replace('_', ' ')} at step {step + 1} is {values[step]:.4g}, far "
                f"beyond what data from {low:.4g} to {high:.4g} and their trend support."
            )
    return None


def _has_collapsed(model: Model, volatility: float) -> str | None:
    recent = model.units.unit * np.abs(model.innovations[0][-_RECENT:]).mean()
    if not model.spec.scale.linear or model.spec.pattern or recent <= _COLLAPSED * volatility:
        return None
    return (
        f"The volatility at step 1 is {volatility:.4g}, far below the recent errors, whose mean "
        f"size is {recent:.4g}. The intervals are too narrow."
    )


def _points(draws: Array, *levels: float) -> Array:
    """Return order statistics of each column, a row a level."""
    ranks = np.ceil(np.array(levels) * len(draws) - 1e-9).astype(int) - 1
    return np.sort(draws, axis=0)[ranks]


def _is_out_of_proportion(first: Array, mean: float, volatility: float) -> str | None:
    reaches = np.abs(_points(first, 0.05, 0.95, 0.01, 0.99) - mean)
    central, wider = reaches[:2].max(), reaches[2:].max()
    wide = wider > _WIDEST_98 * volatility and first.size >= _ENOUGH_DRAWS
    narrow = wider < _NARROWEST_98 * volatility
    if not (wide or narrow or central > _WIDEST_90 * volatility):
        return None
    return (
        f"The 98% interval at step 1 reaches {wider:.4g} from the forecast, out of all proportion "
        f"to the volatility of {volatility:.4g}."
    )


def _misses_its_interval(mean: Array, paths: Paths) -> str | None:
    lower, upper = _points(paths.values, 0.05, 0.95)
    outside = np.maximum(lower - mean, mean - upper)
    if outside.max() <= 0:
        return None
    # Where nearly all shocks are 0, the interval is a point and the mean just beside it.
    far = outside > 0.5 * np.median(paths.volatility, axis=0)
    step = int(far.argmax())
    return (
        f"The forecast at step {step + 1} is {mean[step]:.4g}, outside its own 90% interval, from "
        f"{lower[step]:.4g} to {upper[step]:.4g}."
        if far.any()
        else None
    )


def _draws_are_too_large(model: Model, paths: Paths) -> str | None:
    low, high = model.extremes
    farthest = max(paths.values.max() - high, low - paths.values.min(), paths.volatility.max())
    if farthest <= high - low:  # as nearly always, and then nothing need be sorted
        return None
    lower, middle, upper = np.quantile(paths.values, [0.025, 0.5, 0.975], axis=0)
    return _is_too_large(
        model,
        middle,
        reach_of_the_interval=np.maximum(upper - middle, middle - lower),
        volatility=np.quantile(paths.volatility, 0.975, axis=0),
    )


def _report(model: Model, fault: str | None) -> None:
    if fault:
        warn(f"{fault} {_remedies(model)}", ForecastWarning)


def check_mean(model: Model, mean: Array) -> None:
    """Warn if the forecast is far from the data."""
    if not model.degenerate:
        _report(model, _is_too_large(model, mean))


def check_moments(model: Model, moments: Forecast) -> None:
    """Warn if the moments are far too large, or the volatility has collapsed."""
    if not model.degenerate:
        mean, sd, volatility = moments
        large = _is_too_large(model, mean, volatility=volatility, margin_of_error=2 * sd)
        _report(model, large or _has_collapsed(model, volatility[0]))


def check_draws(model: Model, paths: Paths, mean: Array | None) -> None:
    """Warn if the draws are far too large, have collapsed, or disagree with the ``mean``.

    Give none where any width may be right: the series is very short, or has bounds or a seasonal
    scale.
    """
    if model.degenerate:
        return
    fault = _draws_are_too_large(model, paths)
    if not fault and mean is not None and len(paths.values) >= _FEWEST_DRAWS:
        volatility = float(median(paths.volatility[:, 0]))
        fault = (
            _has_collapsed(model, volatility)
            or _is_out_of_proportion(paths.values[:, 0], mean[0], volatility)
            or _misses_its_interval(mean, paths)
        )
    _report(model, fault)


def check_variance(model: Model, paths: Paths) -> None:
    """Warn if a few huge draws make their variance far too large."""
    if not model.degenerate:
        _report(model, _is_too_large(model, standard_deviation=paths.values.std(axis=0)))


def check_volatility(forecast: Array, draws: Array) -> None:
    """Warn if a volatility forecast is outside the central 90% of its draws."""
    lower, upper = _points(draws, 0.05, 0.95)
    outside = (forecast > _ROUNDING * upper) | (lower > _ROUNDING * forecast)
    if outside.any() and len(draws) >= _FEWEST_DRAWS:
        i = int(outside.argmax())
        why = (
            "It is the root of the expected variance, which a few huge paths dominate here, so "
            "the interval is the better guide to a typical path."
            if forecast[i] > upper[i]
            else "The refits disagree with the fit, so trust neither far. Use more data."
        )
        warn(
            f"The volatility forecast {forecast[i]:.4g} is outside its own 90% interval, from "
            f"{lower[i]:.4g} to {upper[i]:.4g}. {why}",
            ForecastWarning,
        )
