"""A target pipeline that transforms whole paths, and the operators that build one."""

from typing import Any, Self

import numpy as np
import pandas as pd
from sktime.datatypes import convert_to
from sktime.forecasting import compose

from sktime_lm._adapter import sktime_internals, windows
from sktime_lm._adapter.panels import shallow_copy
from sktime_lm._checks import check_levels, warn
from sktime_lm._time.calendar import Calendar
from sktime_lm._validation.inputs import as_horizon, as_table, cleaned, paired, rows_after
from sktime_lm._validation.panels import check_series_labels
from sktime_lm.compose import _held, _released, _sources, _update
from sktime_lm.compose._chain import Chain
from sktime_lm.compose._forecast import REMEDY, Forecast, predictions
from sktime_lm.compose._labels import all_times, times
from sktime_lm.compose._mapping import Draws
from sktime_lm.exceptions import DataError, DataWarning, ParameterError

_FRAMES = ["pd.DataFrame", "pd-multiindex", "pd_multiindex_hier"]


class PathOperators:
    """Makes ``*`` build a ``PathPipeline``, also around the results of ``**`` and ``|``."""

    def __mul__(self, other: Any) -> Any:
        return with_paths(super().__mul__(other))  # type: ignore[misc]

    def __rmul__(self, other: Any) -> Any:
        return with_paths(super().__rmul__(other))  # type: ignore[misc]

    def __rpow__(self, other: Any) -> Any:
        return with_paths(super().__rpow__(other))  # type: ignore[misc]

    def __or__(self, other: Any) -> Any:
        return with_paths(super().__or__(other))  # type: ignore[misc]


# These two keep sktime's names, which become part of nested parameters' names.
class ForecastingPipeline(PathOperators, compose.ForecastingPipeline):
    """sktime's pipeline for the regressors, as ``**`` builds it."""


class MultiplexForecaster(PathOperators, compose.MultiplexForecaster):
    """sktime's multiplexer, as ``|`` builds it."""


