"""What constants.py learns from: each candidate's traits and draws, and what came next."""

import pickle
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from benchmarks.common.tasks import cases, tasks
from sktime_lm import AutoARFIMA
from sktime_lm._models.gaps import interpolate
from sktime_lm._sampling.sampler import Sampler
from sktime_lm._selection.average import Average
from sktime_lm._selection.candidates import Candidates
from sktime_lm._selection.errors_ahead import effects_ahead, growth_of_errors
from sktime_lm._selection.scales import scales_for
from sktime_lm._selection.scores import has_a_drift
from sktime_lm._selection.weights import traits
from sktime_lm._validation.bounds import evident_bounds
from sktime_lm.bootstrap import CalibratedBootstrap
from sktime_lm.simulation import Process

CACHE = Path(__file__).parents[2] / "build" / "tuning"
STRATEGY = CalibratedBootstrap(20, progress=False, paths_per_refit=4, joint=False)
MOST_SERIES, FEWEST_CASES, MOST_STEPS = 400, 20, 12
# Name: the process, and what is done to its values. A level far from 0 lets logarithms compete.
TRUTHS = {
    "walk": (Process(differences=1), lambda x: x + 300),
    "drift": (Process(mean=0.3, differences=1), lambda x: x + 300),
    "bend": (Process(differences=2, ma=-0.8), lambda x: x + 3000),
    "short memory": (Process(ar=0.85), lambda x: x + 300),
    "near zero": (Process(ar=0.6), lambda x: x + 4.3),
    "cycle": (Process(ar=(1.3, -0.7)), lambda x: x + 300),
    "seasonal AR": (Process(seasonal_ar=0.7, period=12), lambda x: x + 300),
    "long memory": (Process(d=0.4), lambda x: x + 300),
    "no mean": (Process(d=0.7, burn_in=0), lambda x: x + 300),
    "spells": (Process(ar=0.5, variance="garch", omega=0.01, alpha=0.1, beta=0.89), lambda x: x),
    "lognormal": (Process(d=0.4, sigma2=0.4), np.exp),
}


class Trial(NamedTuple):
    """One series. The last nine have a row a candidate."""

    task: str
    stands_for: float  # so many of the task's series
    scale: float  # of MASE
    floor: float
    futures: np.ndarray  # a row a step: what happened, or many draws of it
    steps: np.ndarray  # those that are kept, counted from 0
    traits: np.ndarray
    drifts: np.ndarray
    scales: np.ndarray
    log_prior: np.ndarray  # of the scale
    nobs: np.ndarray
    centre: np.ndarray  # on the scale that is modelled, by step
    moves: np.ndarray  # of the draws from there, by step and draw
    growth: np.ndarray  # ``growth_of_errors``
    residuals: np.ndarray


class Probe(AutoARFIMA):
    """Keeps its candidates, and weighs none."""

    def _estimate(self, request, y, X, previous):
        y = interpolate(y)  # a gross error may have been set aside
        self.scales = scales_for(request.transform, y, request.periods)
        self.found = Candidates.of(request, self._limits(), self.scales, 0, y, X)
        return self.found.on_the_whole_series(Average.of([self.found.best_of_each_family()[0].fit]))


def _describe(candidate, scales, steps, seed):
    model, horizon = candidate.fit.model, steps[-1] + 1
    spec, z, no_X = model.spec, model.residuals, np.zeros((0, horizon))
    sampler = Sampler.of(Average.of([candidate.fit]), STRATEGY, seed, None)
    values = spec.scale.forward(sampler.paths(no_X).values.clip(_lowest(spec.scale)))
    centre = sampler.members[0]._outlook(no_X).seasonal_centre
    return (
        has_a_drift(model),
        spec.scale,
        np.log(scales[spec.scale]),
        model.nobs,
        centre[steps],
        np.sort(values - centre, axis=0)[:, steps].T.astype(np.float32),
        growth_of_errors(model, effects_ahead(model, model.nobs)),
        z,
    )


def _lowest(scale):
    return -np.inf if scale.linear else 1e-30 - scale.offset * (1 - 1e-12)


def _trial(task, past, futures, scale, stands_for, seed):
    probe = Probe(sp="auto", transform="auto", events=None).fit(past)
    found = probe.found
    if not (scale and np.isfinite(found.searches[0].best_score)):
        return None
    steps = np.unique(np.linspace(0, len(futures) - 1, MOST_STEPS).round().astype(int))
    candidates = found.best_of_each_family()
    rows = [_describe(one, probe.scales, steps, seed) for one in candidates]
    floor = evident_bounds(past.to_numpy())[0]
    *alike, growth, residuals = zip(*rows, strict=True)
    ragged = (pd.Series(one, dtype=object).to_numpy() for one in (growth, residuals))
    columns = traits(candidates, found.searches[0].count), *map(np.array, alike), *ragged
    return Trial(task, stands_for, scale, floor, futures[steps], steps, *columns)


def _real(task):
    """Sample the series, the large ones more often, as they decide WQL."""
    every = list(cases(task, -(-FEWEST_CASES // tasks().loc[task, "series"])))
    sizes = np.array([np.abs(case.future).mean() for case in every])
    chances = np.minimum((1 + sizes / sizes.mean()) / 2 * MOST_SERIES / sizes.size, 1)
    chances[:] = chances if sizes.size > MOST_SERIES else 1
    taken = np.flatnonzero(np.diff(np.floor(np.cumsum(chances) + 1e-9), prepend=0))
    for i in taken:
        yield every[i].past, every[i].future[:, None], every[i].scale, 1 / chances[i]


def _simulated(names, lengths, count):
    rng = np.random.default_rng(len(names))
    for process, changed in map(TRUTHS.get, names):
        for n in np.repeat(lengths, count):
            truth = process.simulate(int(n), MOST_STEPS, 50, rng)
            past = changed(truth.y).set_axis(pd.period_range("1900", periods=n, freq="M"))
            yield past, changed(truth.futures.to_numpy()), past.diff().abs().mean(), 1.0


SIMULATED = {
    "simulated": lambda: _simulated(list(TRUTHS), [30, 60, 150, 500], 8),
    "walks": lambda: _simulated(["walk"], [60], 300),
    "lognormal": lambda: _simulated(["lognormal"], [300], 40),
}


def trials(task):
    """Return a tuning task's trials, or simulated ones. Delete the cache if the search changes."""
    path = CACHE / f"{task}.pkl"
    if not path.exists():
        series = SIMULATED[task]() if task in SIMULATED else _real(task)
        found = [_trial(task, *one, seed) for seed, one in enumerate(series)]
        CACHE.mkdir(parents=True, exist_ok=True)
        path.write_bytes(pickle.dumps([one for one in found if one]))
    return pickle.loads(path.read_bytes())
