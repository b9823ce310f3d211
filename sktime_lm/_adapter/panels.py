"""Several series at once: a forecaster for each, run through sktime's parallel backend.

sktime's own broadcasting pairs series with forecasters by position, and loses what a
worker process computed. Here they are paired by label, and the refits come back.
"""

from typing import Any

import numpy as np
import pandas as pd
from sktime.utils.parallel import parallelize

from sktime_lm._progress import as_worker
from sktime_lm.exceptions import DataError

_ONLY = "forecasters"  # sktime's label for the one row, or one column, of ``forecasters_``
Job = tuple[Any, Any, dict[str, Any]]  # a series' name, its forecaster and its own arguments


def _by_instance(data: pd.DataFrame) -> dict[Any, pd.DataFrame]:
    if data.index.nlevels == 1:
        return {_ONLY: data}
    levels = list(range(data.index.nlevels - 1))
    groups = data.groupby(level=levels if len(levels) > 1 else 0, sort=False, observed=True)
    pieces = {key: group.droplevel(levels) for key, group in groups}
    times = data.index.levels[-1]
    if isinstance(times, pd.DatetimeIndex) and times.freq is not None:
        for piece in pieces.values():  # grouping drops a declared frequency
            stretch = times[times.get_loc(piece.index[0]) :][: len(piece)]
            if stretch.equals(piece.index):
                piece.index = stretch
    return pieces


def _by_position(array: np.ndarray, grid: pd.DataFrame, name: str) -> dict[Any, Any]:
    """Split an array of (time, variable), or of (instance, variable, time)."""
    pieces = array.transpose(0, 2, 1) if array.ndim == 3 else array.reshape(1, len(array), -1)
    if len(pieces) != len(grid) or (name == "y" and pieces.shape[2] != grid.shape[1]):
        raise DataError(
            f"{name} has shape {array.shape}, but the fit had {len(grid)} instance(s) of "
            f"{grid.shape[1]} variable(s). Pass data laid out as in fit."
        )
    return dict(zip(grid.index, pieces, strict=True))


def _split(data: Any, grid: pd.DataFrame, name: str) -> dict[Any, Any]:
    if isinstance(data, np.ndarray):
        return _by_position(data, grid, name)
    frame = data.to_frame() if isinstance(data, pd.Series) else data
    if name == "X" and frame.index.nlevels == 1:
        return dict.fromkeys(grid.index, frame)
    pieces = _by_instance(frame)
    if name == "X":
        return pieces
    if unknown := [key for key in pieces if key not in grid.index]:
        found = "no instance level" if unknown == [_ONLY] else f"the instance {unknown[0]!r}"
        raise DataError(f"y has {found}, unlike the data of the fit. Fit again to add series.")
    wanted = list(grid.columns)
    if frame.shape[1] != len(wanted) or (len(wanted) > 1 and set(frame.columns) != set(wanted)):
        raise DataError(
            f"y has columns {list(frame.columns)}, unlike the {len(wanted)} of the fit. Pass "
            "those, with NaN where there is nothing new."
        )
    return {key: piece[wanted] if len(wanted) > 1 else piece for key, piece in pieces.items()}


def labelled(forecaster: Any, data: Any, name: str) -> Any:
    """Return an array of several series as a frame whose rows follow the data held."""
    if not isinstance(data, np.ndarray):
        return data
    grid, frames = forecaster.forecasters_, {}
    for (key, piece), member in zip(_split(data, grid, name).items(), grid.iloc[:, 0], strict=True):
        history = member._history
        columns = forecaster._get_varnames() if name == "y" else history.columns
        frames[key] = pd.DataFrame(piece, history.calendar.future(len(piece)), columns)
    return frames[_ONLY] if _ONLY in frames else pd.concat(frames, names=list(grid.index.names))


def _jobs(grid: pd.DataFrame, y: Any, X: Any) -> list[Job]:
    """Pair each forecaster with its data, leaving out instances that ``y`` lacks."""
    ys = None if y is None else _split(y, grid, "y")
    Xs = {} if X is None else _split(X, grid, "X")
    jobs = []
    for key, row in zip(grid.index, grid.to_numpy(), strict=True):
        if ys is not None and key not in ys:
            continue
        for j, member in enumerate(row):
            data = {"X": Xs[key]} if key in Xs else {}
            if ys is not None:
                data["y"] = ys[key][:, j] if isinstance(y, np.ndarray) else ys[key].iloc[:, [j]]
            jobs.append(((key, grid.columns[j]), member, data))
    return jobs


def _run(job: Job, meta: dict[str, Any]) -> tuple[Any, Any]:
    name, member, data = job
    try:
        with as_worker(meta["spread"]):
            return getattr(member, meta["method"])(**data, **meta["arguments"]), member
    except Exception as error:
        error.add_note(f"In the series {', '.join(str(part) for part in name if part != _ONLY)}.")
        raise


def each(
    forecaster: Any, method: str, y: Any = None, X: Any = None, **arguments: Any
) -> dict[Any, list[Any]]:
    """Call a method on every series' forecaster, and return each instance's results."""
    config, jobs = forecaster.get_config(), _jobs(forecaster.forecasters_, y, X)
    backend = "dask" if config["backend:parallel"] == "dask_lazy" else config["backend:parallel"]
    meta = {"method": method, "arguments": arguments, "spread": backend == "dask"}
    done = parallelize(_run, jobs, meta, backend, config["backend:parallel:params"])
    results: dict[Any, list[Any]] = {}
    for ((key, _), member, _), (result, returned) in zip(jobs, done, strict=True):
        member.__dict__.update(returned.__dict__)  # a worker process changed only its own copy
        results.setdefault(key, []).append(result)
    return results


def members(forecaster: Any, y: pd.DataFrame) -> pd.DataFrame:
    """Return an unfitted clone for each series: a row an instance, a column a variable."""
    rows = y.index.droplevel(-1).unique() if y.index.nlevels > 1 else pd.Index([_ONLY])
    columns = y.columns if y.shape[1] > 1 else [_ONLY]
    return pd.DataFrame(None, rows, columns, dtype=object).map(lambda _: forecaster.clone())


def _assembled(forecaster: Any, results: dict[Any, list[Any]], label_columns: bool) -> pd.DataFrame:
    grid = forecaster.forecasters_
    keys = grid.columns if label_columns and grid.shape[1] > 1 else None
    rows = {key: pd.concat(row, axis=1, keys=keys) for key, row in results.items()}
    if forecaster._y_metadata["scitype"] == "Series":
        return rows[_ONLY]
    return pd.concat(rows, names=list(grid.index.names))


def broadcast(
    forecaster: Any, method: str, label_columns: bool = False, **arguments: Any
) -> pd.DataFrame:
    """Return a method's results for all series in one frame."""
    return _assembled(forecaster, each(forecaster, method, **arguments), label_columns)


def paths(forecaster: Any, fh: Any, X: Any) -> pd.DataFrame:
    """Return all series' draws. They share a seed, so shuffling makes them independent."""
    results, rng = each(forecaster, "sample_paths", X=X, fh=fh), np.random.default_rng(0)
    for row in results.values():
        for j, frame in enumerate(row):
            row[j] = frame.iloc[:, rng.permutation(frame.shape[1])].set_axis(frame.columns, axis=1)
    return _assembled(forecaster, results, label_columns=True)
