"""The exact likelihood in linear time, against a dense Cholesky factor."""

from dataclasses import replace

import numba
import numpy as np
import pytest
from hypothesis import assume, example, given, settings
from hypothesis import strategies as st
from scipy.linalg import cholesky, solve_triangular, toeplitz

from sktime_lm import ARFIMA
from sktime_lm._kernels.bank import bank_for
from sktime_lm._models import process
from sktime_lm._models.mean.autocovariance import autocovariances
from sktime_lm._models.mean.low_rank import low_rank
from sktime_lm.simulation import Process
from tests import plain

N, STEPS = 300, 6
roots = st.lists(st.floats(-0.9, 0.9), max_size=2)
edge = st.sampled_from([[], [0.999], [-0.999], [0.99], [0.99j, -0.99j]])


@numba.njit
def fast(d, ar, ma, bank, rows, loadings):
    return low_rank(d, ar, ma, bank, rows, N, loadings)


def gls_loglik(rows, variances):
    e = rows[0] - np.linalg.lstsq(rows[1:].T, rows[0], rcond=None)[0] @ rows[1:]
    return -0.5 * (N * np.log(2 * np.pi * np.e * np.mean(e**2)) + np.log(variances).sum())


@settings(max_examples=100)
@given(
    d=st.floats(-0.49, 0.49), ar=roots, ma=roots, ar_edge=edge, ma_edge=edge, k=st.integers(0, 2)
)
@example(d=0.0, ar=[], ma=[], ar_edge=[], ma_edge=[], k=0)
@example(d=0.45, ar=[], ma=[0.5], ar_edge=[0.999], ma_edge=[], k=1)
@example(d=-0.45, ar=[0.5], ma=[], ar_edge=[], ma_edge=[0.999], k=1)
def test_it_equals_the_dense_likelihood_and_forecasts(d, ar, ma, ar_edge, ma_edge, k):
    ar, ma = (np.atleast_1d(np.poly(one).real) * 1.0 for one in (ar + ar_edge, ma + ma_edge))
    covariance = toeplitz(autocovariances(d, ar, ma, N + STEPS))
    # Beyond this the reference itself has fewer than eight digits.
    assume(np.linalg.cond(covariance) < 1e9)
    factor, rng = cholesky(covariance, lower=True), np.random.default_rng(k)
    rows = np.vstack(
        [factor @ rng.normal(size=N + STEPS), np.ones(N + STEPS), rng.normal(size=(k, N + STEPS))]
    )
    errors, loadings = solve_triangular(factor, rows.T, lower=True).T, np.zeros((STEPS, STEPS))

    variances = fast(d, ar, ma, bank_for(N + STEPS, True), rows, loadings)
    expected = gls_loglik(errors[:, :N], np.diag(factor)[:N] ** 2)
    assert gls_loglik(rows[:, :N], variances) == pytest.approx(expected, rel=1e-8)
    np.testing.assert_allclose(loadings, factor[N:, N:].T, rtol=1e-5, atol=1e-6)
    np.testing.assert_allclose(rows[0, N:], factor[N:, N:] @ errors[0, N:], rtol=1e-5, atol=1e-5)


@pytest.mark.parametrize("seasonal_order", [None, (1, 0, 0, 4)])
def test_a_fit_with_gaps_and_regressors_has_the_dense_likelihood(seasonal_order, monkeypatch):
    rng = np.random.default_rng(0)
    X = rng.normal(size=(1500, 1))
    y = Process(d=0.3, ar=0.5, ma=0.3).simulate(1500, random_state=0).y + X[:, 0]
    y[rng.choice(np.arange(5, 1495), 30)] = np.nan
    model = ARFIMA(1, None, 1, method="mle", differences=0, seasonal_order=seasonal_order)
    fit = model.fit(y.to_numpy(), X)._sampler.fit.model

    def dense(theta, lags, bank, rows, n):
        layout = fit.spec.layout
        ar, ma = plain.polynomials(theta, layout)
        factor = cholesky(toeplitz(autocovariances(theta[layout.d], ar, ma, n)), lower=True)
        rows[0] = solve_triangular(factor, rows[0], lower=True)
        return np.diag(factor) ** 2, None

    found = fit.loglik
    monkeypatch.setattr(process, "exact_filter", dense)
    assert found == pytest.approx(replace(fit).loglik, rel=1e-8)
