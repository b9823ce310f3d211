"""The percentile bootstrap, cleared of its own small-sample faults."""

import numpy as np

from sktime_lm._kernels.arrays import Array, Mask, median
from sktime_lm._sampling.innovations import FROM_RESIDUALS
from sktime_lm._sampling.protocol import FittedModel, Paths
from sktime_lm.bootstrap._base import BaseBootstrap

_WILD = 10.0


def _by_step(draws: Array) -> Array:
    """Give each step a row, so that its sums round alike whatever the horizon."""
    return np.ascontiguousarray(draws.T)


def _tame(rows: Array) -> Mask:
    """Mark the values that are not wild: ten times as far from the median as the deciles."""
    count = rows.shape[1]
    ranks = [count // 10, count // 2, count - 1 - count // 10]
    low, middle, high = np.sort(rows, axis=1)[:, ranks].T[..., None]
    return np.abs(rows - middle) <= _WILD * (high - low) / 2


def _centred(rows: Array, tame: Mask) -> Array:
    """Subtract each row's mean over the tame values, as one wild refit would swamp it."""
    return rows - (rows * tame).sum(axis=1, keepdims=True) / tame.sum(axis=1, keepdims=True)


def _recentred_values(centres: Array, moves: Array, forecast: Array, plain: Array) -> Array:
    """Give the refits' forecasts, and the moves about them, the fit's place and size."""
    centres, moves, plain = _by_step(centres), _by_step(moves), _by_step(plain - forecast)
    # The median, as one explosive refit would swamp a mean.
    ratios = np.divide(moves, plain, out=np.ones_like(moves), where=plain != 0)
    size = median(ratios)[:, None].clip(0.5, 2.0)
    return forecast + (_centred(centres, _tame(centres)) + moves / size).T


def _recentred_volatility(refitted: Array, plain: Array) -> Array:
    """Remove the part of the refits' log error that the same shocks at the fit predict."""
    error, spread = _by_step(np.log(refitted / plain)), _by_step(np.log(plain / plain[0]))
    tame = _tame(error)
    error, spread = _centred(error, tame), _centred(spread, tame)
    slope = np.sum(tame * error * spread, axis=1) / (np.sum(tame * spread**2, axis=1) + 1e-12)
    return plain * np.exp(error - slope.clip(-0.5, 0.5)[:, None] * spread).T


class CalibratedBootstrap(BaseBootstrap):
    """The default strategy: the percentile bootstrap, corrected for small samples.

    It refits the model as :class:`PercentileBootstrap` does, and makes three corrections.

    1. *Tails.* Future shocks can be larger than any residual, so they are drawn from a smoothed
       distribution of the residuals with exponential tails. If those tails would make the
       variance explode, a shock's effect on later variances is scaled down.
    2. *Bias.* Estimates of memory are biased, and the refits add that bias a second time. So at
       each step the draws are moved back to the centre and spread that the original fit gives.
       The differences between refits stay, within a factor of three of the fit's volatility.
    3. *Double counting.* The residuals already contain estimation error, which the refits would
       add again. It is measured by running the observed series through each refit, and is
       taken out of the shocks.

    Parameters
    ----------
    n_boot, n_jobs, progress, paths_per_refit, joint
        As in :class:`BaseBootstrap`.
    innovations : str, default="smoothed"
        As in :class:`BaseBootstrap`. A fitted distribution in place of ``"smoothed"``
        replaces the first correction and the third.

    References
    ----------
    Pascual, L., Romo, J. and Ruiz, E. (2004). Bootstrap predictive inference for ARIMA processes.
    Journal of Time Series Analysis 25, 449-465.

    Pascual, L., Romo, J. and Ruiz, E. (2006). Bootstrap prediction for returns and volatilities in
    GARCH models. Computational Statistics and Data Analysis 50, 2293-2312.

    Examples
    --------
    >>> from statsmodels.datasets import nile
    >>> from sktime_lm import ARFIMA
    >>> from sktime_lm.bootstrap import CalibratedBootstrap
    >>> model = ARFIMA(bootstrap=CalibratedBootstrap(n_boot=1999), random_state=0)
    >>> model.fit(nile.load().data["volume"]).predict_interval([1, 5]).shape
    (2, 2)
    """

    def __init__(
        self,
        n_boot: int = 999,
        n_jobs: int | None = None,
        innovations: str = "smoothed",
        progress: bool = True,
        paths_per_refit: int = 1,
        joint: bool = True,
    ) -> None:
        super().__init__(n_boot, n_jobs, innovations, progress, paths_per_refit, joint)

    def draw(self, model: FittedModel) -> Paths:
        """Run each future under its refit and under the fit, and compare the two."""
        if not model.residuals.any():
            return model.paths(model.params, model.shocks())
        z, offset, stretch, excess = self._shocks(model)
        both = model.paths(model.refits(), np.stack([z, np.zeros_like(z)], axis=1))
        (values, centres), sigma = both.values.swapaxes(0, 1), both.volatility[:, 0]
        plain = model.paths(model.params, np.vstack([z, np.zeros(model.horizon)]))
        forecast, plain = plain.values[-1], Paths(plain.values[:-1], plain.volatility[:-1])
        # After one huge shock, the refits' volatility turns on terms that the data barely fix.
        leeway, ratio = model._leeway, sigma / plain.volatility
        stretch = np.clip(stretch, 1 / leeway, leeway)
        offset = np.clip(offset, -leeway / 3, leeway / 3)
        restraint = ratio.clip(1 / leeway, leeway / stretch.clip(1.0)) / ratio
        sigma = sigma * restraint
        # Only a step's own shock is adjusted: earlier ones share the error in the mean.
        moves = (values - centres) * restraint + sigma * (stretch - 1) * z
        values, volatility = self._unbiased(centres + sigma * offset, moves, sigma, forecast, plain)
        return Paths(values + volatility * stretch * (excess - 1) * z, volatility)

    def _unbiased(
        self, centres: Array, moves: Array, sigma: Array, forecast: Array, plain: Paths
    ) -> Paths:
        """Move the refits' paths to the place and spread that the fit gives the same shocks."""
        return Paths(
            _recentred_values(centres, moves, forecast, plain.values),
            _recentred_volatility(sigma, plain.volatility),
        )

    def _shocks(self, model: FittedModel) -> tuple[Array, Array, Array, float]:
        """Return the shocks that later steps see, their shifts and stretches, and the shrinkage."""
        if self.innovations not in FROM_RESIDUALS:
            return model.shocks(), np.zeros(1), np.ones(1), 1.0
        shifts, stretches, sharpened = model.residual_errors()
        excess = float(np.sqrt(max(model.feedback(sharpened), 1.0)))
        return model.shocks(sharpened) / excess, shifts[:, None], stretches[:, None], excess
