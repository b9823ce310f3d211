"""Timetables that are learned from the labels, and seasons that follow them."""

import pickle

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.random import default_rng
from sktime.forecasting.base import ForecastingHorizon

from sktime_lm import ARFIMA, ARFIMAGARCH, FIGARCH, AutoARFIMA
from sktime_lm._time.calendar import Calendar
from sktime_lm._time.clock import ticks
from sktime_lm.datasets import with_trading_calendar
from sktime_lm.exceptions import CalendarWarning, DataError, DataWarning
from tests.forecasters.cases import same, series, steps_counted, walk

pytestmark = pytest.mark.filterwarnings("error::sktime_lm.exceptions.LongMemoryWarning")

NEW_YORK = "America/New_York"
WEEK = np.array([0, 25, 50, -25, 100, 75, -50])
WORKING_WEEKS = [range(7), range(5), range(6), [6, 0, 1, 2, 3], range(1, 6), [0, 1, 3, 4, 5]]
HOURS = {
    "daily": [0],
    "office": range(9, 17),
    "lunch": [9, 10, 11, 14, 15, 16],
    "night": range(20, 25),
    "three readings": [8, 12, 19],
    "all day": range(0, 24, 2),
}


def noise(n, seed=0):
    return default_rng(seed).normal(size=n)


def named(labels):
    return pd.DataFrame(index=labels)


def timetable(days=range(5), hours=HOURS["office"], start="2024-01-01", weeks=8, zone=None):
    dates = pd.date_range(start, periods=7 * weeks)
    wall = dates[dates.dayofweek.isin(days)].values[:, None] + np.array(hours, "m8[h]")
    return pd.DatetimeIndex(wall.ravel()).tz_localize(zone)


def planted(labels):
    """A pattern that only the label tells. Any two hours or weekdays differ by 7 or more."""
    return np.asarray(500 + 7.0 * (labels.hour * 7 % 24) + WEEK[labels.dayofweek])


def by_the_hour(labels):
    return np.asarray(500 + 7.0 * (labels.hour * 7 % 24))


@settings(max_examples=40, deadline=None, derandomize=True)
@given(
    days=st.sampled_from(WORKING_WEEKS),
    hours=st.sampled_from(list(HOURS)),
    zone=st.sampled_from([None, "UTC", NEW_YORK, "Europe/Berlin", "Australia/Sydney"]),
    start=st.sampled_from(["2024-01-22", "2024-02-12", "2024-09-02"]),
    absent=st.integers(0, 4),
    stray=st.integers(0, 2),
    seed=st.integers(0, 1000),
)
def test_a_planted_pattern_is_forecast_under_its_labels(
    days, hours, zone, start, absent, stray, seed
):
    rng, per_week = default_rng(seed), len(days) * len(HOURS[hours])
    if hours == "all day" and zone not in (None, "UTC"):
        start = "2024-05-06"  # these hours would meet one that the clock skips or repeats
    usual = timetable(days, HOURS[hours], start, 20 if hours == "daily" else 11, zone)
    past, future = usual[:-per_week], usual[-per_week:].delete(rng.integers(per_week))
    past = past.delete(rng.choice(past.size - 1, absent, replace=False))
    late = rng.integers(past.size - 1)
    past = past.where(np.arange(past.size) != late, past + pd.Timedelta("1s"))
    y = pd.Series(planted(past) + noise(past.size, seed), past)
    extra = past[rng.choice(past.size, stray, replace=False)] + pd.Timedelta("25min")
    y = pd.concat([y, pd.Series(500.0, extra)]).sort_index()

    model = AutoARFIMA(1, 0, sp="auto").fit(y)
    forecast = model.predict(ForecastingHorizon(future, is_relative=False))
    assert forecast.index.equals(future)
    np.testing.assert_allclose(forecast, planted(future), atol=3.5)


@pytest.mark.parametrize("days", WORKING_WEEKS[1:], ids=str)
@pytest.mark.parametrize("hours", HOURS)
def test_the_guess_continues_the_timetable_despite_accidents(days, hours):
    usual = timetable(days, HOURS[hours])
    past = usual[:-20].delete(7).union([usual[3] + pd.Timedelta("25min")])
    assert Calendar(past).future(20).equals(usual[-20:])


