"""Tables whose rows do not say clearly which series they belong to."""

import re

import numpy as np
import pandas as pd
import pytest
from sktime.transformations.exponent import ExponentTransformer

from sktime_lm.exceptions import DataError
from sktime_lm.transformations import FractionalDifferencer
from tests.forecasters.cases import series, walk

Y = np.abs(series(80).to_numpy())


def panel(*labels):
    index = pd.MultiIndex.from_product([*labels, range(40)])
    return pd.DataFrame({"y": np.resize(Y, len(index))}, index)


@pytest.mark.parametrize("labels", [[["a", np.nan]], [[1.0, None]], [["a", None], ["b"]]])
@pytest.mark.parametrize(
    "model", [walk(), ExponentTransformer() * walk(), FractionalDifferencer(1)]
)
def test_a_missing_label_is_refused(model, labels):
    y = panel(*labels)
    with pytest.raises(DataError, match=r"40 row.s. have no label in level 0"):
        model.clone().fit(y)
    fitted = model.clone().fit(y[:30])
    with pytest.raises(DataError, match="no label"):
        fitted.update(y[30:])


@pytest.mark.parametrize("label", [np.nan, None])
def test_a_column_may_have_a_missing_label(label):
    y = pd.DataFrame(Y.reshape(40, 2), columns=pd.Index(["a", label], object))
    np.testing.assert_allclose(walk().fit(y[:30]).update(y[30:]).predict([1]), y[-1:])


MONTHS = np.tile(pd.date_range("2020", periods=40, freq="MS"), 2)
NAMES, NUMBERS = np.repeat(["a", "b"], 40), np.tile(range(40), 2)


@pytest.mark.parametrize(
    "y",
    [
        pd.DataFrame({"unique_id": NAMES, "ds": MONTHS, "y": Y}),
        pd.DataFrame({"unique_id": np.repeat([1.0, 2.0], 40), "ds": NUMBERS, "y": Y}),
        pd.DataFrame({"month": MONTHS, "shop": pd.Categorical(NAMES), "town": "x", "y": Y}),
        pd.DataFrame({"shop": NAMES, "y": Y}, MONTHS).sort_index(),
    ],
)
def test_a_long_table_is_told_a_call_that_makes_it_a_panel(y):
    with pytest.raises(DataError, match="names its series in a column") as raised:
        walk().fit(y)
    call = re.search(r"Pass (y\.set_index.*?);", str(raised.value))[1]
    np.testing.assert_allclose(walk().fit(eval(call)).predict([1])["y"], Y[[39, 79]])


def test_a_category_beside_one_series_is_not_taken_for_its_name():
    X = pd.DataFrame({"weather": NAMES}, pd.date_range("2020", periods=80))
    with pytest.raises(DataError, match="get_dummies"):
        walk().fit(pd.Series(Y, X.index), X)
