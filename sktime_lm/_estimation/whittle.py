"""The Whittle likelihood, with the variance concentrated out."""

import math
from typing import NamedTuple

import numpy as np

from sktime_lm._kernels.arrays import Array, Integers, Matrix
from sktime_lm._kernels.elementary import exps
from sktime_lm._kernels.jit import Handle, helper, inlined, kernel, out_of_line
from sktime_lm._kernels.optimiser import Advance, Walk
from sktime_lm._kernels.vectors import dot, total, total_log
from sktime_lm._models.layout import AR, MA, MEMORY, Lags, Layout


class Whittle(NamedTuple):
    """The problem; its data are a periodogram."""

    lags: Lags
    waves: Matrix  # from ``tabulate``
    prior: Matrix  # two rows: each parameter's mean and precision under a normal law


def cycles_used(n: int, layout: Layout) -> Integers:
    """Return the Fourier frequencies in (0, pi] that count, as cycles in the sample.

    Only an ARMA term can put a peak at pi, so without one the sum stops short of it, as in
    the published estimates. Each memory has poles, where the spectrum is not defined.
    """
    has_arma = any(one.ar.start < one.ma.stop for one in layout.factors)
    cycles = np.arange(1, (n if has_arma else n - 1) // 2 + 1)
    for season in layout.seasons:
        if season.memory is not None:
            cycles = cycles[cycles * season.period % n > 0]
    return cycles


def tabulate(n: int, layout: Layout) -> Array:
    """Tabulate what the spectrum needs at each of ``cycles_used``.

    Each parameter of the lag factors has two rows: the cosine and the sine at a coefficient's
    lag, or the log spectrum's derivative in a memory, and zeros. The last row is each frequency's
    weight: a half for pi, which has no mirror image.
    """
    cycles = cycles_used(n, layout)
    frequency = 2 * np.pi * cycles / n
    waves = np.zeros((2 * (layout.variance - layout.d) + 1, cycles.size))
    for period, memory, *sides in layout.factors:
        if memory is not None:
            waves[2 * (memory - layout.d)] = -2 * np.log(2 * np.abs(np.sin(period * frequency / 2)))
        for side in sides:
            for lag, j in enumerate(range(side.start - layout.d, side.stop - layout.d), 1):
                angle = lag * period * frequency
                waves[2 * j], waves[2 * j + 1] = np.cos(angle), np.sin(angle)
    waves[-1] = np.where(2 * cycles == n, 0.5, 1.0)
    return waves


@helper
def _polynomial(
    work: Array, scores: Array, theta: Array, waves: Array, start: int, stop: int, side: int
) -> None:
    """Apply one polynomial's gain to ``work[0]``, and write its coefficients' ``scores``.

    ``theta`` starts with the lag factors, and the next two rows of ``work`` are scratch.
    """
    out_of_line()
    m, shape, real, imaginary = waves.shape[1], work[0], work[1], work[2]
    for k in range(m):
        real[k], imaginary[k] = 1.0, 0.0
    for i in range(start, stop):
        value, cosine, sine = theta[i] if side == MA else -theta[i], waves[2 * i], waves[2 * i + 1]
        for k in range(m):
            real[k] += value * cosine[k]
            imaginary[k] += value * sine[k]
    for k in range(m):
        square = real[k] ** 2 + imaginary[k] ** 2
        inverse = 1.0 / square
        shape[k] *= square if side == MA else inverse
        real[k] *= 2.0 * inverse
        imaginary[k] *= 2.0 * inverse
    for i in range(start, stop):
        cosine, sine, row = waves[2 * i], waves[2 * i + 1], scores[i]
        for k in range(m):
            row[k] = real[k] * cosine[k] + imaginary[k] * sine[k]


@inlined
def spectrum(
    theta: Array, lags: Lags, waves: Array, derivatives: Array
) -> tuple[Array, Array, Array]:
    """Return the ARMA terms' spectrum, the log of the memories', and the centred scores.

    The scores are the log spectrum's derivatives. Their cross products, which are the
    information about the lag factors, go to ``derivatives``.
    """
    (table, first, stop, _), m = lags, waves.shape[1]
    work, scores, own = np.empty((4, m)), np.empty((stop - first, m)), theta[first:]
    shape, log_memory = work[0], work[3]
    for k in range(m):
        shape[k], log_memory[k] = 1.0, 0.0
    for f in range(len(table)):
        if table[f, MEMORY] >= 0:
            j = table[f, MEMORY] - first
            d, row, wave = own[j], scores[j], waves[2 * j]
            for k in range(m):
                row[k] = wave[k]
                log_memory[k] += d * wave[k]
        for side in range(AR, MA + 1):
            start, end = table[f, side] - first, table[f, side + 1] - first
            if start < end:
                _polynomial(work, scores, own, waves, start, end, side)

    weights = waves[len(waves) - 1]
    count = m - 1 + weights[m - 1]
    for i in range(len(scores)):
        row = scores[i]
        centre = dot(row, weights) / count
        for k in range(m):
            row[k] -= centre
        for j in range(i + 1):
            value = dot(row, scores[j])
            derivatives[1 + first + i, first + j] = derivatives[1 + first + j, first + i] = value
    return shape, log_memory, scores


@inlined
def _objective(problem: Whittle, periodogram: Array, theta: Array, derivatives: Array) -> float:
    (lags, waves, prior), m = problem, periodogram.size
    shape, log_memory, scores = spectrum(theta, lags, waves, derivatives)
    ratio = exps(-1.0, log_memory)
    for k in range(m):
        ratio[k] *= periodogram[k] / shape[k]
    weights = waves[len(waves) - 1]
    last, count = weights[m - 1], m - 1 + weights[m - 1]
    ratio[m - 1] *= last
    level, charge = total(ratio) / count, 0.0
    for j in range(lags.first, lags.stop):
        away, precision = theta[j] - prior[0, j], prior[1, j]
        charge += 0.5 * precision * away**2
        derivatives[0, j] = precision * away - dot(ratio, scores[j - lags.first]) / level
        derivatives[1 + j, j] += precision
    theta[lags.stop] = level
    log_shape = total_log(shape) + (last - 1.0) * math.log(shape[m - 1])
    return count * math.log(level) + log_shape + dot(log_memory, weights) + charge


@kernel
def search_whittle(advance: Handle[Advance], walk: Walk, data: Matrix, problem: Whittle) -> None:
    """Finish ``walk``; each start has its row of ``data``, or the only one."""
    value = math.nan
    while True:
        i = advance.call(walk, value)
        if i < 0:
            return
        value = _objective(problem, data[i % len(data)], walk.point, walk.derivatives)
