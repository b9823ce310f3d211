import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize
from statsmodels.tsa.arima_process import arma_pacf

from sktime_lm._estimation.likelihoods import search_of
from sktime_lm._kernels.optimiser import coded
from sktime_lm._kernels.quadratic import constrained_step
from sktime_lm._models.spec import Spec


@given(st.integers(0, 10_000), st.integers(1, 6), st.integers(1, 10))
def test_step_meets_the_conditions_for_an_optimum(seed, size, count):
    rng = np.random.default_rng(seed)
    factor = np.tril(rng.normal(size=(size, size)), -1) + np.diag(rng.uniform(0.5, 2, size))
    gradient, normals = 3 * rng.normal(size=size), rng.normal(size=(count, size))
    slack = rng.uniform(0, 1, count)
    found = constrained_step(factor, gradient, normals, slack)
    room = slack + normals @ found
    assert room.min() > -1e-8
    # What is left of the gradient is a push against the constraints that bind.
    left = gradient + factor @ factor.T @ found
    assert optimize.nnls((normals * (room < 1e-8)[:, None]).T, left)[1] < 1e-6


def test_lag_polynomials_are_searched_as_partial_correlations():
    spec, ar, ma = Spec(constant=False, p=3, q=2), np.array([0.5, -0.3, 0.2]), np.array([0.4, 0.3])
    x = coded(np.r_[0.0, ar, ma, 1], search_of(spec))
    np.testing.assert_allclose(x[1:4], arma_pacf(np.r_[1, -ar], [1], 4)[1:])
    np.testing.assert_allclose(-x[4:6], arma_pacf(np.r_[1, ma], [1], 3)[1:])
