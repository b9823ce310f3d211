"""Bringing a pipeline's steps up to date. The old ones are left as they were."""

from typing import Any

import pandas as pd

from sktime_lm._adapter.panels import shallow_copy
from sktime_lm.compose import _held
from sktime_lm.compose._chain import Chain
from sktime_lm.compose._labels import times
from sktime_lm.compose._sources import holds_ours, is_ours
from sktime_lm.compose._stage import copied
from sktime_lm.exceptions import DataError


def fitted(forecaster: Any, chain: Chain, X: Any, fh: Any) -> Any:
    """Fit the forecaster to what the transformers make of the data."""
    if chain.inner.empty:
        raise DataError(
            "The transformers leave nothing of y to forecast. Put those meant for X before the "
            "forecaster with **, not with *."
        )
    if fh is not None and forecaster.get_tag("requires-fh-in-fit"):
        fh = chain.horizon(fh, None).full
    return forecaster.fit(chain.inner.copy(), X, fh)


def updated(
    old: Chain, forecaster: Any, y: pd.DataFrame, X: Any, update_params: bool, fh: Any
) -> tuple[Chain, Any]:
    """Transform all the data again, and give the forecaster every row from the first change."""
    both, start = _held.merged(old.y, y)
    held = None if old.X is None else _held.merged_regressors(old.X, X, both.index, start)
    chain, rescaled = old.updated(both, held, update_params)
    chain.comment_on_absent_rows(times(old.y.index).max())
    changed, lost = _held.revised(old.inner, chain.inner)
    # No update can take a value back, and another package's may ignore revised ones.
    if lost or (rescaled and not holds_ours(forecaster)):
        return chain, fitted(forecaster.clone(), chain, held, fh)
    clock = times(chain.inner.index)
    first = clock.max() if changed is None else changed
    if clock.dtype == times(both.index).dtype:  # a transformer may number the rows anew
        first = min(first, start)
    if X is not None and held is not None:
        X = held[times(held.index) >= first]
    twin = shallow_copy(forecaster) if is_ours(forecaster) else copied(forecaster)
    twin.update(chain.inner[clock >= first], X, update_params or rescaled)
    return chain, twin
