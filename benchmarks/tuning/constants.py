"""Derive the constants of sktime_lm/_selection/constants.py: ``python -m benchmarks tuning``.

1. The charges minimise the CRPS of the average, over the tuning tasks and simulated series.
2. That loss hardly cares which of two like forecasts leads, so two charges are then raised until
   known truths are told: at most a quarter of driftless random walks are led by a drift, and
   logarithms get all the weight where a series is lognormal.
3. The stretches minimise the quantile loss, plus a charge for missing the 80% and 95% coverage.

It reads 12 of the Chronos and GIFT-Eval tasks. The trials are cached in build/tuning/.
"""

import json
import warnings

import numpy as np
import pandas as pd
from scipy.optimize import minimize
from scipy.special import softmax

from benchmarks.common import RESULTS
from benchmarks.common.tasks import LEVELS, tasks
from benchmarks.tuning.cases import Trial, trials
from sktime_lm._selection.constants import Stretch, WeightPenalties
from sktime_lm._selection.errors_ahead import widths_for
from sktime_lm._selection.weights import kept_weights

RESULT = RESULTS / "constants.json"
LED_BY_A_DRIFT, IN_LOGARITHMS = 0.25, 0.9999
PER_POINT = 0.004  # of loss, for each point by which coverage is missed, as a root mean square
RIDGE = 2e-5
HALF_LIVES = (8.0, 16.0, 32.0, 64.0)


def rows_of(trial, rows):
    """Keep some of the candidates."""
    first = Trial._fields.index("traits")
    return Trial(*trial[:first], *(part[rows] for part in trial[first:]))


def draws(trial, factors=1.0):
    """Return each candidate's draws in the data's units, by step and draw."""
    values = trial.centre[..., None] + trial.moves * np.expand_dims(factors, -1)
    each = [scale.inverse(rows) for scale, rows in zip(trial.scales, values, strict=True)]
    return np.clip(each, trial.floor, 1e26)


def crps_form(trial):
    """Return the matrix ``G`` for which a mixture with weights ``w`` has the CRPS ``w G w``."""
    total = np.abs(trial.futures[:, :, None] - trial.futures[:, None]).mean(axis=(1, 2)).sum() / 2
    for values, future in zip(draws(trial).swapaxes(0, 1), trial.futures, strict=True):
        grid = np.unique([np.quantile(one, np.linspace(0, 1, 50)) for one in (values, future)])
        middle = (grid[1:] + grid[:-1]) / 2
        apart = (values[..., None] <= middle).mean(axis=1) - (future[:, None] <= middle).mean(0)
        # Without a cap, the one wildest draw would decide.
        total = total + apart * np.minimum(np.diff(grid), 50 * trial.scale) @ apart.T
    return total / len(trial.futures)


def importance(every, losses):
    """Let each task count alike, half as WQL pools its series and half as MASE does.

    A task with few series counts half, and the simulated series count as two tasks.
    """
    rows = pd.DataFrame([one[:3] for one in every], columns=Trial._fields[:3])
    few = rows["task"].map(tasks()["series"]) < 10
    parts = [rows["stands_for"], rows["stands_for"] / rows["scale"]]
    real = sum(one / (one * losses).groupby(rows["task"]).transform("sum") for one in parts) / 2
    simulated = rows["task"] == "simulated"
    found = np.where(simulated, 2 / losses / simulated.sum(), real / (1 + few))
    return found / (found @ losses)


def fit_charges(every, forms, start, least):
    """Minimise the loss, with the ``least`` values that some charges may take."""
    traits = [one.traits - one.traits.min(axis=0) for one in every]  # which changes no weight

    def loss(charges):
        total, slope = RIDGE * charges @ charges, 2 * RIDGE * charges
        for one, rows, form in zip(every, traits, forms, strict=True):
            w = softmax(one.log_prior - rows @ charges)
            pull = form @ w
            total, slope = total + w @ pull, slope - 2 * (w * (pull - w @ pull)) @ rows
        return 100 * total, 100 * slope

    bounds = [(least.get(name), None) for name in WeightPenalties._fields]
    return WeightPenalties(
        *minimize(loss, start, jac=True, bounds=bounds, tol=1e-7).x.round(2).tolist()
    )


def is_linear(trial):
    return np.array([scale.linear for scale in trial.scales])


def charged(trial, charges):
    return trial.traits @ charges - trial.log_prior


def without_logarithms(trial):
    """Return the trial as the default ``transform=None`` nearly has it."""
    return rows_of(trial, is_linear(trial) | ~is_linear(trial).any())


