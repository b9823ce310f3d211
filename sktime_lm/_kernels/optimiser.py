"""One optimiser for every likelihood: scoring steps, secant corrections, constraints.

The search runs on coded parameters, in which stationarity and invertibility are bounds.

The optimiser never calls a likelihood, so it is compiled once for all of them. A likelihood's
kernel calls ``advance``, which proposes a point, and tells it the value there at the next call.
"""

import math
from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import numpy as np

from sktime_lm._kernels.arrays import Array, Flags, IndexTable, Indices, Matrix, Vector
from sktime_lm._kernels.jit import compact, helper, inlined, kernel
from sktime_lm._kernels.polynomials import from_partials, to_partials
from sktime_lm._kernels.quadratic import constrained_step
from sktime_lm._kernels.vectors import assign, cholesky, dot, zero_rows, zeros

_SECANTS = 3
_EVALUATIONS = 400
_NEAR = 1e-3  # how far outside its region a start may be, in coded parameters


class Search(NamedTuple):
    """Which parameters move, how they are coded and bounded, and when to stop."""

    free: Flags
    lower: Vector
    upper: Vector
    polynomials: IndexTable  # rows of (start, stop, sign), searched as partial correlations
    products: IndexTable  # rows of (i, j): parameter i is searched as its product with j
    constraints: int  # how many the objective writes
    tolerance: float  # on the predicted gain in log-likelihood


class Walk(NamedTuple):
    """A search from each of several starts in turn, and all that it must remember.

    At ``point``, the objective is minus the log-likelihood, or infinity outside its region. It
    fills ``derivatives``, which starts as zeros: row 0 is the gradient, the next ``point.size``
    rows are the information matrix, and each later row is a constraint's gradient, with its value
    (to be kept >= 0) in the last column. It may write what it concentrates out into ``point``.
    """

    search: Search
    thetas: Matrix  # the starts, which become the optima
    values: Vector
    converged: Flags
    point: Vector
    derivatives: Matrix
    moving: Indices  # the free parameters
    coded: Matrix  # three rows: the best point so far, the one on trial, and the step
    slopes: Matrix  # of ``point`` in the coded one
    local: Matrix  # the coded derivatives at the best point
    factor: Matrix  # the Cholesky factor of the curvature there
    secants: Matrix
    counters: Vector  # what ``advance`` would keep in local variables

    @classmethod
    def of(cls, search: Search, starts: Array) -> "Walk":
        """Make room for a search from each row of ``starts``."""
        thetas, moving = np.array(starts, float, ndmin=2, order="C"), search.free.nonzero()[0]
        (count, size), m, constraints = thetas.shape, moving.size, search.constraints
        return cls(
            search,
            thetas,
            values=np.zeros(count),
            converged=np.zeros(count, bool),
            point=np.zeros(size),
            derivatives=np.zeros((1 + size + constraints, size + 1)),
            moving=moving.astype(np.int64),
            coded=np.zeros((3, size)),
            slopes=np.zeros((size, size)),
            local=np.zeros((1 + 3 * m + constraints, m + 1)),
            factor=np.zeros((m, m)),
            secants=np.zeros((2 * _SECANTS, m)),
            counters=np.zeros(7),
        )


Advance: TypeAlias = Callable[[Walk, float], int]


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
def _translate(
    derivatives: Array, slopes: Array, moving: Indices, x: Array, search: Search
) -> Array:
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
            if slopes[j, k] != 0.0:
                for column in range(m):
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
def _curvature(matrix: Array, local: Array, secants: Array, count: int, ridge: float) -> None:
    """Put in ``matrix`` the factor of the information, corrected by the latest gradients."""
    compact()
    m = local.shape[1] - 1
    bent = np.empty(m)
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
def _move(out: Array, x: Array, share: float, step: Array, moving: Indices, search: Search) -> None:
    compact()
    for i in range(moving.size):
        j = moving[i]
        out[j] = min(max(x[j] + share * step[i], search.lower[j]), search.upper[j])


@kernel
def advance(walk: Walk, value: float) -> int:
    """Take the objective's ``value`` at ``walk.point``, and put the next point to try there.

    Returns which start that point belongs to, or -1 at the end. The first value goes unread.
    """
    compact()
    search, moving, local, secants = walk.search, walk.moving, walk.local, walk.secants
    x, trial, step, counters = walk.coded[0], walk.coded[1], walk.coded[2], walk.counters
    row, tries, steps = int(counters[0]), int(counters[1]), int(counters[2])
    repairs, descent, share, ridge = counters[3], counters[4], counters[5], counters[6]

    if tries:
        found = _translate(walk.derivatives, walk.slopes, moving, trial, search)
        best, finished = walk.values[row], False
        if value < best + 1e-4 * share * descent:
            if steps >= 0:
                slot = 2 * (steps % _SECANTS)
                for i in range(moving.size):
                    secants[slot, i] = trial[moving[i]] - x[moving[i]]
                    secants[slot + 1, i] = found[0, i] - local[0, i]
                ridge = max(ridge / 4.0, 1e-3) if share == 1.0 else min(4.0 * ridge + 1.0, 1e3)
            steps, repairs, share, walk.values[row] = steps + 1, 0.0, 1.0, value
            assign(x, trial)
            assign(walk.thetas[row], walk.point)
            for i in range(len(local)):
                for j in range(moving.size + 1):
                    local[i, j] = found[i, j]
            _curvature(walk.factor, local, secants, steps, ridge)
            assign(step, _step(walk.factor, local, False))
            descent = dot(step[: moving.size], local[0])
            finished = walk.converged[row] = -descent < 2.0 * search.tolerance
        elif value == math.inf and repairs < 4:
            if steps < 0:
                _curvature(walk.factor, found, secants, steps, ridge)
            repairs, repair = repairs + 1, _step(walk.factor, found, True)
            _move(trial, trial, 1.0, repair, moving, search)
            # An estimate on the edge can fall just outside, by rounding or as a mean of several.
            # Every refit starts there, so such a start is brought back, and a far one dropped.
            finished = steps < 0 and not dot(repair, repair) < _NEAR**2
        elif steps < 0:
            finished = True
        else:
            excess = value - best - share * descent
            shrink = -0.5 * share * descent / excess if value < math.inf else 0.3
            repairs, share = 0.0, share * min(max(shrink, 0.1), 0.5)
            # No lower point in a direction that promised little: only rounding error is left.
            finished = not -share * descent > 1e-3 * search.tolerance
            walk.converged[row] = finished and -descent < 2e-3
        if finished or tries == _EVALUATIONS:
            row, tries = row + 1, 0
        elif not repairs:
            _move(trial, x, share, step, moving, search)

    if row == len(walk.thetas):
        return -1
    if not tries:
        steps, repairs, descent, share, ridge, walk.values[row] = -1, 0.0, 0.0, 1.0, 1.0, math.inf
        assign(trial, walk.thetas[row])
        _recode(trial, search, walk.slopes, True)
        _move(trial, trial, 0.0, trial, moving, search)  # into the bounds
    assign(walk.point, trial)
    _recode(walk.point, search, walk.slopes, False)
    for i in range(len(walk.derivatives)):
        for j in range(trial.size + 1):
            walk.derivatives[i, j] = 0.0
    counters[0], counters[1], counters[2] = row, tries + 1, steps
    counters[3], counters[4], counters[5], counters[6] = repairs, descent, share, ridge
    return row
