"""AutoVolatility."""

from dataclasses import replace
from typing import Any

import numpy as np

from sktime_lm._adapter import settings
from sktime_lm._adapter.estimates import members
from sktime_lm._checks import check_flag
from sktime_lm._kernels.arrays import Array
from sktime_lm._models.model import Model
from sktime_lm._models.variance import VarianceProcess
from sktime_lm._selection.auto_variance import variance_explodes
from sktime_lm._selection.average import Average, akaike_weights
from sktime_lm._selection.orders import fit_request
from sktime_lm._selection.request import Request
from sktime_lm.bootstrap import (
    BaseBootstrap,
    CalibratedBootstrap,
    ConditionalBootstrap,
    PercentileBootstrap,
)
from sktime_lm.exceptions import ParameterError
from sktime_lm.forecasters._base import Forecaster
from sktime_lm.forecasters._parameters import with_shared_parameters

_AIC_SCALE = 10.0
_LEAST_WEIGHT = 0.02  # as a share of the leader's


@with_shared_parameters
class AutoVolatility(Forecaster):
    """An average of volatility models with leverage and heavy tails, for returns.

    It needs no setting. It fits each of the ``variances`` with a constant mean, and gives more
    weight to those with a lower AIC. Each model supplies its share of the simulated paths.
    ``get_fitted_params`` and ``summary`` list the models as ``members``, and give the estimates
    of the one with the largest weight.

    Parameters
    ----------
    variances : tuple of str, default=("gjr", "figarch", "fiaparch")
        The variance processes, named as in :class:`ARFIMAGARCH`, each of its usual order.
    average : bool, default=True
        If False, keep only the model with the lowest AIC.
    bootstrap : strategy, optional
        How intervals are made, from :mod:`sktime_lm.bootstrap`. The default is
        ``CalibratedBootstrap(paths_per_refit=5)``.
    variance_regressors : list of column names, optional
        Columns of ``X`` that enter the variance, and not the mean: dummies, or measures of
        variance such as yesterday's realised one. FIAPARCH, which models a power near 1 of the
        volatility, takes their square roots.

    References
    ----------
    Glosten, L. R., Jagannathan, R. and Runkle, D. E. (1993). On the relation between the expected
    value and the volatility of the nominal excess return on stocks. Journal of Finance 48,
    1779-1801.

    Tse, Y. K. (1998). The conditional heteroscedasticity of the yen-dollar exchange rate. Journal
    of Applied Econometrics 13, 49-55.

    Examples
    --------
    >>> from arch.data import sp500
    >>> from sktime_lm import AutoVolatility
    >>> returns = 100 * sp500.load()["Adj Close"].pct_change().iloc[-1500:]
    >>> model = AutoVolatility(random_state=0).fit(returns.reset_index(drop=True))
    >>> model.get_fitted_params()["members"]["variance"][0]
    'fiaparch'
    >>> model.predict_quantiles(fh=[1, 10], alpha=0.01).shape
    (2, 1)
    """

    def __init__(
        self,
        variances: tuple[str, ...] = ("gjr", "figarch", "fiaparch"),
        distribution: str = "skewt",
        average: bool = True,
        with_mean: bool = True,
        differences: int | str = 0,
        bootstrap: BaseBootstrap | None = None,
        random_state: Any = None,
        enforce_stationarity: bool = True,
        variance_regressors: Any = None,
        variance_sp: float | str = 1,
    ) -> None:
        self._init_with(locals())

    def _request(self) -> Request:
        check_flag("average", self.average)
        return Request(
            **settings.common(self), fractional=False, estimator=settings.estimation("joint")
        )

    def _default_strategy(self) -> BaseBootstrap:
        return CalibratedBootstrap(paths_per_refit=5)

    def _processes(self) -> tuple[VarianceProcess, ...]:
        if not isinstance(self.variances, tuple | list) or not self.variances:
            raise ParameterError(
                f'variances must be names, such as ("gjr", "fiaparch"), but got {self.variances!r}.'
            )
        return tuple(settings.variance(self, name) for name in self.variances)

    def _estimate(self, request: Request, y: Array, X: Array, previous: list[Model]) -> Average:
        last, fits = {model.spec.variance.name: model for model in previous}, []
        for process in self._processes():
            one = replace(request, variance=replace(process, of_variances=True))
            fits.append(fit_request(one, y, X, last.get(process.name)))
        fits = [fit for fit in fits if fit.converged] or fits
        fits = [fit for fit in fits if not variance_explodes(fit.model)] or fits
        aic = np.array([fit.model.criterion("aic") for fit in fits])
        if not (self.average and np.isfinite(aic).all()):
            return Average.of([fits[aic.argmin()]])
        weights = akaike_weights(aic, _AIC_SCALE)
        return Average.of(fits, weights * (weights > _LEAST_WEIGHT))

    def _get_fitted_params(self) -> dict[str, Any]:
        variance = self._sampler.fit.model.spec.variance.name
        return {
            **super()._get_fitted_params(),
            "variance": variance,
            "members": members(self._sampler),
        }

    @classmethod
    def get_test_params(cls, parameter_set: str = "default") -> list[dict[str, Any]]:
        """Return settings for sktime's checks."""
        return [
            {"bootstrap": ConditionalBootstrap(n_boot=39)},
            {
                "variances": ("garch", "gjr"),
                "average": False,
                "bootstrap": PercentileBootstrap(n_boot=39),
            },
        ]
