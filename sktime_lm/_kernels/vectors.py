"""Small dense algebra as plain loops, which compile far faster than ``np.linalg``."""

import math

import numpy as np

from sktime_lm._kernels.arrays import Array
from sktime_lm._kernels.jit import compact, helper, out_of_line


@helper
def filled(size: int, value: float) -> Array:
    """Return a vector of one value."""
    out_of_line()
    out = np.empty(size)
    for i in range(size):
        out[i] = value
    return out


@helper
def zeros(size: int) -> Array:
    """Return a vector of zeros."""
    return filled(size, 0.0)


@helper
def zero_rows(rows: int, size: int) -> Array:
    """Return a matrix of zeros."""
    out_of_line()
    out = np.empty((rows, size))
    for i in range(rows):
        for j in range(size):
            out[i, j] = 0.0
    return out


@helper
def newest_first(x: Array, keep: int, room: int, before: float) -> Array:
    """Return ``room`` free places, then the last ``keep`` values of ``x``, reversed."""
    out_of_line()
    out = np.empty(room + keep)
    for i in range(keep):
        out[room + i] = x[np.uint64(x.size - 1 - i)] if i < x.size else before
    return out


@helper
def assign(out: Array, x: Array) -> None:
    """Copy ``x`` into ``out``, as far as the shorter reaches."""
    out_of_line()
    for i in range(min(out.size, x.size)):
        out[i] = x[i]


@helper
def add(out: Array, factor: float, x: Array) -> None:
    """Add ``factor * x`` to ``out``, as far as the shorter reaches."""
    out_of_line()
    if factor != 0.0:
        for i in range(min(out.size, x.size)):
            out[i] += factor * x[i]


@helper
def dot(x: Array, y: Array) -> float:
    """Return the inner product, as far as the shorter reaches."""
    out_of_line()
    result = 0.0
    for i in range(min(x.size, y.size)):
        result += x[i] * y[i]
    return result


@helper
def total(x: Array) -> float:
    """Return the sum."""
    out_of_line()
    result = 0.0
    for i in range(x.size):
        result += x[i]
    return result


@helper
def total_log(x: Array) -> float:
    """Return the sum of logarithms, taking one logarithm for eight values."""
    out_of_line()
    part = x.size // 8
    result = 0.0
    for i in range(part):
        product = 1.0
        for j in range(8):
            product *= x[8 * i + j]
        result += math.log(product)
    for i in range(8 * part, x.size):
        result += math.log(x[i])
    return result


@helper
def cholesky(matrix: Array, size: int) -> None:
    """Overwrite the leading block's lower triangle with its Cholesky factor.

    A pivot lost to rounding is raised, so a singular matrix still gives a direction.
    """
    compact()
    for i in range(size):
        for j in range(i + 1):
            value = matrix[i, j]
            for k in range(j):
                value -= matrix[i, k] * matrix[j, k]
            if i == j:
                matrix[i, i] = math.sqrt(max(value, 1e-13 * matrix[i, i] + 1e-200))
            else:
                matrix[i, j] = value / matrix[j, j]


@helper
def solve(factor: Array, x: Array) -> None:
    """Overwrite ``x`` with the solution of ``factor @ factor.T @ solution = x``."""
    compact()
    for i in range(x.size):
        for k in range(i):
            x[i] -= factor[i, k] * x[k]
        x[i] /= factor[i, i]
    for i in range(x.size - 1, -1, -1):
        x[i] /= factor[i, i]
        for k in range(i):
            x[k] -= factor[i, k] * x[i]
