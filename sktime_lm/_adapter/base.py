"""The base class of every forecaster: sktime's interface, over one series or a panel."""

from typing import Any, Self

import pandas as pd
from sktime.forecasting.base import BaseForecaster, ForecastingHorizon

from sktime_lm._adapter import settings, sktime_internals, windows
from sktime_lm._adapter.estimates import fitted_params, seasons_and_bounds
from sktime_lm._adapter.events import EventSettings, event_table
from sktime_lm._adapter.history import History
from sktime_lm._adapter.keys import with_every_key
from sktime_lm._adapter.panels import Panel, shallow_copy
from sktime_lm._adapter.recipe import Recipe
from sktime_lm._adapter.seasons import Seasons
from sktime_lm._adapter.series import FittedSeries
from sktime_lm._checks import check_levels, check_random_state, draw_seed, warn
from sktime_lm._kernels.arrays import Array
from sktime_lm._models.model import Model
from sktime_lm._models.variance import VarianceProcess
from sktime_lm._sampling.censoring import Bounds
from sktime_lm._sampling.sampler import Sampler
from sktime_lm._selection.average import Average
from sktime_lm._selection.orders import fit_request
from sktime_lm._selection.request import Request
from sktime_lm._validation.bounds import as_bounds
from sktime_lm._validation.inputs import as_horizon, equals_horizon, for_fit, rows_after
from sktime_lm.bootstrap import BaseBootstrap, CalibratedBootstrap
from sktime_lm.exceptions import DataWarning, ParameterError


