import re
from pathlib import Path

import nbformat
import pytest

from notebooks.execute import execute

NOTEBOOKS = sorted((Path(__file__).parents[1] / "notebooks").glob("*.ipynb"))
each_notebook = pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)


def check_outputs(notebook):
    cells = [cell for cell in notebook.cells if cell.cell_type == "code"]
    assert [cell.execution_count for cell in cells] == list(range(1, len(cells) + 1))
    outputs = [output for cell in cells for output in cell.outputs]
    assert [output.text for output in outputs if output.get("name") == "stderr"] == []
    assert any("image/png" in output.get("data", {}) for output in outputs)
    for output in outputs:
        text = output.get("text") or output.get("data", {}).get("text/plain", "")
        assert not re.search(r"Warning|site-packages|(^|\s)/\w+/\w+", text)


@each_notebook
@pytest.mark.slow
def test_it_runs_without_a_warning(path):
    check_outputs(execute(path))


@each_notebook
def test_its_stored_outputs_are_clean_and_small(path):
    check_outputs(nbformat.read(path, as_version=4))
    assert path.stat().st_size < 500_000
