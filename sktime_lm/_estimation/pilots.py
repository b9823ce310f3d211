"""A bank of rough models, whose likelihoods say how well a set of events explains a series.

Each pilot is a regression with a fixed filter, on one scale. An event's shape goes through the
filter, and the one-step errors are regressed on it (Chen and Liu 1993). The evidence is summed
over the pilots, so the memory is in effect estimated again beside each event.
"""

from collections.abc import Sequence
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

import numpy as np
from scipy import fft
from scipy.signal import lfilter

from sktime_lm._estimation.cycles import in_other_cycles
from sktime_lm._estimation.tails import log_size_density, log_sum, student_evidence
from sktime_lm._kernels.arrays import Array, Mask
from sktime_lm._models.events import EPISODE, OUTLIER, SHIFT, Event
from sktime_lm._models.gaps import interpolate
from sktime_lm._models.mean.terms import Harmonics
from sktime_lm._models.scales.offsets import plausible_scales

# Memory and AR terms. A stationary filter is tried with a trend and without.
_STATIONARY = [(0.0, ()), (0.35, ()), (0.0, (0.55,))]
_OTHERS = [(0.65, ()), (1.0, ()), (1.0, (0.5,)), (1.7, ()), (0.0, (1.3, -0.7))]
_SEASONAL = [(0.0, 0.6), (0.4, 0.7), (1.0, 0.6)]  # memory, and a seasonal AR term
_HARMONICS = 24  # terms for the shortest period; seasonal AR terms take what they leave
_SPREAD = 8.0  # of a coefficient's flat prior, in standard deviations of the series
_FINALISTS = 3  # pilots whose errors are judged under Student laws
_LEEWAY = 0.12  # the prior standard deviation of a filter's memory and AR terms
_FAR = 4.0  # standard deviations
_PASSING = 0.1  # how much rarer an event that passes is in a series whose shocks last
_ENTROPY = np.log(2 * np.pi * np.e) / 2


@lru_cache(maxsize=16)
def _filters(n: int, lags: tuple[int, ...]) -> tuple[Array, Mask, Array]:
    """Return each filter's weights, whether it has a trend, and its memory."""
    table = [(d, np.array(ar)) for d, ar in 2 * _STATIONARY + _OTHERS]
    table += [(d, ar * np.eye(1, lag, lag - 1)[0]) for lag in lags for d, ar in _SEASONAL]
    k = np.arange(1, n)
    rows = [lfilter(np.r_[1, -ar], 1, np.cumprod(np.r_[1, (k - 1 - d) / k])) for d, ar in table]
    trend = np.arange(len(rows)) >= len(_STATIONARY)
    return np.array(rows), trend, np.array([d for d, _ in table])


def _delayed(weights: Array, start: int) -> Array:
    out = np.zeros(weights.shape)
    out[:, start:] = weights[:, : weights.shape[1] - start]
    return out


class Explanation(NamedTuple):
    """A series under a set of events. Arrays go by scale and filter."""

    events: tuple[Event, ...]  # with their sizes in the data's units
    sigmas: list[float]  # the same in standard deviations of the errors
    evidence: float  # the log marginal likelihood
    usual: Array  # the series, with what is expected in place of the values set aside
    white: bool  # whether the best pilot has no dynamics
    normal: Array  # each pilot's log marginal likelihood under the normal law
    errors: Array
    shapes: Array  # the events' filtered shapes, made orthonormal
    kept: Mask


class _Effect(NamedTuple):
    """What one event comes to under each scale and filter."""

    log_density: Array
    size: Array  # in standard deviations
    usual: Array  # its first values, as they would have been without it


