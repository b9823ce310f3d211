"""Each result of ``FactorVolatility``: its parts' forecasts, joined by the loadings."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NoReturn

import numpy as np
import pandas as pd
from sktime.forecasting.base import ForecastingHorizon

from sktime_lm._adapter.book import Book
from sktime_lm._adapter.prediction import Prediction, order_statistics, tails
from sktime_lm._checks import once_each
from sktime_lm._kernels.arrays import Array, Integers
from sktime_lm._sampling.dates import recent_correlations
from sktime_lm._sampling.scenarios import conditioned
from sktime_lm._validation.inputs import as_table
from sktime_lm.exceptions import DataError, ParameterError


def _prediction(part: Any, steps: ForecastingHorizon) -> Prediction:
    return Prediction(part._sampler, part._history.locate_horizon(steps, None))


# What a worker computes of one part: a row a step, and a column a path.
def _mean(part: Any, steps: ForecastingHorizon) -> Array:
    return _prediction(part, steps).mean()[:, None]


def _volatility(part: Any, steps: ForecastingHorizon) -> Array:
    return _prediction(part, steps).moments().volatility[:, None]


def _values(part: Any, steps: ForecastingHorizon) -> Array:
    return _prediction(part, steps).paths().values.T


def _volatility_draws(part: Any, steps: ForecastingHorizon) -> Array:
    return _prediction(part, steps).paths().volatility.T


def _standardised(part: Any) -> Array:
    history, (mean, sd) = part._history, part._sampler.in_sample
    z = np.zeros(history.y.size)
    z[history.span] = (history.observed[history.span] - mean) / np.where(sd > 0, sd, np.inf)
    return np.nan_to_num(z)


def _continued(part: Any, steps: ForecastingHorizon, first: Array) -> Array:
    horizon, sampler = _prediction(part, steps).horizon, part._sampler
    count = sampler.strategy.n_boot * sampler.strategy.paths_per_refit
    given = np.full((count, horizon.future_X.shape[1]), np.nan)
    if len(first):
        given[:, horizon.future[: len(first)]] = first.T
    return sampler.continued(horizon.future_X, given)[:, horizon.future].T


def _scenario(given: Any, labels: list[Any], horizon: int) -> Array:
    """Return the values given, a row a step and a column a holding, with NaN for the free."""
    if not isinstance(given, Mapping | pd.Series | pd.DataFrame):
        raise ParameterError(
            "given must map holdings to their returns from the next step on, such as "
            f"{{{labels[0]!r}: [-5.0]}}, but got {given!r}."
        )
    table, last = np.full((horizon, len(labels)), np.nan), 0
    for label, values in given.items():
        if label not in labels:
            raise DataError(
                f"given names {label!r}, which is not held. Label it as the holdings are, such "
                f"as {labels[0]!r}."
            )
        try:
            column = np.array(values, float, ndmin=1)
        except (TypeError, ValueError):
            column = np.zeros(0)
        if column.ndim > 1 or np.isnan(column).all() or np.isinf(column).any():
            raise ParameterError(
                f"given[{label!r}] must be a number, or one for each of the first steps with NaN "
                f"for any that is free, but got {values!r}."
            )
        if column.size > horizon:
            raise ParameterError(
                f"given[{label!r}] has {column.size} steps, and fh ends at step {horizon}. "
                "Lengthen fh, or shorten the scenario."
            )
        table[: column.size, labels.index(label)], last = column, max(last, column.size)
    return table[:last]


@dataclass(frozen=True, eq=False)
class BookPrediction:
    """The numbers behind one call. Results have axes for the holdings, the times and the paths."""

    book: Book
    times: pd.Index
    asked: Integers  # the step of each time; a past one is predicted one step ahead

    @cached_property
    def _steps(self) -> Integers:
        """The steps to compute: each future one needs the factors of the one before."""
        return np.r_[self.asked[self.asked < 1], 1 : self.asked[-1] + 1].astype(np.int64)

    def _of_parts(self, work: Any, count: int | None = None, **each: list[Any]) -> Array:
        """Return ``work``'s result for the first ``count`` steps of each series, or else zeros."""
        exact, steps = self.book.factors.exact, ForecastingHorizon(self._steps[:count], True)
        found = self.book.parts.map(work, steps=[steps] * int(np.sum(~exact)), **each)
        parts = np.zeros((exact.size, *found[0].shape))
        for row in np.flatnonzero(~exact)[::-1]:
            parts[row] = found.pop()
        return parts

    @cached_property
    def _known(self) -> dict[int, Array]:
        """The factors before each step up to the first."""
        factors, returns, steps = self.book.factors, self.book.returns, self._steps
        rows = steps[steps <= 1] + len(returns) - 2
        series = factors.components.series(returns.to_numpy()[rows.clip(0)])
        known = np.nan_to_num(series[:, factors.rows]) * (rows >= 0)[:, None]
        return dict(zip(steps.tolist(), known[:, :, None], strict=False))

    def _joined(self, parts: Array) -> Array:
        """Turn the parts into the series, in place."""
        factors = self.book.factors
        for i, step in enumerate(self._steps[: parts.shape[1]]):
            previous = self._known[step] if step <= 1 else parts[factors.rows, i - 1]
            parts[:, i] = factors.joined(parts[:, i], previous)
        return parts

    def _picked(self, series: Array) -> Array:
        holdings = series[self.book.factors.holdings]
        every = self.asked.size == self._steps.size
        return holdings if every else holdings[:, self._steps.searchsorted(self.asked)]

    def mean(self) -> Array:
        """Return the conditional mean, as one path."""
        return self._picked(self._joined(self._of_parts(_mean)))

    def _correlations(self) -> Array:
        """Return each part's with each factor's before each step, as the shared dates have it."""
        factors, n = self.book.factors, len(self.book.returns)
        z = np.zeros((factors.exact.size, n + 1))
        z[~factors.exact, 1:] = self.book.parts.map(_standardised)
        last = (self._steps.clip(None, 1) + n - 1).clip(0)
        return recent_correlations(z, factors.rows)[..., last]

    def volatility(self, drawn: bool = False) -> Array:
        """Return the root of the expected variance as one path, or else the volatility drawn."""
        parts = self._of_parts(_volatility_draws if drawn else _volatility)
        return self._picked(self.book.factors.volatility(parts, self._correlations()))

    def paths(self) -> Array:
        """Return the draws."""
        return self._picked(self._joined(self._of_parts(_values)))

    def paths_given(self, given: Any) -> Array:
        """Return the draws of a scenario, whose steps are imposed one after another."""
        if self.asked[0] < 1:
            raise ParameterError("A scenario concerns the future, so fh must start at 1 or later.")
        factors, labels = self.book.factors, self.book.roster.labels
        table = _scenario(given, labels, int(self.asked[-1]))
        if not len(table):
            return self.paths()
        first = np.zeros((factors.exact.size, 0, 0))
        for step, values in enumerate(table):
            parts = self._of_parts(_continued, step + 1, first=list(first[~factors.exact]))
            if (fixed := ~np.isnan(values)).any():
                drawn = self._joined(parts.copy())[factors.holdings, step][fixed]
                parts[:, step] = conditioned(parts[:, step], drawn, values[fixed])
            first = parts
        if len(table) < self._steps.size:
            parts = self._of_parts(_continued, first=list(first[~factors.exact]))
        series = self._joined(parts)
        start, wanted = series[factors.holdings, : len(table)], table.T[..., None]
        tolerance = 1e-4 * (np.abs(wanted) + start.std(axis=2).max())
        if (missed := (np.abs(start - wanted) > tolerance).any(axis=(1, 2))).any():
            raise DataError(
                f"The scenario cannot happen: in the data, {labels[missed.argmax()]!r} never "
                "moved, or only in step with other holdings that are given. Leave it free."
            )
        np.copyto(start, wanted, where=~np.isnan(wanted))  # to the last digit
        return self._picked(series)


