"""Continue a working series in two steps: sum up its past, then run on from that state.

Filters are linear in what they are fed, so a past acts on later steps only through its forecast
under zero shocks. Values observed since then are replayed on top of that forecast.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from sktime_lm._kernels.arrays import Array
from sktime_lm._models import process, volatility
from sktime_lm._models.spec import Spec
from sktime_lm._models.working import Design, regression

_AT_ONCE = 4_000_000  # the most numbers to hold in states at one time


class State(NamedTuple):
    """All that the next steps need of a past, a row a parameter vector."""

    zero_shock_forecast: Array  # of the deviations, a column a step
    loadings: Array  # each later shock's effects, where those depend on the past's length
    variance: Array  # the process's own


def has_dynamics(spec: Spec, thetas: Array) -> bool:
    """Say whether the mean depends on past values, under any row of ``thetas``."""
    return bool(thetas[:, spec.layout.d : spec.layout.variance].any())


@dataclass(frozen=True, eq=False)
class Past:
    """A working series, or one for each parameter vector, and the variance of ``unseen`` values."""

    spec: Spec
    w: Array
    design: Design
    unseen: Array | None = None

    @property
    def length(self) -> int:
        """The number of values."""
        return self.w.shape[-1]

    def equals(self, other: "Past") -> bool:
        """Say whether ``other`` holds the same values and regressors."""
        return all(map(np.array_equal, (self.w, *self.design), (other.w, *other.design)))

    def state_size(self, steps: int) -> int:
        """Return about how many numbers a row of ``state`` holds."""
        return steps * (steps if self.spec.exact else 4)

    def state(self, thetas: Array, steps: int) -> State:
        """Read the series under each row of ``thetas``."""
        spec, layout, max_lag = self.spec, self.spec.layout, self.spec.variance.max_lag
        dynamic = has_dynamics(spec, thetas)
        # Without dynamics in the mean, values beyond the variance's longest lag have no effect.
        first = 0 if dynamic else max(self.length - max_lag - layout.skip, 0)
        u = regression(thetas, self.design.since(first))
        np.subtract(self.w[..., first:], u, out=u)

        e, forecast = u, np.zeros((len(thetas), steps))
        loadings = np.empty((len(thetas), steps * spec.exact, steps))
        if spec.exact:
            for i, theta in enumerate(thetas):
                forecast[i], loadings[i] = process.exact_future(spec, theta, u[i], steps)
        elif dynamic:
            if max_lag or spec.ma_lags:  # nothing else needs the past shocks
                e = process.whiten(spec, thetas, u)
            process.continue_mean(spec, thetas, u, e, forecast[:, None])

        e = e[:, max(layout.skip, e.shape[1] - max_lag) :]
        if self.unseen is not None:
            e = process.with_unseen(spec, thetas, e, self.unseen[self.unseen.size - e.shape[1] :])
        regressors = self.design.variance[:, layout.skip :]
        return State(
            forecast, loadings, volatility.states_after(spec, thetas, e, regressors, steps)
        )

    def run(
        self, thetas: Array, since: Array, design: Design, z: Array, values_of: int | None = None
    ) -> tuple[Array, Array]:
        """Return what ``resume`` does from the state after this past."""
        spec, steps = self.spec, since.size + z.shape[2]
        size = max(_AT_ONCE // self.state_size(steps), 1)

        def work(rows: slice) -> tuple[Array, Array]:
            past = self if self.w.ndim == 1 else replace(self, w=self.w[rows])
            state = past.state(thetas[rows], steps)
            return resume(spec, thetas[rows], state, since, design, z[rows], values_of)

        if size >= len(thetas):
            return work(slice(None))
        values, sigma = zip(
            *(work(slice(i, i + size)) for i in range(0, len(z), size)), strict=True
        )
        return np.concatenate(values), np.concatenate(sigma)


def resume(
    spec: Spec,
    thetas: Array,
    state: State,
    since: Array,
    design: Design,
    z: Array,
    values_of: int | None = None,
) -> tuple[Array, Array]:
    """Run on from ``state`` through the values observed ``since``, then under shocks ``z[i, j]``.

    ``design`` spans both. Returns the working series' future, for the first ``values_of`` rows
    of each ``z[i]``, and the volatility for all.
    """
    now, end = since.size, since.size + z.shape[2]
    line, dynamic = (
        regression(thetas, design) + state.zero_shock_forecast[:, :end],
        has_dynamics(spec, thetas),
    )
    e = surprises = since - line[:, :now]
    if now and dynamic and not spec.exact:
        e = process.whiten(replace(spec, hold_back=0), thetas, surprises, fine=True)
    sigma = volatility.volatility_from(spec, thetas, state.variance, e, z, design.variance)

    paths = np.multiply(sigma[:, :values_of], z[:, :values_of], order="C")
    if spec.exact:
        paths = np.einsum("ijs,ist->ijt", paths, state.loadings[:, now:end, now:end])
        for step in range(now):
            shock = surprises[:, step, None] / state.loadings[:, step, step, None]
            effects = shock * state.loadings[:, step, :end]
            surprises, line = surprises - effects[:, :now], line + effects
    elif dynamic:
        process.continue_mean(spec, thetas, surprises, e, paths)
    return paths + line[:, None, now:], sigma
