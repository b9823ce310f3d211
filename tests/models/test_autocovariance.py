import numpy as np
import pytest
from scipy.signal import fftconvolve, lfilter
from scipy.special import gammaln

from sktime_lm._models.mean.autocovariance import autocovariances


def plain(d, ar, ma, size, reach=600_000):
    """Convolve the autocovariances of the ARMA part with those of fractional noise."""
    psi = lfilter(np.r_[1.0, ma], np.r_[1.0, -np.array(ar)], np.eye(1, reach)[0])
    lags = np.arange(1, reach + size)
    noise = np.cumprod(np.r_[1.0, (lags - 1 + d) / (lags - d)])
    noise *= np.exp(gammaln(1 - 2 * d) - 2 * gammaln(1 - d))
    short, offsets = fftconvolve(psi, psi[::-1]), np.arange(1 - reach, reach)
    return [short @ noise[np.abs(offsets - k)] for k in range(size)]


@pytest.mark.parametrize("d", [-0.49, -0.2, 0.0, 0.3, 0.49])
@pytest.mark.parametrize(
    ("ar", "ma"),
    [
        ([], [0.4]),
        ([0.9999], []),
        ([-0.999], [0.5]),
        ([1.6, -0.998], [-0.3, 0.2]),
        ([1.8, -0.81], []),
    ],
)
def test_autocovariances_hold_near_unit_roots(d, ar, ma):
    found = autocovariances(d, np.r_[1.0, -np.array(ar)], np.r_[1.0, ma], 12)
    expected = plain(d, ar, ma, 12)
    np.testing.assert_allclose(found, expected, atol=1e-7 * expected[0])
