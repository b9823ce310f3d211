"""AutoARFIMA."""

from functools import partial
from typing import Any

from sktime_lm._adapter import settings
from sktime_lm._checks import check_choice, check_integer, check_limit
from sktime_lm._estimation.auto import Limits, fit_auto
from sktime_lm._estimation.average import Average
from sktime_lm._estimation.missing import fit_around_gaps
from sktime_lm._estimation.request import Request
from sktime_lm._kernels.arrays import Array
from sktime_lm._models.model import Model
from sktime_lm._models.variance import PROCESSES, VarianceProcess
from sktime_lm._storage.forecaster import StorableForecaster
from sktime_lm.bootstrap import AsymptoticIntervals, BaseBootstrap, PercentileBootstrap

_CANDIDATES = ("constant", "figarch", "hygarch")  # of variance="auto", the simplest first


class AutoARFIMA(StorableForecaster):
    """An :class:`ARFIMA` model whose form is chosen from the data.

    It picks the whole and seasonal differences, a drift, the ARMA and seasonal orders,
    whether a fractional ``d`` is needed and, if asked, the variance process.
    ``get_fitted_params`` and ``summary`` show the choices. Intervals take the chosen
    form as given, and ``update`` chooses again unless ``update_params=False``.

    Parameters
    ----------
    max_p, max_q : int, default=5 and 3
        The largest AR and MA orders tried.
    sp : int, default=1
        The seasonal period; 1 is none. Seasonal terms need over two periods of data.
    criterion : {"aic", "aicc", "bic"}, default="aicc"
        What the search minimises. ``"bic"`` gives smaller models.
    variance : str, default="constant"
        The shocks' variance process, by its name in the manual's table of models. ``"auto"``
        picks a constant, FIGARCH or HYGARCH variance by the criterion, and a constant variance
        for fewer than 100 values.
    with_mean : bool, default=True
        Estimate a mean. After automatic differences it is a drift, and is kept only if
        the data show one.
    differences : {0, 1, 2, "auto"}, default="auto"
        Whole differences, taken before the fit and undone on whole paths.
    bootstrap : strategy, optional
        How intervals are made, from :mod:`sktime_lm.bootstrap`. The default is that of
        :class:`ARFIMA`.
    random_state : int or numpy generator, optional
        The seed of the draws.
    enforce_stationarity : bool, default=True
        Keep the sum of the variance's weights at most 1, in the fit and in every refit, so
        that it cannot explode. If False, a larger sum gives a warning.
    distribution : {"normal", "t", "skewt", "ged"}, default="normal"
        The shocks' law in the likelihood. The strategy's ``innovations`` say what is drawn.
    variance_regressors : list of column names, optional
        Columns of ``X`` that enter the variance, and not the mean.

    Examples
    --------
    >>> from sktime.datasets import load_airline
    >>> from sktime_lm import AutoARFIMA
    >>> model = AutoARFIMA(sp=12, random_state=0).fit(load_airline())
    >>> _, seasonal_differences, _, period = model.get_fitted_params()["seasonal_order"]
    >>> seasonal_differences, period
    (1, 12)
    >>> model.predict_interval(fh=[1, 12]).shape
    (2, 2)
    """

    def __init__(
        self,
        max_p: int = 5,
        max_q: int = 3,
        sp: int = 1,
        criterion: str = "aicc",
        variance: str = "constant",
        with_mean: bool = True,
        differences: int | str = "auto",
        bootstrap: BaseBootstrap | None = None,
        random_state: Any = None,
        enforce_stationarity: bool = True,
        distribution: str = "normal",
        variance_regressors: Any = None,
    ) -> None:
        self.max_p = max_p
        self.max_q = max_q
        self.sp = sp
        self.criterion = criterion
        self.variance = variance
        self.with_mean = with_mean
        self.differences = differences
        self.bootstrap = bootstrap
        self.random_state = random_state
        self.enforce_stationarity = enforce_stationarity
        self.distribution = distribution
        self.variance_regressors = variance_regressors
        super().__init__()

    def _request(self) -> Request:
        criterion = check_choice("criterion", self.criterion, ("aic", "aicc", "bic"))
        return Request(**settings.common(self), p=None, q=None, criterion=criterion)

    def _processes(self) -> tuple[VarianceProcess, ...]:
        return self._limits().variances

    def _limits(self) -> Limits:
        most = check_integer("max_p", self.max_p, 0), check_integer("max_q", self.max_q, 0)
        check_limit("order", max(most), "Lower max_p and max_q.")
        name = check_choice("variance", self.variance, (*PROCESSES, "auto"))
        names = _CANDIDATES if name == "auto" else (name,)
        variances = tuple(settings.variance(self, one) for one in names)
        return Limits(*most, check_integer("sp", self.sp, 1), variances)

    def _period(self) -> int:
        return self.sp

    def _estimate(self, request: Request, y: Array, X: Array, previous: list[Model]) -> Average:
        return Average.of([fit_around_gaps(partial(fit_auto, request, self._limits(), X=X), y)])

    def _get_fitted_params(self) -> dict[str, Any]:
        spec = self._sampler.fit.model.spec
        return {
            **super()._get_fitted_params(),
            "p": spec.p,
            "q": spec.q,
            "fractional": bool(spec.free[spec.layout.d]),
            "seasonal_order": spec.seasonal if spec.seasonal[3] > 1 else None,
            "variance": spec.variance.name,
        }

    @classmethod
    def get_test_params(cls, parameter_set: str = "default") -> list[dict[str, Any]]:
        """Return settings for sktime's checks."""
        return [
            {"max_p": 1, "max_q": 1, "bootstrap": PercentileBootstrap(n_boot=39)},
            {
                "max_p": 1,
                "max_q": 0,
                "sp": 4,
                "criterion": "bic",
                "variance": "auto",
                "bootstrap": AsymptoticIntervals(n_boot=39),
            },
        ]
