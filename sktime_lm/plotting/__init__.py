"""Plots of forecasts, backtests, residuals and memory.

Each function takes matplotlib axes, makes its own if given none, and returns them.
matplotlib comes with the ``plot`` extra.
"""

from sktime_lm.plotting._diagnostics import plot_memory, plot_residuals
from sktime_lm.plotting._intervals import plot_backtest, plot_forecast, plot_volatility

__all__ = ["plot_backtest", "plot_forecast", "plot_memory", "plot_residuals", "plot_volatility"]
