import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from sktime_lm import AutoARFIMA
from sktime_lm.bootstrap import AsymptoticIntervals, ConditionalBootstrap, SieveBootstrap
from sktime_lm.exceptions import DataError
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
    model = AutoARFIMA(1, 0, transform="log", average=False).fit(np.exp(truth.y))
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
