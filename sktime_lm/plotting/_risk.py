"""The plot of a book's backtest."""

from sktime_lm.exceptions import DataError
from sktime_lm.plotting._axes import ALERT, DATA, MODEL, Axes, panels, time_axis
from sktime_lm.risk import RiskBacktest


def plot_risk_backtest(result: RiskBacktest, *, ax: Axes | None = None) -> Axes:
    """Draw a book's gains over its value at risk and expected shortfall, with breaches marked.

    Parameters
    ----------
    result : RiskBacktest
        From ``sktime_lm.risk.backtest``.
    ax : Axes, optional
        Where to draw. By default, a new figure is made.

    Returns
    -------
    Axes

    Examples
    --------
    >>> from sktime_lm import AutoVolatility, risk
    >>> from sktime_lm.datasets import load_sp500_returns
    >>> from sktime_lm.plotting import plot_risk_backtest
    >>> model, returns = AutoVolatility(random_state=0), load_sp500_returns()[-520:]
    >>> plot_risk_backtest(risk.backtest(model, returns, initial_window=500)).get_title()
    '1 breach in 20, against 0.2 expected: yellow zone'
    """
    if not isinstance(result, RiskBacktest):
        raise DataError(
            "result must be what risk.backtest returns. For evaluation.backtest, use plot_backtest."
        )
    (ax,), days = panels(ax, 1, 1, (8, 3.4)), result.days
    times, breached = time_axis(ax, days.index), days["breach"].to_numpy(bool)
    ax.plot(times, days["gain"], ".", color=DATA, markersize=3, label="gain")
    measures = (
        ("value_at_risk", result.level, "-"),
        ("expected_shortfall", result.shortfall_level, ":"),
    )
    for name, level, style in measures:
        label = f"{100 * level:g}% {name.replace('_', ' ')}"
        ax.plot(times, -days[name], style, color=MODEL, linewidth=1.2, label=label)
    ax.plot(times[breached], days["gain"][breached], "o", color=ALERT, markersize=4, label="breach")
    count, expected = int(breached.sum()), len(days) * (1 - result.level)
    ax.set_title(
        f"{count} breach{'' if count == 1 else 'es'} in {len(days)}, against {expected:.1f} "
        f"expected: {result.zone} zone"
    )
    ax.legend(loc="upper left", ncols=4, frameon=False, fontsize="small")
    ax.margins(y=0.15)
    return ax
