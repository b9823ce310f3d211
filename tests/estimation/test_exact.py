"""The exact and conditional likelihoods against independent ones."""

import tracemalloc

import numpy as np
import pandas as pd
import pytest
from scipy.linalg import toeplitz
from scipy.optimize import minimize
from scipy.signal import lfilter
from scipy.special import binom, gammaln
from scipy.stats import multivariate_normal
from statsmodels.tsa.arima.model import ARIMA

from sktime_lm import ARFIMA
from sktime_lm.bootstrap import AsymptoticIntervals
from sktime_lm.simulation import Process

N, H = 160, 9


@pytest.mark.filterwarnings("ignore::statsmodels.tools.sm_exceptions.ModelWarning")
@pytest.mark.parametrize(
    ("d", "seasonal", "regressors"),
    [
        (0, (0, 0, 0, 0), 0),
        (1, (0, 0, 0, 0), 0),
        (0, (0, 0, 0, 0), 2),
        (1, (0, 0, 0, 0), 2),
        (0, (1, 0, 1, 4), 0),
        (1, (0, 1, 1, 4), 0),
        (0, (1, 1, 0, 4), 1),
    ],
)
def test_whole_d_is_statsmodels_arima(d, seasonal, regressors):
    P, D, Q, s = seasonal
    terms = {"seasonal_ar": [0.5] * P, "seasonal_ma": [-0.4 + 0.7 * P] * Q, "period": s or 1}
    truth = Process(ar=0.6, ma=0.3, differences=d, seasonal_differences=D, **terms)
    X = pd.DataFrame(np.random.default_rng(1).normal(size=(N + H, regressors)))
    y = truth.simulate(N, random_state=2).y + 2 * X[:N].sum(axis=1) + 0.1 * d * np.arange(N)
    past, future = (X[:N], X[N:]) if regressors else (None, None)
    with_mean = d + D < 2

    ours = ARFIMA(1, d, 1, seasonal, "mle", with_mean, d, AsymptoticIntervals()).fit(y, past)
    trend = ("t" if d + D else "c") if with_mean else "n"
    model = ARIMA(y, past, (1, d, 1), seasonal, trend)
    theirs = model.fit(method_kwargs={"maxiter": 500, "pgtol": 1e-9, "factr": 1e2})

    assert ours.get_fitted_params()["loglik"] == pytest.approx(theirs.llf, abs=2e-3)
    steps, expected = list(range(1, H + 1)), theirs.get_forecast(H, exog=future)
    np.testing.assert_allclose(ours.predict(steps, future), expected.predicted_mean, atol=5e-3)
    np.testing.assert_allclose(
        ours.predict_interval(steps, future, 0.95), expected.conf_int(), atol=5e-3
    )


@pytest.mark.parametrize("d", [-0.3, 0.4])
def test_fractional_noise_has_the_dense_normals_likelihood_and_forecasts(d):
    y = Process(mean=3, d=d).simulate(N, random_state=0).y
    model = ARFIMA(method="mle", differences=0, bootstrap=AsymptoticIntervals()).fit(y)
    found, lags = model.get_fitted_params(), np.arange(1, N + H)
    d, mean = found["d"], found["mean"]
    first = found["sigma2"] * np.exp(gammaln(1 - 2 * d) - 2 * gammaln(1 - d))
    cov = toeplitz(first * np.cumprod(np.r_[1, (lags - 1 + d) / (lags - d)]))
    assert found["loglik"] == pytest.approx(multivariate_normal(cov=cov[:N, :N]).logpdf(y - mean))

    weights, steps = np.linalg.solve(cov[:N, :N], cov[:N, N:]).T, list(range(1, H + 1))
    np.testing.assert_allclose(model.predict(steps), mean + weights @ (y - mean))
    expected = cov[N:, N:] - weights @ cov[:N, N:]
    np.testing.assert_allclose(model.predict_var(steps, cov=True), expected, atol=1e-9)


def test_exact_ml_needs_memory_linear_in_n():
    y = Process(d=0.3).simulate(3000, random_state=0).y
    ARFIMA(method="mle").fit(y[:50]).predict([1])
    tracemalloc.start()
    ARFIMA(method="mle").fit(y).predict([1, 10])
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 8 * 3000**2 / 20


def test_css_minimises_the_sum_of_squares():
    y = Process(mean=5, d=0.25, ar=0.3).simulate(400, random_state=3).y
    lags = np.arange(400)

    def mean_square(theta):
        x = lfilter(binom(theta[1], lags) * (-1.0) ** lags, [1], y - theta[0])
        return np.mean((x[1:] - theta[2] * x[:-1]) ** 2)

    best = minimize(mean_square, [5, 0.25, 0.3], method="Nelder-Mead", tol=1e-9)
    found = ARFIMA(p=1, method="css", differences=0).fit(y).get_fitted_params()
    np.testing.assert_allclose([found["mean"], found["d"], *found["ar"]], best.x, atol=1e-3)
    assert found["sigma2"] == pytest.approx(best.fun, rel=1e-6)


@pytest.mark.parametrize("method", ["whittle", "mle", "css"])
def test_each_likelihood_recovers_a_seasonal_process(method):
    truth = Process(d=0.3, ma=0.4, seasonal_ar=0.5, period=12)
    model = ARFIMA(q=1, seasonal_order=(1, 0, 0, 12), method=method)
    table = model.fit(truth.simulate(1200, random_state=0).y).param_table()
    errors = (table["estimate"] - [0, 0.3, 0.4, 0.5, 1]) / table["std_error"]
    assert errors.abs().max() < 3
    assert table["std_error"].iloc[1:].max() < 0.05
