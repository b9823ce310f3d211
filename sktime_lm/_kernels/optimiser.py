"""One optimiser for every likelihood: scoring steps, secant corrections, constraints.

An objective has the signature ``objective(theta, at, free, data, report)``. It returns
minus the log-likelihood, or infinity outside its region, and fills ``report``: row 0 is
the gradient, the next ``at.size`` rows are the information matrix, and each later row
is a constraint's gradient, with its value (to be kept >= 0) in the last column. It may
write parameters that it concentrates out into ``theta``.

The search runs on coded parameters, in which stationarity and invertibility are bounds.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from sktime_lm._kernels.jit import any_flag, any_int, compact, helper, kernel, leaf, template
from sktime_lm._kernels.layout import Array, Layout, Mask
from sktime_lm._kernels.polynomials import from_partials, to_partials
from sktime_lm._kernels.quadratic import constrained_step
from sktime_lm._kernels.vectors import add, assign, cholesky, dot, zero_rows, zeros

CONSTRAINTS = 21
_SECANTS = 3
_EVALUATIONS = 400


class Search(NamedTuple):
    """Which parameters move, their coded bounds, and when to stop."""

    free: Mask
    lower: Array
    upper: Array
    tolerance: float  # on the predicted gain in log-likelihood


@helper
def _recode(x: Array, at: Layout, free: Mask, slopes: Array, encode: bool) -> None:
    """Code or decode ``x`` in place; decoding also fills the Jacobian ``slopes``."""
    compact()
    for i in range(at.size):
        for j in range(at.size):
            slopes[i, j] = 1.0 if i == j else 0.0
    starts = (at.ar, at.ma, at.sar, at.sma, at.phi, at.beta)
    stops = (at.ma, at.sar, at.sma, at.c, at.beta, at.size)
    for block in range(6):
        start, stop = starts[block], stops[block]
        if stop - start > 1 and free[start]:
            sign = 1.0 if block == 1 or block == 3 else -1.0
            if encode:
                to_partials(x[start:stop], sign)
            else:
                from_partials(x[start:stop], sign, slopes, start)
    # The data fix alpha * d_vol far better than either: searching on it unbends a ridge.
    d, alpha = at.c + 1, at.c + 2
    if free[alpha] and encode:
        x[alpha] *= x[d]
    elif free[alpha]:
        x[alpha] /= x[d]
        slopes[alpha, alpha], slopes[d, alpha] = 1.0 / x[d], -x[alpha] / x[d]


@kernel
def coded(theta: Array, at: Layout, free: Mask) -> Array:
    """Return the parameters as the search sees them."""
    x = np.empty(at.size)
    assign(x, theta)
    _recode(x, at, free, np.empty((at.size, at.size)), any_flag(True))
    return x


@helper
def _translate(report: Array, slopes: Array, moving: Any, x: Array, search: Search) -> Array:
    """Restate a report for the coded free parameters, and append their bounds."""
    compact()
    size, m = slopes.shape[0], moving.size
    half = zero_rows(report.shape[0], m)
    for i in range(m):
        for k in range(size):
            slope = slopes[moving[i], k]
            if slope != 0.0:
                for row in range(report.shape[0]):
                    half[row, i] += slope * report[row, k]
    out = zero_rows(1 + 3 * m + CONSTRAINTS, m + 1)
    assign(out[0], half[0])
    for i in range(m):
        j = moving[i]
        for k in range(size):
            if slopes[j, k] != 0.0:
                add(out[1 + i], slopes[j, k], half[1 + k])
        row = 1 + m + CONSTRAINTS + 2 * i
        out[row, i], out[row, m] = 1.0, x[j] - search.lower[j]
        out[row + 1, i], out[row + 1, m] = -1.0, search.upper[j] - x[j]
    for i in range(CONSTRAINTS):
        normal = half[1 + size + i]
        length = math.sqrt(dot(normal, normal))
        if length > 1e-100:
            add(out[1 + m + i], 1.0 / length, normal)
            out[1 + m + i, m] = report[1 + size + i, size] / length
    return out


@helper
def _curvature(local: Array, secants: Array, count: int, ridge: float) -> Array:
    """Factor the information matrix, corrected by the latest changes in gradient."""
    compact()
    m = local.shape[1] - 1
    matrix, bent = np.empty((m, m)), np.empty(m)
    for i in range(m):
        assign(matrix[i], local[1 + i])
        matrix[i, i] += 1e-6
    for k in range(max(count - _SECANTS, 0), count):
        s, y = secants[2 * (k % _SECANTS)], secants[2 * (k % _SECANTS) + 1]
        for i in range(m):
            bent[i] = dot(matrix[i], s)
        expected, seen = dot(s, bent), dot(s, y)
        if not expected > 1e-30:
            continue
        # Powell's damping keeps the matrix positive definite.
        mix = 1.0 if seen > 0.2 * expected else 0.8 * expected / (expected - seen)
        seen = mix * seen + (1.0 - mix) * expected
        for i in range(m):
            left = (mix * y[i] + (1.0 - mix) * bent[i]) / seen
            for j in range(m):
                right = mix * y[j] + (1.0 - mix) * bent[j]
                matrix[i, j] += left * right - bent[i] * bent[j] / expected
    for i in range(m):
        matrix[i, i] += ridge
    cholesky(matrix, m)
    return matrix


@helper
def _step(factor: Array, local: Array, repair: bool) -> Array:
    """Step towards the optimum or, to ``repair``, back inside the constraints."""
    compact()
    m = local.shape[1] - 1
    normals = local[1 + m :]
    slack = np.empty(len(normals))
    for i in range(slack.size):
        slack[i] = normals[i, m]
        if i < CONSTRAINTS and dot(normals[i], normals[i][:m]) > 0.0:
            # Aim just inside, as the constraints are curved.
            slack[i] = min(slack[i], 1.02 * slack[i]) - 1e-11
    return constrained_step(factor, zeros(m) if repair else local[0][:m], normals, slack)


@leaf
def _move(out: Array, x: Array, share: float, step: Array, moving: Any, search: Search) -> None:
    compact()
    for i in range(moving.size):
        j = moving[i]
        out[j] = min(max(x[j] + share * step[i], search.lower[j]), search.upper[j])


@helper
def _begin(theta: Array, at: Layout, search: Search) -> tuple[Array, Any]:
    """Return the coded start, inside its bounds, and the positions that move."""
    compact()
    x, moving, m = np.empty(at.size), np.empty(at.size, np.int64), 0
    assign(x, theta)
    _recode(x, at, search.free, np.empty((at.size, at.size)), any_flag(True))
    for j in range(at.size):
        if search.free[j]:
            moving[m] = j
            m += 1
    _move(x, x, 0.0, x, moving[:m], search)
    return x, moving[:m]


@template
def minimise(
    objective: Callable[..., float], data: Any, theta: Array, at: Layout, search: Search
) -> tuple[float, bool]:
    """Move ``theta`` to a local minimum; return its value and whether it converged."""
    trial, moving = _begin(theta, at, search)
    m = moving.size
    x, natural = np.empty(at.size), np.empty(at.size)
    slopes, secants = np.empty((at.size, at.size)), np.empty((2 * _SECANTS, m))
    local, factor, step = secants, secants, x
    best, descent, share, ridge = math.inf, 0.0, 1.0, 1.0
    count, repairs, converged = any_int(-1), 0, False

    for _ in range(_EVALUATIONS):
        assign(natural, trial)
        _recode(natural, at, search.free, slopes, any_flag(False))
        report = zero_rows(1 + at.size + CONSTRAINTS, at.size + 1)
        value = objective(natural, at, search.free, data, report)
        found = _translate(report, slopes, moving, trial, search)

        if value < best + 1e-4 * share * descent:
            if count >= 0:
                slot = 2 * (count % _SECANTS)
                for i in range(m):
                    secants[slot, i] = trial[moving[i]] - x[moving[i]]
                    secants[slot + 1, i] = found[0, i] - local[0, i]
                ridge = max(ridge / 4.0, 1e-3) if share == 1.0 else min(4.0 * ridge + 1.0, 1e3)
            count += 1
            assign(x, trial)
            assign(theta, natural)
            best, local, share = value, found, 1.0
            factor = _curvature(local, secants, count, ridge)
            step = _step(factor, local, any_flag(False))
            descent = dot(step, local[0])
            if -descent < 2.0 * search.tolerance:
                converged = True
                break
        elif count < 0:
            break
        elif value == math.inf and repairs < 4:
            repairs += 1
            _move(trial, trial, 1.0, _step(factor, found, any_flag(True)), moving, search)
            continue
        else:
            excess = value - best - share * descent
            shrink = -0.5 * share * descent / excess if value < math.inf else 0.3
            share *= min(max(shrink, 0.1), 0.5)
            if not -share * descent > 1e-3 * search.tolerance:
                # No lower point in a direction that promised little: rounding's floor.
                converged = -descent < 2e-3
                break
        repairs = 0
        _move(trial, x, share, step, moving, search)
    return best, converged