class FittedBook(Book):
    """A book with the methods of ``FittedSeries``."""

    is_normal = False

    @property
    def n_failed_refits(self) -> int:
        """How many refits have failed so far."""
        return self.parts.n_failed_refits

    def comment_on_numbering(self) -> None:
        """Warn if sktime would label the steps otherwise than the forecasts do."""
        self.parts.comment_on_numbering()

    def _prediction(self, fh: ForecastingHorizon, X: Any) -> BookPrediction:
        """Place the horizon. As in sktime's forecasters without regressors, X only names times."""
        X, times = as_table(X, "X"), None
        if isinstance(X, pd.Series | pd.DataFrame):
            times = pd.DataFrame(index=X.index.unique(-1 % X.index.nlevels).sort_values())
        horizon = self.first._fitted._prediction(fh, times).horizon
        return BookPrediction(self, horizon.labels, horizon.steps)

    def _table(self, values: Array, times: pd.Index, *levels: Any) -> pd.DataFrame:
        variables = self.roster.variables
        columns = pd.MultiIndex.from_product([variables, *levels]) if levels else variables
        return self.roster.stacked(values, times, columns)

    def _quantiles(self, draws: Array, levels: list[float]) -> Array:
        with once_each():
            return np.array([order_statistics(one.T, levels) for one in draws])

    def predict(self, fh: ForecastingHorizon, X: Any) -> Any:
        """Return the point forecasts in the container that the fit was given."""
        return self.layout.restore(self.predict_table(fh, X))

    def predict_table(self, fh: ForecastingHorizon, X: Any) -> pd.DataFrame:
        """Return the point forecasts as pandas data."""
        prediction = self._prediction(fh, X)
        return self._table(prediction.mean(), prediction.times)

    def predict_components(self, fh: ForecastingHorizon, X: Any) -> pd.DataFrame:
        """Return each forecast as its level, since a book has no season and no regressor."""
        prediction = self._prediction(fh, X)
        return self._by_variable(prediction.mean(), prediction.times, pd.Index(["level"]))

    def predict_members(self, fh: ForecastingHorizon, X: Any) -> NoReturn:
        """Refuse, as a holding's forecast joins those of several averages."""
        raise DataError(
            "Each factor and remainder has its own members. Call predict_members() on one of "
            "forecasters_."
        )

    def predict_quantiles(self, fh: ForecastingHorizon, X: Any, alpha: list[float]) -> pd.DataFrame:
        """Return a column for each variable and probability."""
        prediction = self._prediction(fh, X)
        return self._table(self._quantiles(prediction.paths(), alpha), prediction.times, alpha)

    def _intervals(self, draws: Array, times: pd.Index, coverage: list[float]) -> pd.DataFrame:
        ends = self._quantiles(draws, tails(coverage))
        return self._table(ends, times, coverage, ["lower", "upper"])

    def predict_interval(
        self, fh: ForecastingHorizon, X: Any, coverage: list[float]
    ) -> pd.DataFrame:
        """Return two columns for each variable and level."""
        prediction = self._prediction(fh, X)
        return self._intervals(prediction.paths(), prediction.times, coverage)

    def predict_var(self, fh: ForecastingHorizon, X: Any, cov: bool) -> pd.DataFrame:
        """Return the variances, or each holding's covariances between times."""
        prediction = self._prediction(fh, X)
        draws, times = prediction.paths(), prediction.times
        if not cov:
            return self._table(draws.var(axis=2), times)
        draws = draws - draws.mean(axis=2, keepdims=True)
        return self._by_variable(draws @ draws.swapaxes(1, 2) / draws.shape[2], times, times)

    def _by_variable(self, values: Array, times: pd.Index, columns: pd.Index) -> pd.DataFrame:
        """Return a table whose columns name the variable only if there are several."""
        if self.roster.variables.size > 1:
            return self._table(values, times, columns)
        return self.roster.stacked(values, times, columns)

    def sample_paths(self, fh: ForecastingHorizon, X: Any, given: Any = None) -> pd.DataFrame:
        """Return a column for each variable and replicate."""
        prediction = self._prediction(fh, X)
        draws = prediction.paths() if given is None else prediction.paths_given(given)
        times, replicates = prediction.times, pd.RangeIndex(draws.shape[2], name="replicate")
        paths = self._by_variable(draws, times, replicates)
        paths.attrs["steps"] = dict(zip(map(str, times), prediction.asked.tolist(), strict=True))
        return paths

    def predict_volatility(self, fh: ForecastingHorizon, X: Any) -> pd.DataFrame:
        """Return the root of the shocks' expected variance."""
        prediction = self._prediction(fh, X)
        return self._table(prediction.volatility(), prediction.times)

    def predict_volatility_interval(
        self, fh: ForecastingHorizon, X: Any, coverage: list[float]
    ) -> pd.DataFrame:
        """Return two columns for each variable and level."""
        prediction = self._prediction(fh, X)
        return self._intervals(prediction.volatility(drawn=True), prediction.times, coverage)

    def predict_residuals(self, y: Any, X: Any) -> Any:
        """Return ``y``, or the data held, less the predictions."""
        roster, table, y = self.roster, self.returns, as_table(y, "y")
        if isinstance(y, np.ndarray):
            values = np.hstack(list(roster.split(y, "y").values()))
            if len(values) != len(table):
                raise DataError(
                    f"y has {len(values)} values and no time labels, but the forecaster holds "
                    f"{len(table)}. Pass a DataFrame."
                )
            table = pd.DataFrame(values, table.index)
        elif y is not None:
            table = roster.side_by_side(roster.split(y, "y"))
        durations = table.index.dtype.kind == "m"  # sktime reads these only as relative
        times = table.index - self.returns.index[-1] if durations else table.index
        mean = self._prediction(ForecastingHorizon(times, is_relative=durations), X).mean()
        errors = self._table(table.to_numpy().T - mean[..., 0], table.index)
        if isinstance(y, pd.Series | pd.DataFrame):
            errors = errors.reindex(y.index)
        if isinstance(y, pd.Series) or (y is None and self.layout.mtype == "pd.Series"):
            return errors.iloc[:, 0].rename(getattr(y, "name", errors.columns[0]))
        return errors

    def param_table(self, *arguments: Any) -> pd.DataFrame:
        """Return a row a parameter, and columns for each part."""
        return self.parts.param_table(*arguments)

    def cov_params(self, *arguments: Any) -> pd.DataFrame:
        """Return each part's own covariances."""
        return self.parts.cov_params(*arguments)

    def impulse_response(self, *arguments: Any) -> pd.DataFrame:
        """Return each part's response to its own shocks."""
        return self.parts.impulse_response(*arguments)

    def simulate(self, *arguments: Any) -> NoReturn:
        """Refuse, as new series are drawn one at a time and a book's move together."""
        raise DataError(
            "simulate() draws each series alone, and a book's holdings move together. Use "
            "sample_paths() for joint futures, or simulate one of forecasters_."
        )

    def summary(self, *arguments: Any) -> NoReturn:
        """Refuse, as a summary has room for one series."""
        self.parts.summary(*arguments)
