"""ARFIMA."""

from typing import Any

from sktime_lm._adapter import seasons, settings
from sktime_lm._selection.request import Request
from sktime_lm.bootstrap import AsymptoticIntervals, BaseBootstrap, PercentileBootstrap
from sktime_lm.forecasters._base import Forecaster
from sktime_lm.forecasters._parameters import with_shared_parameters
from sktime_lm.memory._estimators import MemoryEstimator


@with_shared_parameters
class ARFIMA(Forecaster):
    r"""Fractionally integrated ARMA, with regressors and seasonal terms.

    .. math:: a(L) (1 - L)^d (y_t - \mu - x_t'b) = m(L) e_t

    with :math:`a(L) = 1 - a_1 L - \dots`, :math:`m(L) = 1 + m_1 L + \dots`, and
    independent shocks that have a constant variance and any distribution.

    Parameters
    ----------
    method : str or estimator, default="whittle"
        ``"whittle"`` is the fast spectral likelihood, with a weak prior on the AR and MA
        terms where ``d`` is estimated beside them. ``"mle"`` is the plain, exact Gaussian
        likelihood with exact forecasts, which is slower.
        ``"css"`` is the conditional sum of squares. ``"gph"``, or an estimator from
        :mod:`sktime_lm.memory`, finds ``d`` first and then the ARMA terms.
        Seasonal memory needs ``"whittle"`` or ``"css"``.

    References
    ----------
    Hosking, J. R. M. (1981). Fractional differencing. Biometrika 68, 165-176.

    Fox, R. and Taqqu, M. S. (1986). Large-sample properties of parameter estimates for strongly
    dependent stationary Gaussian time series. Annals of Statistics 14, 517-532.

    Boutahar, M. (2007). Optimal prediction with nonstationary ARFIMA model. Journal of Forecasting
    26, 95-111.

    Examples
    --------
    >>> from arch.data import core_cpi
    >>> from sktime_lm import ARFIMA
    >>> inflation = 100 * core_cpi.load()["CPILFESL"].pct_change()
    >>> model = ARFIMA(random_state=0).fit(inflation)
    >>> round(model.get_fitted_params()["d"], 1)
    0.4
    >>> model.predict_interval(fh=[1, 12], coverage=0.95).shape
    (2, 2)
    """

    def __init__(
        self,
        p: int | str = 0,
        d: float | None = None,
        q: int | str = 0,
        seasonal_order: settings.SeasonalOrder | None = None,
        method: str | MemoryEstimator = "whittle",
        with_mean: bool = True,
        differences: int | str = "auto",
        bootstrap: BaseBootstrap | None = None,
        random_state: Any = None,
        harmonics: dict[float, int] | None = None,
        bounds: tuple[float | None, float | None] | None = None,
        transform: str | float | None = None,
        events: Any = None,
        fixed: dict[str, Any] | None = None,
    ) -> None:
        self._init_with(locals())

    def _request(self) -> Request:
        return Request(
            **settings.common(self),
            **settings.fractional_mean(self),
            **settings.seasonal(self.seasonal_order),
            harmonics=seasons.harmonics(self.harmonics),
            estimator=settings.method(self.method),
        )

    @classmethod
    def get_test_params(cls, parameter_set: str = "default") -> list[dict[str, Any]]:
        """Return settings for sktime's checks."""
        return [
            {"bootstrap": PercentileBootstrap(n_boot=39)},
            {"q": 1, "method": "mle", "bootstrap": AsymptoticIntervals(n_boot=39)},
        ]
