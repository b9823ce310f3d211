import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from sktime_lm import ARFIMA, ARFIMAGARCH, AutoARFIMA
from sktime_lm.exceptions import DataError, ParameterError
from sktime_lm.memory import LocalWhittle
from sktime_lm.simulation import Process

MONTHS = pd.period_range("1950-04", periods=720, freq="M")
ANOMALY = Process(d=0.3).simulate(720, random_state=0).y.set_axis(MONTHS)
WAVE = np.sin(2 * np.pi * MONTHS.month.to_numpy() / 12)
FLOW = np.exp(3 + WAVE + (0.2 + 0.1 * WAVE) * ANOMALY)


@pytest.mark.parametrize(
    "model",
    [
        ARFIMAGARCH(variance="constant", harmonics={12: 2}, variance_sp=12, transform="log"),
        AutoARFIMA(sp=12, transform="log"),
        ARFIMA(harmonics={12: 2}, transform="log"),
    ],
    ids=["pattern", "auto", "in the residuals"],
)
def test_a_synthetic_river_keeps_each_months_level_and_spread_and_the_memory(model):
    found = model.set_params(random_state=0).fit(FLOW).simulate(1200, 20)
    assert found.index.equals(pd.period_range("1950-04", periods=1200, freq="M"))
    assert found.min().min() > 0
    for part in (found[:720], found[720:]):
        ours, real = (np.log(one).groupby(one.index.month) for one in (part, FLOW))
        np.testing.assert_allclose(ours.mean().mean(axis=1), real.mean(), atol=0.1)
        np.testing.assert_allclose(ours.std().mean(axis=1), real.std(), rtol=0.3)
    anomalies = np.log(found).groupby(found.index.month).transform(stats.zscore)
    d = np.mean([LocalWhittle().fit(anomalies[i]).d_ for i in found])
    assert d == pytest.approx(0.3, abs=0.1)


def test_the_series_have_the_models_moments_and_its_residuals_shape():
    y = Process(mean=10, ar=0.6, errors="exponential").simulate(500, random_state=0).y
    model = ARFIMA(p=1, d=0, random_state=0).fit(y)
    found, x = model.get_fitted_params(), model.simulate(3, 5000).to_numpy()
    variance = found["sigma2"] / (1 - found["ar"][0] ** 2)
    np.testing.assert_allclose(x.mean(axis=1), found["mean"], atol=0.06)
    np.testing.assert_allclose(x.var(axis=1), variance, rtol=0.1)
    skew = stats.skew(x[1] - found["ar"][0] * x[0])
    assert skew == pytest.approx(model.predict_residuals().skew(), rel=0.2)


def test_volatility_clusters_as_it_was_fitted():
    truth = Process(variance="garch", omega=0.05, alpha=0.15, beta=0.8)
    model = ARFIMAGARCH(d=0, random_state=0).fit(truth.simulate(1000, random_state=0).y)
    again = model.clone().fit(model.simulate(8000)[0]).param_table(0.99)
    assert model.param_table()["estimate"].between(again["lower"], again["upper"]).all()


def test_regressors_shifts_differences_and_bounds_are_kept():
    X = pd.DataFrame({"x": np.random.default_rng(0).normal(size=120)})
    line = 50 * X["x"] + 100 * (X.index >= 60)
    y = (line + np.random.default_rng(1).normal(size=120))[:100].mask(X.index[:100] >= 98)
    model = ARFIMA(d=0, events=[{"kind": "shift", "start": 60}]).fit(y, X[:100])
    np.testing.assert_allclose(model.simulate(120, 50, X[100:]).mean(axis=1), line, atol=1)
    with pytest.raises(DataError, match="X"):
        model.simulate(120)
    walks = ARFIMA(d=1, bounds=(-5, None)).fit(np.maximum(ANOMALY.cumsum(), -5)).simulate(50, 200)
    assert walks.iloc[0].to_numpy() == pytest.approx(ANOMALY.iloc[0])
    assert walks.min().min() == -5


def test_a_restart_sets_the_first_time():
    y = ANOMALY + 9 * (MONTHS < "1960")
    model = ARFIMA(events=[{"kind": "restart", "end": "1959-12"}]).fit(y)
    assert model.simulate().index.equals(MONTHS[MONTHS >= "1960"])


def test_seeds_repeat_and_a_panels_series_are_independent():
    model = ARFIMA().fit(ANOMALY)
    assert model.simulate().equals(pickle.loads(pickle.dumps(model)).simulate())
    assert not model.simulate().equals(model.simulate(random_state=1))
    both = ARFIMA(d=0, random_state=0).fit(pd.DataFrame({"a": ANOMALY, "b": ANOMALY})).simulate()
    assert abs(both["a", 0].corr(both["b", 0])) < 0.15
    for arguments in ({"n": 0}, {"n_series": 1.5}, {"n_series": 10**9}):
        with pytest.raises((ParameterError, ValueError), match=r"whole number|limit"):
            model.simulate(**arguments)
