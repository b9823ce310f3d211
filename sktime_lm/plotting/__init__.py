"""Plots of forecasts, components, backtests, residuals, memory, seasons and news impact.

Each function takes matplotlib axes, makes its own if given none, and returns them.
matplotlib comes with the ``plot`` extra.
"""

from sktime_lm.plotting._components import plot_components
from sktime_lm.plotting._diagnostics import plot_memory, plot_residuals
from sktime_lm.plotting._intervals import plot_backtest, plot_forecast, plot_paths, plot_volatility
from sktime_lm.plotting._news_impact import plot_news_impact
from sktime_lm.plotting._response import plot_impulse_response
from sktime_lm.plotting._risk import plot_risk_backtest
from sktime_lm.plotting._seasons import plot_seasons

__all__ = [
    "plot_backtest",
    "plot_components",
    "plot_forecast",
    "plot_impulse_response",
    "plot_memory",
    "plot_news_impact",
    "plot_paths",
    "plot_residuals",
    "plot_risk_backtest",
    "plot_seasons",
    "plot_volatility",
]
