"""Each assumption in ``sktime_internals``, on a forecaster that has none of our code.

If one fails under a new sktime, mend that module before raising the bound in pyproject.toml.
"""

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal, assert_series_equal
from sktime.forecasting.base import BaseForecaster, ForecastingHorizon

from sktime_lm._adapter import sktime_internals
from sktime_lm._adapter.sktime_internals import Layout

Y = pd.Series(np.arange(6.0), name="y")
WIDE = pd.DataFrame({"a": Y, "b": -Y})
PANEL = pd.concat({"u": Y, "v": 2 * Y}, names=["shop", "time"]).to_frame()


class Recording(BaseForecaster):
    _tags = {"requires-fh-in-fit": False}

    def _fit(self, y, X, fh):
        self.called_ = "_fit"

    def _vectorize(self, methodname, **arguments):
        self.called_, self.arguments_ = methodname, arguments

    def _check_fh(self, fh, pred_int=False):
        self.checked_ = fh
        return super()._check_fh(fh, pred_int)


@pytest.mark.parametrize(
    ("y", "mtype", "variables", "has_instances"),
    [
        (Y, "pd.Series", ["y"], False),
        (Y.to_numpy(), "np.ndarray", [0], False),
        (WIDE, "pd.DataFrame", ["a", "b"], False),
        (PANEL, "pd-multiindex", ["y"], True),
    ],
)
def test_fit_notes_the_layout_of_y(y, mtype, variables, has_instances):
    layout = Layout.of(Recording().fit(y))
    assert (layout.mtype, list(layout.variables)) == (mtype, variables)
    assert layout.has_instances is has_instances


def test_fit_notes_how_to_undo_its_conversion():
    assert_frame_equal(Layout.of(Recording().fit(WIDE[["b"]])).restore(-Y), WIDE[["b"]])


@pytest.mark.parametrize("y", [Y, Y.to_frame()])
def test_one_series_goes_to_the_documented_hook(y):
    model = Recording().fit(y)
    assert model.called_ == "_fit"
    assert not sktime_internals.holds_several(model)


@pytest.mark.parametrize(("y", "X"), [(WIDE, None), (WIDE, WIDE + 1), (PANEL, PANEL + 1)])
def test_several_series_go_to_vectorize_as_whole_frames(y, X):
    model = Recording().fit(y, X)
    assert model.called_ == "fit"
    assert sktime_internals.holds_several(model)
    found_y, found_X = sktime_internals.data_to_vectorize(model.arguments_)
    assert_frame_equal(found_y, y)
    assert found_X is None if X is None else found_X.equals(X)


def test_fit_checks_its_horizon_through_a_method_that_explains_a_missing_one():
    assert Recording().fit(Y, fh=[2]).checked_ == [2]
    with pytest.raises(ValueError, match="must be passed"):
        Recording().fit(Y)._check_fh(None, False)


def test_the_horizon_and_the_cutoff_are_read_from_attributes():
    model = Recording().fit(Y)
    assert model._fh is None
    model._fh, model._cutoff = ForecastingHorizon([3]), pd.Index([40])
    assert (list(model.fh), list(model.cutoff)) == ([3], [40])


def test_remembered_data_are_in_attributes():
    assert not sktime_internals.remembers_data(Recording().fit(Y))
    model = Recording().set_config(remember_data=True).fit(Y[:4], WIDE[:4])
    assert sktime_internals.remembers_data(model)
    attributes = sktime_internals.remembered(model, Y[4:], WIDE[4:])
    assert_series_equal(attributes["_y"], Y)
    assert_frame_equal(attributes["_X"], WIDE)
    assert attributes.keys() <= vars(model).keys()
