"""Returns as common factors and remainders, and the way back.

The *series* are the principal components, if any, and then the holdings. The factors ``f`` are
some of them. Each series has a *part* of its own, which gets a volatility model:

    series_t = now f_t + before f_{t-1} + part_t

A factor loads only on the factors that precede it, so its part is what they leave of it.
"""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from sktime_lm._kernels.arrays import Array, Integers, Mask

_WILD = 15.0  # times the size of that day's usual return, each in its own holding's units
_LEAST_INFORMATION = 0.25  # for a component, as a share of what its best holding gives


def wild(standardised: Array) -> Mask:
    """Mark the returns that dwarf their day's others, as a takeover, a split or a typo does."""
    sizes = np.abs(standardised)
    middle = (np.sum(~np.isnan(sizes), axis=1, keepdims=True) - 1).clip(0) // 2
    usual = np.take_along_axis(np.sort(sizes, axis=1), middle, axis=1)
    return sizes > _WILD * np.fmax(usual, 1.0)


def lagged(factors: Array) -> Array:
    """Return each step's previous factors. A market that was closed brought no news."""
    return np.nan_to_num(np.vstack([np.zeros_like(factors[:1]), factors[:-1]]))


@dataclass(frozen=True, eq=False)
class Components:
    """Principal components, read from whichever holdings a day has."""

    scales: Array  # each holding's usual size
    shares: Array  # how fully each counts, from 0 to 1
    directions: Array  # a row a holding, a column a component
    units: Array  # which give each component the size of a return

    def _projected(self, x: Array, used: Mask) -> tuple[Array, Array]:
        """Regress each row on the directions. Return the slopes, and each value's leverage."""
        V, count = self.directions, self.units.size
        outer = (V[:, :, None] * V[:, None, :]).reshape(len(V), -1)
        gram = (used @ outer).reshape(-1, count, count)
        known = np.linalg.eigvalsh(gram)[:, 0] > _LEAST_INFORMATION * (V**2).max(axis=0).min()
        inverse = np.full(gram.shape, np.nan)
        inverse[known] = np.linalg.inv(gram[known])
        slopes = np.einsum("tjk,tk->tj", inverse, np.where(used, x, 0.0) @ V)
        return slopes, used * (inverse.reshape(len(x), -1) @ outer.T)

    def series(self, returns: Array) -> Array:
        """Return the components and then the holdings, a row a time."""
        if not self.units.size:
            return returns
        x, seen = returns / self.scales, ~np.isnan(returns)
        found, leverage = self._projected(x * self.shares, seen & ~wild(x))
        if (lost := np.isnan(found[:, 0])).any():  # then a wild value is all there is to go by
            found[lost], leverage[lost] = self._projected(x[lost] * self.shares, seen[lost])
        # On a day when a holding sets the components almost alone, its remainder cannot be told.
        usual = self._projected(x[:1], np.ones_like(seen[:1]))[1]
        alone = 1 - leverage < (1 - usual) / 2 - 1e-9
        return np.hstack([found * self.units, np.where(alone, np.nan, returns)])


@dataclass(frozen=True, eq=False)
class Factors:
    """The loadings have a row a series and a column a factor."""

    components: Components
    rows: Integers  # the factors' places among the series
    now: Array
    before: Array
    exact: Mask  # the series that the factors explain in full, which have no part

    @property
    def holdings(self) -> slice:
        """The holdings' places among the series."""
        return slice(self.components.units.size, None)

    def parts(self, series: Array) -> Array:
        """Return what the loadings leave of each series, a row a time."""
        f = series[:, self.rows]
        parts = series - np.nan_to_num(f) @ self.now.T - lagged(f) @ self.before.T
        return np.where(np.isnan(f) @ (self.now.T != 0), np.nan, parts)

    @property
    def impacts(self) -> Array:
        """How far each factor's part moves each other series in the same step."""
        return self.now @ np.linalg.inv(np.eye(self.rows.size) - self.now[self.rows])

    def joined(self, parts: Array, previous: Array) -> Array:
        """Return one step's series from its parts and the previous factors, a column a path."""
        own = parts + self.before @ previous
        return own + self.impacts @ own[self.rows]

    @property
    def feedback(self) -> Array:
        """The factors' slopes on their previous values."""
        return self.joined(np.zeros_like(self.before), np.eye(self.rows.size))[self.rows]

    def volatility(self, sigma: Array, correlations: Array) -> Array:
        """Return the series' volatility from their parts', with axes for series, steps and paths.

        ``correlations`` has axes for the parts, the factors' parts and the steps.
        """
        b, common = self.impacts, sigma[self.rows]
        shared = np.einsum("ik,il,klt,ktp,ltp->itp", b, b, correlations[self.rows], common, common)
        crossed = np.einsum("ik,ikt,ktp->itp", b, correlations, common)
        return np.sqrt((sigma**2 + 2 * sigma * crossed + shared).clip(0))

    def for_holdings(self, places: Integers) -> Self:
        """Return the same factors for the holdings at ``places``. A new one, at -1, has zeros."""
        old, first = self.components, self.holdings.start
        rows = np.r_[np.arange(first), np.where(places < 0, -1, places + first)]

        def taken(values: Any, at: Integers) -> Any:
            return np.concatenate([values, np.zeros_like(values[:1])])[at]

        components = replace(
            old,
            scales=taken(old.scales, places),
            shares=taken(old.shares, places),
            directions=taken(old.directions, places),
        )
        moved = np.array([rows.tolist().index(row) for row in self.rows])
        now, before, exact = (taken(one, rows) for one in (self.now, self.before, self.exact))
        return type(self)(components, moved, now, before, exact)
