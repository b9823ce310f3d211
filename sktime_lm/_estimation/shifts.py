"""The evidence for more level shifts in a series that may have long memory.

As for the events, a step goes through the model's filter, and the one-step errors are regressed on
it at every date at once (Chen and Liu 1993). The model is then estimated again beside the step.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import fft
from scipy.special import softmax

from sktime_lm._estimation.likelihoods import maximise_conditional
from sktime_lm._kernels.arrays import Array, Integers
from sktime_lm._models import process
from sktime_lm._models.events import steps
from sktime_lm._models.spec import Spec
from sktime_lm._models.working import Design, regression

_BURN_IN, _GRID = 500, 61
_CHARGE = 8.0  # for each shift after the first: about what chance adds to the likelihood ratio
_STARTS = [(0.2, 0.0, 0.0), (0.0, 0.95, -0.85), (0.0, 0.8, 0.0)]  # (d, first AR, first MA)


class Proposal(NamedTuple):
    """For each series, the best date for a further shift, and the likelihood ratio statistic."""

    dates: Integers
    ratios: Array


@dataclass(frozen=True)
class ShiftModel:
    """An ARFIMA(p, d, q) of ``n`` values whose level steps at ``dates``; a row is a series."""

    n: int
    p: int
    q: int
    largest_d: float
    dates: tuple[int, ...] = ()

    @cached_property
    def spec(self) -> Spec:
        """The model, with the steps as its regressors."""
        # A negative d beside a step would fit any slow swing, and so cost the test its power.
        plain = Spec(d_range=(0.0, self.largest_d), p=self.p, q=self.q, presample_weight=1.0)
        return replace(plain, regressors=len(self.dates))

    @cached_property
    def design(self) -> Design:
        """The constant and the steps."""
        return Design(steps((0, *self.dates), 0, self.n), np.zeros((0, self.n)))

    def with_shifts(self, *dates: int) -> "ShiftModel":
        """Return this model with more steps, whose sizes are its last coefficients."""
        return replace(self, dates=(*self.dates, *dates))

    def _search(self, w: Array, starts: Array) -> tuple[Array, Array]:
        found = maximise_conditional(self.spec, self.design, w, starts, False, self.spec.free)
        return found.thetas, found.values

    def fit(self, w: Array) -> tuple[Array, Array]:
        """Return each row's parameters and minus its log-likelihood, from the best start."""
        layout, each = self.spec.layout, []
        starts = np.tile(self.spec.blank(), (len(w), 1))
        starts[:, : layout.d] = np.linalg.lstsq(self.design.mean.T, w.T, rcond=None)[0].T
        for d, ar, ma in _STARTS[: 1 + bool(self.p) * (1 + bool(self.q))]:
            starts[:, layout.d] = d
            starts[:, layout.plain.ar][:, :1], starts[:, layout.plain.ma][:, :1] = ar, ma
            each.append(self._search(w, starts))
        thetas, values = map(np.array, zip(*each, strict=True))
        best = values.argmin(axis=0), np.arange(len(w))
        return thetas[best], values[best]

    def errors(self, thetas: Array, w: Array) -> Array:
        """Return the one-step errors."""
        return process.whiten(self.spec, thetas, w - regression(thetas, self.design))

    def _filtered_design(self, thetas: Array) -> Array:
        """Return the constant and the steps under each row's filter, a column each."""
        rows = (np.tile(x, (len(thetas), 1)) for x in self.design.mean)
        return np.stack([process.whiten(self.spec, thetas, x) for x in rows], axis=2)

    def scan(self, thetas: Array, w: Array) -> Array:
        """Return by how much a further step at each date lowers the errors' sum of squares."""
        size = fft.next_fast_len(2 * self.n, real=True)
        filtered = self._filtered_design(thetas)
        step, basis = filtered[..., 0], np.linalg.qr(filtered)[0].mT
        e = process.whiten(self.spec, thetas, w)[:, None]
        rows = np.concatenate([e - e @ basis.mT @ basis, basis], axis=1)
        transforms = fft.rfft(rows, size) * fft.rfft(step, size).conj()[:, None]
        products = fft.irfft(transforms, size)[..., : self.n]
        left = (step**2).cumsum(axis=1)[:, ::-1] - (products[:, 1:] ** 2).sum(axis=1)
        return products[:, 0] ** 2 / left.clip(1e-9)

    def open_dates(self, shortest: int) -> Integers:
        """Return the dates that leave every level at least so many values."""
        apart = np.abs(np.arange(self.n) - np.array([0, *self.dates, self.n])[:, None])
        return np.flatnonzero(apart.min(axis=0) >= shortest)

    def _segmented(self, w: Array, shortest: int, count: int) -> Integers:
        """Return each row's further dates by binary segmentation, or 0 where there is no room.

        That is the scan without a filter, where partial sums do the work.
        """
        time, sums = np.arange(self.n + 1), np.pad(w.cumsum(axis=1), [(0, 0), (1, 0)])
        edges = np.tile(np.isin(time, [0, *self.dates, self.n]), (len(w), 1))
        found = np.zeros((len(w), count), np.int64)
        for dates in found.T:
            start = np.maximum.accumulate(time * edges, axis=1)
            stop = np.minimum.accumulate(np.where(edges, time, self.n)[:, ::-1], axis=1)[:, ::-1]
            before, after = time - start, stop - time
            first, last = (np.take_along_axis(sums, end, 1) for end in (start, stop))
            contrast = after * (sums - first) - before * (last - sums)
            gains = contrast**2 / (1.0 * before * after * (before + after)).clip(1)
            dates[:] = np.where(np.minimum(before, after) >= shortest, gains, -1.0).argmax(axis=1)
            edges[np.arange(len(w)), dates] = True
        return found

    def _value_beside(self, dates: Integers, thetas: Array, w: Array) -> Array:
        """Return minus each row's log-likelihood with steps at its own further ``dates``."""
        values, (sets, which) = np.empty(len(w)), np.unique(dates, axis=0, return_inverse=True)
        for i, own in enumerate(sets):
            rows, new = which.ravel() == i, own[own > 0].tolist()
            starts = np.insert(thetas[rows], [self.spec.layout.d] * len(new), 0.0, axis=1)
            values[rows] = self.with_shifts(*new)._search(w[rows], starts)[1]
        return values

    def propose(self, w: Array, shortest: int, most: int) -> Proposal:
        """Find each row's best further shift, and the evidence for up to ``most`` more."""
        (thetas, values), allowed = self.fit(w), self.open_dates(shortest)
        scanned = allowed[self.scan(thetas, w)[:, allowed].argmax(axis=1)]
        # Memory that stands in for several shifts hides each of them, so sets are tried as well.
        plain, dates = thetas.copy(), self._segmented(w, shortest, most)
        plain[:, self.spec.layout.d : -1] = 0.0
        trials = [(scanned[:, None], thetas)]
        trials += [(dates[:, :count], plain) for count in sorted({1, (most + 1) // 2, most})]
        scores = np.array(
            [
                2 * (values - self._value_beside(own, starts, w)) - _CHARGE * (own.shape[1] - 1)
                for own, starts in trials
            ]
        )
        return Proposal(np.where(scores.argmax(axis=0), dates[:, 0], scanned), scores.max(axis=0))

    def plausible(self, theta: Array, w: Array) -> tuple[Array, Array]:
        """Return one series' estimates at each d of a grid, and their probabilities.

        In a short series, d is biased downwards and trades off with the AR terms. Replicates from
        the best fit alone would then swing too little, and the test would reject too often.
        """
        at, free = self.spec.layout.d, self.spec.free.copy()
        starts, free[at] = np.tile(theta, (_GRID, 1)), False
        starts[:, at] = np.linspace(*self.spec.d_range, _GRID)
        found = maximise_conditional(
            self.spec, self.design, w, np.vstack([starts, theta]), False, free
        )
        # Integrating the levels out, as REML does, removes most of the bias.
        factors = np.linalg.qr(self._filtered_design(found.thetas), mode="r")
        logs = -found.values - np.log(np.abs(np.einsum("ikk->ik", factors))).sum(axis=1)
        return found.thetas, softmax(logs)

    def replicates(self, thetas: Array, e: Array, rng: np.random.Generator) -> Array:
        """Simulate a series for each row. Its shocks are ``e`` with random signs, in place."""
        z = np.hstack([rng.choice(e, (len(thetas), _BURN_IN)), np.tile(e, (len(thetas), 1))])
        z *= rng.choice([-1.0, 1.0], z.shape)
        z[thetas[:, self.spec.layout.d] >= 0.5, :_BURN_IN] = 0.0  # such a series has no past
        return process.colour(self.spec, thetas, z)[:, _BURN_IN:] + regression(thetas, self.design)
