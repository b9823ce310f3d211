"""Forecasts as skpro distributions."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy import special, stats
from skpro.distributions import Empirical, Normal

from sktime_lm._adapter.prediction import ranks
from sktime_lm._kernels.arrays import Array

_ALL = slice(None)


def _places(index: pd.Index, key: Any) -> Any:
    """Return the position or positions that pandas gives a label, or raise its ``KeyError``."""
    if isinstance(key, pd.Index) and key.equals(index):
        return _ALL
    found = pd.Series(np.arange(index.size), index).loc[key]
    return found.to_numpy() if isinstance(found, pd.Series) else int(found)


def _is_all(key: Any) -> bool:
    return isinstance(key, slice) and key == _ALL


@dataclass(frozen=True)
class _Indexer:
    """What ``loc``, ``iloc``, ``at`` and ``iat`` return."""

    law: Any
    by_label: bool
    one_cell: bool

    def _names_a_row(self, key: tuple[Any, ...]) -> bool:
        """Say whether a tuple is one label of a MultiIndex, and not rows and columns."""
        index, columns = self.law.index, self.law.columns
        if not (self.by_label and isinstance(index, pd.MultiIndex)):
            return False
        if len(key) != 2:
            return True
        first, second = key
        if isinstance(first, tuple | pd.Index) or _is_all(second):
            return False
        if isinstance(second, slice):
            return True
        if pd.api.types.is_list_like(second):
            return not pd.Index(second).isin(columns).all()
        return second not in columns or second in index.get_level_values(1)

    def __getitem__(self, key: Any) -> Any:
        law = self.law
        keys = key if isinstance(key, tuple) and not self._names_a_row(key) else (key, _ALL)
        if len(keys) != 2:
            raise ValueError(f"Index a distribution by rows, or rows and columns, not by {key!r}.")
        if all(map(_is_all, keys)):
            return law
        if self.by_label:
            keys = _places(law.index, keys[0]), _places(law.columns, keys[1])
        rows, columns = (np.arange(size)[one] for size, one in zip(law.shape, keys, strict=True))
        if rows.ndim == columns.ndim == 0:
            return law._cell(int(rows), int(columns))
        if self.one_cell:
            error = KeyError if self.by_label else ValueError
            raise error(f"at and iat need one row and one column, not {key!r}.")
        return law._subset(np.atleast_1d(rows), np.atleast_1d(columns))


class _IndexedAsPandas:
    """Replaces skpro's indexers. A subclass supplies ``_cell`` and ``_subset``, by position.

    skpro's own give the last row for a label that they cannot find, and under a MultiIndex they
    fail to find some that are there.
    """

    @property
    def loc(self) -> _Indexer:
        """Subset by label."""
        return _Indexer(self, by_label=True, one_cell=False)

    @property
    def iloc(self) -> _Indexer:
        """Subset by position."""
        return _Indexer(self, by_label=False, one_cell=False)

    @property
    def at(self) -> _Indexer:
        """Pick one value's distribution by label."""
        return _Indexer(self, by_label=True, one_cell=True)

    @property
    def iat(self) -> _Indexer:
        """Pick one value's distribution by position."""
        return _Indexer(self, by_label=False, one_cell=True)


class NormalDistribution(_IndexedAsPandas, Normal):
    """skpro's ``Normal``, which can also be subset and scored on a panel."""

    def _parameters_at(self, places: Any) -> list[Any]:
        return [np.broadcast_to(values, self.shape)[places] for values in (self.mu, self.sigma)]

    def _cell(self, row: int, column: int) -> Any:
        return type(self)(*self._parameters_at((row, column)))

    def _subset(self, rows: Any, columns: Any) -> Any:
        parameters = self._parameters_at(np.ix_(rows, columns))
        return type(self)(*parameters, index=self.index[rows], columns=self.columns[columns])


def normal(mean: pd.DataFrame, variance: pd.DataFrame, columns: pd.Index) -> Normal:
    """Return independent normal laws; skpro cannot take a variance of zero."""
    sigma = np.sqrt(variance.to_numpy()).clip(np.finfo(float).tiny ** 0.25)
    return NormalDistribution(mean.to_numpy(), sigma, index=variance.index, columns=columns)


def _stacked(draws: Array, index: pd.Index, columns: pd.Index) -> pd.DataFrame:
    """Return draws of (replicate, row, column) in skpro's layout."""
    rows = index if isinstance(index, pd.MultiIndex) else pd.MultiIndex.from_arrays([index])
    count = len(draws)
    labels = pd.MultiIndex(
        [pd.RangeIndex(count), *rows.levels],
        [np.repeat(np.arange(count), index.size), *(np.tile(one, count) for one in rows.codes)],
        names=[None, *rows.names],
    )
    return pd.DataFrame(draws.reshape(-1, columns.size), labels, columns)


