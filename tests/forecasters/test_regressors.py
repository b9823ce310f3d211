"""Regressors and seasonal terms, under every strategy."""

import numpy as np
import pandas as pd
import pytest
from statsmodels.api import OLS, add_constant

import sktime_lm
from sktime_lm import ARFIMA, bootstrap
from sktime_lm.exceptions import CollinearError, DataError
from sktime_lm.simulation import Process

N, STEPS = 300, [1, 2, 3, 4]
FORECASTERS = [getattr(sktime_lm, name) for name in sktime_lm.__all__]
STRATEGIES = [
    kind
    for kind in vars(bootstrap).values()
    if isinstance(kind, type) and bootstrap.BaseBootstrap in kind.__mro__[1:]
]
X = pd.DataFrame(np.random.default_rng(0).normal(3, 2, (N + 4, 2)), columns=["a", "b"])
LINE = 10 + X @ [4.0, -2.0]
Y = LINE[:N] + Process(omega=0.5, d_vol=0.15, truncation=50).simulate(N, random_state=0).y


@pytest.mark.parametrize("strategy", STRATEGIES)
@pytest.mark.parametrize("kind", FORECASTERS)
def test_intervals_follow_the_regressors(kind, strategy):
    small = {"truncation": 50} if kind.get_param_defaults().get("truncation") else {}
    model = kind(bootstrap=strategy(n_boot=59), random_state=0, **small).fit(Y, X[:N])
    np.testing.assert_allclose(model.get_fitted_params()["coef"], [4, -2], atol=0.1)
    ends = model.predict_interval(STEPS, X[N:], 0.8).to_numpy()
    np.testing.assert_allclose(ends - LINE[N:].to_numpy()[:, None], [[-1.3, 1.3]] * 4, atol=0.9)
    moved = model.predict_interval(STEPS, X[N:] + np.array([1, 0]), 0.8).to_numpy()
    np.testing.assert_allclose(moved - ends, 4, atol=0.2)


@pytest.mark.parametrize("kind", FORECASTERS)
def test_every_refit_estimates_the_coefficients_again(kind):
    small = {"truncation": 50} if kind.get_param_defaults().get("truncation") else {}
    model = kind(bootstrap=bootstrap.PercentileBootstrap(99), random_state=0, **small)
    table = model.fit(Y, X[:N]).param_table(0.68, bootstrap=True).loc[["coef.a", "coef.b"]]
    expected = OLS(Y, add_constant(X[:N])).fit().bse[1:]
    np.testing.assert_allclose((table["upper"] - table["lower"]) / 2, expected, rtol=0.35)


@pytest.mark.parametrize("method", ["whittle", "mle", "css", "gph"])
def test_coefficients_are_found_beside_a_nonstationary_error(method):
    y = LINE[:N] + Process(d=1.2).simulate(N, random_state=0).y
    found = ARFIMA(method=method).fit(y, X[:N]).get_fitted_params()
    np.testing.assert_allclose(found["coef"], [4, -2], atol=0.06)
    assert found["d"] == pytest.approx(1.2, abs=0.2)


def test_columns_are_matched_by_name():
    model = ARFIMA().fit(Y, X[:N])
    pd.testing.assert_series_equal(model.predict(STEPS, X[["b", "a"]]), model.predict(STEPS, X))


@pytest.mark.parametrize(
    ("future", "message"),
    [
        (None, "needs X"),
        (X[N : N + 2], "Future X is missing"),
        (X[N:].assign(a=np.nan), "Future X is missing"),
        (X[N:][["a"]], "has columns"),
        (X[N:].assign(c=1.0), "has columns"),
    ],
)
def test_unusable_future_regressors_are_refused(future, message):
    model = ARFIMA().fit(Y, X[:N])
    for ask in (model.predict, model.predict_interval, model.sample_paths):
        with pytest.raises(DataError, match=message):
            ask(STEPS, future)


def test_regressors_are_never_ignored():
    with pytest.raises(DataError, match="fitted without"):
        ARFIMA().fit(Y).predict(STEPS, X[N:])


@pytest.mark.parametrize("kind", FORECASTERS)
@pytest.mark.parametrize("extra", [1 + 2 * X["a"], X["a"] - X["b"]], ids=["line", "combination"])
def test_collinear_regressors_are_refused(kind, extra):
    with pytest.raises(CollinearError, match=r"\['a', ('b', )?'c'\] of X are collinear"):
        kind().fit(Y, X.assign(c=extra)[:N])


@pytest.mark.parametrize("strategy", STRATEGIES)
@pytest.mark.parametrize(
    ("order", "terms"),
    [
        ((1, 0, 0, 4), {"seasonal_ar": 0.85}),
        ((0, 1, 1, 4), {"seasonal_ma": -0.4, "seasonal_differences": 1}),
    ],
)
def test_seasonal_intervals_are_near_the_true_ones(order, terms, strategy):
    truth = Process(d=0.2, period=4, **terms).simulate(600, 8, 4000, random_state=0)
    model = ARFIMA(seasonal_order=order, bootstrap=strategy(n_boot=399), random_state=0)
    ends = model.fit(truth.y).predict_interval(list(range(1, 9)), coverage=0.8)
    np.testing.assert_allclose(ends, truth.futures.quantile([0.1, 0.9], axis=1).T, atol=0.6)
