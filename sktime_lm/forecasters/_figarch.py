"""FIGARCH and HYGARCH: a constant mean, and long memory in the variance."""

from typing import Any

from sktime_lm._adapter import settings
from sktime_lm._selection.request import Request
from sktime_lm.bootstrap import BaseBootstrap, ConditionalBootstrap, PercentileBootstrap
from sktime_lm.forecasters._base import Forecaster
from sktime_lm.forecasters._parameters import with_shared_parameters


@with_shared_parameters
class FIGARCH(Forecaster):
    r"""Fractionally integrated GARCH, for returns.

    .. math::

        y_t = \mu + x_t'b + \sigma_t z_t, \quad
        \sigma_t^2 = \frac{\omega}{1 - \beta(1)} + \lambda(L) e_t^2, \quad
        \lambda(L) = 1 - \frac{(1 - \phi(L)) (1 - L)^{d}}{1 - \beta(L)}

    It is fitted by quasi-likelihood, over the whole region in which no weight
    :math:`\lambda_k` is negative.

    References
    ----------
    Baillie, R. T., Bollerslev, T. and Mikkelsen, H. O. (1996). Fractionally integrated generalized
    autoregressive conditional heteroskedasticity. Journal of Econometrics 74, 3-30.

    Examples
    --------
    >>> from arch.data import sp500
    >>> from sktime_lm import FIGARCH
    >>> returns = 100 * sp500.load()["Adj Close"].pct_change().iloc[-1500:]
    >>> model = FIGARCH(random_state=0).fit(returns.reset_index(drop=True))
    >>> model.predict_volatility_interval(fh=[1, 20]).shape
    (2, 2)
    """

    _variance = "figarch"

    def __init__(
        self,
        vol_order: tuple[int, int] = (1, 1),
        truncation: int = 1000,
        with_mean: bool = True,
        differences: int | str = 0,
        bootstrap: BaseBootstrap | None = None,
        random_state: Any = None,
        distribution: str = "normal",
        variance_regressors: Any = None,
    ) -> None:
        self._init_with(locals())

    def _request(self) -> Request:
        return Request(
            **settings.common(self),
            fractional=False,
            variance=settings.variance(self, self._variance),
            estimator=settings.estimation("joint"),
        )

    @classmethod
    def get_test_params(cls, parameter_set: str = "default") -> list[dict[str, Any]]:
        """Return settings for sktime's checks."""
        return [
            {"truncation": 20, "bootstrap": PercentileBootstrap(n_boot=39)},
            {
                "vol_order": (1, 0),
                "truncation": 50,
                "differences": 1,
                "bootstrap": ConditionalBootstrap(n_boot=39),
            },
        ]


@with_shared_parameters
class HYGARCH(FIGARCH):
    r"""Hyperbolic GARCH: FIGARCH with a free amplitude :math:`\alpha \ge 0`.

    .. math:: \lambda(L) = 1 - \frac{(1 - \phi(L)) [1 + \alpha ((1 - L)^{d} - 1)]}{1 - \beta(L)}

    :math:`\alpha = 1` is FIGARCH and :math:`\alpha = 0` is GARCH. Below 1, the memory is
    long and the variance still finite.

    References
    ----------
    Davidson, J. (2004). Moment and memory properties of linear conditional heteroscedasticity
    models, and a new model. Journal of Business and Economic Statistics 22, 16-29.

    Examples
    --------
    >>> from arch.data import sp500
    >>> from sktime_lm import HYGARCH
    >>> returns = 100 * sp500.load()["Adj Close"].pct_change().iloc[-1500:]
    >>> model = HYGARCH(random_state=0).fit(returns.reset_index(drop=True))
    >>> model.predict_volatility_interval(fh=[1, 20]).shape
    (2, 2)
    """

    _variance = "hygarch"

    def __init__(
        self,
        vol_order: tuple[int, int] = (1, 1),
        truncation: int = 1000,
        with_mean: bool = True,
        differences: int | str = 0,
        bootstrap: BaseBootstrap | None = None,
        random_state: Any = None,
        enforce_stationarity: bool = True,
        distribution: str = "normal",
        variance_regressors: Any = None,
    ) -> None:
        self._init_with(locals())
