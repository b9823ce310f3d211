import pickle

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import special, stats
from sktime.datasets import load_lynx

from sktime_lm import ARFIMA, ARFIMAGARCH, AutoARFIMA
from sktime_lm._models.scales import BoxCox, Logarithm, SoftLogarithm
from sktime_lm.bootstrap import AsymptoticIntervals, ConditionalBootstrap, SieveBootstrap
from sktime_lm.exceptions import DataError, ParameterError
from sktime_lm.simulation import Process
from tests.forecasters.cases import same, small

STEPS = [1, 2, 6]
LOGS = Process(mean=1, ar=0.6, sigma2=0.3).simulate(300, random_state=0).y


def log_weight(y, scales=("log",)):
    members = small(AutoARFIMA, transform="auto").fit(y).get_fitted_params()["members"]
    return members["weight"][members["transform"].isin(scales)].sum()


@pytest.mark.parametrize("strategy", [None, AsymptoticIntervals, SieveBootstrap])
def test_paths_are_those_of_the_logarithms_undone(strategy):
    ours = small(AutoARFIMA, strategy, transform="log", average=False, events=None).fit(
        np.exp(LOGS)
    )
    theirs = small(AutoARFIMA, strategy, average=False, events=None).fit(LOGS)
    same(ours.sample_paths(STEPS), np.exp(theirs.sample_paths(STEPS)), 1e-6)
    same(ours.sample_paths([-1, 0]), np.exp(theirs.sample_paths([-1, 0])), 1e-6)
    jacobian = ours.get_fitted_params()["loglik"] - theirs.get_fitted_params()["loglik"]
    assert jacobian == pytest.approx(-LOGS.sum())


@pytest.mark.parametrize("errors", ["normal", "exponential"])
def test_predict_is_the_mean_on_the_datas_scale(errors):
    truth = Process(mean=1, ar=0.6, sigma2=0.2, errors=errors).simulate(40_000, 6, 100_000, 0)
    model = AutoARFIMA(1, 0, transform="log").fit(np.exp(truth.y))
    same(model.predict(range(1, 7)), np.exp(truth.futures).mean(axis=1), 0.025)
    assert abs(model.predict_residuals().mean()) < 0.02 * np.exp(truth.y).mean()
    # An average's widths follow its latest errors, and its mean moves with them.
    average = model.set_params(average=True, bootstrap=ConditionalBootstrap(50_000), random_state=0)
    average.fit(np.exp(truth.y[-500:]))
    same(average.predict(STEPS), average.sample_paths(STEPS).mean(axis=1), 0.025)


def test_the_likelihood_picks_the_scale_in_any_units():
    assert log_weight(np.exp(LOGS)) == pytest.approx(1)
    assert log_weight(1e-6 * np.exp(LOGS)) == pytest.approx(1)
    assert log_weight(LOGS - LOGS.min() + 0.01, ("log", "softlog")) == 0
    assert 0.2 < log_weight(1000 + LOGS, ("softlog",)) < 0.8  # it is nearly a straight line there


def test_auto_copes_with_zeros_negative_values_and_gaps():
    y = np.exp(2 * LOGS)
    assert log_weight(y.mask(y < y.quantile(0.05), 0.0)) == pytest.approx(1)
    assert log_weight(y.mask(y.index == 7, -0.01)) == 0
    model = small(AutoARFIMA, transform="auto").fit(y.mask(y.index % 9 == 4))
    lower = model.predict_interval(STEPS).iloc[:, 0]
    assert lower.min() > 0
    same(pickle.loads(pickle.dumps(model)).predict_interval(STEPS).iloc[:, 0], lower)
    assert "log(" in str(model.summary())


def test_values_without_a_logarithm_are_refused_with_the_remedy():
    with pytest.raises(DataError, match=r'above 0.*transform="auto"'):
        AutoARFIMA(transform="log").fit(LOGS - 1)
    model, zero = small(AutoARFIMA, transform="auto").fit(np.exp(LOGS)), pd.Series([0.0], [300])
    with pytest.raises(DataError, match="update_params=True"):
        model.update(zero, update_params=False)
    assert np.isfinite(model.update(zero).predict(STEPS)).all()


