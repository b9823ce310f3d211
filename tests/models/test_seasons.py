"""A mean with several seasons, against formulas that multiply its polynomials out."""

import pickle
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.linalg import toeplitz
from scipy.signal import lfilter
from scipy.stats import multivariate_normal
from statsmodels.tsa.arima_process import arma_acovf

from sktime_lm import ARFIMA, ARFIMAGARCH
from sktime_lm._estimation.estimator import Estimator
from sktime_lm._estimation.search import fit_spec
from sktime_lm._models import parameters
from sktime_lm._models.mean.terms import Harmonics, LagFactor
from sktime_lm._models.modelled import with_own_terms
from sktime_lm._models.spec import Spec
from sktime_lm._models.working import Units, difference
from sktime_lm.bootstrap import AsymptoticIntervals, PercentileBootstrap
from sktime_lm.exceptions import ParameterError
from sktime_lm.memory import GPH
from sktime_lm.simulation import Process
from tests import plain
from tests.forecasters.cases import STRATEGIES, name_of, same, small
from tests.plain_parts import fractional_weights

ORDERS = [(1, 0, 0, 24), (0, 0, 1, 168)]
TERMS = {"d": 0.2, "ar": 0.3, "seasonal_ar": {24: 0.5}, "seasonal_ma": {168: 0.4}}
SHORT = Process(mean=5, d=0.2, seasonal_ar={3: 0.5, 7: 0.3}, seasonal_ma={7: 0.3})


def product(*factors):
    """Multiply polynomials, each given as its period and its coefficients."""
    out = np.ones(1)
    for period, coefficients in factors:
        out = np.convolve(out, np.kron(coefficients, np.eye(1, period)[0]))
    return np.trim_zeros(out, "b")


def test_simulation_follows_the_formula():
    z = np.random.default_rng(0).normal(size=330)
    shocks = iter([z[:300], z[300:, None]])
    drawn = Process(
        d=0.2,
        ar=0.3,
        seasonal_ar={4: [0.3, 0.2], 10: -0.4},
        seasonal_ma={4: 0.5, 10: 0.2},
        seasonal_differences={10: 1},
        seasonal_d={4: 0.1, 10: 0.8},
        errors=lambda rng, size: next(shocks),
        burn_in=0,
    ).simulate(300, horizon=30)
    ar = product((1, [1, -0.3]), (4, [1, -0.3, -0.2]), (10, [1, 0.4]))
    memory = [(s, fractional_weights(-d, 330)) for s, d in ((1, 0.2), (4, 0.1), (10, 0.8))]
    expected = lfilter(product((4, [1, 0.5]), (10, [1, 0.2]), *memory)[:330], ar, z)
    np.testing.assert_allclose(np.r_[drawn.y, drawn.futures[0]], expected, atol=1e-7)


def test_forecasts_and_their_variances_follow_the_formula():
    y = SHORT.simulate(400, random_state=0).y
    orders = [(1, 0, 1, 7), (1, 1, 1, 3)]
    model = ARFIMA(1, 0, 0, orders, "css", False, 0, AsymptoticIntervals()).fit(y)
    found = model.get_fitted_params()
    ar = product(
        (1, [1, *-found["ar"]]),
        (3, [1, *-found["seasonal_ar_3"]]),
        (7, [1, *-found["seasonal_ar_7"]]),
        (3, [1, -1]),
    )
    ma = product((3, [1, *found["seasonal_ma_3"]]), (7, [1, *found["seasonal_ma_7"]]))
    values, e = list(y), list(lfilter([1.0], ma, np.convolve(y, ar, "valid")))
    assert found["sigma2"] == pytest.approx(np.mean(np.square(e)))
    for _ in range(25):
        e.append(0.0)
        values.append(ma @ e[: -ma.size - 1 : -1] - ar[1:] @ values[: -ar.size : -1])
    same(model.predict(range(1, 26)), values[-25:])
    psi = lfilter(ma, ar, np.eye(1, 25)[0])
    same(model.predict_var(range(1, 26)).iloc[:, 0], found["sigma2"] * np.cumsum(psi**2))


