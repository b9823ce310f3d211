import pickle

import numpy as np
import pytest
from scipy.optimize import approx_fprime

from sktime_lm import ARFIMA
from sktime_lm.simulation import Process
from tests import plain
from tests.forecasters.write_fixtures import FOLDER


@pytest.mark.parametrize(("d", "ar", "ma"), [(0.3, 0.3, 0.3), (0.3, -0.4, 0.2), (0.1, 0.4, 0.2)])
def test_d_is_nearly_unbiased_in_a_short_series(d, ar, ma):
    truth, model = Process(d=d, ar=ar, ma=ma, burn_in=1000), ARFIMA(p=1, q=1)
    series = (truth.simulate(100, random_state=seed).y for seed in range(40))
    errors = np.array([model.fit(y).get_fitted_params()["d"] - d for y in series])
    assert abs(errors.mean()) < 0.1
    assert np.sqrt(np.mean(errors**2)) < 0.25


def test_a_long_series_overrules_the_prior():
    y = Process(d=-0.3, ar=0.7).simulate(20_000, random_state=0).y
    assert ARFIMA(p=1).fit(y).get_fitted_params()["d"] == pytest.approx(-0.3, abs=0.05)


@pytest.mark.parametrize(("stored_format", "strength"), [(1, 0.0), (2, 1.0)])
def test_only_a_fit_stored_before_the_prior_refits_without_it(stored_format, strength):
    path = FOLDER / f"format_{stored_format}" / "ARFIMA_default.pkl"
    estimator = pickle.loads(path.read_bytes())._sampler.fit.estimator
    y = Process(d=0.3, ar=0.3, ma=0.3).simulate(100, random_state=1).y
    model = ARFIMA(p=1, q=1, differences=0).fit(y)._sampler.fit.model
    refit = estimator.refit(model.spec, model.design, model.w[None], model.theta).thetas[0]

    def steepest(weight):
        def objective(x):
            likelihood = plain.minus_whittle(np.r_[0, x, 1], model.spec.layout, model.w)
            return likelihood + weight * plain.minus_prior(*x)

        return np.abs(approx_fprime(refit[1:4], objective, 1e-6)).max()

    assert abs(refit[1]) < 0.49  # inside its bounds, so the slopes must vanish
    assert steepest(strength) < 0.2 < steepest(1 - strength)
