"""A long series gets fewer refits, each with more paths."""

import numpy as np
import pytest

from sktime_lm import AutoARFIMA
from sktime_lm.bootstrap import CalibratedBootstrap
from sktime_lm.simulation import Process

Y = Process(d=0.3, ar=0.3).simulate(1500, random_state=0).y


def refits(model):
    return sum(len(one.cache.refitted().thetas) for one in model._sampler.members)


def test_the_default_spends_fewer_refits_on_the_same_interval():
    few = AutoARFIMA(random_state=0).fit(Y)
    every = AutoARFIMA(bootstrap=CalibratedBootstrap(), random_state=0).fit(Y)
    assert (refits(few), refits(every)) == (111, 999)
    assert few.sample_paths([1]).shape == (1, 999)
    widths = [np.diff(one.predict_interval(range(1, 21))).mean() for one in (few, every)]
    assert widths[0] == pytest.approx(widths[1], rel=0.03)
    assert few.param_table(bootstrap=True).equals(every.param_table(bootstrap=True))


def test_a_moving_variance_keeps_every_refit():
    assert AutoARFIMA(variance="garch").fit(Y)._sampler.strategy.n_boot == 999
