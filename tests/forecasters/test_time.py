"""Time labels as people have them."""

import warnings
from contextlib import nullcontext

import numpy as np
import pandas as pd
import pytest
from pandas.tseries.holiday import USFederalHolidayCalendar
from sktime.forecasting.base import ForecastingHorizon
from sktime.forecasting.compose import EnsembleForecaster
from sktime.forecasting.model_evaluation import evaluate
from sktime.forecasting.naive import NaiveForecaster
from sktime.performance_metrics.forecasting import MeanAbsoluteError
from sktime.performance_metrics.forecasting.probabilistic import CRPS
from sktime.split import ExpandingWindowSplitter
from sktime.transformations.boxcox import LogTransformer

from sktime_lm.exceptions import CalendarWarning, DataError
from tests.forecasters.cases import prices, quick, same, series, steps_counted, walk

pytestmark = pytest.mark.filterwarnings("error::sktime_lm.exceptions.CalendarWarning")

HOLIDAYS = USFederalHolidayCalendar().holidays("2023", "2025")
PARIS = "Europe/Paris"  # its clocks changed on 31 March and 27 October 2024


def without_freq(index):
    return pd.DatetimeIndex(index, freq=None)


REGULAR = {
    "range": pd.RangeIndex(50),
    "stepped range": pd.RangeIndex(0, 250, 5),
    "years": pd.Index(np.arange(1970, 2020), name="year"),
    "months": pd.period_range("2020-01", periods=50, freq="M"),
    "quarters": pd.period_range("2000Q1", periods=50, freq="Q"),
    "month starts": pd.date_range("2020", periods=50, freq="MS", name="date"),
    "month ends without freq": without_freq(pd.date_range("2020", periods=50, freq="ME")),
    "weeks": pd.date_range("2020", periods=50, freq="W-FRI"),
    "business days": pd.bdate_range("2020", periods=50),
    "holidays": pd.bdate_range(end="2024-07-09", periods=50, freq="C", holidays=HOLIDAYS),
    "hours in spring": pd.date_range(end="2024-03-31 06:00", periods=50, freq="h", tz=PARIS),
    "hours in autumn": pd.date_range(end="2024-10-27 04:00", periods=50, freq="h", tz=PARIS),
    "days in spring": pd.date_range(end="2024-04-03", periods=50, freq="D", tz=PARIS),
    "days in autumn": pd.date_range(end="2024-11-01", periods=50, freq="D", tz=PARIS),
    "days without freq": without_freq(pd.date_range(end="2024-11-01", periods=50, tz=PARIS)),
    "durations": pd.timedelta_range(0, periods=50, freq="15min"),
}


def absolute(labels):
    return ForecastingHorizon(labels, is_relative=False)


@pytest.mark.parametrize("name", REGULAR)
def test_a_regular_calendar_is_continued(name):
    y = series(index=REGULAR[name])
    model, labels = walk().fit(y[:40]), y.index[[37, 40, 44, 49]]
    forecast = model.predict([-2, 1, 5, 10])
    assert forecast.index.equals(labels)
    assert forecast.index.name == y.index.name
    same(forecast, y.iloc[[36, 39, 39, 39]])
    if name != "durations":  # sktime has no absolute horizon of that type
        assert steps_counted(model, absolute(labels)) == [1, 1, 5, 10]
    for t in range(40, 49):
        forecast = model.update(y.iloc[[t]], update_params=False).predict([1])
        assert (forecast.index[0], forecast.iloc[0]) == (y.index[t + 1], pytest.approx(y.iloc[t]))


def test_a_horizon_in_another_zone_or_as_durations():
    y = series(index=REGULAR["hours in autumn"])
    model = walk().fit(y[:40])
    assert steps_counted(model, absolute(y.index[[41, 49]].tz_convert("UTC"))) == [2, 10]
    assert steps_counted(model, pd.to_timedelta([2, 10], "h")) == [2, 10]
    with pytest.raises(DataError, match="time zones"):
        model.predict(absolute(y.index[41:42].tz_localize(None)))
    with pytest.raises(DataError, match="not on the series' calendar"):
        model.predict(absolute(y.index[41:42] + pd.Timedelta("20min")))


