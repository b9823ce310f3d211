import numpy as np
import pandas as pd
import pytest
from scipy import stats
from sktime.forecasting.base import BaseForecaster

from sktime_lm import ARFIMA
from sktime_lm.bootstrap import PercentileBootstrap
from sktime_lm.evaluation import coverage_study
from sktime_lm.exceptions import ParameterError
from sktime_lm.simulation import Process


class FixedBand(BaseForecaster):
    """From 1 below the last value to 2 above it, at any level and horizon."""

    _tags = {"requires-fh-in-fit": False, "capability:pred_int": True}

    def _fit(self, y, X, fh):
        self.last_ = y.iloc[-1]
        return self

    def _predict_interval(self, fh, X, coverage):
        columns = self._get_columns("predict_interval", coverage=coverage)
        return pd.DataFrame([[self.last_ - 1, self.last_ + 2]] * len(fh), columns=columns)


def test_measures_match_the_normal_law():
    walk = Process(differences=1)
    study = coverage_study(
        FixedBand(), walk, 20, [1, 4], 0.9, n_series=50, n_futures=4000, random_state=0
    )
    for row in study.itertuples():
        law = stats.norm(scale=np.sqrt(row.horizon))
        beyond = law.expect(lambda x: -1 - x, ub=-1) + law.expect(lambda x: x - 2, lb=2)
        expected = {
            "below": law.cdf(-1),
            "above": law.sf(2),
            "coverage": law.cdf(2) - law.cdf(-1),
            "true_length": 2 * law.ppf(0.95),
            "interval_score": 3 + 20 * beyond,
        }
        for name, value in expected.items():
            assert abs(getattr(row, name) - value) < 4 * getattr(row, f"{name}_se"), name
        share = expected["coverage"]
        assert row.coverage_se == pytest.approx(np.sqrt(share * (1 - share) / 200_000), rel=0.35)
        assert row.length == pytest.approx(3)


def test_workers_give_the_serial_result():
    model = ARFIMA(bootstrap=PercentileBootstrap(39))
    serial, parallel, other = (
        coverage_study(model, Process(d=0.2), 60, 2, n_series=4, n_jobs=n_jobs, random_state=seed)
        for n_jobs, seed in ((None, 0), (2, 0), (None, 1))
    )
    pd.testing.assert_frame_equal(serial, parallel)
    assert not serial.equals(other)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"target": "volatility"}, "needs a forecaster"),
        ({"fh": [0]}, "fh"),
        ({"n_series": 1}, "n_series"),
    ],
)
def test_bad_requests_are_refused(arguments, cause):
    with pytest.raises(ParameterError, match=cause):
        coverage_study(FixedBand(), Process(), 20, **arguments)
