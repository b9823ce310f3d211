"""The Whittle likelihood, with the variance concentrated out."""

import math
from typing import NamedTuple

import numpy as np

from sktime_lm._kernels.arrays import Array, Integers, Mask
from sktime_lm._kernels.jit import helper, out_of_line
from sktime_lm._kernels.optimiser import objective
from sktime_lm._kernels.vectors import dot, total, total_log, zero_rows
from sktime_lm._models.layout import Layout


class Whittle(NamedTuple):
    """The problem; its data are a periodogram."""

    layout: Layout
    table: Array  # from ``harmonics``
    prior: Array  # two rows: each parameter's mean and precision under a normal law


def cycles_used(n: int, layout: Layout) -> Integers:
    """Return the Fourier frequencies in (0, pi] that count, as cycles in the sample.

    Only an ARMA term can put a peak at pi, so without one the sum stops short of it, as in
    the published estimates. Seasonal memory has poles, where the spectrum is not defined.
    """
    cycles = np.arange(1, (n if layout.ar < layout.sd else n - 1) // 2 + 1)
    return cycles[cycles * layout.period % n > 0] if layout.sd < layout.variance else cycles


def harmonics(n: int, layout: Layout) -> Array:
    """Tabulate what the spectrum needs at each of ``cycles_used``.

    Row 0 is the derivative of the log spectrum in ``d``. A cosine and a sine row
    follow for the lag of each ARMA coefficient, and then the derivative in any seasonal
    memory. The last row is each frequency's weight: a half for pi, which has no mirror image.
    """
    orders = np.diff([layout.ar, layout.ma, layout.sar, layout.sma, layout.sd])
    cycles = cycles_used(n, layout)
    frequency = 2 * np.pi * cycles / n
    rows = [-2 * np.log(2 * np.sin(frequency / 2))]
    for order, period in zip(orders, (1, 1, layout.period, layout.period), strict=True):
        for lag in period * np.arange(1, order + 1):
            rows += [np.cos(lag * frequency), np.sin(lag * frequency)]
    if layout.sd < layout.variance:
        rows.append(-2 * np.log(2 * np.abs(np.sin(layout.period * frequency / 2))))
    return np.array([*rows, np.where(2 * cycles == n, 0.5, 1.0)])


@helper
def spectrum(theta: Array, layout: Layout, table: Array, derivatives: Array) -> tuple[Array, Array]:
    """Return the spectrum but for ``d``, and the centred derivatives of the log spectrum.

    Their cross products, the information about ``d`` and the ARMA terms, go to
    ``derivatives``.
    """
    m = table.shape[1]
    shape, scores = np.empty(m), zero_rows(layout.variance - layout.d, m)
    real, imaginary = np.empty(m), np.empty(m)
    for k in range(m):
        shape[k], scores[0, k] = 1.0, table[0, k]
    edges = (layout.ar, layout.ma, layout.sar, layout.sma, layout.sd)
    if layout.sd < layout.variance:
        seasonal, row = table[len(table) - 2], scores[layout.sd - layout.d]
        for k in range(m):
            shape[k], row[k] = math.exp(theta[layout.sd] * seasonal[k]), seasonal[k]
    for block in range(4):
        start, stop = edges[block] - layout.d, edges[block + 1] - layout.d
        if start == stop:
            continue
        for k in range(m):
            real[k], imaginary[k] = 1.0, 0.0
        for i in range(start, stop):
            value = theta[layout.d + i] if block % 2 else -theta[layout.d + i]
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
            derivatives[1 + layout.d + i, layout.d + j] = derivatives[
                1 + layout.d + j, layout.d + i
            ] = value
    return shape, scores


@objective.register(Whittle)
def _objective(
    problem: Whittle, periodogram: Array, theta: Array, free: Mask, derivatives: Array
) -> float:
    out_of_line()
    layout, table, prior = problem
    m, d, memory = periodogram.size, theta[layout.d], table[0]
    shape, scores = spectrum(theta, layout, table, derivatives)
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
        derivatives[0, layout.d + i] = -dot(ratio, scores[i]) / level
    charge = 0.0
    for j in range(layout.d, layout.variance):
        away, precision = theta[j] - prior[0, j], prior[1, j]
        charge += 0.5 * precision * away**2
        derivatives[0, j] += precision * away
        derivatives[1 + j, j] += precision
    theta[layout.variance] = level
    log_shape = total_log(shape) + (last - 1.0) * math.log(shape[m - 1])
    return count * math.log(level) + log_shape + d * dot(memory, weights) + charge
