"""Results and warnings that come back from threads and processes."""

import threading
import warnings

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal
from sktime.transformations.exponent import ExponentTransformer

from sktime_lm._adapter import panels
from sktime_lm._checks import quietly, warn
from sktime_lm.exceptions import CalendarWarning, DataWarning
from tests.forecasters.cases import prices, walk

BOOK = pd.DataFrame({name: k * prices()[:60] for k, name in enumerate(["b", "a", "c"], 1)})
NUMBERED = BOOK.reset_index(drop=True)


def on(backend, **options):
    params = {"n_jobs": 2, **options}
    return walk().set_config(**{"backend:parallel": backend, "backend:parallel:params": params})


def test_results_are_paired_with_their_series_in_whatever_order_they_come(monkeypatch):
    run = panels.parallelize
    monkeypatch.setattr(panels, "parallelize", lambda *given: reversed(list(run(*given))))
    model = on("threading", return_as="generator_unordered").fit(NUMBERED[:50])
    np.testing.assert_allclose(model.predict([1]), NUMBERED[49:50])
    np.testing.assert_allclose(model.update(NUMBERED[50:]).predict([1]), NUMBERED[-1:])


@pytest.mark.parametrize("backend", [None, "threading", "loky"])
def test_a_warning_comes_once_and_names_its_series(backend):
    model = on(backend).fit(BOOK)
    with pytest.warns(CalendarWarning, match=r"are a guess.* In the series b, a, c\.$") as seen:
        model.predict([1])
    assert sum(one.category is CalendarWarning for one in seen) == 1


def test_a_warning_names_no_other_series():
    regular = pd.Series(NUMBERED["a"].to_numpy(), pd.date_range("2017", periods=60))
    model = walk().fit(pd.concat({"shop": regular, "stock": BOOK["a"]}).to_frame("y"))
    with pytest.warns(CalendarWarning, match=r"In the series stock\.$"):
        model.predict([1])


def test_a_warning_that_is_an_error_undoes_an_update():
    model = walk().fit(NUMBERED)
    before = model.predict([1])
    with warnings.catch_warnings(action="error"), pytest.raises(DataWarning, match="b, a, c"):
        model.update(NUMBERED[10:20])
    assert_frame_equal(model.predict([1]), before)


def test_a_quiet_thread_silences_no_other():
    inside, done = threading.Event(), threading.Event()

    def trial():
        with quietly():
            warn("about made-up data", DataWarning)
            np.log(np.zeros(1))
            inside.set()
            done.wait(30)

    with warnings.catch_warnings(record=True, action="always") as seen:
        (thread := threading.Thread(target=trial)).start()
        inside.wait(30)
        warn("about real data", DataWarning)
        done.set()
        thread.join()
    assert [str(one.message) for one in seen] == ["about real data"]


def test_a_pipelines_trials_leave_the_users_filters_in_force():
    filters = []

    class Watching(ExponentTransformer):
        def _transform(self, X, y=None):
            filters.append(list(warnings.filters))
            return super()._transform(X, y)

    (Watching() * walk()).fit(NUMBERED["a"])
    assert len(filters) > 1
    assert not any(("ignore", None, Warning, None, 0) in one for one in filters)