def derive_charges(every, walks, lognormal):
    every, walks = ([*some, *map(without_logarithms, some)] for some in (every, walks))
    forms = [crps_form(one) for one in every]
    weights = importance(every, np.array([np.median(form.diagonal()) for form in forms]))
    weights[: weights.size // 2] *= 2  # the setting with logarithms counts double
    forms = [weight * form / 1.5 for weight, form in zip(weights, forms, strict=True)]
    charges, least = (
        0.5 * np.eye(len(WeightPenalties._fields))[0],
        {"other_drift": 0.0, "criterion": 0.0},
    )
    for _ in range(20):
        charges = fit_charges(every, forms, charges, least)
        led = np.mean([one.drifts[np.argmin(charged(one, charges))] for one in walks])
        logged = np.mean(
            [kept_weights(charged(one, charges)) @ ~is_linear(one) for one in lognormal]
        )
        print(f"Led by a drift: {led:.0%}. In logarithms: {logged:.0%}.", flush=True)
        if led <= LED_BY_A_DRIFT and logged >= IN_LOGARITHMS:
            return charges
        least["other_drift"] += 0.2 * (led > LED_BY_A_DRIFT)
        least["criterion"] += 0.05 * (logged < IN_LOGARITHMS)
    raise RuntimeError("No charges tell the known truths.")


def scores(trial, weights, stretch):
    """Return the quantile loss, and the 80% and 95% coverage."""
    factors = [
        widths_for(stretch, z, nobs, growth).factors(z, trial.steps[-1] + 1)[trial.steps]
        for z, nobs, growth in zip(trial.residuals, trial.nobs, trial.growth, strict=True)
    ]
    values = np.hstack(draws(trial, factors))
    order = values.argsort(axis=1)
    shares = np.repeat(weights / trial.moves.shape[2], trial.moves.shape[2])[order]
    ranks = shares.cumsum(axis=1) - shares / 2
    ends = np.array([np.interp(LEVELS, *row) for row in zip(ranks, np.sort(values), strict=True)])
    miss = trial.futures[:, :, None] - ends[:, None]
    # An end on the floor cannot be missed at any width, so it counts as missed at the right rate.
    unmissable = LEVELS * np.mean(ends <= trial.floor, axis=0)
    covered = [
        np.mean((miss[..., k] >= 0) & (miss[..., -1 - k] <= 0)) - unmissable[k] for k in (1, 0)
    ]
    return np.maximum(LEVELS * miss, (LEVELS - 1) * miss).mean(), *covered


def all_scores(averages, stretch):
    rows = [scores(trial, weights, stretch) for trial, weights in averages]
    return pd.DataFrame(rows, columns=["loss", "cover80", "cover95"])


def by_task(every, rows):
    names, counts = [one.task for one in every], pd.Series([one.stands_for for one in every])
    return rows.mul(counts, axis=0).groupby(names).sum().div(counts.groupby(names).sum(), axis=0)


def derive_stretch(averages):
    every = [trial for trial, _ in averages]
    start = Stretch(3.0, 0.2, 0.4, HALF_LIVES[1])
    weights = importance(every, all_scores(averages, start)["loss"].to_numpy())
    # Coverage is known well enough only where there are many series.
    counts = pd.Series([one.task for one in every]).value_counts()
    large = counts.index[counts >= 100]

    def loss(stretch):
        rows = all_scores(averages, stretch)
        covered = by_task(every, rows).loc[large]
        missed = (covered["cover95"] - 0.95).abs() + (covered["cover80"] - 0.8).abs() / 4
        return weights @ rows["loss"] + PER_POINT * 100 * np.sqrt(np.mean(missed**2))

    half_life = min(HALF_LIVES, key=lambda one: loss(start._replace(half_life=one)))
    simplex = start[:3] + np.vstack([np.zeros(3), np.diag([2.0, 0.3, 0.15])])
    found = minimize(
        lambda x: loss(Stretch(*x, half_life)),
        start[:3],
        method="Nelder-Mead",
        options={"initial_simplex": simplex, "maxfev": 100},
    )
    return Stretch(*found.x.round(2).tolist(), half_life)


def average_of(trial, charges):
    weights = kept_weights(charged(trial, charges))
    return rows_of(trial, weights > 0), weights[weights > 0]


def main():
    warnings.simplefilter("ignore")  # a poor fit counts like any other
    names = [*tasks().query("folder == 'tasks' and half == 'tuning'").index, "simulated"]
    every = [trial for name in names for trial in trials(name)]
    charges = derive_charges(every, trials("walks"), trials("lognormal"))
    averages = [average_of(trial, charges) for trial in every]
    stretch = derive_stretch(averages)
    found = {"PENALTIES": charges._asdict(), "STRETCH": stretch._asdict()}
    RESULT.write_text(json.dumps(found, indent=2) + "\n")
    print(charges, stretch, sep="\n")


if __name__ == "__main__":
    main()
