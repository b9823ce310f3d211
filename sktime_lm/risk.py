"""Risk measures and whole-path bands, from the output of ``sample_paths``.

A loss is a negative value, reported as a positive number: a value at risk of 2.5 means
that a return below -2.5 is rare. For a short position, pass ``-paths``.
"""

from typing import Any

import numpy as np
import pandas as pd

from sktime_lm._checks import check_flag, check_number, warn
from sktime_lm._kernels.arrays import Array
from sktime_lm._time.calendar import skips_steps
from sktime_lm.exceptions import BootstrapWarning, DataError

__all__ = ["expected_shortfall", "simultaneous_band", "value_at_risk"]

_FEWEST_IN_TAIL = 5


def _draws(paths: Any, level: float, needed: float) -> Array:
    """Return the draws, a row a step, if there are at least ``needed`` for each."""
    if not isinstance(paths, pd.DataFrame) or paths.empty:
        raise DataError(
            "paths must be what sample_paths returns: a DataFrame with a row a step and a "
            "column a replicate."
        )
    if paths.index.nlevels > 1 or paths.columns.nlevels > 1:
        raise DataError("paths holds several series. Select one, with paths[name] or paths.loc.")
    if not all(kind.kind in "fiu" for kind in set(paths.dtypes)):
        raise DataError("paths must hold numbers only. Drop its other columns.")
    draws = paths.to_numpy(float, na_value=np.nan)
    if not np.isfinite(draws).all():
        raise DataError("paths has values that are not finite. Drop those replicates.")
    if draws.shape[1] < (least := int(np.ceil(needed - 1e-6))):
        raise DataError(
            f"{draws.shape[1]} paths are too few for a level of {level:g}. Use n_boot={least} "
            "or, better, ten times that."
        )
    if (beyond := draws.shape[1] / (needed + 1)) < _FEWEST_IN_TAIL - 0.1:
        warn(
            f"Only about {beyond:.0f} of {draws.shape[1]} paths lie beyond the level {level:g}, so "
            "the result will move a lot with the seed. Raise paths_per_refit or n_boot, until "
            f"there are {10 * (needed + 1):.0f} paths or more.",
            BootstrapWarning,
        )
    return draws


def _worst_first(paths: Any, level: float, cumulative: bool) -> tuple[Array, float]:
    """Return each step's sorted losses, and how many of them make up the tail."""
    tail = 1 - check_number("level (such as 0.99)", level, 0.5, 1, closed=False)
    draws = _draws(paths, level, 1 / tail - 1)
    if check_flag("cumulative", cumulative):
        _check_consecutive(paths)
        draws = draws.cumsum(axis=0)
    return -np.sort(draws, axis=1), tail * draws.shape[1]


def _check_consecutive(paths: pd.DataFrame) -> None:
    """Refuse a skipped step, going by the forecaster's own count if ``paths`` still has it."""
    counted = paths.attrs.get("steps", {})
    steps = [counted.get(str(label)) for label in paths.index]
    if skips_steps(paths.index) if None in steps else steps != list(range(1, len(steps) + 1)):
        raise DataError(
            "paths seems to skip steps, so their sum is not the return over the horizon. Ask for "
            "every step, as in sample_paths(range(1, 11)). If none is skipped, pass "
            "paths.reset_index(drop=True)."
        )


def value_at_risk(paths: pd.DataFrame, level: float = 0.99, cumulative: bool = False) -> pd.Series:
    """Return the loss that is exceeded with chance ``1 - level``.

    It is minus the ``1 - level`` quantile of the draws, taken as an order statistic.

    Parameters
    ----------
    paths : DataFrame
        From ``sample_paths``, for one series of returns.
    level : float, default=0.99
    cumulative : bool, default=False
        If True, each row is for the sum of the rows up to it, which is the log return
        over that horizon. ``paths`` must then hold every step from the first.

    Returns
    -------
    Series
        A value a step, in the data's units. A loss is positive.

    Examples
    --------
    >>> import pandas as pd
    >>> from sktime_lm.risk import value_at_risk
    >>> value_at_risk(pd.DataFrame([range(-50, 50)]), level=0.9).tolist()
    [41.0]
    """
    losses, size = _worst_first(paths, level, cumulative)
    return pd.Series(losses[:, int(np.ceil(size - 1e-9)) - 1], paths.index, name="value_at_risk")


def expected_shortfall(
    paths: pd.DataFrame, level: float = 0.975, cumulative: bool = False
) -> pd.Series:
    """Return the mean loss over the worst ``1 - level`` of the draws.

    The draw on the tail's edge counts in part, so the tail has exactly that probability.

    Parameters
    ----------
    paths : DataFrame
        From ``sample_paths``, for one series of returns.
    level : float, default=0.975
    cumulative : bool, default=False
        As in ``value_at_risk``.

    Returns
    -------
    Series
        A value a step, in the data's units. A loss is positive.

    Examples
    --------
    >>> import pandas as pd
    >>> from sktime_lm.risk import expected_shortfall
    >>> expected_shortfall(pd.DataFrame([range(-10, 10)]), level=0.75).tolist()
    [8.0]
    """
    losses, size = _worst_first(paths, level, cumulative)
    weights = np.clip(size - np.arange(losses.shape[1]), 0, 1)
    return pd.Series(losses @ weights / size, paths.index, name="expected_shortfall")


def simultaneous_band(paths: pd.DataFrame, coverage: float = 0.9) -> pd.DataFrame:
    """Return a band that holds the whole future path with chance ``coverage``.

    Each step's draws are measured from their median, in units of the distance to that
    side's pointwise bound, so the band keeps any skew. The pointwise band is then
    stretched until it holds enough whole paths.

    Parameters
    ----------
    paths : DataFrame
        From ``sample_paths``, for one series.
    coverage : float, default=0.9

    Returns
    -------
    DataFrame
        ``lower`` and ``upper``, a row a step.

    Examples
    --------
    >>> import numpy as np, pandas as pd
    >>> from sktime_lm.risk import simultaneous_band
    >>> paths = pd.DataFrame(np.random.default_rng(0).normal(size=(10, 9999)))
    >>> float(simultaneous_band(paths, 0.9)["upper"].mean().round(1))  # pointwise: 1.6
    2.6
    """
    tail = (1 - check_number("coverage", coverage, 0, 1, closed=False)) / 2
    draws = _draws(paths, coverage, 1 / tail - 1)
    low, centre, high = np.quantile(draws, [tail, 0.5, 1 - tail], axis=1, keepdims=True)
    # A side on which most draws tie has no pointwise distance, so it takes its extreme's.
    down = centre - np.where(low < centre, low, draws.min(axis=1, keepdims=True))
    up = np.where(high > centre, high, draws.max(axis=1, keepdims=True)) - centre
    unit = np.where(draws < centre, down, up)
    reach = np.sort((np.abs(draws - centre) / np.where(unit > 0, unit, 1)).max(axis=0))
    stretch = reach[int(np.ceil(coverage * (reach.size + 1) - 1e-9)) - 1]
    ends = np.hstack([centre - stretch * down, centre + stretch * up])
    return pd.DataFrame(ends, paths.index, ["lower", "upper"])
