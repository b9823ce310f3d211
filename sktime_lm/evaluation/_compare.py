"""Which of several forecasters is best, and whether the gaps between them could be chance."""

from collections.abc import Mapping
from itertools import permutations
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.special import stdtr

from sktime_lm._checks import check_choice, check_integer, check_number, draw_seed
from sktime_lm._kernels.arrays import Array
from sktime_lm.evaluation._score import winkler
from sktime_lm.exceptions import DataError, ParameterError

_KEYS = ["cutoff", "horizon", "nominal"]
_NEEDED = [*_KEYS, "time", "actual", "forecast", "lower", "upper"]
_LOSSES = ("pinball", "interval_score", "squared_error", "qlike")


class Comparison(NamedTuple):
    """The result of :func:`compare`.

    Attributes
    ----------
    losses : DataFrame
        A row for each forecaster, with its mean ``pinball``, ``interval_score``,
        ``squared_error`` and ``qlike``.
    diebold_mariano : DataFrame
        A row for each ``forecaster`` and ``rival``, with the mean ``difference`` in the loss, its
        ``statistic`` and a two-sided ``pvalue``. A negative difference favours the forecaster.
    confidence_set : DataFrame
        A row for each forecaster, with its ``pvalue`` and whether it is ``included`` in the set
        that holds the best one.
    """

    losses: pd.DataFrame
    diebold_mariano: pd.DataFrame
    confidence_set: pd.DataFrame


def _aligned(backtests: Any) -> dict[Any, pd.DataFrame]:
    """Return the tables with their rows in one order, or say how they differ."""
    if not isinstance(backtests, Mapping) or len(backtests) < 2:
        raise ParameterError("backtests must map two or more names to results of backtest().")
    tables = {}
    for name, table in backtests.items():
        if not isinstance(table, pd.DataFrame) or not set(_NEEDED) <= set(table):
            raise DataError(f"{name!r} is not a result of backtest(), with the columns {_NEEDED}.")
        tables[name] = table.set_index(_KEYS + ["series"] * ("series" in table))
    (leader, first), *_ = tables.items()
    for name, table in tables.items():
        rows = table.index
        if not (rows.is_unique and rows.size == len(first) and rows.isin(first.index).all()):
            raise DataError(
                f"{name!r} and {leader!r} must each have one row for the same cutoffs, horizons "
                "and levels. Run them with the same initial_window, fh, step and coverage."
            )
        table = tables[name] = table.reindex(first.index)
        if not np.isfinite(table[_NEEDED[-4:]].to_numpy(float)).all():
            raise DataError(f"{name!r} has values that are not finite. Drop those rows from all.")
        if not np.allclose(table["actual"], first["actual"], rtol=1e-9, atol=0):
            raise DataError(
                f"{name!r} and {leader!r} have different actual values. Backtest the same series, "
                "with any transformation inside the forecaster."
            )
    return tables


def _qlike(actual: Array, forecast: Array) -> Array:
    if actual.min() < 0 or forecast.min() <= 0:
        return np.full(actual.size, np.nan)
    # The last term is the same for every forecaster, and only makes a perfect forecast's loss 0.
    typical = np.where(actual > 0, actual, actual.mean() or 1.0)
    return actual / forecast + np.log(forecast) - (np.log(typical) + 1)


def _losses(table: pd.DataFrame) -> pd.DataFrame:
    actual, forecast, lower, upper = table[_NEEDED[-4:]].to_numpy(float).T
    nominal = table.index.get_level_values("nominal").to_numpy(float)
    score = winkler(actual, lower, upper, nominal)
    # An interval's score is a multiple of the pinball loss of its two ends.
    each = score * (1 - nominal) / 4, score, (actual - forecast) ** 2, _qlike(actual, forecast)
    return pd.DataFrame(dict(zip(_LOSSES, each, strict=True)), table.index)


def _overlap(table: pd.DataFrame) -> int:
    """Return how many later cutoffs come before a forecast's time, at most."""
    cutoffs = table.index.get_level_values("cutoff")
    every = cutoffs.unique().sort_values()
    return int(np.max(every.searchsorted(pd.Index(table["time"])) - every.get_indexer(cutoffs))) - 1


def _diebold_mariano(differences: Array, lags: int) -> tuple[float, float]:
    """Return the statistic with Harvey, Leybourne and Newbold's correction, and its p-value."""
    n, mean = differences.size, differences.mean()
    if not np.ptp(differences):
        return (float(np.copysign(np.inf, mean)), 0.0) if mean else (0.0, 1.0)
    x = (differences - mean) / np.ptp(differences)
    covariances = np.array([x[k:] @ x[: n - k] / n for k in range(lags + 1)])
    variance = 2 * covariances.sum() - covariances[0]
    if variance <= 0:  # which Bartlett's weights cannot give
        variance = 2 * covariances @ (1 - np.arange(lags + 1) / (lags + 1)) - covariances[0]
    effective = (n - lags) * (n - lags - 1) / n
    statistic = mean / np.ptp(differences) * np.sqrt(effective / variance)
    return float(statistic), float(2 * stdtr(n - 1, -abs(statistic)))


