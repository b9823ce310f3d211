import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from scipy import stats
from sktime.forecasting.naive import NaiveForecaster

from sktime_lm import risk
from sktime_lm.evaluation import christoffersen_test, kupiec_test
from sktime_lm.exceptions import DataError, DataWarning, ParameterError
from sktime_lm.plotting import plot_risk_backtest
from tests.forecasters.cases import book, for_books, same

pytestmark = pytest.mark.filterwarnings("error::sktime_lm.exceptions.LongMemoryWarning")

RETURNS = book(206).set_axis(pd.bdate_range("2020", periods=207).delete(50))
NORMAL = pd.DataFrame([stats.norm.ppf((np.arange(2000) + 0.5) / 2000)])


class Standard:
    """It always forecasts a standard normal return, and costs nothing."""

    def clone(self):
        return self

    def fit(self, y, update_params=None):
        return self

    update = fit

    def sample_paths(self, fh):
        return NORMAL


def of_noise(size, days=250, seed=0):
    gains = pd.Series(size * np.random.default_rng(seed).standard_normal(days + 5))
    return gains[5:], risk.backtest(Standard(), gains, initial_window=5)


@pytest.mark.parametrize("horizon", [1, 2])
def test_each_row_is_what_the_forecaster_knew_the_day_before(horizon):
    weights = pd.DataFrame({"c": [1.0, -2.0], "a": [-1.0, 0.5]}, RETURNS.index[[10, 202]])
    settings = {"initial_window": 200, "horizon": horizon, "refit_every": 4, "rolling": True}
    days = risk.backtest(for_books(), RETURNS, weights, **settings).days
    y, ends = RETURNS.reset_index(drop=True), range(200, 206, horizon)
    assert days.index.equals(RETURNS.index[199 + horizon :: horizon])
    assert days["refitted"].tolist() == [end in (200, 204) for end in ends]
    for end, (_, row) in zip(ends, days.iterrows(), strict=True):
        start, held = 200 if end < 204 else 204, weights.iloc[int(end >= 202)]
        model = for_books().fit(y[start - 200 : start])
        model.update(y[start - 1 : end], update_params=False)
        paths = risk.aggregate(model.sample_paths(range(1, horizon + 1)), held).cumsum()
        same(row["gain"], (y[end : end + horizon] * held).sum().sum())
        same(row["value_at_risk"], risk.value_at_risk(paths, 0.99).iloc[-1])
        same(row["expected_shortfall"], risk.expected_shortfall(paths, 0.975).iloc[-1])
        same(row["pit"], np.mean(paths.iloc[-1] < row["gain"]))


def test_the_statistics_follow_their_formulas():
    gains, result = of_noise(1.0)
    edge = stats.norm.ppf(0.025)
    z2 = 1 + np.mean(gains * (gains < edge)) / stats.norm.pdf(edge)
    breaches, tests = gains < stats.norm.ppf(0.01), result.tests
    assert tests.loc["acerbi_szekely", "statistic"] == pytest.approx(z2, abs=0.005)
    np.testing.assert_allclose(result.days["pit"], stats.norm.cdf(gains), atol=1e-3)
    same(
        tests.loc["traffic_light"], [breaches.sum(), stats.binom.sf(breaches.sum() - 1, 250, 0.01)]
    )
    same(tests.loc["kupiec"], kupiec_test(breaches, 0.01)[:2])
    same(tests.loc["independence"], christoffersen_test(breaches)[:2])
    same(tests.loc["christoffersen"], christoffersen_test(breaches, 0.01)[:2])

    years = np.random.default_rng(1).standard_normal((20_000, 250))
    null = 1 + np.mean(years * (years < edge), axis=1) / stats.norm.pdf(edge)
    assert result.z2_pvalue == pytest.approx(np.mean(null <= z2), abs=0.02)


def test_risk_that_is_too_small_is_rejected_and_risk_that_is_too_large_is_not():
    small, large = of_noise(1.6)[1], of_noise(0.5, 100)[1]
    assert (small.zone, large.zone) == ("red", "green")
    assert small.z2_pvalue < 0.001 < 0.9 < large.z2_pvalue
    assert "red zone" in repr(small)
    ax = plot_risk_backtest(small, ax=Figure().subplots())
    same(ax.lines[1].get_ydata(), -small.days["value_at_risk"])
    same(ax.lines[-1].get_ydata(), small.days.query("gain < -value_at_risk")["gain"])


def test_the_zones_are_the_basel_committees():
    def zone(count, days=250):
        table = pd.DataFrame({"breach": np.arange(days) < count})
        return risk.RiskBacktest(table, 0.99, 0.975, 0.0, 0.5).zone

    assert list(map(zone, [0, 4, 5, 9, 10])) == ["green"] * 2 + ["yellow"] * 2 + ["red"]
    assert zone(0, 3) == "green"


def test_a_late_listing_is_fitted_once_it_is_held_and_a_day_without_a_return_is_not_scored():
    returns = RETURNS.copy()
    returns.iloc[:140, 1] = returns.iloc[204, 0] = np.nan
    weights = pd.DataFrame({"a": [1.0, 0.0, 1.0], "b": [0.0, 0.0, 1.0]}, RETURNS.index[200:203])
    with pytest.warns(DataWarning, match="no return in 1 of the 6"):
        result = risk.backtest(for_books(), returns, weights, initial_window=200)
    assert result.days["refitted"].tolist() == [True, False, True, False, False]
    assert result.days.iloc[1][["gain", "value_at_risk", "breach"]].tolist() == [0, 0, False]
    assert np.isfinite(result.z2)


def test_a_panel_is_a_frame():
    wide, long = (
        risk.backtest(for_books(), data, {"b": 1, "c": -1}, initial_window=204).days
        for data in (RETURNS, RETURNS.T.stack())
    )
    same(long, wide)


@pytest.mark.parametrize(
    ("change", "error", "message"),
    [
        ({"forecaster": NaiveForecaster()}, ParameterError, "sample_paths"),
        ({"weights": {"x": 1}}, DataError, "names .'x'"),
        ({"weights": [1, 2, 3]}, ParameterError, "not matched by position"),
        ({"weights": RETURNS[-2:]}, DataError, "weights starts at"),
        ({"weights": RETURNS.where(RETURNS > 0)}, DataError, "Write 0"),
        ({"weights": RETURNS.reset_index(drop=True)}, DataError, "same kind of index"),
        ({"level": 99}, ParameterError, "write 0.99"),
        ({"horizon": 7}, DataError, "nothing to score"),
    ],
)
def test_bad_input(change, error, message):
    with pytest.raises(error, match=message):
        risk.backtest(
            **{"forecaster": for_books(), "returns": RETURNS, **change}, initial_window=200
        )
