"""The optimiser's step: a small quadratic programme with linear inequalities."""

import numpy as np

from sktime_lm._kernels.arrays import Array
from sktime_lm._kernels.jit import compact, helper
from sktime_lm._kernels.vectors import add, assign, cholesky, dot, solve, zero_rows, zeros


@helper
def constrained_step(factor: Array, gradient: Array, normals: Array, slack: Array) -> Array:
    """Minimise ``g's + s'Bs / 2`` subject to ``slack + normals @ s >= 0``.

    ``factor`` is the Cholesky factor of ``B``. This is Lawson and Hanson's active-set
    method on the dual: take in the worst violation, and drop any constraint whose
    multiplier would turn negative.
    """
    compact()
    size, count = gradient.size, slack.size
    newton, step = zeros(size), np.empty(size)
    add(newton, -1.0, gradient)
    solve(factor, newton)
    assign(step, newton)

    active, used = np.empty(count, np.int64), 0
    pushes, force = np.empty((count, size)), zeros(count)
    for _ in range(2 * count):
        worst, depth = -1, -1e-13
        for i in range(count):
            value = slack[i]
            for j in range(size):
                value += normals[i, j] * step[j]
            for j in range(used):
                if active[j] == i:
                    value = 0.0
            if value < depth:
                worst, depth = i, value
        if worst < 0:
            break
        active[used], force[worst] = worst, 0.0
        used += 1
        assign(pushes[worst], normals[worst])
        solve(factor, pushes[worst])

        while used:
            gram, target = zero_rows(used, used), np.empty(used)
            for i in range(used):
                normal = normals[active[i]]
                target[i] = -slack[active[i]] - dot(normal, newton)
                for j in range(i + 1):
                    gram[i, j] = dot(normal, pushes[active[j]])
            cholesky(gram, used)
            solve(gram, target)
            share, leaver = 1.0, -1
            for i in range(used):
                now = force[active[i]]
                if target[i] < 0.0 and now < share * (now - target[i]):
                    share, leaver = now / (now - target[i]), i
            for i in range(used):
                force[active[i]] += share * (target[i] - force[active[i]])
            if leaver < 0:
                break
            used -= 1
            active[leaver] = active[used]

        assign(step, newton)
        for i in range(used):
            add(step, force[active[i]], pushes[active[i]])
    return step
