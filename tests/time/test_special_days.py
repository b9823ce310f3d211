"""Holidays, and the days of the month and the year that stand out."""

import datetime
import pickle

import holidays
import numpy as np
import pandas as pd
import pytest
from numpy.random import default_rng
from pandas.testing import assert_frame_equal

from sktime_lm import AutoARFIMA
from sktime_lm._adapter.special_days import find
from sktime_lm.exceptions import DataError, DataWarning, ParameterError
from tests.forecasters.cases import prices, same

pytestmark = pytest.mark.filterwarnings("error::sktime_lm.exceptions.LongMemoryWarning")

DAYS = pd.date_range("2021-01-01", "2024-12-31")
WEEK = np.array([15, 5, 0, 0, 0, -30, -40])
US = dict(holidays.country_holidays("US", years=range(2021, 2025), observed=False))
NAMES = pd.Series([US.get(day, "") for day in DAYS.date], DAYS)


def noise(n=DAYS.size, seed=0):
    return default_rng(seed).normal(size=n)


def auto(**options):
    return AutoARFIMA(1, 0, **{"sp": "auto", "random_state": 0, **options})


def daily(extra):
    return pd.Series(200.0 + WEEK[DAYS.dayofweek] + np.asarray(extra), DAYS)


def effects(model):
    return model.get_fitted_params()["calendar"]["effect"]


PAYDAYS = [pd.offsets.BDay().rollback(day) for day in DAYS[DAYS.day == 25]]
SPECIAL = {
    "first and last": 80 * (DAYS.day == 1) - 30 * DAYS.is_month_end,
    "payday": 25 * DAYS.isin(PAYDAYS),
    "before Christmas": 400 * ((DAYS.month == 12) & (DAYS.day >= 18) & (DAYS.day <= 23)),
}


@pytest.mark.parametrize("name", SPECIAL)
def test_days_that_stand_out_are_forecast(name):
    truth = daily(SPECIAL[name])
    model = auto().fit((truth + 2 * noise())[:"2024-11-20"])
    np.testing.assert_allclose(model.predict(range(1, 42)), truth["2024-11-21":], atol=5)


@pytest.mark.parametrize("transform", [None, "log"])
def test_large_effects_of_both_signs_suit_either_scale(transform):
    truth = pd.Series(100.0 * (1 + 4 * (DAYS.day == 1) - 0.5 * (DAYS.day == 15)), DAYS)
    model = auto(transform=transform).fit((truth * np.exp(0.03 * noise()))[:"2024-11-30"])
    assert model.predict([1, 2, 15]).tolist() == pytest.approx([500, 100, 50], rel=0.05)


def test_no_day_is_special_in_plain_series():
    found, t = 0, np.arange(1200)
    year = np.sin(2 * np.pi * t / 365.25)
    for seed in range(10):
        rng = default_rng(seed)
        e = rng.normal(size=t.size)
        plain = (
            e,
            e.cumsum(),
            rng.standard_t(2, t.size),
            100 + 50 * year + e,
            e * (1.05 + year) ** 2,
        )
        for y in (*plain, rng.poisson(0.3, t.size).astype(float)):
            found += bool(find(DAYS[:1200], y, np.zeros((0, 1200)), None, True).effects)
    assert found <= 1


def test_a_day_that_a_regressor_explains_is_left_to_it():
    X = pd.DataFrame({"first": DAYS.day == 1}, DAYS).astype(float)
    fitted = auto().fit(daily(80 * X["first"] + noise()), X).get_fitted_params()
    assert "calendar" not in fitted
    assert fitted["coef"].to_dict() == pytest.approx({"first": 80}, abs=1)


def test_each_holiday_has_its_own_effect():
    sizes = {"Thanksgiving Day": -90, "Christmas Day": -120, "Veterans Day": 20}
    truth = daily(NAMES.map(sizes).fillna(0))
    us = holidays.country_holidays("US", observed=False)
    model = auto(sp=7, holidays=us).fit((truth + noise())[:"2024-10-31"])
    assert not us  # the user's mapping was not filled
    np.testing.assert_allclose(model.predict(range(1, 62)), truth["2024-11":], atol=3)
    assert effects(model)[list(sizes)].to_dict() == pytest.approx(sizes, abs=3)
    assert model.get_fitted_params()["calendar"].loc["Christmas Day", "days"] == 3


