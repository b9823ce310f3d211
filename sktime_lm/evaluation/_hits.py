"""Whether a backtest's misses are as rare, and as scattered, as they should be."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.special import chdtrc, xlogy

from sktime_lm._checks import check_number
from sktime_lm._kernels.arrays import Array, Mask
from sktime_lm.evaluation._score import winkler
from sktime_lm.exceptions import DataError

_NEEDED = ["cutoff", "time", "horizon", "nominal", "actual", "lower", "upper"]


class LikelihoodRatio(NamedTuple):
    """A test's statistic, its chi-squared p-value and its degrees of freedom.

    Examples
    --------
    >>> from sktime_lm.evaluation import kupiec_test
    >>> kupiec_test([0, 0, 0, 1], rate=0.25)
    LikelihoodRatio(statistic=0.0, pvalue=1.0, df=1)
    """

    statistic: float
    pvalue: float
    df: int


def _flags(misses: Any, least: int) -> Mask:
    values = np.asarray(misses)
    if values.ndim != 1 or values.size < least or not pd.Series(values).isin([0, 1]).all():
        raise DataError(
            f"misses must be a sequence of at least {least} True or False values, without NaN. "
            'From a backtest, pass ~results["covered"] for one horizon and level.'
        )
    return values.astype(bool)


def _g_test(counts: Array, expected: Array, df: int) -> LikelihoodRatio:
    statistic = max(2 * float(np.sum(xlogy(counts, counts) - xlogy(counts, expected))), 0.0)
    return LikelihoodRatio(statistic, float(chdtrc(df, statistic)), df)


def kupiec_test(misses: Any, rate: float) -> LikelihoodRatio:
    """Test that misses occur at the promised rate: Kupiec's proportion of failures.

    It takes misses to be independent, which holds only for forecasts that do not overlap.

    Parameters
    ----------
    misses : sequence of bool
        True where the interval, or the value at risk, was breached.
    rate : float
        The promised chance of a miss, such as 0.05 for a 95% interval.

    Returns
    -------
    LikelihoodRatio
        With one degree of freedom.

    References
    ----------
    Kupiec, P. H. (1995). Techniques for verifying the accuracy of risk measurement models. Journal
    of Derivatives 3(2), 73-84.

    Examples
    --------
    >>> from sktime_lm.evaluation import kupiec_test
    >>> round(kupiec_test([True] * 7 + [False] * 243, rate=0.01).pvalue, 3)
    0.019
    """
    flags, p = _flags(misses, 1), check_number("rate", rate, 0, 1, closed=False)
    counts = np.bincount(flags, minlength=2).astype(float)
    return _g_test(counts, flags.size * np.array([1 - p, p]), 1)


def christoffersen_test(misses: Any, rate: float | None = None) -> LikelihoodRatio:
    """Test that a miss does not change the chance of the next one.

    Parameters
    ----------
    misses : sequence of bool
        In time order, from forecasts that do not overlap.
    rate : float, optional
        Without it, this is Christoffersen's test of independence. With it, his test of
        conditional coverage, whose statistic is that one plus Kupiec's.

    Returns
    -------
    LikelihoodRatio
        With one degree of freedom, or two if ``rate`` is given.

    References
    ----------
    Christoffersen, P. F. (1998). Evaluating interval forecasts. International Economic Review 39,
    841-862.

    Examples
    --------
    >>> from sktime_lm.evaluation import christoffersen_test
    >>> christoffersen_test([False] * 95 + [True] * 5, rate=0.05).pvalue < 0.001
    True
    """
    flags = _flags(misses, 2)
    counts = np.bincount(2 * flags[:-1] + flags[1:], minlength=4).reshape(2, 2).astype(float)
    found = _g_test(counts, np.outer(counts.sum(axis=1), counts.sum(axis=0)) / counts.sum(), 1)
    if rate is None:
        return found
    statistic = found.statistic + kupiec_test(flags, rate).statistic
    return LikelihoodRatio(statistic, float(chdtrc(2, statistic)), 2)


def check_results(results: Any) -> pd.DataFrame:
    """Return ``results`` if it has the rows and columns of one backtest."""
    if not isinstance(results, pd.DataFrame) or results.empty or set(_NEEDED) - set(results):
        raise DataError(f"results must be what backtest returns: rows with columns {_NEEDED}.")
    if results[_NEEDED].isna().any(axis=None):
        raise DataError("results has missing values. Drop those rows.")
    if results.duplicated(["cutoff", "horizon", "nominal"]).any():
        raise DataError(
            "results repeats a forecast, so it mixes backtests or series. Pass one at a time, such "
            'as results[results["series"] == name].'
        )
    return results


def _summarise(rows: pd.DataFrame, nominal: float) -> dict[str, float]:
    actual, lower, upper = rows[["actual", "lower", "upper"]].to_numpy(float).T
    misses, rate = (actual < lower) | (actual > upper), 1 - nominal
    # Forecasts this many rows apart share no future, so their misses are independent.
    apart = int(np.max(pd.Index(rows["cutoff"]).searchsorted(rows["time"]) - np.arange(len(rows))))
    runs = [misses[first::apart] for first in range(apart)]

    def bonferroni(test: Any, *settings: float) -> float:
        if runs[-1].size < 2:
            return np.nan
        return min(apart * min(test(run, *settings).pvalue for run in runs), 1.0)

    return {
        "count": len(rows),
        "coverage": 1 - misses.mean(),
        "below": np.mean(actual < lower),
        "above": np.mean(actual > upper),
        "length": np.mean(upper - lower),
        "interval_score": winkler(actual, lower, upper, nominal).mean(),
        "kupiec_p": bonferroni(kupiec_test, rate),
        "independence_p": bonferroni(christoffersen_test),
        "christoffersen_p": bonferroni(christoffersen_test, rate),
    }


def coverage_by_horizon(results: pd.DataFrame) -> pd.DataFrame:
    """Summarise a backtest, and test its misses.

    Forecasts that overlap miss together, even if the model is right. So they are split
    into ``k`` sequences without overlap, and a p-value is ``k`` times the least of theirs.
    That is cautious: at long horizons it has little power.

    Parameters
    ----------
    results : DataFrame
        From ``backtest``.

    Returns
    -------
    DataFrame
        A row for each ``horizon`` and ``nominal`` level, with the ``count`` of forecasts;
        the shares ``coverage``, ``below`` and ``above``; the mean ``length`` and
        ``interval_score``; and the p-values ``kupiec_p``, ``independence_p`` and
        ``christoffersen_p`` (conditional coverage), NaN if a sequence has one forecast. With
        several series, each has its own rows, and a first column ``series``.

    Examples
    --------
    >>> from sktime_lm import ARFIMA
    >>> from sktime_lm.datasets import load_nile
    >>> from sktime_lm.evaluation import backtest, coverage_by_horizon
    >>> results = backtest(ARFIMA(), load_nile(), initial_window=90, fh=2, refit_every=None)
    >>> coverage_by_horizon(results)["count"].tolist()
    [9, 9]
    """
    if isinstance(results, pd.DataFrame) and "series" in results and len(results):
        each = (
            coverage_by_horizon(rows.drop(columns="series")).assign(
                series=lambda t, at=label: [at] * len(t)
            )
            for label, rows in results.groupby("series", sort=False)
        )
        table = pd.concat(each, ignore_index=True)
        return table[["series", *table.columns[:-1]]]
    groups = check_results(results).sort_values("cutoff").groupby(["horizon", "nominal"])
    return pd.DataFrame(
        {"horizon": horizon, "nominal": nominal, **_summarise(rows, nominal)}
        for (horizon, nominal), rows in groups
    )
