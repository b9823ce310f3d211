"""Fan charts, and a backtest's intervals with their misses."""

from collections.abc import Sequence
from copy import deepcopy
from typing import Any

import numpy as np
import pandas as pd
from sktime.forecasting.base import ForecastingHorizon

from sktime_lm._adapter import holdings
from sktime_lm._adapter.prediction import order_statistics, tails
from sktime_lm._checks import check_integer, check_levels
from sktime_lm._models.events import OUTLIER, SHIFT
from sktime_lm.evaluation._hits import check_results
from sktime_lm.exceptions import ParameterError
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

_SIZE = (8, 3.2)


def _widest_first(coverage: float | Sequence[float]) -> list[float]:
    return sorted(set(np.ravel(coverage).tolist()), reverse=True)


def _fan(ax: Axes, centre: pd.Series, ends: pd.DataFrame, levels: list[float]) -> None:
    times, bounds = time_axis(ax, centre.index), ends.to_numpy(float).T.reshape(len(levels), 2, -1)
    for rank, (level, (lower, upper)) in enumerate(zip(levels, bounds, strict=True)):
        alpha = 0.18 + 0.2 * rank / len(levels)
        style: dict[str, Any] = {"color": MODEL, "alpha": alpha, "label": f"{100 * level:g}%"}
        if len(times) > 1:
            ax.fill_between(times, lower, upper, linewidth=0, **style)
        else:  # a band over one step has no area
            ax.vlines(times, lower, upper, linewidth=8, **style)
    ax.plot(times, centre, color=MODEL, marker="o" if len(times) == 1 else "", label="forecast")
    _legend(ax)


def _legend(ax: Axes) -> None:
    """Put the legend in one row, in room made for it above the data."""
    ax.margins(x=0.01, y=0.05)
    low, high = ax.get_ylim()
    if ax.get_yscale() == "linear" and ax.get_autoscaley_on():
        ax.update_datalim([(0, high + 0.1 * (high - low))], updatex=False)
        ax.autoscale_view()
    ax.legend(loc="upper left", ncols=6, frameon=False, fontsize="small", columnspacing=1.2)


def _observed(ax: Axes | None, y: Any) -> Axes:
    """Return the axes to draw on, with the observed values if there are any."""
    (drawn,) = panels(ax, 1, 1, _SIZE)
    if y is not None:
        y = one_series(y)
        drawn.plot(time_axis(drawn, y.index), y, color=DATA, linewidth=0.9, label="observed")
    return drawn


def _mark_events(ax: Axes, events: pd.DataFrame | None, y: pd.Series) -> None:
    """Ring the outliers, rule the shifts and shade what else was set aside, as far as y shows."""
    if events is None or events["start"].dtype.kind != y.index.dtype.kind:
        return
    named = set()
    for kind, start, end, _, probability in events.itertuples(index=False):
        part = y.loc[start:end]
        if part.empty or probability < 0.1 or (kind == SHIFT and start < y.index[0]):
            continue
        times = time_axis(ax, part.index)
        style: dict[str, Any] = {"color": ALERT, "label": None if kind in named else kind}
        named.add(kind)
        if kind == OUTLIER:
            ax.plot(times, part, "o", fillstyle="none", alpha=probability, **style)
        elif kind == SHIFT:
            ax.axvline(times[0], linestyle="--", linewidth=1, alpha=probability, **style)
        else:
            ax.axvspan(times[0], times[-1], linewidth=0, alpha=0.2 * probability, **style)


def plot_forecast(
    forecaster: Any,
    fh: Any = None,
    y: Any = None,
    X: Any = None,
    *,
    coverage: float | Sequence[float] = (0.5, 0.8, 0.95),
    ax: Axes | None = None,
) -> Axes:
    """Draw a fan chart of the values.

    Parameters
    ----------
    forecaster : sktime forecaster
        Any that has ``predict_interval``, fitted to one series.
    fh
        As in ``predict``.
    y : Series, optional
        Observed values to draw: the recent past, and the outcome if it is known. The forecaster's
        events among them are marked, the more faintly the less probable they are.
    X : DataFrame, optional
        The regressors' future, as in ``predict``.
    coverage : float or sequence of float, default=(0.5, 0.8, 0.95)
        The levels of the shaded intervals.
    ax : Axes, optional
        Where to draw. By default, a new figure is made.

    Returns
    -------
    Axes

    Examples
    --------
    >>> from sktime_lm import ARFIMA
    >>> from sktime_lm.datasets import load_nile
    >>> from sktime_lm.plotting import plot_forecast
    >>> y = load_nile()
    >>> plot_forecast(ARFIMA().fit(y), range(1, 11), y).get_ylabel()
    'flow'
    """
    centre, levels = one_series(forecaster.predict(fh, X)), _widest_first(coverage)
    ends = forecaster.predict_interval(fh, X, coverage=levels)
    drawn = _observed(ax, y)
    if y is not None:
        _mark_events(drawn, forecaster.get_fitted_params().get("events"), one_series(y))
    _fan(drawn, centre.set_axis(ends.index), ends, levels)
    drawn.set_ylabel(centre.name if isinstance(centre.name, str) else "value")
    return drawn


