import json

import numpy as np
import pandas as pd
import pytest

from benchmarks.tuning.constants import RESULT
from sktime_lm import ARFIMA, AutoARFIMA
from sktime_lm._selection import constants
from sktime_lm._selection.scores import _drift_statistic
from sktime_lm.simulation import Process

SEASON = np.array([0.6, 0.9, 1.6, 0.9])


def members(y, **settings):
    return AutoARFIMA(**settings).fit(pd.Series(y)).get_fitted_params()["members"]


def test_the_constants_are_the_derived_ones():
    assert json.loads(RESULT.read_text()) == {
        "PENALTIES": constants.PENALTIES._asdict(),
        "STRETCH": constants.STRETCH._asdict(),
    }


@pytest.mark.parametrize("model", [AutoARFIMA(), AutoARFIMA(average=False), ARFIMA()], ids=str)
def test_a_drift_leads_few_driftless_walks_and_most_that_have_one(model):
    def share(drift, count):
        walks = (drift + np.random.default_rng(7).normal(size=(count, 60))).cumsum(axis=1)
        found = (model.fit(pd.Series(y)).get_fitted_params() for y in walks)
        return np.mean([one["differences"] > 0 and one["mean"] != 0 for one in found])

    assert share(0.0, 120) < 1 / 3
    assert share(0.5, 20) >= 0.85


@pytest.mark.parametrize(("d", "ar", "ma"), [(-0.4, [], []), (0, [], [-0.9]), (0.2, [0.5], [])])
def test_a_drifts_statistic_is_standard_where_there_is_no_drift(d, ar, ma):
    def statistic(seed):
        y = Process(d=d, ar=ar, ma=ma).simulate(200, random_state=seed).y.cumsum()
        model = ARFIMA(p=len(ar), q=len(ma), d=d + 1, differences=1).fit(y)
        return _drift_statistic(model._sampler.fit.model)

    assert 0.7 < np.mean([statistic(seed) ** 2 for seed in range(100)]) ** 0.5 < 1.3


def test_a_season_may_multiply_a_straight_trend():
    t, rng = np.arange(96), np.random.default_rng(0)
    truth = (20 + 2 * t) * SEASON[t % 4]
    y = pd.Series(truth + 3 * SEASON[t % 4] * rng.normal(size=t.size))
    model = AutoARFIMA(sp=4, transform="auto", random_state=0).fit(y[:72])
    found = model.get_fitted_params()
    assert found["members"].query("pattern == 'multiplicative'")["weight"].sum() > 0.5
    np.testing.assert_allclose(found["patterns"]["factor"], SEASON, atol=0.03)
    np.testing.assert_allclose(model.predict(range(1, 25)), truth[72:], rtol=0.05)
    model.update(y[72:78], update_params=False)
    np.testing.assert_allclose(model.sample_paths([1, 2]).mean(axis=1), truth[78:80], rtol=0.05)
    assert "multiplicative" not in set(members(y, sp=4)["pattern"])


def test_steady_growth_is_still_compounded():
    t = np.arange(100)
    y = np.exp(0.05 * t + 0.02 * np.random.default_rng(0).normal(size=t.size))
    forecast = AutoARFIMA(transform="auto").fit(pd.Series(y[:80])).predict([20])
    assert forecast.iloc[0] == pytest.approx(y[-1], rel=0.15)


def test_a_long_series_is_searched_at_its_end_and_fitted_whole():
    t = np.arange(7013 + 24)
    season = 3 * np.sin(t * np.pi / 12) ** 3
    y = pd.Series(season + Process(ar=0.5, sigma2=0.04).simulate(t.size, random_state=0).y)
    model = AutoARFIMA(sp=24).fit(y[:-24])
    assert all(one.fit.model.y.size == 7013 for one in model._sampler.members)
    np.testing.assert_allclose(model.predict(range(1, 25))[6:], season[-18:], atol=0.1)


def test_a_regressor_that_is_idle_at_the_end_keeps_its_effect():
    X = pd.DataFrame({"strike": (np.arange(4000) < 200) * 1.0})
    y = 5 * X["strike"] + Process(ar=0.5).simulate(4000, random_state=0).y
    found = AutoARFIMA(1, 0).fit(y, X).get_fitted_params()
    assert found["coef"]["strike"] == pytest.approx(5, abs=0.6)
    assert found["p"] or found["fractional"]
