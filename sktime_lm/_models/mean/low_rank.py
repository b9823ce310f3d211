"""The exact one-step errors of a stationary ARFIMA process, in linear time.

Filtering by ``ar(L) / ma(L)`` from a presample of zeros leaves ``u + H s``: fractional noise
``u``, and the echoes ``H`` of ``m = max(p, q)`` numbers ``s`` that sum up the true presample.
Fractional noise is whitened by one rescaled fractional difference (Hosking 1981). What is
left has the covariance ``I + H V H' + H C' + C H'``, with ``V`` that of ``s`` and ``C`` its
covariance with the whitened noise. A Kalman recursion on those ``2 m`` columns factors it.
"""

import math

import numpy as np

from sktime_lm._kernels.arrays import Array
from sktime_lm._kernels.bank import Bank, hyperbolic, lag_sums
from sktime_lm._kernels.jit import compact, helper, out_of_line
from sktime_lm._kernels.polynomials import convolve, divide
from sktime_lm._kernels.vectors import add, assign, zero_rows, zeros
from sktime_lm._models.mean.autocovariance import NEGLIGIBLE, autocovariances, filtered_noise


@helper
def _noise_factors(d: float, size: int) -> tuple[Array, Array]:
    """Return the weights that make the noise's errors a convolution, and those errors' sizes."""
    out_of_line()
    weights, sds = np.empty(size), np.empty(size)
    weight, variance = 1.0, math.exp(math.lgamma(1.0 - 2.0 * d) - 2.0 * math.lgamma(1.0 - d))
    for t in range(size):
        weights[t], sds[t] = weight, math.sqrt(variance)
        weight *= 1.0 - d / (t + 1.0)
        variance *= 1.0 - (d / (t + 1.0 - d)) ** 2
    return weights, sds


@helper
def _whiten_noise(x: Array, bank: Bank, delta: Array, weights: Array, sds: Array) -> None:
    out_of_line()
    for t in range(x.size):
        x[t] *= weights[t]
    sums, _ = lag_sums(bank, x, delta, delta[:0])
    for t in range(x.size):
        x[t] = (x[t] - sums[t]) / (weights[t] * sds[t])


@helper
def _presample(d: float, ar: Array, ma: Array, size: int) -> tuple[Array, Array]:
    """Return ``H`` and ``C`` before whitening, as rows, and the weights of their products."""
    compact()
    m = max(ar.size, ma.size) - 1
    columns, prior = zero_rows(2 * m, size), zero_rows(2 * m, 2 * m)
    if not m:
        return columns, prior
    echo = columns[0]
    for t in range(size):
        value = 0.0 if t else 1.0
        for lag in range(1, min(t + 1, ma.size)):
            value -= ma[lag] * echo[t - lag]
        echo[t] = value * (abs(value) > NEGLIGIBLE)

    # From the middle, noise[k] is Cov(u_k, u_0) and cross[k] is Cov(y_k, u_0).
    middle = size + 2 * m + 8
    noise, cross = filtered_noise(d, ma, ar, middle, m)
    own, on_y, on_u = autocovariances(d, ar, ma, m), zeros(m + 1), zeros(m + 1)
    add(on_y, -1.0, ar)
    add(on_u, 1.0, ma)
    for j in range(m):  # s_j sums on_u[i] u_{j-i} + on_y[i] y_{j-i} over i > j
        assign(columns[j][j:], echo)
        prior[j, m + j] = prior[m + j, j] = 1.0
        for i in range(j + 1, m + 1):
            if not (on_u[i] or on_y[i]):
                continue
            for t in range(size):
                place = np.uint64(middle + j - i - t)
                columns[m + j, t] += on_u[i] * noise[place] + on_y[i] * cross[place]
            for other in range(m):
                for k in range(other + 1, m + 1):
                    lag = (j - i) - (other - k)
                    with_u = on_u[i] * noise[middle + lag] + on_y[i] * cross[middle + lag]
                    with_y = on_u[i] * cross[middle - lag] + on_y[i] * own[abs(lag)]
                    prior[j, other] += on_u[k] * with_u + on_y[k] * with_y
    return columns, prior


@helper
def _kalman(columns: Array, prior: Array, rows: Array, n: int, loadings: Array) -> Array:
    """Do what ``schur`` does, for the covariance ``I + columns' prior columns``."""
    compact()
    (rank, size), variances = columns.shape, np.empty(n)
    gain, states = zeros(rank), zero_rows(len(rows), rank)
    for t in range(size):
        variance = 1.0
        for i in range(rank):
            value = 0.0
            for k in range(rank):
                value += prior[i, k] * columns[k, t]
            gain[i], variance = value, variance + value * columns[i, t]
        scale = 1.0 / math.sqrt(variance)
        for i in range(rank):
            for k in range(rank):
                prior[i, k] -= gain[i] * gain[k] * (scale * scale)
        for j in range(len(rows)):
            error = rows[j, t]
            for i in range(rank):
                error -= states[j, i] * columns[i, t]
            rows[j, t] = error * scale if t < n else error
            if t < n:
                for i in range(rank):
                    states[j, i] += gain[i] * error * (scale * scale)
        if t < n:
            variances[t] = variance
        else:
            loadings[t - n, t - n] = variance * scale
            for i in range(rank):
                add(loadings[t - n][t - n + 1 :], gain[i] * scale, columns[i][t + 1 :])
    return variances


@helper
def _colour(x: Array, ar: Array, ma: Array, psi: Array, weights: Array, sds: Array) -> None:
    """Undo the filter and the whitening, for values whose past is zero."""
    compact()
    noise = zeros(x.size)
    for t in range(x.size):
        add(noise[t:], x[t] * weights[t] * sds[t], psi)
        noise[t], x[t] = noise[t] / weights[t], 0.0
    convolve(x, ma, noise)
    divide(x, ar)


@helper
def low_rank(
    d: float, ar: Array, ma: Array, bank: Bank, rows: Array, n: int, loadings: Array
) -> Array:
    """Do what ``schur`` does, for the process with these polynomials."""
    compact()
    size = rows.shape[1]
    (weights, sds), (delta, _) = _noise_factors(d, size), hyperbolic(d, bank.lags, bank.lags + 1)
    columns, prior = _presample(d, ar, ma, size)
    for j in range(len(rows)):
        filtered = zeros(size)
        convolve(filtered, ar, rows[j])
        divide(filtered, ma)
        _whiten_noise(filtered, bank, delta, weights, sds)
        assign(rows[j], filtered)
    for i in range(len(columns)):
        _whiten_noise(columns[i], bank, delta, weights, sds)
    variances = _kalman(columns, prior, rows, n, loadings)
    for t in range(n):
        variances[t] *= sds[t] * sds[t]
    if size == n:
        return variances

    psi = zeros(size - n + 1)
    add(psi, -1.0, hyperbolic(-d, size - n, size - n + 1)[0])
    psi[0] = 1.0
    for j in range(len(rows) + size - n):
        future = rows[j][n:] if j < len(rows) else loadings[j - len(rows)]
        _colour(future, ar, ma, psi, weights[n:], sds[n:])
    return variances
