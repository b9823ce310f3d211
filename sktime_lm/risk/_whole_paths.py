"""Statements about a path as a whole, which no single step's distribution can make."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from sktime_lm._adapter.holdings import for_each_series, one_series
from sktime_lm._checks import check_flag, check_number
from sktime_lm.exceptions import DataError
from sktime_lm.risk._draws import check_consecutive, enough_draws


def simultaneous_band(paths: pd.DataFrame, coverage: float = 0.9) -> pd.DataFrame:
    """Return a band that holds the whole future path with chance ``coverage``.

    Each step's draws are measured from their median, in units of the distance to that
    side's pointwise bound, so the band keeps any skew. The pointwise band is then
    stretched until it holds enough whole paths.

    Parameters
    ----------
    paths : DataFrame
        From ``sample_paths`` for one series, or from ``aggregate``.
    coverage : float, default=0.9
        The share of the paths that stay inside at every step.

    Returns
    -------
    DataFrame
        ``lower`` and ``upper``, with a row for each step.

    Examples
    --------
    >>> import numpy as np, pandas as pd
    >>> from sktime_lm.risk import simultaneous_band
    >>> paths = pd.DataFrame(np.random.default_rng(0).normal(size=(10, 9999)))
    >>> float(simultaneous_band(paths, 0.9)["upper"].mean().round(1))  # pointwise: 1.6
    2.6
    """
    tail = (1 - check_number("coverage", coverage, 0, 1, closed=False)) / 2
    draws = enough_draws(paths, coverage, 1 / tail - 1)
    low, centre, high = np.quantile(draws, [tail, 0.5, 1 - tail], axis=1, keepdims=True)
    # A side on which most draws tie has no pointwise distance, so it takes its extreme's.
    down = centre - np.where(low < centre, low, draws.min(axis=1, keepdims=True))
    up = np.where(high > centre, high, draws.max(axis=1, keepdims=True)) - centre
    unit = np.where(draws < centre, down, up)
    reach = np.sort((np.abs(draws - centre) / np.where(unit > 0, unit, 1)).max(axis=0))
    stretch = reach[int(np.ceil(coverage * (reach.size + 1) - 1e-9)) - 1]
    ends = np.hstack([centre - stretch * down, centre + stretch * up])
    return pd.DataFrame(ends, paths.index, ["lower", "upper"])


def _exceedance(paths: pd.DataFrame, threshold: Any, below: bool, cumulative: bool) -> pd.Series:
    draws = one_series(paths)
    check_consecutive(paths)
    if isinstance(threshold, pd.Series):
        limit = threshold.reindex(paths.index).to_numpy(float)[:, None]
        if np.isnan(limit).any():
            raise DataError(
                f"threshold has no value for {paths.index[np.isnan(limit).argmax()]}. Label it "
                "with the times of paths, and use an infinite value where there is no limit."
            )
    else:
        limit = np.array(check_number("threshold", threshold, -np.inf, np.inf, closed=False))
    draws = draws.cumsum(axis=0) if cumulative else draws
    passed = np.logical_or.accumulate(draws < limit if below else draws > limit)
    return pd.Series(passed.mean(axis=1), paths.index, name="exceedance")


def exceedance(
    paths: pd.DataFrame, threshold: Any, below: bool = False, cumulative: bool = False
) -> pd.Series | pd.DataFrame:
    """Return the chance that the path has passed a threshold at least once, by each step.

    That answers questions such as whether a river will flood within ten years, or a book will
    touch its stop-loss within ten days. A value equal to the threshold has not passed it.

    Parameters
    ----------
    paths : DataFrame
        From ``sample_paths`` or ``aggregate``, with every step from the first.
    threshold : float or Series
        In the data's units, so a loss is negative here. A Series gives one for each time.
    below : bool, default=False
        If True, count the paths that fall below the threshold, and not those that rise above it.
    cumulative : bool, default=False
        If True, compare the sum of the steps so far, and not each step's own value.

    Returns
    -------
    Series or DataFrame
        A share of the paths for each step, which never falls. Several variables get a column each.

    Examples
    --------
    >>> import pandas as pd
    >>> from sktime_lm.risk import exceedance
    >>> exceedance(pd.DataFrame([[5, 1, 1, 1], [1, 5, 1, 1]]), threshold=4).tolist()
    [0.25, 0.5]
    """
    flags = {
        "below": check_flag("below", below),
        "cumulative": check_flag("cumulative", cumulative),
    }
    return for_each_series(partial(_exceedance, threshold=threshold, **flags), paths)
