"""Regressors and seasonal terms, under every strategy."""

import pickle

import numpy as np
import pandas as pd
import pytest
from sktime.forecasting.compose import ForecastX
from sktime.forecasting.naive import NaiveForecaster, NaiveVariance
from statsmodels.api import OLS, add_constant

from sktime_lm import ARFIMA, FIGARCH, bootstrap
from sktime_lm.exceptions import CollinearError, DataError, DataWarning
from sktime_lm.simulation import Process
from tests.forecasters.cases import FORECASTERS, prices, same, series, small, walk

N, STEPS = 300, [1, 2, 3, 4]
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
    sizes = {"truncation": 50} if kind.get_param_defaults().get("truncation") else {}
    model = kind(bootstrap=strategy(n_boot=59), random_state=0, **sizes).fit(Y, X[:N])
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


@pytest.mark.parametrize("future", [X[N:], X["a"][N:], X[N:].to_numpy()], ids=type)
@pytest.mark.parametrize("y", [Y, pd.DataFrame({"u": Y, "v": -Y})], ids=["one", "two"])
def test_regressors_that_the_fit_did_not_have_are_left_out_with_a_warning(y, future):
    model = walk().fit(y)
    with pytest.warns(DataWarning, match="fitted without X") as caught:
        forecast = model.predict(STEPS, future)
    assert len(caught) == 1
    same(forecast, y.iloc[[-1] * 4])
    with pytest.warns(DataWarning, match="fitted without X"):
        same(model.predict_interval(STEPS, future), model.predict_interval(STEPS))
    with pytest.raises(DataError, match="fitted without"):
        model.update(forecast, future)


def test_regressors_that_are_left_out_still_name_trading_days():
    y = prices()[:"2018-12-24"]
    later = prices()["2018-12-25":].to_frame()
    with pytest.warns(DataWarning, match="fitted without X"):
        assert walk().fit(y).predict([1, 2], later).index.equals(later.index[:2])


@pytest.mark.filterwarnings("ignore:The model was fitted without X")
def test_wrappers_that_leave_the_regressors_out_of_fit_alone():
    model = ForecastX(ARFIMA(d=0), walk(), fit_behaviour="use_forecast").fit(Y, X[:N], fh=[1, 2])
    by_hand = ARFIMA(d=0).fit(Y, walk().fit(X[:N]).predict(range(1 - N, 1)))
    same(model.predict(), by_hand.predict([1, 2], X.iloc[[N - 1] * 2].to_numpy()))
    ours, theirs = (
        NaiveVariance(one, initial_window=20).fit(Y[:30], X[:30]).predict_var([1], X[30:31])
        for one in (walk(), NaiveForecaster())
    )
    same(ours, theirs)


def test_only_regressors_of_the_variance_need_a_row_for_every_step():
    tag, squares = "capability:non_contiguous_X", X**2
    sparse = squares.loc[[N, N + 3]]
    of_mean, of_variance = (small(FIGARCH, variance_regressors=names) for names in ([], ["a"]))
    assert of_mean.get_tag(tag)
    of_mean.fit(Y, squares[:N])
    same(of_mean.predict([1, 4], sparse), of_mean.predict([1, 4], squares))
    assert not of_variance.get_tag(tag)
    with pytest.raises(DataError, match="Future X is missing"):
        of_variance.fit(Y, squares[:N]).predict([1, 4], sparse)
    assert of_variance.set_params(variance_regressors=None).get_tag(tag)


def test_a_forecaster_stored_with_a_wrong_tag_gets_the_right_one():
    tag = "capability:non_contiguous_X"
    stored = pickle.dumps(FIGARCH(variance_regressors=["a"]).set_tags(**{tag: True}))
    assert not pickle.loads(stored).get_tag(tag)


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


@pytest.mark.parametrize("with_X", [False, True])
def test_harmonics_that_a_seasonal_difference_removes_are_named(with_X):
    y, X = series(120), series(120, 1).to_frame("x") if with_X else None
    with pytest.raises(DataError, match=r"terms of harmonics .* seasonal_order") as raised:
        ARFIMA(harmonics={12: 2}, seasonal_order=(0, 1, 1, 12)).fit(y, X)
    assert "of X" not in str(raised.value)
    assert ARFIMA(harmonics={7: 2}, seasonal_order=(0, 1, 1, 12)).fit(y, X).is_fitted
