"""Forecasts on series with crashes, spikes and breaks."""

import os
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from arch.data import core_cpi, frenchdata, sp500

from sktime_lm import (
    ARFIGARCH,
    ARFIMA,
    ARFIMAGARCH,
    FARIMAFIGARCH,
    FARIMAHYGARCH,
    FIGARCH,
    HYGARCH,
    AutoARFIMA,
    AutoVolatility,
)
from sktime_lm.bootstrap import CalibratedBootstrap, PercentileBootstrap, SieveBootstrap
from sktime_lm.datasets import load_nasdaq_returns, load_sp500_returns, load_wti_returns
from sktime_lm.exceptions import ForecastWarning, LongMemoryWarning
from sktime_lm.simulation import Process

pytestmark = pytest.mark.filterwarnings("error::sktime_lm.exceptions.LongMemoryWarning")

OIL = load_wti_returns().loc["1987":"1991-01"].reset_index(drop=True)
CHOOSERS = [ARFIMA, AutoARFIMA, FARIMAFIGARCH]


def noise(n, seed=0):
    return pd.Series(np.random.default_rng(seed).normal(size=n))


def quick(kind, **settings):
    return kind(bootstrap=CalibratedBootstrap(199), random_state=0, **settings)


def sum_of_weights(phi, d_vol, beta, alpha):
    """Sum the first 1,000 weights by the recursion in the manual."""
    delta, weight = d_vol, phi - beta + alpha * d_vol
    total = weight
    for k in range(2, 1001):
        last, delta = delta, delta * (k - 1 - d_vol) / k
        weight = beta * weight + alpha * (delta - phi * last)
        total = total + weight
    return total


def fitted_sum(model):
    found = model.get_fitted_params()
    return sum_of_weights(*(np.squeeze(found[key]) for key in ("phi", "d_vol", "beta", "alpha")))


@pytest.mark.parametrize("y", [OIL, load_sp500_returns()[-250:]], ids=["oil", "sp500"])
def test_a_year_ahead_the_interval_holds_the_forecast_and_is_of_the_datas_size(y):
    model = quick(HYGARCH).fit(y.reset_index(drop=True))
    lower, upper = model.predict_interval([250]).iloc[0]
    assert -y.abs().max() < lower < model.predict([250]).iloc[0] < upper < y.abs().max()
    assert upper - lower > y.std()


def test_volatility_stays_finite_after_a_crash_or_an_unadjusted_split():
    split = load_nasdaq_returns()[-1000:].reset_index(drop=True)
    split.iloc[-30] = -69.3
    warnings.filterwarnings("ignore", "The value -69.3 at 970")
    for y, real in ((OIL, OIL), (split, split.drop(970))):
        assert real.std() / 2 < HYGARCH().fit(y).predict_volatility([250]).iloc[0] < 20


@pytest.mark.parametrize(
    "model", [HYGARCH(), FARIMAHYGARCH(), AutoARFIMA(variance="hygarch")], ids=str
)
def test_weights_sum_to_at_most_one_unless_the_bound_is_lifted(model):
    assert fitted_sum(model.clone().fit(OIL)) == pytest.approx(1, abs=1e-6)
    with pytest.warns(ForecastWarning, match="weights sum to") as caught:
        free = model.clone().set_params(enforce_stationarity=False).fit(OIL)
    assert fitted_sum(free) > 1.01
    assert f"{fitted_sum(free):.4f}" in str(caught[0].message)


@pytest.mark.parametrize("variance", ["fiegarch", "constant"])
def test_a_bound_that_cannot_be_lifted_is_named(variance):
    y = load_sp500_returns().iloc[-500:]
    model = ARFIMAGARCH(d=0, variance=variance)
    with pytest.warns(LongMemoryWarning, match=f"no effect on a {variance} variance"):
        free = model.clone().set_params(enforce_stationarity=False).fit(y)
    assert free.get_fitted_params()["loglik"] == model.fit(y).get_fitted_params()["loglik"]
    with pytest.warns(ForecastWarning, match="weights sum to") as caught:  # GARCH's is lifted
        AutoVolatility((variance, "garch"), enforce_stationarity=False).fit(y)
    assert len(caught) == 1


