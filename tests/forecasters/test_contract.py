"""sktime's and scikit-learn's own rules."""

import pytest
from sklearn.base import clone
from sktime.utils.estimator_checks import check_estimator

from tests.forecasters.cases import FORECASTERS, STRATEGIES, name_of, same, series, small

# Each takes half a minute, and differs from a preset that is checked only in its parts.
ALIKE = {"ARFIGARCH", "FARIMAFIGARCH", "FARIMAHYGARCH", "FIAPARCH", "FIEGARCH", "HYGARCH"}
CHECKED = [
    pytest.param(kind, marks=[pytest.mark.slow] * (kind.__name__ in ALIKE))
    for kind in FORECASTERS + STRATEGIES
]


@pytest.mark.parametrize("kind", CHECKED, ids=name_of)
@pytest.mark.filterwarnings("ignore")
def test_sktime_checks(kind):
    results = check_estimator(kind, verbose=False)
    assert results
    assert {check: result for check, result in results.items() if result != "PASSED"} == {}


@pytest.mark.parametrize("kind", FORECASTERS, ids=name_of)
def test_a_scikit_learn_clone_is_unfitted_and_independent(kind):
    model = small(kind).fit(series())
    twin = clone(model)
    assert not twin.is_fitted
    assert twin.bootstrap is not model.bootstrap
    same(twin.fit(series()).predict_interval([1, 2]), model.predict_interval([1, 2]))
