import numpy as np
import pytest
from arch.univariate import GARCH

from sktime_lm._models import volatility
from sktime_lm._models.spec import Spec
from sktime_lm._models.variance import PROCESSES
from tests import plain_parts

CASES = [(name, values) for name in ["garch", "gjr"] for values in plain_parts.VARIANCES[name][1]]


@pytest.mark.parametrize(("name", "values"), CASES)
def test_recursion_equals_archs(name, values):
    e, (variance, v) = np.random.default_rng(0).standard_t(5, 500), PROCESSES[name].given(values)
    lags = {key: np.atleast_1d(values.get(key, ())) for key in ("alpha", "gamma", "beta")}
    expected = GARCH(*map(len, lags.values())).compute_variance(
        np.r_[values["omega"], *lags.values()],
        e,
        np.empty(e.size),
        np.mean(e**2),
        np.tile([0.0, 1e300], (e.size, 1)),
    )
    spec, none = Spec(constant=False, variance=variance), np.zeros((0, e.size))
    found = volatility.variances(spec, np.r_[0.0, v][None], e[None], none)
    np.testing.assert_allclose(found[0], expected, rtol=1e-12)
