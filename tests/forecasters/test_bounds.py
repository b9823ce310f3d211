"""Forecasts that are censored at bounds."""

import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.random import default_rng
from scipy.stats import norm

from sktime_lm import ARFIMA, ARFIMAGARCH, AutoARFIMA
from sktime_lm._validation.bounds import evident_bounds
from sktime_lm.bootstrap import ConditionalBootstrap
from sktime_lm.exceptions import DataError, ParameterError
from tests.forecasters.cases import STRATEGIES

pytestmark = pytest.mark.filterwarnings("error::sktime_lm.exceptions.LongMemoryWarning")
STEPS = default_rng(0).normal(size=400)
# A walk that ends one step's size above its lowest value.
WALK = pd.Series(np.r_[(walk := STEPS.cumsum())[: walk.argmin() + 1], walk.min() + 1] - walk.min())


def test_sales_that_die_out_stay_at_zero_or_above():
    y = pd.Series(default_rng(8).poisson(np.r_[np.linspace(400, 5, 40), np.zeros(4)]))
    model, fh = AutoARFIMA(sp=12, random_state=0).fit(y), [1, 12]
    assert (model.predict(fh) >= 0).all()
    assert model.predict_interval(fh).iloc[:, 0].tolist() == [0, 0]
    assert model.predict(fh).tolist() == pytest.approx(model.sample_paths(fh).mean(axis=1), abs=2)
    assert model.clone().set_params(bounds=None).fit(y).predict([12]).iloc[0] < 0


@pytest.mark.parametrize("strategy", STRATEGIES)
def test_bounds_censor_the_same_paths_that_would_be_drawn_without(strategy):
    def fitted(bounds):
        return ARFIMA(d=1, bounds=bounds, bootstrap=strategy(199), random_state=0).fit(WALK)

    model, fh = fitted((0, WALK.max())), [-1, 1, 20]
    paths = model.sample_paths(fh)
    pd.testing.assert_frame_equal(paths, fitted(None).sample_paths(fh).clip(0, WALK.max()))
    assert model.predict_quantiles(fh, alpha=0.05).to_numpy().ravel().tolist() == [0, 0, 0]
    np.testing.assert_allclose(model.predict_var(fh).iloc[:, 0], paths.var(axis=1, ddof=0))
    np.testing.assert_allclose(model.predict_proba(fh).mean().iloc[:, 0], paths.mean(axis=1))
    pd.testing.assert_frame_equal(pickle.loads(pickle.dumps(model)).sample_paths(fh), paths)


@pytest.mark.parametrize("sign", [1, -1])
def test_the_forecast_is_the_mean_of_the_censored_law(sign):
    bounds = (0, None) if sign > 0 else (None, 0)
    model = ARFIMA(d=1, with_mean=False, bounds=bounds).fit(sign * WALK)
    sd = np.sqrt(np.array([1, 9, 100]) * np.mean(np.diff(WALK) ** 2))
    expected = norm.cdf(1 / sd) + sd * norm.pdf(1 / sd)
    np.testing.assert_allclose(sign * model.predict([1, 9, 100]), expected, rtol=0.03)


def test_a_moving_variance_takes_bounds_too():
    model = ARFIMAGARCH(d=1, bounds=(0, None), bootstrap=ConditionalBootstrap()).fit(WALK)
    assert model.sample_paths([20]).min(axis=None) == 0


@pytest.mark.parametrize(
    ("values", "floored"),
    [
        (np.abs(STEPS[:50]).round(), True),
        (100 + (5 * STEPS[:50]).round(), True),
        (STEPS[:50].clip(0), True),
        (np.r_[np.abs(STEPS[:49]), 0], False),
        (STEPS[:50].round(), False),
    ],
)
def test_a_floor_is_put_only_under_counts_and_series_that_rest_on_zero(values, floored):
    found = AutoARFIMA().fit(pd.Series(values)).get_fitted_params().get("bounds")
    assert found == ((0, None) if floored else None)


@given(st.integers(0, 10_000), st.integers(3, 200), st.integers(1, 6), st.floats(1e-9, 1e9))
def test_counts_have_their_floor_in_any_unit_and_measurements_in_none(seed, n, digits, unit):
    rng = default_rng(seed)
    assert evident_bounds(unit * rng.integers(1, 10**digits, n)) == (0, np.inf)
    assert evident_bounds(rng.integers(1, 100**digits, n) / 100) == (0, np.inf)
    assert evident_bounds(unit * rng.uniform(1, 2, n + 5)) == (-np.inf, np.inf)


def test_falling_sales_stop_at_zero_in_dollars_as_in_cents():
    cents = pd.Series(np.round(np.linspace(5000, 300, 60) + 40 * STEPS[:60]))
    assert 0 <= AutoARFIMA().fit(cents / 100).predict([12]).iloc[0] < 0.01


@pytest.mark.parametrize("update_params", [True, False])
def test_a_negative_value_lifts_the_floor_but_not_a_given_bound(update_params):
    y, later = pd.Series(STEPS[:50].clip(0)), pd.Series([-0.5], [50])
    model = AutoARFIMA(random_state=0).fit(y).update(later, update_params=update_params)
    assert model.sample_paths([1]).min(axis=None) < 0
    fixed = AutoARFIMA(bounds=(0, None)).fit(y)
    with pytest.raises(DataError, match=r"y is -0\.5 at 50, outside the bounds"):
        fixed.update(later, update_params=update_params)
    assert fixed.cutoff[0] == 49


@pytest.mark.parametrize("bounds", [0, (1,), (1, 1), (2, 1), (0, "top"), (np.nan, 1), "auto"])
def test_impossible_bounds_are_refused(bounds):
    with pytest.raises(ParameterError, match="bound"):
        ARFIMA(bounds=bounds)


@pytest.mark.parametrize("folder", ["format_1", "format_2"])
def test_a_stored_forecaster_keeps_no_bounds(folder):
    stored = next((Path(__file__).parent / "stored" / folder).glob("AutoARFIMA*.pkl"))
    refitted = pickle.loads(stored.read_bytes()).fit(pd.Series(np.abs(STEPS[:50]).round()))
    assert "bounds" not in refitted.get_fitted_params()