def test_the_exact_likelihood_is_the_dense_one():
    y = SHORT.simulate(150, random_state=1).y
    model = ARFIMA(d=0, seasonal_order=[(1, 0, 0, 3), (1, 0, 1, 7)], method="mle").fit(y)
    found = model.get_fitted_params()
    ar = product((3, [1, *-found["seasonal_ar_3"]]), (7, [1, *-found["seasonal_ar_7"]]))
    gamma = arma_acovf(ar, product((7, [1, *found["seasonal_ma_7"]])), 150, found["sigma2"])
    expected = multivariate_normal(np.full(150, found["mean"]), toeplitz(gamma)).logpdf(y)
    assert found["loglik"] == pytest.approx(expected, rel=1e-8)


def test_whittles_estimates_are_at_the_least_of_the_plain_objective():
    y = Process(d=0.1, seasonal_d={3: 0.15, 8: 0.15}, seasonal_ar={8: 0.3}).simulate(960, 0, 1, 0).y
    forecaster = ARFIMA(seasonal_order=[(0, None, 1, 3), (1, None, 0, 8)], differences=0)
    model = forecaster.fit(y)._sampler.fit.model
    layout = model.spec.layout
    for step in 1e-5 * np.eye(layout.size)[layout.d : layout.variance]:
        up, down = (plain.minus_whittle(model.theta + s, layout, model.w) for s in (step, -step))
        assert abs(up - down) / 2e-5 < 0.01


@pytest.mark.parametrize(
    "model",
    [
        *(ARFIMA(p=1, method=one) for one in ("whittle", "css", "mle")),
        *(ARFIMAGARCH(p=1, estimation=one) for one in ("joint", "two_step")),
    ],
    ids=str,
)
def test_every_likelihood_recovers_a_daily_and_a_weekly_season(model):
    y = Process(**TERMS).simulate(4000, random_state=0).y
    table = model.set_params(seasonal_order=ORDERS, differences=0).fit(y).param_table()
    table = table.loc[["d", "ar.L1", "seasonal_ar_24.L24", "seasonal_ma_168.L168"]]
    assert (abs(table["estimate"] - [0.2, 0.3, 0.5, 0.4]) < 3.5 * table["std_error"]).all()
    np.testing.assert_allclose(table["std_error"][2:], np.sqrt([0.75 / 4000, 0.84 / 4000]), 0.15)


def test_two_stages_recover_the_seasons_after_a_d_that_knows_none():
    y = Process(**TERMS).simulate(4000, random_state=0).y
    found = ARFIMA(1, seasonal_order=ORDERS, method="gph", differences=0).fit(y).get_fitted_params()
    assert found["d"] == pytest.approx(GPH().fit(y).get_fitted_params()["d"])
    same(np.r_[found["seasonal_ar_24"], found["seasonal_ma_168"]], [0.5, 0.4], 0.1)


@pytest.mark.parametrize("strategy", STRATEGIES, ids=name_of)
def test_it_stores_updates_and_prints(strategy):
    y = SHORT.simulate(260, random_state=2).y
    y[100] = np.nan
    model = small(ARFIMA, strategy, seasonal_order=[(1, None, 0, 3), (1, 0, 1, 7)]).fit(y[:250])
    before = model.predict_interval([1, 8])
    opened = pickle.loads(pickle.dumps(model))
    same(opened.predict_interval([1, 8]), before)
    for one in (model, opened):
        one.update(y[250:255], update_params=False)
    same(opened.predict_interval([1, 8]), model.predict_interval([1, 8]))
    refitted = opened.update(y[255:]).get_fitted_params()
    fresh = model.clone().fit(y).get_fitted_params()
    assert fresh.pop("events").equals(refitted["events"])
    for name, value in fresh.items():
        np.testing.assert_allclose(refitted[name], value, atol=1e-3)
    text = str(opened.summary())
    assert all(part in text for part in ("[(1, 0, 0, 3), (1, 0, 1, 7)]", "seasonal_d_3"))


