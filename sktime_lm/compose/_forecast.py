"""The numbers behind one call to a ``predict`` method of a pipeline."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtri
from sktime.forecasting.base import ForecastingHorizon

from sktime_lm._adapter.prediction import order_statistics
from sktime_lm._checks import warn
from sktime_lm.compose import _sources
from sktime_lm.compose._chain import Chain
from sktime_lm.compose._horizon import Horizon, is_past
from sktime_lm.compose._labels import all_times, among
from sktime_lm.compose._mapping import Draws, keeps_order
from sktime_lm.exceptions import DataWarning

_NODES = 9999  # quantiles that stand for a normal law
REMEDY = (
    "Use a forecaster of sktime_lm, alone or in a wrapper that passes predict_proba on, and give "
    "it any differences as d or differences."
)


@dataclass(frozen=True, eq=False)
class Forecast:
    """What needs paths is None if the forecaster has none."""

    chain: Chain
    forecaster: Any
    fh: ForecastingHorizon
    X: Any

    @cached_property
    def _horizon(self) -> Horizon:
        return self.chain.horizon(self.fh, self.X)

    @cached_property
    def _steps(self) -> Any:
        return _sources.steps(self.forecaster, self._horizon.full)

    @cached_property
    def _sample(self) -> tuple[Draws | None, dict[str, Any]]:
        return _sources.paths(self.forecaster, self._steps, self.X)

    def _restored(self, draws: Draws) -> Draws:
        return self.chain.restored(draws, self._horizon, self.X)

    def _keeps_order(self, before: Draws, after: Draws) -> bool:
        asked = among(before.index, after.index)
        return keeps_order(before if asked.all() else before.rows(asked), after)

    def point(self) -> pd.DataFrame:
        """Return the image of the forecaster's point forecasts."""
        mean = pd.DataFrame(self.forecaster.predict(self._steps, self.X))
        image = self._restored(Draws.of(mean))
        return image.frame(image.values[0])

    def paths(self) -> Draws | None:
        """Return the image of each path."""
        return None if (draws := self._sample[0]) is None else self._restored(draws)

    def attrs(self, index: pd.Index) -> dict[str, Any]:
        """Return the ``attrs`` of the forecaster's paths, unless a transformer moved the rows."""
        draws, attrs = self._sample
        return attrs if draws is not None and among(index, draws.index).all() else {}

    def _at_levels(self, levels: Any) -> tuple[Draws | None, bool]:
        """Return the paths and False, or the exact quantiles at ``levels`` and True.

        Those exist if the forecaster's law is normal, and the transformers keep quantiles.
        """
        draws = self._sample[0]
        law = draws and _sources.normal_law(self.forecaster, self._steps, self.X)
        if draws is None or not law:
            return self.paths(), False
        nodes = law[0] + law[1] * ndtri(levels)[:, None, None]
        before = draws._replace(values=np.concatenate([nodes, draws.values]))
        after = self._restored(before)
        exact = self._keeps_order(before, after)
        return after._replace(values=np.split(after.values, [len(nodes)])[not exact]), exact

    def marginals(self) -> Draws | None:
        """Return equally likely values for each step by itself."""
        return self._at_levels(np.arange(1, _NODES + 1) / (_NODES + 1))[0]

    def quantiles(self, levels: list[float]) -> Draws | None:
        """Return quantiles, a level a replicate."""
        draws, exact = self._at_levels(np.array(levels))
        if draws is None or exact:
            return draws
        found = order_statistics(draws.values.reshape(len(draws.values), -1), levels)
        return draws._replace(values=found.T.reshape(-1, *draws.values.shape[1:]))

    def inverted(self, method: str, *levels: Any) -> Draws:
        """Return the forecaster's own quantiles or intervals, each transformed as a path."""
        self._comment_on_quantiles()
        table = getattr(self.forecaster, method)(self._steps, self.X, levels[0])
        return self._restored(_sources.quantiles(table, *levels))

    def _comment_on_quantiles(self) -> None:
        """Warn unless values scattered over an interval keep their order at every step."""
        table = self.forecaster.predict_interval(self._steps, self.X, [0.5])
        ends = _sources.quantiles(table, [0.5], ["lower", "upper"])
        low, high = ends.values
        scattered = ends._replace(
            values=low + (high - low) * np.random.default_rng(0).random((20, *low.shape))
        )
        if np.isfinite(ends.values).all() and not self._keeps_order(
            scattered, self._restored(scattered)
        ):
            warn(
                f"{type(self.forecaster).__name__} gives no paths, so each quantile is "
                "transformed as if it were one. That is wrong for these transformers, as it is "
                "for differences beyond the first step, for totals and for a decreasing function. "
                + REMEDY,
                DataWarning,
            )

    def comment_on_distribution(self) -> None:
        """Warn where sktime's own way to a distribution, which needs no paths, is wrong."""
        self._comment_on_quantiles()
        if self.chain.after:
            warn(
                f"{type(self.forecaster).__name__} gives no paths, so its distribution may skip "
                f"{self.chain.after[0].name}, which comes after it. Use predict_quantiles.",
                DataWarning,
            )


def predictions(chain: Chain, forecaster: Any, index: pd.Index, X: Any) -> pd.DataFrame:
    """Return one-step predictions for the labels held, and forecasts for later ones."""
    pieces, past = [], is_past(index, chain.y.index)
    if past.any():
        inner = chain.inner
        errors = _sources.residuals(forecaster, inner, chain.X, all_times(index)).to_numpy(float)
        # Where nothing predicts a value, it stands in, since a transformer may refuse NaN.
        given = Draws.of(inner)
        image = chain.past(given._replace(values=given.values - np.nan_to_num(errors)))
        unknown = np.isnan(errors)
        if image.labelled_like(given):
            unknown = given._replace(values=unknown[None]).at(image.index, image.columns)[0]
        else:
            unknown = image.index.isin(inner.index[unknown.all(axis=1)])[:, None]
        pieces.append(image.frame(np.where(unknown, np.nan, image.values[0])))
    if not past.all():
        fh = ForecastingHorizon(all_times(index[~past]), is_relative=False)
        pieces.append(Forecast(chain, forecaster, fh, X).point())
    if len(pieces) > 1:  # a series that ends later has a forecast and a prediction for some times
        pieces = [pd.concat([pieces[0], pieces[1][~pieces[1].index.isin(pieces[0].index)]])]
    return pieces[0].reindex(index)
