"""The Whittle likelihood, with the variance concentrated out."""

import math
from typing import NamedTuple

import numpy as np

from sktime_lm._kernels.arrays import Array, Integers, Matrix
from sktime_lm._kernels.elementary import exps
from sktime_lm._kernels.jit import Handle, helper, inlined, kernel, out_of_line
from sktime_lm._kernels.optimiser import Advance, Walk
from sktime_lm._kernels.vectors import dot, total, total_log
from sktime_lm._models.derived import cached_if_short
from sktime_lm._models.layout import AR, MA, MEMORY, Lags, Layout


class Whittle(NamedTuple):
    """The problem; its data are a periodogram."""

    lags: Lags
    waves: Matrix  # from ``tabulate``
    prior: Matrix  # two rows: each parameter's mean and precision under a normal law


def cycles_used(n: int, layout: Layout) -> slice | Integers:
    """Pick the Fourier frequencies that count, from those at 1 to ``n // 2`` cycles in the sample.

    Only an ARMA term can put a peak at pi, so without one the sum stops short of it, as in
    the published estimates. Each memory has poles, where the spectrum is not defined.
    """
    has_arma = any(one.ar.start < one.ma.stop for one in layout.factors)
    count = (n if has_arma else n - 1) // 2
    periods = [one.period for one in layout.seasons if one.memory is not None]
    if not periods:
        return slice(count)
    return np.flatnonzero((np.outer(periods, np.arange(1, count + 1)) % n).all(axis=0))


def _frequencies(n: int) -> Array:
    return 2 * np.pi * np.arange(1, n // 2 + 1) / n


@cached_if_short(64)
def _at_lag(n: int, lag: int) -> Array:
    angles = lag * _frequencies(n)
    return np.array([np.cos(angles), np.sin(angles)])


@cached_if_short(16)
def _of_memory(n: int, period: int) -> Array:
    gain = 2 * np.abs(np.sin(period * _frequencies(n) / 2))
    return np.array([-2 * np.log(gain), 0 * gain])


def tabulate(n: int, layout: Layout) -> Array:
    """Tabulate what the spectrum needs at each of ``cycles_used``.

    Each parameter of the lag factors has two rows: the cosine and the sine at a coefficient's
    lag, or the log spectrum's derivative in a memory, and zeros. The last row is each frequency's
    weight: a half for pi, which has no mirror image.
    """
    waves = np.empty((2 * (layout.variance - layout.d) + 1, n // 2))
    pairs = waves[:-1].reshape(-1, 2, n // 2)
    for period, memory, *sides in layout.factors:
        if memory is not None:
            pairs[memory - layout.d] = _of_memory(n, period)
        for side in sides:
            for lag, j in enumerate(range(side.start, side.stop), 1):
                pairs[j - layout.d] = _at_lag(n, lag * period)
    waves[-1], waves[-1, -1] = 1.0, 1.0 if n % 2 else 0.5
    return np.ascontiguousarray(waves[:, cycles_used(n, layout)])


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
