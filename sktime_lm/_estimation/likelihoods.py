"""Maximise each likelihood for a batch of series, from given starts."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy import fft

from sktime_lm._kernels import exact, qml, whittle
from sktime_lm._kernels.bank import bank_for, make_bank
from sktime_lm._kernels.layout import Array, Layout, Mask
from sktime_lm._kernels.optimiser import Search
from sktime_lm._models.spec import Spec

_ROOT = 0.999  # the largest partial correlation of any lag polynomial
_MEAN_ROOT = 0.9999
_harmonics = lru_cache(maxsize=8)(whittle.harmonics)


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


def bounds(spec: Spec) -> tuple[Array, Array]:
    """Return the bounds on the coded parameters."""
    at = spec.layout
    lower, upper = np.full(at.size, -_ROOT), np.full(at.size, _ROOT)
    lower[: at.c], upper[: at.c] = -_MEAN_ROOT, _MEAN_ROOT
    lower[: at.d], upper[: at.d] = -1e12, 1e12
    lower[at.d], upper[at.d] = spec.d_range
    # The search sees alpha * d_vol, so a free alpha needs d_vol above zero.
    lower[at.c : at.phi] = 1e-8, 1e-4 * spec.variance.free_alpha, 0.0
    upper[at.c : at.phi] = 1e12, 1.0, 3.0
    return lower, upper


def _search(spec: Spec, free: Mask, tight: bool) -> Search:
    return Search(free, *bounds(spec), 1e-10 if tight else 1e-4)


def _shape_only(spec: Spec) -> Mask:
    """Free ``d`` and the ARMA terms; the regression and variance are concentrated out."""
    free, at = spec.free.copy(), spec.layout
    free[: at.d] = free[at.c :] = False
    return free


def _table(n: int, at: Layout) -> Array:
    return _harmonics(n, at._replace(skip=0))


def maximise_whittle(spec: Spec, u: Array, starts: Array, tight: bool) -> Optima:
    """Fit ``d`` and the ARMA terms to deviations ``u``."""
    out, u = Optima.starting_at(starts), u[:, spec.lead :]
    n, at = u.shape[1], spec.layout
    table = _table(n, at)
    transform = fft.rfft(u)[:, 1 : table.shape[1] + 1]
    periodograms = (transform.real**2 + transform.imag**2) / n + 1e-30
    search = _search(spec, _shape_only(spec), tight)
    whittle.fit_whittle(out.thetas, at, search, periodograms, table, *out[1:])
    return out


def maximise_exact(spec: Spec, design: Array, w: Array, starts: Array, tight: bool) -> Optima:
    """Fit the whole mean by the exact Gaussian likelihood."""
    out, at = Optima.starting_at(starts), spec.layout
    search = _search(spec, _shape_only(spec), tight)
    exact.fit_exact(out.thetas, at, search, w, design, _table(w.shape[1], at), *out[1:])
    return out


def maximise_conditional(
    spec: Spec, design: Array, w: Array, starts: Array, tight: bool, free: Mask
) -> Optima:
    """Fit the ``free`` parameters by the conditional Gaussian quasi-likelihood."""
    out, at = Optima.starting_at(starts), spec.layout
    free = free.copy()
    free[at.c] &= at.lags > 0
    banks = bank_for(w.shape[1], tight), make_bank(at.lags, tight)
    qml.fit_qml(out.thetas, at, _search(spec, free, tight), w, design, *banks, *out[1:])
    return out
