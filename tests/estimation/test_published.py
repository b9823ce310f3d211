"""Estimates and forecasts by R, Stata and the papers."""

import numpy as np
import pandas as pd
import pytest
from statsmodels.datasets import nile

from sktime_lm import ARFIMA, FIGARCH
from sktime_lm.bootstrap import AsymptoticIntervals

ORDERS = {"(0,d,0)": (0, 0), "(1,d,0)": (1, 0), "(1,d,1)": (1, 1)}
NAMES = ["nile_min", "campito", "statsmodels_nile_flow"]


@pytest.fixture(scope="module")
def exact_fit(real_series):
    fits = {}

    def fit(name, order="(0,d,0)"):
        if (name, order) not in fits:
            y = nile.load().data["volume"] if name.endswith("flow") else real_series(name)
            p, q = ORDERS[order]
            model = ARFIMA(p=p, q=q, method="mle", differences=0, bootstrap=AsymptoticIntervals())
            fits[name, order] = model.fit(y)
        return fits[name, order]

    return fit


def test_campito_is_statas(exact_fit, published):
    stata, model = published["campito"]["stata_0d0"], exact_fit("campito")
    found, errors = model.get_fitted_params(), model.param_table()["std_error"]
    assert found["d"] == pytest.approx(stata["d"], abs=1e-4)
    assert found["loglik"] == pytest.approx(stata["loglik"], abs=0.01)
    for name in ("mean", "d", "sigma2"):
        assert found[name] == pytest.approx(stata[name], rel=2e-4)
        assert errors[name] == pytest.approx(stata[f"{name}_se"], rel=0.02)


@pytest.mark.parametrize(
    ("name", "order"), [*((n, o) for n in NAMES[:2] for o in ORDERS), (NAMES[2], "(0,d,0)")]
)
def test_the_exact_likelihood_is_at_least_rs(exact_fit, published, name, order):
    reference = published[name]["exact_ml"][order]["loglik"]
    # The lower margin is the reference's rounding; far above it would be a wrong constant.
    assert reference - 5e-5 <= exact_fit(name, order).get_fitted_params()["loglik"] < reference + 3


def test_nile_flow_forecasts_are_rs_at_rs_mean(published):
    # R stops at the sample mean, which on 100 values is visibly not the maximum.
    reference = published["statsmodels_nile_flow"]["exact_ml"]["(0,d,0)"]
    y = nile.load().data["volume"] - reference["mean"]
    model = ARFIMA(method="mle", differences=0, with_mean=False).fit(y)
    gaps = model.predict([1, 2, 3, 4, 5]) + reference["mean"] - reference["forecast"]
    assert np.abs(gaps / reference["forecast_se"]).max() < 1e-3


@pytest.mark.parametrize("name", NAMES[:2])
def test_exact_forecasts_are_rs(exact_fit, published, name):
    reference, model = published[name]["exact_ml"]["(0,d,0)"], exact_fit(name)
    errors, steps = np.array(reference["forecast_se"]), [1, 2, 3, 4, 5]
    assert np.all(np.abs(model.predict(steps) - reference["forecast"]) < 0.01 * errors)
    n = len(model.predict_residuals())
    ours = np.sqrt(model.predict_var(steps).iloc[:, 0] * n / (n - 2))  # R divides by n - k
    np.testing.assert_allclose(ours, errors, rtol=1e-3)


def test_new_york_by_whittle(real_series):
    found = ARFIMA().fit(real_series("nyc_temp_annual")[:116]).get_fitted_params()
    assert found["d"] == pytest.approx(0.370, abs=5e-4)


def test_arizona_by_boutahars_first_method(real_series):
    y = real_series("arizona_tree_rings")
    model = ARFIMA(p=1, d=0.5631, method="gph", differences=0).fit(y[:1426])
    forecast = model.predict(list(range(1, 11)))
    np.testing.assert_allclose(forecast.iloc[[0, 1, 2, 9]], [0.929, 0.941, 0.950, 0.977], atol=1e-3)
    assert np.mean((forecast - y[1426:]) ** 2) == pytest.approx(0.129, abs=1e-3)


def test_figarch_on_the_sp500_is_archs(published):
    from arch.data import sp500

    y = 100 * np.log(sp500.load()["Adj Close"]["2010":"2018"]).diff().dropna()
    found = FIGARCH().fit(pd.Series(y.to_numpy())).get_fitted_params()
    errors = FIGARCH().fit(pd.Series(y.to_numpy())).param_table()["std_error"].to_numpy()
    for reference in published["arch_sp500_2010_2018_percent_log_returns"].values():
        gaps = [np.ravel(found[name])[0] - value for name, value in reference.items()]
        # The squared shocks before the sample differ among the three packages.
        assert np.abs(gaps / errors[[0, 1, 3, 2, 4]]).max() < 0.25