def _confidence_pvalues(losses: Array, lags: int, n_boot: int, seed: int) -> Array:
    """Return each column's p-value for being the best."""
    from arch.bootstrap import MCS  # slow to import

    # Columns that differ by a constant, as equal ones do, would give a statistic of 0 / 0.
    gaps = (losses - losses[:, :1]) / (np.ptp(losses) or 1.0)
    _, kinds = np.unique((gaps - gaps[0]).round(12) + 0.0, axis=1, return_inverse=True)
    means, kinds = gaps.mean(axis=0), kinds.ravel()
    best = np.array([np.where(kinds == k, means, np.inf).argmin() for k in np.unique(kinds)])
    found = np.ones(best.size)
    if best.size > 1:
        block = max(round(len(losses) ** (1 / 3)), 2 * lags + 1)
        sets = MCS(gaps[:, best], 0.5, n_boot, block, seed=seed)
        sets.compute()
        found = sets.pvalues.sort_index().to_numpy(float).ravel()
    return found[kinds] * (means <= means[best[kinds]] + 1e-12)


def compare(
    backtests: Mapping[Any, pd.DataFrame],
    loss: str = "pinball",
    alpha: float = 0.1,
    n_boot: int = 1000,
    random_state: Any = None,
) -> Comparison:
    """Score several backtests of the same cutoffs, and test their differences.

    The tests average each cutoff's loss over its horizons, levels and series. To judge one
    horizon, pass only its rows. They allow for forecasts that overlap.

    Parameters
    ----------
    backtests : dict
        Each forecaster's name, and its result from :func:`backtest`.
    loss : {"pinball", "interval_score", "squared_error", "qlike"}, default="pinball"
        The loss that is tested. The first two judge the intervals' ends, and the others the point
        forecast. QLIKE is ``actual / forecast - log(actual / forecast) - 1``. It is for forecasts
        of a variance, such as realised variance, and is NaN unless they are positive.
    alpha : float, default=0.1
        The chance that the model confidence set leaves out the best forecaster.
    n_boot : int, default=1000
        The number of that set's bootstrap replicates.
    random_state : int or numpy generator, optional
        Their seed.

    Returns
    -------
    Comparison

    References
    ----------
    Harvey, D., Leybourne, S. and Newbold, P. (1997). Testing the equality of prediction mean
    squared errors. International Journal of Forecasting 13, 281-291.

    Hansen, P. R., Lunde, A. and Nason, J. M. (2011). The model confidence set. Econometrica 79,
    453-497.

    Examples
    --------
    >>> from sktime_lm import ARFIMA
    >>> from sktime_lm.bootstrap import AsymptoticIntervals
    >>> from sktime_lm.datasets import load_nile
    >>> from sktime_lm.evaluation import backtest, compare
    >>> models = {name: ARFIMA(d=d, bootstrap=AsymptoticIntervals()) for name, d in
    ...           [("long memory", None), ("white noise", 0)]}
    >>> results = {name: backtest(model, load_nile(), initial_window=30, refit_every=10)
    ...            for name, model in models.items()}
    >>> found = compare(results, "squared_error", random_state=0)
    >>> found.confidence_set["included"].to_dict()
    {'long memory': True, 'white noise': False}
    """
    check_choice("loss", loss, _LOSSES)
    check_number("alpha", alpha, 0, 1, closed=False)
    tables = _aligned(backtests)
    first, names = next(iter(tables.values())), pd.Index(list(tables), tupleize_cols=False)
    each = [_losses(table) for table in tables.values()]
    if any(one[loss].isna().any() for one in each):
        raise DataError(
            "QLIKE needs positive forecasts of values that are never negative, such as realised "
            "variance. Forecast on a log scale, or choose another loss."
        )
    tested = np.column_stack([one[loss].groupby("cutoff").mean() for one in each])
    lags = _overlap(first) if len(first) else 0
    if len(tested) < (fewest := 3 * lags + 5):
        raise DataError(
            f"There are {len(tested)} cutoffs, and the tests need {fewest} at this horizon. Lower "
            "initial_window, or compare shorter horizons."
        )
    left, right = np.transpose(list(permutations(range(names.size), 2)))
    tests = [(x.mean(), *_diebold_mariano(x, lags)) for x in (tested[:, left] - tested[:, right]).T]
    pairs = pd.MultiIndex.from_arrays([names[left], names[right]], names=["forecaster", "rival"])
    seed, names = draw_seed(random_state), names.rename("forecaster")
    pvalues = _confidence_pvalues(tested, lags, check_integer("n_boot", n_boot, 1), seed)
    return Comparison(
        pd.DataFrame([one.mean() for one in each], names),
        pd.DataFrame(tests, pairs, ["difference", "statistic", "pvalue"]),
        pd.DataFrame({"pvalue": pvalues, "included": pvalues > alpha}, names),
    )
