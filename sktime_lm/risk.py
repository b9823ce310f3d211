"""Sums over series, risk measures and whole-path bands, from the output of ``sample_paths``.

A loss is a negative value, reported as a positive number: a value at risk of 2.5 means
that a return below -2.5 is rare. For a short position, pass ``-paths``.
"""

from typing import Any

import numpy as np
import pandas as pd

from sktime_lm._adapter.holdings import Holdings, one_series
from sktime_lm._checks import check_flag, check_number, warn
from sktime_lm._kernels.arrays import Array
from sktime_lm._time.calendar import skips_steps
from sktime_lm.exceptions import BootstrapWarning, DataError

__all__ = [
    "aggregate",
    "expected_shortfall",
    "shortfall_contributions",
    "simultaneous_band",
    "value_at_risk",
]

_FEWEST_IN_TAIL = 5


def _draws(paths: Any, level: float, needed: float) -> Array:
    """Return the draws, a row a step, if there are at least ``needed`` for each."""
    draws = one_series(paths)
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


def _losses(paths: Any, level: float, cumulative: bool) -> tuple[Array, float]:
    """Return each step's losses, and how many of them make up the tail."""
    tail = 1 - check_number("level (such as 0.99)", level, 0.5, 1, closed=False)
    draws = _draws(paths, level, 1 / tail - 1)
    if check_flag("cumulative", cumulative):
        _check_consecutive(paths)
        draws = draws.cumsum(axis=0)
    return -draws, tail * draws.shape[1]


def _worst_first(paths: Any, level: float, cumulative: bool) -> tuple[Array, float]:
    losses, size = _losses(paths, level, cumulative)
    return -np.sort(-losses, axis=1), size


def _tail_mean(worst_first: Array, size: float) -> Array:
    return worst_first @ np.clip(size - np.arange(worst_first.shape[-1]), 0, 1) / size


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


def aggregate(paths: pd.DataFrame, weights: Any = None) -> pd.DataFrame:
    """Return the paths of a weighted sum over series, such as a portfolio or a total.

    A portfolio's simple return is the weighted sum of its holdings' simple returns. For log
    returns that holds only roughly, and overstates a long portfolio's large losses. To be
    exact, convert them first: ``np.expm1(paths / 100)`` for log returns in percent.

    Parameters
    ----------
    paths : DataFrame
        From ``sample_paths``, after a fit to several series. Those that are added must have
        the same times.
    weights : dict or Series, optional
        A number for each series to add, by its label: a column's name, an instance, or a tuple
        of both where the data had both. A series without a weight is left out. By default,
        every series has the weight 1.

    Returns
    -------
    DataFrame
        A row for each step and a column for each path, as for one series.

    Examples
    --------
    >>> import pandas as pd
    >>> from sktime_lm.risk import aggregate
    >>> each = {"a": pd.DataFrame([[1.0, 2.0]]), "b": pd.DataFrame([[10.0, 30.0]])}
    >>> aggregate(pd.concat(each, axis=1), {"b": 0.5, "a": -1}).to_numpy().tolist()
    [[4.0, 13.0]]
    """
    return Holdings.of(paths, weights).total()


def value_at_risk(paths: pd.DataFrame, level: float = 0.99, cumulative: bool = False) -> pd.Series:
    """Return the loss that is exceeded with chance ``1 - level``.

    It is minus the ``1 - level`` quantile of the draws, taken as an order statistic.

    Parameters
    ----------
    paths : DataFrame
        From ``sample_paths`` for one series of returns, or from ``aggregate``.
    level : float, default=0.99
        The probability that the loss is not exceeded.
    cumulative : bool, default=False
        If True, each row is for the sum of the rows up to it, which is the log return
        over that horizon. ``paths`` must then hold every step from the first.

    Returns
    -------
    Series
        A value for each step, in the data's units. A loss is positive.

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
        From ``sample_paths`` for one series of returns, or from ``aggregate``.
    level : float, default=0.975
        One minus the probability of the tail.
    cumulative : bool, default=False
        As in ``value_at_risk``.

    Returns
    -------
    Series
        A value for each step, in the data's units. A loss is positive.

    Examples
    --------
    >>> import pandas as pd
    >>> from sktime_lm.risk import expected_shortfall
    >>> expected_shortfall(pd.DataFrame([range(-10, 10)]), level=0.75).tolist()
    [8.0]
    """
    shortfall = _tail_mean(*_worst_first(paths, level, cumulative))
    return pd.Series(shortfall, paths.index, name="expected_shortfall")


def shortfall_contributions(
    paths: pd.DataFrame, weights: Any = None, level: float = 0.975, cumulative: bool = False
) -> pd.DataFrame:
    """Return each holding's mean loss on the paths where the portfolio loses most.

    A row adds up to the ``expected_shortfall`` of ``aggregate(paths, weights)``. A holding
    that hedges the others has a negative contribution.

    Parameters
    ----------
    paths, weights
        As in ``aggregate``.
    level, cumulative
        As in ``expected_shortfall``.

    Returns
    -------
    DataFrame
        A row for each step and a column for each holding, in the data's units.

    Examples
    --------
    >>> import pandas as pd
    >>> from sktime_lm.risk import shortfall_contributions
    >>> stock = pd.DataFrame([range(-10, 10)])
    >>> paths = pd.concat({"stock": stock, "put": -stock}, axis=1)
    >>> shortfall_contributions(paths, {"stock": 1, "put": 0.25}, level=0.75)
       stock  put
    0    8.0 -2.0
    """
    holdings = Holdings.of(paths, weights)
    losses, size = _losses(holdings.total(), level, cumulative)
    each = -holdings.values.cumsum(axis=1) if cumulative else -holdings.values
    worst_first = np.take_along_axis(each, np.argsort(-losses, axis=1)[None], axis=2)
    return pd.DataFrame(_tail_mean(worst_first, size).T, holdings.times, holdings.labels)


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
