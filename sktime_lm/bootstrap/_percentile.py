"""The percentile bootstrap."""

from sktime_lm._sampling.protocol import FittedModel, Paths
from sktime_lm.bootstrap._base import BaseBootstrap


class PercentileBootstrap(BaseBootstrap):
    """Refit on simulated series, then run each refit from the observed history.

    This is the method of Pascual, Romo and Ruiz (2004, 2006), and of Franco, Lana and
    Reisen (2021). It counts the error in the parameters as well as future shocks.

    Parameters
    ----------
    n_boot, n_jobs, innovations, progress, paths_per_refit, joint
        As in :class:`BaseBootstrap`.

    References
    ----------
    Pascual, L., Romo, J. and Ruiz, E. (2004). Bootstrap predictive inference for ARIMA processes.
    Journal of Time Series Analysis 25, 449-465.

    Pascual, L., Romo, J. and Ruiz, E. (2006). Bootstrap prediction for returns and volatilities in
    GARCH models. Computational Statistics and Data Analysis 50, 2293-2312.

    Franco, G. C., Lana, G. C. and Reisen, V. A. (2021). Prediction intervals in the ARFIMA model
    using Bootstrap G. doi:10.24294/fsj.v4i1.687.

    Examples
    --------
    >>> from statsmodels.datasets import nile
    >>> from sktime_lm import ARFIMA
    >>> from sktime_lm.bootstrap import PercentileBootstrap
    >>> model = ARFIMA(bootstrap=PercentileBootstrap(), random_state=0)
    >>> model.fit(nile.load().data["volume"]).predict_interval([1, 5]).shape
    (2, 2)
    """

    def draw(self, model: FittedModel) -> Paths:
        """Run one future for each refit."""
        return model.paths(model.refits(), model.shocks())
