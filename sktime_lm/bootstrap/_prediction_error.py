"""The bootstrap of prediction errors."""

import numpy as np

from sktime_lm._sampling.protocol import FittedModel, Paths
from sktime_lm.bootstrap._base import BaseBootstrap


class PredictionErrorBootstrap(BaseBootstrap):
    """Add the errors that refits make on their own series to the real forecast.

    This is the second method of Franco, Lana and Reisen (2021). A replicate's scaled error is
    ``(future - forecast) / sd``, and its draw is the real forecast plus that error times
    the real ``sd``. For volatility the error is the ratio of the future to the forecast.

    Parameters
    ----------
    n_boot, n_jobs, innovations, progress, paths_per_refit, joint
        As in :class:`BaseBootstrap`.

    References
    ----------
    Franco, G. C., Lana, G. C. and Reisen, V. A. (2021). Prediction intervals in the ARFIMA model
    using Bootstrap G. doi:10.24294/fsj.v4i1.687.

    Examples
    --------
    >>> from statsmodels.datasets import nile
    >>> from sktime_lm import ARFIMA
    >>> from sktime_lm.bootstrap import PredictionErrorBootstrap
    >>> model = ARFIMA(bootstrap=PredictionErrorBootstrap(), random_state=0)
    >>> model.fit(nile.load().data["volume"]).predict_interval([1, 5]).shape
    (2, 2)
    """

    def draw(self, model: FittedModel) -> Paths:
        """Rescale each replicate's errors to the real forecast."""
        real, (future, forecast) = model.forecast(), model.replicate_forecasts()
        if not real.sd.any():  # a series without noise has no errors to rescale
            return model.paths(model.params, np.zeros_like(future.values))
        roots = (future.values - forecast.mean) / forecast.sd
        ratios = future.volatility / forecast.volatility
        return Paths(real.mean + roots * real.sd, ratios * real.volatility)
