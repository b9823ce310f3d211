"""Forecasts as skpro distributions."""

from typing import Any

import numpy as np
import pandas as pd
from scipy import special, stats
from skpro.distributions import Empirical, Normal
from skpro.distributions.base import BaseDistribution

from sktime_lm._kernels.layout import Array


def _log_density(spl: Array, weights: Array, x: float) -> float:
    """Return a kernel density; its t tails keep a value far outside the draws finite."""
    quartiles = np.subtract(*np.quantile(spl, [0.75, 0.25])) / 1.349
    spread = min(spl.std(), quartiles) or spl.std() or 1e-12 * (abs(spl[0]) or 1.0)
    width = 0.7 * spread * spl.size**-0.2
    return float(special.logsumexp(stats.t.logpdf(x, 5, spl, width), b=weights / weights.sum()))


class _Sliceable(BaseDistribution):
    """Makes ``loc[:, columns]``, which sktime's scores use, work on a panel's distribution.

    Under a MultiIndex, skpro reads both keys as one row label.
    """

    def _loc(self, rowidx: Any = None, colidx: Any = None) -> Any:
        if isinstance(rowidx, tuple) and len(rowidx) == 2 and rowidx[0] == slice(None):
            rowidx, colidx = None, rowidx[1]
        return super()._loc(rowidx, colidx)


class NormalDistribution(_Sliceable, Normal):
    """skpro's ``Normal``, fit to be scored on a panel."""


def normal(mean: pd.DataFrame, variance: pd.DataFrame, columns: pd.Index) -> Normal:
    """Return independent normal laws; skpro cannot take a variance of zero."""
    sigma = np.sqrt(variance.to_numpy()).clip(np.finfo(float).tiny ** 0.25)
    return NormalDistribution(mean.to_numpy(), sigma, index=variance.index, columns=columns)


class BootstrapDistribution(_Sliceable, Empirical):
    """skpro's ``Empirical``, with a kernel density so that its log loss is finite."""

    _tags = {"distr:measuretype": "continuous", "capabilities:approx": ["pdf", "log_pdf"]}

    @classmethod
    def of(cls, paths: pd.DataFrame, columns: pd.Index, joint: bool) -> "BootstrapDistribution":
        """Wrap the result of ``sample_paths``."""
        index = paths.index
        draws = paths.to_numpy().reshape(index.size, columns.size, -1).transpose(2, 0, 1)
        count = len(draws)
        rows = np.tile(np.arange(index.size), count)
        levels = [index.get_level_values(i)[rows] for i in range(index.nlevels)]
        labels = pd.MultiIndex.from_arrays([np.repeat(np.arange(count), index.size), *levels])
        sample = pd.DataFrame(draws.reshape(-1, columns.size), labels, columns)
        return cls(
            sample, time_indep=not joint, skip_init_sorted=True, index=index, columns=columns
        )

    def _log_pdf(self, x: Any) -> Any:
        return self._apply_per_ix(_log_density, {}, x=x)

    def _pdf(self, x: Any) -> Any:
        return np.exp(self._log_pdf(x))

    def _iloc(self, rowidx: Any = None, colidx: Any = None) -> Any:
        # The parent's subset is always a plain Empirical.
        return type(self)(**super()._iloc(rowidx, colidx).get_params(deep=False))
