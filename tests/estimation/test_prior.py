import pickle

import numpy as np
import pytest

from sktime_lm import ARFIMA
from sktime_lm.simulation import Process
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


def test_a_fit_stored_before_the_prior_refits_without_it():
    stored = pickle.loads((FOLDER / "format_1" / "AutoARFIMA_default.pkl").read_bytes())
    assert not stored._sampler.fit.estimator.regularised