def test_a_short_saturday_is_part_of_the_week():
    usual = timetable(range(6))
    usual = usual[(usual.dayofweek < 5) | (usual.hour < 13)]
    assert Calendar(usual[:-60]).future(60).equals(usual[-60:])
    y = pd.Series(by_the_hour(usual) + noise(usual.size), usual)
    for sp in ("auto", 8):
        forecast = AutoARFIMA(1, 0, sp=sp).fit(y[:-60]).predict(range(1, 61), named(usual[-60:]))
        np.testing.assert_allclose(forecast, by_the_hour(usual[-60:]), atol=3)


def seasonal_walk(period):
    """Forecasts the value of one period before."""
    return ARFIMA(d=0, with_mean=False, seasonal_order=(0, 1, 0, period))


@pytest.mark.parametrize("hours", ["office", "all day"])
def test_a_seasonal_lag_passes_over_a_stray_row(hours):
    usual, period = timetable(range(7), HOURS[hours], weeks=3), len(HOURS[hours])
    y = pd.Series(by_the_hour(usual) + noise(usual.size), usual)
    past, later = y[:-period], named(usual[-period:])
    both = pd.concat([past, pd.Series(0.0, past.index[[-3, -1]] + pd.Timedelta("25min"))])
    model = seasonal_walk(period).fit(both.sort_index())
    for one in model, pickle.loads(pickle.dumps(model)):
        same(one.predict(range(1, period + 1), later), past[-period:])
    residuals = model.predict_residuals(both.sort_index())
    same(residuals[past.index[period:]], past.diff(period)[period:], 1e-6)


def test_a_half_day_in_an_update_keeps_the_lags_in_step():
    usual = timetable(weeks=4)
    y = pd.Series(by_the_hour(usual) + noise(usual.size), usual)
    model = seasonal_walk(8).fit(y[:-24]).update(y[-24:-20], update_params=False)
    model.update(y[-16:-12], update_params=False)
    expected = np.r_[y[-28:-24], y[-16:-12]]
    same(model.predict(range(1, 9), named(usual[-12:-4])), expected, 1e-6)


def test_a_closed_day_costs_a_daily_season_no_steps():
    usual = timetable(weeks=4)
    model = seasonal_walk(8).fit(series(index=usual[:-16].delete(slice(16, 24))))
    assert len(model.predict_residuals()) == usual.size - 24
    sigma2 = model.get_fitted_params()["sigma2"]
    variance = model.predict_var([1], named(usual[-8:])).iloc[0, 0]
    assert variance == pytest.approx(sigma2, rel=0.3)


def test_rows_that_were_strays_count_once_they_are_usual():
    before, after = timetable(weeks=4), timetable(hours=range(9, 18), start="2024-01-29", weeks=14)
    y = pd.concat([pd.Series(by_the_hour(one) + noise(one.size), one) for one in (before, after)])
    model = AutoARFIMA(1, 0, sp="auto").fit(y[: before.size])
    with pytest.warns(CalendarWarning, match="not at the times that it usually has"):
        model.update(y[before.size : -18], update_params=False)
    forecast = model.update(y[-18:-9]).predict(range(1, 10), named(after[-9:]))
    np.testing.assert_allclose(forecast, by_the_hour(after[-9:]), atol=3)


@pytest.mark.parametrize("fitted_until", ["2024-03-08", "2024-03-20"])
@pytest.mark.parametrize("stored_as", ["UTC", None, "Europe/London"])
def test_a_session_in_another_zone_follows_its_own_clock(fitted_until, stored_as):
    local = timetable(start="2024-02-05", zone=NEW_YORK)
    y = pd.Series(by_the_hour(local) + noise(local.size), local.tz_convert(stored_as))
    n = y[:fitted_until].size
    model = AutoARFIMA(1, 0, sp=8).fit(y[:n])
    forecast = model.predict(range(1, 9), named(y.index[n:]))
    np.testing.assert_allclose(forecast, by_the_hour(local[n : n + 8]), atol=3)
    model.update(y[n : n + 16], update_params=False)
    with pytest.warns(CalendarWarning, match="guess"):
        forecast = model.predict(range(1, 9))
    assert forecast.index.equals(y.index[n + 16 : n + 24])
    np.testing.assert_allclose(forecast, by_the_hour(local[n + 16 : n + 24]), atol=3)


