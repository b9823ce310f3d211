"""Fitting and updating: the half of a forecaster that takes data in."""

from copy import deepcopy
from dataclasses import replace
from functools import partial
from typing import Any, Self

import numpy as np
import pandas as pd
from sktime.forecasting.base import BaseForecaster, ForecastingHorizon

from sktime_lm._adapter import panels, settings, windows
from sktime_lm._adapter.history import History
from sktime_lm._checks import check_limit, check_random_state, draw_seed, warn
from sktime_lm._estimation.missing import fit_around_gaps
from sktime_lm._kernels.arrays import Array
from sktime_lm._models.model import Model
from sktime_lm._models.variance import VarianceProcess
from sktime_lm._progress import counting
from sktime_lm._sampling.sampler import Sampler
from sktime_lm._selection.average import Average
from sktime_lm._selection.orders import fit_request
from sktime_lm._selection.request import Request
from sktime_lm._validation.cautions import check_same_start, check_signs, comment_on, screened
from sktime_lm._validation.inputs import (
    as_horizon,
    as_table,
    check_columns,
    cleaned,
    paired,
    rows_after,
)
from sktime_lm._validation.notices import comment_on_dates, comment_on_update, informative
from sktime_lm.bootstrap import BaseBootstrap, CalibratedBootstrap
from sktime_lm.exceptions import CollinearError, DataError, DataWarning, ParameterError


