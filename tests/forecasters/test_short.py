import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from sktime_lm import AutoARFIMA
from sktime_lm.bootstrap import CalibratedBootstrap
from sktime_lm.exceptions import DataError, DataWarning
from tests.forecasters.cases import same

Y = pd.Series([103.0, 105.5, 104.0, 107.0, 106.5])  # far from the floor at 0


def interval(y, step, **settings):
    model = AutoARFIMA(bootstrap=CalibratedBootstrap(99_999), random_state=0, **settings)
    return model.fit(y).predict_interval([step], coverage=0.9).iloc[0]


def test_a_level_gets_the_textbook_interval():
    scale = Y.std() * np.sqrt(1 + 1 / 5)
    same(interval(Y, 2, differences=0) - 100, stats.t.interval(0.9, 4, Y.mean() - 100, scale), 0.03)


def test_a_walk_with_drift_gets_the_textbook_interval():
    changes = Y.diff().dropna()
    centre, scale = Y.iloc[-1] + 3 * changes.mean(), changes.std() * np.sqrt(3 + 9 / 4)
    found = interval(Y, 3, differences=1)
    np.testing.assert_allclose(found, stats.t.interval(0.9, 3, centre, scale), atol=0.05 * scale)


def test_a_gap_counts_as_several_steps():
    y = pd.Series([1.0, np.nan, np.nan, np.nan, 5.0, 4.0])
    found = AutoARFIMA(differences=1).fit(y).get_fitted_params()
    assert found["sigma2"] == pytest.approx((16 / 4 + 1) / 2)


@pytest.mark.parametrize("n", [3, 6])
@pytest.mark.parametrize("walk", [False, True])
@pytest.mark.filterwarnings("ignore::sktime_lm.exceptions.ForecastWarning")
def test_intervals_from_a_handful_of_values_cover(n, walk):
    rng, model, covered = np.random.default_rng(n), AutoARFIMA(random_state=0), []
    for _ in range(100):
        y = rng.normal(size=n).cumsum() if walk else rng.normal(size=n)
        ends = model.fit(pd.Series(y)).predict_interval([1], coverage=0.9).iloc[0]
        covered.append(np.diff(stats.norm.cdf(ends, y[-1] * walk)))
    assert 0.85 < np.mean(covered) < 0.97


@pytest.mark.parametrize(
    "settings",
    [
        {},
        {"sp": 12, "transform": "auto", "variance": "auto"},
        {"differences": 2},
        {"average": False},
    ],
    ids=str,
)
@pytest.mark.filterwarnings("ignore::sktime_lm.exceptions.ForecastWarning")
@pytest.mark.filterwarnings("ignore:One place in the season of 12 was never observed")
@pytest.mark.filterwarnings("ignore:The seasonal period")
def test_every_length_from_three_works(settings):
    y = pd.Series(20 + np.random.default_rng(0).normal(size=12).cumsum())
    for n in range(3, 13):
        for one in (y[:n], y[:n].set_axis(np.r_[0, 3 : n + 2]).reindex(range(n + 2))):
            model = AutoARFIMA(random_state=0, **settings).set_params(bootstrap__n_boot=39).fit(one)
            lower, upper = pickle.loads(pickle.dumps(model)).predict_interval([1]).iloc[0]
            assert lower < model.predict([1]).iloc[0] < upper
    assert "least squares" in str(model.fit(y[:3]).summary())


@pytest.mark.filterwarnings("ignore:The seasonal period")
def test_one_short_series_does_not_stop_a_panel():
    long = pd.Series(np.random.default_rng(0).normal(size=40))
    panel = pd.concat({"short": Y[:3], "long": long}, names=["name", "time"]).to_frame("y")
    found = AutoARFIMA(random_state=0).fit(panel).predict_interval([1, 2])
    assert found.shape == (4, 2)
    assert (found.iloc[:, 0] < found.iloc[:, 1]).all()


def test_what_a_short_series_cannot_support_is_said():
    X = pd.DataFrame({"x": [1.0, 0, 2, 5, 1, 4]})
    with pytest.warns(DataWarning, match="too short to estimate the effects of X"):
        model = AutoARFIMA().fit(Y, X[:5])
    same(model.predict([1], X[5:]), AutoARFIMA().fit(Y).predict([1]))
    with pytest.raises(DataError, match="AutoARFIMA needs 3"):
        AutoARFIMA().fit(Y[:2])