def test_one_horizon_serves_series_of_different_frequencies():
    fh = ForecastingHorizon([1])
    for name in ("weeks", "months"):
        y = series(index=REGULAR[name])
        assert walk().fit(y[:40]).predict(fh).index[0] == y.index[40]


def test_a_horizon_before_the_series_is_refused():
    model = walk().fit(prices())
    with pytest.raises(DataError, match="reaches back"):
        model.predict([-600])
    with pytest.raises(DataError, match="not a label"):
        model.predict(absolute(pd.to_datetime(["2017-12-25"])))


def unlinked():
    """Joint draws follow the time labels, and these do not."""
    return quick().set_params(bootstrap__joint=False)


def test_on_trading_days_a_step_is_an_observation_and_the_guess_warns_once():
    y = prices()[:"2018-12-21"]
    model = unlinked().fit(y)
    with pytest.warns(CalendarWarning, match="X=pd.DataFrame") as caught:
        ends, _ = model.predict_interval([1, 2, 6]), model.predict([1])
    assert len(caught) == 1
    assert caught[0].filename == __file__
    assert list(ends.index.day) == [24, 25, 31]
    same(ends, unlinked().fit(y.reset_index(drop=True)).predict_interval([1, 2, 6]))


@pytest.mark.parametrize("kind", ["dates", "zoned", "periods"])
def test_real_future_labels_are_the_next_observations(kind):
    y = prices()
    y = {"dates": y, "zoned": y.tz_localize("America/New_York"), "periods": y.to_period("D")}[kind]
    model, later = walk().fit(y[:-30]), y.index[-30:]
    assert steps_counted(model, absolute(later)) == list(range(1, 31))
    named = pd.DataFrame(index=later)
    assert steps_counted(model, absolute(later[[4, 29]]), named) == [5, 30]
    assert model.predict([5, 30], named).index.equals(later[[4, 29]])
    same(model.predict_residuals(y[-30:]), y[-30:] - y.iloc[-31])
    with pytest.warns(CalendarWarning):
        assert steps_counted(model, absolute(later[[0, 2]])) == [1, 3]


def test_regressors_name_the_day_after_a_holiday():
    y = prices()[:"2018-09-10"]
    X = pd.DataFrame({"x": y.to_numpy() + series(y.size).to_numpy()}, y.index)
    model = walk().fit(y[:"2018-08-31"], X[:"2018-08-31"])
    forecast = model.predict([1], X["2018-09-04":"2018-09-04"])
    assert forecast["2018-09-04"] == pytest.approx(y["2018-09-04"], abs=5)
    assert model.predict([3], X.iloc[[-3]]).index[0] == y.index[-3]
    with pytest.raises(DataError, match="Future X is missing"):
        model.predict([5], X.iloc[[-5]])
    every_day = X.drop(X.index[-5:]).reindex(pd.date_range("2017", "2018-09-10")).ffill()
    assert model.predict([1], every_day).index[0].day_name() == "Monday"


@pytest.mark.parametrize("zone", [None, PARIS])
def test_intraday_sessions_go_on_the_next_morning(zone):
    hours = pd.date_range("2024-03-04", "2024-04-02", freq="30min", tz=zone)
    y = series(index=hours[(hours.dayofweek < 5) & (hours.hour >= 9) & (hours.hour < 17)])
    model = walk().fit(y[:-17])
    assert steps_counted(model, absolute(y.index[-17:-14])) == [1, 2, 3]
    with pytest.warns(CalendarWarning):
        assert model.predict([1, 2, 3]).index.equals(y.index[-17:-14])


@pytest.mark.parametrize(
    "index",
    [
        REGULAR["month starts"],
        REGULAR["month starts"] + pd.Timedelta(days=14),
        REGULAR["weeks"],
        REGULAR["years"],
        REGULAR["months"],
        REGULAR["hours in spring"][:47],
    ],
)
def test_a_calendar_with_a_missing_row_has_a_gap(index):
    model = walk().fit(series(index=index[:-2].delete(20)))
    assert model.predict([1, 2]).index.equals(index[-2:])
    assert model.predict_residuals().index.equals(index[:-2])