class LongMemoryForecaster(sktime_internals.OwnHorizon, BaseForecaster):
    """The methods that every forecaster has."""

    # A subclass only says which model it wants. Each method checks its arguments, and leaves the
    # work to ``_fitted``.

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

    _FEWEST_VALUES = 8
    _CHOOSES = False  # the whole form of the mean

    bootstrap: BaseBootstrap | None
    random_state: Any
    _fh: ForecastingHorizon | None
    _history: History
    _sampler: Sampler
    forecasters_: pd.DataFrame

    def _init_with(self, arguments: dict[str, Any]) -> None:
        """Keep a constructor's ``locals()`` as attributes, as sktime requires, and check them."""
        self.__dict__.update({name: value for name, value in arguments.items() if name != "self"})
        super().__init__()

    def _request(self) -> Request:
        """Check the settings, and return the models that they allow."""
        raise NotImplementedError

    def _processes(self) -> tuple[VarianceProcess, ...]:
        """Check the settings, and return the variance processes that they allow."""
        return (self._request().variance,)

    def _estimate(self, request: Request, y: Array, X: Array, previous: list[Model]) -> Average:
        """Fit to a series that may have gaps; ``previous`` holds the last fits, if any."""
        return Average.of([fit_request(request, y, X, previous=previous[0] if previous else None)])

    def _default_strategy(self) -> BaseBootstrap:
        return CalibratedBootstrap()

    def _bounds(self) -> Bounds | None:
        return as_bounds(getattr(self, "bounds", None), or_auto=False)

    def _recipe(self) -> Recipe:
        request, processes = self._request(), self._processes()
        return Recipe(
            request,
            processes,
            settings.variance_regressors(self, processes),
            Seasons.of(self, request, processes),
            self._bounds(),
            self._FEWEST_VALUES,
            self.bootstrap or self._default_strategy(),
            self._estimate,
            EventSettings.of(self),
            getattr(self, "average", True),
            settings.fixed(self),
            self._CHOOSES,
            self._CHOOSES and self.bootstrap is None,
        )

    def __dynamic_tags__(self) -> None:
        if getattr(self, "variance_regressors", None) is not None:
            # Each step's row of X moves the variance of every later step.
            contiguous = bool(settings.variance_regressors(self, self._processes()))
            self.set_tags(**{"capability:non_contiguous_X": not contiguous})

    def __post_init__(self) -> None:
        request, processes = self._request(), self._processes()
        settings.variance_regressors(self, processes)
        Seasons.of(self, request, processes)
        EventSettings.of(self)
        self._bounds()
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

    @property
    def _fitted(self) -> FittedSeries | Panel:
        """What the fit left in this forecaster's attributes, as the object that can use it."""
        self.check_is_fitted()
        layout = sktime_internals.Layout.of(self)
        if sktime_internals.holds_several(self):
            return Panel(self.forecasters_, layout, self.get_config())
        return FittedSeries(
            self._history, self._sampler, self._warned, self._name, layout, self._recipe
        )

    def _horizon(self, fh: Any, pred_int: bool = False) -> Any:
        # sktime would tie the horizon to the cutoff's frequency, which trading days lack.
        held = self._fh
        if fh is None:
            return self._horizon_by_sktime(None, pred_int) if held is None else held
        if isinstance(fh, ForecastingHorizon) and fh.is_relative and self.is_fitted:
            self._fitted.comment_on_numbering()  # this is how sktime's wrappers ask for steps
        # A backtest asks for the same steps each time, and a new horizon is slow to make.
        if held is None or not equals_horizon(fh, held):
            self._fh = as_horizon(fh)
        return self._fh

    def fit(self, y: Any, X: Any = None, fh: Any = None) -> Self:
        """Estimate the model. Nothing is drawn until an interval or a path is asked for.

        Parameters
        ----------
        y : pandas or numpy data, or another container that sktime knows
            The series, with NaN where it was not observed. Several columns, or a panel, get a
            model for each series.
        X : pandas or numpy data, optional
            The regressors, with a row for each observed time of ``y``.
        fh : optional
            The horizon for later calls that give none; see ``predict``.

        Returns
        -------
        self
        """
        return super().fit(*for_fit(y, X), fh)

    def _fit(self, y: pd.Series, X: pd.DataFrame | None, fh: Any) -> Self:
        warned: set[str] = set()
        recipe = self._recipe()
        settings.comment_on_stationarity(self, recipe.processes)
        history, sampler = recipe.fit(y, X, draw_seed(self.random_state), warned)
        self._history, self._sampler, self._warned, self._name = history, sampler, warned, y.name
        if history.calendar.index.size > y.size:  # absent rows hid the frequency from sktime
            self._cutoff = history.calendar.cutoff
        return self

    def _vectorize(self, methodname: str, **arguments: Any) -> Self:
        """Fit to several series. Of sktime's methods, only ``fit`` is left to call this."""
        y, X = sktime_internals.data_to_vectorize(arguments)
        layout = sktime_internals.Layout.of(self)
        self.forecasters_ = Panel.fit(self, y, X, self._fh, layout).forecasters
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
            NaN does not. A bare array is taken to follow the data held. After a fit to
            several series, a new column or instance is fitted to the rows that ``y`` has for it.
        X : pandas or numpy data, optional
            The regressors for those times.
        update_params : bool, default=True
            If True, estimate again on all the data. If False, keep the estimates and the
            bootstrap's refits, which takes milliseconds. But new values that bring an event, or
            that contradict a running total or a closed day, are always estimated again.

        Returns
        -------
        self
        """
        return self._update(y, X, update_params)

    def _update(self, y: Any, X: Any = None, update_params: bool = True) -> Self:
        fitted = self._fitted
        y, X = fitted.checked(y, X)
        if y is None or not len(y):
            warn("y is empty, so there was nothing to update with.", DataWarning)
            return self
        updated = fitted.updated(y, X, update_params)
        attributes = updated.attributes | updated.layout.noted(self)
        if sktime_internals.remembers_data(self):
            attributes |= sktime_internals.remembered(self, *fitted.labelled(y, X))
        self.__dict__.update(attributes)  # the only change, so that an error leaves none
        return self

    def drop_series(self, labels: Any) -> Self:
        """Forget some of the series of a fit to several. Later updates leave them out.

        Parameters
        ----------
        labels : label or list of labels
            Names of columns, or of instances. In a hierarchy, a tuple names one instance, and
            a label of the top level names all under it.

        Returns
        -------
        self
        """
        rest = self._fitted.without(labels)
        attributes = rest.attributes | rest.layout.noted(self)
        if sktime_internals.remembers_data(self):
            attributes |= sktime_internals.remembered_of(self, rest.roster)
        self.__dict__.update(attributes)
        return self

    def update_predict_single(
        self, y: Any = None, fh: Any = None, X: Any = None, update_params: bool = True
    ) -> Any:
        """Call ``update``, then ``predict``. If either fails, the forecaster stays as it was.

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
        (y, X), copy = self._fitted.checked(y, X), shallow_copy(self)
        copy._horizon(fh)
        forecasts = copy.update(y, X, update_params).predict(X=X)
        self.__dict__.update(vars(copy))
        return forecasts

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
        (y, X), copy = self._fitted.checked(y, X), shallow_copy(self)
        forecasts = windows.replay(copy, y, X, cv, update_params, copy._predict)
        if not reset_forecaster:
            self.__dict__.update(vars(copy))
        return forecasts

    def predict(self, fh: Any = None, X: Any = None) -> Any:
        """Return the point forecasts, which are conditional means.

        Parameters
        ----------
        fh : int, list, pandas index or ForecastingHorizon, optional
            Steps from the last time held, or time labels. A past time gives its one-step
            prediction. By default, the horizon last used.
        X : pandas or numpy data, optional
            The regressors for those times. A frame without columns only names the future times.

        Returns
        -------
        pandas or numpy data
            In the container that ``fit`` was given.
        """
        return self._fitted.predict(self._horizon(fh), X)

    def _predict(self, fh: ForecastingHorizon, X: Any) -> pd.Series | pd.DataFrame:
        return self._fitted.predict_table(fh, X)

    def predict_components(self, fh: Any = None, X: Any = None) -> pd.DataFrame:
        """Split the point forecasts into parts, in the data's units, that add up to them.

        Parameters
        ----------
        fh, X
            As in ``predict``.

        Returns
        -------
        DataFrame
            A row for each time. The columns are ``level``, ``seasonal_<period>`` for each season,
            ``calendar`` if there are special days, and those of ``X``. The level holds the trend,
            any shifts and the short-run dynamics. With several variables, the columns are
            (variable, component).
        """
        return self._fitted.predict_components(self._horizon(fh), X)

    def predict_members(self, fh: Any = None, X: Any = None) -> pd.DataFrame:
        """Return the point forecasts of each model in an average.

        Parameters
        ----------
        fh, X
            As in ``predict``.

        Returns
        -------
        DataFrame
            A row for each time, and a column for each row of ``get_fitted_params()["members"]``,
            whose weights average them to ``predict``. A single model has one column.
        """
        return self._fitted.predict_members(self._horizon(fh), X)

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
            A row for each time. The columns are (variable, probability).
        """
        levels = check_levels("alpha", [0.05, 0.95] if alpha is None else alpha)
        return self._fitted.predict_quantiles(self._horizon(fh), X, levels)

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
            A row for each time. The columns are (variable, level, "lower" or "upper").
        """
        levels = check_levels("coverage", coverage)
        return self._fitted.predict_interval(self._horizon(fh), X, levels)

    def predict_var(self, fh: Any = None, X: Any = None, cov: bool = False) -> pd.DataFrame:
        """Return the variances of the forecast distribution.

        Parameters
        ----------
        fh, X
            As in ``predict``.
        cov : bool, default=False
            If True, return each series' covariances between the times.

        Returns
        -------
        DataFrame
            A row for each time, and a column for each variable or, with ``cov``, each time.
        """
        return self._fitted.predict_var(self._horizon(fh), X, cov)

    def predict_proba(self, fh: Any = None, X: Any = None, marginal: bool = True) -> Any:
        """Return the forecast distribution, with the shape that the simulated paths have.

        Parameters
        ----------
        fh, X
            As in ``predict``.
        marginal : bool, default=True
            If False, sampling from the result keeps each path whole, over times and series.

        Returns
        -------
        skpro distribution
            An ``Empirical`` of the draws, whose density is a kernel estimate; or, for
            the marginals of ``AsymptoticIntervals``, a ``Normal``.
        """
        return self._predict_proba(fh, X, marginal)

    def _predict_proba(self, fh: Any, X: Any, marginal: bool = True) -> Any:
        # skpro is slow to import, and only this method needs it.
        from sktime_lm._adapter.distribution import BootstrapDistribution, normal

        fitted, fh = self._fitted, self._horizon(fh)
        columns = pd.Index(fitted.layout.variables)
        if marginal and fitted.is_normal:
            median = fitted.predict_quantiles(fh, X, [0.5])
            return normal(median, fitted.predict_var(fh, X, cov=False), columns)
        paths = fitted.sample_paths(fh, X)
        draws = paths.to_numpy().reshape(len(paths), columns.size, -1).transpose(2, 0, 1)
        return BootstrapDistribution.of(draws, paths.index, columns, joint=not marginal)

    def sample_paths(self, fh: Any = None, X: Any = None) -> pd.DataFrame:
        """Return the simulated future paths from which the intervals are read.

        Parameters
        ----------
        fh, X
            As in ``predict``.

        Returns
        -------
        DataFrame
            A row for each step and a column for each path. With several variables, the columns
            are (variable, path). Path k of all the series is one joint future, unless the
            strategy has ``joint=False``.
        """
        return self._fitted.sample_paths(self._horizon(fh), X)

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
        return self._fitted.predict_volatility(self._horizon(fh), X)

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
        levels = check_levels("coverage", coverage)
        return self._fitted.predict_volatility_interval(self._horizon(fh), X, levels)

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
        return self._fitted.predict_residuals(y, X)

    def get_fitted_params(self, deep: bool = True) -> dict[str, Any]:
        """Return the estimates, in the data's units or on the scale of the model's ``transform``.

        Parameters
        ----------
        deep : bool, default=True
            As in sktime. It matters only after a fit to several series.

        Returns
        -------
        dict
            Those that apply of ``mean`` (the drift, after differences), ``coef`` (of
            ``X``), ``d`` (whole differences included), ``ar``, ``ma``, ``seasonal_ar``,
            ``seasonal_ma``, the parameters of the variance and distribution, ``variance_coef``,
            ``differences``, ``loglik``, ``aic``, ``bic`` and ``converged``. An average gives
            those of its model with the largest weight, and ``members``, a table of all its models.
            What that model lacks and another could have had is an empty array, or NaN.
            ``events`` is a table of the outliers, episodes, restarts and shifts allowed for.
        """
        if isinstance(self._fitted, Panel):
            return super().get_fitted_params(deep)  # each forecaster's, under sktime's keys
        return self._get_fitted_params()

    def _get_fitted_params(self) -> dict[str, Any]:
        estimates = fitted_params(self._sampler.fit, self._request(), self._history.regressors)
        events = event_table(self._sampler, self._history)
        found = estimates | seasons_and_bounds(self._sampler) | {"events": events}
        return with_every_key(found, self._sampler.fit.model.spec, self._recipe(), self._history)

    def param_table(
        self, coverage: float = 0.95, bootstrap: bool = False, robust: bool | None = None
    ) -> pd.DataFrame:
        """Return each estimate with its standard error and interval.

        Parameters
        ----------
        coverage : float, default=0.95
            The intervals' level.
        bootstrap : bool, default=False
            If True, the intervals come from a bootstrap that corrects the bias in ``d`` and the
            ARMA terms, and allows for the doubt about them. Prefer it in a short series, and to
            test a trend. It costs about five times the refits of a forecast.
        robust : bool, optional
            If True, the errors hold for shocks that are not normal or whose sizes cluster, and
            so does the bootstrap. By default they are robust if the model has a variance process
            or a ``distribution``.

        Returns
        -------
        DataFrame
            A row for each parameter, with ``estimate``, ``std_error``, ``lower``, ``upper`` and
            ``on_boundary``. An estimate on a boundary has no standard error.
        """
        return self._fitted.param_table(coverage, bootstrap, robust)

    def cov_params(self, robust: bool | None = None) -> pd.DataFrame:
        """Return the covariance matrix of the estimates, as for a Wald test.

        Parameters
        ----------
        robust : bool, optional
            As in ``param_table``.

        Returns
        -------
        DataFrame
            A row and a column for each row of ``param_table``; NaN where that has no error.
        """
        return self._fitted.cov_params(robust)

    def summary(
        self, coverage: float = 0.95, bootstrap: bool = False, robust: bool | None = None
    ) -> Any:
        """Describe the fit: estimates, residual tests and cautions.

        Parameters
        ----------
        coverage, bootstrap, robust
            As in ``param_table``.

        Returns
        -------
        statsmodels.iolib.summary.Summary
            Print it, let a notebook show it, or call its ``as_latex``.
        """
        return self._fitted.summary(type(self).__name__, coverage, bootstrap, robust)

    def impulse_response(
        self, steps: int = 50, coverage: float = 0.95, of: str = "mean"
    ) -> pd.DataFrame:
        """Return the effect of one shock on each later step, with a bootstrap band.

        Parameters
        ----------
        steps : int, default=50
            The last step. The shock comes at step 0.
        coverage : float, default=0.95
            The band's level, at each step alone.
        of : {"mean", "variance"}, default="mean"
            The effect of a unit shock on the series, on the scale that is modelled; or that of a
            unit rise in the squared shock on the expected squared shocks.

        Returns
        -------
        DataFrame
            A row for each step, with ``response``, ``lower`` and ``upper``. For one series,
            ``attrs["half_life"]`` is the number of steps until the effect stays under half of what
            it was at first, which for the variance is at step 1. It is infinite if that takes more
            than ``steps``. ``attrs["half_life_interval"]`` holds its interval.
        """
        return self._fitted.impulse_response(steps, coverage, of)

    def simulate(
        self, n: int | None = None, n_series: int = 1, X: Any = None, random_state: Any = None
    ) -> pd.DataFrame:
        """Draw new series from the fit, as the history might have been.

        They have the fit's seasons, scale, shifts and bounds, and shocks from the strategy's
        ``innovations``. Unlike ``sample_paths``, they do not continue the data, and they take the
        estimates as true. A model with differences starts from the data's first values.

        Parameters
        ----------
        n : int, optional
            Their length, from the first time that was modelled. By default, the data's.
        n_series : int, default=1
            How many to draw. Those of different series in a panel are independent.
        X : pandas or numpy data, optional
            The regressors for any times after the data, as in ``predict``.
        random_state : int or numpy generator, optional
            The seed. By default, the fit's own.

        Returns
        -------
        DataFrame
            A row for each time and a column for each new series.
        """
        return self._fitted.simulate(n, n_series, X, random_state)

    @property
    def n_failed_refits(self) -> int:
        """How many refits have failed so far, and were redrawn."""
        return self._fitted.n_failed_refits