def test_the_volatility_of_logarithms_is_in_the_datas_units():
    model = small(AutoARFIMA, AsymptoticIntervals(9999), transform="log").fit(np.exp(LOGS / 20))
    spread = stats.iqr(model.sample_paths([1]), scale="normal")
    assert model.predict_volatility([1]).iloc[0] == pytest.approx(spread, rel=0.05)


SCALES = [Logarithm(0.3), BoxCox(0.3, 0.4), BoxCox(0.0, 1.5), SoftLogarithm(0.3, 5.0)]


@pytest.mark.parametrize("scale", SCALES, ids=str)
@given(st.floats(1e-3, 1e4))
def test_a_scales_inverse_and_slope_go_with_its_map(scale, y):
    z = scale.forward(np.array([y, y * (1 - 1e-5), y * (1 + 1e-5)]))
    assert scale.inverse(z)[0] == pytest.approx(y)
    assert np.exp(scale.log_slope(z))[0] == pytest.approx(2e-5 * y / (z[2] - z[1]), rel=1e-4)


@pytest.mark.parametrize("kind", [ARFIMA, ARFIMAGARCH])
@pytest.mark.parametrize("power", [0, 0.5, "log"])
def test_a_given_model_on_a_box_cox_scale_is_that_of_scipys_transform(kind, power):
    y, number = np.exp(LOGS / 2), 0 if power == "log" else power
    ours = small(kind, p=1, d=0, transform=power).fit(y)
    theirs = small(kind, p=1, d=0).fit(pd.Series(special.boxcox(y, number)))
    same(ours.sample_paths(STEPS), special.inv_boxcox(theirs.sample_paths(STEPS), number), 1e-4)
    jacobian = ours.get_fitted_params()["loglik"] - theirs.get_fitted_params()["loglik"]
    assert jacobian == pytest.approx((number - 1) * np.log(y).sum(), rel=1e-4)


@pytest.mark.parametrize("kind", [ARFIMA, ARFIMAGARCH, AutoARFIMA])
@pytest.mark.parametrize("transform", ["log", "softlog", 0.3, "auto"])
def test_predict_is_the_mean_of_the_paths_on_every_scale(kind, transform):
    model = small(kind, ConditionalBootstrap(20_000), transform=transform).fit(np.exp(LOGS))
    paths = model.sample_paths(STEPS)
    same(model.predict(STEPS), paths.mean(axis=1), 0.025)
    assert (model.predict(STEPS) > 1.05 * paths.median(axis=1)).all()
    assert paths.min(axis=None) >= 0


@pytest.mark.parametrize("transform", [-1, 3, True, "sqrt"])
def test_a_transform_without_a_mean_or_a_meaning_is_refused(transform):
    with pytest.raises(ParameterError, match="transform"):
        ARFIMA(transform=transform)


def test_a_pattern_in_the_variance_is_measured_on_the_scale_that_is_modelled():
    logs = np.random.default_rng(0).normal(size=600) * np.resize([0.2, 0.8], 600)
    ours, theirs = (
        small(ARFIMAGARCH, d=0, variance_sp=2, transform=transform).fit(pd.Series(y))
        for transform, y in (("log", np.exp(logs)), (None, logs))
    )
    same(ours.get_fitted_params()["patterns"], theirs.get_fitted_params()["patterns"], 1e-6)


def test_a_short_cycle_is_forecast_at_the_size_of_its_data():
    y = load_lynx()[14:34]
    model = small(AutoARFIMA, transform="auto").fit(y)
    assert model.predict([8]).iloc[0] < min(model.predict_interval([8]).iloc[0, 1], y.max())


def test_floods_do_not_multiply():
    rng, flow = np.random.default_rng(0), np.resize(np.exp(np.sin(np.arange(12) * np.pi / 6)), 480)
    assert log_weight(pd.Series(flow * rng.gamma(6, size=480))) == 0
