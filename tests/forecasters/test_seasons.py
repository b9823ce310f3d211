"""Several seasons, seasons on a calendar, and patterns in the variance."""

import pickle

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from matplotlib import pyplot
from numpy.random import default_rng
from pandas.tseries.holiday import USFederalHolidayCalendar

from sktime_lm import ARFIMA, ARFIMAGARCH, FIGARCH, AutoARFIMA, AutoVolatility
from sktime_lm._models.pattern import Cycle, Pattern
from sktime_lm._selection.periods import periods_in
from sktime_lm.bootstrap import ConditionalBootstrap
from sktime_lm.exceptions import DataError, DataWarning, LimitError, ParameterError
from sktime_lm.plotting import plot_news_impact, plot_seasons
from sktime_lm.simulation import Process
from tests.forecasters.cases import STRATEGIES

pytestmark = [
    pytest.mark.filterwarnings("error::sktime_lm.exceptions.LongMemoryWarning"),
    pytest.mark.filterwarnings("ignore::sktime_lm.exceptions.CalendarWarning"),
]
BARS = np.arange(78)
DAY_SHAPE = 0.05 * (1 + 2.5 * np.exp(-BARS / 4) + 0.8 * np.exp((BARS - 77) / 4))
WEEK = np.array([300, 220, 200, 190, 140])


def quick(kind=AutoARFIMA, **options):
    return kind(random_state=0, **options).set_params(bootstrap__n_boot=199)


def noise(n, seed=0):
    return default_rng(seed).normal(size=n)


def widths(model, fh, X=None):
    return np.diff(model.predict_interval(fh, X)).ravel()


def load(t):
    return 100 + 20 * np.sin(2 * np.pi * t / 24) * (1 + (t % 168 < 120)) - 30 * (t % 168 >= 120)


def hourly(values):
    return pd.Series(values, pd.date_range("2024-01-01", periods=len(values), freq="h"))


@pytest.mark.parametrize("sp", [[24, 168], "auto"])
@pytest.mark.parametrize("dated", [True, False])
def test_a_day_and_a_week_are_both_forecast(sp, dated):
    t = np.arange(168 * 7)
    y = load(t[:-168]) + noise(168 * 6)
    model = quick(sp=sp).fit(hourly(y) if dated else pd.Series(y))
    np.testing.assert_allclose(model.predict(range(1, 169)), load(t[-168:]), atol=2)
    assert widths(model, [1, 168]) == pytest.approx(2 * 1.645, rel=0.25)
    assert model.get_fitted_params()["periods"] == [24, 168]
    assert "Seasonal periods: 24, 168." in str(model.summary())


@pytest.mark.parametrize(
    "model", [AutoARFIMA(sp=365.25 / 7), AutoARFIMA(sp="auto"), ARFIMA(harmonics={365.25 / 7: 6})]
)
def test_a_year_of_weeks_does_not_drift(model):
    truth = 100 + 30 * np.sin(2 * np.pi * 3 * np.arange(1100) * 7 / 365.25)
    y = pd.Series(truth[:1048] + noise(1048), pd.date_range("2000-01-02", periods=1048, freq="W"))
    np.testing.assert_allclose(model.clone().fit(y).predict(range(1, 53)), truth[1048:], atol=1)


def test_harmonics_are_least_squares_on_sines_and_cosines():
    t, y = np.arange(203), pd.Series(noise(200))
    angles = np.outer(t, 2 * np.pi * np.array([1 / 7, 2 / 7, 1 / 30.5]))
    rows = np.c_[np.ones(203), np.cos(angles), np.sin(angles)]
    expected = rows[200:] @ np.linalg.lstsq(rows[:200], y, rcond=None)[0]
    model = ARFIMA(d=0, harmonics={7: 2, 30.5: 1}).fit(y)
    np.testing.assert_allclose(model.predict([1, 2, 3]), expected, atol=1e-8)


@pytest.mark.parametrize("d", [0.0, 0.4, 1.0])
def test_no_season_is_found_in_noise_or_long_memory(d):
    series = [Process(d=d).simulate(600, random_state=seed).y for seed in range(40)]
    assert sum(bool(periods_in(y.to_numpy())) for y in series) <= 1
    assert "periods" not in AutoARFIMA(sp="auto").fit(hourly(series[0].values)).get_fitted_params()


