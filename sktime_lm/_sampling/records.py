"""New series from a fit, over the data's own times and any later ones."""

import math

import numpy as np

from sktime_lm._kernels.arrays import Array
from sktime_lm._models import process
from sktime_lm._models.counts import positive_mean, whole_numbers
from sktime_lm._models.modelled import with_own_terms, with_pattern
from sktime_lm._models.working import regression
from sktime_lm._sampling.member import Member
from sktime_lm._sampling.sampler import Sampler
from sktime_lm._sampling.streams import Stream
from sktime_lm.exceptions import BootstrapError

_CYCLES = 8.0  # from about so many, a place's own values mostly set its spread


def _seasonal_spread(member: Member, n: int) -> tuple[Array, Array]:
    """Return the relative spread of each of ``n`` steps, and the residuals without that pattern.

    It is that of the data's deviations at the step's place in the shortest season. A forecaster
    may do without it, but a synthetic record should not.
    """
    model, spec = member.current, member.current.spec
    if not spec.periods or model.degenerate:
        return np.ones(n), member.fit.model.pool
    period, line, first = spec.periods[0], regression(model.theta, model.design), spec.initial_step
    u, times = (model.w - line)[first:], spec.times(spec.lost, max(n, model.w.size - first))
    places = (times % period).astype(int)
    past, seen = places[: u.size], ~np.isnan(model.y[spec.lost :])
    counts = np.bincount(past, seen, math.ceil(period))
    centred = u - (np.bincount(past, u * seen, counts.size) / counts.clip(1))[past]
    squares = np.bincount(past, centred**2 * seen, counts.size) / counts.clip(1)
    trust = -np.expm1(-((counts / _CYCLES) ** 2))
    sizes = (squares / (squares[past].mean() + 1e-300)).clip(1e-4) ** (trust / 2)
    sizes /= np.sqrt(np.mean(sizes[past] ** 2))
    even = model.w + np.r_[np.zeros(first), centred / sizes[past] - centred]
    e, h = process.innovations(spec, model.theta, even, model.design)
    z, pool = (e / np.sqrt(h))[model.seen], member.fit.model.pool
    return sizes[places[:n]], pool.mean() + pool.std() * (z - z.mean()) / z.std()


def _of_member(member: Member, X: Array, count: int, rng: np.random.Generator) -> Array:
    """Return a row a series, from the member's origin to the end of ``X``."""
    model, spec = member.current, member.current.spec
    rows = with_own_terms(spec, X[:, spec.origin :])
    design = model.units.design(spec, rows, from_the_start=False)
    n, start = design.mean.shape[1], float(np.mean(member.fit.model.innovations[0] ** 2))
    burn = process.burn_in(spec, model.theta, n)
    sizes, pool = _seasonal_spread(member, n)
    z = member.cache.replicator.law_of(pool).past(rng, count, burn.total + n)
    u = sizes * process.simulate(spec, model.theta, z, burn, n, start, design.variance)[0]
    first = model.filled[: spec.lost]  # differences are summed from the data's first values
    levels = model.units.levels(spec, first, u + regression(model.theta, design))
    levels = np.hstack([np.tile(first, (count, 1)), levels])
    values = spec.scale.inverse(with_pattern(spec, levels))
    if not member.unit:
        return values.clip(*member.bounds)
    y = spec.scale.inverse(with_pattern(spec, model.filled))  # each record takes its moments
    mean = positive_mean(y.mean(keepdims=True), member.unit, y.size)
    return whole_numbers(values.T, mean, y.var(keepdims=True), member.unit, rng).T


def first_row(sampler: Sampler) -> int:
    """Return the first row of the data that every member describes."""
    return max(one.current.spec.origin for one in sampler.members)


def records(sampler: Sampler, X: Array, count: int, seed: int) -> Array:
    """Return series from ``first_row`` on, each from a member that is drawn by its weight."""
    rng, length = Stream.RECORDS.of(seed), X.shape[1] - first_row(sampler)
    which = rng.choice(len(sampler.members), count, p=sampler.weights)
    found = np.empty((count, length))
    with np.errstate(over="ignore", invalid="ignore"):
        for i in np.unique(which):
            own = _of_member(sampler.members[i], X, int(np.sum(which == i)), rng)
            found[which == i] = own[:, -length:]
    if not np.isfinite(found).all():
        raise BootstrapError(
            f"The fitted model explodes within {length} steps. Simulate fewer, or fit a "
            "stationary model."
        )
    return found
