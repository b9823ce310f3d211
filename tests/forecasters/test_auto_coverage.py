"""The automatic forecasters' intervals hold their coverage on series of ordinary length."""

import pytest

from sktime_lm import AutoARFIMA, AutoVolatility
from sktime_lm.bootstrap import CalibratedBootstrap
from sktime_lm.evaluation import coverage_study
from sktime_lm.simulation import Process

pytestmark = pytest.mark.filterwarnings("ignore::sktime_lm.exceptions.LongMemoryWarning")
ROOM = {0.8: 0.05, 0.95: 0.025}  # each is about three standard errors


def assert_covers(model, truth, n, n_series):
    model.set_params(bootstrap=CalibratedBootstrap(199, progress=False))
    study = coverage_study(
        model, truth, n, [1, 10], list(ROOM), n_series=n_series, random_state=0, progress=False
    )
    assert ((study["coverage"] - study["nominal"]).abs() <= study["nominal"].map(ROOM)).all(), study


@pytest.mark.parametrize(
    ("truth", "n", "settings"),
    [
        (Process(ar=0.7), 120, {}),
        (Process(d=0.35, errors="t"), 300, {}),
        (Process(mean=0.2, differences=1), 120, {}),
        (Process(mean=50, ar=0.4, seasonal_ar=0.7, period=4), 120, {"sp": 4, "transform": "auto"}),
    ],
)
@pytest.mark.slow
def test_autoarfima(truth, n, settings):
    assert_covers(AutoARFIMA(**settings), truth, n, 60)


def test_autovolatility():
    truth = Process(variance="gjr", omega=0.03, alpha=0.03, gamma=0.12, beta=0.88, errors="t")
    assert_covers(AutoVolatility(), truth, 750, 20)
