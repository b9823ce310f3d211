import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from sktime_lm._models.counts import unit_of, whole_numbers


def drawn(mean, variance, latent=None):
    rng = np.random.default_rng(0)
    latent = rng.normal(size=(20_000, 1)) if latent is None else latent
    return whole_numbers(latent, np.array([mean]), np.array([variance]), 1.0, rng)


@given(st.floats(0.1, 12), st.floats(1, 4))
def test_the_law_has_the_moments_asked_for_and_about_a_negative_binomials_zeros(mean, dispersion):
    y = drawn(mean, dispersion * mean)
    assert y.min() >= 0
    assert not (y % 1).any()
    assert y.mean() == pytest.approx(mean, rel=0.03)
    assert y.var() == pytest.approx(dispersion * mean, rel=0.1)
    zeros = stats.nbinom.pmf(0, mean / (dispersion - 0.9999), 1 / (dispersion + 0.0001))
    assert np.mean(y == 0) == pytest.approx(zeros, abs=0.06)


def test_counts_may_be_steadier_than_poissons():
    y = drawn(8.0, 0.5)
    assert (y.mean(), y.var()) == pytest.approx((8, 0.5), rel=0.05)


def test_counts_depend_on_each_other_as_the_latent_values_do():
    latent = np.random.default_rng(1).multivariate_normal([0, 0], [[1, 0.8], [0.8, 1]], 5000)
    assert np.corrcoef(drawn(6.0, 12.0, latent).T)[0, 1] == pytest.approx(0.8, abs=0.05)


@pytest.mark.parametrize(
    ("values", "unit"),
    [
        ([0, 2, 5, np.nan], 1),
        ([0, 12, 36], 12),
        ([0, 0.74, 1.85], 0.37),
        ([100, 101, 103], 0),
        ([0, 1, np.pi], 0),
        ([-1, 0, 1], 0),
        ([3, 3, 3], 0),
    ],
)
def test_the_unit(values, unit):
    assert unit_of(np.array(values, float)) == pytest.approx(unit)
