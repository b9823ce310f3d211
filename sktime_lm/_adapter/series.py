"""One fitted series: each result of a forecaster, with its labels."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any, NoReturn, Self

import numpy as np
import pandas as pd
from sktime.forecasting.base import ForecastingHorizon

from sktime_lm._adapter import records, responses
from sktime_lm._adapter.components import components, member_forecasts
from sktime_lm._adapter.findings import findings
from sktime_lm._adapter.history import History
from sktime_lm._adapter.prediction import Prediction, tails
from sktime_lm._adapter.recipe import Recipe
from sktime_lm._adapter.sktime_internals import Layout
from sktime_lm._adapter.summary import Report
from sktime_lm._checks import draw_seed
from sktime_lm._sampling.sampler import Sampler
from sktime_lm._validation import notices
from sktime_lm._validation.inputs import as_table, for_forecast
from sktime_lm.exceptions import DataError


@lru_cache(maxsize=64, typed=True)
def _columns(name: Any, levels: tuple[float, ...], *ends: tuple[str, ...]) -> pd.MultiIndex:
    """Return the columns of quantiles or intervals, which cost more to build than the numbers."""
    return pd.MultiIndex.from_product([[name], levels, *ends])


@dataclass(frozen=True, eq=False)
class FittedSeries:
    """What a forecaster holds after a fit to one series. ``Panel`` has the same methods."""

    history: History
    sampler: Sampler
    warned: set[str]
    name: Any
    layout: Layout
    recipe: Callable[[], Recipe]  # made only when needed, which most forecasts are spared

    @property
    def attributes(self) -> dict[str, Any]:
        """The forecaster's attributes that an update replaces."""
        return {
            "_history": self.history,
            "_sampler": self.sampler,
            "_warned": self.warned,
            "_cutoff": self.history.calendar.cutoff,
        }

    @property
    def is_normal(self) -> bool:
        """Whether the forecasts' law is normal, and not that of the draws."""
        return self.sampler.normal and not self.history.constraints

    @property
    def n_failed_refits(self) -> int:
        """How many refits have failed so far."""
        return sum(member.cache.failures for member in self.sampler.members)

    def labelled(self, y: Any, X: Any) -> tuple[Any, Any]:
        """Return an update's data as pandas data; rows without labels follow the data held."""
        return self.history.labelled(as_table(y, "y"), as_table(X, "X", self.history.columns))

    checked = labelled  # one calendar can label every row

    def updated(self, y: Any, X: Any, update_params: bool) -> Self:
        """Return the fit after an update with ``checked`` data; this one stays as it is."""
        warned = set(self.warned)
        history, sampler = self.recipe().update(
            self.history, self.sampler, y, X, update_params, warned
        )
        return replace(self, history=history, sampler=sampler, warned=warned)

    def without(self, labels: Any) -> NoReturn:
        """Refuse, as nothing would be left."""
        raise DataError("This forecaster holds one series, so none can be dropped.")

    def comment_on_numbering(self) -> None:
        """Warn if sktime would label the steps otherwise than the forecasts do."""
        notices.comment_on_numbering(self.history.calendar, self.warned)

    def _prediction(self, fh: ForecastingHorizon, X: Any, needs_X: bool = True) -> Prediction:
        history, X = self.history, for_forecast(X, self.history.columns)
        # A bare array stays bare, as only the horizon can tell whether it has the right length.
        if isinstance(X, pd.Series | pd.DataFrame):
            X = history.labelled(None, X)[1]
        notices.comment_on_steps(fh, history.index)
        horizon = history.locate_horizon(fh, X, needs_X)
        if horizon.guessed:
            notices.warn_of_guessed_labels(self.warned)
        if history.n_of_variance:
            self.recipe().check_signs(history, horizon.future_X)
        return Prediction(self.sampler, horizon)

    @property
    def _variable(self) -> Any:
        return self.layout.variables[0]

    def _as_fitted(self, values: Any, labels: pd.Index) -> pd.Series | pd.DataFrame:
        """Return a series, or a frame of one column if the fit was given one."""
        series = pd.Series(values, labels, name=self.name)
        return series.to_frame(self._variable) if self.layout.mtype == "pd.DataFrame" else series

    def _as_intervals(self, ends: Any, labels: pd.Index, coverage: list[float]) -> pd.DataFrame:
        columns = _columns(self._variable, tuple(coverage), ("lower", "upper")).copy()
        return pd.DataFrame(ends, labels, columns)

    def predict(self, fh: ForecastingHorizon, X: Any) -> Any:
        """Return the point forecasts in the container that the fit was given."""
        prediction = self._prediction(fh, X)
        mean = pd.Series(prediction.mean(), prediction.horizon.labels, name=self.name)
        polars = self.layout.mtype.startswith("pl.")  # sktime would lose a series' name
        return self.layout.restore(mean.to_frame(self._variable) if polars else mean)

    def predict_table(self, fh: ForecastingHorizon, X: Any) -> pd.Series | pd.DataFrame:
        """Return the point forecasts as pandas data."""
        prediction = self._prediction(fh, X)
        mean = self._as_fitted(prediction.mean(), prediction.horizon.labels)
        return mean.to_frame(self._variable) if self.layout.mtype.startswith("pl.") else mean

    def predict_components(self, fh: ForecastingHorizon, X: Any) -> pd.DataFrame:
        """Return a column a component."""
        return components(self._prediction(fh, X), self.history)

    def predict_members(self, fh: ForecastingHorizon, X: Any) -> pd.DataFrame:
        """Return a column a member."""
        return member_forecasts(self._prediction(fh, X))

    def predict_quantiles(self, fh: ForecastingHorizon, X: Any, alpha: list[float]) -> pd.DataFrame:
        """Return a column a probability."""
        prediction, columns = self._prediction(fh, X), _columns(self._variable, tuple(alpha)).copy()
        return pd.DataFrame(prediction.quantiles(alpha), prediction.horizon.labels, columns)

    def predict_interval(
        self, fh: ForecastingHorizon, X: Any, coverage: list[float]
    ) -> pd.DataFrame:
        """Return two columns a level."""
        prediction = self._prediction(fh, X)
        ends = prediction.quantiles(tails(coverage))
        return self._as_intervals(ends, prediction.horizon.labels, coverage)

    def predict_var(self, fh: ForecastingHorizon, X: Any, cov: bool) -> pd.DataFrame:
        """Return the variances, or the covariances between times."""
        prediction = self._prediction(fh, X)
        labels = prediction.horizon.labels
        if cov:
            return pd.DataFrame(prediction.covariance(), labels, labels)
        return pd.DataFrame(prediction.variance(), labels, self.layout.variables)

    def sample_paths(self, fh: ForecastingHorizon, X: Any) -> pd.DataFrame:
        """Return a column a replicate."""
        prediction = self._prediction(fh, X)
        labels, steps = prediction.horizon.labels, prediction.horizon.steps
        paths = pd.DataFrame(prediction.paths().values.T, labels).rename_axis(columns="replicate")
        # The labels alone cannot tell sktime_lm.risk whether a step was skipped.
        paths.attrs["steps"] = dict(zip(map(str, labels), steps.tolist(), strict=True))
        return paths

    def _volatility_reads(self, X: Any) -> bool:
        """Say whether a forecast of volatility needs ``X``, or must at least check it."""
        return X is not None or self.history.n_of_variance > 0

    def predict_volatility(self, fh: ForecastingHorizon, X: Any) -> pd.Series | pd.DataFrame:
        """Return the root of the shocks' expected variance."""
        prediction = self._prediction(fh, X, self._volatility_reads(X))
        return self._as_fitted(prediction.moments().volatility, prediction.horizon.labels)

    def predict_volatility_interval(
        self, fh: ForecastingHorizon, X: Any, coverage: list[float]
    ) -> pd.DataFrame:
        """Return two columns a level."""
        prediction = self._prediction(fh, X, self._volatility_reads(X))
        ends = prediction.volatility_quantiles(tails(coverage))
        return self._as_intervals(ends, prediction.horizon.labels, coverage)

    def predict_residuals(self, y: Any, X: Any) -> Any:
        """Return ``y``, or the data held, less the predictions."""
        history, y, X = self.history, as_table(y, "y"), for_forecast(X, self.history.columns)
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
        mean[: past.size][past < self.sampler.start_up] = np.nan
        return self._as_fitted(series - mean, series.index) if bare else y.sub(mean, axis=0)

    @property
    def _with_every_refit(self) -> Sampler:
        """A long series' forecasts do with fewer refits than its parameters' intervals need."""
        sampler, strategy = self.sampler, self.recipe().strategy
        return sampler.under(strategy) if sampler.strategy.n_boot < strategy.n_boot else sampler

    def _report(self, coverage: float, bootstrap: bool, robust: bool | None) -> Report:
        return Report(self._with_every_refit, self.history, coverage, bootstrap, robust)

    def param_table(self, coverage: float, bootstrap: bool, robust: bool | None) -> pd.DataFrame:
        """Return a row a parameter."""
        return self._report(coverage, bootstrap, robust).table

    def cov_params(self, robust: bool | None) -> pd.DataFrame:
        """Return a row and a column for each parameter."""
        return self._report(0.95, False, robust).covariance

    def impulse_response(self, steps: int, coverage: float, of: str) -> pd.DataFrame:
        """Return a row a step."""
        return responses.impulse_response(self._with_every_refit, steps, coverage, of)

    def simulate(self, n: int | None, n_series: int, X: Any, random_state: Any) -> pd.DataFrame:
        """Return a column for each new series."""
        seed = self.sampler.seed if random_state is None else draw_seed(random_state)
        return records.simulate(
            self.sampler,
            self.history,
            lambda fh: self._prediction(fh, X).horizon,
            n,
            n_series,
            seed,
        )

    def summary(self, title: str, coverage: float, bootstrap: bool, robust: bool | None) -> Any:
        """Return the printed description of the fit."""
        opening = findings(self.sampler, self.history) if self.recipe().chooses else ""
        return self._report(coverage, bootstrap, robust).summary(title, self._variable, opening)
