"""sktime's and scikit-learn's own rules, for every public estimator."""

import pkgutil
from importlib import import_module

import pytest
from sklearn.base import clone
from sktime.base import BaseObject
from sktime.utils.estimator_checks import check_estimator

import sktime_lm
from sktime_lm.bootstrap import BaseBootstrap
from sktime_lm.compose import PathPipeline
from sktime_lm.evaluation import IntervalScore
from sktime_lm.memory import GPH
from sktime_lm.transformations import FractionalDifferencer
from tests.forecasters.cases import FORECASTERS, STRATEGIES, name_of, same, series, small

# Each differs only in its parts from a preset that is checked in full, so one setting will do.
ALIKE = {"ARFIGARCH", "FARIMAFIGARCH", "FARIMAHYGARCH", "FIAPARCH", "FIEGARCH", "HYGARCH"}


def public_estimators():
    """Every class in a public module's ``__all__`` that sktime can check."""
    names = [name for _, name, _ in pkgutil.iter_modules(sktime_lm.__path__) if name[0] != "_"]
    modules = [import_module(f"sktime_lm.{name}") for name in names]
    public = [getattr(one, name) for one in modules for name in getattr(one, "__all__", [])]
    kinds = [one for one in public if isinstance(one, type) and issubclass(one, BaseObject)]
    return [kind for kind in kinds if kind is not BaseBootstrap]


def test_every_kind_of_estimator_is_found():
    others = [sktime_lm.FactorVolatility, PathPipeline, FractionalDifferencer, GPH, IntervalScore]
    assert {*FORECASTERS, *STRATEGIES, *others} <= {*public_estimators()}


@pytest.mark.parametrize("kind", list(public_estimators()), ids=name_of)
@pytest.mark.filterwarnings("ignore")
@pytest.mark.slow
def test_sktime_checks(kind):
    checked = kind.create_test_instance() if kind.__name__ in ALIKE else kind
    results = check_estimator(checked, verbose=False)
    assert results
    assert {check: result for check, result in results.items() if result != "PASSED"} == {}


@pytest.mark.parametrize("kind", FORECASTERS, ids=name_of)
def test_a_scikit_learn_clone_is_unfitted_and_independent(kind):
    model = small(kind).fit(series())
    twin = clone(model)
    assert not twin.is_fitted
    assert twin.bootstrap is not model.bootstrap
    same(twin.fit(series()).predict_interval([1, 2]), model.predict_interval([1, 2]))
