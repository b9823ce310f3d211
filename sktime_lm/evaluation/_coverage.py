"""How often a forecaster's intervals cover, under a known process."""

from collections.abc import Sequence
from typing import Any

import joblib
import numpy as np
import pandas as pd

from sktime_lm._checks import (
    check_choice,
    check_flag,
    check_integer,
    check_jobs,
    check_levels,
    check_steps,
    draw_seed,
)
from sktime_lm._kernels.arrays import Array
from sktime_lm._progress import progress_bar
from sktime_lm.evaluation._score import winkler
from sktime_lm.exceptions import ParameterError
from sktime_lm.simulation import Process

_METHODS = {"value": "predict_interval", "volatility": "predict_volatility_interval"}
_MEASURES = ["coverage", "below", "above", "length", "true_length", "interval_score"]


def _measure(ends: Array, futures: Array, levels: Array) -> Array:
    """Score ends (step, level, 2) on futures (step, future); measures go last."""
    lower, upper, x = ends[..., :1], ends[..., 1:], futures[:, None]
    below, above = np.mean(x < lower, axis=-1), np.mean(x > upper, axis=-1)
    length = (upper - lower)[..., 0]
    true = np.quantile(futures, [0.5 + levels / 2, 0.5 - levels / 2], axis=1)
    score = winkler(x, lower, upper, levels[:, None]).mean(axis=-1)
    return np.stack([1 - below - above, below, above, length, (true[0] - true[1]).T, score], -1)


def _one_series(
    forecaster: Any,
    process: Process,
    n: int,
    steps: list[int],
    levels: list[float],
    targets: list[str],
    n_futures: int,
    seed: np.random.SeedSequence,
) -> Array:
    truth_seed, *seeds = seed.generate_state(64).tolist()
    truth = process.simulate(n, steps[-1], n_futures, truth_seed)
    # One seed for every series would repeat the same Monte Carlo error in each.
    names = [name for name in forecaster.get_params() if name.split("__")[-1] == "random_state"]
    model = forecaster.clone().set_params(**dict(zip(names, seeds, strict=False)))
    model.fit(truth.y, fh=steps)
    futures = {"value": truth.futures, "volatility": truth.future_volatility}
    results = []
    for target in targets:
        ends = getattr(model, _METHODS[target])(coverage=levels).to_numpy(float)
        future = futures[target].to_numpy()[np.array(steps) - 1]
        results.append(_measure(ends.reshape(len(steps), -1, 2), future, np.array(levels)))
    return np.array(results)


def coverage_study(
    forecaster: Any,
    process: Process,
    n: int,
    fh: int | Sequence[int] = 1,
    coverage: float | Sequence[float] = 0.95,
    *,
    target: str | Sequence[str] = "value",
    n_series: int = 200,
    n_futures: int = 1000,
    n_jobs: int | None = None,
    random_state: Any = None,
    progress: bool = True,
) -> pd.DataFrame:
    """Measure a forecaster's intervals on series drawn from a true process.

    Each series is fitted afresh, and its intervals are scored on many futures drawn
    given its true past. One seed gives the same series to every forecaster.

    Parameters
    ----------
    forecaster : sktime forecaster
        Any that has ``predict_interval``. Each series gets a clone with a new seed.
    process : sktime_lm.simulation.Process
        The true process.
    n : int
        The length of each series.
    fh : int or sequence of int, default=1
        The steps to score. As in sktime, a number stands for every step up to it.
    coverage : float or sequence of float, default=0.95
        The levels of the intervals.
    target : {"value", "volatility"} or a sequence of them, default="value"
        Volatility needs a ``predict_volatility_interval`` method.
    n_series : int, default=200
        The number of series to simulate.
    n_futures : int, default=1000
        Futures for each series.
    n_jobs : int, optional
        joblib workers. Results do not depend on it.
    random_state : int or numpy generator, optional
        The seed of the series and of the forecasters.
    progress : bool, default=True
        Show a bar in a terminal or notebook once the work passes two seconds.

    Returns
    -------
    DataFrame
        A row for each ``target``, ``horizon`` and ``nominal`` level. ``coverage`` and
        the misses ``below`` and ``above`` are shares. ``length`` is the intervals',
        ``true_length`` that of the true conditional ones, and ``interval_score``
        Winkler's. Each is a mean over series, with its standard error in ``<name>_se``.

    Examples
    --------
    >>> from sktime_lm import ARFIMA
    >>> from sktime_lm.evaluation import coverage_study
    >>> from sktime_lm.simulation import Process
    >>> study = coverage_study(ARFIMA(), Process(d=0.3), n=200, n_series=10, random_state=0)
    >>> bool(0.9 < study["coverage"].iloc[0] < 0.98)
    True
    """
    steps = check_steps(fh)
    levels = check_levels("coverage", coverage)
    targets = [check_choice("target", name, _METHODS) for name in np.ravel(target).tolist()]
    if not isinstance(process, Process):
        raise ParameterError(f"process must be a sktime_lm.simulation.Process, not {process!r}.")
    for name in targets:
        if not hasattr(forecaster, _METHODS[name]):
            raise ParameterError(f'target="{name}" needs a forecaster with {_METHODS[name]}.')
    check_jobs(n_jobs)
    seeds = np.random.SeedSequence(draw_seed(random_state)).spawn(
        check_integer("n_series", n_series, 2)
    )

    task, results = joblib.delayed(_one_series), []
    tasks = (
        task(forecaster, process, n, steps, levels, targets, n_futures, seed) for seed in seeds
    )
    with progress_bar(n_series, "Series", check_flag("progress", progress)) as bar:
        for result in joblib.Parallel(n_jobs, return_as="generator")(tasks):
            results.append(result)
            bar.update()

    table = np.reshape(results, (n_series, -1, len(_MEASURES)))
    rows = pd.MultiIndex.from_product(
        [targets, steps, levels], names=["target", "horizon", "nominal"]
    )
    errors = pd.DataFrame(table.std(axis=0, ddof=1) / np.sqrt(n_series), rows, _MEASURES)
    return (
        pd.DataFrame(table.mean(axis=0), rows, _MEASURES)
        .join(errors.add_suffix("_se"))
        .reset_index()
    )