class BootstrapDistribution(_IndexedAsPandas, Empirical):
    """skpro's ``Empirical`` of equally likely draws, with a kernel density for log loss.

    Parameters
    ----------
    spl : DataFrame or Series
        The draws, one replicate after another, each with the same rows in the same order.
    time_indep : bool, default=True
        If False, sampling keeps each replicate whole.
    index, columns : Index, optional
        The labels of one replicate.

    Examples
    --------
    >>> import pandas as pd
    >>> from sktime_lm._adapter.distribution import BootstrapDistribution
    >>> float(BootstrapDistribution(pd.Series([3.0, 1.0, 2.0])).ppf(1.0))
    3.0
    """

    _tags = {
        "authors": "sktime-lm developers",
        "maintainers": "sktime-lm developers",
        "distr:measuretype": "continuous",
        "capabilities:approx": ["pdf", "log_pdf"],
    }

    def __init__(
        self, spl: Any, time_indep: bool = True, index: Any = None, columns: Any = None
    ) -> None:
        super().__init__(spl, None, time_indep, True, index, columns)
        self._draws = spl.to_numpy(float).reshape(-1, *self.shape)
        self._ordered = np.sort(self._draws, axis=0)

    @classmethod
    def of(
        cls, draws: Array, index: pd.Index, columns: pd.Index, joint: bool
    ) -> "BootstrapDistribution":
        """Wrap an array of (replicate, row, column)."""
        return cls(_stacked(draws, index, columns), not joint, index, columns)

    def _subset(self, rows: Any, columns: Any) -> Any:
        draws = self._draws[:, rows][:, :, columns]
        return self.of(draws, self.index[rows], self.columns[columns], not self.time_indep)

    def _cell(self, row: int, column: int) -> Any:
        return type(self)(pd.Series(self._draws[:, row, column]))

    def _mean(self) -> Any:
        return self._draws.mean(axis=0)

    def _var(self) -> Any:
        return self._draws.var(axis=0)

    def _cdf(self, x: Any) -> Any:
        return np.where(np.isnan(x), np.nan, (self._draws <= x).mean(axis=0))

    def _ppf(self, p: Any) -> Any:
        valid = (p >= 0) & (p <= 1)
        places = ranks(np.where(valid, p, 0), len(self._draws)) - 1
        found = np.take_along_axis(self._ordered, np.asarray(places)[None], axis=0)[0]
        return np.where(valid, found, np.nan)

    def _by_row(self, values: Array) -> Any:
        return values.sum(axis=1) if self.ndim else values

    def _energy_x(self, x: Any) -> Any:
        return self._by_row(np.abs(self._draws - x).mean(axis=0))

    def _energy_self(self) -> Any:
        # The gap above the k-th smallest draw separates 2 k (n - k) of the n^2 pairs.
        n, below = len(self._draws), np.arange(1.0, len(self._draws))
        gaps = np.diff(self._ordered, axis=0)
        return self._by_row(np.tensordot(2 * below * (n - below) / n**2, gaps, 1))

    def _log_pdf(self, x: Any) -> Any:
        draws = self._ordered
        sd, quartiles = draws.std(axis=0), np.subtract(*np.quantile(draws, [0.75, 0.25], axis=0))
        scale = np.where(quartiles > 0, np.minimum(sd, quartiles / 1.349), sd)
        scale = np.where(scale > 0, scale, 1e-12 * np.where(draws[0], abs(draws[0]), 1.0))
        # Under a t kernel, a value far outside the draws still has a finite log density.
        each = stats.t.logpdf(x, 5, draws, 0.7 * scale * len(draws) ** -0.2)
        return special.logsumexp(each, axis=0) - np.log(len(draws))

    def _pdf(self, x: Any) -> Any:
        return np.exp(self._log_pdf(x))

    def _sample(self, n_samples: int | None = None) -> Any:
        count = 1 if n_samples is None else n_samples
        shape = [size if self.time_indep else 1 for size in self.shape]
        picks = np.random.default_rng().integers(len(self._draws), size=(count, *shape))
        draws = np.take_along_axis(self._draws, picks, axis=0)
        if not self.ndim:
            return draws[0] if n_samples is None else pd.DataFrame(draws)
        if n_samples is None:
            return pd.DataFrame(draws[0], self.index, self.columns)
        return _stacked(draws, self.index, self.columns)

    @classmethod
    def get_test_params(cls, parameter_set: str = "default") -> list[dict[str, Any]]:
        """Return settings for skpro's checks."""
        draws, columns = np.random.default_rng(0).normal(size=(9, 4, 2)), pd.Index(["a", "b"])
        panel = pd.MultiIndex.from_product([["v", "u"], [5, 6]])
        return [
            {"spl": _stacked(draws, pd.RangeIndex(4), columns)},
            {"spl": _stacked(draws, panel, columns), "time_indep": False},
            {"spl": pd.Series(draws[:, 0, 0])},
        ]
