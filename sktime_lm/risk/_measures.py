"""Value at risk and expected shortfall, with their Monte Carlo errors."""

from collections.abc import Callable, Iterator

import numpy as np
import pandas as pd
from scipy.special import betainc

from sktime_lm._adapter.holdings import for_each_series
from sktime_lm._checks import check_flag
from sktime_lm._kernels.arrays import Array
from sktime_lm.risk._draws import losses_of, tail_mean

# From each step's losses, the worst first, and the tail's size: the measure, and then its error.
Measure = Callable[[Array, float], Iterator[Array]]


def _rank(size: float) -> int:
    return int(np.ceil(size - 1e-9))


def _quantile(worst_first: Array, size: float) -> Iterator[Array]:
    """The error is Maritz and Jarrett's (1978): the exact bootstrap of an order statistic."""
    count, rank = worst_first.shape[1], _rank(size)
    yield worst_first[:, rank - 1]
    chances = np.diff(betainc(rank, count - rank + 1, np.arange(count + 1) / count))
    yield np.sqrt((worst_first - (worst_first @ chances)[:, None]) ** 2 @ chances)


def _shortfall(worst_first: Array, size: float) -> Iterator[Array]:
    """It is the quantile plus a mean excess, and only that mean's error counts."""
    yield tail_mean(worst_first, size)
    excess = (worst_first - worst_first[:, [_rank(size) - 1]]).clip(0)
    yield excess.std(axis=1) * np.sqrt(excess.shape[1]) / size


def _measured(
    name: str, measure: Measure, paths: pd.DataFrame, level: float, cumulative: bool, error: bool
) -> pd.Series | pd.DataFrame:
    def of_one(own: pd.DataFrame) -> pd.Series | pd.DataFrame:
        losses, size = losses_of(own, level, cumulative)
        found = measure(-np.sort(-losses, axis=1), size)
        values = pd.Series(next(found), own.index, name=name)
        return values.to_frame().assign(std_error=next(found)) if error else values

    check_flag("std_error", error)
    return for_each_series(of_one, paths)


def value_at_risk(
    paths: pd.DataFrame, level: float = 0.99, cumulative: bool = False, std_error: bool = False
) -> pd.Series | pd.DataFrame:
    """Return the loss that is exceeded with chance ``1 - level``.

    It is minus the ``1 - level`` quantile of the draws, taken as an order statistic.

    Parameters
    ----------
    paths : DataFrame
        From ``sample_paths`` for returns, or from ``aggregate``. Each series is measured alone.
    level : float, default=0.99
        The probability that the loss is not exceeded.
    cumulative : bool, default=False
        If True, each row is for the sum of the rows up to it, which is the log return
        over that horizon. ``paths`` must then hold every step from the first.
    std_error : bool, default=False
        If True, add a column ``std_error``: how far the result would move with another seed,
        were the paths independent. They are spread more evenly than that, so it errs high:
        for the next step of a single series, by a factor of three or more.

    Returns
    -------
    Series or DataFrame
        A value for each row of ``paths``, in the data's units. A loss is positive. Several
        variables get a column each.

    References
    ----------
    Maritz, J. S. and Jarrett, R. G. (1978). A note on estimating the variance of the sample median.
    Journal of the American Statistical Association 73, 194-196.

    Examples
    --------
    >>> import pandas as pd
    >>> from sktime_lm.risk import value_at_risk
    >>> value_at_risk(pd.DataFrame([range(-50, 50)]), level=0.9).tolist()
    [41.0]
    """
    return _measured("value_at_risk", _quantile, paths, level, cumulative, std_error)


def expected_shortfall(
    paths: pd.DataFrame, level: float = 0.975, cumulative: bool = False, std_error: bool = False
) -> pd.Series | pd.DataFrame:
    """Return the mean loss over the worst ``1 - level`` of the draws.

    The draw on the tail's edge counts in part, so the tail has exactly that probability.

    Parameters
    ----------
    paths : DataFrame
        From ``sample_paths`` for returns, or from ``aggregate``. Each series is measured alone.
    level : float, default=0.975
        One minus the probability of the tail.
    cumulative, std_error : bool, default=False
        As in ``value_at_risk``.

    Returns
    -------
    Series or DataFrame
        A value for each row of ``paths``, in the data's units. A loss is positive. Several
        variables get a column each.

    Examples
    --------
    >>> import pandas as pd
    >>> from sktime_lm.risk import expected_shortfall
    >>> expected_shortfall(pd.DataFrame([range(-10, 10)]), level=0.75).tolist()
    [8.0]
    """
    return _measured("expected_shortfall", _shortfall, paths, level, cumulative, std_error)