def test_two_cycles_are_enough_and_fewer_give_a_warning():
    year = 1000 * np.array([0.7, 0.7, 0.8, 0.9, 1, 1.1, 1.2, 1.1, 1, 1, 1.3, 2.2])
    y = pd.Series(np.tile(year, 2) * (1 + 0.03 * noise(24, 1)))
    model = quick(sp=12).fit(y)
    assert model.predict([1, 6, 12]).tolist() == pytest.approx([700, 1100, 2200], rel=0.06)
    lower, upper = model.predict_interval(range(1, 13)).to_numpy().T
    assert ((lower < year) & (year < upper)).all()
    with pytest.warns(DataWarning, match="12 cannot be used"):
        AutoARFIMA(sp=12).fit(y[:23])


def test_two_cycles_of_noise_are_shrunk():
    fits = (AutoARFIMA(sp=12).fit(pd.Series(noise(24, seed))) for seed in range(10))
    # The two years' plain means would have a standard deviation of 0.7.
    assert np.mean([fit.predict(range(1, 13)).std() for fit in fits]) < 0.35


def weekdays(last):
    days = pd.bdate_range("2022-01-03", last)
    days = days[~days.isin(USFederalHolidayCalendar().holidays("2022", "2024"))]
    return pd.Series(WEEK[days.dayofweek] + 10 * noise(days.size, 5), days)


@pytest.mark.parametrize(
    "model",
    [
        AutoARFIMA(sp=5),
        AutoARFIMA(sp="auto"),
        ARFIMA(d=0, seasonal_order=(0, 1, 1, 5)),
        ARFIMA(harmonics={5: 2}),
    ],
    ids=str,
)
def test_weekdays_stay_in_step_over_holidays(model):
    y = weekdays("2023-09-08")
    model = model.clone().fit(y[:"2023-09-01"])
    after_a_holiday = pd.DatetimeIndex(["2023-09-05", "2023-09-08"])
    assert model.predict(after_a_holiday).tolist() == pytest.approx([220, 140], abs=10)
    model.update(y["2023-09-05":], update_params=False)
    assert model.predict([1, 5]).tolist() == pytest.approx([300, 140], abs=10)


def test_trading_days_without_a_season_stay_one_step_a_row():
    y = weekdays("2023-09-08")
    y[:] = noise(y.size).cumsum()
    dated, rows = (AutoARFIMA(sp="auto").fit(one) for one in (y, y.reset_index(drop=True)))
    np.testing.assert_allclose(dated.predict([1, 5]), rows.predict([1, 5]))


@pytest.mark.parametrize("model", [AutoARFIMA(sp=24), ARFIMA(harmonics={24: 12})], ids=str)
@pytest.mark.parametrize("last", ["2023-03-25", "2023-03-28", "2023-10-28"])
def test_a_fixed_pattern_follows_the_local_clock(model, last):
    def working(hours):
        return 100 + 80 * ((hours.hour >= 8) & (hours.hour < 17))

    hours = pd.date_range(end=f"{last} 23:00", periods=1000, freq="h", tz="Europe/Berlin")
    fitted = model.clone().fit(pd.Series(working(hours) + 3 * noise(1000, 2), hours))
    for one in fitted, pickle.loads(pickle.dumps(fitted)):
        forecast = one.predict(range(1, 49))
        np.testing.assert_allclose(forecast, working(forecast.index), atol=5)


def test_solar_power_is_sure_at_night_and_unsure_at_noon():
    rng, t = default_rng(3), np.arange(24 * 40)
    sun = 5000 * np.sin((t % 24 - 6) / 12 * np.pi).clip(0).round(6)
    y = pd.Series(sun * np.repeat(rng.beta(4, 2, 40), 24) * (1 + 0.08 * rng.normal(size=t.size)))
    night, noon = quick(sp=24).fit(y).predict_interval([4, 13]).to_numpy()
    assert night == pytest.approx(0, abs=1)
    assert noon == pytest.approx(y[12::24].quantile([0.05, 0.95]), rel=0.3)


def bars(days=25, seed=5):
    return pd.Series(np.tile(DAY_SHAPE, days) * noise(78 * days, seed))


