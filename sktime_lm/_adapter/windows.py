"""Updating on one window after another, for a forecaster alone or in a pipeline."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from sktime.utils.validation.forecasting import check_cv

from sktime_lm._validation.inputs import as_horizon, as_plain
from sktime_lm.exceptions import DataError


def replay(
    model: Any, y: Any, X: Any, cv: Any, update_params: bool, predict: Callable[[Any, Any], Any]
) -> Any:
    """Update ``model`` in place, and return what ``predict(fh, X)`` gives after each window."""
    from sktime.split import ExpandingWindowSplitter  # slow to import

    cv = check_cv(ExpandingWindowSplitter(initial_window=1) if cv is None else cv)
    if isinstance(y, np.ndarray):
        raise DataError("update_predict needs time labels for several series. Pass a DataFrame.")
    future = pd.DataFrame(index=y.index) if X is None else X
    fh, forecasts = model._horizon(as_plain(as_horizon(cv.get_fh()))), {}
    for window, _ in cv.split(y):
        if len(window):
            if (end := y.index.get_level_values(-1)[window].max()) < model.cutoff[0]:
                raise DataError(
                    f"A window ends at {end}, but the forecaster has seen data up to "
                    f"{model.cutoff[0]}. Start the windows there, or fit on less."
                )
            model.update(y.iloc[window], X, update_params)
        forecasts[model.cutoff[0]] = predict(fh, future)
    if not forecasts:
        return pd.DataFrame()
    if len(next(iter(forecasts.values()))) == 1:
        return pd.concat(forecasts.values())
    return pd.concat(forecasts, axis=1, sort=False).sort_index()
