import numba
import numpy as np
from scipy import special

from sktime_lm._kernels.elementary import digamma, exps, logs


@numba.njit
def compiled(x, positive):
    return exps(2.0, x), logs(positive)


def test_exponentials_and_logarithms_are_good_to_rounding():
    x = np.r_[np.linspace(-349, 349, 5001), np.random.default_rng(0).normal(size=5000)]
    exponentials, logarithms = compiled(x, np.exp(x))
    np.testing.assert_allclose(exponentials, np.exp(2 * x), rtol=2e-15)
    np.testing.assert_allclose(logarithms, np.log(np.exp(x)), rtol=2e-15)
    assert exps(1.0, logs(np.zeros(1)))[0] < 1e-300


def test_digamma_is_scipys():
    x = np.geomspace(0.01, 1000, 100)
    np.testing.assert_allclose([*map(digamma, x)], special.digamma(x), rtol=1e-13, atol=1e-14)
