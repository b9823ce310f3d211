"""The choice of shared dates, and the numbers that stand for times."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from sktime_lm._sampling.dates import pick
from sktime_lm._time.clock import ticks

RNG = np.random.default_rng


def test_dates_are_picked_in_proportion_to_their_weights():
    weights = 0.5 ** (np.arange(40) / 10)
    picks = [pick(np.arange(40) - 20, weights, 500, RNG(seed)) for seed in range(100)]
    np.testing.assert_allclose(
        np.bincount(np.ravel(picks)) / 50_000, weights / weights.sum(), atol=0.003
    )


def test_neighbouring_slots_are_independent():
    picks = pick(np.arange(300), np.ones(300), 20_000, RNG(0))
    assert abs(stats.spearmanr(picks[1:], picks[:-1])[0]) < 0.025


@settings(max_examples=30)
@given(seed=st.integers(0, 1000), share=st.floats(0.2, 1), first=st.integers(-(10**15), 10**15))
def test_a_series_with_fewer_dates_agrees_wherever_it_has_the_date(seed, share, first):
    dates, weights = first + np.arange(400), 0.99 ** np.arange(400)
    kept = RNG(seed).random(400) < share
    every = pick(dates, weights, 2000, RNG(seed))
    fewer = np.flatnonzero(kept)[pick(dates[kept], 3 * weights[kept], 2000, RNG(seed))]
    assert np.mean((every == fewer)[kept[every]]) > 0.98


def numbers(labels):
    return ticks(labels[:-2], labels[-2:])


DAYS = pd.date_range("2021-03-01", periods=30)


@pytest.mark.parametrize(
    ("one", "other"),
    [
        (DAYS, (DAYS + pd.Timedelta(hours=22)).tz_localize("America/New_York")),
        (DAYS, DAYS.to_period("D")),
        (
            pd.date_range("2020", periods=30, freq="MS"),
            pd.date_range("2020", periods=30, freq="BME"),
        ),
        tuple(pd.date_range("2021-03-01", periods=30, freq=day) for day in ("W-MON", "W-FRI")),
        tuple(
            pd.date_range("2020", periods=30, freq="h", tz="UTC", unit=unit).tz_convert(zone)
            for unit, zone in (("s", "Asia/Tokyo"), ("ns", "Europe/Paris"))
        ),
    ],
    ids=["closing hours", "periods", "months", "weeks", "hours"],
)
def test_calendars_agree_on_a_time(one, other):
    np.testing.assert_array_equal(numbers(one), numbers(other))
    assert (np.diff(numbers(one)) > 0).all()


def test_two_labels_in_one_month_get_different_numbers():
    labels = pd.date_range("2020", periods=12, freq="MS").union([pd.Timestamp("2020-12-20")])
    assert (np.diff(numbers(labels)) > 0).all()
