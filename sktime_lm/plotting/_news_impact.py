"""The news impact curve: what the next shock would do to the volatility after it."""

from typing import Any

import numpy as np

from sktime_lm._adapter.base import LongMemoryForecaster
from sktime_lm._checks import check_number
from sktime_lm.exceptions import DataError
from sktime_lm.plotting._axes import DATA, Axes, panels, with_volatility


def plot_news_impact(forecaster: Any, *, reach: float = 4.0, ax: Axes | None = None) -> Axes:
    """Draw the volatility two steps ahead against the shock one step ahead.

    The curve starts from the data held. It is steeper on the left where falls raise the
    volatility more than rises do. Any regressors stay at their last values.

    Parameters
    ----------
    forecaster : sktime_lm forecaster
        Fitted to one series. For an average, each of its models is drawn too.
    reach : float, default=4
        The largest shock drawn, in standard deviations.
    ax : Axes, optional
        Where to draw. By default, a new figure is made.

    Returns
    -------
    Axes

    Examples
    --------
    >>> from sktime_lm import FIAPARCH
    >>> from sktime_lm.datasets import load_sp500_returns
    >>> from sktime_lm.plotting import plot_news_impact
    >>> curve = plot_news_impact(FIAPARCH().fit(load_sp500_returns())).lines[0].get_ydata()
    >>> bool(curve[0] > curve[-1])
    True
    """
    check_number("reach", reach, 0, np.inf, closed=False)
    with_volatility(forecaster).check_is_fitted()
    if not isinstance(forecaster, LongMemoryForecaster) or forecaster._is_vectorized:
        raise DataError("A plot shows one series. Select one of forecasters_.")
    sampler = forecaster._sampler
    if sampler.current.degenerate:
        raise DataError("The model fits this series without error, so there is no news.")
    own = sampler.current.spec.n_harmonics + len(sampler.current.spec.shifts)
    held = np.repeat(sampler.current.X[own:, -1:], 2, axis=1)
    shocks = np.linspace(-reach, reach, 161) * sampler.forecast(held).volatility[0]
    curves = []
    for member in sampler.members:
        z = np.column_stack([shocks / member.forecast(held).volatility[0], 0 * shocks])
        curves.append(member.view(held).paths(member.current.theta, z).volatility[:, 1])

    ax = panels(ax, 1, 1, (6, 4))[0]
    ax.plot(shocks, np.sqrt(sampler.weights @ np.square(curves)), color=DATA, label="average")
    if len(curves) > 1:
        for member, weight, curve in zip(sampler.members, sampler.weights, curves, strict=True):
            label = f"{member.current.spec.variance.name}, weight {weight:.2f}"
            ax.plot(shocks, curve, linewidth=0.8, linestyle="--", label=label)
        ax.legend()
    ax.set(title="News impact", xlabel="next shock", ylabel="volatility after it")
    return ax
