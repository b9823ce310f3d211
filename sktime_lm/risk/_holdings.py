"""A weighted sum of series, and each one's share of its risk."""

from typing import Any

import numpy as np
import pandas as pd

from sktime_lm._adapter.holdings import Holdings
from sktime_lm.risk._draws import losses_of, tail_mean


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
    losses, size = losses_of(holdings.total(), level, cumulative)
    each = -holdings.values.cumsum(axis=1) if cumulative else -holdings.values
    worst_first = np.take_along_axis(each, np.argsort(-losses, axis=1)[None], axis=2)
    return pd.DataFrame(tail_mean(worst_first, size).T, holdings.times, holdings.labels)