def test_business_days_meet_their_first_holiday_in_an_update():
    y = prices()["2018-09-04":"2018-11-27"]
    model = walk().fit(y[:"2018-11-21"].asfreq("B")).update(y["2018-11-22":], update_params=False)
    assert model.predict_residuals().index.equals(y.index)


@pytest.mark.parametrize("fh", [[1], [1, 3]])
def test_update_predict_labels_trading_days(fh):
    y = prices()
    cv = ExpandingWindowSplitter(fh, initial_window=1)
    forecasts = walk().fit(y[:-30]).update_predict(y[-30:], cv, update_params=False)
    assert forecasts.index.equals(y.index[-29:])
    if fh == [1]:
        same(forecasts, y[-30:-1])
    else:
        for cutoff, column in forecasts.items():
            assert column.dropna().index.equals(y[cutoff:].index[fh])
            same(column.dropna(), y[cutoff])


@pytest.mark.parametrize("strategy", ["refit", "update", "no-update_params"])
@pytest.mark.parametrize("piped", [False, True])
def test_each_remedy_aligns_the_scores_on_trading_days(strategy, piped):
    y = prices()
    closed = pd.bdate_range(y.index[0], y.index[-1]).difference(y.index)
    declared = y.asfreq(pd.offsets.CustomBusinessDay(holidays=list(closed)))
    cv = ExpandingWindowSplitter([1, 2, 3, 4, 5], initial_window=y.size - 20, step_length=7)

    def scores(data, X=None):
        model = LogTransformer() * quick() if piped else unlinked()
        metric = MeanAbsoluteError() if piped else CRPS()
        found = evaluate(model, cv, data, X, strategy, metric, error_score="raise")
        return found[f"test_{metric.name}"]

    expected = scores(y.reset_index(drop=True))
    same(scores(y, pd.DataFrame(index=y.index)), expected)
    same(scores(declared), expected)
    # A distribution refuses a day that it does not have; sktime's point scores go by position.
    refusal = nullcontext() if piped else pytest.raises(KeyError, match="2018-12-07")
    warnings.filterwarnings("ignore", "y_pred and y_true do not have the same row index")
    with pytest.warns(CalendarWarning), refusal:
        scores(y)


def test_in_sample_forecasts_need_no_calendar():
    with warnings.catch_warnings(action="error"):
        assert walk().fit(prices()).predict([-3, 0]).index.equals(prices().index[[-4, -1]])


SKIPPING = {
    "five-yearly": pd.Index(np.arange(1750, 2000, 5)),
    "YYYYMM": pd.Index(pd.period_range(end="1999-12", periods=50, freq="M").strftime("%Y%m")),
}


@pytest.mark.parametrize("name", SKIPPING)
@pytest.mark.parametrize("columns", [["a"], ["a", "b"]])
def test_labels_that_sktime_cannot_count_are_warned_of_in_its_wrappers_alone(name, columns):
    y = pd.DataFrame(dict.fromkeys(columns, series(index=SKIPPING[name].astype(int))))
    ensemble = EnsembleForecaster([("ours", walk()), ("theirs", NaiveForecaster())])
    with pytest.raises(CalendarWarning, match=r"y.reset_index\(drop=True\)"):  # here an error
        ensemble.fit(y).predict([1, 2, 3])
    same(ensemble.fit(y.reset_index(drop=True)).predict([1, 2, 3]), y.iloc[[-1] * 3])

    alone = walk().fit(y[:-3])
    assert alone.predict([1, 2, 3]).index.equals(y.index[-3:])
    assert alone.predict_proba(absolute(y.index[-3:])).index.equals(y.index[-3:])
    assert alone.update_predict(y[-3:]).index.equals(y.index[-2:])
    assert alone.update_predict_single(y[-3:-1], [1]).index.equals(y.index[-1:])
    with pytest.warns(CalendarWarning, match="sktime adds 1"):
        assert alone.predict(ForecastingHorizon([1])).index.equals(y.index[-1:])
