"""FIAPARCH: long memory and leverage in a power of the volatility."""

from typing import Any

from sktime_lm.bootstrap import BaseBootstrap
from sktime_lm.forecasters._figarch import FIGARCH


class FIAPARCH(FIGARCH):
    r"""Fractionally integrated asymmetric power ARCH (Tse 1998), for returns.

    .. math::

        \sigma_t^\delta = \frac{\omega}{1 - \beta(1)} + \lambda(L) (|e_t| - \gamma e_t)^\delta

    The weights :math:`\lambda_k` are those of :class:`FIGARCH`, which is :math:`\gamma = 0`
    and :math:`\delta = 2`. The fit and every refit keep the variance from exploding.

    Parameters
    ----------
    vol_order : tuple (lags of beta, lags of phi), default=(1, 1)
        The orders of the weights' two polynomials.
    truncation : int, default=1000
        How many past shocks the variance remembers.
    delta : float, optional
        The power. None estimates it, between 1 and 3, and a number from 1 to 4 fixes it.
    with_mean : bool, default=True
        Estimate a mean; after differences, that is a drift.
    differences : {0, 1, 2, "auto"}, default=0
        Whole differences, taken before the fit and undone on whole paths.
    bootstrap : strategy, optional
        How intervals are made, from :mod:`sktime_lm.bootstrap`. The default is
        ``CalibratedBootstrap()``.
    random_state : int or numpy generator, optional
        The seed of the draws.
    distribution : {"normal", "t", "skewt", "ged"}, default="normal"
        The shocks' law in the likelihood. The strategy's ``innovations`` say what is drawn.
    variance_regressors : list of column names, optional
        Columns of ``X`` that enter the variance, and not the mean.

    Examples
    --------
    >>> from arch.data import sp500
    >>> from sktime_lm import FIAPARCH
    >>> returns = 100 * sp500.load()["Adj Close"].pct_change().iloc[-1500:]
    >>> model = FIAPARCH(distribution="t").fit(returns.reset_index(drop=True))
    >>> model.get_fitted_params()["gamma"] > 0  # falls raise volatility more than rises
    True
    """

    _variance = "fiaparch"

    def __init__(
        self,
        vol_order: tuple[int, int] = (1, 1),
        truncation: int = 1000,
        delta: float | None = None,
        with_mean: bool = True,
        differences: int | str = 0,
        bootstrap: BaseBootstrap | None = None,
        random_state: Any = None,
        distribution: str = "normal",
        variance_regressors: Any = None,
    ) -> None:
        self.delta = delta
        usual = with_mean, differences, bootstrap, random_state
        super().__init__(vol_order, truncation, *usual, distribution, variance_regressors)
