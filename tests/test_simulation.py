import numpy as np
import pytest
from scipy import stats
from scipy.special import gamma

from sktime_lm.exceptions import ParameterError
from sktime_lm.simulation import Process
from tests import plain_parts


@pytest.mark.parametrize(
    ("errors", "skew"), [("normal", 0), ("t", 0), ("exponential", 2), ("mixture", 72 / 10**1.5)]
)
def test_errors_are_standardised(errors, skew):
    y = Process(errors=errors).simulate(400_000, random_state=0).y
    assert [y.mean(), y.var()] == pytest.approx([0, 1], abs=0.015)
    assert stats.skew(y) == pytest.approx(skew, abs=0.06)


def test_fractional_noise_has_its_variance_and_autocorrelation():
    y = Process(mean=5, d=0.2, sigma2=4).simulate(300_000, random_state=0).y
    assert y.mean() == pytest.approx(5, abs=0.2)
    assert y.var() == pytest.approx(4 * gamma(0.6) / gamma(0.8) ** 2, rel=0.01)
    assert y.autocorr() == pytest.approx(0.2 / 0.8, abs=0.01)


def test_volatility_follows_the_recursion():
    truth = Process(omega=0.1, phi=0.2, d_vol=0.5, beta=0.45, alpha=0.9, truncation=50)
    y, sigma, *_ = truth.simulate(300, random_state=0)
    weights = plain_parts.arch_weights(0.5, 0.9, [0.2], [0.45], 50)
    expected = 0.1 / 0.55 + plain_parts.lagged_sum(weights, y.to_numpy() ** 2)
    np.testing.assert_allclose(sigma[50:] ** 2, expected[50:], rtol=1e-8)


@pytest.mark.parametrize(
    "settings",
    [
        {"d": 0.4, "ar": 0.5, "ma": 0.3, "mean": 2},
        {"d": 1.4},
        {"d": 1.2, "differences": 1, "mean": 0.5},
        {"seasonal_ar": 0.5, "seasonal_differences": 1, "period": 4},
        {"d": 0.2, "omega": 0.1, "d_vol": 0.5, "beta": 0.3},
    ],
)
def test_a_future_is_what_the_series_would_have_done(settings):
    def replaying():
        stream = iter(np.random.default_rng(0).normal(size=7000))
        return Process(
            **settings,
            errors=lambda _, size: np.fromiter(stream, float, np.prod(size)).reshape(size),
        )

    whole, part = replaying().simulate(110), replaying().simulate(100, horizon=10)
    np.testing.assert_allclose(np.r_[part.y, part.futures[0]], whole.y, atol=1e-7)
    np.testing.assert_allclose(part.future_volatility[0], whole.volatility[100:], rtol=1e-8)


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"ar": 1.0}, "unit circle"),
        ({"omega": 0.1, "d_vol": 0.2, "beta": 0.6}, "lag 1 is negative"),
        ({"d_vol": 0.3}, "need omega"),
        ({"omega": 0.1, "sigma2": 1}, "not both"),
        ({"df": 5}, "df applies"),
        ({"errors": "cauchy"}, "errors must be"),
        ({"errors": lambda rng, size: rng.normal(size=3)}, "shape"),
        ({"seasonal_ar": 0.5}, "period"),
        ({"omega": 0.1, "d_vol": 0.9, "alpha": 9}, "explodes"),
    ],
)
def test_impossible_processes_are_refused(settings, cause):
    with pytest.raises(ParameterError, match=cause):
        Process(**settings).simulate(10, random_state=0)