def plot_paths(
    paths: pd.DataFrame,
    y: Any = None,
    *,
    coverage: float | Sequence[float] = (0.5, 0.8, 0.95),
    ax: Axes | None = None,
) -> Axes:
    """Draw a fan chart of paths, such as a portfolio's, about their median.

    Parameters
    ----------
    paths : DataFrame
        From ``sample_paths`` for one series, or from ``sktime_lm.risk.aggregate``.
    y : Series, optional
        Observed values to draw, as in ``plot_forecast``.
    coverage : float or sequence of float, default=(0.5, 0.8, 0.95)
        The levels of the shaded intervals.
    ax : Axes, optional
        Where to draw. By default, a new figure is made.

    Returns
    -------
    Axes

    Examples
    --------
    >>> import numpy as np, pandas as pd
    >>> from sktime_lm.plotting import plot_paths
    >>> paths = pd.DataFrame(np.random.default_rng(0).normal(size=(10, 999)))
    >>> len(plot_paths(paths.cumsum()).collections)
    3
    """
    levels = check_levels("coverage", _widest_first(coverage))
    found = order_statistics(holdings.one_series(paths).T, [0.5, *tails(levels)])
    drawn = _observed(ax, y)
    _fan(drawn, pd.Series(found[:, 0], paths.index), pd.DataFrame(found[:, 1:]), levels)
    return drawn


def plot_volatility(
    forecaster: Any,
    fh: Any = None,
    *,
    history: int = 250,
    coverage: float | Sequence[float] = (0.5, 0.8, 0.95),
    ax: Axes | None = None,
) -> Axes:
    """Draw the fitted volatility, and a fan chart of its future.

    Parameters
    ----------
    forecaster : sktime_lm forecaster
        Fitted to one series.
    fh
        As in ``predict``.
    history : int, default=250
        The most past values to draw.
    coverage : float or sequence of float, default=(0.5, 0.8, 0.95)
        The levels of the shaded intervals.
    ax : Axes, optional
        Where to draw. By default, a new figure is made.

    Returns
    -------
    Axes

    Examples
    --------
    >>> from sktime_lm import FIGARCH
    >>> from sktime_lm.bootstrap import ConditionalBootstrap
    >>> from sktime_lm.datasets import load_sp500_returns
    >>> from sktime_lm.plotting import plot_volatility
    >>> model = FIGARCH(bootstrap=ConditionalBootstrap()).fit(load_sp500_returns())
    >>> plot_volatility(model, range(1, 21)).get_ylabel()
    'volatility'
    """
    centre, levels = (
        one_series(with_volatility(forecaster).predict_volatility(fh)),
        _widest_first(coverage),
    )
    ends = forecaster.predict_volatility_interval(fh, coverage=levels)
    (drawn,) = panels(ax, 1, 1, _SIZE)
    if check_integer("history", history, 0):
        past = fitted_volatility(forecaster, forecaster.predict_residuals().index[-history:])
        drawn.plot(time_axis(drawn, past.index), past, color=DATA, linewidth=0.9, label="fitted")
    _fan(drawn, centre, ends, levels)
    drawn.set_ylabel("volatility")
    return drawn


def fitted_volatility(forecaster: Any, labels: pd.Index) -> pd.Series:
    """Return the volatility at past times, and leave the stored horizon alone."""
    horizon = ForecastingHorizon(labels, is_relative=False)
    return one_series(deepcopy(forecaster).predict_volatility(horizon))


def _select(results: pd.DataFrame, column: str, value: float | None) -> pd.DataFrame:
    choices = sorted(set(results[column].tolist()))
    rows = results[np.isclose(results[column], choices[0] if value is None else value)]
    if rows.empty:
        raise ParameterError(f"The backtest has no {column} {value}. Choose from {choices}.")
    return rows


def plot_backtest(
    results: pd.DataFrame,
    *,
    horizon: int | None = None,
    nominal: float | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw a backtest's intervals and outcomes, with the misses marked.

    Parameters
    ----------
    results : DataFrame
        From ``sktime_lm.evaluation.backtest``.
    horizon : int, optional
        The step to draw; by default the shortest.
    nominal : float, optional
        The level to draw; by default the lowest.
    ax : Axes, optional
        Where to draw. By default, a new figure is made.

    Returns
    -------
    Axes

    Examples
    --------
    >>> from sktime_lm import ARFIMA
    >>> from sktime_lm.datasets import load_nile
    >>> from sktime_lm.evaluation import backtest
    >>> from sktime_lm.plotting import plot_backtest
    >>> results = backtest(ARFIMA(), load_nile(), initial_window=90, refit_every=None)
    >>> plot_backtest(results).get_title().endswith("of 10")
    True
    """
    rows = _select(_select(check_results(results), "horizon", horizon), "nominal", nominal)
    rows = rows.sort_values("time")
    actual, lower, upper = rows[["actual", "lower", "upper"]].to_numpy(float).T
    missed, level = (actual < lower) | (actual > upper), f"{100 * rows['nominal'].iloc[0]:g}%"
    (drawn,) = panels(ax, 1, 1, _SIZE)
    times = time_axis(drawn, rows["time"])
    drawn.fill_between(
        times, lower, upper, step="mid", color=MODEL, alpha=0.25, linewidth=0, label=level
    )
    drawn.plot(times[~missed], actual[~missed], ".", color=DATA, markersize=3, label="covered")
    drawn.plot(times[missed], actual[missed], "x", color=ALERT, markersize=5, label="missed")
    drawn.set_title(
        f"{level} intervals at horizon {rows['horizon'].iloc[0]} "
        f"covered {1 - missed.mean():.1%} of {len(rows)}"
    )
    _legend(drawn)
    return drawn
