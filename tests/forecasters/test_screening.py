"""Stale runs, codes for a missing value, and places in the season that were never seen."""

import numpy as np
import pandas as pd
import pytest

from sktime_lm import ARFIMA, FIGARCH, HYGARCH, AutoARFIMA
from sktime_lm.bootstrap import CalibratedBootstrap
from sktime_lm.datasets import load_sp500_returns, load_wti_returns
from sktime_lm.exceptions import DataWarning

pytestmark = pytest.mark.filterwarnings("error::sktime_lm.exceptions.LongMemoryWarning")

RETURNS = load_sp500_returns()[:2000].reset_index(drop=True)
NOISE = pd.Series(np.random.default_rng(0).normal(size=240))


def width(y):
    model = FIGARCH(bootstrap=CalibratedBootstrap(399), random_state=0).fit(y)
    return np.ptp(model.predict_interval([60]).to_numpy())


def test_a_run_of_zeros_is_named_and_leaves_the_interval_its_size():
    with pytest.warns(DataWarning, match="500 exact zeros from 700 to 1199"):
        stale = width(RETURNS.mask((RETURNS.index >= 700) & (RETURNS.index < 1200), 0.0))
    assert stale == pytest.approx(width(RETURNS), rel=0.25)


@pytest.mark.parametrize("kind", [FIGARCH, HYGARCH])
def test_a_suspension_at_the_end_does_not_drain_the_variance(kind):
    y = RETURNS[:600]
    with pytest.warns(DataWarning, match="60 exact zeros from 540 to 599"):
        found = kind().fit(y.mask(y.index >= 540, 0.0)).predict_volatility([1]).iloc[0]
    assert found == pytest.approx(kind().fit(y[:540]).predict_volatility([61]).iloc[0], rel=0.02)


def test_a_pegged_price_is_named():
    prices = 100 + RETURNS[:500].cumsum()
    prices[200:260] = prices[200]
    with pytest.warns(DataWarning, match="repeats of .* from 201 to 258"):
        FIGARCH(differences=1).fit(prices)


@pytest.mark.parametrize("share", [0.05, 0.3])
def test_scattered_zeros_are_ordinary_values(share):
    y = RETURNS[:1000].mask(np.random.default_rng(0).random(1000) < share, 0.0)
    model = FIGARCH(with_mean=False).fit(y)
    np.testing.assert_allclose(model.predict_residuals(), y, atol=1e-12)


def test_a_run_is_judged_against_the_zeros_around_it():
    y = RETURNS[:1000].mask(RETURNS.index[:1000].isin(range(50, 56)), 0.0)
    with pytest.warns(DataWarning, match="6 exact zeros from 50 to 55"):
        FIGARCH().fit(y)
    y[1:100:2] = 0.0  # as where a low price is rounded to the cent
    np.testing.assert_allclose(FIGARCH(with_mean=False).fit(y).predict_residuals(), y, atol=1e-12)


@pytest.mark.parametrize(
    ("code", "places"),
    [(-999, [40, 120, 200]), (-99.99, [237, 238, 239]), (9999, [100]), (-77.7, [5, 50])],
)
def test_a_code_for_a_missing_value_is_named(code, places):
    with pytest.warns(DataWarning, match=rf"value {code} appears {len(places)} time.*use NaN"):
        ARFIMA().fit(NOISE.mask(NOISE.index.isin(places), code))


def test_a_code_that_arrives_in_an_update_is_named():
    model = ARFIMA().fit(NOISE)
    with pytest.warns(DataWarning, match="value -999 appears 1 time"):
        model.update(pd.Series([-999.0], index=[240]), update_params=False)


def test_a_real_crash_is_no_code_and_raises_the_volatility():
    y = load_wti_returns().loc["1990":"1991-01-17"].reset_index(drop=True)
    assert y.iloc[-1] < -40
    before, after = (FIGARCH().fit(x).predict_volatility([1]).iloc[0] for x in (y[:-1], y))
    assert after > 2 * before


def test_nines_among_like_values_are_no_code():
    y = (1000 + 20 * NOISE).round().mask(NOISE.index.isin([3, 30]), 999.0)
    assert ARFIMA(d=0).fit(y).predict([1]).iloc[0] == pytest.approx(y.mean())


@pytest.mark.parametrize(
    "model", [AutoARFIMA(sp=7), ARFIMA(seasonal_order=(0, 1, 1, 7))], ids=["auto", "given"]
)
def test_a_place_in_the_season_that_was_never_observed_is_named(model):
    y = 100 + 20 * (np.arange(140) % 7) + NOISE[:140]
    unseen = y.index % 7 == 5
    with pytest.warns(DataWarning, match="season of 7 was never observed: 5 and"):
        model.clone().fit(y.mask(unseen))
    twice = model.clone().fit(y.mask(unseen & (y.index < 120)))
    assert twice.predict([6]).iloc[0] == pytest.approx(200, abs=3)
