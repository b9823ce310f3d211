"""One series, written in many ways."""

import warnings
from decimal import Decimal

import numpy as np
import pandas as pd
import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from sktime.forecasting.base import ForecastingHorizon
from sktime.forecasting.naive import NaiveForecaster

from sktime_lm import ARFIMA
from sktime_lm.bootstrap import AsymptoticIntervals
from sktime_lm.evaluation import backtest
from sktime_lm.exceptions import CalendarWarning, DataError, DataWarning
from sktime_lm.risk import value_at_risk
from sktime_lm.transformations import FractionalDifferencer
from tests.forecasters.cases import prices, same, series, steps_counted, walk

pytestmark = pytest.mark.filterwarnings("error::sktime_lm.exceptions.LongMemoryWarning")

N, FH = 72, [1, 2, 3, 4]
VALUES = np.round(8 * (series(N).to_numpy() + np.resize([3, 0, -1, -2], N))) / 8  # exact in float32


def dates(freq, start="2018-01-01", **options):
    return pd.DatetimeIndex(pd.date_range(start, periods=N + 4, freq=freq, **options), freq=None)


MONTHS = dates("MS")
EXACT = {
    "positions": pd.Index(np.arange(N + 4)),
    "years": pd.Index(np.arange(1930, 1934 + N)),
    "YYYYMM": MONTHS.year * 100 + MONTHS.month,
    "YYYYMM by quarter": dates("QS").year * 100 + dates("QS").month,
    "monthly periods": MONTHS.to_period("M"),
    "daily periods": dates("D").to_period("D"),
    "hourly periods": dates("h").to_period("h"),
    "durations": pd.timedelta_range(0, periods=N + 4, freq="15min"),
    "15th at noon": MONTHS + pd.Timedelta(days=14, hours=12),
    "30th": pd.DatetimeIndex([day.replace(day=min(30, day.days_in_month)) for day in MONTHS]),
    "mid-quarter": dates("QS") + pd.DateOffset(months=1, days=14),
    "1 July": dates("YS", "1930") + pd.DateOffset(months=6),
    "hours over a clock change": dates("h", "2024-10-26", tz="Europe/Paris"),
    **{freq: dates(freq) for freq in ["MS", "ME", "BME", "BMS", "QS", "QE", "YE"]},
    **{freq: dates(freq, "2024-03-01") for freq in ["W-FRI", "2W", "28D", "D", "h", "10min"]},
}
JITTER = pd.to_timedelta(np.random.default_rng(0).integers(0, 27, N + 4), "D")
MOVING = {
    "any day of the month": MONTHS + JITTER,
    "any day of the quarter": dates("QS") + 3 * JITTER,
    "Friday or Thursday": dates("W-FRI") - pd.to_timedelta(1 * (JITTER.days < 4), "D"),
    "any time of day": dates("D") + JITTER / 48,
    "Paris months in UTC": dates("MS", tz="Europe/Paris").tz_convert("UTC"),
    "London days in UTC": dates("D", "2024-03-01", tz="Europe/London").tz_convert("UTC"),
}
CALENDARS = EXACT | MOVING


def model():
    return ARFIMA(d=0.2, seasonal_order=(1, 0, 0, 4), bootstrap=AsymptoticIntervals())


@st.composite
def spellings(draw):
    """Return values with NaN, and the same series as some user might bring it."""
    index = CALENDARS[draw(st.sampled_from(list(CALENDARS)))][:N]
    holes = draw(st.sampled_from([[], [N - 3], [1, 30, 31]]))
    values = np.where(np.isin(np.arange(N), holes), np.nan, VALUES)
    if isinstance(index, pd.DatetimeIndex) and index.tz is None:
        zone = draw(st.sampled_from([None, "UTC", "Asia/Tokyo", "America/New_York"]))
        index = index.tz_localize(zone).as_unit(draw(st.sampled_from(["s", "ns"])))
        written = draw(st.sampled_from(["stamps", "text", "objects"]))
        if written == "text":
            index = index.astype(str)
        elif written == "objects":
            plain = zone is None and index.is_normalized
            index = pd.Index(index.date if plain else index.to_pydatetime(), dtype=object)
    y = pd.Series(values, index, name="y")
    y = y.astype(draw(st.sampled_from(["float64", "float32", "Float64", "object"])))
    container = draw(
        st.sampled_from(["series", "frame", "panel", "array", "polars"] + ["series"] * 3)
    )
    if container in ("array", "polars"):
        bare = y.to_numpy(float, na_value=np.nan)
        return values, bare if container == "array" else pl.DataFrame({"y": bare}).fill_nan(None)
    y = y.dropna() if draw(st.booleans()) else y
    return values, {"series": y, "frame": y.to_frame(), "panel": pd.concat({"a": y})}[container]


