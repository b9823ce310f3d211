"""FIEGARCH: long memory and leverage in the log of the variance."""

from typing import Any

from sktime_lm.bootstrap import BaseBootstrap
from sktime_lm.forecasters._figarch import FIGARCH
from sktime_lm.forecasters._parameters import with_shared_parameters


@with_shared_parameters
class FIEGARCH(FIGARCH):
    r"""Fractionally integrated exponential GARCH (Bollerslev and Mikkelsen 1996), for returns.

    .. math::

        \log \sigma_t^2 = \omega + \frac{1 + \phi(L)}{(1 - \beta(L)) (1 - L)^d} g(z_{t-1}), \quad
        g(z) = \theta z + \gamma (|z| - E|z|)

    So that it cannot explode, :math:`g` sees no shock beyond 10, :math:`\gamma \ge |\theta| / 2`,
    and the log variance has a variance of at most 4.

    Parameters
    ----------
    vol_order : tuple (lags of beta, lags of phi), default=(1, 0)
        The default is FIEGARCH(1, d, 0), which fEGarch calls (1, 1).

    References
    ----------
    Bollerslev, T. and Mikkelsen, H. O. (1996). Modeling and pricing long memory in stock market
    volatility. Journal of Econometrics 73, 151-184.

    Examples
    --------
    >>> from arch.data import sp500
    >>> from sktime_lm import FIEGARCH
    >>> returns = 100 * sp500.load()["Adj Close"].pct_change().iloc[-1500:]
    >>> model = FIEGARCH(distribution="t").fit(returns.reset_index(drop=True))
    >>> model.get_fitted_params()["theta"] < 0  # falls raise volatility more than rises
    True
    """

    _variance = "fiegarch"

    def __init__(
        self,
        vol_order: tuple[int, int] = (1, 0),
        truncation: int = 1000,
        with_mean: bool = True,
        differences: int | str = 0,
        bootstrap: BaseBootstrap | None = None,
        random_state: Any = None,
        distribution: str = "normal",
        variance_regressors: Any = None,
    ) -> None:
        self._init_with(locals())
