"""After an update, refits run on from a kept state, and give what the whole history would."""

import pickle

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

from sktime_lm import ARFIMA, FARIMAFIGARCH, FIGARCH
from sktime_lm._models.state import Past
from sktime_lm._sampling import checkpoint
from sktime_lm._sampling.cache import RefitCache
from sktime_lm.bootstrap import SieveBootstrap
from tests.forecasters.cases import same, series, small

Y, FITTED = series(260), 150
X = pd.DataFrame({"x": np.random.default_rng(1).normal(size=300)})
MODELS = {
    "figarch": small(FIGARCH),
    "moving average": small(ARFIMA, p=1, q=1),
    "exact": small(ARFIMA, p=1, method="mle"),
    "differenced": small(ARFIMA, d=1, q=1),
    "both memories": small(FARIMAFIGARCH, p=1),
    "sieve": small(FARIMAFIGARCH, SieveBootstrap),
}
each_model = pytest.mark.parametrize("model", MODELS.values(), ids=MODELS)


def daily(model, stop, y=Y):
    """Fit, then update and forecast at each step up to ``stop``."""
    model = model.clone().fit(y[:FITTED])
    for t in range(FITTED, stop):
        model.update(y[t : t + 1], update_params=False).predict_interval([1])
    return model


def from_the_whole_history(model, monkeypatch, **asked):
    with monkeypatch.context() as patch:
        patch.setattr(RefitCache, "checkpoint", lambda *_: None)
        return pickle.loads(pickle.dumps(model)).sample_paths(**asked)


@each_model
@pytest.mark.parametrize("added", [1, 31, 32, 75])
def test_draws_equal_those_from_the_whole_history(model, added, monkeypatch):
    end = FITTED + added
    model = model.clone().fit(Y[:FITTED], X[:FITTED])
    model.update(Y[FITTED:end], X[FITTED:end], update_params=False)
    asked = {"fh": [1, 2, 30], "X": X[end:]}
    whole = from_the_whole_history(model, monkeypatch, **asked)
    np.testing.assert_allclose(model.sample_paths(**asked), whole, atol=1e-5)


@each_model
def test_no_digit_depends_on_the_way_there(model):
    stepped = daily(model, 190)
    at_once = model.clone().fit(Y[:FITTED]).update(Y[FITTED:190], update_params=False)
    expected = stepped.sample_paths([1, 2])
    for other in (at_once, pickle.loads(pickle.dumps(stepped))):
        assert_frame_equal(other.sample_paths([1, 2]), expected, check_exact=True)


@each_model
def test_the_history_is_read_once_for_each_checkpoint(model, monkeypatch):
    lengths, state = [], Past.state

    def counted(past, thetas, steps):
        lengths.extend([past.length] * len(thetas) * (len(thetas) > 1))
        return state(past, thetas, steps)

    monkeypatch.setattr(Past, "state", counted)
    daily(model, FITTED + 40)
    assert np.unique(lengths, return_counts=True)[1].tolist() == [39, 39]


def test_the_first_update_reads_no_history_and_a_loaded_copy_reads_it_once(monkeypatch):
    model = MODELS["figarch"].clone().fit(Y[:FITTED])
    model.sample_paths([1])
    loaded = pickle.loads(pickle.dumps(model))
    monkeypatch.setattr("sktime_lm._sampling.cache.residual_errors", None)
    expected = loaded.update(Y[FITTED:151], update_params=False).sample_paths([1])
    monkeypatch.setattr(Past, "state", None)
    found = model.update(Y[FITTED:151], update_params=False).sample_paths([1])
    assert_frame_equal(found, expected, check_exact=True)


@pytest.mark.parametrize("revised", [20, 160, 185])
def test_a_revision_reaches_the_refits(revised, monkeypatch):
    model = daily(MODELS["both memories"], 190)
    before = model.sample_paths([1])
    model.update(Y[[revised]] + 5, update_params=False)
    after = model.sample_paths([1])
    same(after, from_the_whole_history(model, monkeypatch, fh=[1]), 1e-5)
    assert not np.allclose(after, before)


@pytest.mark.parametrize(
    ("model", "y"),
    [
        (small(FIGARCH, truncation=1000), Y),
        (MODELS["both memories"], Y.mask(Y.index.isin([140, 152]))),
        (small(ARFIMA, d=0.7, differences=1), Y.cumsum()),
    ],
    ids=["presample", "gaps", "initial step"],
)
def test_a_past_that_later_values_change_is_read_again(model, y, monkeypatch):
    model = model.clone().fit(y[:FITTED]).update(y[FITTED:170], update_params=False)
    same(model.sample_paths([1, 5]), from_the_whole_history(model, monkeypatch, fh=[1, 5]), 1e-12)


@pytest.mark.parametrize("name", ["both memories", "exact"])
def test_states_too_large_to_keep_give_the_same_draws(name, monkeypatch):
    expected = daily(MODELS[name], 155).sample_paths([1, 2])
    monkeypatch.setattr(checkpoint, "_ROOM", 0)
    monkeypatch.setattr("sktime_lm._models.state._AT_ONCE", 100)
    model = daily(MODELS[name], 155)
    same(model.sample_paths([1, 2]), expected)
    assert not model._sampler.cache._checkpoint._states