def test_every_spelling_gives_the_same_forecasts():
    expected = {}

    @settings(max_examples=120)
    @given(spellings())
    def check(case):
        values, y = case
        if (key := values.tobytes()) not in expected:
            expected[key] = model().fit(values).predict_interval(FH)
        same(model().fit(y).predict_interval(FH), expected[key])

    with warnings.catch_warnings(action="ignore", category=CalendarWarning):
        check()


@pytest.mark.parametrize("name", EXACT)
def test_absent_rows_keep_their_labels_and_the_calendar_goes_on(name):
    index = EXACT[name]
    y = pd.Series(VALUES, index[:N])
    fitted = walk().fit(y.iloc[: N - 3].drop(index[[10, N - 5]]))
    assert list(fitted.predict_residuals().index) == list(index[: N - 3])
    fitted.update(y.iloc[-1:], update_params=False)
    assert list(fitted.predict([-1, 1, 2, 3, 4]).index) == list(index[[N - 2, *range(N, N + 4)]])
    if name != "durations":
        assert steps_counted(fitted, ForecastingHorizon(index[[N, N + 3]], False)) == [1, 4]


@pytest.mark.parametrize("name", MOVING)
def test_a_moving_stamp_still_counts_periods(name):
    index = MOVING[name]
    y = pd.Series(VALUES, index[:N])
    fitted = walk().fit(y.iloc[: N - 3].drop(index[10])).update(y.iloc[-1:], update_params=False)
    assert len(fitted.predict_residuals()) == N
    assert steps_counted(fitted, ForecastingHorizon(index[[N + 1, N + 3]], False)) == [2, 4]
    named = pd.DataFrame(index=index[[N + 1, N + 3]])
    assert fitted.predict([2, 4], named).index.equals(named.index)


HOURS = pd.date_range("2024-03-04", periods=24 * 21, freq="h")
ROWS = {
    "trading days": prices().index[-100:],
    "two weeks of them": pd.bdate_range("2024-03-04", periods=11).delete(2),
    "Sunday to Thursday": pd.bdate_range("2024", periods=60, freq="C", weekmask="1111001").delete(
        7
    ),
    "one Saturday session": prices().index[-100:].union(pd.to_datetime(["2018-11-10"])),
    "numbered trading days": (prices().index[-100:] - pd.Timestamp("2018")).days,
    "office hours": HOURS[(HOURS.hour >= 6) & (HOURS.hour < 22)],
    "24 hours on weekdays": HOURS[HOURS.dayofweek < 5],
    "closed in winter": MONTHS[MONTHS.month > 2],
    "YYYYQQ": dates("QS").year * 100 + dates("QS").quarter,
}


@pytest.mark.parametrize("name", ROWS)
def test_rows_absent_by_rule_are_not_gaps(name):
    fitted = walk().fit(series(index=ROWS[name]))
    assert list(fitted.predict_residuals().index) == list(ROWS[name])


@pytest.mark.parametrize(
    ("held", "new"),
    [
        (MONTHS[:N], dates("ME")[N - 24 : N]),
        (MONTHS[:N], dates("ME")[N - 1 : N + 1]),
        (dates("W-FRI")[:N], dates("D", dates("W-FRI")[N])[:3]),
        (dates("h")[:N], dates("h")[N:] + pd.Timedelta("30min")),
        (prices().index[:N], prices().index[N - 5 : N + 1] + pd.Timedelta("16h")),
        (MONTHS[:N].to_period(), dates("D", MONTHS[N])[:2]),
        (pd.RangeIndex(0, 5 * N, 5), pd.Index([5 * N - 2])),
    ],
)
def test_an_update_never_puts_two_labels_in_one_period(held, new):
    fitted = walk().fit(series(index=held))
    with pytest.raises(DataError, match=str(new[0])[:4]):
        fitted.update(series(index=new))
    assert len(fitted.predict_residuals()) == N


def test_the_backtest_and_the_differencer_see_the_same_gap():
    y = pd.Series(VALUES, EXACT["15th at noon"][:N])
    X = series(index=y.index, seed=1).to_frame("x")
    options = {"initial_window": N - 5, "fh": 2, "refit_every": None}
    holed, masked = y.drop(y.index[-3]), y.mask(y.index == y.index[-3])
    pd.testing.assert_frame_equal(
        backtest(model(), holed, X.loc[holed.index], **options),
        backtest(model(), masked, X, **options),
    )
    with pytest.raises(DataError, match="no row for 2023-10-15"):
        FractionalDifferencer(0.3).fit(holed)


