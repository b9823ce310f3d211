"""What a pipeline can get from its forecaster: paths, if it is or wraps one of this package's."""

from typing import Any

import numpy as np
import pandas as pd
from sktime.forecasting.base import ForecastingHorizon

from sktime_lm._adapter.base import LongMemoryForecaster
from sktime_lm.compose._labels import all_times
from sktime_lm.compose._mapping import Draws


def is_ours(forecaster: Any) -> bool:
    """Say whether this is one of the package's forecasters, with no wrapper."""
    return isinstance(forecaster, LongMemoryForecaster)


def holds_ours(forecaster: Any) -> bool:
    """Say whether this is one of them, or has one among its parts."""
    return is_ours(forecaster) or any(map(is_ours, forecaster.get_params().values()))


def steps(forecaster: Any, fh: ForecastingHorizon) -> Any:
    """Return a horizon for the forecaster. Ours take sktime's type to mean sktime's labels."""
    values = fh.to_pandas()
    counted = fh.is_relative and values.dtype.kind != "m"
    return values.tolist() if counted and is_ours(forecaster) else fh


def paths(forecaster: Any, fh: Any, X: Any) -> tuple[Draws | None, dict[str, Any]]:
    """Return the forecaster's paths, or None, and their ``attrs``."""
    if is_ours(forecaster):
        table, names = forecaster.sample_paths(fh, X), forecaster._fitted.layout.variables
        values = table.to_numpy().reshape(len(table), len(names), -1).transpose(2, 0, 1)
        return Draws(values, table.index, pd.Index(names)), table.attrs
    if not holds_ours(forecaster):
        return None, {}
    from sktime_lm._adapter.distribution import BootstrapDistribution  # slow to import

    try:  # sktime's wrappers hand a joint distribution on as it is
        law = forecaster.predict_proba(fh, X, marginal=False)
    except NotImplementedError:
        return None, {}
    if not isinstance(law, BootstrapDistribution) or law.time_indep:
        return None, {}
    return Draws(law.spl.to_numpy(float).reshape(-1, *law.shape), law.index, law.columns), {}


def normal_law(forecaster: Any, fh: Any, X: Any) -> tuple[Any, Any] | None:
    """Return the means and standard deviations of a forecaster with paths, if its law is normal."""
    if is_ours(forecaster):
        if not forecaster._fitted.is_normal:
            return None
        mean, variance = forecaster.predict_quantiles(fh, X, 0.5), forecaster.predict_var(fh, X)
    else:
        from skpro.distributions import Normal

        if not isinstance(law := forecaster.predict_proba(fh, X), Normal):
            return None
        mean, variance = law.mean(), law.var()
    return mean.to_numpy(), np.sqrt(variance.to_numpy())


def residuals(forecaster: Any, y: pd.DataFrame, X: Any, wanted: pd.Index) -> pd.DataFrame:
    """Return the one-step errors of the data held, at least at the times wanted."""
    if hasattr(forecaster, "sample_paths"):  # it also knows which values nothing predicts
        return pd.DataFrame(forecaster.predict_residuals()).reindex(y.index)
    # sktime's own predict_residuals takes no panel.
    clock = all_times(y.index)
    fh = ForecastingHorizon(clock[clock.isin(wanted)], is_relative=False)
    return y - forecaster.predict(fh, X).reindex(y.index)[y.columns]


def quantiles(table: pd.DataFrame, *levels: Any) -> Draws:
    """Unpack quantiles or intervals, a level a replicate."""
    names = table.columns.unique(0)
    values = table.to_numpy(float)[:, table.columns.get_indexer_for(columns(names, *levels))]
    return Draws(values.reshape(len(table), names.size, -1).transpose(2, 0, 1), table.index, names)


def columns(names: Any, *levels: Any) -> pd.MultiIndex:
    """Return the columns of quantiles or intervals."""
    return pd.MultiIndex.from_product([names, *levels])
