"""A forecaster that was stored before there was a timetable keeps its numbers."""

import json
import pickle

import numpy as np
import pytest

from tests.time.older_cases import CASES, FOLDER, data, results

pytestmark = pytest.mark.filterwarnings("ignore::sktime_lm.exceptions.CalendarWarning")


def stored(name):
    return pickle.loads(pickle.loads((FOLDER / "format_3.pkl").read_bytes())[name])


@pytest.mark.parametrize("name", CASES)
def test_a_stored_copy_reads_dates_as_it_did(name):
    expected = json.loads((FOLDER / "expected.json").read_text())[name]
    for model in stored(name), pickle.loads(pickle.dumps(stored(name))):
        found = results(model, name)
        assert found["labels"] == expected["labels"]
        np.testing.assert_allclose(found["ends"], expected["ends"], atol=1e-6)


@pytest.mark.parametrize("name", ["stray", "session in UTC", "six days", "late stamp"])
def test_estimating_again_brings_in_the_timetable(name):
    y = data(name)
    updated, fresh = stored(name).update(y.iloc[-4:]), stored(name).clone().fit(y)
    np.testing.assert_allclose(updated.predict([1, 2, 3]), fresh.predict([1, 2, 3]), atol=1e-3)