def test_a_zone_that_cannot_be_guessed_is_warned_of():
    local = timetable(days=[6, 0, 1, 2, 3], start="2024-04-01", zone="Africa/Cairo")
    y = pd.Series(by_the_hour(local) + noise(local.size), local.tz_convert("UTC"))
    with pytest.warns(CalendarWarning, match="tz_convert"):
        ARFIMA(harmonics={8: 4}).fit(y[:"2024-05-10"])


def test_a_named_time_that_is_unusual_moves_no_other():
    usual = timetable()
    y = pd.Series(by_the_hour(usual) + noise(usual.size), usual)
    X = series(index=usual).to_frame("x")
    later = usual[-16:].union([usual[-9] + pd.Timedelta("1h")])
    with pytest.warns(CalendarWarning, match="1 of the future times"):
        forecast = ARFIMA(harmonics={8: 4}).fit(y[:-16]).predict(range(1, 18), named(later))
    np.testing.assert_allclose(forecast[usual[-16:]], by_the_hour(usual[-16:]), atol=3)
    model = ARFIMA(harmonics={8: 4}).fit(y[:-16], X[:-16])
    with pytest.warns(CalendarWarning), pytest.raises(DataError, match="shares a step"):
        model.predict(range(1, 18), X.reindex(later, fill_value=9.0))


def test_lags_that_must_count_rows_are_warned_of():
    usual = timetable()
    y = series(index=usual)[default_rng(0).random(usual.size) < 0.7]
    with pytest.warns(CalendarWarning, match="count rows"):
        seasonal_walk(8).fit(y)


@pytest.mark.parametrize("how", ["declared", "named", "regressor"])
def test_a_coming_holiday_is_passed_over_with_a_season(how):
    days = pd.bdate_range("2024-06-03", "2024-12-31").drop(["2024-11-28", "2024-12-25"])
    y = pd.Series(planted(days) + noise(days.size), days)
    past, X = y[:"2024-12-23"], series(index=days).to_frame("x")
    model = AutoARFIMA(1, 0, sp="auto")
    if how == "declared":
        forecast = model.fit(with_trading_calendar(past, ["2024-12-25"])).predict([1, 2, 3])
    elif how == "named":
        forecast = model.fit(past).predict([1, 2, 3], named(days))
    else:
        forecast = model.fit(past, X).predict([1, 2, 3], X[::-1])
    assert list(forecast.index.day) == [24, 26, 27]
    np.testing.assert_allclose(forecast, planted(forecast.index), atol=2)


def test_a_trading_calendar_takes_any_working_week():
    days = timetable([6, 0, 1, 2, 3], [0]).delete([9, -3])
    y = with_trading_calendar(series(index=days[:-5]), ["2024-02-21"])
    assert walk().fit(y).predict(range(1, 6)).index.equals(days[-5:])


def test_a_variance_regressor_needs_no_row_for_a_holiday():
    days = pd.bdate_range("2024-01-01", "2024-12-31").drop(["2024-12-25"])
    X = pd.DataFrame({"x": np.abs(noise(days.size, 1))}, days)
    y = pd.Series(planted(days) + noise(days.size), days)
    model = ARFIMAGARCH(d=0, harmonics={5: 2}, variance_regressors=["x"]).fit(y[:"2024-12-23"], X)
    same(model.predict_volatility([3], X), model.predict_volatility([1, 2, 3], X).iloc[-1:])


def test_a_loggers_stamps_are_regular():
    usual = pd.date_range("2024", periods=300, freq="5min")
    taken = usual + pd.to_timedelta(default_rng(0).integers(-4000, 4000, 300), "ms")
    model = walk().fit(series(index=taken[:-3].delete([100, 200])))
    assert len(model.predict_residuals()) == 297
    assert steps_counted(model, ForecastingHorizon(taken[-2:], is_relative=False)) == [2, 3]


def test_a_late_stamp_is_taken_in_an_update_and_as_a_horizon():
    usual = pd.date_range("2024", periods=60, freq="h")
    late = usual + pd.Timedelta("2s")
    model = walk().fit(series(index=usual[:50]))
    assert steps_counted(model, ForecastingHorizon(late[[52]], is_relative=False)) == [3]
    assert len(model.update(series(index=late[[52]])).predict_residuals()) == 53