@pytest.mark.parametrize(
    "model",
    [
        quick(AutoVolatility, variance_sp=78),
        quick(AutoVolatility, variance_sp="auto"),
        quick(ARFIMAGARCH, d=0, variance_sp=78),
        quick(AutoARFIMA, sp=78),
    ],
    ids=["given", "auto", "garch", "search"],
)
def test_the_opening_bar_is_wilder_than_noon(model):
    model, truth = model.clone().fit(bars()), DAY_SHAPE[[0, 39]]
    assert model.predict_volatility([1, 40]).tolist() == pytest.approx(truth, rel=0.2)
    assert widths(model, [1, 40]) == pytest.approx(2 * 1.645 * truth, rel=0.25)
    assert model.predict_volatility([-77]).iloc[0] == pytest.approx(truth[0], rel=0.25)


def test_the_error_in_a_variance_pattern_widens_the_volatilitys_interval():
    def spread(days):
        model = quick(ARFIMAGARCH, d=0, variance="constant", variance_sp=78).fit(bars(days))
        return np.diff(np.log(model.predict_volatility_interval([1]))).item()

    assert spread(10) > 1.5 * spread(80) > 0.1


@pytest.mark.parametrize("kind", [AutoVolatility, FIGARCH])
def test_a_variance_pattern_that_is_left_out_is_named(kind):
    with pytest.warns(DataWarning, match="variance_sp=78"):
        kind().fit(bars())


@pytest.mark.parametrize("harmonics", [None, {24: 1}])
def test_a_season_in_the_mean_is_not_taken_for_one_in_the_variance(harmonics):
    y = pd.Series(9 * np.sin(np.arange(720) * np.pi / 12) + noise(720))
    found = (
        ARFIMAGARCH(p=2, d=0, harmonics=harmonics, variance_sp="auto").fit(y).get_fitted_params()
    )
    assert found.get("periods") == (harmonics and [24])


def test_a_variance_pattern_follows_the_session_over_a_half_day():
    days = pd.bdate_range("2025-06-02", periods=32).to_numpy()[:, None]
    index = pd.DatetimeIndex((days + (570 + 5 * BARS) * np.timedelta64(1, "m")).ravel())
    y = bars(32).set_axis(index).drop(index[78 * 10 + 42 : 78 * 11])
    model = ARFIMAGARCH(d=0, variance="constant", variance_sp="auto").fit(y[: -2 * 78])
    model.update(y[-2 * 78 : -78 - 30], update_params=False).update(y[-78:], update_params=False)
    assert model.predict_volatility([1, 40]).tolist() == pytest.approx(DAY_SHAPE[[0, 39]], rel=0.25)


@pytest.mark.parametrize("strategy", STRATEGIES)
def test_patterns_work_with_every_strategy_gaps_regressors_updates_and_storage(strategy):
    t, X = np.arange(24 * 31), pd.DataFrame({"x": noise(24 * 31, 1)})
    mean, sd = 50 + 9 * np.sin(t * np.pi / 12) + 4 * X["x"], np.where(t % 24 < 12, 3.0, 1.0)
    y = (mean + sd * noise(t.size)).mask(t % 97 == 50)
    model = AutoARFIMA(1, 0, sp=24, bootstrap=strategy(199), random_state=0).fit(y[:696], X[:696])
    model.update(y[696:720], X[696:720], update_params=False)
    fh, rows = range(1, 25), slice(720, 744)
    assert model.predict(fh, X).tolist() == pytest.approx(mean.iloc[rows].tolist(), abs=1.5)
    by_half_day = widths(model, fh, X).reshape(2, 12).mean(axis=1)
    assert by_half_day == pytest.approx([3 * 3.29, 3.29], rel=0.15)
    assert model.predict_residuals()[t[:720] % 24 >= 12].std() == pytest.approx(1, rel=0.15)
    stored = pickle.loads(pickle.dumps(model))
    pd.testing.assert_frame_equal(stored.sample_paths(fh, X), model.sample_paths(fh, X))


def test_series_with_patterns_keep_their_dependence_in_a_panel():
    y = pd.DataFrame({"a": bars(), "b": 0.8 * bars() + 0.6 * bars(seed=6)})
    model = ARFIMAGARCH(d=0, variance_sp=78, bootstrap=ConditionalBootstrap(), random_state=0)
    paths = model.fit(y).sample_paths([1]).iloc[0]
    assert np.corrcoef(paths["a"], paths["b"])[0, 1] == pytest.approx(0.8, abs=0.1)


