"""Fitting, updating and storing: the half of a forecaster that takes data in."""

from copy import copy, deepcopy
from functools import partial
from typing import Any, Self

import numpy as np
import pandas as pd
from sktime.datatypes import convert_to
from sktime.forecasting.base import BaseForecaster
from sktime.forecasting.base._base import _format_moving_cutoff_predictions

from sktime_lm._checks import check_limit, check_random_state, draw_seed, warn
from sktime_lm._estimation.missing import fit_around_gaps
from sktime_lm._estimation.request import Request
from sktime_lm._estimation.search import Fit
from sktime_lm._estimation.selection import fit_request
from sktime_lm._kernels.layout import Array
from sktime_lm._models.model import Model
from sktime_lm.bootstrap import BaseBootstrap, CalibratedBootstrap
from sktime_lm.bootstrap._sampler import Sampler
from sktime_lm.exceptions import ConvergenceWarning, DataError, DataWarning, ParameterError
from sktime_lm.forecasters import _storage
from sktime_lm.forecasters._history import History
from sktime_lm.forecasters._inputs import cleaned


def _comment_on(fit: Fit) -> None:
    if not fit.converged:
        warn(
            "The estimates did not converge, so forecasts may be poor. Lower the model's "
            "orders, or use more data.",
            ConvergenceWarning,
        )
    e = fit.model.innovations[0] if fit.model.spec.layout.lags else np.zeros(1)
    if (e := e - e.mean()).any() and (rho := e[1:] @ e[:-1] / (e @ e)) > 0.85:
        warn(
            f"The residuals have autocorrelation {rho:.2f}: the series looks like prices or "
            "levels, and this model is for returns. Pass returns, or keep the prices and use "
            "LogTransformer() * FIGARCH(differences=1).",
            DataWarning,
        )


class Lifecycle(BaseForecaster):
    """Holds a ``History`` and a ``Sampler``, and replaces both only on success."""

    bootstrap: BaseBootstrap | None
    random_state: Any
    _history: History
    _sampler: Sampler

    def _request(self) -> Request:
        """Check the settings, and return the models that they allow."""
        raise NotImplementedError

    def _default_strategy(self) -> BaseBootstrap:
        return CalibratedBootstrap()

    def _estimate(self, y: Array, X: Array, previous: Model | None) -> Fit:
        return fit_request(self._request(), y, X, previous)

    def __post_init__(self) -> None:
        self._request()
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

    def _check_X_y(self, X: Any = None, y: Any = None, **options: Any) -> Any:
        return super()._check_X_y(X=cleaned(X, "X"), y=cleaned(y, "y"), **options)

    def _fitted_to(self, history: History, seed: int, previous: Model | None) -> Sampler:
        y, X = history.arrays()
        if (count := int(np.sum(~np.isnan(y)))) < 8:
            raise DataError(
                f"The series is too short: it has {count} observed values, and any model needs 8."
            )
        if self._request().estimator.method == "mle":
            check_limit(
                'series length under method="mle"', y.size, 'Use method="whittle" or "css".'
            )
        fit = fit_around_gaps(partial(self._estimate, X=X, previous=previous), y)
        _comment_on(fit)
        return Sampler.of(fit, deepcopy(self.bootstrap) or self._default_strategy(), seed)

    def _fit(self, y: pd.Series, X: pd.DataFrame | None, fh: Any) -> Self:
        history = History.of(y, X)
        self._sampler = self._fitted_to(history, draw_seed(self.random_state), None)
        self._history, self._name = history, y.name
        self._warned: set[str] = set()
        return self

    def _update(
        self, y: pd.Series, X: pd.DataFrame | None = None, update_params: bool = True
    ) -> Self:
        history = self._history.merged(y, X)
        if update_params:
            seed = self._sampler.ledger.replicator.seed
            sampler = self._fitted_to(history, seed, self._sampler.current)
        else:
            sampler = self._sampler.given(*history.arrays())
            check_limit(
                "number of gaps", int(np.isnan(sampler.current.y).sum()), "Fit on recent data."
            )
            if sampler.current.degenerate and not np.allclose(sampler.current.innovations[0], 0):
                raise DataError(
                    "The model was fitted to a series without noise, and the new data have some. "
                    "Use update_params=True."
                )
        self._history, self._sampler = history, sampler
        return self

    def _continuing(self, data: Any, length: int) -> Any:
        """Label a bare array as what follows the data held."""
        if not isinstance(data, np.ndarray) or self._is_vectorized or data.ndim > 2:
            return data
        return pd.DataFrame(
            data,
            self._history.calendar.future(length),
            self._history.columns
            if data.ndim == 2 and data.shape[1] == len(self._history.columns)
            else None,
        )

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
        before = dict(vars(self), _converter_store_y=copy(self._converter_store_y))
        try:
            if self._is_vectorized:
                self.forecasters_: pd.DataFrame = self.forecasters_.map(_twin)
            elif isinstance(y, np.ndarray) and y.size == len(y) > 0:
                y, X = (
                    pd.Series(y.ravel(), self._history.calendar.future(len(y))),
                    self._continuing(X, len(y)),
                )
            super().update(y, X, update_params)
        except BaseException:
            vars(self).clear()
            vars(self).update(before)
            raise
        # Forecasts keep the form of the data that were fitted.
        self._y_metadata, self._converter_store_y = (
            before["_y_metadata"],
            before["_converter_store_y"],
        )
        if not self._is_vectorized:
            self._cutoff = before["_cutoff"]
            self._set_cutoff_from_y(pd.Series(0.0, self._history.index[-3:]))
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
        self._check_fh(fh)
        return self.update(y, X, update_params).predict(fh, X)

    def _predict_moving_cutoff(
        self,
        y: Any,
        cv: Any,
        X: Any = None,
        update_params: bool = True,
        reset_forecaster: bool = True,
    ) -> Any:
        # sktime's own version shifts dates by their frequency, which trading days lack.
        forecaster, fh = _twin(self) if reset_forecaster else self, cv.get_fh()
        mtype, forecasts, cutoffs = self._y_metadata["mtype"], [], []
        for window, _ in cv.split(y):
            if len(window):
                forecaster.update(y.iloc[window], X, update_params)
            forecast = forecaster._forecast_within(fh, X, y.index)
            forecasts.append(
                convert_to(forecast, mtype, store=self._converter_store_y, store_behaviour="freeze")
            )
            cutoffs.append(forecaster.cutoff)
        return _format_moving_cutoff_predictions(forecasts, cutoffs)

    def _forecast_within(self, fh: Any, X: Any, index: pd.Index) -> Any:
        """Predict, taking the future's labels from the data where a calendar would guess."""
        if not self._is_vectorized and X is None:
            X = pd.DataFrame(index=index)
            return self._predict(self._check_fh(fh), X)
        return self.predict(fh, X)

    def __getstate__(self) -> dict[str, Any]:
        return _storage.pack(vars(self))

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(_storage.unpack(state))


def _twin(forecaster: Any) -> Any:
    """Return a copy that can be updated alone, and shares the refits."""
    twin = object.__new__(type(forecaster))
    vars(twin).update(vars(forecaster))
    return twin
