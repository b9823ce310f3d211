"""A forecaster's docstring is put together from its own entries and the shared ones."""

import inspect
import re

import pytest

from sktime_lm import ARFIMAGARCH, FIEGARCH, FIGARCH, FactorVolatility
from tests.forecasters.cases import FORECASTERS, name_of


@pytest.mark.parametrize("kind", [*FORECASTERS, FactorVolatility], ids=name_of)
def test_every_parameter_is_described_once_in_the_signatures_order(kind):
    section = inspect.getdoc(kind).split("Parameters\n----------\n")[1].split("\n\nExamples\n")[0]
    described = re.findall(r"^(\w.*?) : .+\n    \w*.", section, re.MULTILINE)
    assert ", ".join(described).split(", ") == list(inspect.signature(kind).parameters)


def test_defaults_are_the_classs_own_and_its_own_entry_comes_before_a_shared_one():
    assert 'differences : {0, 1, 2, "auto"}, default=0\n' in FIGARCH.__doc__
    assert 'differences : {0, 1, 2, "auto"}, default="auto"\n' in ARFIMAGARCH.__doc__
    assert "d : float, optional\n" in ARFIMAGARCH.__doc__
    assert "FIGARCH(1, d, 0) is" in FIGARCH.__doc__
    assert "FIGARCH(1, d, 0) is" not in FIEGARCH.__doc__


def test_a_users_subclass_can_add_an_argument_and_keeps_its_docstring():
    class Named(FIGARCH):
        """Mine."""

        def __init__(self, label="a", truncation=30):
            self.label = label
            super().__init__(truncation=truncation, differences=1)

    model = Named("b").clone()
    assert model.get_params() == {"label": "b", "truncation": 30}
    assert (model.differences, Named.__doc__) == (1, "Mine.")
