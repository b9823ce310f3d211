import numpy as np
import pytest

from sktime_lm import ARFIMA
from sktime_lm.simulation import Process


@pytest.fixture(scope="module")
def many():
    """Enough gaps for conjugate gradients, and their mean and covariance by dense algebra."""
    y = Process(d=0.35, ar=0.5, ma=0.3).simulate(1200, random_state=0).y
    y[1:-1] = y[1:-1].mask(np.random.default_rng(0).random(y.size - 2) < 0.3)
    gaps = ARFIMA(p=1, q=1, differences=0).fit(y)._sampler.current.gaps
    effects = np.column_stack([np.r_[np.zeros(t), gaps.pi][: y.size] for t in gaps.positions])
    covariance = np.linalg.inv((effects.T * gaps.weight) @ effects + np.diag(gaps.prior))
    return gaps, -covariance @ effects.T @ (gaps.weight * gaps.errors), covariance


def test_many_gaps_have_the_dense_mean_and_need_no_factor(many):
    gaps, mean, _ = many
    np.testing.assert_allclose(gaps.shift, mean, atol=1e-8)
    assert "factor" not in vars(gaps)


def test_many_gaps_are_drawn_with_the_dense_covariance(many):
    (gaps, _, covariance), rng = many, np.random.default_rng(0)
    draws = np.column_stack([gaps.drawn(rng) - gaps.shift for _ in range(100)])
    white = np.linalg.solve(np.linalg.cholesky(covariance), draws)
    assert white.var() == pytest.approx(1, abs=0.03)
    assert abs(np.mean(white[1:] * white[:-1])) < 0.02
