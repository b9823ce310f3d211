import numpy as np
import pytest
from arch.data import core_cpi
from statsmodels.regression.linear_model import yule_walker as their_yule_walker

from sktime_lm import ARFIGARCH, ARFIMA
from sktime_lm._estimation.autoregression import longest_order, yule_walker
from sktime_lm.simulation import Process


def fits(model, truth, n, count=12):
    series = (truth.simulate(n, random_state=seed).y for seed in range(count))
    return [model.fit(y).get_fitted_params() for y in series]


@pytest.mark.parametrize(
    "settings", [{"p": "auto", "q": "auto"}, {"p": 3, "q": 3, "differences": 1}]
)
def test_richer_whittle_fits_predict_inflation_no_worse_than_a_small_one(settings):
    y = 100 * core_cpi.load()["CPILFESL"].pct_change().dropna()
    small = max(ARFIMA(p=p, q=1).fit(y).get_fitted_params()["loglik"] for p in (0, 1))
    assert small > 297
    assert ARFIMA(**settings).fit(y).get_fitted_params()["loglik"] >= small


@pytest.mark.parametrize("method", ["whittle", "css", "mle"])
def test_aic_finds_the_ar_order(method):
    model = ARFIMA(p="auto", method=method)
    orders = [fit["ar"].size for fit in fits(model, Process(d=0.2, ar=(0.5, -0.4)), 500)]
    assert min(orders) == np.median(orders) == 2


def test_aic_finds_the_ma_order():
    orders = [fit["ma"].size for fit in fits(ARFIMA(q="auto"), Process(d=0.2, ma=0.7), 500)]
    assert min(orders) == np.median(orders) == 1


@pytest.mark.parametrize("ar", [(), (0.4, -0.3)])
def test_bursts_of_volatility_do_not_pass_for_autocorrelation(ar):
    truth = Process(ar=ar, omega=0.1, phi=0.2, d_vol=0.5, beta=0.3)
    orders = [fit["ar"].size for fit in fits(ARFIGARCH(), truth, 1000, 9)]
    assert min(orders) == np.median(orders) == len(ar)


@pytest.mark.parametrize(
    ("truth", "expected"),
    [(Process(ar=0.7), 0), (Process(d=0.2, ar=0.3), 0), (Process(ar=0.3, differences=1), 1)],
)
def test_differences_follow_the_process(truth, expected):
    found = [fit["differences"] for fit in fits(ARFIMA(p=1), truth, 1000, 20)]
    assert found.count(expected) >= 18


@pytest.mark.filterwarnings("ignore:yule_walker:FutureWarning")
def test_yule_walker_is_statsmodels_at_the_order_of_least_aic():
    u = Process(ar=(0.5, -0.3, 0.2)).simulate(400, random_state=0).y.to_numpy()
    theirs = [their_yule_walker(u, p, "mle", demean=False) for p in range(1, 11)]
    ar, sd = min(theirs, key=lambda fit: 400 * np.log(fit[1] ** 2) + 2 * fit[0].size)[:2]
    found, variance = yule_walker(u[None], 10)
    np.testing.assert_allclose(found[0], np.r_[ar, np.zeros(10 - ar.size)])
    assert variance[0] == pytest.approx(sd**2)


def test_the_longest_orders_are_the_dissertations():
    assert [longest_order(n, fractional=False) for n in (500, 1000)] == [22, 27]
