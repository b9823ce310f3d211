"""Several fitted series: a forecaster for each, run through sktime's parallel backend.

sktime's own broadcasting pairs series with forecasters by position, and loses what a
worker process computed. Here they are paired by label, and the refits come back.
"""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple, NoReturn, Self, TypeVar

import numpy as np
import pandas as pd
from sktime.forecasting.base import ForecastingHorizon
from sktime.utils.parallel import parallelize

from sktime_lm._adapter.sktime_internals import Layout
from sktime_lm._checks import Notice, draw_seed, holding_warnings
from sktime_lm._progress import as_worker, one_bar
from sktime_lm._validation.failures import all_at_once, name_of, warn_once_for_all
from sktime_lm._validation.inputs import as_plain, as_table, for_forecast
from sktime_lm._validation.panels import check_series_labels
from sktime_lm.exceptions import DataError, LongMemoryError

T = TypeVar("T")

_ONLY = "forecasters"  # sktime's label for the one row, or one column, of ``forecasters_``
Results = dict[Any, list[Any]]  # for each instance, a result for each variable


def shallow_copy(forecaster: T) -> T:
    """Return a copy that can be updated alone, and shares the refits.

    An update replaces attributes and changes none in place. ``copy.copy`` would go through the
    stored format.
    """
    copy = object.__new__(type(forecaster))
    vars(copy).update(vars(forecaster))
    return copy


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
    check_series_labels(frame.index)
    if unknown := [key for key in pieces if key not in grid.index]:
        found = "no instance level" if unknown == [_ONLY] else f"the instance {unknown[0]!r}"
        raise DataError(f"y has {found}, unlike the data of the fit. Fit again to add series.")
    wanted = list(grid.columns)
    if frame.shape[1] != len(wanted) or (len(wanted) > 1 and set(frame.columns) != set(wanted)):
        raise DataError(
            f"y has columns {list(frame.columns)}, unlike the {len(wanted)} of the fit. Pass "
            "those, with NaN where there is nothing new."
        )
    order = frame.columns.get_indexer(grid.columns) if len(wanted) > 1 else [0]
    return {key: piece.iloc[:, order] for key, piece in pieces.items()}


@dataclass(frozen=True, eq=False)
class Job:
    """One series' share of a call."""

    instance: Any
    variable: Any
    forecaster: Any
    data: dict[str, Any]  # its own ``y`` and ``X``

    @property
    def label(self) -> Any:
        """The series' instance or its variable or, where it takes both, a tuple of them."""
        if self.instance == _ONLY or self.variable == _ONLY:
            return self.variable if self.instance == _ONLY else self.instance
        levels = self.instance if isinstance(self.instance, tuple) else (self.instance,)
        return (*levels, self.variable)


class Outcome(NamedTuple):
    """What a worker sends back. Workers may finish in any order, so it names its job."""

    place: int  # of the job, in the call's list
    result: Any  # or the package's error
    forecaster: Any  # as the call left it
    notices: list[Notice]


def _run(numbered: tuple[int, Job], meta: dict[str, Any]) -> Outcome:
    place, job = numbered
    try:
        with as_worker(meta["on_dask"]), holding_warnings() as notices:
            method = getattr(job.forecaster, meta["method"])
            result = method(**job.data, **meta["arguments"])
    except LongMemoryError as error:
        return Outcome(place, error, job.forecaster, notices)
    except Exception as error:
        error.add_note(f"In the series {name_of(job.label)}.")
        raise
    job.forecaster._sampler.forget_paths()  # they would double a short series' memory
    return Outcome(place, result, job.forecaster, notices)


