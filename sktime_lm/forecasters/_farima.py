"""Long memory in both the mean and the variance."""

from typing import Any

from sktime_lm._adapter import settings
from sktime_lm._selection.request import Request
from sktime_lm.bootstrap import BaseBootstrap, ConditionalBootstrap, PredictionErrorBootstrap
from sktime_lm.forecasters._base import Forecaster
from sktime_lm.forecasters._parameters import with_shared_parameters


@with_shared_parameters
class FARIMAFIGARCH(Forecaster):
    r"""An :class:`ARFIMA` mean whose shocks follow :class:`FIGARCH`.

    .. math:: a(L) (1 - L)^d (y_t - \mu - x_t'b) = m(L) \sigma_t z_t

    ``d=0`` gives ARMA-FIGARCH.

    References
    ----------
    Baillie, R. T., Bollerslev, T. and Mikkelsen, H. O. (1996). Fractionally integrated generalized
    autoregressive conditional heteroskedasticity. Journal of Econometrics 74, 3-30.

    Ekanayake, R. (2021). Prediction intervals for fractionally integrated time series and
    volatility models. Doctoral dissertation 2969, Missouri University of Science and Technology.

    Examples
    --------
    >>> from arch.data import core_cpi
    >>> from sktime_lm import FARIMAFIGARCH
    >>> inflation = 100 * core_cpi.load()["CPILFESL"].pct_change()
    >>> model = FARIMAFIGARCH(random_state=0).fit(inflation)
    >>> model.predict_volatility_interval(fh=[1, 20]).shape
    (2, 2)
    """

    _variance = "figarch"

    def __init__(
        self,
        p: int | str = 0,
        d: float | None = None,
        q: int | str = 0,
        vol_order: tuple[int, int] = (1, 1),
        truncation: int = 1000,
        estimation: str = "joint",
        with_mean: bool = True,
        differences: int | str = "auto",
        bootstrap: BaseBootstrap | None = None,
        random_state: Any = None,
        distribution: str = "normal",
        variance_regressors: Any = None,
    ) -> None:
        self._init_with(locals())

    def _request(self) -> Request:
        return Request(
            **settings.common(self),
            **settings.fractional_mean(self),
            variance=settings.variance(self, self._variance),
            estimator=settings.estimation(self.estimation),
        )

    @classmethod
    def get_test_params(cls, parameter_set: str = "default") -> list[dict[str, Any]]:
        """Return settings for sktime's checks."""
        return [
            {"truncation": 20, "bootstrap": PredictionErrorBootstrap(n_boot=39)},
            {
                "d": 0.2,
                "q": 1,
                "truncation": 50,
                "estimation": "two_step",
                "bootstrap": ConditionalBootstrap(n_boot=39),
            },
        ]


@with_shared_parameters
class FARIMAHYGARCH(FARIMAFIGARCH):
    r"""An :class:`ARFIMA` mean whose shocks follow :class:`HYGARCH`.

    References
    ----------
    Davidson, J. (2004). Moment and memory properties of linear conditional heteroscedasticity
    models, and a new model. Journal of Business and Economic Statistics 22, 16-29.

    Ekanayake, R. (2021). Prediction intervals for fractionally integrated time series and
    volatility models. Doctoral dissertation 2969, Missouri University of Science and Technology.

    Examples
    --------
    >>> from arch.data import core_cpi
    >>> from sktime_lm import FARIMAHYGARCH
    >>> inflation = 100 * core_cpi.load()["CPILFESL"].pct_change()
    >>> model = FARIMAHYGARCH(random_state=0).fit(inflation)
    >>> model.predict_volatility_interval(fh=[1, 20]).shape
    (2, 2)
    """

    _variance = "hygarch"

    def __init__(
        self,
        p: int | str = 0,
        d: float | None = None,
        q: int | str = 0,
        vol_order: tuple[int, int] = (1, 1),
        truncation: int = 1000,
        estimation: str = "joint",
        with_mean: bool = True,
        differences: int | str = "auto",
        bootstrap: BaseBootstrap | None = None,
        random_state: Any = None,
        enforce_stationarity: bool = True,
        distribution: str = "normal",
        variance_regressors: Any = None,
    ) -> None:
        self._init_with(locals())
