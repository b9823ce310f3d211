import numpy as np
import pandas as pd
import pytest
from sktime.param_est.plugin import PluginParamsForecaster
from statsmodels.datasets import nile

from sktime_lm import ARFIMA
from sktime_lm.bootstrap import PercentileBootstrap
from sktime_lm.exceptions import DataError, ParameterError
from sktime_lm.memory import GPH, ExactLocalWhittle, LocalWhittle
from sktime_lm.simulation import Process

CLASSES = [GPH, LocalWhittle, ExactLocalWhittle]


def series(d=0.3, n=1000, seed=0):
    return Process(d=d, burn_in=1000).simulate(n, random_state=seed).y


@pytest.mark.parametrize("name", ["nile_min", "campito", "statsmodels_nile_flow"])
def test_gph_is_rs(name, real_series, published):
    y = nile.load().data["volume"] if name.endswith("flow") else real_series(name)
    for bandwidth, d in published[name]["gph"].items():
        assert GPH(float(bandwidth)).fit(y).d_ == pytest.approx(d, abs=1e-6)


@pytest.mark.parametrize("name", ["nile_min", "campito"])
def test_local_whittle_is_pyelws(name, real_series, published):
    y, reference = real_series(name), published[name]
    assert LocalWhittle().fit(y).d_ == pytest.approx(reference["local_whittle"], abs=1e-3)
    exact = ExactLocalWhittle().fit(y).d_
    assert exact == pytest.approx(reference["exact_local_whittle"], abs=1e-3)


@pytest.mark.parametrize(
    ("estimator", "d"),
    [
        (GPH(), 0.3),
        (GPH(0.8, taper=2), 1.3),
        (GPH(0.8, taper=3), 2.3),
        (LocalWhittle(0.75), -0.3),
        (ExactLocalWhittle(0.75), 1.7),
    ],
    ids=str,
)
def test_estimates_centre_on_d_and_spread_as_their_errors_say(estimator, d):
    found = [estimator.fit(series(d, seed=seed)).d_ for seed in range(80)]
    assert abs(np.mean(found) - d) < 0.1
    assert np.std(found) == pytest.approx(estimator.se_, rel=0.25)


def test_without_a_taper_gph_stops_near_one():
    assert GPH().fit(series(1.8)).d_ < 1.3


@pytest.mark.parametrize("kind", CLASSES)
def test_plugs_into_a_forecaster(kind):
    y = series()
    plugin = PluginParamsForecaster(kind(), ARFIMA(), params="d").fit(y)
    expected = ARFIMA(d=kind().fit(y).d_).fit(y).predict([1, 5])
    pd.testing.assert_series_equal(plugin.predict([1, 5]), expected)


@pytest.mark.parametrize("kind", CLASSES)
def test_as_a_method_it_gives_d_in_the_fit_and_in_each_refit(kind):
    y, estimator = series(0.2), kind(bandwidth=0.6)
    model = ARFIMA(p=1, method=estimator, bootstrap=PercentileBootstrap(199), random_state=0)
    d = model.fit(y).param_table(0.68, bootstrap=True).loc["d"]
    assert d["estimate"] == pytest.approx(estimator.fit(y).d_, abs=1e-5)
    assert d["std_error"] == pytest.approx(estimator.se_)
    assert (d["upper"] - d["lower"]) / 2 == pytest.approx(estimator.se_, rel=0.3)


def test_update_estimates_on_all_the_data():
    y = series()
    assert GPH().fit(y[:600]).update(y[500:]).d_ == pytest.approx(GPH().fit(y).d_)


@pytest.mark.parametrize("kind", CLASSES)
def test_units_and_blank_ends_do_not_matter(kind):
    y = series()
    moved = (1e-9 * y + 1e-7).reindex(range(-2, 1003))
    assert kind().fit(moved).d_ == pytest.approx(kind().fit(y).d_, abs=1e-5)


@pytest.mark.parametrize(
    ("y", "message"),
    [
        (pd.Series(np.ones(50)), "constant"),
        (pd.Series([1.0, 3, 2, 5]), "too short"),
        (pd.Series(np.r_[np.arange(20.0), np.nan, np.arange(20.0)]), "gaps"),
    ],
)
def test_bad_series_are_named(y, message):
    with pytest.raises(DataError, match=message):
        LocalWhittle().fit(y)


@pytest.mark.parametrize("settings", [{"bandwidth": 20}, {"bandwidth": 0}, {"taper": 0}])
def test_bad_settings_are_named(settings):
    with pytest.raises(ParameterError, match=next(iter(settings))):
        GPH(**settings)


@pytest.mark.parametrize("index", [None, pd.period_range("2000", periods=200, freq="M")])
def test_an_array_in_an_update_follows_the_data_held(index):
    y = np.random.default_rng(0).normal(size=300).cumsum()
    estimator = GPH().fit(y[:200] if index is None else pd.Series(y[:200], index, name="y"))
    with pytest.raises(DataError, match="gaps or infinite"):
        estimator.update(np.array([1.0, np.inf, 1.0]))
    assert estimator.update(y[200:250]).update(y[250:]).d_ == pytest.approx(GPH().fit(y).d_)
