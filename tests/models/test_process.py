import numpy as np
import pytest
from arch import arch_model
from hypothesis import given
from hypothesis import strategies as st

from sktime_lm import ARFIMA, FARIMAHYGARCH, FIGARCH
from sktime_lm._models import process
from sktime_lm._models.mean.terms import LagFactor
from sktime_lm._models.spec import Spec
from sktime_lm._models.state import Past
from sktime_lm._models.working import Design
from sktime_lm.bootstrap import AsymptoticIntervals
from sktime_lm.simulation import Process
from tests import plain


@given(d=st.floats(-1, 2.5), n=st.sampled_from([5, 9, 100, 2048, 5000]), ar=st.floats(-0.9, 0.9))
def test_filter_matches_the_plain_one_and_undoes_simulation(d, n, ar):
    spec = Spec(constant=False, p=1, q=1, seasons=(LagFactor(3, p=1, q=1),))
    theta, z = (
        np.array([d, ar, 0.4, 0.3, -0.5, 1]),
        np.random.default_rng(n).normal(size=(1, n)),
    )
    u = process.simulate(spec, theta, z, process.BurnIn(0, 0), n, 1.0, np.zeros((0, n)))[0]
    rounding = 1e-13 * np.abs(u).max()
    expected = plain.shocks(theta, spec.layout, u[0], np.zeros((0, n)))
    np.testing.assert_allclose(expected, z[0], atol=1e-5 + 100 * rounding)
    found = process.whiten(spec, theta[None], u, fine=True)[0]
    np.testing.assert_allclose(found, expected, atol=1e-8 + 100 * rounding)


@pytest.mark.parametrize(
    "forecaster",
    [ARFIMA(p=1, q=1, d=1.2), ARFIMA(q=1, method="mle"), FARIMAHYGARCH(p=1, q=1, truncation=100)],
)
def test_replaying_the_residuals_returns_the_data(forecaster):
    y = Process(d=0.3, ar=0.4, omega=0.1, d_vol=0.4, beta=0.2).simulate(600, random_state=0).y
    sampler = forecaster.fit(y)._sampler
    z = sampler.current.residuals[-10:]
    earlier = (
        sampler.given(y.to_numpy()[:-10], np.zeros((0, 590)), sampler.clock)
        .members[0]
        .view(np.zeros((0, 10)))
    )
    paths = earlier.paths(earlier.params, z[None])
    np.testing.assert_allclose(paths.values[0], y[-10:], atol=1e-5)
    np.testing.assert_allclose(
        paths.volatility[0], forecaster.predict_volatility(range(-9, 1)), rtol=1e-2
    )


def test_variance_forecasts_equal_archs():
    y = Process(omega=0.1, phi=0.1, d_vol=0.5, beta=0.4).simulate(2500, random_state=0).y
    model = FIGARCH(bootstrap=AsymptoticIntervals()).fit(y)
    ours = model.get_fitted_params()
    params = np.r_[ours["mean"], ours["omega"], ours["phi"], ours["d_vol"], ours["beta"]]
    expected = arch_model(y, vol="FIGARCH").fix(params).forecast(horizon=20).variance.iloc[-1]
    np.testing.assert_allclose(model.predict_volatility(20) ** 2, expected, rtol=1e-10)
    np.testing.assert_allclose(model.predict_var(20).iloc[:, 0], expected, rtol=1e-10)


def test_burn_in_grows_with_the_memory_and_vanishes_without_stationarity():
    def total(d, ar):
        return process.burn_in(Spec(constant=False, p=1), np.array([d, ar, 1]), 100).total

    assert total(0.7, 0.5) == 0 < total(0, 0.5) < total(0.3, 0.5) < total(0, 0.99)
    assert 0.99 ** total(0, 0.99) < 1.1e-3


@pytest.mark.parametrize("d", [-0.3, 0.4, 1.3])
def test_far_steps_equal_the_plain_recursion(d):
    spec, rng = Spec(constant=False, p=1, q=1), np.random.default_rng(0)
    thetas, z = np.array([[d, 0.5, 0.9, 1], [d / 2, -0.3, 0.2, 1]]), rng.normal(size=(2, 2, 1500))
    w, none = rng.normal(size=200).cumsum(), np.zeros((2, 0, 1700))
    past, ahead = Design(*none[..., :200]), Design(*none[..., 200:])
    futures = Past(spec, w, past).run(thetas, w[:0], ahead, z)[0]
    for theta, future, shocks in zip(thetas, futures[:, 1], z[:, 1], strict=True):
        found = plain.shocks(theta, spec.layout, np.r_[w, future], none[0])
        np.testing.assert_allclose(found[200:], shocks, atol=1e-6)
