import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.signal import lfilter

from sktime_lm import ARFIMA, AutoARFIMA
from sktime_lm._estimation.widths import Widths
from sktime_lm._selection.errors_ahead import effects_ahead, growth_of_errors, log_error
from sktime_lm.bootstrap import AsymptoticIntervals
from sktime_lm.simulation import Process
from tests.forecasters.cases import same

NOISE = np.random.default_rng(0).normal(size=4000)


def model_of(forecaster, y):
    return forecaster.fit(pd.Series(y))._sampler.fit.model


@pytest.mark.parametrize("logs", [False, True])
def test_the_errors_are_those_of_forecasting_from_each_origin(logs):
    x, count = 2 + 0.2 * lfilter([1], [1, -0.8], NOISE[:300]), 60
    undo = np.exp if logs else np.asarray
    model = model_of(AutoARFIMA(1, 0, average=False, transform="log" if logs else None), undo(x))
    (ar,), mean = model.theta[model.spec.layout.plain.ar], x.mean()
    assert (model.spec.differences, model.theta[model.spec.layout.d]) == (0, 0)
    times, sizes = np.arange(x.size - count, x.size), []
    for step in (1, 2, 4, 8, 16):
        origins = np.maximum(times - step, times[0] - 1)  # earlier shocks are not scored
        errors = undo(x[times]) - undo(mean + ar ** (times - origins) * (x[origins] - mean))
        sizes.append(np.average(np.abs(errors), weights=2 ** (times / (count / 4))))
    found = log_error(model, effects_ahead(model, count), count)
    assert found == pytest.approx(np.log(sizes).mean(), abs=1e-6)


@pytest.mark.parametrize("lag_one", [-0.6, 0.0, 0.6])
def test_errors_outgrow_a_random_walks_as_its_changes_are_correlated(lag_one):
    y = lfilter([1, lag_one], [1, -1], NOISE)
    model = model_of(ARFIMA(d=1, with_mean=False), y)
    found = growth_of_errors(model, effects_ahead(model, y.size))
    steps = 2 ** np.arange(6)
    expected = np.sqrt(1 + 2 * lag_one / (1 + lag_one**2) * (steps - 1) / steps)
    np.testing.assert_allclose(found, expected, rtol=0.15)


def test_the_width_follows_new_errors_without_a_refit():
    y = pd.Series(NOISE[:400])
    widths = []
    for size in (0.2, 1.0, 5.0):
        model = AutoARFIMA(0, 0, differences=0).fit(y[:350])
        model.update(size * y[350:], update_params=False)
        widths.append(np.sqrt(model.predict_var([1, 250]).iloc[:, 0].to_numpy()))
    calm, usual, wild = widths
    np.testing.assert_allclose(usual, 1, rtol=0.15)
    assert calm[0] < 0.85 * usual[0]
    assert wild[0] > 1.5 * usual[0]
    assert wild[0] > wild[1] > usual[1]  # a spell says less about the far future


def test_errors_that_come_in_spells_are_followed_sooner():
    spells = NOISE * np.tile(np.repeat([1, 4], 50), 40)
    quick, slow = (Widths.of(z, np.ones(1), 0.5, 64.0) for z in (spells, NOISE))
    assert quick.half_life == pytest.approx(16, rel=0.05)
    assert slow.half_life > 50


@pytest.mark.parametrize("ratio", [0.25, 1, 4])
def test_a_lasting_change_in_the_errors_size_is_followed_further_than_a_spell(ratio):
    z = np.resize([1.0, -1.0], 40_000) * np.repeat([1, ratio], [38_000, 2000])
    needed = ratio / np.abs(z).mean()
    factor = Widths.of(z, np.ones(1), 0.5, 64.0).factors(z, 1)[0]
    assert factor == pytest.approx(1 + 0.75 * (needed - 1))  # a spell gets half of the way


@settings(max_examples=25, deadline=None, derandomize=True)
@given(st.integers(1, 600), st.integers(1, 600), st.floats(0, 0.9))
def test_a_steps_width_is_positive_and_the_same_for_any_horizon(one, other, share):
    model = model_of(ARFIMA(d=0), NOISE[:100] * np.repeat([1, 0.01], 50))
    widths = Widths((1.0, 1.2, 0.7), share, 8.0, 0.8)
    both = [widths.factors(model.residuals, horizon)[: min(one, other)] for horizon in (one, other)]
    np.testing.assert_array_equal(*both)
    assert both[0].min() > 0


def test_normal_paths_have_the_stretched_variance():
    y = Process(differences=2).simulate(300, random_state=0).y
    y.iloc[-9:] += NOISE[:9]
    model = AutoARFIMA(0, 0, differences=0, bootstrap=AsymptoticIntervals(), random_state=0)
    sampler = model.fit(y.diff().dropna())._sampler
    assert sampler.normal
    no_X = np.zeros((0, 20))
    same(np.hypot.reduce(sampler.loadings(no_X)), sampler.forecast(no_X).sd)
