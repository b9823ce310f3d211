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
