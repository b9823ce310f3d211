"""Several fitted series: a forecaster for each, run through sktime's parallel backend.

sktime's own broadcasting pairs series with forecasters by position, and loses what a
worker process computed. Here they are paired by label, and the refits come back.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, NoReturn, Self, TypeVar

import numpy as np
import pandas as pd
from sktime.forecasting.base import ForecastingHorizon
from sktime.utils.parallel import parallelize

from sktime_lm._adapter.components import aligned
from sktime_lm._adapter.roster import ONLY, Roster, label_of
from sktime_lm._adapter.sktime_internals import Layout
from sktime_lm._checks import Notice, draw_seed, holding_warnings
from sktime_lm._progress import as_worker, one_bar
from sktime_lm._sharing import sharing
from sktime_lm._validation.failures import all_at_once, name_of, warn_once_for_all
from sktime_lm._validation.inputs import as_plain, as_table, for_forecast
from sktime_lm.exceptions import DataError, LongMemoryError

T = TypeVar("T")

Results = dict[Any, list[Any]]  # for each instance, a result for each variable


def shallow_copy(forecaster: T) -> T:
    """Return a copy that can be updated alone, and shares the refits.

    An update replaces attributes and changes none in place. ``copy.copy`` would go through the
    stored format.
    """
    copy = object.__new__(type(forecaster))
    vars(copy).update(vars(forecaster))
    return copy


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
        return label_of(self.instance, self.variable)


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
            work = meta["method"]
            work = getattr(type(job.forecaster), work) if isinstance(work, str) else work
            result = work(job.forecaster, **job.data, **meta["arguments"])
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
        cls,
        template: Any,
        y: pd.DataFrame,
        X: pd.DataFrame | None,
        fh: ForecastingHorizon | None,
        layout: Layout,
    ) -> Self:
        """Fit a clone of ``template`` to each series. Joint paths need them to share a seed."""
        seeded = template.clone().set_params(random_state=draw_seed(template.random_state))
        rows, columns = Roster.of(y).instances, y.columns if y.shape[1] > 1 else [ONLY]
        clones = pd.DataFrame(None, rows, columns, dtype=object).map(lambda _: seeded.clone())
        panel = cls(clones, layout, template.get_config())
        panel._each("fit", y, X, fh=fh)
        return panel

    @property
    def roster(self) -> Roster:
        """The labels of the series."""
        rows, columns = self.forecasters.axes
        return Roster(rows, columns if columns.size > 1 else pd.Index(self.layout.variables))

    def _holding(self, roster: Roster) -> Self:
        """Return copies of the forecasters of these series, and an unfitted one for each new."""
        held = dict(zip(self.roster.keys, self._members, strict=True))
        first, each = self._members[0], np.empty(len(roster.keys), object)
        for i, key in enumerate(roster.keys):
            if key in held:
                each[i] = shallow_copy(held[key])
            else:
                each[i] = first.clone().set_params(random_state=first._sampler.seed)
        same = roster.variables.equals(self.roster.variables)
        columns = self.forecasters.columns if same else roster.variables
        grid = pd.DataFrame(each.reshape(-1, columns.size), roster.instances, columns)
        layout = self.layout if same else self.layout.with_variables(list(columns))
        return replace(self, forecasters=grid, layout=layout)

    def in_order(self, variables: pd.Index) -> Self:
        """Return the panel of these of its variables, in this order."""
        return self._holding(Roster(self.forecasters.index, variables))

    def without(self, labels: Any) -> Self:
        """Return the panel of the other series."""
        return self._holding(self.roster.without(labels))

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

    def _jobs(self, y: Any, X: Any, updating: bool = False) -> list[Job]:
        """Pair each forecaster with its data, leaving out instances that ``y`` lacks."""
        grid, bare = self.forecasters, isinstance(y, np.ndarray)
        ys = None if y is None else self.roster.split(y, "y")
        Xs = {} if X is None else self.roster.split(X, "X")
        jobs = []
        for instance, row in zip(grid.index, grid.to_numpy(), strict=True):
            if ys is not None and instance not in ys:
                continue
            for j, (variable, member) in enumerate(zip(grid.columns, row, strict=True)):
                data = {"X": Xs[instance]} if instance in Xs else {}
                if ys is not None:
                    at = j if updating and member.is_fitted else [j]  # a Series is far quicker
                    data["y"] = ys[instance][:, j] if bare else ys[instance].iloc[:, at]
                jobs.append(Job(instance, variable, member, data))
        return jobs

    def _each(self, method: str, y: Any = None, X: Any = None, **arguments: Any) -> Results:
        """Call a public method on every series' forecaster, each with its share of the data."""
        return self._done(self._jobs(y, X), method, arguments)

    def map(self, work: Callable[..., T], **each: list[Any]) -> list[T]:
        """Call ``work`` on each series' forecaster, with its own item of ``each`` argument."""
        jobs = self._jobs(None, None)
        for i, job in enumerate(jobs):
            job.data.update({name: values[i] for name, values in each.items()})
        return [one for row in self._done(jobs, work, {}).values() for one in row]

    def _done(
        self, jobs: list[Job], method: str | Callable[..., Any], arguments: dict[str, Any]
    ) -> Results:
        """Run all the jobs, give each warning once, and raise one error for those that fail."""
        backend = self.config["backend:parallel"]
        backend = "dask" if backend == "dask_lazy" else backend
        meta = {"method": method, "arguments": arguments, "on_dask": backend == "dask"}
        strategy = self.forecasters.iat[0, 0].bootstrap
        options = self.config["backend:parallel:params"]
        with one_bar(jobs, "Series", strategy is None or strategy.progress) as taken, sharing():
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
        return rows[ONLY]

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
        pieces = self.roster.split(data, name)
        for (instance, piece), member in zip(pieces.items(), grid.iloc[:, 0], strict=True):
            history = member._history
            columns = self.layout.variables if name == "y" else history.columns
            frames[instance] = pd.DataFrame(piece, history.calendar.future(len(piece)), columns)
        return frames[ONLY] if ONLY in frames else pd.concat(frames, names=list(grid.index.names))

    def updated(self, y: Any, X: Any, update_params: bool) -> Self:
        """Return the panel after an update with ``checked`` data; this one stays as it is."""
        panel = self._holding(self.roster.extended(y))
        every, seed = panel._jobs(y, X, updating=True), self.forecasters.iat[0, 0]._sampler.seed
        jobs, new = ([one for one in every if one.forecaster.is_fitted is k] for k in (True, False))
        if sum(not member.is_fitted for member in panel._members) > len(new):
            raise DataError("y has a new column, but lacks some instances. Pass it for them all.")
        if update_params:  # in formats 1 and 2, an unseeded panel had a seed for each series
            for job in jobs:
                job.forecaster._sampler = replace(job.forecaster._sampler, seed=seed)
        if jobs:
            panel._done(jobs, "update", {"update_params": update_params})
        if new:
            panel._done(new, "fit", {})
        return panel

    def predict(self, fh: ForecastingHorizon, X: Any) -> Any:
        """Return the point forecasts in the container that the fit was given."""
        return self.layout.restore(self.predict_table(fh, X))

    def predict_table(self, fh: ForecastingHorizon, X: Any) -> pd.DataFrame:
        """Return the point forecasts as pandas data."""
        return self._joined(self._forecasts("predict", fh, X))

    def predict_components(self, fh: ForecastingHorizon, X: Any) -> pd.DataFrame:
        """Return a column for each variable and component."""
        results = self._forecasts("predict_components", fh, X)
        tables = iter(aligned([table for row in results.values() for table in row]))
        results = {instance: [next(tables) for _ in row] for instance, row in results.items()}
        return self._joined(results, name_variables=True)

    def predict_members(self, fh: ForecastingHorizon, X: Any) -> pd.DataFrame:
        """Return a column for each variable and member."""
        return self._joined(self._forecasts("predict_members", fh, X), name_variables=True)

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

    def param_table(self, coverage: float, bootstrap: bool, robust: bool | None) -> pd.DataFrame:
        """Return a row for each instance and parameter."""
        results = self._each("param_table", coverage=coverage, bootstrap=bootstrap, robust=robust)
        return self._joined(results, name_variables=True)

    def cov_params(self, robust: bool | None) -> pd.DataFrame:
        """Return each series' own covariances."""
        return self._joined(self._each("cov_params", robust=robust), name_variables=True)

    def impulse_response(self, steps: int, coverage: float, of: str) -> pd.DataFrame:
        """Return each series' response to its own shocks."""
        results = self._each("impulse_response", steps=steps, coverage=coverage, of=of)
        table = self._joined(results, name_variables=True)
        table.attrs = {}  # a half-life belongs to one series
        return table

    def simulate(self, n: int | None, n_series: int, X: Any, random_state: Any) -> pd.DataFrame:
        """Return new series for each one held, each from a seed of its own."""
        jobs = self._jobs(None, for_forecast(X, self._regressors))
        seed = self._members[0]._sampler.seed if random_state is None else draw_seed(random_state)
        for i, job in enumerate(jobs):
            job.data["random_state"] = np.random.default_rng([seed, i])
        results = self._done(jobs, "simulate", {"n": n, "n_series": n_series})
        return self._joined(results, name_variables=True)

    def summary(self, *arguments: Any) -> NoReturn:
        """Refuse, as a summary has room for one series."""
        raise DataError(
            "summary() describes one series, and this forecaster holds several. Use "
            "param_table(), or pick one from forecasters_."
        )
