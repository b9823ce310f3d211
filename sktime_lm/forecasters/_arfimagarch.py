"""Any fractional ARMA mean with any variance process."""

from typing import Any

from sktime_lm._adapter import seasons, settings
from sktime_lm._selection.request import Request
from sktime_lm.bootstrap import BaseBootstrap, ConditionalBootstrap, PercentileBootstrap
from sktime_lm.forecasters._base import Forecaster
from sktime_lm.forecasters._parameters import with_shared_parameters


@with_shared_parameters
class ARFIMAGARCH(Forecaster):
    r"""An :class:`ARFIMA` mean whose shocks follow any variance process.

    .. math:: a(L) (1 - L)^d (y_t - \mu - x_t'b) = m(L) \sigma_t z_t

    ``d=0`` gives an ARMA mean, and with ``p=q=0`` a constant one.

    Parameters
    ----------
    variance : str, default="garch"
        The variance process: ``"garch"``, ``"gjr"``, ``"figarch"``, ``"hygarch"``,
        ``"fiaparch"``, ``"fiegarch"`` or ``"constant"``.
    vol_order : tuple (lags of beta, lags of the shocks), optional
        By default the process's usual order.
    truncation : int, optional
        How many past shocks a long-memory variance remembers; 1000 by default.

    References
    ----------
    Baillie, R. T., Chung, C.-F. and Tieslau, M. A. (1996). Analysing inflation by the fractionally
    integrated ARFIMA-GARCH model. Journal of Applied Econometrics 11, 23-40.

    Examples
    --------
    >>> from arch.data import core_cpi
    >>> from sktime_lm import ARFIMAGARCH
    >>> inflation = 100 * core_cpi.load()["CPILFESL"].pct_change()
    >>> model = ARFIMAGARCH(q=1, random_state=0).fit(inflation)
    >>> model.predict_volatility_interval(fh=[1, 20]).shape
    (2, 2)
    """

    def __init__(
        self,
        p: int | str = 0,
        d: float | None = None,
        q: int | str = 0,
        variance: str = "garch",
        vol_order: tuple[int, int] | None = None,
        truncation: int | None = None,
        estimation: str = "joint",
        with_mean: bool = True,
        differences: int | str = "auto",
        bootstrap: BaseBootstrap | None = None,
        random_state: Any = None,
        enforce_stationarity: bool = True,
        distribution: str = "normal",
        variance_regressors: Any = None,
        seasonal_order: settings.SeasonalOrder | None = None,
        harmonics: dict[float, int] | None = None,
        bounds: tuple[float | None, float | None] | None = None,
        variance_sp: float | str = 1,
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
            variance=settings.variance(self, self.variance),
            estimator=settings.estimation(self.estimation),
        )

    @classmethod
    def get_test_params(cls, parameter_set: str = "default") -> list[dict[str, Any]]:
        """Return settings for sktime's checks."""
        return [
            {"d": 0, "bootstrap": PercentileBootstrap(n_boot=39)},
            {"variance": "hygarch", "truncation": 50, "bootstrap": ConditionalBootstrap(n_boot=39)},
        ]