@pytest.mark.parametrize("bounded", [True, False])
def test_the_bound_holds_in_every_refit(bounded):
    sums = []

    class Probe(PercentileBootstrap):
        def draw(self, model):
            # One huge shock drowns omega and the past, and shocks of 1 trace its echo.
            z = np.ones((model.n_boot, model.horizon))
            z[:, 0] = 1e8
            variance = model.paths(model.refits(), z).volatility ** 2
            sums.append(renewal_total(variance))
            return model.paths(model.params, model.shocks())

    def renewal_total(variance):
        """Recover the weights from the echo of one shock: v_h = sum_k weight_k v_(h-k)."""
        echo, weights = variance / (1e16 * variance[:, :1]), np.zeros_like(variance)
        for h in range(1, echo.shape[1]):
            weights[:, h] = echo[:, h] - np.sum(weights[:, 1:h] * echo[:, h - 1 : 0 : -1], axis=1)
        return weights.sum(axis=1)

    model = HYGARCH(truncation=50, bootstrap=Probe(99), random_state=0)
    with warnings.catch_warnings(action="ignore", category=ForecastWarning):
        model.set_params(enforce_stationarity=bounded).fit(OIL).sample_paths([51])
    assert sums[0].max() == pytest.approx(1, abs=1e-4) if bounded else sums[0].max() > 1.05


def test_refits_of_short_figarch_series_converge():
    truth, failed = Process(omega=0.1, phi=0.2, d_vol=0.5, beta=0.45), 0
    for seed in range(20):
        model = quick(FIGARCH).fit(truth.simulate(500, random_state=seed).y)
        model.sample_paths([1])
        failed += model.n_failed_refits
    assert failed < 0.01 * 20 * 199


@pytest.mark.parametrize("kind", CHOOSERS)
def test_realised_variance_falls_back_from_a_final_spike(kind):
    path = Path(os.environ.get("SKTIME_LM_DATA", ""), "spy_rv5.csv")
    if not path.is_file():
        pytest.skip("spy_rv5.csv is not shipped; set SKTIME_LM_DATA to a folder that has it")
    y = 1e4 * pd.read_csv(path, index_col=0)["value"].loc[:"2015-08-24"][-250:]
    forecast = kind().fit(y.reset_index(drop=True)).predict(range(1, 21))
    assert forecast.max() < y.iloc[-1]
    # Under a constant variance the spike itself shows that shocks fade. An average leaves a few
    # percent of its weight to a spike that lasts.
    most = {FARIMAFIGARCH: y.iloc[-1] / 4, AutoARFIMA: y.iloc[-1] / 20}.get(kind, 4 * y.median())
    assert 0 < forecast.iloc[-1] < most


@pytest.mark.parametrize("kind", CHOOSERS)
@pytest.mark.parametrize("end", [[40], [6, 40], [-6, -40], [10, 25, 60]], ids=str)
def test_final_spikes_on_noise_are_not_carried_forward(kind, end):
    y = pd.concat([noise(200), pd.Series(end)], ignore_index=True)
    assert abs(kind().fit(y).predict([20]).iloc[0]) < 2


@pytest.mark.parametrize("kind", [ARFIMA, AutoARFIMA])
def test_two_first_sales_are_no_trend(kind):
    y = pd.Series([0.0] * 55 + [2, 18])
    near, far = kind().fit(y).predict([12, 24])
    assert far == pytest.approx(near, abs=0.1)
    assert y.mean() - 0.5 < near < (y[-6:].mean() if kind is AutoARFIMA else y.mean() + 0.5)


def test_the_sieve_is_not_steered_by_a_final_spike():
    y = pd.concat([noise(200), pd.Series([6, 40])], ignore_index=True)
    model = FARIMAFIGARCH(bootstrap=SieveBootstrap(99), random_state=0).fit(y)
    assert model.predict_interval([20]).abs().to_numpy().max() < 80


@pytest.mark.parametrize("kind", CHOOSERS)
def test_a_level_shift_is_followed(kind):
    y = noise(200) + 20 * (np.arange(200) >= 170)
    assert kind().fit(y).predict([1, 5]).tolist() == pytest.approx([20, 20], abs=3)


@pytest.mark.parametrize("kind", CHOOSERS)
def test_a_jump_at_the_end_of_a_random_walk_stays(kind):
    y = noise(400).cumsum()
    y.iloc[-1] += 12
    assert kind().fit(y).predict([5]).iloc[0] == pytest.approx(y.iloc[-1], abs=4)


