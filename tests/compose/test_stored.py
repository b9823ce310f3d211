"""Pipelines that the last release pickled. They were fitted to 60 of the 70 rows in the JSON."""

import json
import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from sktime.transformations.difference import Differencer

from sktime_lm.compose import PathPipeline
from sktime_lm.exceptions import DataWarning
from tests.compose.cases import drawing, wander
from tests.forecasters.cases import same

FOLDER = Path(__file__).parent / "stored"
EXPECTED = json.loads((FOLDER / "expected.json").read_text())
DATA, FH = pd.DataFrame(EXPECTED["data"]), [1, 2, 3]


def load(name):
    stored = (FOLDER / f"{name}.pkl").read_bytes()
    assert b"sktime_lm._adapter.pipeline" in stored
    return pickle.loads(stored)


@pytest.mark.filterwarnings("ignore:NaiveForecaster gives no paths")
@pytest.mark.filterwarnings("error::sktime_lm.exceptions.LongMemoryWarning")
@pytest.mark.parametrize("name", ["log_and_season", "regressors", "columns", "foreign"])
def test_it_gives_its_numbers_and_updates_clones_and_prints(name):
    pipeline = load(name)
    y, X = (
        DATA[["z", "a"] if name == "columns" else "z"],
        DATA[["x"]] if name == "regressors" else None,
    )
    assert type(pipeline) is PathPipeline
    assert repr(pipeline) == repr(pipeline.clone())
    same(np.ravel(pipeline.predict(FH, X)), EXPECTED[name]["forecast"])
    same(np.ravel(pipeline.predict_interval(FH, X, 0.8)), EXPECTED[name]["interval"])

    first = 50 if name == "log_and_season" else 60
    anew = pipeline.clone().fit(y[:first], X).update(y[first:66], X, update_params=False)
    for rows in (slice(60, 63), slice(63, 66)):
        pipeline = pickle.loads(pickle.dumps(pipeline.update(y[rows], X, update_params=False)))
    same(pipeline.predict(FH, X), anew.predict(FH, X), 1e-6)


def test_one_whose_differencer_missed_an_update_is_brought_up_to_date():
    assert abs(EXPECTED["stale"]["forecast"][0]) < 5
    with pytest.warns(DataWarning, match="never reached Differencer"):
        pipeline = load("stale")
    same(pipeline.predict([1]), DATA["z"][59] + pipeline.forecaster_.predict([1])["z"])


def test_a_new_pickle_names_no_private_class_but_the_pipeline():
    stored = pickle.dumps((Differencer() * drawing()).fit(wander()))
    assert stored.count(b"sktime_lm.compose.") == 1
