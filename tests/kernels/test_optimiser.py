import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize
from statsmodels.tsa.arima_process import arma_pacf

from sktime_lm import FIGARCH, HYGARCH
from sktime_lm._estimation.likelihoods import maximise_conditional, search_of
from sktime_lm._kernels.optimiser import coded
from sktime_lm._kernels.quadratic import constrained_step
from sktime_lm._models.spec import Spec
from sktime_lm._models.variance.figarch import Figarch
from sktime_lm._models.working import Design


def calming_returns(seed):
    return np.random.default_rng(seed).normal(size=1000) * np.linspace(2, 0.5, 1000)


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


@pytest.mark.parametrize(("d_vol", "converges"), [(0.0, True), (1e-5, True), (0.2, False)])
def test_a_start_just_outside_the_region_is_brought_back(d_vol, converges):
    spec, y = Spec(constant=False, variance=Figarch()), calming_returns(3)[None]
    design = Design(np.zeros((0, y.size)), np.zeros((0, y.size)))

    def search(d_vol):
        start = np.array([[0.0, 1e-3, d_vol, 1.0, 0.9989, 0.975]])
        assert (spec.variance.weights(start[0, 1:]).min() < 0) == (d_vol > 0)
        return maximise_conditional(spec, design, y, start, False, spec.free)

    found = search(d_vol)
    assert found.converged[0] == converges
    assert found.values[0] == (
        pytest.approx(search(0.0).values[0], abs=0.01) if converges else np.inf
    )


@pytest.mark.parametrize("kind", [FIGARCH, HYGARCH])
def test_refits_converge_from_an_estimate_on_a_corner(kind):
    y = calming_returns(139)
    y[500] = np.nan  # the estimate is then a mean of several, each on a curved edge
    model = kind(random_state=0).set_params(bootstrap__n_boot=39).fit(y)
    assert model.get_fitted_params()["phi"][0] > 0.998
    lower, upper = model.predict_interval([1]).iloc[0]
    assert model.n_failed_refits == 0
    assert upper - lower == pytest.approx(2 * 1.645 * 0.5, rel=0.25)