def test_a_season_stored_in_format_2_keeps_its_numbers_and_names():
    # Seasonal memory, a seasonal difference under the sieve, and harmonics, with their results.
    stored = pickle.loads((Path(__file__).parent / "stored" / "seasons_format_2.pkl").read_bytes())
    assert len(stored) == 3
    for model, interval, labels in stored:
        same(model.predict_interval([1, 5], coverage=0.8), interval, 1e-6)
        assert list(model.param_table().index) == labels


def test_a_list_of_one_season_is_that_season():
    y, how = SHORT.simulate(120, random_state=0).y, PercentileBootstrap(39)
    bare, listed = (
        small(ARFIMA, how, seasonal_order=one).fit(y) for one in ((1, 0, 0, 3), [(1, 0, 0, 3)])
    )
    assert "seasonal_ar" in listed.get_fitted_params()
    same(listed.predict_interval([1, 4]), bare.predict_interval([1, 4]))


@pytest.mark.parametrize(
    ("orders", "message"),
    [
        ([(1, 0, 0, 4), (0, 0, 1, 4)], "a period twice"),
        ([(1, 0, 0, 4), (1, 0, 0)], r"must be \(P, D, Q, s\)"),
        ([(1, 0, 0, 4), (1, 0, 0, 1)], "at least 2"),
        ([(1, 0, 0, 4), (1, 0, 0, 7.5)], "s in seasonal_order"),
        ((), r"must be \(P, D, Q, s\)"),
    ],
)
def test_bad_lists_are_refused(orders, message):
    with pytest.raises(ParameterError, match=message):
        ARFIMA(seasonal_order=orders).fit(SHORT.simulate(100, random_state=0).y)


@given(st.integers(0, 2), st.integers(0, 2), st.integers(0, 1), st.integers(1, 30))
def test_levels_undo_any_differences(plain_ones, by_three, by_seven, horizon):
    seasons = LagFactor(3, differences=by_three), LagFactor(7, differences=by_seven)
    spec = Spec(constant=False, differences=plain_ones, seasons=seasons)
    y = np.random.default_rng(horizon).normal(size=20 + horizon)
    polynomial = product(
        *[(1, [1, -1])] * plain_ones, *[(3, [1, -1])] * by_three, *[(7, [1, -1])] * by_seven
    )
    changes = np.convolve(y, polynomial, "valid")
    np.testing.assert_allclose(difference(spec, y), changes, atol=1e-12)
    found = Units.neutral(spec).levels(spec, y[:20], changes[None, -horizon:])
    np.testing.assert_allclose(found[0], y[20:], atol=1e-9)


def test_patterns_may_be_several_and_of_fractional_periods():
    t, spec = np.arange(830), Spec(harmonics=(Harmonics(7, 2), Harmonics(365.25, 4)))
    pattern = 3 + 2 * np.sin(2 * np.pi * t / 7) + np.cos(4 * np.pi * t / 365.25)
    y = pattern[:800] + 0.01 * np.random.default_rng(0).normal(size=800)
    model = fit_spec(spec, Estimator(), y, with_own_terms(spec, np.zeros((0, 800)))).model
    named = parameters.named(spec, model.units, model.theta)
    np.testing.assert_allclose(named["harmonics_7"], [0, 2], atol=0.005)
    np.testing.assert_allclose(named["harmonics_365.25"], [0, 0, 1, 0], atol=0.005)
    forecast = model.normal_forecast(model.ahead(np.zeros((0, 30))))[0]
    np.testing.assert_allclose(forecast, pattern[800:], atol=0.005)
