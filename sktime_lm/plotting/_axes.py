"""What the plots share: axes, time labels and the check for one series."""

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from sktime_lm.exceptions import DataError, ParameterError

# matplotlib is imported on use, or its absence would stop skbase's lookup in the whole package.
if TYPE_CHECKING:
    from matplotlib.axes import Axes
else:
    Axes = Any

DATA, MODEL, ALERT = "0.3", "C0", "C3"


def panels(given: Any, rows: int, columns: int, size: tuple[float, float]) -> Any:
    """Return a flat array of the axes given, or of new ones."""
    try:
        from matplotlib import pyplot
    except ImportError as error:
        raise ImportError(
            "sktime_lm.plotting needs matplotlib. Install it with `pip install matplotlib`, or "
            "install this package with its `plot` extra."
        ) from error
    if given is None:
        given = pyplot.subplots(rows, columns, figsize=size, layout="constrained")[1]
    axes = np.ravel(given)
    if axes.size != rows * columns or not all(isinstance(ax, pyplot.Axes) for ax in axes):
        raise ParameterError(
            f"This plot needs {rows * columns} matplotlib Axes, as from "
            f"plt.subplots({rows}, {columns}), but got {given!r}."
        )
    return axes


def time_axis(ax: Axes, labels: Any) -> pd.Index:
    """Return labels that matplotlib can place, and keep date ticks from colliding."""
    from matplotlib import dates

    index = pd.Index(labels)
    if isinstance(index, pd.TimedeltaIndex):
        ax.set_xlabel("seconds")
        return index.total_seconds()
    if isinstance(index, pd.PeriodIndex):
        index = index.to_timestamp()
    if isinstance(index, pd.DatetimeIndex):
        locator = dates.AutoDateLocator(tz=index.tz)
        ax.xaxis.set_major_locator(locator)
        ax.xaxis.set_major_formatter(dates.ConciseDateFormatter(locator, tz=index.tz))
    return index


def one_series(data: Any) -> pd.Series:
    """Return a series, a frame of one column or an array as a series of floats."""
    frame = pd.DataFrame(data)
    if frame.shape[1] != 1 or frame.index.nlevels > 1:
        raise DataError("A plot shows one series. Select one, or one of forecasters_.")
    return frame.iloc[:, 0].astype(float)


def with_volatility(forecaster: Any) -> Any:
    """Return ``forecaster`` if it forecasts volatility."""
    if not hasattr(forecaster, "predict_volatility"):
        raise ParameterError(
            f"This plot needs a forecaster from sktime_lm, but got {type(forecaster).__name__}. "
            "From a pipeline, pass its forecaster_; from a tuner, its best_forecaster_."
        )
    return forecaster
