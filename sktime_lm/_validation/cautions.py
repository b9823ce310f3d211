"""Warnings about a fit, and the regressors that a variance cannot take."""

import numpy as np
import pandas as pd

from sktime_lm._checks import warn
from sktime_lm._kernels.arrays import Array
from sktime_lm._models.model import Model
from sktime_lm._models.variance import VarianceProcess
from sktime_lm._selection.average import Average
from sktime_lm.exceptions import ConvergenceWarning, DataError, DataWarning, ForecastWarning


def check_signs(processes: tuple[VarianceProcess, ...], names: pd.Index, X: Array) -> None:
    """Refuse a negative regressor of a variance that it could take below zero.

    ``names`` belong to the last rows of ``X``.
    """
    strict = [
        process.name
        for process in processes
        if not (process.is_constant or process.signed_regressors)
    ]
    lowest = X[-names.size :].min(axis=1, initial=0.0)
    if strict and lowest.min() < 0:
        name = names.tolist()[lowest.argmin()]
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


def comment_on(average: Average) -> None:
    """Warn of fits that should not be trusted."""
    model = max(
        (fit.model for fit in average.fits), key=lambda one: one.spec.persistence(one.theta)
    )
    if not all(fit.converged for fit in average.fits):
        warn(
            "The estimates did not converge, so forecasts may be poor. Use more data, or a "
            "model with fewer parameters.",
            ConvergenceWarning,
        )
    for fit in average.fits:
        _comment_on_regressors(fit.model)
    if model.spec.variance.is_constant:
        return
    if model.spec.explodes(model.theta):
        total = model.spec.persistence(model.theta)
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
            "differences=1 with a LogTransformer() before the forecaster.",
            DataWarning,
        )
