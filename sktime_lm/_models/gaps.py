"""What the observed values say about the unobserved ones between them.

Given the model, the shocks are linear in the missing values. So those values have a
mean and a precision matrix, as the coefficients of dummy variables would.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import fft
from scipy.linalg import cho_solve, cholesky, solve_triangular
from scipy.signal import lfilter

from sktime_lm._kernels.arrays import Array, Integers
from sktime_lm._models import process
from sktime_lm._models.spec import Spec


def interpolate(y: Array) -> Array:
    """Join the observed values with straight lines."""
    seen = ~np.isnan(y)
    return np.where(seen, y, np.interp(np.arange(y.size), np.flatnonzero(seen), y[seen]))


def _level_filter(spec: Spec, theta: Array, length: int) -> Array:
    """Return the effect of a unit change in one level on the shocks from then on."""
    pulse = np.r_[spec.differencing, np.zeros(length)][:length]
    bare = replace(spec, presample_weight=0.0, hold_back=0)
    return process.whiten(bare, theta[None], pulse[None], fine=True)[0]


@dataclass(frozen=True)
class Gaps:
    """The missing values' positions and distribution, in working units."""

    positions: Integers
    shift: Array  # from the provisional values to their mean
    factor: Array  # lower Cholesky factor of their precision

    @classmethod
    def of(
        cls, spec: Spec, theta: Array, positions: Integers, n: int, e: Array, h: Array
    ) -> "Gaps":
        """Solve for the gaps, given the last shocks and variances of a filled series."""
        first, size = n - e.size, fft.next_fast_len(2 * n, real=True)
        weight = np.r_[np.zeros(first), 1 / h]
        pi = _level_filter(spec, theta, n)
        backwards = fft.rfft(pi, size).conj()

        def pulled_back(series: Array) -> Array:
            return fft.irfft(fft.rfft(series * weight, size) * backwards, size)[positions]

        if pi[1:].any():
            precision = np.array([pulled_back(np.r_[np.zeros(t), pi[: n - t]]) for t in positions])
        else:  # under a constant mean, as for returns, each gap stands alone
            precision = np.diag(weight[positions])
        # A value that the likelihood conditions on is otherwise hardly pinned down.
        precision[np.diag_indices(positions.size)] += (positions < first) / h.mean()
        factor = cholesky(precision, lower=True)
        shift = -cho_solve((factor, True), pulled_back(np.r_[np.zeros(first), e]))
        return cls(positions, shift, factor)

    def deviations(self, z: Array) -> Array:
        """Turn standardised shocks, a row a gap, into deviations from the mean."""
        return solve_triangular(self.factor, z, lower=True, trans="T")

    def loadings(self, spec: Spec, theta: Array, n: int, horizon: int) -> Array:
        """Return the effect of each independent unit of doubt on the future levels."""
        pi = _level_filter(spec, theta, n + horizon)
        if not pi[1:].any():
            return np.zeros((0, horizon))
        carried = pi[(n - self.positions)[:, None] + np.arange(horizon)]
        effects = -lfilter([1.0], pi[:horizon], carried)
        return solve_triangular(self.factor, effects, lower=True)

    @property
    def log_volume(self) -> float:
        """What integrating the gaps out adds to the log-likelihood at their mean."""
        return float(np.sum(0.5 * np.log(2 * np.pi) - np.log(np.diag(self.factor))))
