"""The autoregressive sieve bootstrap."""

from sktime_lm._sampling.protocol import FittedModel, Paths
from sktime_lm.bootstrap._base import BaseBootstrap


class SieveBootstrap(BaseBootstrap):
    """The percentile bootstrap, with a long autoregression in place of the mean.

    AIC picks the order, so the intervals do not rest on the forecaster's own orders.
    Under a constant variance the fit is by Yule-Walker, and each replicate picks its
    order again. Under a variance model the order is picked once, and refits are joint or
    in two steps as the forecaster's are. ``predict`` stays the forecaster's own.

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
    >>> from sktime_lm.bootstrap import SieveBootstrap
    >>> model = ARFIMA(bootstrap=SieveBootstrap(), random_state=0)
    >>> model.fit(nile.load().data["volume"]).predict_interval([1, 5]).shape
    (2, 2)
    """

    def draw(self, model: FittedModel) -> Paths:
        """Run one future for each refit of the sieve."""
        sieve = model.sieve()
        return sieve.paths(sieve.refits(), sieve.shocks())
