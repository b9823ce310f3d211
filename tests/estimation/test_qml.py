"""Quasi-maximum likelihood of the variance processes."""

from functools import cache

import numpy as np
import pandas as pd
import pytest
from arch import arch_model
from arch.data import nasdaq, sp500, wti
from arch.univariate.recursions_python import figarch_weights_python

from sktime_lm import ARFIGARCH, FARIMAFIGARCH, FARIMAHYGARCH, FIGARCH, HYGARCH
from sktime_lm.simulation import Process

PRICES = {
    "sp500": (sp500, "Adj Close"),
    "nasdaq": (nasdaq, "Adj Close"),
    "wti": (wti, "DCOILWTICO"),
}
VARIANCE = {"omega": 0.1, "phi": 0.2, "d_vol": 0.4, "beta": 0.45}


@cache
def shipped_returns(name):
    source, column = PRICES[name]
    return pd.Series(100 * np.diff(np.log(source.load()[column].dropna()))[-2500:])


@pytest.fixture(params=[*PRICES, "dem2gbp"])
def returns(request, real_series):
    return shipped_returns(request.param) if request.param in PRICES else real_series("dem2gbp")


def loglik(model, y):
    found = model.fit(y).get_fitted_params()
    assert found["converged"]
    return found["loglik"]


def figarch_loglik(y, mean, omega, phi, d, beta):
    """The likelihood by the plain sum, with arch's weights."""
    squares = (y.to_numpy() - mean) ** 2
    weights = figarch_weights_python(np.array([phi, d, beta]), 1, 1, 1000)
    past = np.r_[np.full(1000, squares.mean()), squares[:-1]]
    h = omega / (1 - beta) + np.convolve(past, weights, "valid")
    return -0.5 * np.sum(np.log(2 * np.pi * h) + squares / h)


def test_our_maximum_is_at_least_the_likelihood_at_archs_estimates(returns):
    ours = FIGARCH().fit(returns).get_fitted_params()
    estimates = ours["mean"], ours["omega"], *ours["phi"], ours["d_vol"], *ours["beta"]
    assert ours["loglik"] == pytest.approx(figarch_loglik(returns, *estimates), abs=1e-6)
    theirs = arch_model(returns, vol="FIGARCH").fit(disp="off").params
    assert ours["loglik"] >= figarch_loglik(returns, *theirs)


def test_hygarch_is_at_least_figarch(returns):
    assert loglik(HYGARCH(), returns) >= loglik(FIGARCH(), returns) - 1e-4


def test_joint_is_at_least_two_step(returns):
    joint, two_step = (FARIMAFIGARCH(p=1, estimation=how) for how in ("joint", "two_step"))
    assert loglik(joint, returns) > loglik(two_step, returns)


def test_a_higher_vol_order_is_at_least_those_it_nests(returns):
    orders = [(0, 0), (1, 0), (0, 1), (1, 1), (2, 1), (1, 2), (2, 2)]
    found = {order: loglik(FIGARCH(vol_order=order), returns) for order in orders}
    for high in orders:
        for low in orders:
            if low[0] <= high[0] and low[1] <= high[1]:
                assert found[high] >= found[low] - 1e-3, found


def test_the_units_of_returns_do_not_matter():
    y = shipped_returns("sp500")
    percent, fraction = (FIGARCH().fit(y / k).get_fitted_params() for k in (1, 100))
    assert fraction["d_vol"] == pytest.approx(percent["d_vol"], abs=1e-5)
    assert fraction["omega"] == pytest.approx(percent["omega"] / 1e4, rel=1e-4)


@pytest.mark.parametrize(
    ("model", "truth"),
    [
        (FIGARCH(), VARIANCE),
        (FIGARCH(vol_order=(0, 2)), {"omega": 0.1, "d_vol": 0.3, "phi": (-0.1, 0.15)}),
        (HYGARCH(), {**VARIANCE, "d_vol": 0.6, "alpha": 0.85}),
        (ARFIGARCH(p=2), {**VARIANCE, "ar": (0.4, -0.2)}),
        (ARFIGARCH(p=1, estimation="two_step"), {**VARIANCE, "ar": (0.4,)}),
        (FARIMAFIGARCH(q=1), {**VARIANCE, "d": 0.3, "ma": (0.4,)}),
        (FARIMAFIGARCH(), {**VARIANCE, "d": 1.2}),
        (FARIMAHYGARCH(p=1), {**VARIANCE, "d_vol": 0.6, "alpha": 0.85, "d": 0.2, "ar": (0.3,)}),
    ],
    ids=str,
)
def test_simulation_recovers_the_parameters(model, truth):
    y = Process(**truth).simulate(15_000, random_state=0).y
    table = model.fit(y).param_table().drop("mean", errors="ignore")
    for label, row in table.iterrows():
        name, _, lag = label.partition(".L")
        value = np.ravel(truth[name])[int(lag or 1) - 1]
        assert abs(row["estimate"] - value) < min(3.5 * row["std_error"], 0.2), table
