"""FactorVolatility."""

from numbers import Integral
from typing import Any, Self

import numpy as np
import pandas as pd
from pandas.api.types import is_hashable, is_list_like

from sktime_lm._adapter.book import BookSettings
from sktime_lm._adapter.book_forecasts import FittedBook
from sktime_lm._adapter.panels import Panel
from sktime_lm._adapter.roster import Roster
from sktime_lm._adapter.sktime_internals import Layout
from sktime_lm._checks import check_flag, check_integer, warn
from sktime_lm._models.factors import Factors
from sktime_lm.bootstrap import BaseBootstrap, CalibratedBootstrap, ConditionalBootstrap
from sktime_lm.exceptions import DataWarning, ParameterError
from sktime_lm.forecasters._auto_volatility import AutoVolatility
from sktime_lm.forecasters._base import Forecaster
from sktime_lm.forecasters._parameters import with_shared_parameters


@with_shared_parameters
class FactorVolatility(Forecaster):
    r"""Common factors and each holding's remainder, for the returns of a book.

    With factors :math:`f_t`, the return of holding :math:`i` is

    .. math:: r_{it} = b_i' f_t + c_i' f_{t-1} + e_{it}

    Each factor and each remainder :math:`e_i` gets an :class:`AutoVolatility`, and their paths
    are joint. The legs of a hedge then share one volatility, which cancels in the forecast as it
    does in the data. This is a factor ARCH model, after Engle, Ng and Rothschild (1990).

    Every column of ``y``, or every series of a panel, is a holding. It may start late or have
    gaps. ``forecasters_`` holds the forecaster of each factor and remainder.
    ``get_fitted_params`` gives the ``loadings`` :math:`b`, the ``lagged_loadings`` :math:`c`, the
    history of the ``factors``, and ``factor_ar``, their slopes on their previous values. The model
    has no regressors, so ``X`` only names future times.

    Parameters
    ----------
    factors : int, label or list of labels, default=1
        So many principal components of the standardised returns, or the holdings that serve as
        factors, such as an index. Put a label that is a whole number in a list.
    lagged : bool, default=True
        Let a holding load on the previous step's factors, as far as the data show that it does.
        A market that closes before another needs this.
    variances : tuple of str, default=("gjr", "figarch", "fiaparch")
        The variance processes that are averaged for each part, as in :class:`AutoVolatility`.
    average : bool, default=True
        If False, keep only each part's model with the lowest AIC.
    bootstrap : strategy, optional
        How each part's paths are made, from :mod:`sktime_lm.bootstrap`. The default is
        ``CalibratedBootstrap(n_boot=200, paths_per_refit=25)``.

    References
    ----------
    Engle, R. F., Ng, V. K. and Rothschild, M. (1990). Asset pricing with a factor-ARCH covariance
    structure. Journal of Econometrics 45, 213-237.

    Examples
    --------
    >>> import pandas as pd
    >>> from sktime_lm import FactorVolatility, risk
    >>> from sktime_lm.datasets import load_nasdaq_returns, load_sp500_returns
    >>> returns = pd.DataFrame({"sp500": load_sp500_returns(), "nasdaq": load_nasdaq_returns()})
    >>> model = FactorVolatility(factors="sp500", random_state=0).fit(returns[-750:])
    >>> model.get_fitted_params()["loadings"].round(1)
            sp500
    sp500     1.0
    nasdaq    1.2
    >>> hedged = risk.aggregate(model.sample_paths([1]), {"nasdaq": 1, "sp500": -1.2})
    >>> bool(risk.value_at_risk(hedged).iloc[0] < 2)
    True
    """

    _tags = {
        "y_inner_mtype": ["pd.DataFrame", "pd-multiindex", "pd_multiindex_hier"],
        "X_inner_mtype": ["pd.DataFrame", "pd-multiindex", "pd_multiindex_hier"],
        "capability:multivariate": True,
        "capability:exogenous": False,
        "capability:categorical_in_X": True,  # whose values are never read
    }

    factors: Any
    lagged: bool
    _roster: Roster
    _returns: pd.DataFrame
    _factors: Factors
    _warned_by_holding: dict[Any, set[str]]

    def __init__(
        self,
        factors: Any = 1,
        lagged: bool = True,
        variances: tuple[str, ...] = ("gjr", "figarch", "fiaparch"),
        average: bool = True,
        distribution: str = "skewt",
        with_mean: bool = True,
        bootstrap: BaseBootstrap | None = None,
        random_state: Any = None,
    ) -> None:
        self._init_with(locals())

    def _default_strategy(self) -> BaseBootstrap:
        return CalibratedBootstrap(n_boot=200, paths_per_refit=25)

    def _template(self) -> AutoVolatility:
        shared = ("variances", "average", "distribution", "with_mean", "random_state")
        strategy = self._default_strategy() if self.bootstrap is None else self.bootstrap
        part = AutoVolatility(**{name: getattr(self, name) for name in shared}, bootstrap=strategy)
        return part.set_config(**self.get_config() | {"remember_data": False})

    def _settings(self) -> BookSettings:
        factors = self.factors
        if isinstance(factors, Integral | float | None):
            factors = check_integer("factors", factors, 1, ", or the labels of some holdings")
        else:
            several = is_list_like(factors) and not isinstance(factors, tuple)
            factors = list(factors) if several else [factors]
            valued = isinstance(self.factors, pd.Series | pd.DataFrame)
            if (
                valued
                or not all(map(is_hashable, factors))
                or not 0 < len({*factors}) == len(factors)
            ):
                raise ParameterError(
                    "factors takes a number, or distinct labels of holdings. To use a series as "
                    "a factor, add it to y as a column, and name that."
                )
        return BookSettings(factors, check_flag("lagged", self.lagged), self._template)

    def __post_init__(self) -> None:
        self._settings()
        if not self._template().bootstrap.joint:  # type: ignore[union-attr]
            raise ParameterError(
                "The remainders of a book depend on each other, so its strategy needs joint=True. "
                "For independent holdings, use AutoVolatility."
            )

    @property
    def _fitted(self) -> FittedBook:  # type: ignore[override]
        self.check_is_fitted()
        forecasters = self.forecasters_
        parts = Panel(forecasters, Layout.of_frame(forecasters.columns), self.get_config())
        data = self._roster, self._returns, self._factors, parts, self._warned_by_holding
        return FittedBook(self._settings(), Layout.of(self), *data)

    def fit(self, y: Any, X: Any = None, fh: Any = None) -> Self:
        """Estimate the factors, the loadings and each part's model.

        Parameters
        ----------
        y : pandas or numpy data
            The returns, with a column for each holding, or a panel. NaN is a gap.
        X : optional
            sktime's wrappers may pass it. Its values are not used, and a warning says so.
        fh : optional
            The horizon for later calls that give none.

        Returns
        -------
        self
        """
        super().fit(y, X, fh)
        if X is not None and np.size(X):
            warn(
                "FactorVolatility has no regressors, so the values of X change nothing. To use a "
                "series as a factor, add it to y as a column, and name it in factors.",
                DataWarning,
            )
        return self

    def _fit(self, y: pd.DataFrame, X: Any, fh: Any) -> Self:
        self.__dict__.update(FittedBook.fit(self._settings(), Layout.of(self), y).attributes)
        return self

    def sample_paths(self, fh: Any = None, X: Any = None, given: Any = None) -> pd.DataFrame:
        """Return joint future paths of the holdings, or those of a scenario.

        Parameters
        ----------
        fh
            As in ``predict``.
        X : DataFrame, optional
            Its index names the future times.
        given : dict, optional
            Some holdings' returns from the next step on, in the data's units, such as
            ``{"JPM": [-20, -5]}``; NaN leaves a step free. In each step the other holdings move
            by their regression on those given, and the shock raises every later volatility. A
            scenario runs at the estimates, without the strategy's refits.

        Returns
        -------
        DataFrame
            A row for each step. The columns are (holding, path), as ``sktime_lm.risk`` takes them.
        """
        return self._fitted.sample_paths(self._horizon(fh), X, given)

    def _get_fitted_params(self) -> dict[str, Any]:
        book, factors = self._fitted, self._factors
        names, now = pd.Index(book.names, dtype=object), factors.now.copy()
        before, columns = factors.before.copy(), names[factors.rows]
        now[factors.rows], before[factors.rows] = 0.0, 0.0
        now[factors.rows, range(columns.size)] = 1.0  # a factor is all of itself
        labels, own = pd.Index(book.roster.labels), factors.holdings
        series = factors.components.series(book.returns.to_numpy())
        return {
            "loadings": pd.DataFrame(now[own], labels, columns),
            "lagged_loadings": pd.DataFrame(before[own], labels, columns),
            "factors": pd.DataFrame(series[:, factors.rows], book.returns.index, columns),
            "factor_ar": pd.DataFrame(factors.feedback, columns, columns),
            "forecasters": self.forecasters_,
        }

    @classmethod
    def get_test_params(cls, parameter_set: str = "default") -> list[dict[str, Any]]:
        """Return settings for sktime's checks."""
        quick = {"distribution": "normal", "bootstrap": ConditionalBootstrap(n_boot=39)}
        return [
            {"variances": ("garch",), **quick},
            {"variances": ("gjr",), "lagged": False, **quick},
        ]
