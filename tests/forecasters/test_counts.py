"""Whole numbers, running totals and closed days."""

import pickle

import numpy as np
import pandas as pd
import pytest
from arch.data import core_cpi

from sktime_lm import AutoARFIMA
from sktime_lm.bootstrap import AsymptoticIntervals
from tests.forecasters.cases import same

STEPS = list(range(1, 15))


def auto(**params):
    model = AutoARFIMA(sp="auto", transform="auto", random_state=0)
    return model.set_params(**params).set_params(bootstrap__n_boot=399)


def daily(values):
    return pd.Series(values, pd.date_range("2022-01-03", periods=len(values)), float)


def sales(n=200, rate=0.4):
    return daily(np.random.default_rng(0).poisson(rate, n))


def total(n=90):
    rate = 12 * np.exp(-(((np.arange(n) - 30) / 11) ** 2)) + 0.2
    return daily(np.random.default_rng(0).poisson(rate).cumsum())


def shop(n=280):
    """Closed on Sundays but for the first ten and the last."""
    rng, t = np.random.default_rng(0), np.arange(n)
    is_open = (t % 7 < 6) | (t < 70) | (t == n - 1)
    y = daily(is_open * 200 * np.array([8, 8, 9, 10, 13, 17, 9])[t % 7] * rng.lognormal(0, 0.1, n))
    return y, daily(is_open).to_frame("open")


@pytest.mark.parametrize("rate", [0.4, 3.0])
def test_poisson_counts_get_their_law(rate):
    model = auto().fit(y := sales(rate=rate))
    paths = model.sample_paths(STEPS).to_numpy()
    assert not (paths % 1).any()
    assert paths.min() == 0
    assert np.mean(paths == 0) == pytest.approx(np.mean(y == 0), abs=0.07)
    assert paths.mean() == pytest.approx(model.predict(STEPS).mean(), rel=0.03)
    assert paths.mean() == pytest.approx(y.mean(), rel=0.25)
    assert paths.var() == pytest.approx(y.var(), rel=0.35)
    assert not (model.sample_paths([-5, 0]).to_numpy() % 1).any()


def test_a_counts_paths_do_not_depend_on_the_horizon_the_unit_or_a_pickle():
    paths = auto().fit(sales()).sample_paths(STEPS)
    same(auto().fit(sales()).sample_paths([3]), paths.iloc[[2]])
    same(pickle.loads(pickle.dumps(auto().fit(sales()))).sample_paths(STEPS), paths)
    dozens = auto().fit(12 * sales())
    assert dozens.get_fitted_params()["unit"] == 12
    assert np.mean(dozens.sample_paths(STEPS) == 12 * paths) > 0.99


def test_a_part_that_has_stopped_selling_is_forecast_lower_but_not_at_zero():
    y = daily(np.r_[np.tile([0, 2, 0, 0, 1, 0, 0, 3, 0], 3), np.zeros(12)])
    assert 0.02 < auto().fit(y).predict(STEPS).mean() < 0.75 * y.mean()


def test_given_bounds_and_a_later_fraction_turn_whole_numbers_off():
    y = sales()
    assert (auto(bounds=(0, None)).fit(y).sample_paths([1]) % 1).any(axis=None)
    model = auto().fit(y[:-1]).update(y[-1:] + np.pi, update_params=False)
    assert (model.sample_paths([1]) % 1).any(axis=None)


@pytest.mark.parametrize("gaps", [[], [40, 41], [88]])
def test_no_path_of_a_running_total_falls(gaps):
    y = total()
    y.iloc[gaps] = np.nan
    model = pickle.loads(pickle.dumps(auto().fit(y)))
    paths = model.sample_paths(STEPS).to_numpy()
    assert np.diff(paths, axis=0, prepend=y.iloc[-1]).min() == 0
    assert np.quantile(paths[-1], 0.9) < 1.2 * y.iloc[-1]
    same(model.predict(STEPS), paths.mean(axis=1), 0.01)
    assert model.predict_residuals().abs().mean() < 2
    same(model.predict_components(STEPS).sum(axis=1), model.predict(STEPS))


def test_a_total_goes_on_from_an_update_and_is_given_up_after_a_fall():
    y, model = total(), auto().fit(total()[:-5])
    assert (
        model.update(y[-5:-1], update_params=False).sample_paths([1]).min(axis=None) == y.iloc[-2]
    )
    assert not model.update(y[-1:] - 5, update_params=False).get_fitted_params()["running_total"]


@pytest.mark.parametrize("given", [{"transform": "log"}, {"differences": 1}, {"with_mean": False}])
def test_settings_for_the_level_are_not_applied_to_a_totals_increments(given):
    assert not auto(**given).fit(total() + 1).get_fitted_params()["running_total"]


def test_prices_that_have_merely_risen_may_fall():
    y = core_cpi.load()["CPILFESL"]["1965":"1980-06"]
    assert y.diff().min() >= 0
    assert not auto().fit(y).get_fitted_params()["running_total"]


@pytest.mark.parametrize("flip", [False, True])
def test_closed_days_say_nothing_of_open_ones(flip):
    y, X = shop()
    X = 1 - X if flip else X
    model = pickle.loads(pickle.dumps(auto().fit(y[:-14], X[:-14])))
    ends = model.predict_interval(STEPS, X[-14:]).to_numpy()
    assert ends[6].tolist() == [0, 0]
    same(ends[-1], [1530, 2120], 0.12)
    assert (model.predict(y.index[-50:-14])[y[-50:-14] == 0] == 0).all()
    assert "open" in model.get_fitted_params()["coef"]
    parts = model.predict_components(STEPS, X[-14:])
    same(parts.sum(axis=1), model.predict(STEPS, X[-14:]))
    assert parts["open"].iloc[6] < -1500


def test_closed_days_under_normal_theory():
    y, X = shop()
    model = AutoARFIMA(average=False, bootstrap=AsymptoticIntervals()).fit(y[:-14], X[:-14])
    assert model.predict_interval([7], X[-14:]).to_numpy().tolist() == [[0, 0]]


def test_a_sale_on_a_closed_day_ends_the_rule():
    y, X = shop()
    y.iloc[-15] = 1800
    model = auto().fit(y[:-15], X[:-15]).update(y[-15:-14], X[-15:-14], update_params=False)
    assert model.predict_interval([7], X[-14:]).iloc[0, 1] > 0


def test_simulated_series_are_of_the_same_kind():
    counts = auto().fit(y := sales()).simulate(n_series=20).to_numpy()
    assert not (counts % 1).any()
    assert counts.mean() == pytest.approx(y.mean(), rel=0.05)
    assert auto().fit(total()).simulate(120, 20).diff().min(axis=None) == 0
    y, X = shop()
    days = auto().fit(y[:-14], X[:-14]).simulate(len(y), 3, X[-14:])
    assert (days.eq(0).all(axis=1) == (y == 0)).all()
