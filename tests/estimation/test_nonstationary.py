import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter

from sktime_lm import ARFIMA
from sktime_lm.bootstrap import AsymptoticIntervals
from sktime_lm.evaluation import coverage_study
from sktime_lm.exceptions import ParameterError
from sktime_lm.memory import GPH, ExactLocalWhittle, LocalWhittle
from sktime_lm.simulation import Process

METHODS = ["whittle", "mle", "css", "gph", LocalWhittle(), ExactLocalWhittle()]
STEPS = list(range(1, 21))


def psi(d, n):
    return np.cumprod(np.r_[1, (np.arange(n - 1) + d) / np.arange(1, n)])


def forecast(y, **settings):
    model = ARFIMA(bootstrap=AsymptoticIntervals(), **settings).fit(y)
    return model.predict(STEPS), np.sqrt(model.predict_var(STEPS).iloc[:, 0])


@pytest.mark.parametrize("method", ["whittle", "css", ExactLocalWhittle(0.8)], ids=str)
@pytest.mark.parametrize("d", [-0.4, 0.2, 0.7, 1.0, 1.4, 1.8, 2.4])
def test_any_memory_is_recovered(d, method):
    y = Process(d=d).simulate(2000, random_state=1).y + 100
    found = ARFIMA(method=method).fit(y).get_fitted_params()
    assert found["d"] == pytest.approx(d, abs=0.08)
    assert found["differences"] == max(round(d), 0)


@pytest.mark.parametrize(("d", "whole"), [(0.7, 1), (1.4, 1), (2.2, 2)])
def test_boutahars_methods_agree_when_d_is_known(d, whole):
    y = Process(d=d, ar=0.5).simulate(500, random_state=0).y
    y -= y[0]
    known = {"p": 1, "d": d, "method": "gph", "with_mean": False}
    first, first_sd = forecast(y, differences=0, **known)
    second, second_sd = forecast(y, differences=whole, **known)
    assert np.abs((first - second) / first_sd).max() < 0.02
    np.testing.assert_allclose(first_sd, second_sd, rtol=0.01)


@pytest.mark.parametrize("with_mean", [False, True])
@pytest.mark.parametrize(("differences", "method"), [(0, GPH(0.8, taper=2)), (1, GPH(0.8))])
def test_boutahars_mean_squared_errors(differences, method, with_mean):
    y = Process(d=1.3).simulate(2000, random_state=0).y
    settings = {"p": "auto", "method": method, "differences": differences, "with_mean": with_mean}
    model = ARFIMA(bootstrap=AsymptoticIntervals(), **settings).fit(y)
    found = model.get_fitted_params()
    assert found["d"] == pytest.approx(
        method.clone().fit(y.diff() if differences else y).d_ + differences
    )
    assert found["d"] == pytest.approx(1.3, abs=0.15)
    weights = lfilter([1], np.r_[1, -found["ar"]], psi(found["d"], 20))
    expected = found["sigma2"] * np.cumsum(weights**2)
    np.testing.assert_allclose(model.predict_var(STEPS).iloc[:, 0], expected)


@pytest.mark.parametrize("method", METHODS, ids=str)
def test_forecasts_do_not_jump_as_a_given_d_crosses_a_half(method):
    y = Process(mean=10, d=0.49).simulate(400, random_state=0).y
    (below, sd), (above, sd_above) = (forecast(y, d=d, method=method) for d in (0.498, 0.502))
    assert np.abs((above - below) / sd).max() < 0.05
    np.testing.assert_allclose(sd_above, sd, rtol=0.02)


@pytest.mark.parametrize("method", METHODS, ids=str)
def test_forecasts_do_not_jump_where_the_data_tip_into_a_difference(method):
    shocks = np.random.default_rng(0).normal(size=400)

    def series(d):
        return pd.Series(10 + lfilter(psi(d, 400), [1], shocks))

    low, high = 0.2, 0.9
    for _ in range(10):
        middle = (low + high) / 2
        differenced = ARFIMA(method=method).fit(series(middle)).get_fitted_params()["differences"]
        low, high = (low, middle) if differenced else (middle, high)
    assert 0.3 < low < high < 0.7
    (below, sd), (above, _) = (forecast(series(d), method=method) for d in (low, high))
    assert np.abs((above - below) / sd).max() < 0.1


@pytest.mark.parametrize("method", METHODS, ids=str)
@pytest.mark.parametrize("d", [0.0, 0.3, 1.0])
def test_a_trend_keeps_its_drift(d, method):
    y = Process(d=d).simulate(400, random_state=0).y + 0.3 * np.arange(400)
    far = ARFIMA(method=method).fit(y).predict([100, 200])
    assert far.diff().iloc[1] / 100 == pytest.approx(0.3, abs=0.05)


def test_without_a_mean_a_random_walk_stays_where_it_is():
    y = Process(mean=0.3, differences=1).simulate(100, random_state=0).y
    np.testing.assert_allclose(ARFIMA(d=1, with_mean=False).fit(y).predict(STEPS), y.iloc[-1])


def test_intervals_cover_a_nonstationary_process():
    truth = Process(d=1.4, ar=0.5, ma=0.3)
    model = ARFIMA(p=1, q=1).set_params(bootstrap__n_boot=199)
    study = coverage_study(model, truth, 500, [1, 20], n_series=100, random_state=0, progress=False)
    assert study["coverage"].between(0.93, 0.97).all(), study


@pytest.mark.parametrize("method", ["whittle", "mle"])
def test_no_differences_keep_d_stationary(method):
    y = Process(d=1.0).simulate(300, random_state=0).y
    assert 0.49 < ARFIMA(method=method, differences=0).fit(y).get_fitted_params()["d"] < 0.5
    with pytest.raises(ParameterError, match="total memory"):
        ARFIMA(d=0.8, method=method, differences=0)