@pytest.mark.parametrize("kind", CHOOSERS)
def test_a_curved_trend_is_followed(kind):
    curve = 0.05 * np.arange(130.0) ** 2
    forecast = kind().fit(curve[:120] + 0.3 * noise(120)).predict([10]).iloc[0]
    assert forecast - curve[119] == pytest.approx(curve[129] - curve[119], rel=0.1)


def test_a_smooth_cycle_is_no_random_walk():
    y = 10 * np.sin(2 * np.pi * np.arange(300) / 12) + 2 * noise(300)
    model = quick(ARFIMA).fit(y)
    assert model.get_fitted_params()["differences"] == 0
    assert model.predict([250]).iloc[0] == pytest.approx(0, abs=10)
    assert model.predict_interval([250]).abs().to_numpy().max() < 3 * np.ptp(y)


def test_random_walks_are_still_differenced():
    fits = [ARFIMA().fit(noise(200, seed).cumsum()) for seed in range(50)]
    assert all(fit.get_fitted_params()["differences"] == 1 for fit in fits)


def test_refits_of_a_near_unit_root_stay_with_the_data():
    prices = core_cpi.load()["CPILFESL"][100:200].reset_index(drop=True)
    lower, upper = quick(ARFIGARCH).fit(prices[:50]).predict_interval([50]).iloc[0]
    assert prices[49] < lower < prices[99] < upper < 2 * prices[49]


def test_smoothed_tails_do_not_make_the_variance_explode():
    y = frenchdata.load()["Mkt-RF"][:63].reset_index(drop=True)
    model = FIGARCH(bootstrap=CalibratedBootstrap(999), random_state=0).fit(y)
    upper = model.predict_volatility_interval([250], coverage=0.95).iloc[0, 1]
    # By Markov's inequality, no law has its 97.5% point further above its root mean square.
    assert upper < np.sqrt(40) * model.predict_volatility([250]).iloc[0]


@pytest.mark.parametrize("model", [ARFIMA(p=1), ARFIMA(p="auto", q="auto"), AutoARFIMA()], ids=str)
@pytest.mark.parametrize("first", [0, 1], ids=["even", "odd"])
def test_an_alternation_goes_on(model, first):
    y = 10 + 5 * (-1.0) ** np.arange(100) + 0.3 * noise(100)
    assert model.clone().fit(y[first:]).predict([1, 2]).tolist() == pytest.approx([15, 5], abs=1)


@pytest.mark.parametrize("kind", [ARFIGARCH, *CHOOSERS])
def test_first_residuals_of_prices_are_like_the_rest_or_missing(kind):
    y = sp500.load()["Adj Close"][:1000].reset_index(drop=True)
    residuals = kind().fit(y).predict_residuals()
    assert residuals.abs().max() < 1.2 * y.diff().abs().max()
    assert residuals[25:].notna().all()
    assert residuals.std() == pytest.approx(y.diff().std(), rel=0.05)


def test_no_residual_of_noise_is_missing():
    y = noise(100)
    np.testing.assert_allclose(ARFIMA(d=0).fit(y).predict_residuals(), y - y.mean())


def test_a_forecast_far_from_the_data_warns_and_is_not_clipped():
    X = noise(101, seed=1).to_frame("x")
    y = 2 * X["x"][:100] + 0.01 * noise(100)
    model = ARFIMA().fit(y, X[:100])
    X.iloc[100] = 1000.0
    with pytest.warns(ForecastWarning, match=r"forecast at step 1 is .* wrong values"):
        assert model.predict([1], X[100:]).iloc[0] == pytest.approx(2000, rel=0.01)


def test_an_interval_far_from_the_data_warns():
    model = quick(ARFIMA, d=2).fit(noise(100))
    with pytest.warns(ForecastWarning, match="fewer differences"):
        assert np.ptp(model.predict_interval([100]).to_numpy()) > 1000


def test_a_straight_trend_goes_far_without_a_warning():
    model = quick(ARFIMA).fit(np.arange(100) + noise(100))
    lower, upper = model.predict_interval([1000]).iloc[0]
    assert lower < model.predict([1000]).iloc[0] < upper
    assert model.predict([1000]).iloc[0] == pytest.approx(1099, rel=0.05)
