"""What the source takes from its dependencies."""

import ast
import pickle
import re
import sys
import tomllib
from importlib.metadata import packages_distributions
from pathlib import Path

import pandas as pd
import pytest

from tests.forecasters.cases import quick, series

ROOT = Path(__file__).parents[1]
TREES = {path: ast.parse(path.read_text("utf-8")) for path in (ROOT / "sktime_lm").rglob("*.py")}


def files_using(*names):
    return {
        path.name
        for path, tree in TREES.items()
        for node in ast.walk(tree)
        if {getattr(node, part, None) for part in ("attr", "name", "id")} & {*names}
    }


def test_whatever_is_imported_is_declared():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    requirements = project["dependencies"] + project["optional-dependencies"]["plot"]
    declared = {re.match(r"[\w-]+", one)[0] for one in requirements}
    nodes = [node for tree in TREES.values() for node in ast.walk(tree)]
    modules = [node.module for node in nodes if isinstance(node, ast.ImportFrom)]
    modules += [one.name for node in nodes if isinstance(node, ast.Import) for one in node.names]
    foreign = {name.split(".")[0] for name in modules} - {*sys.stdlib_module_names, "sktime_lm"}
    owners = packages_distributions()
    assert {"numpy", "skbase"} <= foreign
    assert not [name for name in foreign if not declared & {*owners.get(name, [name])}]


def test_nothing_changes_the_warning_filters():
    assert not files_using("catch_warnings", "simplefilter", "filterwarnings", "resetwarnings")


def test_sktimes_private_checks_are_named_in_one_module():
    assert files_using("_check_fh", "_check_ys") == {"sktime_internals.py"}


@pytest.mark.filterwarnings("ignore::sktime_lm.exceptions.LongMemoryWarning")
def test_zoned_dates_are_not_read_through_values(monkeypatch):
    """pandas 3.1 deprecates that."""
    plain, readers = pd.DatetimeIndex.values.fget, set()

    def values(index):
        if index.tz is not None:
            readers.add(sys._getframe(1).f_globals["__name__"])
        return plain(index)

    monkeypatch.setattr(pd.DatetimeIndex, "values", property(values))
    hours = pd.date_range("2024-03-20", periods=500, freq="h", tz="Europe/Paris")
    for index in (hours, hours.delete([5, 77]), hours[hours.hour < 8]):
        model = quick().fit(series(index=index))
        assert pickle.loads(pickle.dumps(model)).predict_interval([1]).index[0] > index[-1]
    assert not [name for name in readers if name.startswith("sktime_lm")]
