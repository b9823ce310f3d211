"""The estimates over drawn gaps must average to one that fits."""

import numpy as np
import pytest
from scipy.signal import lfilter

from sktime_lm import FARIMAHYGARCH, HYGARCH
from sktime_lm._estimation.missing import _averaged
from sktime_lm._models.model import Model
from sktime_lm._models.spec import Spec
from sktime_lm._models.working import Units
from sktime_lm.datasets import load_sp500_returns


@pytest.mark.filterwarnings("ignore::sktime_lm.exceptions.ConvergenceWarning")
@pytest.mark.parametrize("kind", [HYGARCH, FARIMAHYGARCH])
def test_lifting_a_bound_does_not_worsen_a_fit_with_gaps(kind):
    # Only alpha times d_vol is known here, and alpha runs from 3 to 750 over the draws.
    y = load_sp500_returns().iloc[3600:4400].copy()
    y.iloc[[50, 51, 400, 790]] = np.nan
    bound, free = (
        kind(enforce_stationarity=enforce).fit(y).get_fitted_params()["loglik"]
        for enforce in (True, False)
    )
    assert free > bound - 0.5


def test_estimates_are_averaged_unless_their_mean_fits_worse_than_any():
    spec, e = Spec(constant=False, q=2), np.random.default_rng(0).normal(size=300)
    y = lfilter([1.0, 0.5, 0.2], [1.0], e)
    near = np.array([[0, 0.45, 0.2, 1.0], [0, 0.55, 0.2, 1.1]])
    model = Model(spec, Units.neutral(spec), near[0], y, np.zeros((0, 300)))
    np.testing.assert_allclose(_averaged(model, list(near)), [0, 0.5, 0.2, 1.05])

    # Long memory, or an AR root near 1, can each mimic a random walk; half of each cannot.
    spec = Spec(constant=False, d_range=(-0.5, 1.5), p=1)
    apart = np.array([[1.0, 0.0, 1.0], [0.0, 0.999, 1.0]])
    model = Model(spec, Units.neutral(spec), apart[0], e.cumsum(), np.zeros((0, 300)))
    np.testing.assert_array_equal(_averaged(model, list(apart)), apart[1])