@dataclass(frozen=True, eq=False)
class Panel:
    """What a forecaster holds after a fit to several series. ``FittedSeries`` has the same methods.

    All work on the series goes through ``_done``.
    """

    forecasters: pd.DataFrame  # a row an instance, a column a variable
    layout: Layout
    config: dict[str, Any]  # sktime's, which names the parallel backend

    @classmethod
    def fit(
        cls, template: Any, y: pd.DataFrame, X: pd.DataFrame | None, fh: ForecastingHorizon | None
    ) -> Self:
        """Fit a clone of ``template`` to each series. Joint paths need them to share a seed."""
        seeded = template.clone().set_params(random_state=draw_seed(template.random_state))
        rows = y.index.droplevel(-1).unique() if y.index.nlevels > 1 else pd.Index([_ONLY])
        columns = y.columns if y.shape[1] > 1 else [_ONLY]
        clones = pd.DataFrame(None, rows, columns, dtype=object).map(lambda _: seeded.clone())
        panel = cls(clones, Layout.of(template), template.get_config())
        panel._each("fit", y, X, fh=fh)
        return panel

    @property
    def _members(self) -> list[Any]:
        return list(self.forecasters.to_numpy().flat)

    @property
    def _regressors(self) -> pd.Index:
        """The columns of ``X``, which are the same for every series."""
        return self.forecasters.iat[0, 0]._history.columns

    @property
    def attributes(self) -> dict[str, Any]:
        """The forecaster's attributes that an update replaces."""
        latest = max((member.cutoff for member in self._members), key=lambda cutoff: cutoff[0])
        return {"forecasters_": self.forecasters, "_cutoff": latest}

    @property
    def is_normal(self) -> bool:
        """Whether every forecast's law is normal, and not that of the draws."""
        return all(member._fitted.is_normal for member in self._members)

    @property
    def n_failed_refits(self) -> int:
        """How many refits have failed so far."""
        return sum(member.n_failed_refits for member in self._members)

    def _jobs(self, y: Any, X: Any) -> list[Job]:
        """Pair each forecaster with its data, leaving out instances that ``y`` lacks."""
        grid, bare = self.forecasters, isinstance(y, np.ndarray)
        ys = None if y is None else _split(y, grid, "y")
        Xs = {} if X is None else _split(X, grid, "X")
        jobs = []
        for instance, row in zip(grid.index, grid.to_numpy(), strict=True):
            if ys is not None and instance not in ys:
                continue
            for j, member in enumerate(row):
                data = {"X": Xs[instance]} if instance in Xs else {}
                if ys is not None:
                    data["y"] = ys[instance][:, j] if bare else ys[instance].iloc[:, [j]]
                jobs.append(Job(instance, grid.columns[j], member, data))
        return jobs

    def _each(self, method: str, y: Any = None, X: Any = None, **arguments: Any) -> Results:
        """Call a public method on every series' forecaster, each with its share of the data."""
        return self._done(self._jobs(y, X), method, arguments)

    def _done(self, jobs: list[Job], method: str, arguments: dict[str, Any]) -> Results:
        """Run all the jobs, give each warning once, and raise one error for those that fail."""
        backend = self.config["backend:parallel"]
        backend = "dask" if backend == "dask_lazy" else backend
        meta = {"method": method, "arguments": arguments, "on_dask": backend == "dask"}
        strategy = self.forecasters.iat[0, 0].bootstrap
        options = self.config["backend:parallel:params"]
        with one_bar(jobs, "Series", strategy is None or strategy.progress) as taken:
            done = parallelize(_run, enumerate(taken), meta, backend, options)
            outcomes = sorted(done, key=lambda one: one.place)
        results: Results = {}
        failed = {}
        for job, (_, result, returned, _) in zip(jobs, outcomes, strict=True):
            vars(job.forecaster).update(vars(returned))  # a worker process changed only its copy
            results.setdefault(job.instance, []).append(result)
            if isinstance(result, LongMemoryError):
                failed[job.label] = result
        warn_once_for_all([(jobs[one.place].label, one.notices) for one in outcomes])
        if failed:
            raise all_at_once(failed, len(jobs), method == "fit") from next(iter(failed.values()))
        return results

    def _joined(self, results: Results, name_variables: bool = False) -> pd.DataFrame:
        """Return all series' tables in one; ``name_variables`` if their columns do not."""
        grid = self.forecasters
        keys = grid.columns if name_variables and grid.shape[1] > 1 else None
        rows = {instance: pd.concat(row, axis=1, keys=keys) for instance, row in results.items()}
        if self.layout.has_instances:
            return pd.concat(rows, names=list(grid.index.names))
        return rows[_ONLY]

    def _forecasts(self, method: str, fh: ForecastingHorizon, X: Any, **arguments: Any) -> Results:
        X = for_forecast(X, self._regressors)
        return self._each(method, X=X, fh=as_plain(fh), **arguments)

    def comment_on_numbering(self) -> None:
        """Warn if sktime would label the first series' steps otherwise than the forecasts do."""
        self.forecasters.iat[0, 0]._fitted.comment_on_numbering()

    def checked(self, y: Any, X: Any) -> tuple[Any, Any]:
        """Return an update's data as pandas data, or as arrays that each series will label."""
        grid = self.forecasters
        y = as_table(y, "y", grid.columns if grid.shape[1] > 1 else None)
        return y, as_table(X, "X", self._regressors)

    def labelled(self, y: Any, X: Any) -> tuple[Any, Any]:
        """Return an update's data as pandas data; rows without labels follow the data held."""
        y, X = self.checked(y, X)
        return self._following(y, "y"), self._following(X, "X")

    def _following(self, data: Any, name: str) -> Any:
        if not isinstance(data, np.ndarray):
            return data
        grid, frames = self.forecasters, {}
        pieces = _split(data, grid, name)
        for (instance, piece), member in zip(pieces.items(), grid.iloc[:, 0], strict=True):
            history = member._history
            columns = self.layout.variables if name == "y" else history.columns
            frames[instance] = pd.DataFrame(piece, history.calendar.future(len(piece)), columns)
        return frames[_ONLY] if _ONLY in frames else pd.concat(frames, names=list(grid.index.names))

    def updated(self, y: Any, X: Any, update_params: bool) -> Self:
        """Return the panel after an update with ``checked`` data; this one stays as it is."""
        panel = replace(self, forecasters=self.forecasters.map(shallow_copy))
        jobs, seed = panel._jobs(y, X), self.forecasters.iat[0, 0]._sampler.seed
        if update_params:  # in formats 1 and 2, an unseeded panel had a seed for each series
            for job in jobs:
                job.forecaster._sampler = replace(job.forecaster._sampler, seed=seed)
        panel._done(jobs, "update", {"update_params": update_params})
        return panel

    def predict(self, fh: ForecastingHorizon, X: Any) -> Any:
        """Return the point forecasts in the container that the fit was given."""
        return self.layout.restore(self.predict_table(fh, X))

    def predict_table(self, fh: ForecastingHorizon, X: Any) -> pd.DataFrame:
        """Return the point forecasts as pandas data."""
        return self._joined(self._forecasts("predict", fh, X))

    def predict_quantiles(self, fh: ForecastingHorizon, X: Any, alpha: list[float]) -> pd.DataFrame:
        """Return a column for each variable and probability."""
        return self._joined(self._forecasts("predict_quantiles", fh, X, alpha=alpha))

    def predict_interval(
        self, fh: ForecastingHorizon, X: Any, coverage: list[float]
    ) -> pd.DataFrame:
        """Return two columns for each variable and level."""
        return self._joined(self._forecasts("predict_interval", fh, X, coverage=coverage))

    def predict_var(self, fh: ForecastingHorizon, X: Any, cov: bool) -> pd.DataFrame:
        """Return the variances, or each series' covariances between times."""
        return self._joined(self._forecasts("predict_var", fh, X, cov=cov), name_variables=cov)

    def sample_paths(self, fh: ForecastingHorizon, X: Any) -> pd.DataFrame:
        """Return all series' draws, each in an order of its own unless they are joint."""
        results, rng = self._forecasts("sample_paths", fh, X), np.random.default_rng(0)
        for row, members in zip(results.values(), self.forecasters.to_numpy(), strict=True):
            for j, (paths, member) in enumerate(zip(row, members, strict=True)):
                if not member._sampler.joint:
                    shuffled = paths.iloc[:, rng.permutation(paths.shape[1])]
                    row[j] = shuffled.set_axis(paths.columns, axis=1)
        return self._joined(results, name_variables=True)

    def predict_volatility(self, fh: ForecastingHorizon, X: Any) -> pd.DataFrame:
        """Return the root of the shocks' expected variance."""
        return self._joined(self._forecasts("predict_volatility", fh, X))

    def predict_volatility_interval(
        self, fh: ForecastingHorizon, X: Any, coverage: list[float]
    ) -> pd.DataFrame:
        """Return two columns for each variable and level."""
        method = "predict_volatility_interval"
        return self._joined(self._forecasts(method, fh, X, coverage=coverage))

    def predict_residuals(self, y: Any, X: Any) -> pd.DataFrame:
        """Return ``y``, or the data held, less the predictions."""
        y, X = self.checked(y, None)[0], for_forecast(X, self._regressors)
        return self._joined(self._each("predict_residuals", y, X))

    def param_table(self, coverage: float, bootstrap: bool) -> pd.DataFrame:
        """Return a row for each instance and parameter."""
        results = self._each("param_table", coverage=coverage, bootstrap=bootstrap)
        return self._joined(results, name_variables=True)

    def summary(self, title: str, coverage: float, bootstrap: bool) -> NoReturn:
        """Refuse, as a summary has room for one series."""
        raise DataError(
            "summary() describes one series, and this forecaster holds several. Use "
            "param_table(), or pick one from forecasters_."
        )
