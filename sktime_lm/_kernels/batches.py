"""Filter, simulate and forecast: the model's operations, a row a replicate.

A single row of parameters serves every row of a filter.
"""

import math

import numpy as np

from sktime_lm._kernels import mean, variance
from sktime_lm._kernels.bank import Bank
from sktime_lm._kernels.jit import any_flag, kernel
from sktime_lm._kernels.layout import Array, Layout
from sktime_lm._kernels.vectors import assign, dot, newest_first, total


@kernel
def filter_rows(thetas: Array, at: Layout, bank: Bank, rows: Array, whiten: bool) -> None:
    """Overwrite deviations with their shocks or, if not ``whiten``, the reverse."""
    for i in range(len(rows)):
        mean.apply_filter(thetas[i % len(thetas)], at, bank, rows[i], whiten)


@kernel
def simulate_volatility(theta: Array, at: Layout, bank: Bank, z: Array, start: float) -> Array:
    """Return the volatility under each row of standardised shocks."""
    out = np.empty((len(z), z.shape[1]))
    for i in range(len(z)):
        assign(out[i], variance.simulate(theta, at, bank, z[i], start))
    return out


@kernel
def arch_weights(thetas: Array, at: Layout) -> Array:
    """Return ``lambda_1`` to ``lambda_K``, a row for each parameter vector."""
    out = np.empty((len(thetas), at.lags))
    for i in range(len(thetas)):
        assign(out[i], variance.weights(thetas[i], at, any_flag(False))[0][0][1:])
    return out


@kernel
def run_variance(floors: Array, weights: Array, squares: Array, z: Array, sigma: Array) -> None:
    """Fill ``sigma[i, j]`` with the volatility that follows ``squares[i]`` under ``z[i, j]``."""
    horizon = z.shape[2]
    for i in range(len(z)):
        start = total(squares[i]) / squares.shape[1]
        past = newest_first(squares[i], weights.shape[1], horizon, start)
        for j in range(z.shape[1]):
            for step in range(horizon):
                now = horizon - 1 - step
                level = floors[i] + max(dot(weights[i], past[now + 1 :]), 0.0)
                past[now] = level * z[i, j, step] ** 2
                sigma[i, j, step] = math.sqrt(level)


@kernel
def run_mean(thetas: Array, at: Layout, u: Array, e: Array, paths: Array) -> None:
    """Overwrite the shocks ``paths[i, j]`` with the deviations that follow ``u[i]``."""
    for i in range(len(thetas)):
        mean.carry_on(thetas[i], at, u[i], e[i], paths[i])
