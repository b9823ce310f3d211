"""Any fractional ARMA mean with any variance process."""

from typing import Any

from sktime_lm._adapter import settings
from sktime_lm._selection.request import Request
from sktime_lm._storage.forecaster import StorableForecaster
from sktime_lm.bootstrap import BaseBootstrap, ConditionalBootstrap, PercentileBootstrap


class ARFIMAGARCH(StorableForecaster):
    r"""An :class:`ARFIMA` mean whose shocks follow any variance process.

    .. math:: a(L) (1 - L)^d (y_t - \mu - x_t'b) = m(L) \sigma_t z_t

    ``d=0`` gives an ARMA mean, and with ``p=q=0`` a constant one.

    Parameters
    ----------
    p : int or "auto", default=0
        The AR order; "auto" picks it by AIC.
    d : float, optional
        The total memory, whole differences included, from -0.5 to 2.5. None estimates
        it, and a number fixes it.
    q : int or "auto", default=0
        The MA order; "auto" picks it by AIC.
    variance : str, default="garch"
        The variance process: ``"garch"``, ``"gjr"``, ``"figarch"``, ``"hygarch"``,
        ``"fiaparch"``, ``"fiegarch"`` or ``"constant"``.
    vol_order : tuple (lags of beta, lags of the shocks), optional
        By default the process's usual order.
    truncation : int, optional
        How many past shocks a long-memory variance remembers; 1000 by default.
    estimation : {"joint", "two_step"}, default="joint"
        Fit the mean and variance together, or the variance on the mean's residuals.
    with_mean : bool, default=True
        Estimate a mean; after differences, that is a drift.
    differences : {0, 1, 2, "auto"}, default="auto"
        Whole differences, taken before the fit and undone on whole paths.
    bootstrap : strategy, optional
        How intervals are made, from :mod:`sktime_lm.bootstrap`. The default is
        ``CalibratedBootstrap()``.
    random_state : int or numpy generator, optional
        The seed of the draws.
    enforce_stationarity : bool, default=True
        Keep the variance's persistence at most 1, in the fit and in every refit, so that it
        cannot explode. If False, a larger one gives a warning.
    distribution : {"normal", "t", "skewt", "ged"}, default="normal"
        The shocks' law in the likelihood. The strategy's ``innovations`` say what is drawn.
    variance_regressors : list of column names, optional
        Columns of ``X`` that enter the variance, and not the mean.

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
    ) -> None:
        self.p = p
        self.d = d
        self.q = q
        self.variance = variance
        self.vol_order = vol_order
        self.truncation = truncation
        self.estimation = estimation
        self.with_mean = with_mean
        self.differences = differences
        self.bootstrap = bootstrap
        self.random_state = random_state
        self.enforce_stationarity = enforce_stationarity
        self.distribution = distribution
        self.variance_regressors = variance_regressors
        super().__init__()

    def _request(self) -> Request:
        return Request(
            **settings.common(self),
            **settings.fractional_mean(self),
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
