import numpy as np
import pandas as pd
import pytest
from scipy import stats

from sktime_lm.evaluation import christoffersen_test, coverage_by_horizon, kupiec_test
from sktime_lm.exceptions import DataError, ParameterError


@pytest.mark.parametrize("count", [0, 1, 7, 40, 250])
def test_kupiec_is_the_binomial_likelihood_ratio(count):
    ratio = stats.binom.logpmf(count, 250, count / 250) - stats.binom.logpmf(count, 250, 0.01)
    found = kupiec_test(np.arange(250) < count, 0.01)
    assert found == pytest.approx((2 * ratio, stats.chi2.sf(2 * ratio, 1), 1))


@pytest.mark.parametrize("seed", range(3))
def test_christoffersen_is_the_markov_likelihood_ratio(seed):
    misses = np.convolve(np.random.default_rng(seed).normal(size=300), [1, 0.5]) > 1.2
    before, after = misses[:-1], misses[1:]
    chance = np.where(before, after[before].mean(), after[~before].mean())
    markov, plain = (stats.bernoulli.logpmf(after, p).sum() for p in (chance, after.mean()))
    table = stats.chi2_contingency(pd.crosstab(before, after), False, "log-likelihood")
    assert christoffersen_test(misses) == pytest.approx((2 * (markov - plain), table.pvalue, 1))
    total = table.statistic + kupiec_test(misses, 0.1).statistic
    assert christoffersen_test(misses, 0.1) == pytest.approx((total, np.exp(-total / 2), 2))


@pytest.mark.parametrize("misses", [[0] * 9, [1] * 9, [0] * 8 + [1]])
def test_an_empty_state_is_no_evidence_of_dependence(misses):
    assert christoffersen_test(misses).pvalue == pytest.approx(1)


def walk_backtest(seed, horizon, width=1.0, step=1):
    """A random walk's true 80% intervals, times ``width``."""
    y = np.random.default_rng(seed).normal(size=600 + horizon).cumsum()
    at, half = np.arange(0, 600, step), width * stats.norm.ppf(0.9) * np.sqrt(horizon)
    ends = {"actual": y[at + horizon], "lower": y[at] - half, "upper": y[at] + half}
    return pd.DataFrame(
        {"cutoff": at, "time": at + horizon, "horizon": horizon, "nominal": 0.8, **ends}
    )


def test_overlapping_forecasts_do_not_cause_false_alarms():
    def alarms(width):
        tables = [coverage_by_horizon(walk_backtest(seed, 5, width)) for seed in range(60)]
        return (pd.concat(tables).filter(like="_p") < 0.05).mean()

    assert (alarms(1.0) <= 0.1).all()
    assert alarms(0.7)["kupiec_p"] > 0.9


@pytest.mark.parametrize(("horizon", "step"), [(1, 1), (5, 5)])
def test_forecasts_without_overlap_get_the_plain_tests(horizon, step):
    results = walk_backtest(0, horizon, step=step)
    row = coverage_by_horizon(results.sample(frac=1, random_state=0)).iloc[0]
    misses = ~results["actual"].between(results["lower"], results["upper"])
    assert row["kupiec_p"] == pytest.approx(kupiec_test(misses, 0.2).pvalue)
    assert row["independence_p"] == pytest.approx(christoffersen_test(misses).pvalue)
    assert row["christoffersen_p"] == pytest.approx(christoffersen_test(misses, 0.2).pvalue)


def test_a_summary_by_hand():
    results = walk_backtest(0, 1).iloc[:4].assign(actual=[-1, 0, -2, 5], lower=0, upper=2)
    row = coverage_by_horizon(results).iloc[0]
    assert row["count":"interval_score"].tolist() == pytest.approx([4, 0.25, 0.5, 0.25, 2, 17])


def test_bad_input():
    for misses in ([], [0.5], [True, np.nan], [[True]]):
        with pytest.raises(DataError, match="True or False"):
            kupiec_test(misses, 0.1)
    with pytest.raises(ParameterError, match="rate"):
        christoffersen_test([0, 1], 5)
    results = walk_backtest(0, 1)
    with pytest.raises(DataError, match="one at a time"):
        coverage_by_horizon(pd.concat([results, results]))
    with pytest.raises(DataError, match="what backtest returns"):
        coverage_by_horizon(results.drop(columns="lower"))
    with pytest.raises(DataError, match="missing"):
        coverage_by_horizon(results.assign(actual=np.nan))
