"""Predicting: the half of a forecaster that gives results out."""

from collections.abc import Sequence
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd
from sktime.forecasting.base import ForecastingHorizon

from sktime_lm._adapter import panels, summary
from sktime_lm._adapter.estimates import named_estimates
from sktime_lm._adapter.lifecycle import Lifecycle
from sktime_lm._adapter.mapping import Draws
from sktime_lm._adapter.prediction import Prediction, order_statistics
from sktime_lm._checks import check_levels
from sktime_lm._validation.notices import located
from sktime_lm.exceptions import DataError


def _tails(coverage: Sequence[float]) -> list[float]:
    return [0.5 + side * level / 2 for level in coverage for side in (-1, 1)]


@lru_cache(maxsize=64, typed=True)
def _columns(name: Any, levels: tuple[float, ...], *ends: tuple[str, ...]) -> pd.MultiIndex:
    """Return the columns of quantiles or intervals, which cost more to build than the numbers."""
    return pd.MultiIndex.from_product([[name], levels, *ends])


class LongMemoryForecaster(Lifecycle):
    """The engine behind every forecaster; a subclass only says which model it wants."""

    _tags = {
        "authors": "sktime-lm developers",
        "maintainers": "sktime-lm developers",
        "y_inner_mtype": "pd.Series",
        "X_inner_mtype": "pd.DataFrame",
        "requires-fh-in-fit": False,
        "capability:exogenous": True,
        "capability:categorical_in_X": False,
        "capability:insample": True,
        "capability:missing_values": True,
        "capability:pred_int": True,
        "capability:pred_int:insample": True,
        "capability:random_state": True,
        "capability:update": True,
        "property:randomness": "derandomized",
    }

    def _prediction(
        self, fh: ForecastingHorizon, X: pd.DataFrame | None, needs_X: bool = True
    ) -> Prediction:
        horizon = located(self._history, fh, X, needs_X, self._warned)
        self._checked_signs(self._history, horizon.future_X)
        return Prediction(self._sampler, horizon)

    def _interval_columns(self, coverage: list[float]) -> pd.MultiIndex:
        return _columns(self._get_varnames()[0], tuple(coverage), ("lower", "upper")).copy()

    def _as_fitted(self, values: Any, labels: pd.Index) -> pd.Series | pd.DataFrame:
        """Return a series, or a frame of one column if the fit was given one."""
        series = pd.Series(values, labels, name=self._name)
        framed = self._y_metadata["mtype"] == "pd.DataFrame"
        return series.to_frame(self._get_varnames()[0]) if framed else series

    def _predict(self, fh: ForecastingHorizon, X: pd.DataFrame | None) -> Any:
        prediction = self._prediction(fh, X)
        mean = pd.Series(prediction.mean(), prediction.horizon.labels, name=self._name)
        polars = self._y_metadata["mtype"].startswith("pl.")  # sktime would lose a series' name
        return mean.to_frame(self._get_varnames()[0]) if polars else mean

    def _predict_quantiles(
        self, fh: ForecastingHorizon, X: pd.DataFrame | None, alpha: list[float]
    ) -> pd.DataFrame:
        prediction = self._prediction(fh, X)
        columns = _columns(self._get_varnames()[0], tuple(alpha)).copy()
        return pd.DataFrame(prediction.quantiles(alpha), prediction.horizon.labels, columns)

    def _predict_interval(
        self, fh: ForecastingHorizon, X: pd.DataFrame | None, coverage: list[float]
    ) -> pd.DataFrame:
        prediction, columns = self._prediction(fh, X), self._interval_columns(coverage)
        return pd.DataFrame(
            prediction.quantiles(_tails(coverage)), prediction.horizon.labels, columns
        )

    def predict_quantiles(self, fh: Any = None, X: Any = None, alpha: Any = None) -> pd.DataFrame:
        """Return quantiles of the forecast distribution.

        Parameters
        ----------
        fh, X
            As in ``predict``.
        alpha : float or list of float, default=[0.05, 0.95]
            Their probabilities, between 0 and 1.

        Returns
        -------
        DataFrame
            A row a time; the columns are (variable, probability).
        """
        self.check_is_fitted()
        levels = check_levels("alpha", [0.05, 0.95] if alpha is None else alpha)
        fh, X = self._check_fh(fh), self._check_X(X)[0]
        if self._is_vectorized:
            return panels.broadcast(self, "predict_quantiles", fh=fh, X=X, alpha=levels)
        return self._predict_quantiles(fh, X, levels)

    def predict_interval(self, fh: Any = None, X: Any = None, coverage: Any = 0.9) -> pd.DataFrame:
        """Return central prediction intervals.

        Parameters
        ----------
        fh, X
            As in ``predict``.
        coverage : float or list of float, default=0.9
            Their levels, between 0 and 1.

        Returns
        -------
        DataFrame
            A row a time; the columns are (variable, level, "lower" or "upper").
        """
        self.check_is_fitted()
        levels = check_levels("coverage", coverage)
        fh, X = self._check_fh(fh), self._check_X(X)[0]
        if self._is_vectorized:
            return panels.broadcast(self, "predict_interval", fh=fh, X=X, coverage=levels)
        return self._predict_interval(fh, X, levels)

    def _predict_var(
        self, fh: ForecastingHorizon, X: pd.DataFrame | None = None, cov: bool = False
    ) -> pd.DataFrame:
        prediction = self._prediction(fh, X)
        labels = prediction.horizon.labels
        if cov:
            return pd.DataFrame(prediction.covariance(), labels, labels)
        return pd.DataFrame(prediction.variance(), labels, self._get_varnames())

    def predict_proba(self, fh: Any = None, X: Any = None, marginal: bool = True) -> Any:
        """Return the forecast distribution, in the bootstrap's own shape.

        Parameters
        ----------
        fh, X
            As in ``predict``.
        marginal : bool, default=True
            If False, sampling from the result keeps each path whole.

        Returns
        -------
        skpro distribution
            An ``Empirical`` of the draws, whose density is a kernel estimate; or, for
            the marginals of ``AsymptoticIntervals``, a ``Normal``.
        """
        self.check_is_fitted()
        return self._predict_proba(self._check_fh(fh), X, marginal)

    def _is_normal(self) -> bool:
        each = self.forecasters_.to_numpy().flat if self._is_vectorized else [self]
        return all(one._sampler.normal for one in each)

    def _predict_proba(self, fh: ForecastingHorizon, X: Any, marginal: bool = True) -> Any:
        # skpro is slow to import, and only this method needs it.
        from sktime_lm._adapter.distribution import BootstrapDistribution, normal

        columns = pd.Index(self._get_varnames())
        if marginal and self._is_normal():
            median = self.predict_quantiles(fh, X, alpha=0.5)
            return normal(median, self.predict_var(fh, X), columns)
        draws = Draws.of(self.sample_paths(fh, X), columns)
        return BootstrapDistribution.of(draws.values, draws.index, columns, joint=not marginal)

    def _prepared(self, fh: Any, X: Any = None, needs_X: bool = True) -> Prediction:
        return self._prediction(self._check_fh(fh), self._check_X(X)[0], needs_X)

    def _of_volatility(self, fh: Any, X: Any) -> Prediction:
        return self._prepared(fh, X, X is not None or self._history.n_of_variance > 0)

    def sample_paths(self, fh: Any = None, X: Any = None) -> pd.DataFrame:
        """Return the draws behind every interval.

        Parameters
        ----------
        fh, X
            As in ``predict``.

        Returns
        -------
        DataFrame
            A row a step, a column a replicate. With several variables, the columns are
            (variable, replicate). Different series are drawn independently.
        """
        self.check_is_fitted()
        if self._is_vectorized:
            return panels.paths(self, self._check_fh(fh), self._check_X(X)[0])
        prediction = self._prepared(fh, X)
        labels = prediction.horizon.labels
        paths = pd.DataFrame(prediction.paths().values.T, labels).rename_axis(columns="replicate")
        # The labels alone cannot tell sktime_lm.risk whether a step was skipped.
        paths.attrs["steps"] = dict(
            zip(map(str, labels), prediction.horizon.steps.tolist(), strict=True)
        )
        return paths

    def predict_volatility(self, fh: Any = None, X: Any = None) -> pd.Series | pd.DataFrame:
        """Forecast the shocks' standard deviation: the root of their expected variance.

        Parameters
        ----------
        fh
            As in ``predict``. Past times give the fitted volatility.
        X : pandas or numpy data, optional
            As in ``predict``. Only ``variance_regressors`` need it.

        Returns
        -------
        Series or DataFrame
            Laid out as ``predict``.
        """
        self.check_is_fitted()
        if self._is_vectorized:
            return panels.broadcast(
                self, "predict_volatility", fh=self._check_fh(fh), X=self._check_X(X)[0]
            )
        prediction = self._of_volatility(fh, X)
        return self._as_fitted(prediction.moments().volatility, prediction.horizon.labels)

    def predict_volatility_interval(
        self, fh: Any = None, coverage: float | list[float] = 0.9, X: Any = None
    ) -> pd.DataFrame:
        """Return intervals for the shocks' standard deviation, from the same draws.

        Parameters
        ----------
        fh
            As in ``predict``. A past time gives the fitted volatility at both ends.
        coverage : float or list of float, default=0.9
            The intervals' levels.
        X : pandas or numpy data, optional
            As in ``predict``. Only ``variance_regressors`` need it.

        Returns
        -------
        DataFrame
            Laid out as ``predict_interval``.
        """
        self.check_is_fitted()
        levels = check_levels("coverage", coverage)
        if self._is_vectorized:
            return panels.broadcast(
                self,
                "predict_volatility_interval",
                fh=self._check_fh(fh),
                coverage=levels,
                X=self._check_X(X)[0],
            )
        prediction, columns = self._of_volatility(fh, X), self._interval_columns(levels)
        ends = order_statistics(prediction.paths().volatility, _tails(levels))
        return pd.DataFrame(ends, prediction.horizon.labels, columns)

    def predict_residuals(self, y: Any = None, X: Any = None) -> Any:
        """Return observed values less their predictions.

        Parameters
        ----------
        y : pandas data, optional
            By default the data held, which gives the one-step errors.
        X : pandas data, optional
            The regressors, where ``y`` reaches past the data held.

        Returns
        -------
        pandas data
            Laid out as ``y``; NaN where it is, and for first values that nothing before them
            predicts: those that differences use up, or that start far from the mean.
        """
        self.check_is_fitted()
        y, X = self._unpacked(y, X)
        if self._is_vectorized:
            return panels.broadcast(self, "predict_residuals", y=y, X=X)
        history = self._history
        if y is None:
            y = history.y
        bare = isinstance(y, np.ndarray)
        if bare and len(y) != history.y.size:
            raise DataError(
                f"y has {len(y)} values and no time labels, but the forecaster holds "
                f"{history.y.size}. Pass a pandas Series."
            )
        series, X = history.labelled(y, X, history.index if bare else None)
        durations = series.index.dtype.kind == "m"  # sktime reads these only as relative
        times = series.index - history.index[-1] if durations else series.index
        prediction = self._prediction(ForecastingHorizon(times, is_relative=durations), X)
        mean, past = prediction.mean(), prediction.horizon.past
        mean[: past.size][past < self._sampler.start_up] = np.nan
        return self._as_fitted(series - mean, series.index) if bare else y.sub(mean, axis=0)

    def _get_fitted_params(self) -> dict[str, Any]:
        fit = self._sampler.fit
        model, request = fit.model, self._request()
        values = named_estimates(model, self._history.regressors)
        if request.with_mean:
            values.setdefault("mean", 0.0)  # the data showed no drift
        if not request.fractional:
            del values["d"], values["ma"]
            if request.p == 0:
                del values["ar"]
        scores = {
            "loglik": model.loglik,
            "aic": model.criterion("aic"),
            "bic": model.criterion("bic"),
        }
        return {
            **values,
            "differences": model.spec.differences,
            **scores,
            "converged": fit.converged,
        }

    def get_fitted_params(self, deep: bool = True) -> dict[str, Any]:
        """Return the estimates, in the data's units.

        Parameters
        ----------
        deep : bool, default=True
            As in sktime. It matters only after a fit to several series.

        Returns
        -------
        dict
            Those that apply of ``mean`` (the drift, after differences), ``coef`` (of
            ``X``), ``d`` (whole differences included), ``ar``, ``ma``, ``seasonal_ar``,
            ``seasonal_ma``, the variance's and the law's parameters, ``variance_coef``,
            ``differences``, ``loglik``, ``aic``, ``bic`` and ``converged``. An average gives
            its leading member's, and ``members``, a table of forms and weights.
        """
        self.check_is_fitted()
        return super().get_fitted_params(deep) if self._is_vectorized else self._get_fitted_params()

    def param_table(self, coverage: float = 0.95, bootstrap: bool = False) -> pd.DataFrame:
        """Return each estimate with its standard error and interval.

        Parameters
        ----------
        coverage : float, default=0.95
            The intervals' level.
        bootstrap : bool, default=False
            If True, the intervals are percentiles of the refits, and not normal ones.

        Returns
        -------
        DataFrame
            A row a parameter, with ``estimate``, ``std_error``, ``lower``, ``upper`` and
            ``on_boundary``. An estimate on a boundary has no standard error.
        """
        self.check_is_fitted()
        if self._is_vectorized:
            return panels.broadcast(
                self, "param_table", True, coverage=coverage, bootstrap=bootstrap
            )
        return summary.Report(self._sampler, self._history, coverage, bootstrap).table

    def summary(self, coverage: float = 0.95, bootstrap: bool = False) -> Any:
        """Describe the fit: estimates, residual tests and cautions.

        Parameters
        ----------
        coverage, bootstrap
            As in ``param_table``.

        Returns
        -------
        statsmodels.iolib.summary.Summary
            Print it, or let a notebook show it.
        """
        self.check_is_fitted()
        if self._is_vectorized:
            raise DataError(
                "summary() describes one series, and this forecaster holds several. Use "
                "param_table(), or pick one from forecasters_."
            )
        report = summary.Report(self._sampler, self._history, coverage, bootstrap)
        return report.summary(type(self).__name__, self._get_varnames()[0])

    @property
    def n_failed_refits(self) -> int:
        """How many refits have failed so far, and were redrawn."""
        self.check_is_fitted()
        if self._is_vectorized:
            return sum(one.n_failed_refits for one in self.forecasters_.to_numpy().flat)
        return sum(member.cache.failures for member in self._sampler.members)
