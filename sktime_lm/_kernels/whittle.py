"""The Whittle likelihood, with the variance concentrated out."""

import math

import numpy as np

from sktime_lm._kernels.jit import compact, helper, kernel, out_of_line
from sktime_lm._kernels.layout import Array, Layout, Mask
from sktime_lm._kernels.optimiser import Search, minimise
from sktime_lm._kernels.vectors import dot, total, total_log, zero_rows


def harmonics(n: int, at: Layout) -> Array:
    """Tabulate what the spectrum needs at the Fourier frequencies in (0, pi].

    Row 0 is the derivative of the log spectrum in ``d``. A cosine and a sine row
    follow for the lag of each ARMA coefficient. The last row is each frequency's weight:
    a half for pi, which has no mirror image. Only an ARMA term can put a peak at pi, so
    without one the sum stops short of it, as in the published estimates.
    """
    orders = np.diff([at.ar, at.ma, at.sar, at.sma, at.c])
    cycles = np.arange(1, (n if orders.any() else n - 1) // 2 + 1)
    frequency = 2 * np.pi * cycles / n
    rows = [-2 * np.log(2 * np.sin(frequency / 2))]
    for order, period in zip(orders, (1, 1, at.period, at.period), strict=True):
        for lag in period * np.arange(1, order + 1):
            rows += [np.cos(lag * frequency), np.sin(lag * frequency)]
    return np.array([*rows, np.where(2 * cycles == n, 0.5, 1.0)])


@helper
def spectrum(theta: Array, at: Layout, table: Array, report: Array) -> tuple[Array, Array]:
    """Return the ARMA spectrum and the centred derivatives of the log spectrum.

    Their cross products, the information about ``d`` and the ARMA terms, go to
    ``report``.
    """
    m = table.shape[1]
    shape, scores = np.empty(m), zero_rows(at.c - at.d, m)
    real, imaginary = np.empty(m), np.empty(m)
    for k in range(m):
        shape[k], scores[0, k] = 1.0, table[0, k]
    edges = (at.ar, at.ma, at.sar, at.sma, at.c)
    for block in range(4):
        start, stop = edges[block] - at.d, edges[block + 1] - at.d
        if start == stop:
            continue
        for k in range(m):
            real[k], imaginary[k] = 1.0, 0.0
        for i in range(start, stop):
            value = theta[at.d + i] if block % 2 else -theta[at.d + i]
            cosine, sine = table[2 * i - 1], table[2 * i]
            for k in range(m):
                real[k] += value * cosine[k]
                imaginary[k] += value * sine[k]
        for k in range(m):
            square = real[k] ** 2 + imaginary[k] ** 2
            inverse = 1.0 / square
            shape[k] *= square if block % 2 else inverse
            real[k] *= 2.0 * inverse
            imaginary[k] *= 2.0 * inverse
        for i in range(start, stop):
            cosine, sine, row = table[2 * i - 1], table[2 * i], scores[i]
            for k in range(m):
                row[k] = real[k] * cosine[k] + imaginary[k] * sine[k]

    weights = table[len(table) - 1]
    count = m - 1 + weights[m - 1]
    for i in range(len(scores)):
        row = scores[i]
        centre = dot(row, weights) / count
        for k in range(m):
            row[k] -= centre
        for j in range(i + 1):
            value = dot(row, scores[j])
            report[1 + at.d + i, at.d + j] = report[1 + at.d + j, at.d + i] = value
    return shape, scores


@helper
def _objective(
    theta: Array, at: Layout, free: Mask, data: tuple[Array, Array], report: Array
) -> float:
    out_of_line()
    periodogram, table = data
    m, d, memory = periodogram.size, theta[at.d], table[0]
    shape, scores = spectrum(theta, at, table, report)
    ratio = np.empty(m)
    for k in range(m):
        ratio[k] = periodogram[k] / shape[k]
    if d != 0.0:
        for k in range(m):
            ratio[k] *= math.exp(-d * memory[k])
    weights = table[len(table) - 1]
    last, count = weights[m - 1], m - 1 + weights[m - 1]
    ratio[m - 1] *= last
    level = total(ratio) / count
    for i in range(len(scores)):
        report[0, at.d + i] = -dot(ratio, scores[i]) / level
    theta[at.c] = level
    log_shape = total_log(shape) + (last - 1.0) * math.log(shape[m - 1])
    return count * math.log(level) + log_shape + d * dot(memory, weights)


@kernel
def fit_whittle(
    thetas: Array,
    at: Layout,
    search: Search,
    periodograms: Array,
    table: Array,
    values: Array,
    converged: Mask,
) -> None:
    """Move each row of ``thetas`` to its periodogram's optimum."""
    compact()
    for i in range(len(thetas)):
        data = (periodograms[i % len(periodograms)], table)
        values[i], converged[i] = minimise(_objective, data, thetas[i], at, search)
