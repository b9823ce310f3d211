import numpy as np
import pandas as pd
import pytest
from sklearn.metrics import mean_pinball_loss

from sktime_lm.evaluation import IntervalScore
from sktime_lm.exceptions import DataError, ParameterError

RNG = np.random.default_rng(0)
Y = pd.DataFrame(RNG.normal(size=(30, 2)) * [1, 5], columns=["b", "a"])
ENDS = pd.DataFrame(
    np.sort(RNG.normal(size=(30, 4, 2))).reshape(30, 8),
    columns=pd.MultiIndex.from_product([["b", "a"], [0.9, 0.5], ["lower", "upper"]]),
)


def from_pinball(name, level):
    tail = (1 - level) / 2
    lower = mean_pinball_loss(Y[name], ENDS[name, level, "lower"], alpha=tail)
    return (lower + mean_pinball_loss(Y[name], ENDS[name, level, "upper"], alpha=1 - tail)) / tail


def test_it_is_a_scaled_sum_of_two_pinball_losses():
    expected = {(name, level): from_pinball(name, level) for name in Y for level in (0.9, 0.5)}
    raw = IntervalScore("raw_values", score_average=False)(Y, ENDS)
    assert raw.to_dict() == pytest.approx(expected)
    assert IntervalScore()(Y, ENDS) == pytest.approx(np.mean(list(expected.values())))
    chosen = IntervalScore(coverage=0.5)(Y, ENDS)
    assert chosen == pytest.approx((expected["a", 0.5] + expected["b", 0.5]) / 2)


def test_variables_are_matched_by_name_and_the_forecast_is_left_alone():
    ends = ENDS.copy()
    weighted = IntervalScore([0.25, 0.75], coverage=0.5)
    a, b = from_pinball("a", 0.5), from_pinball("b", 0.5)
    assert weighted(Y, ends) == pytest.approx(0.25 * b + 0.75 * a)
    assert weighted(Y.to_numpy(), ends) == pytest.approx(0.25 * b + 0.75 * a)
    assert weighted(Y[["a", "b"]], ends) == pytest.approx(0.25 * a + 0.75 * b)
    pd.testing.assert_frame_equal(ends, ENDS)
    with pytest.raises(DataError, match="same ones"):
        IntervalScore()(Y["a"], ends)


def test_the_score_at_each_time_averages_to_the_whole():
    each = IntervalScore().evaluate_by_index(Y[["b"]], ENDS[["b"]])
    assert len(each) == 30
    assert np.mean(each) == pytest.approx((from_pinball("b", 0.9) + from_pinball("b", 0.5)) / 2)


def test_bad_levels():
    with pytest.raises(DataError, match=r"no interval of coverage 0\.8"):
        IntervalScore(coverage=0.8)(Y, ENDS)
    with pytest.raises(ParameterError, match="coverage"):
        IntervalScore(coverage=90)