@settings(max_examples=30, deadline=None, derandomize=True)
@given(st.floats(2, 40), st.integers(2, 30), st.integers(0, 100))
def test_a_pattern_is_put_back_as_it_was_taken_out(period, size, seed):
    cycles = Cycle(period, noise(size, seed)), Cycle(period, np.exp(noise(size, seed + 1)))
    pattern, times, y = Pattern(cycles[:1], cycles[1], 3.0), np.arange(90.0), noise(90, seed)
    np.testing.assert_allclose(pattern.restored(pattern.removed(y, times), times), y, atol=1e-9)


@pytest.mark.parametrize(
    ("kind", "options", "error", "message"),
    [
        (AutoARFIMA, {"sp": 0}, ParameterError, "sp"),
        (AutoARFIMA, {"sp": 1.5}, ParameterError, "at least 2"),
        (AutoARFIMA, {"sp": [24, "week"]}, ParameterError, "sp"),
        (AutoARFIMA, {"sp": [2, 3, 5, 7, 11]}, LimitError, "number of seasons"),
        (AutoARFIMA, {"sp": 1e7}, LimitError, "seasonal period"),
        (ARFIMA, {"harmonics": 3}, ParameterError, "period: pairs"),
        (ARFIMA, {"harmonics": {7: 4}}, ParameterError, "at most 3 pairs"),
        (ARFIMA, {"harmonics": {24: 2, 168: 7}}, ParameterError, "share a frequency"),
        (AutoVolatility, {"variance_sp": "day"}, ParameterError, "variance_sp"),
        (AutoVolatility, {"variance_sp": 78, "differences": 1}, ParameterError, "Differencer"),
    ],
)
def test_impossible_periods_are_refused(kind, options, error, message):
    with pytest.raises(error, match=message):
        kind(**options)


def test_a_variance_pattern_is_refused_where_the_data_cannot_have_one():
    with pytest.raises(DataError, match="needs 4 cycles"):
        AutoVolatility(variance_sp=78).fit(bars(3))
    with pytest.raises(DataError, match="Pass returns"):
        ARFIMAGARCH(variance_sp=78).fit(bars().cumsum())


def test_simulated_patterns_and_bounds_follow_their_formula():
    plain = Process(mean=2.0, ar=0.5).simulate(20, 5, 3, random_state=0)
    found = Process(
        mean=2.0, ar=0.5, seasonal_means={2: [1, -1]}, seasonal_scale=[1, 2, 0], bounds=(0, 4)
    ).simulate(20, 5, 3, random_state=0)
    t = np.arange(25)
    own = np.r_[plain.y, plain.futures[2]]
    expected = (2 + (-1.0) ** t + np.array([1, 2, 0])[t % 3] * (own - 2)).clip(0, 4)
    np.testing.assert_allclose(np.r_[found.y, found.futures[2]], expected)
    np.testing.assert_allclose(found.volatility[:3], [1, 2, 0])
    with pytest.raises(ParameterError, match="seasonal_scale"):
        Process(seasonal_scale=[1, -1])


def test_the_plot_shows_the_patterns_of_the_mean_and_the_variance():
    t = np.arange(24 * 60)
    mean, sd = 9 * np.sin(t * np.pi / 12), 1 + 0.5 * np.cos(t * np.pi / 12)
    model = ARFIMAGARCH(d=0, variance="constant", harmonics={24: 1}, variance_sp=24)
    drawn = [ax.lines[0].get_ydata() for ax in plot_seasons(model.fit(mean + sd * noise(t.size)))]
    np.testing.assert_allclose(drawn[0], mean[:24], atol=0.2)
    np.testing.assert_allclose(drawn[1], sd[:24] / np.sqrt(1.125), atol=0.2)
    with pytest.raises(DataError, match="no fixed seasonal pattern"):
        plot_seasons(ARFIMA().fit(noise(50)))
    pyplot.close("all")


def test_harmonics_leave_the_news_impact_curve_as_it_is():
    shocks = (
        Process(variance="garch", omega=0.1, alpha=0.2, beta=0.7).simulate(2000, random_state=0).y
    )
    seasonal = ARFIMAGARCH(d=0, harmonics={7: 1}).fit(shocks + np.sin(shocks.index * 2 * np.pi / 7))
    found, expected = (
        plot_news_impact(model).lines[0].get_ydata()
        for model in (seasonal, ARFIMAGARCH(d=0).fit(shocks))
    )
    np.testing.assert_allclose(found, expected, rtol=0.05)
    pyplot.close("all")