@pytest.mark.parametrize("name", ["YYYYMM", "30th", "BME", "h", "W-FRI", "1 July"])
def test_risk_and_the_differencer_count_steps_as_the_forecaster_does(name):
    y = pd.Series(VALUES, EXACT[name][:N])
    fitted = walk(random_state=0).fit(y)
    paths = fitted.sample_paths(FH)
    expected = -np.sort(paths.cumsum(), axis=1)[:, 9]
    for table in (paths, pd.DataFrame(paths.to_numpy(), paths.index)):
        same(value_at_risk(table, cumulative=True), expected)
        with pytest.raises(DataError, match="skip steps"):
            value_at_risk(table.iloc[[0, 1, 3]], cumulative=True)
    with pytest.raises(DataError, match="skip steps"):
        value_at_risk(fitted.sample_paths([2, 3]), cumulative=True)
    differencer = FractionalDifferencer(1).fit(y.iloc[:-3])
    same(differencer.transform(y.iloc[-3:]), np.diff(VALUES)[-3:])
    with pytest.raises(DataError, match="skip a step"):
        differencer.transform(y.iloc[-2:])


def test_a_backtest_reads_text_labels_for_any_forecaster():
    y = pd.Series(VALUES, MONTHS[:N].astype(str))
    found = backtest(NaiveForecaster(), y, initial_window=N - 2)
    assert list(found["time"]) == list(MONTHS[N - 2 : N])
    same(found["forecast"], VALUES[-3:-1])


def test_text_is_a_horizon_too():
    fitted = walk().fit(pd.Series(VALUES, MONTHS[:N].strftime("%Y-%m")))
    assert steps_counted(fitted, ["2024-01-01", "2024-03-01"]) == [1, 3]


@pytest.mark.parametrize(
    ("labels", "cause"),
    [
        (MONTHS.strftime("%d/%m/%Y"), "'01/01/2018', which is ambiguous.*dayfirst=True. or"),
        (dates("D").strftime("%d.%m.%Y"), r"dayfirst=True\)\."),
        (dates("D").strftime("%m/%d/%y"), r"dayfirst=False\)\."),
        (dates("D").strftime("%Y-%d-%m"), "'2018-13-01', which is no date"),
        (MONTHS.astype(str)[:-1].append(pd.Index(["Total"])), "the text 'Total'"),
        (pd.Index(np.arange(N + 4) / 12 + 1990), "float64"),
    ],
)
def test_labels_that_cannot_be_read_safely(labels, cause):
    with pytest.raises(DataError, match=cause):
        walk().fit(series(index=labels))


def test_swapped_day_and_month():
    with pytest.warns(DataWarning, match="Day and month look swapped"):
        walk().fit(series(index=pd.to_datetime(MONTHS.strftime("%d/%m/%Y"), format="%m/%d/%Y")))
    days = pd.to_datetime(prices().index.strftime("%d/%m/%Y"), format="mixed")
    with pytest.raises(DataError, match="day and month swapped"):
        walk().fit(series(index=days))
    with pytest.warns(DataWarning, match="Day and month look swapped"):
        walk().fit(series(index=days).sort_index())


@pytest.mark.parametrize("name", ["years", "1 July"])
def test_years_as_a_horizon(name):
    fitted = walk().fit(pd.Series(VALUES, EXACT["years"][:N]))
    assert steps_counted(fitted, ForecastingHorizon([2002, 2004], is_relative=False)) == [1, 3]
    y = pd.Series(VALUES, EXACT[name][:N])
    with pytest.warns(DataWarning, match="steps ahead.*is_relative=False"):
        walk().fit(y if name == "years" else y.to_period("Y")).predict([2002, 2004])


def test_a_guessed_stamp_warns():
    fitted = walk().fit(pd.Series(VALUES, MOVING["any day of the month"][:N]))
    with pytest.warns(CalendarWarning):
        assert list(fitted.predict(FH).index.month) == [1, 2, 3, 4]


@pytest.mark.parametrize("kind", [bool, np.bool_, int, Decimal])
def test_objects_that_are_numbers(kind):
    flags = (VALUES > 3).tolist()
    X = pd.DataFrame({"x": pd.Series([kind(flag) for flag in flags], dtype=object)})
    found = model().fit(pd.Series(VALUES), X).get_fitted_params()["coef"]
    same(found, model().fit(VALUES, np.array(flags, float)).get_fitted_params()["coef"])
