"""FIAPARCH: long memory and leverage in a power of the volatility."""

from typing import Any

from sktime_lm.bootstrap import BaseBootstrap
from sktime_lm.forecasters._figarch import FIGARCH
from sktime_lm.forecasters._parameters import with_shared_parameters


@with_shared_parameters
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
    delta : float, optional
        The power. None estimates it, between 1 and 3, and a number from 1 to 4 fixes it.

    References
    ----------
    Tse, Y. K. (1998). The conditional heteroscedasticity of the yen-dollar exchange rate. Journal
    of Applied Econometrics 13, 49-55.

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
        self._init_with(locals())
