"""One optimiser for every likelihood: scoring steps, secant corrections, constraints.

The search runs on coded parameters, in which stationarity and invertibility are bounds.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from sktime_lm._kernels.arrays import Array, Integers, Mask
from sktime_lm._kernels.jit import compact, helper, inlined, kernel, operation
from sktime_lm._kernels.polynomials import from_partials, to_partials
from sktime_lm._kernels.quadratic import constrained_step
from sktime_lm._kernels.vectors import assign, cholesky, dot, zero_rows, zeros

_SECANTS = 3
_EVALUATIONS = 400


class Search(NamedTuple):
    """Which parameters move, how they are coded and bounded, and when to stop."""

    free: Mask
    lower: Array
    upper: Array
    polynomials: Integers  # rows of (start, stop, sign), searched as partial correlations
    products: Integers  # rows of (i, j): parameter i is searched as its product with j
    constraints: int  # how many the objective writes
    tolerance: float  # on the predicted gain in log-likelihood


@operation
def objective(problem: Any, data: Array, theta: Array, free: Mask, derivatives: Array) -> float:
    """Return minus the log-likelihood, or infinity outside its region.

    It fills ``derivatives``, which starts as zeros: row 0 is the gradient, the next
    ``theta.size`` rows are the information matrix, and each later row is a constraint's
    gradient, with its value (to be kept >= 0) in the last column. It may write parameters
    that it concentrates out into ``theta``.
    """
    raise NotImplementedError


@helper
def _recode(x: Array, search: Search, slopes: Array, encode: bool) -> None:
    """Code or decode ``x`` in place; decoding also fills the Jacobian ``slopes``."""
    compact()
    for i in range(x.size):
        for j in range(x.size):
            slopes[i, j] = 1.0 if i == j else 0.0
    for k in range(len(search.polynomials)):
        start, stop = search.polynomials[k, 0], search.polynomials[k, 1]
        if encode:
            to_partials(x[start:stop], float(search.polynomials[k, 2]))
        else:
            from_partials(x[start:stop], float(search.polynomials[k, 2]), slopes, start)
    for k in range(len(search.products)):
        i, j = search.products[k, 0], search.products[k, 1]
        if encode:
            x[i] *= x[j]
        else:
            x[i] /= x[j]
            slopes[i, i], slopes[j, i] = 1.0 / x[j], -x[i] / x[j]


def coded(theta: Array, search: Search) -> Array:
    """Return the parameters as the search sees them."""
    x = theta.copy()
    _recode(x, search, np.empty((x.size, x.size)), True)
    return x


def decoded(x: Array, search: Search) -> Array:
    """Undo ``coded``."""
    theta = x.copy()
    _recode(theta, search, np.empty((x.size, x.size)), False)
    return theta


@inlined
def _square_of_row(matrix: Array, row: int, size: int) -> float:
    value = 0.0
    for column in range(size):
        value += matrix[row, column] ** 2
    return value


@helper
def _translate(derivatives: Array, slopes: Array, moving: Any, x: Array, search: Search) -> Array:
    """Restate derivatives for the coded free parameters, and append their bounds."""
    compact()
    size, m, constraints = slopes.shape[0], moving.size, search.constraints
    half = zero_rows(derivatives.shape[0], m)
    for i in range(m):
        for k in range(size):
            slope = slopes[moving[i], k]
            if slope != 0.0:
                for row in range(derivatives.shape[0]):
                    half[row, i] += slope * derivatives[row, k]
    out = zero_rows(1 + 3 * m + constraints, m + 1)
    # Plain loops: for a few values, a call to ``add`` or ``dot`` costs more than its work.
    for i in range(m):
        j, out[0, i] = moving[i], half[0, i]
        for k in range(size):
            for column in range(m if slopes[j, k] != 0.0 else 0):
                out[1 + i, column] += slopes[j, k] * half[1 + k, column]
        row = 1 + m + constraints + 2 * i
        out[row, i], out[row, m] = 1.0, x[j] - search.lower[j]
        out[row + 1, i], out[row + 1, m] = -1.0, search.upper[j] - x[j]
    for i in range(constraints):
        length = math.sqrt(_square_of_row(half, 1 + size + i, m))
        if length > 1e-100:
            for column in range(m):
                out[1 + m + i, column] = half[1 + size + i, column] / length
            out[1 + m + i, m] = derivatives[1 + size + i, size] / length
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
        if i < slack.size - 2 * m and _square_of_row(normals, i, m) > 0.0:
            # Aim just inside, as the constraints are curved.
            slack[i] = min(slack[i], 1.02 * slack[i]) - 1e-11
    return constrained_step(factor, zeros(m) if repair else local[0][:m], normals, slack)


@helper
def _move(out: Array, x: Array, share: float, step: Array, moving: Any, search: Search) -> None:
    compact()
    for i in range(moving.size):
        j = moving[i]
        out[j] = min(max(x[j] + share * step[i], search.lower[j]), search.upper[j])


@helper
def _begin(theta: Array, search: Search) -> tuple[Array, Any]:
    """Return the coded start, inside its bounds, and the positions that move."""
    compact()
    x, moving, m = np.empty(theta.size), np.empty(theta.size, np.int64), 0
    assign(x, theta)
    _recode(x, search, np.empty((theta.size, theta.size)), True)
    for j in range(theta.size):
        if search.free[j]:
            moving[m] = j
            m += 1
    _move(x, x, 0.0, x, moving[:m], search)
    return x, moving[:m]


@inlined
def _minimise(problem: Any, data: Array, theta: Array, search: Search) -> tuple[float, bool]:
    """Move ``theta`` to a local minimum; return its value and whether it converged."""
    trial, moving = _begin(theta, search)
    m = moving.size
    x, natural = np.empty(theta.size), np.empty(theta.size)
    slopes, secants = np.empty((theta.size, theta.size)), np.empty((2 * _SECANTS, m))
    local, factor, step = secants, secants, x
    best, descent, share, ridge = math.inf, 0.0, 1.0, 1.0
    count, repairs, converged = -1, 0, False

    for _ in range(_EVALUATIONS):
        assign(natural, trial)
        _recode(natural, search, slopes, False)
        derivatives = zero_rows(1 + theta.size + search.constraints, theta.size + 1)
        value = objective(problem, data, natural, search.free, derivatives)
        found = _translate(derivatives, slopes, moving, trial, search)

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
            step = _step(factor, local, False)
            descent = dot(step, local[0])
            if -descent < 2.0 * search.tolerance:
                converged = True
                break
        elif count < 0:
            break
        elif value == math.inf and repairs < 4:
            repairs += 1
            _move(trial, trial, 1.0, _step(factor, found, True), moving, search)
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


@kernel
def minimise(
    problem: Any, data: Array, search: Search, thetas: Array, values: Array, converged: Mask
) -> None:
    """Move each row of ``thetas`` to the optimum for its row of ``data``, or for the only one."""
    compact()
    for i in range(len(thetas)):
        values[i], converged[i] = _minimise(problem, data[i % len(data)], thetas[i], search)