class Pilots:
    """The pilots of one series, which may have gaps; ``times`` places it in its seasons."""

    def __init__(self, y: Array, X: Array, periods: Sequence[float], times: Array) -> None:
        self.data, self.size = y, np.nanmax(np.abs(y))  # which keeps extreme units' squares finite
        n, self.y, self.seen = y.size, y / self.size, ~np.isnan(y)
        y, self.scales = self.y, plausible_scales(self.y)
        scales = self.scales
        z = np.array([scale.forward(y) for scale in scales])
        self.centre, self.unit = np.nanmean(z, axis=1), np.nanstd(z, axis=1)
        self.z = (z - self.centre[:, None]) / self.unit[:, None]
        slopes = np.array([one.log_slope(row) for one, row in zip(scales, z, strict=True)])
        self.jacobian = -(slopes[:, self.seen] + np.log(self.unit)[:, None]).sum(axis=1)

        changes = np.abs(np.diff(self.z[:, self.seen]))
        self._move = np.median(changes[:, np.diff(y[self.seen]) != 0], axis=1, keepdims=True)

        waves = [
            Harmonics(period, min(int(period) - 1, _HARMONICS // (1 + 2 * i))).at(times)
            for i, period in enumerate(periods)
        ]
        for period, terms in zip(periods, map(len, waves), strict=True):
            if terms < period - 1 and 3 * period <= n:  # which leaves a sharp season's detail
                X = np.vstack([X, in_other_cycles(self.z[-1], times, period)])
        X = X - X.mean(axis=1, keepdims=True)
        X = X / (X.std(axis=1, keepdims=True) + 1e-300)
        self.rows = np.vstack([np.ones(n), np.linspace(-0.5, 0.5, n), *waves, X])
        self.pi, trend, d = _filters(n, tuple(int(one) for one in periods if one % 1 == 0))
        self.lasting, self.fading = d >= 1, (d > 0.5) & (d < 1)  # what becomes of a shock
        self._noises: dict[tuple[int, int], Array] = {}
        self._size = fft.next_fast_len(2 * n, real=True)
        self._transfer = fft.rfft(self.pi, self._size)
        self._of_memory = fft.rfft(np.r_[0, 1 / np.arange(1, n)], self._size)
        filtered = self._filtered(self.rows).swapaxes(0, 1) * self.seen
        filtered[~trend, 1] = 0.0
        self.basis, logs = _orthonormal(filtered)
        used = (self.basis**2).sum(axis=2) > 0.5
        self.spare = self.seen.sum() - used.sum(axis=1)
        # Not the standard deviation, which a typo swells on one scale, to the other's gain.
        apart = np.abs(self.z - np.nanmedian(self.z, axis=1, keepdims=True))
        spread = np.maximum(np.nanquantile(apart, 0.9, axis=1, keepdims=True) / 1.645, self._move)
        self.charge = np.sum(logs * used, axis=1) + np.log(_SPREAD * spread) * used.sum(axis=1)

    def _filtered(self, rows: Array) -> Array:
        """Return each row under each filter."""
        both = fft.rfft(rows, self._size)[:, None] * self._transfer
        return fft.irfft(both, self._size)[..., : self.y.size]

    @cached_property
    def _of_a_step(self) -> Array:
        return self.pi.cumsum(axis=1)

    def _shapes(self, event: Event, fades: bool) -> list[Array]:
        """Return the filtered regressors. A level and a slope let the series bridge a stretch."""
        _, start, stop, *_ = event
        if fades:  # to a half by the end
            surge = _delayed(np.exp2(np.arange(stop)[None] / (start - stop)), start)
            return [self._filtered(surge)[0]]
        box = _delayed(self._of_a_step, start) - _delayed(self._of_a_step, stop)
        if event.kind == SHIFT or stop - start == 1:
            return [box]
        ramp = np.zeros((1, self.y.size))
        ramp[0, start:stop] = np.linspace(-1, 1, stop - start)
        return [box, self._filtered(ramp)[0]]

    def _filled(self, events: Sequence[Event], kept: Mask) -> Array:
        """Put the regression line where values are set aside, and bridge the gaps."""
        if kept.all():
            return self.z
        time = np.arange(kept.size)
        rows = np.vstack([self.rows, *(time >= one.start for one in events if one.kind == SHIFT)])
        known = rows[:, kept]
        gram = known @ known.T + 1e-6 * np.eye(len(rows))
        line = np.linalg.solve(gram, known @ self.z[:, kept].T).T @ rows
        bridges = np.array([interpolate(row) for row in np.where(kept, self.z - line, np.nan)])
        return line + bridges * (kept | ~self.seen)

    def _resolution(self, kept: Mask) -> Array:
        """Return a floor for the errors' size on each scale, as repeats would draw it to 0."""
        return self._move * np.sqrt(np.mean(np.diff(self.y[kept]) == 0)) / 2 + 1e-7

    def _noise(self, start: int = 0, stop: int = 0) -> Array:
        """Return the errors' size on each scale without these rows. No other event can lower it."""
        if (start, stop) not in self._noises:
            kept = self.seen.copy()
            kept[start:stop] = False
            e = _without(self._filtered(self._filled((), kept)).swapaxes(0, 1), self.basis)
            spare = (self.spare - np.sum(self.seen & ~kept)).clip(1)
            each = _robust_size(e[..., kept]) * np.sqrt(kept.sum() / spare)[:, None]
            self._noises[start, stop] = np.maximum(
                each.min(axis=0)[:, None], self._resolution(kept)
            )
        return self._noises[start, stop]

    def _own_law(self, event: Event, observed: Array, apart: Array, kept: Mask) -> Array:
        """Return the log density of a stretch's values after its first.

        They are a noise or a walk of their own, which gains nothing by being quiet. An episode is
        excused for moves that are small beside its distance from the rest. A run of one value is
        as unlikely as repeats are rare elsewhere.
        """
        if not (count := observed.shape[-1] - 1):
            return np.zeros(1)
        ways = np.diff(observed), np.diff(apart), apart - apart.mean(axis=-1, keepdims=True)
        spread = np.maximum(_FAR * self._noise(), self.z[:, kept].std(axis=1, keepdims=True))
        far = np.abs(apart) / spread[..., None] * (event.kind == EPISODE)
        far = np.maximum(far[..., 1:], far[..., :-1]).clip(1)
        size = np.min([np.mean(np.abs(one[..., -count:]) / far, axis=-1) for one in ways], axis=0)
        least = 0.85 * np.maximum(self._noise(), self._noise(event.start, event.stop))
        each = 1 + np.log(2 * np.maximum(size, least))  # Laplace's entropy
        each += count / kept.size * (event.kind == EPISODE)  # which is the exception, not the rule
        if not np.ptp(observed[0]):
            others = np.delete(self.y, slice(event.start, event.stop))
            each += np.log((np.sum(np.diff(others) == 0) + 2) / (others.size + 1))
        return -count * each - 2.0

    def _log_size_prior(self, size: Array, kind: str) -> Array:
        """Return the prior of sizes in standard deviations, whose last axis goes by filter.

        Where shocks last, events that pass are rare, and a shift must be larger to be no shock.
        """
        if kind in (OUTLIER, EPISODE):
            return log_size_density(size, kind) + self.lasting * np.log(_PASSING)
        stretch = 1 + 1.5 * self.lasting
        return log_size_density(size / stretch, kind) - np.log(stretch)

    def _regressed(self, filled: Array, each: list[list[Array]]) -> tuple[Array, ...]:
        """Return the errors, the shapes made orthonormal, their log lengths and their effects."""
        e = _without(self._filtered(filled).swapaxes(0, 1) * self.seen, self.basis)
        rows = np.reshape([row for own in each for row in own], (-1, *self.pi.shape))
        rows = _without(rows.swapaxes(0, 1) * self.seen, self.basis)
        shapes, logs = _orthonormal(rows)
        effects = np.linalg.solve(rows @ rows.mT + 1e-9 * np.eye(rows.shape[1]), rows @ e.mT)
        return _without(e, shapes).swapaxes(0, 1), shapes, logs, np.asarray(effects.T, float)

    def _refined(self, e: Array, kept: Mask) -> tuple[Array, Array]:
        """Take one Gauss-Newton step in each filter's memory and first lags, and say its price.

        In a long series, events would otherwise make up for the gaps between the filters.
        """
        most = _FAR * _robust_size(e[..., kept])[..., None]  # so that no event steers the step
        own, n = e.clip(-most, most) * kept, kept.size
        slopes = np.zeros((*e.shape[:2], 3, n))
        slopes[..., 0, :] = fft.irfft(fft.rfft(own, self._size) * self._of_memory, self._size)[
            ..., :n
        ]
        slopes[..., 1, 1:], slopes[..., 2, 2:] = own[..., :-1], own[..., :-2]
        slopes *= kept * _LEEWAY
        variance = np.mean(own**2, axis=-1)[..., None, None] + 1e-30
        precision = slopes @ slopes.mT / variance + np.eye(3)
        scores = slopes @ own[..., None] / variance
        step = np.linalg.solve(precision, scores)
        price = np.linalg.slogdet(precision)[1] + np.sum(step**2, axis=(-2, -1))
        return e - (step.mT @ slopes)[..., 0, :], price / 2

    def _shift(self, event: Event, filled: Array, effects: Array, sd: Array) -> _Effect:
        size, first = effects[:, 0] / sd, filled[:, None, event.start : event.start + 12]
        # Taking logarithms must not make a huge lasting change look modest.
        density = self._log_size_prior(np.abs(size).max(axis=0), SHIFT) - np.log(sd)
        # Where shocks pass, a level that has yet to hold is suspect.
        density -= (1 - self.lasting) * 2.0 / (event.stop - event.start)
        return _Effect(density, size, first - effects[:, 0, :, None])

    def _stretch(
        self, event: Event, filled: Array, effects: Array, sd: Array, kept: Mask
    ) -> _Effect:
        span = slice(event.start, event.stop)
        bridge = np.vander(np.linspace(-1, 1, event.stop - event.start), effects.shape[1], True)
        usual = filled[:, None, span] - (bridge @ effects).mT
        observed = self.z[:, None, span][..., self.seen[span]]
        apart = observed - usual[..., self.seen[span]]
        size = np.sqrt(np.mean(apart**2, axis=-1)) / sd
        density = self._log_size_prior(size, event.kind) - np.log(sd)
        return _Effect(density + self._own_law(event, observed, apart, kept), size, usual)

    def explain(self, events: Sequence[Event], surge: Event | None = None) -> Explanation | None:
        """Return the series under these events, unless they leave too few values that move.

        The shift that is named as a ``surge`` is taken for a run of shocks, which dies away.
        """
        kept = self.seen.copy()
        for one in events:
            kept[one.start : one.stop] &= one.kind == SHIFT
        spare = self.spare - np.sum(self.seen & ~kept) - sum(one.kind == SHIFT for one in events)
        if min(spare.min(), np.count_nonzero(np.diff(self.y[kept]))) < 4:
            return None
        filled = self._filled(events, kept)
        each = [self._shapes(one, one == surge) for one in events]
        rough, shapes, logs, coefficients = self._regressed(filled, each)
        e, price = self._refined(rough, kept)
        squares, least = (e * e).sum(axis=-1), self._resolution(kept)
        sd = np.maximum(np.sqrt(squares / spare), least)
        normal = self.jacobian[:, None] - self.charge - price - squares / sd**2 / 2
        normal -= spare * (np.log(sd) + _ENTROPY - 0.5)
        effects, row = [], 0
        for one, own in zip(events, map(len, each), strict=True):
            fitted = one, filled, coefficients[:, row : row + own], sd
            effects.append(
                self._shift(*fitted) if one.kind == SHIFT else self._stretch(*fitted, kept)
            )
            normal += effects[-1].log_density - logs[:, row] * (own == 1)
            row += own

        if surge:  # under the other filters, shocks pass too soon for that, or never
            normal[:, ~self.fading] = -np.inf
        best, scores = self._under_student_laws(normal, e[..., kept], least, spare)
        evidence, y, found = float(log_sum(scores)), self.data.copy(), []
        weights = np.exp(scores - evidence)
        for one, effect in zip(events, effects, strict=True):
            usual = weights @ [
                self._data(s, effect.usual[s, f]) for s, f in zip(*best, strict=True)
            ]
            span = slice(one.start, one.start + usual.size)
            apart = (self.data[span] - usual)[self.seen[span]]
            found.append(one._replace(size=float(apart.sum() / max(apart.size, 1))))
            y[span] = np.where(kept[span], y[span], usual)
        sigmas = [float(weights @ np.abs(effect.size[best])) for effect in effects]
        white = not self.pi[best[1][scores.argmax()], 1:].any()
        return Explanation(tuple(found), sigmas, evidence, y, white, normal, rough, shapes, kept)

    def _data(self, scale: int, z: Array) -> Array:
        return self.size * self.scales[scale].inverse(self.centre[scale] + self.unit[scale] * z)

    def _under_student_laws(
        self, normal: Array, e: Array, least: Array, spare: Array
    ) -> tuple[tuple[Any, ...], Array]:
        """Return the best pilots, and their log marginal likelihoods with the tail fitted."""
        n = e.shape[-1]
        rms = np.maximum(np.sqrt(np.mean(e * e, axis=-1)), least)
        # A robust size ranks them much as the Student laws would.
        robust = np.maximum(_robust_size(e), least)
        excess = np.log(rms / robust).clip(0)
        rank = normal + spare * excess
        best = np.unravel_index(np.argsort(-rank, axis=None)[:_FINALISTS], rank.shape)
        e, rms = e[best], rms[best]
        plain = -n * (np.log(rms) + _ENTROPY - 0.5) - (e * e).sum(axis=1) / rms**2 / 2
        plain += ((n - spare) * excess)[best]  # errors that the regression has used up gain nothing
        return best, normal[best] + student_evidence(e, least[best[0]]) - plain

    @cached_property
    def _responses(self) -> tuple[Array, Array]:
        """Return the transforms of a filtered pulse and step, and each date's sum of squares."""
        both = np.array([self.pi, self._of_a_step])
        transforms = fft.rfft(both, self._size).conj()
        squares = (both**2).cumsum(axis=-1)[..., ::-1]
        # A step is much like a constant and a trend, but not like the other regressors.
        return transforms, squares - (self._products(self.basis[:, :2], transforms) ** 2).sum(1)

    def _products(self, rows: Array, transforms: Array) -> Array:
        """Return the rows' products with each shape at each date; ``rows`` go by filter first."""
        both = fft.rfft(rows, self._size).swapaxes(0, 1) * transforms[:, None]
        return fft.irfft(both, self._size)[..., : self.y.size]

    def log_bayes_factors(self, given: Explanation) -> Array:
        """Return the evidence for a further outlier, and for a shift, at every date at once.

        It assumes normal errors, so it overstates what ``explain`` will find.
        """
        transforms, squares = self._responses
        left = squares - (self._products(given.shapes, transforms) ** 2).sum(axis=1)
        left = left.clip(1e-6)[:, None]
        products = self._products(given.errors.swapaxes(0, 1), transforms)
        spare = max(given.kept.sum() - self.basis.shape[1], 1)
        sd = np.sqrt(np.sum(given.errors**2, axis=-1, keepdims=True) / spare)
        sd = np.maximum(sd, self._resolution(given.kept)[..., None])
        shrinks = (1 - products**2 / left / (spare * sd**2)).clip(1e-12)
        sizes = products / left / sd / np.sqrt(shrinks)
        each = given.normal[..., None] - log_sum(given.normal) + _ENTROPY - 0.5
        each = each - (spare * np.log(shrinks) + np.log(left)) / 2
        for one, size, kind in zip(each, sizes, (OUTLIER, SHIFT), strict=True):
            one += self._log_size_prior(size.mT, kind).mT
        return np.where(given.kept, log_sum(each.reshape(2, -1, self.y.size), axis=1), -np.inf)


def _robust_size(e: Array) -> Array:
    """Return a standard deviation from the errors' square roots, which a few cannot swamp."""
    return 1.48 * np.sqrt(np.abs(e)).mean(axis=-1) ** 2


def _orthonormal(rows: Array) -> tuple[Array, Array]:
    """Return each filter's rows made orthonormal in turn, and the logarithms of their lengths."""
    gram = rows @ rows.swapaxes(1, 2)
    ridge = 1e-10 * np.einsum("fkk->fk", gram) + 1e-12  # a row that adds nothing becomes 0
    factor = np.linalg.cholesky(gram + ridge[..., None] * np.eye(rows.shape[1]))
    return np.linalg.inv(factor) @ rows, np.log(np.einsum("fkk->fk", factor))


def _without(rows: Array, basis: Array) -> Array:
    return rows - rows @ basis.swapaxes(1, 2) @ basis
