"""The components of a forecast."""

from collections.abc import Sequence

import pandas as pd

from sktime_lm.exceptions import DataError
from sktime_lm.plotting._axes import ALERT, DATA, MODEL, Axes, panels, time_axis


def plot_components(
    components: pd.DataFrame, y: pd.Series | None = None, *, ax: Sequence[Axes] | None = None
) -> list[Axes]:
    """Draw the predictions, and under them each of the components that they add up from.

    Parameters
    ----------
    components : DataFrame
        One series' table from ``predict_components``.
    y : Series, optional
        The data. Those at the table's times are drawn too, and a line marks their end.
    ax : sequence of Axes, optional
        One for the predictions, and one for each column.

    Returns
    -------
    list of Axes

    Examples
    --------
    >>> from sktime.datasets import load_airline
    >>> from sktime_lm import ARFIMA
    >>> from sktime_lm.plotting import plot_components
    >>> y = load_airline()
    >>> parts = ARFIMA(harmonics={12: 4}).fit(y).predict_components(range(-35, 13))
    >>> [ax.get_title() for ax in plot_components(parts, y)]
    ['prediction', 'level', 'seasonal_12']
    """
    if not isinstance(components, pd.DataFrame) or max(a.nlevels for a in components.axes) > 1:
        raise DataError(
            "plot_components needs the table that predict_components gives, for one series. From "
            "a panel's, select one with .loc[name] or [name]."
        )
    rows = [("prediction", components.sum(axis=1)), *components.items()]
    axes = list(panels(ax, len(rows), 1, (8, 1.7 * len(rows))))
    for drawn, (name, values) in zip(axes, rows, strict=True):
        times = time_axis(drawn, components.index)
        drawn.plot(times, values, color=MODEL)
        drawn.set_title(str(name))
    if y is not None and (seen := y.reindex(components.index)).notna().any():
        axes[0].plot(times, seen, ".", color=DATA, markersize=3)
        for drawn in axes:
            drawn.axvline(times[seen.notna()][-1], color=ALERT, linewidth=0.8)
    return axes
