"""AR-FIGARCH."""

from typing import Any

from sktime_lm._adapter import settings
from sktime_lm._selection.request import Request
from sktime_lm.bootstrap import AsymptoticIntervals, BaseBootstrap, SieveBootstrap
from sktime_lm.forecasters._base import Forecaster
from sktime_lm.forecasters._parameters import with_shared_parameters


@with_shared_parameters
class ARFIGARCH(Forecaster):
    r"""An autoregression whose shocks follow :class:`FIGARCH`.

    .. math:: a(L) (y_t - \mu - x_t'b) = \sigma_t z_t

    References
    ----------
    Baillie, R. T., Bollerslev, T. and Mikkelsen, H. O. (1996). Fractionally integrated generalized
    autoregressive conditional heteroskedasticity. Journal of Econometrics 74, 3-30.

    Ekanayake, R. (2021). Prediction intervals for fractionally integrated time series and
    volatility models. Doctoral dissertation 2969, Missouri University of Science and Technology.

    Examples
    --------
    >>> from arch.data import core_cpi
    >>> from sktime_lm import ARFIGARCH
    >>> inflation = 100 * core_cpi.load()["CPILFESL"].pct_change()
    >>> model = ARFIGARCH(p=3, random_state=0).fit(inflation)
    >>> model.get_fitted_params()["ar"].shape
    (3,)
    """

    def __init__(
        self,
        p: int | str = "auto",
        vol_order: tuple[int, int] = (1, 1),
        truncation: int = 1000,
        estimation: str = "joint",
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
            p=settings.order("p", self.p),
            variance=settings.variance(self, "figarch"),
            estimator=settings.estimation(self.estimation),
        )

    @classmethod
    def get_test_params(cls, parameter_set: str = "default") -> list[dict[str, Any]]:
        """Return settings for sktime's checks."""
        return [
            {"truncation": 20, "bootstrap": SieveBootstrap(n_boot=39)},
            {
                "p": 1,
                "truncation": 50,
                "estimation": "two_step",
                "bootstrap": AsymptoticIntervals(n_boot=39),
            },
        ]
