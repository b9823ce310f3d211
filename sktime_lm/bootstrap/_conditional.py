"""The conditional bootstrap."""

from sktime_lm._sampling.protocol import FittedModel, Paths
from sktime_lm.bootstrap._base import BaseBootstrap


class ConditionalBootstrap(BaseBootstrap):
    """Run futures from the fitted parameters, with no refit.

    It ignores the error in the parameters, so its intervals are
    too narrow in short series, and its one-step volatility interval is a point.

    Parameters
    ----------
    n_boot, n_jobs, innovations, progress, paths_per_refit, joint
        As in :class:`BaseBootstrap`.

    References
    ----------
    Ekanayake, R. (2021). Prediction intervals for fractionally integrated time series and
    volatility models. Doctoral dissertation 2969, Missouri University of Science and Technology.

    Examples
    --------
    >>> from statsmodels.datasets import nile
    >>> from sktime_lm import ARFIMA
    >>> from sktime_lm.bootstrap import ConditionalBootstrap
    >>> model = ARFIMA(bootstrap=ConditionalBootstrap(), random_state=0)
    >>> model.fit(nile.load().data["volume"]).predict_interval([1, 5]).shape
    (2, 2)
    """

    def draw(self, model: FittedModel) -> Paths:
        """Run every future from the fit itself."""
        return model.paths(model.params, model.shocks())
