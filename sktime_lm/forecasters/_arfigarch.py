"""AR-FIGARCH."""

from typing import Any

from sktime_lm._adapter import settings
from sktime_lm._selection.request import Request
from sktime_lm._storage.forecaster import StorableForecaster
from sktime_lm.bootstrap import (
    AsymptoticIntervals,
    BaseBootstrap,
    SieveBootstrap,
)


class ARFIGARCH(StorableForecaster):
    r"""An autoregression whose shocks follow :class:`FIGARCH`.

    .. math:: a(L) (y_t - \mu - x_t'b) = \sigma_t z_t

    Parameters
    ----------
    p : int or "auto", default="auto"
        The AR order; "auto" picks it by AIC.
    vol_order : tuple (lags of beta, lags of phi), default=(1, 1)
        The papers' FIGARCH(1, d, 0) is ``(1, 0)``.
    truncation : int, default=1000
        How many past squared shocks the variance remembers.
    estimation : {"joint", "two_step"}, default="joint"
        Fit the mean and variance together, or the variance on the mean's residuals.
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
        self.p = p
        self.vol_order = vol_order
        self.truncation = truncation
        self.estimation = estimation
        self.with_mean = with_mean
        self.differences = differences
        self.bootstrap = bootstrap
        self.random_state = random_state
        self.distribution = distribution
        self.variance_regressors = variance_regressors
        super().__init__()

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
