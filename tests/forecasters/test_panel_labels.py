"""Tables whose rows do not say clearly which series they belong to."""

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
