import numpy as np
import pytest
from arch.univariate.recursions_python import figarch_recursion_python
from hypothesis import assume, example, given, settings
from hypothesis import strategies as st

from sktime_lm._models import volatility
from sktime_lm._models.spec import Spec
from sktime_lm._models.variance.figarch import Hygarch
from tests import plain, plain_parts


def variances(spec, theta, e, fine):
    return volatility.variances(spec, theta[None], e[None], np.zeros((0, e.size)), fine)[0]


def model(floor, d, alpha, phi, beta, lags):
    spec = Spec(constant=False, variance=Hygarch(order=(len(beta), len(phi)), truncation=lags))
    return spec, np.r_[0.0, floor, d, alpha, phi, beta]


@pytest.mark.parametrize(("phi", "beta"), [([0.2], [0.45]), ([], [0.3]), ([0.1], []), ([], [])])
@pytest.mark.parametrize("lags", [50, 1000])
def test_recursion_equals_archs(phi, beta, lags):
    e = np.random.default_rng(0).standard_t(5, 1500)
    spec, theta = model(0.1 / (1 - sum(beta)), 0.5, 1.0, phi, beta, lags)
    expected, wide = np.empty(e.size), np.tile([0.0, 1e300], (e.size, 1))
    params, start = np.r_[0.1, phi, 0.5, beta], np.mean(e**2)
    figarch_recursion_python(params, e**2, expected, len(phi), len(beta), e.size, lags, start, wide)
    np.testing.assert_allclose(variances(spec, theta, e, fine=True), expected, rtol=1e-10)


def test_second_hygarch_weight_has_its_closed_form():
    d, alpha, phi, beta = 0.4, 0.8, 0.3, 0.2
    expected = (alpha * d - beta) * (beta - phi) + alpha * d * (1 - d) / 2
    spec, theta = model(1.0, d, alpha, [phi], [beta], 10)
    weights = spec.variance.weights(theta[1:])
    np.testing.assert_allclose(weights[:2], [phi - beta + alpha * d, expected])


polynomial = st.lists(st.floats(-0.9, 0.999), max_size=1) | st.lists(st.floats(0, 0.3), max_size=3)


@settings(max_examples=200)
@given(
    d=st.floats(0, 1),
    alpha=st.just(1.0) | st.floats(0, 2),
    phi=polynomial,
    beta=polynomial,
    lags=st.sampled_from([4, 8, 9, 30, 400, 1000, 2000, 2190, 5000, 100_000]),
    seed=st.integers(0, 99),
)
@example(d=0.95, alpha=1.0, phi=[], beta=[0.9], lags=1000, seed=0)
@example(d=0.99, alpha=1.0, phi=[], beta=[0.99], lags=2190, seed=0)
@example(d=0.9, alpha=1.0, phi=[], beta=[], lags=2190, seed=1)
@example(d=0.001, alpha=1.0, phi=[0.995], beta=[0.95], lags=1000, seed=0)
@example(d=0.3, alpha=1.0, phi=[0.99], beta=[0.995], lags=1000, seed=0)
def test_bank_is_within_1e5_of_the_plain_sum(d, alpha, phi, beta, lags, seed):
    weights = plain.arch_weights(d, alpha, phi, beta, lags)
    assume(weights.min() >= -1e-15)
    rng = np.random.default_rng(seed)
    e = rng.standard_t(3, 2500) * np.exp(rng.normal(0, 0.1, 2500).cumsum() / 2)
    e[rng.integers(300)] = 50 * e.std()  # one weight then carries most of a variance
    spec, theta = model(1e-3 * np.mean(e**2), d, alpha, phi, beta, lags)
    found = variances(spec, theta, e, fine=False)
    np.testing.assert_allclose(found, theta[1] + plain_parts.lagged_sum(weights, e**2), rtol=1e-5)


@pytest.mark.parametrize(
    ("alpha", "phi", "beta", "lags"),
    [
        (1.0, [0.2], [0.45], 1000),
        (0.8, [0.1, 0.05], [0.2], 60),
        (1.0, [], [0.1, 0.1], 5),
        (1.0, [], [], 300),
    ],
)
def test_simulation_follows_the_plain_recursion(alpha, phi, beta, lags):
    spec, theta = model(0.2, 0.5, alpha, phi, beta, lags)
    z, weights = np.random.default_rng(1).normal(size=1400), plain.weights_of(theta, spec)
    past, expected = np.full(lags, 3.0), []
    for shock in z:
        expected.append(0.2 + weights @ past)
        past = np.r_[expected[-1] * shock**2, past[:-1]]
    before, none = np.sqrt([[3.0]]), np.zeros((0, z.size))
    sigma = volatility.future_volatility(spec, theta[None], before, z[None, None], none, False)[0]
    np.testing.assert_allclose(sigma[0] ** 2, expected, rtol=1e-5)
