import pickle

import numpy as np
import pytest
from scipy.optimize import minimize

from sktime_lm import ARFIMA
from sktime_lm.exceptions import ParameterError
from sktime_lm.simulation import Process
from tests import plain
from tests.plain_parts import fractional_weights

TRUTH = Process(mean=2, d=0.15, seasonal_d=0.25, period=4)
Y = TRUTH.simulate(2000, random_state=0).y


def weights(d, seasonal_d, period, size):
    seasonal = np.kron(fractional_weights(seasonal_d, size), np.eye(1, period)[0])
    return np.convolve(fractional_weights(d, size), seasonal)[:size]


def test_simulation_applies_the_inverse_filter():
    pulse = Process(
        d=0.1, seasonal_d=0.3, period=5, burn_in=0, errors=lambda _, size: np.eye(1, *size)[0]
    )
    np.testing.assert_allclose(pulse.simulate(60).y, weights(-0.1, -0.3, 5, 60), atol=1e-9)


@pytest.mark.parametrize("method", ["whittle", "css"])
def test_both_memories_are_recovered(method):
    table = ARFIMA(seasonal_order=(0, None, 0, 4), method=method).fit(Y).param_table()
    np.testing.assert_allclose(table["estimate"][["d", "seasonal_d"]], [0.15, 0.25], atol=0.05)
    # The information is pi^2 / 6 for each, and a quarter of that between them.
    error = np.sqrt(6 / np.pi**2 / (1 - 1 / 16) / Y.size)
    assert table["std_error"]["seasonal_d"] == pytest.approx(error, rel=0.1)


@pytest.mark.parametrize("n", [400, 403])
def test_whittle_reaches_the_plain_optimum_without_the_poles(n):
    model = ARFIMA(seasonal_order=(0, None, 0, 4), differences=0).fit(Y[:n])._sampler.current

    def objective(x):
        return plain.minus_whittle(np.r_[0, x, 1], model.spec.layout, model.w)

    np.testing.assert_allclose(model.theta[1:3], minimize(objective, [0, 0]).x, atol=1e-4)


@pytest.mark.parametrize("seasonal_d", [0.3, 0.8])
def test_a_fraction_fixes_the_memory_and_forecasts_follow_the_filter(seasonal_d):
    order, whole = (0, seasonal_d, 0, 4), round(seasonal_d)
    model = ARFIMA(d=0.1, seasonal_order=order, with_mean=False).fit(Y[:200])
    assert model.get_fitted_params()["seasonal_d"] == pytest.approx(seasonal_d)
    y = list(Y[:200])
    for _ in range(9):
        u = np.subtract(y[4:], y[:-4]) if whole else np.array(y)
        y.append(whole * y[-4] - weights(0.1, seasonal_d - whole, 4, u.size + 1)[1:] @ u[::-1])
    np.testing.assert_allclose(pickle.loads(pickle.dumps(model)).predict(range(1, 10)), y[200:])


def test_intervals_cover():
    model = ARFIMA(seasonal_order=(0, None, 0, 4), random_state=0).set_params(bootstrap__n_boot=199)
    covered = []
    for seed in range(25):
        truth = TRUTH.simulate(200, 8, 500, seed)
        ends = model.fit(truth.y).predict_interval(range(1, 9)).to_numpy()
        covered.append(
            ((truth.futures > ends[:, :1]) & (truth.futures < ends[:, 1:])).mean(axis=None)
        )
    assert np.mean(covered) == pytest.approx(0.9, abs=0.025)


def test_bad_settings_are_named():
    with pytest.raises(ParameterError, match='method="whittle" or "css"'):
        ARFIMA(seasonal_order=(0, None, 0, 4), method="mle")
    with pytest.raises(ParameterError, match="period s of at least 2"):
        ARFIMA(seasonal_order=(0, 0.3, 0, 1))
    with pytest.raises(ParameterError, match="seasonal_differences=0"):
        Process(seasonal_d=0.7, period=4)