class PathPipeline(PathOperators, sktime_internals.OwnHorizon, compose.TransformedTargetForecaster):
    """sktime's ``TransformedTargetForecaster``, with each path taken back to the data's scale.

    ``transformer * forecaster`` builds one. Intervals, quantiles, variances and
    ``predict_proba`` describe the forecaster's draws after every transformer, those placed
    after the forecaster included. The forecaster may be inside a wrapper, such as a tuner.
    One from another package has no paths, so its quantiles are transformed instead, with a
    warning where that is wrong.

    Parameters
    ----------
    steps : list of estimators, or of (name, estimator)
        Transformers and one forecaster, as in sktime.

    Examples
    --------
    >>> from sktime.transformations.boxcox import LogTransformer
    >>> from sktime_lm import ARFIMA
    >>> from sktime_lm.datasets import load_nile
    >>> model = LogTransformer() * ARFIMA(random_state=0)
    >>> type(model).__name__
    'PathPipeline'
    >>> bool(model.fit(load_nile()).predict_proba([1]).ppf(0.0).iloc[0, 0] > 0)
    True
    """

    _tags = {"authors": "sktime-lm developers", "maintainers": "sktime-lm developers"}
    _fh: Any
    _packed: dict[str, Any]
    steps_: list[tuple[str, Any]]

    def __dynamic_tags__(self) -> None:
        super().__dynamic_tags__()
        inherited = ["capability:categorical_in_X", "capability:non_contiguous_X"]
        self.clone_tags(self.forecaster_, inherited)
        # Only a fit shows whether a transformer needs every step, and so X for every step.
        steps = self.transformers_pre_ + self.transformers_post_
        if not all(step.get_tag("fit_is_empty") for _, step in steps):
            self.set_tags(**{"capability:non_contiguous_X": False})

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update(state)
        if self.is_fitted and "_packed" not in state:
            steps = self.transformers_pre_, self.forecaster_, self.transformers_post_
            self._hold(_released.recovered(*steps, self._layout.variables), self.forecaster_)

    @property
    def _chain(self) -> Chain:
        self.check_is_fitted()
        return Chain.unpacked(self.transformers_pre_, self.transformers_post_, self._packed)

    @property
    def _layout(self) -> sktime_internals.Layout:
        return sktime_internals.Layout.of(self)

    def _hold(self, chain: Chain, forecaster: Any) -> None:
        name = self.steps_[len(chain.before)][0]
        before, after = ([one[:2] for one in side] for side in (chain.before, chain.after))
        self.steps_, self._packed = [*before, (name, forecaster), *after], chain.packed()

    def _horizon(self, fh: Any, pred_int: bool = False) -> Any:
        if not _sources.holds_ours(self.forecaster_):
            return self._horizon_by_sktime(fh, pred_int)
        # As in the forecaster, the horizon is not tied to a frequency that the data may lack.
        if fh is not None:
            self._fh = as_horizon(fh)
        return self._horizon_by_sktime(None, pred_int) if self._fh is None else self._fh

    def fit(self, y: Any, X: Any = None, fh: Any = None) -> Self:
        """Fit the transformers and the forecaster; the arguments are the forecaster's."""
        if _sources.holds_ours(self.forecaster_):
            y = cleaned(y, "y")
        if _sources.is_ours(self.forecaster_):  # a wrapper may accept categories
            X = paired(y, cleaned(X, "X"))
        return super().fit(y, X, fh)

    def _fit(self, y: pd.DataFrame, X: Any, fh: Any) -> Self:
        check_series_labels(y.index)
        forecaster = with_paths(self.forecaster_)
        steps = self.transformers_pre_, self.transformers_post_
        chain = Chain.fit(*steps, y, X, renumber=_sources.holds_ours(forecaster))
        chain.comment_on_absent_rows(times(y.index).min())
        self._hold(chain, _update.fitted(forecaster, chain, X, fh))
        return self

    def fit_predict(self, y: Any, X: Any = None, fh: Any = None, X_pred: Any = None) -> Any:
        """Call ``fit``, then ``predict`` with ``X_pred``, or with the rows of ``X`` after ``y``."""
        if X_pred is None:
            X_pred = rows_after(y, X) if _sources.is_ours(self.forecaster_) else X
        return self.fit(y, X, fh).predict(X=X_pred)

    def _table(self, data: Any, name: str) -> Any:
        """Return data that come after the fit as a frame; rows without times follow those held."""
        chain, ours = self._chain, _sources.is_ours(self.forecaster_)
        if data is None or (name == "X" and isinstance(data, pd.DataFrame) and not ours):
            return data
        if chain.y is None:
            return _released.labelled(self.forecaster_, data, name)
        return _held.labelled(data, name, chain.y, getattr(getattr(chain, name), "columns", None))

    def update(self, y: Any, X: Any = None, update_params: bool = True) -> Self:
        """Take in new or revised data. If this fails, the pipeline stays as it was.

        Parameters
        ----------
        y, X
            As for the forecaster alone. Series and columns are matched by their labels.
        update_params : bool, default=True
            Passed to every step. A transformer that keeps a history, such as ``Differencer``,
            is fitted again on all the data either way. If that changes its results, the
            forecaster is estimated again too.

        Returns
        -------
        self
        """
        self.check_is_fitted()
        y = self._table(y, "y")
        if y is None or not len(y):
            warn("y is empty, so there was nothing to update with.", DataWarning)
            return self
        return self._update(y, self._table(X, "X"), update_params)

    def _update(self, y: Any, X: Any = None, update_params: bool = True) -> Self:
        given = self._chain, self.forecaster_, y, X, update_params
        if given[0].y is None:
            self._hold(*_released.updated_without_data(*given, self._layout.variables))
            self._cutoff = self.forecaster_.cutoff
            return self
        chain, forecaster = _update.updated(*given, self._fh)
        self._hold(chain, forecaster)
        self._cutoff = Calendar(all_times(chain.y.index)).cutoff
        if sktime_internals.remembers_data(self):
            self.__dict__.update(sktime_internals.remembered(self, chain.y, chain.X))
        return self

    def update_predict_single(
        self, y: Any = None, fh: Any = None, X: Any = None, update_params: bool = True
    ) -> Any:
        """Call ``update``, then ``predict``; ``X`` covers the new times and the horizon."""
        twin, X = shallow_copy(self), self._table(X, "X")
        forecasts = twin.update(y, X, update_params).predict(fh, X)
        self.__dict__.update(vars(twin))
        return forecasts

    def update_predict(
        self,
        y: Any,
        cv: Any = None,
        X: Any = None,
        update_params: bool = True,
        reset_forecaster: bool = True,
    ) -> Any:
        """Update on each window of ``y`` in turn and forecast, as the forecaster alone does."""
        y, X, twin = self._table(y, "y"), self._table(X, "X"), shallow_copy(self)
        if not _sources.holds_ours(self.forecaster_):
            return super().update_predict(y, cv, X, update_params, reset_forecaster)

        def predict(fh: Any, future: Any) -> Any:
            # Only our own forecasters read an X without columns, for the times that it names.
            return twin._predict(fh, future if _sources.is_ours(self.forecaster_) else X)

        forecasts = windows.replay(twin, y, X, cv, update_params, predict)
        if not reset_forecaster:
            self.__dict__.update(vars(twin))
        return forecasts

    def transform(self, Z: Any, X: Any = None) -> Any:
        """Apply the transformers that come before the forecaster."""
        return self._chain.numbering.around(super().transform, Z, X)

    def inverse_transform(self, Z: Any, X: Any = None) -> Any:
        """Apply their inverses."""
        return self._chain.numbering.around(super().inverse_transform, Z, X)

    def _future(self, fh: Any, X: Any) -> tuple[Any, Any]:
        """Check a forecast's arguments; sktime would number rows without times from 0."""
        self.check_is_fitted()
        if X is None:
            return fh, X
        if not _sources.is_ours(self.forecaster_):  # as sktime would take them
            return fh, X if isinstance(X, pd.DataFrame) else convert_to(X, _FRAMES)
        if not isinstance(X, pd.Series | pd.DataFrame):
            steps = _sources.steps(self.forecaster_, self._horizon(fh))
            self.forecaster_.predict(steps, X)  # refuses rows that do not suit the horizon
        return fh, self._table(X, "X")

    def predict(self, fh: Any = None, X: Any = None) -> Any:
        """Return the forecaster's point forecasts, taken back to the data's scale."""
        fh, X = self._future(fh, X)
        return self._as_fitted(self._predict(self._horizon(fh), X))

    def _as_fitted(self, table: pd.DataFrame) -> Any:
        """Return a frame in the container of the fit, unless transformers made it outgrow that."""
        layout = self._layout
        widened = layout.mtype == "pd.Series" and table.shape[1] > 1
        widened |= table.index.nlevels > 1 and not layout.has_instances
        return table if widened or layout.mtype in _FRAMES else layout.restore(table)

    def predict_quantiles(self, fh: Any = None, X: Any = None, alpha: Any = None) -> pd.DataFrame:
        """Return quantiles on the data's scale; the arguments are the forecaster's."""
        levels = alpha if alpha is None else check_levels("alpha", alpha)
        return super().predict_quantiles(*self._future(fh, X), levels)

    def predict_interval(self, fh: Any = None, X: Any = None, coverage: Any = 0.9) -> pd.DataFrame:
        """Return intervals on the data's scale; the arguments are the forecaster's."""
        return super().predict_interval(*self._future(fh, X), check_levels("coverage", coverage))

    def predict_var(self, fh: Any = None, X: Any = None, cov: bool = False) -> pd.DataFrame:
        """Return variances on the data's scale; the arguments are the forecaster's."""
        return super().predict_var(*self._future(fh, X), cov)

    def predict_proba(self, fh: Any = None, X: Any = None, marginal: bool = True) -> Any:
        """Return the distribution on the data's scale; the arguments are the forecaster's."""
        return super().predict_proba(*self._future(fh, X), marginal)

    def sample_paths(self, fh: Any = None, X: Any = None) -> pd.DataFrame:
        """Return the forecaster's draws on the data's scale.

        Parameters
        ----------
        fh, X
            As in ``predict``.

        Returns
        -------
        DataFrame
            Laid out as the forecaster's ``sample_paths``, with the rows of ``predict``.
        """
        fh, X = self._future(fh, X)
        forecast = self._forecast(self._horizon(fh), X)
        if (draws := forecast.paths()) is None:
            raise ParameterError(f"{type(self.forecaster_).__name__} draws no paths. {REMEDY}")
        columns = pd.RangeIndex(len(draws.values), name="replicate")
        if draws.columns.size > 1:
            columns = pd.MultiIndex.from_product([self._names(draws), columns])
        values = draws.values.transpose(1, 2, 0).reshape(draws.index.size, -1)
        table = pd.DataFrame(values, draws.index, columns)
        table.attrs = forecast.attrs(draws.index)
        return table

    def predict_residuals(self, y: Any = None, X: Any = None) -> Any:
        """Return observed values less their predictions, as the forecaster alone does.

        Parameters
        ----------
        y : pandas data, optional
            By default the data held, which gives the one-step errors.
        X : pandas data, optional
            The regressors, where ``y`` reaches past the data held.

        Returns
        -------
        pandas data
            Laid out as ``y``; NaN where nothing predicts a value.
        """
        chain = self._chain
        if chain.y is None:
            return super().predict_residuals(y, X)
        given = as_table(y, "y", chain.y.columns)
        actual = chain.y if y is None else _held.observed(given, chain.y)
        predicted = predictions(chain, self.forecaster_, actual.index, self._table(X, "X"))
        found = actual - _held.matched(predicted, actual, "The forecast")
        if isinstance(given, pd.DataFrame):
            return (
                found[given.columns]
                if found.shape[1] > 1
                else found.set_axis(given.columns, axis=1)
            )
        if isinstance(given, pd.Series):
            return found.iloc[:, 0].rename(given.name)
        return self._as_fitted(found) if self._layout.mtype == "pd.Series" else found

    def _forecast(self, fh: Any, X: Any) -> Forecast:
        return Forecast(self._chain, self.forecaster_, fh, X)

    def _names(self, draws: Draws) -> pd.Index:
        """Return the variables of ``predict``; only a frame shows the transformers' labels."""
        layout = self._layout
        renamed = layout.mtype in ("pd.Series", "np.ndarray") and draws.columns.size == 1
        return pd.Index(layout.variables) if renamed else draws.columns.to_flat_index()

    def _predict(self, fh: Any = None, X: Any = None) -> pd.DataFrame:
        return self._forecast(fh, X).point()

    def _spread(self, ends: Draws, *levels: Any) -> pd.DataFrame:
        values = ends.values.transpose(1, 2, 0).reshape(ends.index.size, -1)
        return pd.DataFrame(values, ends.index, _sources.columns(self._names(ends), *levels))

    def _predict_quantiles(self, fh: Any, X: Any, alpha: list[float]) -> pd.DataFrame:
        forecast = self._forecast(fh, X)
        ends = forecast.quantiles(alpha) or forecast.inverted("predict_quantiles", alpha)
        return self._spread(ends, alpha)

    def _predict_interval(self, fh: Any, X: Any, coverage: list[float]) -> pd.DataFrame:
        forecast, levels = self._forecast(fh, X), (coverage, ["lower", "upper"])
        tails = [0.5 + side * level / 2 for level in coverage for side in (-1, 1)]
        ends = forecast.quantiles(tails) or forecast.inverted("predict_interval", *levels)
        return self._spread(ends, *levels)

    def _predict_var(self, fh: Any = None, X: Any = None, cov: bool = False) -> pd.DataFrame:
        forecast = self._forecast(fh, X)
        if (draws := forecast.paths() if cov else forecast.marginals()) is None:
            return super()._predict_var(fh, X, cov)
        if not cov:
            return pd.DataFrame(draws.values.var(axis=0), draws.index, self._names(draws))
        if draws.index.nlevels > 1 or draws.columns.size > 1:
            raise DataError(
                "cov=True needs one series in a pipeline. Use sample_paths for several."
            )
        matrix = np.atleast_2d(np.cov(draws.values[:, :, 0], rowvar=False, ddof=0))
        return pd.DataFrame(matrix, draws.index, draws.index)

    def _predict_proba(self, fh: Any, X: Any, marginal: bool = True) -> Any:
        forecast = self._forecast(fh, X)
        if (draws := forecast.marginals() if marginal else forecast.paths()) is None:
            forecast.comment_on_distribution()
            return super()._predict_proba(fh, X, marginal)
        from sktime_lm._adapter.distribution import BootstrapDistribution  # slow to import

        return BootstrapDistribution.of(draws.values, draws.index, self._names(draws), not marginal)

    @classmethod
    def get_test_params(cls, parameter_set: str = "default") -> list[dict[str, Any]]:
        """Return settings for sktime's checks."""
        from sktime.forecasting.trend import PolynomialTrendForecaster
        from sktime.transformations.exponent import ExponentTransformer

        same = ExponentTransformer(power=1, offset=0)
        model = PolynomialTrendForecaster(prediction_intervals=True)
        return [{"steps": [("same", same), ("model", model)]}, {"steps": [model, same]}]


_WITH_PATHS: dict[type, Any] = {
    compose.TransformedTargetForecaster: PathPipeline,
    compose.ForecastingPipeline: ForecastingPipeline,
    compose.MultiplexForecaster: MultiplexForecaster,
}


def with_paths(composite: Any) -> Any:
    """Return what one of sktime's operators built as our subclass, and anything else as it is."""
    kind = _WITH_PATHS.get(type(composite))
    if kind is None:
        return composite
    return kind(**composite.get_params(deep=False)).set_config(**composite.get_config())
