from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sktime_lm._estimation.estimator import Estimator
from sktime_lm._estimation.regression import concentrate
from sktime_lm._estimation.sample import Sample
from sktime_lm._estimation.search import Fitter, fit_spec
from sktime_lm._models.mean.terms import LagFactor
from sktime_lm._models.pattern import Cycle
from sktime_lm._models.spec import Spec
from sktime_lm._models.working import Design
from sktime_lm._selection.events import Setting, find_events, with_probabilities


@settings(max_examples=40, derandomize=True, deadline=None)
@given(st.integers(1, 5), st.integers(8, 60), st.integers(0, 99))
def test_periodograms_are_the_plain_sums_whatever_the_other_rows_sizes(count, n, seed):
    rng = np.random.default_rng(seed)
    w = rng.normal(size=(count, n)) * 10.0 ** rng.integers(-3, 14, size=(count, 1))
    none = np.zeros((0, n))
    waves = np.exp(-2j * np.pi * np.outer(np.arange(n), np.arange(1, n // 2 + 1)) / n)
    found = Sample(w, Design(none, none), 0).periodograms
    np.testing.assert_allclose(found, np.abs(w @ waves) ** 2 / n, rtol=1e-8)


def test_the_regression_is_least_squares_on_the_filtered_series():
    rng, n, ar = np.random.default_rng(0), 50, 0.6
    rows, w = np.vstack([np.ones(n), rng.normal(size=(2, n))]), rng.normal(size=n).cumsum()
    spec = Spec(regressors=2, p=1, hold_back=1, presample_weight=1.0)
    sample = Sample(w[None], Design(rows, rows[:0]), 0)
    theta = concentrate(spec, sample, np.array([[0.0, 0.0, 0.0, 0.0, ar, 1.0]]))[0]

    filtered = (rows[:, 1:] - ar * rows[:, :-1]).T
    slopes = np.linalg.lstsq(filtered, w[1:] - ar * w[:-1], rcond=None)[0][1:]
    u = w - slopes @ rows[1:]
    e = (u[1:] - u.mean()) - ar * (u[:-1] - u.mean())
    np.testing.assert_allclose(theta, [u.mean(), *slopes, 0, ar, np.mean(e**2)], atol=1e-8)


def test_a_fit_does_not_depend_on_those_that_shared_its_series():
    rng = np.random.default_rng(1)
    y, X = rng.normal(size=90).cumsum(), rng.normal(size=(1, 90))
    first = Spec(regressors=1, differences=1, d_range=(-0.9, 0.4), q=1)
    changes = [
        {},
        {"p": 2, "hold_back": 2},
        {"constant": False},
        {"differences": 0},
        {"presample_weight": 0.5},
        {"presample_weight": 1.0},
        {"seasons": (LagFactor(4, 0, 1, 1),)},
        {"regressors": 0},
    ]
    fitter = Fitter(y, X)
    for spec in (replace(first, **one) for one in changes):
        shared, alone = fitter.fit(spec, Estimator()).model, fit_spec(spec, Estimator(), y, X).model
        np.testing.assert_array_equal(shared.theta, alone.theta)
        np.testing.assert_array_equal(shared.w, replace(shared).w)


@pytest.mark.parametrize("jump", [0.0, 30.0])
def test_a_late_jump_is_judged_after_the_regressors(jump):
    rng, n = np.random.default_rng(2), 120
    scale = Cycle(2, np.array([1.0, 0.25]))
    X = rng.normal(size=(1, n))
    X[0, -2:] = 2.0
    y = 5 * X[0] + scale.at(np.arange(n)) * rng.normal(size=n)
    y[-2:] += jump
    found = with_probabilities(find_events(Setting(y, X, (), np.arange(float(n)))))
    late = {one.kind for one in found if one.start >= n - 2}
    assert late == ({"shift", "episode"} if jump else set())