def test_an_early_empty_row_changes_nothing():
    y = series(index=pd.date_range("2023", periods=100).delete([50, 97]))
    early = pd.concat([pd.Series(np.nan, pd.to_datetime(["2020"]), name="y"), y])
    same(*(seasonal_walk(7).fit(one).predict(range(1, 8)) for one in (early, y)))


@pytest.mark.parametrize("iso", [True, False])
def test_week_numbers_follow_each_other(iso):
    weeks = pd.date_range("2014-01-06", "2021-03-01", freq="W-MON").isocalendar()
    codes = pd.Index((weeks.year * 100 + weeks.week).to_numpy(int))
    codes = codes if iso else codes[codes % 100 < 53]
    model = walk().fit(series(index=codes[:-20].delete(30)))
    assert list(model.predict_residuals().index) == list(codes[:-20])
    assert list(model.predict(range(1, 21)).index) == list(codes[-20:])


@pytest.mark.parametrize(
    ("index", "periods"),
    [
        (pd.date_range("2010-01-03", periods=117, freq="4W"), [365.25 / 28]),
        (pd.date_range("2024", periods=2000, freq="10s"), [360]),
        (pd.date_range("2024", periods=400), [7, 10]),
        (pd.date_range("1900", periods=120, freq="YS"), [11]),
    ],
    ids=["four weeks", "the hour", "a week and ten days", "eleven years"],
)
def test_auto_tries_the_timetable_and_the_periodogram(index, periods):
    t = np.arange(index.size)
    y = pd.Series(
        sum(9 * np.sin(2 * np.pi * t / period) for period in periods) + noise(t.size), index
    )
    assert AutoARFIMA(1, 0, sp="auto").fit(y).get_fitted_params()["periods"] == pytest.approx(
        periods
    )


def test_harmonics_on_a_short_series_warn():
    with pytest.warns(DataWarning, match="365.25 in harmonics"):
        ARFIMA(harmonics={365.25: 3}).fit(series(200))


@pytest.mark.parametrize("freq", ["4W", "30D", "2W", "QS", "YS"])
def test_a_later_start_gives_the_same_times_the_same_numbers(freq):
    labels = pd.date_range("1950-01-01", periods=100, freq=freq)
    whole, part = (ticks(labels[first:-2], labels[-2:]) for first in (0, 15))
    assert list(whole[15:]) == list(part)
    assert (np.diff(whole) > 0).all()


@pytest.mark.parametrize("freq", ["h", "D", "W", "ME", "QS", "QE", "YE"])
def test_periods_and_dates_share_their_numbers(freq):
    dates = pd.date_range("2000", periods=30, freq=freq)
    assert list(ticks(dates[:-2], dates[-2:])) == list(
        ticks(dates.to_period()[:-2], dates.to_period()[-2:])
    )


@pytest.mark.parametrize(
    ("zone", "end"),
    [
        ("America/Santiago", "2024-09-06"),
        ("Africa/Cairo", "2024-04-24"),
        ("America/Havana", "2023-11-03"),
        ("Europe/Berlin", "2024-03-29 02:30"),
        ("Europe/London", "2024-10-25 01:00"),
    ],
)
def test_days_pass_over_a_skipped_or_repeated_time(zone, end):
    model = walk().fit(series(index=pd.date_range(end=end, periods=100, tz=zone)))
    expected = pd.date_range(end, periods=5)[1:]
    forecast = model.predict([1, 2, 3, 4])
    assert list(forecast.index.date) == list(expected.date)
    for day in range(2):
        model = pickle.loads(pickle.dumps(model.update(forecast.iloc[[day]], update_params=False)))
    assert list(model.predict([1, 2]).index.tz_localize(None)) == list(expected[2:])


def test_days_that_were_converted_can_be_stored():
    days = pd.date_range("2023-01-01", periods=150, tz="UTC").tz_convert("Europe/Berlin")
    model = walk().fit(series(index=days))
    with pytest.warns(CalendarWarning):
        assert pickle.loads(pickle.dumps(model)).predict([1]).index[0].day == 31


def test_times_beyond_the_range_of_nanoseconds():
    years = pd.date_range("1960", periods=60, freq="YS", unit="ns")
    assert ARFIMA().fit(series(index=years)).predict_interval([250]).index[0].year == 2269
    months = pd.period_range("1659-01", periods=300, freq="M")
    assert str(FIGARCH().fit(series(index=months)).predict([1]).index[0]) == "1684-01"
