"""Plots that show long memory in a series, and what a model left unexplained."""

from typing import Any

import numpy as np
from scipy.special import ndtri
from statsmodels.tsa.stattools import acf

from sktime_lm._checks import check_integer
from sktime_lm._kernels.arrays import Array
from sktime_lm.exceptions import DataError
from sktime_lm.memory import GPH, ExactLocalWhittle
from sktime_lm.memory._semiparametric import Semiparametric
from sktime_lm.plotting._axes import (
    ALERT,
    DATA,
    MODEL,
    Axes,
    one_series,
    panels,
    time_axis,
    with_volatility,
)
from sktime_lm.plotting._intervals import fitted_volatility

_Z = float(ndtri(0.975))
_SHORTEST = 32  # the narrowest bandwidth drawn then has four frequencies


def _correlogram(ax: Axes, x: Array, lags: int, title: str) -> Array:
    count = int(np.isfinite(x).sum())
    rho = acf(x, nlags=min(lags, count - 1), missing="conservative")[1:]
    ax.axhspan(-_Z / np.sqrt(count), _Z / np.sqrt(count), color="0.88", linewidth=0)
    ax.vlines(np.arange(1, rho.size + 1), 0, rho, color=MODEL)
    ax.set(title=title, xlabel="lag")
    return rho


def plot_residuals(forecaster: Any, *, lags: int = 40, axes: Any = None) -> Any:
    """Draw the standardised one-step errors, and three checks on them.

    The checks are a normal quantile plot, and the autocorrelations of the errors and of
    their squares. The bootstrap needs errors that are independent, but not normal.

    Parameters
    ----------
    forecaster : sktime_lm forecaster
        Fitted to one series.
    lags : int, default=40
        Autocorrelations to draw. Grey marks where 95% of them fall under independence.
    axes : four Axes, optional
        Where to draw. By default, a new figure is made.

    Returns
    -------
    ndarray of four Axes

    Examples
    --------
    >>> from sktime_lm import ARFIMA
    >>> from sktime_lm.datasets import load_nile
    >>> from sktime_lm.plotting import plot_residuals
    >>> len(plot_residuals(ARFIMA().fit(load_nile())))
    4
    """
    check_integer("lags", lags, 1)
    errors = one_series(with_volatility(forecaster).predict_residuals())
    z = errors / fitted_volatility(forecaster, errors.index)
    ordered = np.sort(z[np.isfinite(z)])
    if ordered.size < 2 or np.ptp(ordered**2) == 0:
        raise DataError("The model fits this series without error, so there is nothing to check.")
    series, quantiles, levels, squares = axes = panels(axes, 2, 2, (8, 5))
    series.plot(time_axis(series, z.index), z, color=DATA, linewidth=0.6)
    series.set_title("Standardised residuals")
    normal = ndtri((np.arange(ordered.size) + 0.5) / ordered.size)
    quantiles.plot(normal, ordered, ".", color=MODEL, markersize=3)
    quantiles.axline((0, 0), slope=1, color=DATA, linewidth=0.8)
    quantiles.set(title="Normal quantile plot", xlabel="normal quantile")
    _correlogram(levels, z.to_numpy(), lags, "Autocorrelation")
    _correlogram(squares, z.to_numpy() ** 2, lags, "Autocorrelation of squares")
    return axes


def _periodogram(ax: Axes, x: Array, fit: GPH) -> None:
    every = Semiparametric("gph", 1.0)
    frequency, power = every.frequencies(x.size) / x.size, every.periodogram(x - x.mean())
    used = Semiparametric("gph", fit.bandwidth).frequencies(x.size).size
    shape = -2 * fit.d_ * np.log(2 * np.sin(np.pi * frequency[:used]))
    line = np.exp(shape + np.mean(np.log(power[:used]) - shape))
    ax.loglog(frequency[:used], power[:used], ".", color=MODEL, markersize=3)
    ax.loglog(frequency[used:], power[used:], ".", color="0.75", markersize=2)
    ax.loglog(frequency[:used], line, color=ALERT, label=f"d = {fit.d_:.2f} (s.e. {fit.se_:.2f})")
    ax.set(title="Periodogram and GPH slope", xlabel="cycles per step")
    ax.legend(loc="lower left", frameon=False, fontsize="small")


def _bandwidths(ax: Axes, x: Array) -> None:
    exponents = np.linspace(0.4, 0.8, 9)
    fits = [ExactLocalWhittle(exponent).fit(x) for exponent in exponents]
    d, se = np.array([(fit.d_, fit.se_) for fit in fits]).T
    ax.fill_between(exponents, d - _Z * se, d + _Z * se, color=MODEL, alpha=0.25, linewidth=0)
    ax.plot(exponents, d, ".-", color=MODEL)
    ax.axhline(0, color=DATA, linewidth=0.8)
    ax.axhline(0.5, color=DATA, linewidth=0.8, linestyle=":")
    ax.set(title="Exact local Whittle d, 95%", xlabel="bandwidth (exponent of n)")


def plot_memory(y: Any, *, lags: int = 100, bandwidth: float = 0.65, axes: Any = None) -> Any:
    """Draw three views of long memory.

    Long memory shows as autocorrelations that outlast an AR(1)'s, a periodogram that
    rises in a straight line towards frequency zero, and a ``d`` above zero at every
    bandwidth. A ``d`` that climbs with the bandwidth points to short memory.

    Parameters
    ----------
    y : Series
        At least 32 values without gaps. For memory in volatility, pass ``returns.abs()``.
    lags : int, default=100
        Autocorrelations to draw, up to a quarter of the series' length.
    bandwidth : float, default=0.65
        The slope is fitted to the lowest ``int(n ** bandwidth)`` frequencies.
    axes : three Axes, optional
        Where to draw. By default, a new figure is made.

    Returns
    -------
    ndarray of three Axes

    Examples
    --------
    >>> from sktime_lm.datasets import load_nile
    >>> from sktime_lm.plotting import plot_memory
    >>> len(plot_memory(load_nile()))
    3
    """
    y = one_series(y)
    x = y.loc[y.first_valid_index() : y.last_valid_index()].to_numpy()
    if x.size < _SHORTEST:
        raise DataError(f"The plot needs {_SHORTEST} values, but got {x.size}. Use more data.")
    fit, lags = GPH(bandwidth).fit(x), min(check_integer("lags", lags, 1), x.size // 4)
    decay, spectrum, stability = axes = panels(axes, 1, 3, (10, 3))
    rho = _correlogram(decay, x, lags, "Autocorrelation")
    steps = np.arange(1, rho.size + 1)
    decay.plot(steps, rho[0] ** steps, color=ALERT, label="AR(1)")
    decay.legend(loc="upper right", frameon=False, fontsize="small")
    _periodogram(spectrum, x, fit)
    _bandwidths(stability, x)
    return axes
