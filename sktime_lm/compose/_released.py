"""Pipelines that were stored before a pipeline held its data."""

from contextlib import suppress
from typing import Any

import pandas as pd

from sktime_lm._checks import quietly, warn
from sktime_lm._validation.inputs import as_table
from sktime_lm.compose._chain import Chain, Steps
from sktime_lm.compose._labels import owners, times
from sktime_lm.compose._sources import is_ours
from sktime_lm.compose._stage import Stage, UpdatesItsHistory, copied, same_numbers
from sktime_lm.exceptions import DataError, DataWarning


def _data_of(forecaster: Any, names: list[Any]) -> tuple[pd.DataFrame, pd.DataFrame | None]:
    """Return the series and regressors that one of our forecasters holds."""
    grid = getattr(forecaster, "forecasters_", pd.DataFrame([[forecaster]]))
    ys, Xs = {}, {}
    for key, row in zip(grid.index, grid.to_numpy(), strict=True):
        held = [member._history for member in row]
        ys[key] = pd.concat([pd.Series(one.y, one.index) for one in held], axis=1, keys=names)
        Xs[key] = pd.DataFrame(held[0].X.T, held[0].index, held[0].columns)
    if not forecaster._fitted.layout.has_instances:
        y, X = ys.popitem()[1], Xs.popitem()[1]
    else:
        y, X = (pd.concat(part, names=list(grid.index.names)) for part in (ys, Xs))
    return y, X if X.shape[1] else None


def _stage(name: str, transformer: Any, data: pd.DataFrame) -> Stage:
    return Stage(name, transformer, owners(data.index).unique(), data.columns)


def _rebuilt(before: Steps, forecaster: Any, after: Steps, names: list[Any]) -> Chain | None:
    """Take the forecaster's data back through the transformers, and check the way forward."""
    inner, X = _data_of(forecaster, forecaster._fitted.layout.variables)
    y = inner
    for name, transformer in reversed(before):
        if (stage := _stage(name, transformer, y)).inverts:
            y = stage.inverse_transform(y, X)
    if y.shape[1] != len(names):
        return None
    y, sides = y.set_axis(names, axis=1), []
    for steps in (after, before):
        stages, data = [], y
        for name, transformer in steps:
            stage = _stage(name, transformer, data)
            given, data = data, stage.transform(data, X)
            stages.append(stage.examined(given, X, data))
        sides.append(tuple(stages))
    return Chain(sides[1], sides[0], y, X, inner) if same_numbers(inner, data) else None


def _is_behind(chain: Chain, stage: Stage) -> bool:
    """Say whether a stage has not seen the updates that the forecaster has."""
    data, result = chain.passed[stage.name]
    last = times(result.index) == times(result.index).max()
    return not same_numbers(stage.inverse_transform(result[last], chain.X), data)


def recovered(before: Steps, forecaster: Any, after: Steps, names: list[Any]) -> Chain:
    """Return the chain of a stored pipeline, with its data if they can be had back."""
    chain, behind = None, []
    with suppress(DataError), quietly():
        if is_ours(forecaster) and (chain := _rebuilt(before, forecaster, after, names)):
            stale = [one for one in chain.before if one.goes_stale and one.inverts]
            if behind := [one.name for one in stale if _is_behind(chain, one)]:
                chain = chain.updated(chain.y, chain.X, update_params=False)[0]
    if chain is None:
        unknown = pd.Index([])
        first, last = (
            tuple(Stage(name, one, unknown, unknown) for name, one in steps)
            for steps in (before, after)
        )
        return Chain(first, last)
    if behind:
        warn(
            f"This pipeline was stored after updates that never reached {behind[0]}. Its data are "
            "now rebuilt from the forecaster's, which is right only if there was one such "
            "update. Otherwise fit it again.",
            DataWarning,
        )
    return chain


def labelled(forecaster: Any, data: Any, name: str) -> Any:
    """Return ``y`` or ``X`` as a table, with the labels that the forecaster would give an array."""
    if not is_ours(forecaster):
        return as_table(data, name)
    y, X = forecaster._fitted.labelled(*((data, None) if name == "y" else (None, data)))
    return pd.DataFrame(y if name == "y" else X)


def updated_without_data(
    old: Chain, forecaster: Any, y: Any, X: Any, update_params: bool, names: list[Any]
) -> tuple[Chain, Any]:
    """Pass only the new rows down copies of the steps."""
    if not isinstance(y, pd.Series | pd.DataFrame):
        raise DataError("This stored pipeline needs time labels on y. Add them, or fit it again.")
    y, X = pd.DataFrame(y), X if X is None else pd.DataFrame(X)
    y = y.set_axis(names, axis=1) if y.shape[1] == len(names) == 1 else y[names]
    chain, forecaster = copied((old, forecaster))
    for stages in (chain.after, chain.before):
        data = y
        for stage in stages:
            step = stage.transformer
            ours = isinstance(step, UpdatesItsHistory)
            if not (step.get_tag("fit_is_empty") or ours):
                warn(
                    f"This pipeline was stored without its data. If {stage.name} keeps a history, "
                    "as Differencer does, this update makes its forecasts wrong: fit it again.",
                    DataWarning,
                )
            # The forecaster keeps its old rows, so the filter that made them must stay too.
            data = step.update(data, X, update_params and not ours).transform(data, X)
    return chain, forecaster.update(data, X, update_params)
