"""Warnings about a series and about its fit."""

from dataclasses import replace

import numpy as np

from sktime_lm._adapter.history import History
from sktime_lm._checks import LIMITS, warn
from sktime_lm._kernels.arrays import Array
from sktime_lm._models.model import Model
from sktime_lm._models.variance import VarianceProcess
from sktime_lm._sampling.sampler import Sampler
from sktime_lm._selection.average import Average
from sktime_lm._validation.screening import missing_value_codes, stale_runs
from sktime_lm.exceptions import ConvergenceWarning, DataError, DataWarning, ForecastWarning

_FEWEST_LEFT = 20  # observed values, without the stale ones


def screened(history: History, moving_variance: bool, period: int, said: set[str]) -> History:
    """Set stale runs aside, and warn of what looks wrong, unless it is in ``said``."""
    notes = {}
    for value, count in missing_value_codes(history.y).items():
        notes[f"code {value}"] = (
            f"The value {value:.7g} appears {count} time(s), far outside the rest, and looks like "
            f"a code for a missing value. If it is, use NaN: y.mask(np.isclose(y, {value:.7g})), "
            f"or read_csv(na_values=[{value:.7g}])."
        )
    runs = stale_runs(history.y, moving_variance)
    if runs and np.nanmin(history.y) < np.nanmax(history.y):
        history, remedy = _without(history, runs)
        if fresh := [run for run in runs if f"run {history.index[run.start]}" not in said]:
            longest = max(fresh, key=lambda run: run.stop - run.start)
            said.update(f"run {history.index[run.start]}" for run in fresh)
            warn(f"{_describe(history, longest, len(fresh) - 1)} {remedy}", DataWarning)
    if (place := _place_never_seen(history, period)) is not None:
        notes["season"] = (
            f"One place in the season of {period} was never observed: {history.index[place]} and "
            "every like one are missing. Its forecasts come from its neighbours, and their "
            "intervals are too narrow. If it never has a value, drop it and shorten the period."
        )
    for key in notes.keys() - said:
        warn(notes[key], DataWarning)
    said.update(notes)
    return history


def _without(history: History, runs: list[slice]) -> tuple[History, str]:
    stale = np.zeros(history.y.size, bool)
    for run in runs:
        stale[run] = True
    unseen = int(np.sum(stale | np.isnan(history.y)))
    if stale.size - unseen < _FEWEST_LEFT or unseen > LIMITS["number of gaps"]:
        return history, (
            "Too much of the series is stale to set aside, so the intervals may be far too "
            "narrow. Drop those rows, or use more data."
        )
    return replace(history, stale=stale), (
        "Such values count as unobserved, or they would drain the variance. Set them to NaN, or "
        "drop them, to say so yourself."
    )


def _describe(history: History, run: slice, others: int) -> str:
    value, count = history.y[run.start], run.stop - run.start
    what = f"{count} exact zeros" if value == 0 else f"{count} repeats of {value:g}"
    more = f", and {others} more such run(s)" if others else ""
    return (
        f"y has a run of {what} from {history.index[run.start]} to {history.index[run.stop - 1]}"
        f"{more}, as from a suspended stock, a pegged rate or filled holidays."
    )


def _place_never_seen(history: History, period: int) -> int | None:
    y = history.y[history.span]
    if period < 2 or y.size <= period:
        return None
    counts = np.bincount(np.flatnonzero(~np.isnan(y)) % period, minlength=period)
    return None if counts.all() else history.span.start + int(counts.argmin())


def check_signs(processes: tuple[VarianceProcess, ...], history: History, X: Array) -> None:
    """Refuse a negative regressor of a variance that it could take below zero."""
    strict = [
        process.name for process in processes if process.memory and not process.signed_regressors
    ]
    count = history.n_of_variance
    lowest = X[-count:].min(axis=1, initial=0.0)
    if strict and lowest.min() < 0:
        name = history.regressors[-count:].tolist()[lowest.argmin()]
        raise DataError(
            f"The variance regressor {name!r} goes down to "
            f"{lowest.min():.4g}, and a {strict[0]} variance needs values of 0 or more. Square it, "
            "or use FIEGARCH, which takes any sign."
        )


def _comment_on_regressors(model: Model) -> None:
    if not model.spec.variance.signed_regressors:
        return
    for row in model.design.variance:
        if row.min() > 0 and row.max() > 20 * np.median(row):
            return warn(
                "A variance regressor is positive and spiky, and this model adds it to the log of "
                "the variance, so one spike can make the volatility explode. Pass its logarithm.",
                DataWarning,
            )


def check_same_start(sampler: Sampler, old: History, new: History) -> None:
    """Refuse to move the first value under seasonal means, whose places count from it."""
    moved = old.index[old.span.start] != new.index[new.span.start]
    if moved and any(member.current.spec.harmonics for member in sampler.members):
        raise DataError(
            "The update changes where the series starts, and the fitted seasonal means count "
            "from there. Use update_params=True."
        )


def comment_on(average: Average) -> None:
    """Warn of fits that should not be trusted."""
    model = max(
        (fit.model for fit in average.fits), key=lambda one: one.spec.persistence(one.theta)
    )
    if not all(fit.converged for fit in average.fits):
        warn(
            "The estimates did not converge, so forecasts may be poor. Lower the model's "
            "orders, or use more data.",
            ConvergenceWarning,
        )
    for fit in average.fits:
        _comment_on_regressors(fit.model)
    if not model.spec.variance.memory:
        return
    if (total := model.spec.persistence(model.theta)) > 1 + 1e-6:
        warn(
            f"The variance's weights sum to {total:.4f}, above 1, so its forecasts grow without "
            "bound. Use enforce_stationarity=True, or keep to short horizons.",
            ForecastWarning,
        )
    e = model.innovations[0] - model.innovations[0].mean()
    if e.any() and (rho := e[1:] @ e[:-1] / (e @ e)) > 0.85:
        warn(
            f"The residuals have autocorrelation {rho:.2f}: the series looks like prices or "
            "levels, and this model is for returns. Pass returns, or keep the prices and use "
            "LogTransformer() * FIGARCH(differences=1).",
            DataWarning,
        )
