"""A search under restrictions that are more than a mask of free parameters.

Python stands between the optimiser and the likelihood. It puts the fixed values into each point,
and brings the derivatives back by the chain rule. That is slower than a kernel's own search.
"""

import math
from collections.abc import Callable

import numpy as np

from sktime_lm._kernels.arrays import Array
from sktime_lm._kernels.jit import Kernel, kernel
from sktime_lm._kernels.optimiser import Walk, advance
from sktime_lm._models.fixed import hold, is_admissible
from sktime_lm._models.layout import places
from sktime_lm._models.spec import Spec

_NUDGE = 1e-7


@kernel
def evaluate_once(walk: Walk, value: float) -> int:
    """Stand in for ``advance``: ask for the value at ``walk.point``, keep it, and stop."""
    walk.values[0], walk.counters[0] = value, walk.counters[0] + 1.0
    return 0 if walk.counters[0] == 1.0 else -1


def _with_slopes(spec: Spec, point: Array) -> tuple[Array, Array]:
    """Return the whole parameter vector, and its derivative in each place as a row."""
    rows = hold(spec, point + _NUDGE * np.eye(1 + point.size, point.size, -1))
    slopes = (rows[1:] - rows[0]) / _NUDGE
    return rows[0], np.where(spec.free, np.diag(spec.free * 1.0), slopes)


def is_tied(spec: Spec, start: Array) -> bool:
    """Say whether a kernel's own search would break a restriction."""
    if not spec.held:
        return False
    where = places(spec.parameters)
    partly_held = any(
        one.polynomial and 0 < spec.free[where[one.name]].sum() < one.size
        for one in spec.parameters
    )
    concentrated = spec.variance.is_constant and spec.layout.variance in spec.held
    return partly_held or concentrated or bool(_with_slopes(spec, start)[1][:, ~spec.free].any())


def search_tied(
    spec: Spec, walk: Walk, data: Array, run: Callable[[Kernel, Walk, Array], None]
) -> None:
    """Finish ``walk``; ``run`` has the likelihood's kernel search a row of ``data``."""
    size, free = spec.layout.size, walk.search.free.copy()
    free[[j for j in spec.held if j >= spec.layout.variance]] = True
    inner, value = Walk.of(walk.search._replace(free=free), walk.thetas[:1]), math.nan
    while (i := advance(walk, value)) >= 0:
        inner.point[:], slopes = _with_slopes(spec, walk.point)
        inner.derivatives[:], inner.counters[0], inner.values[0] = 0.0, 0.0, math.inf
        if is_admissible(spec, inner.point):
            run(evaluate_once, inner, data[i % len(data), None])
        found = inner.derivatives
        found[:, :size] = found[:, :size] @ slopes.T
        found[1 : 1 + size] = slopes @ found[1 : 1 + size]
        walk.point[:], walk.derivatives[:], value = inner.point, found, float(inner.values[0])
