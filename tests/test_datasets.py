import numpy as np
import pandas as pd
import pytest
from arch.data import core_cpi, sp500

from sktime_lm import ARFIMA, datasets
from sktime_lm.exceptions import DataError


@pytest.mark.filterwarnings("error::sktime_lm.exceptions.LongMemoryWarning")
@pytest.mark.parametrize("name", [name for name in datasets.__all__ if name.startswith("load_")])
def test_every_series_is_ready_to_fit(name):
    y = getattr(datasets, name)()
    assert np.isfinite(y).all()
    forecast = ARFIMA().fit(y.iloc[-100:-10]).predict(range(1, 11))
    assert forecast.index.equals(y.index[-10:])


def test_changes_add_up_to_the_source():
    prices, index = sp500.load()["Adj Close"], core_cpi.load()["CPILFESL"]
    growth = np.exp(datasets.load_sp500_returns().loc[:"2008-10-15"].sum() / 100)
    assert growth == pytest.approx(prices["2008-10-15"] / prices.iloc[0])
    year = datasets.load_core_inflation().loc["1980-01":"1980-12"].mean()
    assert year == pytest.approx(100 * np.log(index["1980-12-01"] / index["1979-12-01"]))


def test_forecast_dates_skip_the_holidays_after_the_data():
    days = ARFIMA().fit(datasets.load_sp500_returns().iloc[-100:]).predict(range(1, 15)).index
    expected = pd.bdate_range("2019-01-02", "2019-01-22").drop(pd.Timestamp("2019-01-21"))
    assert days.tolist() == expected.tolist()


@pytest.mark.parametrize(
    ("labels", "message"),
    [
        (["2024-01-05", "2024-01-06"], "weekends"),
        (["2024-01-05", "2024-01-04"], "Sort"),
        (["2024-01-04 09:00", "2024-01-05 10:00"], "times of day"),
    ],
)
def test_dates_that_make_no_trading_calendar(labels, message):
    with pytest.raises(DataError, match=message):
        datasets.with_trading_calendar(pd.Series(1.0, pd.to_datetime(labels)))
    with pytest.raises(DataError, match="to_datetime"):
        datasets.with_trading_calendar(pd.Series(1.0, labels))
