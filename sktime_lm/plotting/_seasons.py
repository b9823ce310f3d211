"""The fixed seasonal patterns of a fit."""

from collections.abc import Sequence
from typing import Any

from sktime_lm.exceptions import DataError
from sktime_lm.plotting._axes import DATA, Axes, panels


def plot_seasons(forecaster: Any, *, ax: Sequence[Axes] | None = None) -> list[Axes]:
    """Draw each fixed seasonal pattern, in the mean and in the variance, over one cycle.

    For an average of models, it draws the one with the largest weight that has such patterns.

    Parameters
    ----------
    forecaster : sktime_lm forecaster
        Fitted to one series, with ``sp``, ``harmonics`` or ``variance_sp``.
    ax : sequence of Axes, optional
        One for each pattern.

    Returns
    -------
    list of Axes

    Examples
    --------
    >>> from sktime.datasets import load_airline
    >>> from sktime_lm import ARFIMA
    >>> from sktime_lm.plotting import plot_seasons
    >>> plot_seasons(ARFIMA(harmonics={12: 4}).fit(load_airline()))[0].get_title()
    'mean, period 12'
    """
    patterns = forecaster.get_fitted_params().get("patterns")
    if patterns is None or patterns.empty:
        raise DataError(
            "The forecaster has no fixed seasonal pattern for one series. Fit one with harmonics "
            "or variance_sp. AutoARFIMA has none where it prefers seasonal differences or lags."
        )
    each = patterns.groupby(level=["kind", "period"], sort=False)
    axes = list(panels(ax, len(each), 1, (8, 2.5 * len(each))))
    for drawn, ((kind, period), values) in zip(axes, each, strict=True):
        drawn.plot(values.index.get_level_values("place"), values, color=DATA)
        drawn.set(
            title=f"{kind}, period {period:g}",
            xlabel="steps into the cycle, counted from the first observation",
        )
    return axes
