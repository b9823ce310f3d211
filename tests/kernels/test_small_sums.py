import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sktime_lm._kernels.arrays import median
from sktime_lm._kernels.roots import inverse_roots, largest_root

quick = settings(max_examples=60, derandomize=True, deadline=None)


@quick
@given(st.lists(st.floats(-2, 2), max_size=5))
def test_inverse_roots_multiply_back_to_the_polynomial(coefficients):
    coefficients = np.array(coefficients)
    roots = inverse_roots(coefficients)
    np.testing.assert_allclose(np.poly(roots), np.r_[1, -coefficients], atol=1e-9)
    numpys = np.abs(np.roots(np.r_[1, -coefficients])).max(initial=0)
    assert largest_root(coefficients) == pytest.approx(numpys, abs=1e-6)


@quick
@given(st.integers(1, 3), st.integers(1, 9), st.integers(0, 99))
def test_the_median_is_numpys(rows, count, seed):
    x = np.random.default_rng(seed).normal(size=(rows, count)).round(1)
    np.testing.assert_array_equal(median(x), np.median(x, axis=1))
