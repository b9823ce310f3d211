"""AutoARFIMA."""

from typing import Any

import pandas as pd

from sktime_lm._adapter import settings
from sktime_lm._adapter.estimates import members, seasonal_order
from sktime_lm._checks import check_choice, check_flag, check_integer, check_limit, warn
from sktime_lm._kernels.arrays import Array
from sktime_lm._models.model import Model
from sktime_lm._models.variance import PROCESSES, VarianceProcess
from sktime_lm._sampling.censoring import Bounds
from sktime_lm._selection.auto import fit_auto
from sktime_lm._selection.average import Average
from sktime_lm._selection.forms import Limits
from sktime_lm._selection.request import Request
from sktime_lm._validation.bounds import as_bounds
from sktime_lm.bootstrap import AsymptoticIntervals, BaseBootstrap, PercentileBootstrap
from sktime_lm.exceptions import DataWarning
from sktime_lm.forecasters._base import Forecaster
from sktime_lm.forecasters._parameters import with_shared_parameters

# Of variance="auto", the simplest first.
_SYMMETRIC, _ASYMMETRIC = ("constant", "garch", "figarch"), ("gjr", "fiaparch")


@with_shared_parameters
class AutoARFIMA(Forecaster):
    """An average of :class:`ARFIMA` models that are chosen from the data.

    The models differ in their differences, drift, fractional ``d``, ARMA orders and kind of
    season, and are weighed by their errors several steps ahead. So the intervals allow for doubt
    about which model is right. ``get_fitted_params`` and ``summary`` list these members, and show
    the estimates of the one with the most weight. ``update`` chooses again from the start, unless
    ``update_params=False``.

    Three observed values are enough. With fewer than eight, the members are a constant level
    and random walks, and the draws follow Student's t, as there is too little to resample.

    Parameters
    ----------
    max_p, max_q : int, default=5 and 3
        The largest AR and MA orders tried.
    sp : float, list of float or "auto", default=1
        The seasonal period, such as 12 or 365.25, or up to four of them; 1 is none. Each needs
        two cycles of data. ``"auto"`` tries the hour, day, week and year that the dates suggest,
        and the peaks of the periodogram, and keeps those that the data show. In daily or finer
        data, it also finds days of the month and dates of the year that stand out every time.
    criterion : {"aic", "aicc", "bic"}, default="aicc"
        What the search over orders minimises. ``"bic"`` gives smaller models.
    variance : str, default="constant"
        The shocks' variance process, by its name in the manual's table of models. ``"auto"``
        keeps a constant variance unless there are 100 values and large shocks cluster. It then
        picks by the criterion among that, GARCH and FIGARCH, and also GJR and FIAPARCH if a
        shock's sign matters.
    with_mean : bool, default=True
        Estimate a mean. After automatic differences it is a drift, which gets little weight
        unless it is significant.
    average : bool, default=True
        If False, keep one model, whose intervals assume that it is right.
    transform : {None, "log", "softlog", "auto"} or float, default=None
        As in :class:`ARFIMA`. ``"auto"`` weighs models on the data's own scale and on the soft
        logarithm, or on the true one where the data plainly multiply. It also tries a season
        that multiplies the level, and transforms no series that has negative values.
    bounds : tuple (lower, upper), "auto" or None, default="auto"
        As in :class:`ARFIMA`. ``"auto"`` puts a floor at 0 under a series that, written in a
        suitable unit (such as cents for sales in dollars, or millimetres for rain), is not negative
        and has whole numbers or at least three zeros. A later negative value lifts it. It also
        draws whole numbers for small counts, keeps a running total from falling, and forecasts 0 on
        days that a column of ``X`` shows to be closed.
    holidays : mapping from date to name, optional
        Past and coming holidays, as the ``holidays`` package gives them, for daily or finer data.
        A name that has values gets an effect, which is shrunk towards the others' if it was seen
        seldom. One that has none is a closed day, which forecasts pass over. They need no ``X``.
        ``get_fitted_params()["calendar"]`` lists the effects.

    References
    ----------
    Hosking, J. R. M. (1981). Fractional differencing. Biometrika 68, 165-176.

    Chen, C. and Liu, L.-M. (1993). Joint estimation of model parameters and outlier effects in time
    series. Journal of the American Statistical Association 88, 284-297.

    Examples
    --------
    >>> from sktime.datasets import load_airline
    >>> from sktime_lm import AutoARFIMA
    >>> model = AutoARFIMA(sp=12, transform="auto", random_state=0).fit(load_airline())
    >>> model.get_fitted_params()["members"]["pattern"][0]
    'multiplicative'
    >>> model.predict_interval(fh=[1, 12]).shape
    (2, 2)
    """

    _FEWEST_VALUES = 3
    _CHOOSES = True

    def __init__(
        self,
        max_p: int = 5,
        max_q: int = 3,
        sp: float | list[float] | str = 1,
        criterion: str = "aicc",
        variance: str = "constant",
        with_mean: bool = True,
        differences: int | str = "auto",
        bootstrap: BaseBootstrap | None = None,
        random_state: Any = None,
        enforce_stationarity: bool = True,
        distribution: str = "normal",
        variance_regressors: Any = None,
        average: bool = True,
        transform: str | float | None = None,
        bounds: tuple[float | None, float | None] | str | None = "auto",
        events: Any = "auto",
        holidays: Any = None,
    ) -> None:
        self._init_with(locals())

    def _request(self) -> Request:
        criterion = check_choice("criterion", self.criterion, ("aic", "aicc", "bic"))
        return Request(**settings.common(self), p=None, q=None, criterion=criterion)

    def _processes(self) -> tuple[VarianceProcess, ...]:
        limits = self._limits()
        return limits.variances + limits.asymmetric

    def _limits(self) -> Limits:
        most = check_integer("max_p", self.max_p, 0), check_integer("max_q", self.max_q, 0)
        check_limit("order", max(most), "Lower max_p and max_q.")
        name = check_choice("variance", self.variance, (*PROCESSES, "auto"))
        symmetric, asymmetric = (
            tuple(settings.variance(self, one) for one in names)
            for names in ((_SYMMETRIC, _ASYMMETRIC) if name == "auto" else ((name,), ()))
        )
        average = check_flag("average", self.average)
        return Limits(*most, symmetric, asymmetric, average)

    def _bounds(self) -> Bounds | None:
        return as_bounds(self.bounds, or_auto=True)

    def _estimate(self, request: Request, y: Array, X: Array, previous: list[Model]) -> Average:
        limits = self._limits()
        average = fit_auto(request, limits, y, X)
        if average.fits[0].short_sample and (
            len(X) or not limits.variances[0].is_constant or request.law.parameters
        ):
            warn(
                "The series is too short to estimate the effects of X, a moving variance or a "
                "distribution, so the forecasts use none of them. Use more data to have them.",
                DataWarning,
            )
        return average

    def _get_fitted_params(self) -> dict[str, Any]:
        spec, constraints = self._sampler.fit.model.spec, self._history.constraints
        fitted, special = super()._get_fitted_params(), self._history.special
        if special.names and spec.regressors:  # they are the mean's last
            fitted["calendar"] = special.table(fitted["coef"].to_numpy()[-len(special.names) :])
        if constraints.closings:  # such a column may have no coefficient, and keeps its key
            coef, names = fitted.get("coef", pd.Series(dtype=float)), self._history.columns
            closing = names[[column for column, _ in constraints.closings]]
            fitted["coef"] = coef.reindex(coef.index.union(closing, sort=False))
        return {
            **fitted,
            "running_total": constraints.total,
            "unit": self._sampler.unit or None,
            "p": spec.p,
            "q": spec.q,
            "fractional": bool(spec.free[spec.layout.d]),
            "seasonal_order": seasonal_order(spec),
            "variance": spec.variance.name,
            "transform": spec.scale.setting,
            "members": (table := members(self._sampler)),
            "average_d": float(table["weight"] @ table["d"]),
        }

    @classmethod
    def get_test_params(cls, parameter_set: str = "default") -> list[dict[str, Any]]:
        """Return settings for sktime's checks."""
        return [
            {"max_p": 0, "max_q": 0, "bootstrap": PercentileBootstrap(n_boot=39)},
            {
                "max_p": 1,
                "max_q": 0,
                "average": False,
                "criterion": "bic",
                "variance": "auto",
                "transform": "auto",
                "bootstrap": AsymptoticIntervals(n_boot=39),
            },
        ]
