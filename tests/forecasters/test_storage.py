import json
import pickle
import pickletools
from datetime import timedelta, timezone

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal
from sktime.base import load

from sktime_lm import ARFIMA
from sktime_lm._storage import state as _storage
from sktime_lm.exceptions import StorageError
from sktime_lm.memory import LocalWhittle
from tests.forecasters import write_fixtures
from tests.forecasters.cases import FORECASTERS, name_of, quick, series, small
from tests.forecasters.write_fixtures import FOLDER, INDEXES, forecasts

STORED = sorted(FOLDER.glob("*/*.pkl"))


@pytest.mark.parametrize("kind", FORECASTERS, ids=name_of)
def test_a_saved_forecaster_goes_on_identically(kind, tmp_path):
    y = series(index=INDEXES[0])
    X = series(seed=1, index=y.index).to_frame("x")
    model = small(kind).fit(y[:70], X[:70])
    before = model.predict_interval([1, 2], X)
    model.save(tmp_path / "model").close()
    loaded = load(tmp_path / "model.zip")
    assert_frame_equal(loaded.predict_interval([1, 2], X), before, check_exact=True)
    for update_params in (False, True):
        ours, theirs = (
            one.update(y[70:75], X, update_params).predict_interval([1, 2], X)
            for one in (model, loaded)
        )
        assert_frame_equal(theirs, ours, check_exact=True)


@pytest.mark.parametrize(
    "index",
    [
        *INDEXES,
        pd.Index(np.arange(1950, 2000), name="year"),
        pd.timedelta_range(0, periods=50, freq="h"),
        pd.date_range("2020", periods=50, freq=pd.DateOffset(months=1, days=1)),
        pd.date_range("2020", periods=50, freq="h", tz=timezone(timedelta(hours=2))),
    ],
)
def test_labels_survive(index):
    model = quick(method=LocalWhittle()).fit(series(index=index).rename(("a", 1)).to_frame())
    loaded = pickle.loads(pickle.dumps(model))
    assert_frame_equal(loaded.predict([-1, 0, 1, 2]), model.predict([-1, 0, 1, 2]))
    assert loaded.cutoff.equals(model.cutoff)


def test_every_forecaster_has_a_stored_copy_in_this_format():
    names = [path.stem for path in STORED if path.parent.name == f"format_{_storage.FORMAT}"]
    assert {name.split("_")[0] for name in names} == {kind.__name__ for kind in FORECASTERS}


@pytest.mark.parametrize("path", STORED, ids=lambda path: f"{path.parent.name}-{path.stem}")
@pytest.mark.filterwarnings("ignore::sktime_lm.exceptions.ForecastWarning")
def test_stored_copies_still_give_their_intervals(path):
    expected = json.loads((path.parent / "expected.json").read_text())[path.stem]
    found = forecasts(pickle.loads(path.read_bytes()))
    assert found["labels"] == expected["labels"]
    # Refits stop at a tolerance, and processors round differently.
    tolerance = 1e-3 if path.stem.endswith("before_refits") else 1e-6
    for key in set(expected) - {"labels"}:
        np.testing.assert_allclose(found[key], expected[key], atol=tolerance)


@pytest.mark.parametrize("path", STORED, ids=lambda path: f"{path.parent.name}-{path.stem}")
@pytest.mark.filterwarnings("ignore::sktime_lm.exceptions.LongMemoryWarning")
def test_stored_copies_print_clone_and_update(path):
    model = pickle.loads(path.read_bytes())
    kind, settings = type(model), model.get_params(deep=False)
    assert set(settings) == set(kind.get_param_names())
    assert repr(model) == repr(kind(**settings)) == repr(model.clone())
    assert kind.__name__ in str(model.summary())
    assert model.get_fitted_params()["converged"]

    later = model.predict([1, 2]) + 0.5
    assert model.update(later[:1], update_params=False).predict([1]).index[0] == later.index[1]
    whole = pd.Series(np.r_[model._history.y, np.ravel(later)[1]])
    fresh = model.clone().fit(whole)
    model = pickle.loads(pickle.dumps(model.update(later[1:])))
    assert model.get_fitted_params()["loglik"] > fresh.get_fitted_params()["loglik"] - 0.5
    assert np.isfinite(model.predict_interval([1, 2], coverage=0.8)).all(axis=None)


def test_a_stored_copy_gains_later_arguments_at_their_defaults():
    model = pickle.loads((FOLDER / "format_1" / "HYGARCH_default.pkl").read_bytes())
    assert model.get_params()["enforce_stationarity"] is True


def test_a_stored_copy_keeps_its_draws_when_stored_again():
    model = pickle.loads((FOLDER / "format_1" / "FARIMAHYGARCH_default.pkl").read_bytes())
    assert forecasts(pickle.loads(pickle.dumps(model))) == forecasts(model)


def test_a_released_format_is_never_written_again(monkeypatch, tmp_path):
    monkeypatch.setattr(write_fixtures, "FOLDER", tmp_path)
    monkeypatch.setattr(write_fixtures, "FORMAT", 1)
    with pytest.raises(SystemExit, match="released"):
        write_fixtures.main()
    assert not list(tmp_path.iterdir())


def test_a_pickle_holds_no_pandas_object_and_no_internal_class():
    model = small(ARFIMA).fit(series(index=INDEXES[0]).to_frame())
    model.predict_interval([1])
    words = {str(word) for _, word, _ in pickletools.genops(pickle.dumps(model))}
    assert not [word for word in words if word.startswith("pandas")]
    ours = {word for word in words if word.startswith("sktime_lm")}
    assert ours == {ARFIMA.__module__, type(model.bootstrap).__module__}


def test_a_later_format_is_refused(monkeypatch):
    with monkeypatch.context() as later:
        later.setattr(_storage, "FORMAT", _storage.FORMAT + 1)
        stored = pickle.dumps(quick().fit(series()))
    with pytest.raises(StorageError, match="Upgrade sktime-lm"):
        pickle.loads(stored)


def test_an_earlier_format_is_migrated(monkeypatch):
    stored = pickle.dumps(quick().fit(series()))
    monkeypatch.setitem(_storage._MIGRATIONS, _storage.FORMAT, lambda old: {**old, "_name": "new"})
    monkeypatch.setattr(_storage, "FORMAT", _storage.FORMAT + 1)
    assert pickle.loads(stored).predict([1]).name == "new"
