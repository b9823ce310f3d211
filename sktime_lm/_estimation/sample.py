"""Working series, and what all the means that are fitted to them have in common."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import fft

from sktime_lm._kernels.arrays import Array
from sktime_lm._models.working import Design, regression


def _transforms(u: Array) -> Array:
    """Return each row's Fourier transform at 1 to ``n // 2`` cycles.

    At an awkward length a real transform costs as much as a complex one, which can carry two.
    """
    (count, n), half = u.shape, u.shape[1] // 2
    if count == 1 or fft.next_fast_len(n) == n:
        return fft.rfft(u)[:, 1:]
    sizes = np.sqrt(np.einsum("it,it->i", u, u))[:, None] + 1e-300  # or one might drown the other
    pairs = np.zeros((count - count // 2, n), complex)
    pairs.real, pairs.imag[: count // 2] = u[::2] / sizes[::2], u[1::2] / sizes[1::2]
    both = fft.fft(pairs, overwrite_x=True)
    ahead, mirrored = both[:, 1 : half + 1], both[:, : n - half - 1 : -1].conj()
    found = np.empty((count, half), complex)
    found[::2], found[1::2] = ahead + mirrored, -1j * (ahead - mirrored)[: count // 2]
    return found * (sizes / 2)


@dataclass(frozen=True, eq=False)
class Sample:
    """``w`` has a row a series: one that serves every start of a search, or one for each."""

    w: Array
    design: Design
    initial_step: int  # as in ``Spec``; least squares and the periodogram leave it out

    @cached_property
    def coefficients(self) -> Array:
        """Each series' regression by ordinary least squares."""
        rows, w = self.design.mean[:, self.initial_step :], self.w[:, self.initial_step :]
        if not len(rows):
            return np.zeros((len(w), 0))
        return np.linalg.solve(np.einsum("jt,kt", rows, rows), np.einsum("kt,it->ki", rows, w)).T

    def least_squares(self, thetas: Array) -> Array:
        """Set the regression to those coefficients."""
        thetas[:, : len(self.design.mean)] = self.coefficients
        return thetas

    def deviations(self, thetas: Array) -> Array:
        """Return what each row's regression leaves."""
        return self.w - regression(thetas, self.design)

    def periodograms_about(self, thetas: Array) -> Array:
        """Return those of the deviations, at 1 to ``n // 2`` cycles in the sample."""
        u = self.deviations(thetas)[:, self.initial_step :]
        transform = _transforms(u)
        return (transform.real**2 + transform.imag**2) / u.shape[1] + 1e-30

    @cached_property
    def periodograms(self) -> Array:
        """Those about the least squares line."""
        return self.periodograms_about(self.coefficients)
