"""A target pipeline that transforms whole paths."""

from copy import deepcopy
from functools import partial
from typing import Any, Self

import numpy as np
import pandas as pd
from scipy.special import ndtri
from sktime.forecasting.compose import TransformedTargetForecaster

from sktime_lm._adapter import panels, windows
from sktime_lm._adapter.base import LongMemoryForecaster
from sktime_lm._adapter.mapping import Draws, keeps_order, mapped
from sktime_lm._adapter.prediction import order_statistics
from sktime_lm._checks import check_levels, warn
from sktime_lm._time.calendar import Calendar
from sktime_lm._validation.inputs import as_horizon, cleaned, paired, rows_after
from sktime_lm.exceptions import DataError, DataWarning, ParameterError
from sktime_lm.transformations import FractionalDifferencer

_NODES = 9999  # quantiles that stand for a normal law


class PathPipeline(TransformedTargetForecaster):
    """sktime's ``TransformedTargetForecaster``, with each path taken back to the data's scale.

    ``transformer * forecaster`` builds one. Intervals, quantiles, variances and
    ``predict_proba`` describe the forecaster's draws after every transformer, those placed
    after the forecaster included. Around a forecaster from another package, which has no
    paths, it gives what sktime's class gives.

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
    _y_metadata: dict[str, Any]
    _converter_store_y: dict[str, Any]

    def __mul__(self, other: Any) -> Any:
        return with_paths(super().__mul__(other))

    def __rmul__(self, other: Any) -> Any:
        return with_paths(super().__rmul__(other))

    @property
    def _has_paths(self) -> bool:
        return isinstance(self.forecaster_, LongMemoryForecaster)

    def _check_X_y(self, X: Any = None, y: Any = None, **options: Any) -> Any:
        if self._has_paths:
            y = cleaned(y, "y")
            X = self._regressors(X) if y is None else paired(y, cleaned(X, "X"))
        return super()._check_X_y(X=X, y=y, **options)

    def _regressors(self, X: Any) -> Any:
        """Label rows that have no times, which sktime would number from 0."""
        if X is None or isinstance(X, pd.Series | pd.DataFrame):
            return cleaned(X, "X")
        self.forecaster_.predict(self._fh, X)  # refuses rows that do not suit the horizon
        return self._tables(None, X)[1]

    def _tables(self, y: Any, X: Any) -> tuple[Any, Any]:
        if not self._has_paths:
            return y, X
        inner = self.forecaster_
        if not inner._is_vectorized:
            return inner._tables(y, X)
        y, X = (
            panels.labelled(inner, data, name)
            for data, name in zip(inner._unpacked(y, X), "yX", strict=True)
        )
        return y, X

    def _check_fh(self, fh: Any, pred_int: bool = False) -> Any:
        if not self._has_paths:
            return super()._check_fh(fh, pred_int)
        # As in the forecaster, the horizon is not tied to a frequency that the data may lack.
        if fh is not None:
            self._fh = as_horizon(fh)
        return super()._check_fh(None, pred_int) if self._fh is None else self._fh

    def _unpacked(self, paths: pd.DataFrame) -> Draws:
        return Draws.of(paths, pd.Index(self.forecaster_._get_varnames()))

    def _restored(self, draws: Draws, X: Any) -> Draws:
        for _, step in reversed(self.transformers_pre_):
            if not step.get_tag("skip-inverse-transform", False, raise_error=False):
                draws = mapped(partial(step.inverse_transform, y=X), draws)
        for _, step in self.transformers_post_:
            draws = mapped(partial(step.transform, y=X), draws)
        return draws

    def _draws(self, fh: Any, X: Any, levels: Any = None) -> tuple[Draws, bool]:
        """Return the paths on the data's scale, and False.

        If the forecaster's law is normal, and the transformers keep quantiles, return instead
        the exact quantiles at ``levels``, and True.
        """
        inner = self.forecaster_
        before = self._unpacked(inner.sample_paths(fh, X))
        if levels is None or not inner._is_normal():
            return self._restored(before, X), False
        mean, variance = inner.predict_quantiles(fh, X, 0.5), inner.predict_var(fh, X)
        nodes = mean.to_numpy() + np.sqrt(variance.to_numpy()) * ndtri(levels)[:, None, None]
        before = before._replace(values=np.concatenate([nodes, before.values]))
        after = self._restored(before, X)
        exact = keeps_order(before, after)
        return after._replace(values=np.split(after.values, [len(nodes)])[not exact]), exact

    def _marginals(self, fh: Any, X: Any) -> Draws:
        return self._draws(fh, X, np.arange(1, _NODES + 1) / (_NODES + 1))[0]

    def _names(self, draws: Draws) -> pd.Index:
        names = pd.Index(self._get_varnames())
        return names if names.size == draws.columns.size else draws.columns

    def _quantiles(self, fh: Any, X: Any, levels: list[float], *labels: Any) -> pd.DataFrame:
        draws, exact = self._draws(fh, X, np.array(levels))
        flat = draws.values.reshape(len(draws.values), -1)
        found = flat.T if exact else order_statistics(flat, levels)
        columns = pd.MultiIndex.from_product([self._names(draws), *labels])
        return pd.DataFrame(found.reshape(draws.index.size, -1), draws.index, columns)

    def _caution(self, fh: Any) -> None:
        steps = [step for _, step in self.transformers_pre_]
        if len(fh) > 1 and any(
            isinstance(one, FractionalDifferencer) and one.d != 0 for one in steps
        ):
            warn(FractionalDifferencer._CAUTION, DataWarning, 4)

    def _fit(self, y: Any, X: Any, fh: Any) -> Self:
        counting = [
            name
            for name, step in self.transformers_pre_
            if {"sp", "lags"} & {*step.get_param_names()}
        ]
        single = self._has_paths and y.index.nlevels == 1 and len(y) > 1
        if counting and single and (whole := Calendar(y.index).completed()).size > len(y):
            warn(
                f"y has no row for {whole.difference(y.index)[0]}, and {counting[0]} counts rows, "
                "so it will be out of step after that. Add the row and fill it, or leave seasons "
                "and differences to the forecaster.",
                DataWarning,
            )
        return super()._fit(y, X, fh)

    def fit_predict(self, y: Any, X: Any = None, fh: Any = None, X_pred: Any = None) -> Any:
        """Call ``fit``, then ``predict`` with ``X_pred``, or with the rows of ``X`` after ``y``."""
        if not self._has_paths:
            return super().fit_predict(y, X, fh, X_pred)
        return self.fit(y, X, fh).predict(X=rows_after(y, X) if X_pred is None else X_pred)

    def predict(self, fh: Any = None, X: Any = None) -> Any:
        """Return the forecaster's point forecasts, taken back to the data's scale."""
        self.check_is_fitted()
        return super().predict(self._check_fh(fh), X)  # X is checked against the horizon

    def predict_quantiles(self, fh: Any = None, X: Any = None, alpha: Any = None) -> pd.DataFrame:
        """Return quantiles on the data's scale; the arguments are the forecaster's."""
        return super().predict_quantiles(
            fh, X, alpha if alpha is None else check_levels("alpha", alpha)
        )

    def predict_interval(self, fh: Any = None, X: Any = None, coverage: Any = 0.9) -> pd.DataFrame:
        """Return intervals on the data's scale; the arguments are the forecaster's."""
        return super().predict_interval(fh, X, check_levels("coverage", coverage))

    def _predict_quantiles(self, fh: Any, X: Any, alpha: list[float]) -> pd.DataFrame:
        if self._has_paths:
            return self._quantiles(fh, X, alpha, alpha)
        self._caution(fh)
        return super()._predict_quantiles(fh, X, alpha)

    def _predict_interval(self, fh: Any, X: Any, coverage: list[float]) -> pd.DataFrame:
        if self._has_paths:
            tails = [0.5 + side * level / 2 for level in coverage for side in (-1, 1)]
            return self._quantiles(fh, X, tails, coverage, ["lower", "upper"])
        self._caution(fh)
        return super()._predict_interval(fh, X, coverage)

    def _predict_var(self, fh: Any = None, X: Any = None, cov: bool = False) -> pd.DataFrame:
        if not self._has_paths:
            return super()._predict_var(fh, X, cov)
        draws = self._draws(fh, X)[0] if cov else self._marginals(fh, X)
        if not cov:
            return pd.DataFrame(draws.values.var(axis=0), draws.index, self._names(draws))
        if draws.index.nlevels > 1 or draws.columns.size > 1:
            raise DataError(
                "cov=True needs one series in a pipeline. Use sample_paths for several."
            )
        matrix = np.atleast_2d(np.cov(draws.values[:, :, 0], rowvar=False, ddof=0))
        return pd.DataFrame(matrix, draws.index, draws.index)

    def _predict_proba(self, fh: Any, X: Any, marginal: bool = True) -> Any:
        if not self._has_paths:
            self._caution(fh)
            return super()._predict_proba(fh, X, marginal)
        from sktime_lm._adapter.distribution import BootstrapDistribution  # slow to import

        draws = self._marginals(fh, X) if marginal else self._draws(fh, X)[0]
        return BootstrapDistribution.of(draws.values, draws.index, self._names(draws), not marginal)

    def sample_paths(self, fh: Any = None, X: Any = None) -> pd.DataFrame:
        """Return the forecaster's draws on the data's scale.

        Parameters
        ----------
        fh, X
            As in ``predict``.

        Returns
        -------
        DataFrame
            Laid out as the forecaster's ``sample_paths``.
        """
        self.check_is_fitted()
        if not self._has_paths:
            raise ParameterError(f"{type(self.forecaster_).__name__} draws no paths.")
        X = self._check_X(X)[0]
        paths = self.forecaster_.sample_paths(self._check_fh(fh), X)
        draws = self._restored(self._unpacked(paths), X)
        columns = pd.RangeIndex(len(draws.values), name="replicate")
        if draws.columns.size > 1:
            columns = pd.MultiIndex.from_product([self._names(draws), columns])
        values = draws.values.transpose(1, 2, 0).reshape(len(paths), -1)
        restored = pd.DataFrame(values, paths.index, columns)
        restored.attrs = paths.attrs
        return restored

    def _update(self, y: Any, X: Any = None, update_params: bool = True) -> Self:
        super()._update(y, X, update_params)
        if self._has_paths:  # sktime moves the cutoff back after a revision
            self._cutoff = self.forecaster_.cutoff
        return self

    def update(self, y: Any, X: Any = None, update_params: bool = True) -> Self:
        """Take in new or revised data; rows without time labels follow the data held."""
        self.check_is_fitted()
        layout, store = self._y_metadata, dict(self._converter_store_y)
        super().update(*self._tables(y, X), update_params)
        self._y_metadata, self._converter_store_y = layout, store  # as fit was given
        return self

    def update_predict_single(
        self, y: Any = None, fh: Any = None, X: Any = None, update_params: bool = True
    ) -> Any:
        """Call ``update``, then ``predict``; ``X`` covers the new times and the horizon."""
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
        """Update on each window of ``y`` in turn and forecast, as the forecaster alone does."""
        self.check_is_fitted()
        if not self._has_paths:
            return super().update_predict(y, cv, X, update_params, reset_forecaster)
        twin = deepcopy(self)
        forecasts = windows.replay(twin, *self._tables(y, X), cv, update_params, twin._predict)
        if not reset_forecaster:
            self.__dict__.update(twin.__dict__)
        return forecasts

    @classmethod
    def get_test_params(cls, parameter_set: str = "default") -> list[dict[str, Any]]:
        """Return settings for sktime's checks."""
        from sktime.transformations.exponent import ExponentTransformer

        from sktime_lm import ARFIMA

        one, other = (ARFIMA(**params) for params in ARFIMA.get_test_params())
        same = ExponentTransformer(power=1, offset=0)
        return [{"steps": [("same", same), ("model", one)]}, {"steps": [other, same]}]


def with_paths(pipeline: Any) -> Any:
    """Return one of sktime's target pipelines as a ``PathPipeline``, and anything else as it is."""
    plain = type(pipeline) is TransformedTargetForecaster
    return PathPipeline(pipeline.steps) if plain else pipeline
