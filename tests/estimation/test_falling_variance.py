import pickle

import numpy as np
import pandas as pd
import pytest

from sktime_lm import ARFIMAGARCH
from sktime_lm.bootstrap import ConditionalBootstrap

AFTER = pd.DataFrame({"D": np.repeat([0.0, 1], 600)})
Y = pd.Series(np.random.default_rng(0).normal(size=1200)) * (2 - AFTER["D"])


def model(variance):
    strategy = ConditionalBootstrap(99)
    return ARFIMAGARCH(d=0, variance=variance, variance_regressors="D", bootstrap=strategy)


@pytest.mark.parametrize("variance", ["garch", "gjr", "figarch", "fiaparch"])
def test_a_dummy_and_its_complement_describe_one_model(variance):
    fall, rise = (model(variance).fit(Y, X).get_fitted_params() for X in (AFTER, 1 - AFTER))
    assert fall["loglik"] == pytest.approx(rise["loglik"], abs=1e-3)
    assert fall["variance_coef"]["D"] == pytest.approx(-rise["variance_coef"]["D"], rel=1e-3)
    assert fall["variance_coef"]["D"] < 0
    assert fall["omega"] == pytest.approx(rise["omega"] + rise["variance_coef"]["D"], rel=1e-3)


def test_a_regressor_that_lowers_the_variance_cannot_take_it_below_zero():
    fitted = pickle.loads(pickle.dumps(model("garch").fit(Y, AFTER)))
    steps = np.arange(1, 201)
    found = [
        fitted.predict_volatility(steps, pd.DataFrame({"D": value}, 1199 + steps)).iloc[-1]
        for value in (0.0, 1.0, 50.0)
    ]
    np.testing.assert_allclose(found, [2, 1, 1], rtol=0.1)
