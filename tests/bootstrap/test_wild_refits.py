"""What a strategy makes of its refits, when some are wild or come from its own resampler."""

from functools import partial

import numpy as np
import pytest

from sktime_lm import ARFIMA, FIGARCH
from sktime_lm.bootstrap import (
    BaseBootstrap,
    CalibratedBootstrap,
    FittedModel,
    Paths,
    PercentileBootstrap,
)
from sktime_lm.simulation import Process

Y = Process(omega=0.1, d_vol=0.4, beta=0.2).simulate(400, random_state=0).y
PATHS = FittedModel.paths


@pytest.mark.filterwarnings("ignore::sktime_lm.exceptions.ForecastWarning")
@pytest.mark.parametrize("strategy", [CalibratedBootstrap, PercentileBootstrap])
def test_three_wild_refits_move_no_interval(monkeypatch, strategy):
    def intervals():
        model = FIGARCH(bootstrap=strategy(399), random_state=0).fit(Y)
        return model.predict_interval([1, 20]), model.predict_volatility_interval([1, 20])

    def wild(self, params, shocks):
        values, volatility = (np.array(part) for part in PATHS(self, params, shocks))
        if np.ndim(params) == 2:
            values[:3], volatility[:3] = 1e9 + 1e9 * values[:3], 1e30 * volatility[:3]
        return Paths(values, volatility)

    tame = intervals()
    monkeypatch.setattr(FittedModel, "paths", wild)
    # Three of 399 draws shift an end by up to three ranks among the outer twenty.
    for found, expected in zip(intervals(), tame, strict=True):
        np.testing.assert_allclose(found, expected, rtol=0.1)


def scaled(size, rng, count, steps):
    return size * rng.standard_normal((count, steps))


def closure(size):
    def resample(rng, count, steps):
        return scaled(size, rng, count, steps)

    return resample


@pytest.mark.parametrize(
    "make",
    [lambda size: partial(scaled, size), closure, lambda size: lambda *rest: scaled(size, *rest)],
    ids=["partial", "closure", "lambda"],
)
def test_each_resampler_gets_its_own_refits(make):
    volatility = []

    class Thrice(BaseBootstrap):
        def draw(self, model):
            for size in (1.0, 5.0, 1.0):
                volatility.append(model.paths(model.refits(make(size)), model.shocks()).volatility)
            return model.paths(model.params, model.shocks())

    ARFIMA(bootstrap=Thrice(49), random_state=0).fit(Y).sample_paths([1])
    np.testing.assert_allclose(volatility[1], 5 * volatility[0], rtol=1e-3)
    np.testing.assert_array_equal(volatility[2], volatility[0])
