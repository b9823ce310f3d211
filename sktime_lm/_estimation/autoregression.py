"""Long autoregressions: Yule-Walker fits, and orders by AIC."""

import numpy as np
from scipy import fft

from sktime_lm._kernels.arrays import Array
from sktime_lm._kernels.roots import largest_root
from sktime_lm._models.model import penalty


def longest_order(n: int, fractional: bool) -> int:
    """Return the dissertation's largest AR order: 22 at n = 500, or 36 if fractional."""
    return min(round(np.log(n) ** (1.962 if fractional else 1.7)), n // 10)


def yule_walker(u: Array, most: int) -> tuple[Array, Array]:
    """Return each row's AR coefficients, of the order that AIC picks, and variance.

    The coefficients are padded with zeros to ``most``.
    """
    rows, n = u.shape
    size = fft.next_fast_len(n + most, real=True)
    gamma = fft.irfft(np.abs(fft.rfft(u, size)) ** 2, size)[:, : most + 1] / n
    ar, variance = np.zeros((rows, most)), gamma[:, 0] + 1e-300
    chosen, chosen_variance, score = ar.copy(), variance.copy(), n * np.log(variance)
    for k in range(most):
        partial = (gamma[:, k + 1] - np.einsum("ij,ij->i", ar[:, :k], gamma[:, k:0:-1])) / variance
        ar[:, :k] -= partial[:, None] * ar[:, :k][:, ::-1]
        ar[:, k] = partial
        variance = variance * (1 - partial**2)
        aic = n * np.log(variance) + 2 * (k + 1)
        better = aic < score
        chosen[better], chosen_variance[better], score[better] = (
            ar[better],
            variance[better],
            aic[better],
        )
    return chosen, chosen_variance


def lagged(u: Array, most: int) -> Array:
    """Return rows ``[u[t - 1], ..., u[t - most], u[t]]``."""
    return np.array([u[most - lag : u.size - lag] for lag in (*range(1, most + 1), 0)]).T


def stationary_least_squares(u: Array, order: int) -> Array:
    """Return the AR coefficients by least squares, with any root past 0.99 pulled back."""
    rows = lagged(u, order)
    slopes = np.linalg.lstsq(rows[:, :-1], rows[:, -1], rcond=None)[0].astype(float)
    root = largest_root(slopes)
    return slopes if root <= 0.99 else slopes * (0.99 / root) ** np.arange(1, order + 1)


def weighted_order(u: Array, most: int, h: Array, criterion: str = "aic") -> int:
    """Return the best AR order for ``u[most:]``, whose shocks have variances ``h``.

    Without the weights, bursts of volatility pass for autocorrelation.
    """
    rows = lagged(u, most) / np.sqrt(h)[:, None]
    last = np.asarray(np.linalg.qr(rows, mode="r"))[:, -1]
    squares = np.cumsum(last[::-1] ** 2)[::-1] + 1e-300
    charges = [penalty(criterion, p, h.size) for p in range(most + 1)]
    return int(np.argmin(h.size * np.log(squares) + charges))
