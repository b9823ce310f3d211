"""What the observed values say about the unobserved ones between them.

Given the model, the shocks are linear in the missing values. So those values have a
mean and a precision matrix, as the coefficients of dummy variables would.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import fft, sparse
from scipy.linalg import cho_solve, cholesky, solve_triangular
from scipy.signal import lfilter
from scipy.sparse.linalg import LinearOperator, cg, splu

from sktime_lm._kernels.arrays import Array, Integers
from sktime_lm._models import process
from sktime_lm._models.spec import Spec
from sktime_lm._models.working import difference
from sktime_lm._progress import tick

_FEW = 50  # gaps, up to which the dense precision is the quicker
_NEAR = 32  # lags


def interpolate(y: Array) -> Array:
    """Join the observed values with straight lines."""
    seen = ~np.isnan(y)
    if seen.all():
        return y.copy()
    return np.where(seen, y, np.interp(np.arange(y.size), np.flatnonzero(seen), y[seen]))


def _level_filter(spec: Spec, theta: Array, length: int) -> Array:
    """Return the effect of a unit change in one level on the shocks from then on."""
    pulse = difference(spec, np.eye(1, spec.lost + length, spec.lost)[0])
    bare = replace(spec, presample_weight=0.0, hold_back=0)
    return process.whiten(bare, theta[None], pulse[None], fine=True)[0]


@dataclass(frozen=True, eq=False)
class Gaps:
    """The missing values' positions and distribution, in working units.

    Their precision is a dense matrix, which only intervals and the likelihood need whole.
    With many gaps, a fit solves with it by conjugate gradients.
    """

    positions: Integers
    pi: Array  # the effect of a level on the shocks from then on
    weight: Array  # each shock's precision
    prior: Array  # each gap's own precision
    errors: Array  # the shocks at the provisional values

    @classmethod
    def of(
        cls, spec: Spec, theta: Array, positions: Integers, n: int, e: Array, h: Array
    ) -> "Gaps":
        """Describe the gaps, given the last shocks and variances of a filled series."""
        first = n - e.size
        # A value that the likelihood conditions on is otherwise hardly pinned down.
        prior, skipped = (positions < first) / h.mean(), np.zeros(first)
        pi = _level_filter(spec, theta, n)
        return cls(positions, pi, np.r_[skipped, 1 / h], prior, np.r_[skipped, e])

    @cached_property
    def _transform(self) -> tuple[int, Array]:
        size = fft.next_fast_len(2 * self.pi.size, real=True)
        return size, fft.rfft(self.pi, size)

    def _correlated(self, scores: Array) -> Array:
        """Turn derivatives in the shocks into derivatives in the levels."""
        size, forwards = self._transform
        return fft.irfft(fft.rfft(scores, size) * forwards.conj(), size)[: self.pi.size]

    def _pulled_back(self, scores: Array) -> Array:
        """Do the same for the missing levels alone."""
        return self._correlated(scores)[self.positions]

    @property
    def _apart(self) -> bool:
        """Whether each gap stands alone, as under the constant mean of returns."""
        return not self.pi[1:].any()

    @cached_property
    def factor(self) -> Array:
        """The lower Cholesky factor of the precision."""
        n = self.pi.size
        precision, row = np.empty((self.positions.size, self.positions.size)), np.zeros(0)
        # Under one variance, the row of a gap that follows another differs by the last shock alone.
        steady = np.flatnonzero(np.r_[True, self.weight != self.weight[-1]])[-1]
        for i, t in enumerate(self.positions):
            if i and self.positions[i - 1] == t - 1 >= steady:
                row = row[:-1] - self.weight[-1] * self.pi[n - t] * self.pi[n - t : 0 : -1]
            else:
                row = self._correlated(self.weight * np.r_[np.zeros(t), self.pi[: n - t]])[t:]
            precision[i:, i] = precision[i, i:] = row[self.positions[i:] - t]
            tick()
        precision[np.diag_indices(self.positions.size)] += self.prior
        return cholesky(precision, lower=True)

    def _times_precision(self, x: Array) -> Array:
        (size, forwards), levels = self._transform, np.zeros(self.pi.size)
        levels[self.positions] = x
        shocks = fft.irfft(fft.rfft(levels, size) * forwards, size)[: levels.size]
        return self._pulled_back(self.weight * shocks) + self.prior * x

    @cached_property
    def _roughly_solve(self) -> Callable[[Array], Array]:
        """Solves with the precision that the filter's first lags give, which is sparse."""
        n, count = self.pi.size, self.positions.size
        lags = np.arange(min(_NEAR, n))
        rows, columns = (
            (self.positions[:, None] + lags).ravel(),
            np.repeat(np.arange(count), lags.size),
        )
        effects = sparse.csr_array(
            (np.tile(self.pi[lags], count), (rows, columns)), (n + lags.size, count)
        )[:n]
        precision = effects.T @ sparse.diags(self.weight) @ effects + sparse.diags(self.prior)
        return splu(sparse.csc_array(precision), "NATURAL").solve

    def _solve(self, scores: Array) -> Array:
        if self._apart:
            return scores / (self.weight[self.positions] + self.prior)
        if scores.size > _FEW:
            exact, rough = (
                LinearOperator((scores.size, scores.size), work, dtype=float)
                for work in (self._times_precision, self._roughly_solve)
            )
            found, unfinished = cg(exact, scores, rtol=1e-11, maxiter=scores.size // 2, M=rough)
            if not unfinished:
                return found
        return cho_solve((self.factor, True), scores)

    @cached_property
    def shift(self) -> Array:
        """From the provisional values to their mean."""
        return -self._solve(self._pulled_back(self.weight * self.errors))

    def drawn(self, rng: np.random.Generator) -> Array:
        """Draw the missing values, as ``shift`` gives their mean."""
        z = rng.standard_normal(self.positions.size)
        if self._apart:
            return self.shift + z / np.sqrt(self.weight[self.positions] + self.prior)
        if z.size <= _FEW:
            return self.shift + solve_triangular(self.factor, z, lower=True, trans="T")
        # The noise in these scores has the precision as its covariance, so one solve does both.
        shocks = np.sqrt(self.weight) * rng.standard_normal(self.weight.size)
        scores = self._pulled_back(shocks - self.weight * self.errors)
        return self._solve(scores + np.sqrt(self.prior) * z)

    def loadings(self, spec: Spec, theta: Array, n: int, horizon: int) -> Array:
        """Return the effect of each independent unit of error in the gaps on the future levels."""
        pi = _level_filter(spec, theta, n + horizon)
        if not pi[1:].any():
            return np.zeros((0, horizon))
        carried = pi[(n - self.positions)[:, None] + np.arange(horizon)]
        effects = -lfilter([1.0], pi[:horizon], carried)
        return solve_triangular(self.factor, effects, lower=True)

    @property
    def log_volume(self) -> float:
        """What integrating the gaps out adds to the log-likelihood at their mean."""
        own = self.weight[self.positions] + self.prior
        roots = np.sqrt(own) if self._apart else np.diag(self.factor)
        return float(np.sum(0.5 * np.log(2 * np.pi) - np.log(roots)))
