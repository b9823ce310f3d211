import numpy as np
import pandas as pd
import pytest
from arch.bootstrap import MCS
from scipy import stats
from sklearn.metrics import mean_pinball_loss
from statsmodels.tsa import stattools

from sktime_lm import ARFIMA
from sktime_lm.bootstrap import AsymptoticIntervals
from sktime_lm.datasets import load_nile
from sktime_lm.evaluation import backtest, compare
from sktime_lm.exceptions import DataError, ParameterError


def results(y=None, **settings):
    models = {"long": {}, "ar": {"p": 1, "d": 0}, "white": {"d": 0}}
    return {
        name: backtest(
            ARFIMA(bootstrap=AsymptoticIntervals(), **own),
            load_nile() if y is None else y,
            **{"initial_window": 40, "refit_every": 20, "fh": 3, "coverage": [0.5, 0.9]} | settings,
        )
        for name, own in models.items()
    }


@pytest.fixture(scope="module")
def tables():
    return results()


def squares(table):
    return ((table["actual"] - table["forecast"]) ** 2).groupby(table["cutoff"]).mean().to_numpy()


def test_the_losses_are_their_definitions(tables):
    table = tables["ar"]
    y, f, low, high = (table[name] for name in ("actual", "forecast", "lower", "upper"))
    pinball = [
        mean_pinball_loss(part["actual"], part[end], alpha=0.5 + side * level / 2)
        for level, part in table.groupby("nominal")
        for end, side in (("lower", -1), ("upper", 1))
    ]
    score = high - low + 2 / (1 - table["nominal"]) * (y - y.clip(low, high)).abs()
    expected = pinball, score, (y - f) ** 2, y / f - np.log(y / f) - 1
    np.testing.assert_allclose(compare(tables).losses.loc["ar"], [*map(np.mean, expected)])


@pytest.mark.parametrize(("step", "h"), [(1, 3), (2, 2), (3, 1)])
def test_the_statistic_is_harvey_leybourne_and_newbolds_for_the_overlap(tables, step, h):
    cutoffs = tables["ar"]["cutoff"].unique()[::step]
    kept = {name: table[table["cutoff"].isin(cutoffs)] for name, table in tables.items()}
    x = squares(kept["long"]) - squares(kept["white"])
    n, gamma = x.size, stattools.acovf(x)
    statistic = x.mean() / np.sqrt((gamma[0] + 2 * gamma[1:h].sum()) / n)
    statistic *= np.sqrt((n + 1 - 2 * h + h * (h - 1) / n) / n)
    found = compare(kept, "squared_error").diebold_mariano
    expected = x.mean(), statistic, 2 * stats.t.sf(abs(statistic), n - 1)
    np.testing.assert_allclose(found.loc["long", "white"], expected)
    np.testing.assert_allclose(found.loc["white", "long"] * [-1, -1, 1], expected)


def test_the_confidence_set_is_archs_whatever_the_order_of_the_rows(tables):
    theirs = MCS(pd.DataFrame({k: squares(one) for k, one in tables.items()}), 0.1, 5000, 5, seed=1)
    theirs.compute()
    shuffled = {
        name: table.sample(frac=1, random_state=len(name)) for name, table in tables.items()
    }
    ours = compare(shuffled, "squared_error", n_boot=5000, random_state=0).confidence_set
    np.testing.assert_allclose(ours["pvalue"], theirs.pvalues.loc[ours.index, "Pvalue"], atol=0.03)
    assert set(ours.index[ours["included"]]) == set(theirs.included)


def test_equal_forecasters_tie_and_one_that_is_always_worse_by_a_constant_loses(tables):
    table = tables["ar"].assign(lower=0.0, upper=2000.0)
    found = compare({"a": table, "b": table, "wide": table.assign(upper=2100.0)})
    assert found.confidence_set["included"].tolist() == [True, True, False]
    assert found.diebold_mariano.loc["a", "pvalue"].round(9).tolist() == [1, 0]


def test_several_series_are_averaged_within_a_cutoff():
    y = load_nile()
    one, two = (
        results(data, fh=1, initial_window=80) for data in (y, pd.DataFrame({"a": y, "b": y}))
    )
    pd.testing.assert_frame_equal(compare(one).diebold_mariano, compare(two).diebold_mariano)


def test_backtests_that_do_not_match_are_refused(tables):
    table = tables["ar"]
    for other, cause in [
        (table[6:], "same cutoffs"),
        (table.assign(actual=np.log(table["actual"])), "different actual"),
        (table.assign(upper=np.inf), "not finite"),
        (table["forecast"], "not a result"),
    ]:
        with pytest.raises(DataError, match=cause):
            compare({"a": table, "b": other})
    with pytest.raises(DataError, match="cutoffs"):
        compare({name: one[:30] for name, one in tables.items()})
    negative = {"a": table, "b": table.assign(forecast=-1.0)}
    assert compare(negative).losses["qlike"].isna().tolist() == [False, True]
    with pytest.raises(DataError, match="QLIKE"):
        compare(negative, "qlike")
    with pytest.raises(ParameterError, match="two or more"):
        compare([table, table])
