import numba
import numpy as np
import pytest
from arch.univariate.recursions_python import figarch_recursion_python
from hypothesis import assume, example, given, settings
from hypothesis import strategies as st

from sktime_lm._kernels import batches, variance
from sktime_lm._kernels.bank import make_bank
from sktime_lm._models import process
from sktime_lm._models.spec import Spec, Variance
from tests import plain


@numba.njit
def fast_variances(theta, at, bank, e):
    """The variances that the likelihood sees."""
    lam, tails, delta, slope = variance.weights(theta, at, np.bool_(True))
    start = np.mean(e**2)
    response = variance.respond(theta, at, bank, e**2 - start, tails, delta, slope)
    return theta[at.c] + start * lam[0].sum() + response[0]


def model(floor, d, alpha, phi, beta, lags):
    spec = Spec(constant=False, variance=Variance(lags, len(beta), len(phi)))
    return spec, np.r_[0.0, floor, d, alpha, phi, beta]


@pytest.mark.parametrize(("phi", "beta"), [([0.2], [0.45]), ([], [0.3]), ([0.1], []), ([], [])])
@pytest.mark.parametrize("lags", [50, 1000])
def test_recursion_equals_archs(phi, beta, lags):
    e = np.random.default_rng(0).standard_t(5, 1500)
    spec, theta = model(0.1 / (1 - sum(beta)), 0.5, 1.0, phi, beta, lags)
    expected, wide = np.empty(e.size), np.tile([0.0, 1e300], (e.size, 1))
    params, start = np.r_[0.1, phi, 0.5, beta], np.mean(e**2)
    figarch_recursion_python(params, e**2, expected, len(phi), len(beta), e.size, lags, start, wide)
    np.testing.assert_allclose(process.variances(spec, theta, e**2), expected, rtol=1e-10)


def test_second_hygarch_weight_has_its_closed_form():
    d, alpha, phi, beta = 0.4, 0.8, 0.3, 0.2
    expected = (alpha * d - beta) * (beta - phi) + alpha * d * (1 - d) / 2
    weights = process.arch_weights(*model(1.0, d, alpha, [phi], [beta], 10))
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
    found = fast_variances(theta, spec.layout, make_bank(lags), e)
    np.testing.assert_allclose(found, plain.variances(e, theta[1], weights), rtol=1e-5)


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
    z, weights = np.random.default_rng(1).normal(size=1400), plain.weights_of(theta, spec.layout)
    past, expected = np.full(lags, 3.0), []
    for shock in z:
        expected.append(0.2 + weights @ past)
        past = np.r_[expected[-1] * shock**2, past[:-1]]
    sigma = batches.simulate_volatility(theta, spec.layout, make_bank(lags), z[None], 3.0)
    np.testing.assert_allclose(sigma[0] ** 2, expected, rtol=1e-5)
