"""The impulse response: how long a shock lasts."""

from typing import Any

import numpy as np

from sktime_lm.exceptions import DataError
from sktime_lm.plotting._axes import DATA, MODEL, Axes, panels, with_volatility


def plot_impulse_response(
    forecaster: Any,
    steps: int = 50,
    *,
    coverage: float = 0.95,
    of: str = "mean",
    ax: Axes | None = None,
) -> Axes:
    """Draw a shock's effect on the later values or variances, with its band and its half-life.

    Parameters
    ----------
    forecaster : sktime_lm forecaster
        Fitted to one series.
    steps, coverage, of
        As in the forecaster's ``impulse_response``. The variance's is drawn from step 1.
    ax : Axes, optional
        Where to draw. By default, a new figure is made.

    Returns
    -------
    Axes

    Examples
    --------
    >>> from sktime_lm import ARFIMA
    >>> from sktime_lm.datasets import load_nile
    >>> from sktime_lm.plotting import plot_impulse_response
    >>> plot_impulse_response(ARFIMA(random_state=0).fit(load_nile()), 20).get_title()
    'Response of the mean'
    """
    with_volatility(forecaster).check_is_fitted()
    if hasattr(forecaster, "forecasters_"):
        raise DataError("A plot shows one series. Select one of forecasters_.")
    table, first = forecaster.impulse_response(steps, coverage, of), int(of == "variance")
    ax, shown = panels(ax, 1, 1, (6, 4))[0], table.iloc[first:]
    ax.plot(shown["response"], color=MODEL, label="response")
    band = {"color": MODEL, "alpha": 0.2, "linewidth": 0, "label": f"{100 * coverage:g}% band"}
    ax.fill_between(shown.index, shown["lower"], shown["upper"], **band)
    ax.axhline(0, color=DATA, linewidth=0.5)
    if np.isfinite(half := table.attrs["half_life"]):
        ax.axvline(first + half, color=DATA, linestyle="--", label=f"half-life {half:.1f}")
    ax.set(title=f"Response of the {of}", xlabel="steps after the shock")
    ax.legend()
    return ax
