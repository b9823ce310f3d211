"""Maximise each likelihood for a batch of series, from given starts."""

from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from scipy import fft

from sktime_lm._estimation.exact import Exact, search_exact
from sktime_lm._estimation.qml import Conditional, search_conditional
from sktime_lm._estimation.whittle import Whittle, cycles_used, search_whittle, tabulate
from sktime_lm._kernels.arrays import Array, Mask, for_kernel
from sktime_lm._kernels.bank import bank_for
from sktime_lm._kernels.jit import Kernel
from sktime_lm._kernels.optimiser import Search, Walk, advance
from sktime_lm._models.layout import places
from sktime_lm._models.mean.exact import exact_filter
from sktime_lm._models.spec import Spec
from sktime_lm._models.working import Design
from sktime_lm._progress import tick

_LONG = 50_000  # values in a series
_waves = lru_cache(maxsize=8)(tabulate)
# The weak prior's standard deviations. It centres AR and MA terms on 0, and d as given below.
_AR_SD, _MA_SD, _D_SD = 1.0, 0.5, 0.25
_D_CENTRE, _DIFFERENCED_CENTRE = 0.2, -0.4


class Optima(NamedTuple):
    """Parameters, minus the log-likelihood (less a constant) and success, by row."""

    thetas: Array
    values: Array
    converged: Mask

    @classmethod
    def starting_at(cls, thetas: Array) -> "Optima":
        """Make room for a search from ``thetas``."""
        rows = np.array(thetas, ndmin=2, order="C")
        return cls(rows, np.zeros(len(rows)), np.ones(len(rows), bool))

    def best(self) -> "Optima":
        """Keep the first row that is as good as any, so that rounding breaks no tie."""
        values = np.where(np.isfinite(self.values), self.values, np.inf)
        i = int(np.argmax(values <= values.min() + 1e-3))
        return Optima(*(part[i : i + 1] for part in self))  # type: ignore[arg-type]


@lru_cache(maxsize=256)
def search_of(spec: Spec) -> Search:
    """Return the optimiser's view of a model's parameters."""
    where, polynomials, products = places(spec.parameters), [], []
    for one in spec.parameters:
        if one.polynomial and one.size > 1:
            polynomials.append((where[one.name].start, where[one.name].stop, one.polynomial))
        if one.times:
            products.append((where[one.name].start, where[one.times].start))
    tables = (
        np.array(polynomials, np.int64).reshape(-1, 3),
        np.array(products, np.int64).reshape(-1, 2),
    )
    lower, upper = spec.bounds
    return Search(spec.free, lower, upper, *tables, spec.variance.constraints, 1e-4)


def _maximise(
    spec: Spec,
    run: Kernel,
    problem: tuple[Any, ...],
    data: Array,
    starts: Array,
    free: Mask,
    tight: bool,
) -> Optima:
    """Have the kernel ``run`` search from each start; ``problem`` is its last arguments."""
    search = search_of(spec)
    search = search._replace(
        free=free,
        polynomials=search.polynomials[free[search.polynomials[:, 0]]],
        tolerance=1e-10 if tight else search.tolerance,
    )

    def searched(data: Array, starts: Array) -> Optima:
        walk = Walk.of(search, starts)
        run(advance.handle, walk, for_kernel(data), *problem)
        tick()
        return Optima(walk.thetas, walk.values, walk.converged)

    if data.shape[1] < _LONG:
        return searched(data, starts)
    # A kernel cannot be interrupted, so a long series goes one search at a time.
    each = [searched(data[i % len(data), None], start) for i, start in enumerate(starts)]
    return Optima(*map(np.concatenate, zip(*each, strict=True)))


def _shape_only(spec: Spec) -> Mask:
    """Free ``d`` and the ARMA terms; the regression and variance are concentrated out."""
    free, layout = spec.free.copy(), spec.layout
    free[: layout.d] = free[layout.variance :] = False
    return free


def prior_of(spec: Spec) -> Array:
    """Return the means and precisions that keep ARMA terms from taking a free ``d``'s place.

    In a short series a negative ``d`` with an AR root near 1 fits as well as the truth. The
    prior weighs as much as about ten values, so a long series overrules it.
    """
    layout, prior = spec.layout, np.zeros((2, spec.layout.size))
    if spec.free[layout.d] and spec.p + spec.q:
        prior[1, layout.plain.ar] = _AR_SD**-2
        prior[1, layout.plain.ma] = _MA_SD**-2
        prior[:, layout.d] = _DIFFERENCED_CENTRE if spec.differences else _D_CENTRE, _D_SD**-2
    return prior


def maximise_whittle(
    spec: Spec, u: Array, starts: Array, tight: bool, prior_strength: float
) -> Optima:
    """Fit ``d`` and the ARMA terms to deviations ``u``."""
    u, layout = u[:, spec.initial_step :], spec.layout
    problem = Whittle(
        layout.lags, _waves(u.shape[1], layout), prior_of(spec) * [[1.0], [prior_strength]]
    )
    transform = fft.rfft(u)[:, cycles_used(u.shape[1], layout)]
    periodograms = (transform.real**2 + transform.imag**2) / u.shape[1] + 1e-30
    return _maximise(
        spec, search_whittle, (problem,), periodograms, starts, _shape_only(spec), tight
    )


def maximise_exact(spec: Spec, design: Design, w: Array, starts: Array, tight: bool) -> Optima:
    """Fit the whole mean by the exact Gaussian likelihood."""
    waves, bank = _waves(w.shape[1], spec.layout), bank_for(w.shape[1], tight)
    problem = Exact(spec.layout.lags, for_kernel(design.mean), waves, bank), exact_filter.handle
    return _maximise(spec, search_exact, problem, w, starts, _shape_only(spec), tight)


def conditional_problem(spec: Spec, design: Design, fine: bool) -> tuple[Any, ...]:
    """Return the last arguments of ``search_conditional``, for series as long as ``design``."""
    layout, process, law = spec.layout, spec.variance.kernels, spec.law
    problem = Conditional(
        layout.lags,
        for_kernel(design.mean),
        bank_for(design.mean.shape[1], fine),
        spec.variance.settings(fine),
        for_kernel(design.variance[:, layout.skip :]),
        layout.law,
    )
    parts = process.variances, process.backpropagate, law.log_density, law.mean_sizes
    return problem, *(part.handle for part in parts)


def maximise_conditional(
    spec: Spec, design: Design, w: Array, starts: Array, tight: bool, free: Mask
) -> Optima:
    """Fit the ``free`` parameters by the conditional likelihood."""
    if spec.mean_alone:
        free = free & (np.arange(free.size) < spec.layout.variance)
    problem = conditional_problem(spec, design, tight)
    return _maximise(spec, search_conditional, problem, w, starts, free, tight)
