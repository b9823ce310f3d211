"""Autocovariances of a stationary ARFIMA process, in a time that no root affects.

Let ``g`` be those of fractional noise and ``a`` those of the autoregression. The one-sided
series ``A(z) = a_0 / 2 + a_1 z + ...`` is a polynomial over ``ar(z)``, so ``F = A(L) g``
obeys a short recursion, and ``F(k) + F(-k)`` is the autocovariance of the two combined.
"""

import math

import numpy as np

from sktime_lm._kernels.arrays import Array
from sktime_lm._kernels.jit import compact, helper
from sktime_lm._kernels.polynomials import convolve, divide
from sktime_lm._kernels.vectors import assign, dot, total, zero_rows, zeros

NEGLIGIBLE = 1e-80  # stops a geometric decay short of the subnormal numbers, which are slow
_STEP, _NODES = 0.25, 200


@helper
def _numerator(ar: Array) -> Array:
    """Return ``ar(z) A(z)``, by running Levinson's recursion backwards."""
    compact()
    p = ar.size - 1
    orders, a, out = zero_rows(p + 1, p + 1), zeros(p + 1), zeros(p + 1)
    assign(orders[p], ar)
    a[0] = 1.0
    for k in range(p, 0, -1):
        r = orders[k, k]
        gain = 1.0 / ((1.0 - r) * (1.0 + r))
        a[0] *= gain
        for j in range(k):
            orders[k - 1, j] = gain * (orders[k, j] - r * orders[k, k - j])
    for k in range(1, p + 1):
        for j in range(1, k + 1):
            a[k] -= orders[k, j] * a[k - j]
    a[0] *= 0.5
    convolve(out, ar, a)
    return out


@helper
def _evaluate(polynomial: Array, z: float) -> float:
    compact()
    value = 0.0
    for k in range(polynomial.size - 1, -1, -1):
        value = value * z + polynomial[k]
    return value


@helper
def _begin(out: Array, g: Array, d: float, numerator: Array, ar: Array, far: int) -> None:
    """Set ``out[i]`` to ``F(i - far)``, which sums over the infinite past.

    ``g(k)`` is ``sin(pi d) / pi`` times the integral of ``z^(k+d-1) (1-z)^(-2d)`` over
    (0, 1), so the sum only puts ``A(z)`` under the integral. Taking out ``A(1)`` tames its
    end, and the trapezoidal rule in ``log(-log z)`` is then exact to rounding.
    """
    compact()
    at_one = total(numerator) / total(ar)
    for i in range(out.size):
        out[i] = at_one * g[i]
    if not out.size:
        return
    for node in range(_NODES):
        u = 50.0 / (far - out.size) * math.exp(-_STEP * node)
        z = math.exp(-u)
        weight = _STEP * math.sin(math.pi * d) / math.pi * u * (-math.expm1(-u)) ** (-2.0 * d)
        weight *= _evaluate(numerator, z) / _evaluate(ar, z) - at_one
        for i in range(out.size):
            out[i] += weight * math.exp(-u * (far - i + d))


@helper
def filtered_noise(
    d: float, numerator: Array, ar: Array, far: int, beyond: int
) -> tuple[Array, Array]:
    """Return ``g`` and ``numerator(L) / ar(L)`` of it, from lag ``-far`` to lag ``beyond``."""
    compact()
    g, f = np.empty(far + beyond + 1), zeros(far + beyond + 1)
    value = math.exp(math.lgamma(1.0 - 2.0 * d) - 2.0 * math.lgamma(1.0 - d))
    for k in range(far + 1):
        g[far - k] = value
        if k <= beyond:
            g[far + k] = value
        value *= (k + d) / (k + 1.0 - d)

    start = zeros(max(ar.size, numerator.size) - 1)
    _begin(start, g, d, numerator, ar, far)
    convolve(f, numerator, g)
    for i in range(start.size):
        f[i] = 0.0
    convolve(f[: start.size], ar, start)  # the input from which the recursion yields that start
    divide(f, ar)
    return g, f


@helper
def autocovariances(d: float, ar: Array, ma: Array, size: int) -> Array:
    """Return the first ``size`` autocovariances under a unit shock variance."""
    compact()
    q = ma.size - 1
    far = size + q + ar.size + 7
    _, f = filtered_noise(d, _numerator(ar), ar, far, far)
    out = zeros(size)
    for j in range(-q, q + 1):
        weight = dot(ma, ma[abs(j) :])
        if not weight:
            continue
        for k in range(size):
            out[k] += weight * (f[far + k + j] + f[far - k - j])
    for k in range(size):
        out[k] *= abs(out[k]) > NEGLIGIBLE
    return out
