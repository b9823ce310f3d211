"""Maximise each likelihood for a batch of series, from given starts."""

import math
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from sktime_lm._estimation.exact import Exact, search_exact
from sktime_lm._estimation.qml import Conditional, search_conditional
from sktime_lm._estimation.tied import is_tied, search_tied
from sktime_lm._estimation.whittle import Whittle, cycles_used, search_whittle, tabulate
from sktime_lm._kernels.arrays import Array, Integers, Mask, for_kernel
from sktime_lm._kernels.bank import bank_for
from sktime_lm._kernels.jit import Kernel
from sktime_lm._kernels.optimiser import Search, Walk, advance
from sktime_lm._models.fixed import hold
from sktime_lm._models.layout import Parameter, places
from sktime_lm._models.mean.exact import exact_filter
from sktime_lm._models.spec import Spec
from sktime_lm._models.working import Design
from sktime_lm._progress import tick

_LONG = 50_000  # values in a series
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
        if self.values.size == 1:
            return self
        values = [value if math.isfinite(value) else math.inf for value in self.values.tolist()]
        i = next(i for i, value in enumerate(values) if value <= min(values) + 1e-3)
        return Optima(self.thetas[i : i + 1], self.values[i : i + 1], self.converged[i : i + 1])


@lru_cache(maxsize=4096)
def _coding(parameters: tuple[Parameter, ...], free: bytes) -> tuple[Integers, Integers]:
    """Return ``Search``'s polynomials and products."""
    where, polynomials, products = places(parameters), [], []
    for one in parameters:
        place = where[one.name]
        if one.polynomial and one.size > 1 and all(free[place]):
            polynomials.append((place.start, place.stop, one.polynomial))
        if one.times and free[place.start]:
            products.append((place.start, where[one.times].start))
    return (
        np.array(polynomials, np.int64).reshape(-1, 3),
        np.array(products, np.int64).reshape(-1, 2),
    )


def search_of(spec: Spec, free: Mask | None = None, tight: bool = False) -> Search:
    """Return the optimiser's view of a model's parameters, of which only some may be ``free``."""
    free, bounds = spec.free if free is None else free, spec.bounds
    coding, tolerance = _coding(spec.parameters, free.tobytes()), 1e-10 if tight else 1e-4
    return Search(free, bounds[0], bounds[1], *coding, spec.variance.constraints, tolerance)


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
    search = search_of(spec, free, tight)

    def run_with(optimiser: Kernel, walk: Walk, data: Array) -> None:
        run(optimiser.handle, walk, for_kernel(data), *problem)

    def searched(data: Array, starts: Array) -> Optima:
        walk = Walk.of(search, hold(spec, starts))
        if is_tied(spec, walk.thetas[0]):
            search_tied(spec, walk, data, run_with)
        else:
            run_with(advance, walk, data)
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


def has_prior(spec: Spec) -> bool:
    """Say whether ARMA terms compete with a free ``d``."""
    free, plain = spec.free, spec.layout.plain
    return bool(free[spec.layout.d] and free[plain.ar.start : plain.ma.stop].any())


def _prior_of(spec: Spec, strength: float) -> Array:
    """Return the means and precisions that keep ARMA terms from taking a free ``d``'s place.

    In a short series a negative ``d`` with an AR root near 1 fits as well as the truth. The
    prior weighs as much as about ten values, so a long series overrules it.
    """
    layout, prior = spec.layout, np.zeros((2, spec.layout.size))
    if has_prior(spec):
        prior[0, layout.d] = _DIFFERENCED_CENTRE if spec.differences else _D_CENTRE
        prior[1, layout.d] = strength * _D_SD**-2
        prior[1, layout.plain.ar] = strength * _AR_SD**-2
        prior[1, layout.plain.ma] = strength * _MA_SD**-2
    return prior


def maximise_whittle(
    spec: Spec, n: int, periodograms: Array, starts: Array, tight: bool, prior_strength: float
) -> Optima:
    """Fit ``d`` and the ARMA terms to the periodograms of series of length ``n``."""
    layout = spec.layout
    problem = Whittle(layout.lags, tabulate(n, layout), _prior_of(spec, prior_strength))
    used = periodograms[:, cycles_used(n, layout)]
    return _maximise(spec, search_whittle, (problem,), used, starts, _shape_only(spec), tight)


def maximise_exact(spec: Spec, design: Design, w: Array, starts: Array, tight: bool) -> Optima:
    """Fit the whole mean by the exact Gaussian likelihood."""
    waves, bank = tabulate(w.shape[1], spec.layout), bank_for(w.shape[1], tight)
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