def test_a_holiday_that_was_seen_seldom_is_shrunk_to_the_rest():
    rng = default_rng(0)
    dates = DAYS[np.sort(rng.choice(np.arange(20, 1400), 122, replace=False))]
    names = [f"common {i % 10}" for i in range(120)]
    names[60:60] = ["once"]
    table = dict(zip(dates, [*names, "common 0"], strict=True)) | {DAYS[-1]: "never"}
    sizes = {f"common {i}": -40 + 3 * (-1) ** i for i in range(10)}
    y = daily(pd.Series(table).map(sizes).reindex(DAYS).fillna(0) + 5 * noise())
    y[dates[60]] = daily(-55)[dates[60]]
    found = effects(auto(sp=7, holidays=table).fit(y[:-1]))
    assert -50 < found["once"] < -41
    assert found["never"] == pytest.approx(-40, abs=2.5)
    assert found["common 1"] < found["common 2"]


def test_a_holiday_takes_most_from_the_working_hours():
    hours = pd.date_range("2024-01-01", "2024-07-05", freq="h", tz="America/Chicago")
    working = (hours.hour >= 8) & (hours.hour < 17)
    truth = pd.Series(100.0 + 50 * (working & ~pd.Index(hours.date).isin(list(US))), hours)
    model = auto(sp=24, holidays=US).fit((truth + noise(hours.size))[:"2024-07-02"])
    np.testing.assert_allclose(model.predict(range(1, 49)), truth["2024-07-03":][:48], atol=5)


@pytest.mark.parametrize("sp", [1, "auto"])
def test_a_holiday_without_rows_is_a_closed_day(sp):
    y = prices()
    model = auto(sp=sp, holidays=holidays.financial_holidays("NYSE")).fit(y[:"2018-11-15"])
    later = y["2018-11-16":].index
    assert model.predict(range(1, later.size + 1)).index.equals(later)


def test_a_shop_is_closed_on_one_holiday_and_quiet_on_another():
    truth = daily(-60 * (NAMES == "Thanksgiving Day"))[NAMES != "Christmas Day"]
    y = truth + noise(truth.size)
    model = auto(holidays=US).fit(y[:"2024-11-20"])
    forecast = model.predict(range(1, 41))
    assert forecast.index.equals(truth["2024-11-21":].index)
    np.testing.assert_allclose(forecast, truth["2024-11-21":], atol=3)
    every_day = pd.DataFrame(index=DAYS)
    assert model.predict([35], every_day).index[0] == pd.Timestamp("2024-12-25")
    model.update(y["2024-11-21":"2024-12-26"], update_params=False)
    np.testing.assert_allclose(model.predict([1, 2]), truth["2024-12-27":][:2], atol=3)


def test_special_days_survive_storage_updates_and_other_horizons():
    X = pd.DataFrame({"x": noise(seed=1)}, DAYS)
    truth = daily(40 * (DAYS.day == 1) - 50 * (NAMES != "") + 5 * X["x"])
    y = truth + noise()
    model = auto(holidays=US).set_params(bootstrap__n_boot=39).fit(y[:"2024-11-20"], X)
    loaded = pickle.loads(pickle.dumps(model))
    assert_frame_equal(loaded.sample_paths([8, 11], X), model.sample_paths([8, 11], X))
    same(model.sample_paths(range(1, 12), X).iloc[[7, 10]], model.sample_paths([8, 11], X))
    for update_params in (False, True):
        loaded.update(y["2024-11-21":"2024-11-27"], X, update_params)
        np.testing.assert_allclose(
            loaded.predict([1, 4], X), truth[["2024-11-28", "2024-12-01"]], atol=3
        )
    assert "coef.calendar" in loaded.param_table().index


def test_keys_may_be_any_kind_of_date():
    y = daily(-50 * (NAMES != "") + noise())[:"2021-12-20"]
    spellings = US, {str(day): name for day, name in US.items()}, NAMES[NAMES != ""]
    first, *others = (auto(sp=7, holidays=one).fit(y).predict([4, 5]) for one in spellings)
    assert first.tolist() == pytest.approx([200, 120], abs=3)
    for other in others:
        same(other, first)


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        (list(US), "dict.fromkeys"),
        ({"25/12/2024": "Christmas"}, "must be dates"),
        ({2024: "a year"}, "must be dates"),
        ({datetime.date(2024, 1, 1): 1.0}, "must have a name"),
    ],
)
def test_bad_holidays_are_refused(given, cause):
    with pytest.raises(ParameterError, match=cause):
        AutoARFIMA(holidays=given)


def test_holidays_that_cannot_take_effect():
    y = daily(noise())
    for other in y.reset_index(drop=True), y.resample("W").sum():
        with pytest.raises(DataError, match="daily or finer"):
            auto(holidays=US).fit(other)
    with pytest.warns(DataWarning, match="holidays changes no forecast"):
        auto(holidays={"2030-01-01": "New Year"}).fit(y[:100])
