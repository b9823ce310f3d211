"""Normal intervals."""

from typing import Any

from sktime_lm._sampling.protocol import FittedModel, Paths
from sktime_lm.bootstrap._base import BaseBootstrap


class AsymptoticIntervals(BaseBootstrap):
    r"""Normal intervals at the fitted parameters, with no resampling.

    The variance at step :math:`h` is :math:`\sum_j \psi_j^2 E\sigma_{n+h-j}^2`, or the
    exact finite-sample one under ``method="mle"``. Intervals, quantiles, variances and
    ``predict_proba`` come from that normal distribution, and ``sample_paths`` draws from it.
    Volatility has no such formula, so its intervals come from paths with normal shocks.
    An average of models is a mixture of normal distributions, so it too is described by paths.

    Parameters
    ----------
    n_boot : int, default=999
        The number of paths, where paths are asked for.
    joint, progress : bool, default=True
        As in :class:`BaseBootstrap`.

    Examples
    --------
    >>> from statsmodels.datasets import nile
    >>> from sktime_lm import ARFIMA
    >>> from sktime_lm.bootstrap import AsymptoticIntervals
    >>> model = ARFIMA(bootstrap=AsymptoticIntervals()).fit(nile.load().data["volume"])
    >>> model.predict_interval([1, 5]).shape
    (2, 2)
    """

    _normal = True

    def __init__(self, n_boot: int = 999, joint: bool = True, progress: bool = True) -> None:
        super().__init__(n_boot=n_boot, innovations="normal", progress=progress, joint=joint)

    def draw(self, model: FittedModel) -> Paths:
        """Draw from the joint normal distribution of the future."""
        z = model._normal_shocks()
        forecast = model.forecast()
        values = forecast.mean + model.effects(z * forecast.volatility)
        return Paths(values, model.paths(model.params, z).volatility)

    @classmethod
    def get_test_params(cls, parameter_set: str = "default") -> list[dict[str, Any]]:
        """Return settings for sktime's checks."""
        return [{}, {"n_boot": 19}]