class Lifecycle(BaseForecaster):
    """Holds a ``History`` and a ``Sampler``, and replaces both only on success."""

    bootstrap: BaseBootstrap | None
    random_state: Any
    with_mean: bool
    differences: int | str
    _history: History
    _sampler: Sampler
    _fh: ForecastingHorizon | None
    forecasters_: pd.DataFrame
    _FEWEST = 8  # observed values

    def _request(self) -> Request:
        """Check the settings, and return the models that they allow."""
        raise NotImplementedError

    def _processes(self) -> tuple[VarianceProcess, ...]:
        """Check the settings, and return the variance processes that they allow."""
        return (self._request().variance,)

    def _estimate(self, request: Request, y: Array, X: Array, previous: list[Model]) -> Average:
        """Fit to a series that may have gaps; ``previous`` holds the last fits, if any."""
        last = previous[0] if previous else None
        return Average.of([fit_around_gaps(partial(fit_request, request, X=X, previous=last), y)])

    def _screened(self, history: History, said: set[str]) -> History:
        moving = any(process.memory for process in self._processes())
        return screened(history, moving, self._period(), said)

    def _default_strategy(self) -> BaseBootstrap:
        return CalibratedBootstrap()

    def _period(self) -> int:
        return self._request().seasonal[3]

    def _checked_signs(self, history: History, X: Array) -> Array:
        if history.n_of_variance:
            check_signs(self._processes(), history, X)
        return X

    def __post_init__(self) -> None:
        self._request()
        settings.variance_regressors(self, self._processes())
        check_random_state(self.random_state)
        if not isinstance(self.bootstrap, BaseBootstrap | None):
            raise ParameterError(
                "bootstrap must be None or a strategy from sktime_lm.bootstrap, such as "
                f"PercentileBootstrap(), but got {self.bootstrap!r}."
            )

    def set_params(self, **params: Any) -> Self:
        """Set parameters. ``bootstrap__<name>`` also works on the default strategy.

        Parameters
        ----------
        **params
            The new values, by name.

        Returns
        -------
        self
        """
        nested = any(name.startswith("bootstrap__") for name in params)
        strategy = params.get("bootstrap", self.bootstrap)
        if nested and isinstance(strategy, BaseBootstrap | None):
            # A copy, as one strategy may be shared by every point of a grid.
            params["bootstrap"] = (strategy or self._default_strategy()).clone()
        return super().set_params(**params)

    def __mul__(self, other: Any) -> Any:
        from sktime_lm._adapter.pipeline import with_paths  # it builds on this class

        return with_paths(super().__mul__(other))

    def __rmul__(self, other: Any) -> Any:
        from sktime_lm._adapter.pipeline import with_paths

        return with_paths(super().__rmul__(other))

    def _check_X_y(self, X: Any = None, y: Any = None, **options: Any) -> Any:
        X, y = cleaned(X, "X"), cleaned(y, "y")
        if isinstance(X, pd.DataFrame) and not X.shape[1]:
            X = None  # it only names the times
        check_columns(y, "y")
        check_columns(X, "X")
        return super()._check_X_y(X=paired(y, X), y=y, **options)

    def _unpacked(self, y: Any, X: Any) -> tuple[Any, Any]:
        """Return data that come after the fit as pandas data, or as arrays if they lack labels."""
        if not self._is_vectorized:
            return as_table(y, "y"), as_table(X, "X", self._history.columns)
        grid = self.forecasters_
        y = as_table(y, "y", grid.columns if grid.shape[1] > 1 else None)
        return y, as_table(X, "X", grid.iloc[0, 0]._history.columns)

    def _tables(self, y: Any, X: Any) -> tuple[Any, Any]:
        """Check data that come after the fit; sktime's checks would cost more than the update."""
        y, X = self._unpacked(y, X)
        return (y, X) if self._is_vectorized else self._history.labelled(y, X)

    def _check_X(self, X: Any = None) -> tuple[Any, None]:
        if X is None:
            return None, None
        X = self._unpacked(None, X)[1]
        # Whether a bare array is of a fitting length depends on the horizon.
        bare = self._is_vectorized or isinstance(X, np.ndarray)
        return (X if bare else self._history.labelled(None, X)[1]), None

    def _check_fh(self, fh: Any, pred_int: bool = False) -> Any:
        # sktime would tie the horizon to the cutoff's frequency, which trading days lack.
        if fh is None:
            return super()._check_fh(None, pred_int) if self._fh is None else self._fh
        held = self._fh
        repeated = type(fh) is list and held is not None and held.is_relative
        if not (repeated and held is not None and held.to_pandas().tolist() == fh):
            self._fh = as_horizon(fh)
        return self._fh

    def _vectorize(self, methodname: str, **arguments: Any) -> Any:
        arguments["X"] = arguments["X"][0]
        if methodname != "fit":
            return panels.broadcast(self, methodname, arguments.get("cov", False), **arguments)
        arguments["y"] = arguments["y"][0]
        self.forecasters_ = panels.members(self, arguments["y"])
        panels.each(self, "fit", **arguments)
        return self

    def _fitted_to(self, history: History, seed: int, previous: list[Model]) -> Sampler:
        y, X = history.arrays()
        if (count := int(np.sum(~np.isnan(y)))) < self._FEWEST:
            raise DataError(
                f"The series is too short: it has {count} observed values. AutoARFIMA needs 3, "
                "and any other model needs 8."
            )
        if self._request().estimator.method == "mle":
            check_limit(
                'series length under method="mle"', y.size, 'Use method="whittle" or "css".'
            )
        strategy = deepcopy(self.bootstrap) or self._default_strategy()
        try:
            request = replace(self._request(), of_variance=history.n_of_variance)
            with counting("Fitting", strategy.progress):
                average = self._estimate(request, y, self._checked_signs(history, X), previous)
        except CollinearError as error:
            names = history.regressors[error.columns].tolist()
            raise CollinearError.among(names, error.differenced) from None
        comment_on(average)
        return Sampler.of(average, strategy, seed)

    def _informative(self, history: History, said: set[str]) -> History:
        return informative(history, not self.with_mean and self.differences in (0, "auto"), said)

    def _fit(self, y: pd.Series, X: pd.DataFrame | None, fh: Any) -> Self:
        said: set[str] = set()
        comment_on_dates(y.index)
        names = settings.variance_regressors(self, self._processes())
        history = History.of(y, X).with_variance_regressors(names).completed()
        history = self._informative(self._screened(history, said), said)
        self._sampler = self._fitted_to(history, draw_seed(self.random_state), [])
        self._history, self._name, self._warned = history, y.name, said
        if history.index.size > y.size:
            self._cutoff = history.calendar.cutoff
        return self

    def _update(
        self, y: pd.Series, X: pd.DataFrame | None = None, update_params: bool = True
    ) -> Self:
        said = set(self._warned)
        old, merged = self._history, self._history.merged(y, X)
        comment_on_update(old, merged, y.index[-1:], update_params, said)
        history = self._screened(merged, said)
        if update_params:
            history = self._informative(history, said)
            alike = history.regressors.equals(old.regressors)
            previous = [member.current for member in self._sampler.members if alike]
            sampler = self._fitted_to(history, self._sampler.seed, previous)
        else:
            check_same_start(self._sampler, old, history)
            sampler = self._sampler.given(*history.arrays())
            self._checked_signs(history, sampler.current.X)
            check_limit(
                "number of gaps", int(np.isnan(sampler.current.y).sum()), "Fit on recent data."
            )
            if sampler.current.degenerate and not np.allclose(sampler.current.innovations[0], 0):
                raise DataError(
                    "The model was fitted to a series without noise, and the new data have some. "
                    "Use update_params=True."
                )
        self._history, self._sampler, self._cutoff = history, sampler, history.calendar.cutoff
        self._warned = said
        return self

    def fit_predict(self, y: Any, X: Any = None, fh: Any = None, X_pred: Any = None) -> Any:
        """Call ``fit``, then ``predict``.

        Parameters
        ----------
        y, X, fh
            As in ``fit``.
        X_pred : pandas or numpy data, optional
            The regressors for the horizon. By default, the rows of ``X`` after ``y``.

        Returns
        -------
        pandas or numpy data
            The point forecasts.
        """
        return self.fit(y, X, fh).predict(X=rows_after(y, X) if X_pred is None else X_pred)

    def update(self, y: Any, X: Any = None, update_params: bool = True) -> Self:
        """Take in new or revised data. If this fails, the forecaster stays as it was.

        Parameters
        ----------
        y : pandas or numpy data, as in ``fit``
            It may overlap the data held. A value replaces the one held for its time, but
            NaN does not. A bare array is taken to follow the data held.
        X : pandas or numpy data, optional
            The regressors for those times.
        update_params : bool, default=True
            If True, estimate again on all the data, starting from the last fit. If
            False, keep the estimates and the refits, which takes milliseconds.

        Returns
        -------
        self
        """
        self.check_is_fitted()
        y, X = self._tables(y, X)
        if y is None or not len(y):
            warn("y is empty, so there was nothing to update with.", DataWarning)
            return self
        if self._is_vectorized:
            twin = _twin(self)
            panels.each(twin, "update", y, X, update_params=update_params)
            self.forecasters_ = twin.forecasters_
            cutoffs = [member.cutoff for member in self.forecasters_.to_numpy().flat]
            self._cutoff = max(cutoffs, key=lambda cutoff: cutoff[0])
        else:
            self._update(y, X, update_params)
        if getattr(self, "_y", None) is not None:  # sktime's remember_data is on
            cutoff = self._cutoff
            self._update_y_X(y, X)
            self._cutoff = cutoff
        return self

    def update_predict_single(
        self, y: Any = None, fh: Any = None, X: Any = None, update_params: bool = True
    ) -> Any:
        """Call ``update``, then ``predict``.

        Parameters
        ----------
        y, update_params
            As in ``update``.
        fh
            As in ``predict``.
        X : pandas or numpy data, optional
            The regressors for the new times and for the horizon.

        Returns
        -------
        pandas or numpy data
            The point forecasts.
        """
        self.check_is_fitted()
        fh, (y, X) = self._check_fh(fh), self._tables(y, X)
        return self.update(y, X, update_params).predict(fh, X)

    def update_predict(
        self,
        y: Any,
        cv: Any = None,
        X: Any = None,
        update_params: bool = True,
        reset_forecaster: bool = True,
    ) -> Any:
        """Update on each window of ``y`` in turn, and forecast from its end.

        Parameters
        ----------
        y : pandas or numpy data
            The new data. Their labels also name the times forecast, so a trading
            calendar is not guessed.
        cv : sktime splitter, optional
            The windows and the horizon. By default, one step from every observation.
        X : pandas or numpy data, optional
            The regressors for the new times and for the horizons.
        update_params : bool, default=True
            As in ``update``.
        reset_forecaster : bool, default=True
            If True, work on a copy, and leave this forecaster as it is.

        Returns
        -------
        pandas data
            The point forecasts; with several steps, a column for each cutoff.
        """
        self.check_is_fitted()
        twin = _twin(self)
        forecasts = windows.replay(twin, *self._tables(y, X), cv, update_params, twin._table)
        if not reset_forecaster:
            self.__dict__.update(twin.__dict__)
        return forecasts

    def _table(self, fh: ForecastingHorizon, X: Any) -> Any:
        """Return the point forecasts as pandas data, whatever the fit was given."""
        if self._is_vectorized:
            return panels.broadcast(self, "predict", fh=fh, X=X)
        forecast = self._predict(fh, self._check_X(X)[0])
        framed = self._y_metadata["mtype"] == "pd.DataFrame"
        return forecast.to_frame(self._get_varnames()[0]) if framed else forecast


def _twin(forecaster: Any) -> Any:
    """Return a copy that can be updated alone, and shares the refits."""
    twin = object.__new__(type(forecaster))
    vars(twin).update(vars(forecaster))
    if forecaster._is_vectorized:
        twin.forecasters_ = forecaster.forecasters_.map(_twin)
    return twin
