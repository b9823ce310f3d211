"""Every Python block of the README and the manual runs, a page in one namespace."""

import importlib
import pkgutil
import re
import sys
import textwrap
from pathlib import Path
from types import ModuleType

import matplotlib.pyplot as plt
import pytest

import sktime_lm

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
BLOCK = re.compile(r"^( *)```python[^\n]*\n(.*?)^\1```", re.MULTILINE | re.DOTALL)
INCLUDE = re.compile(r'^--8<-- "(.+)"$', re.MULTILINE)


def pages(chosen):
    return pytest.mark.parametrize("page", chosen, ids=lambda page: page.name)


def read(path):
    return path.read_text(encoding="utf-8")


@pytest.mark.filterwarnings("error::sktime_lm.exceptions.LongMemoryWarning")
@pages([page for page in PAGES if "```python" in read(page)])
def test_code_runs(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    # A real module, so that a class defined on the page can be pickled.
    module, text = ModuleType("manual_page"), read(page)
    monkeypatch.setitem(sys.modules, module.__name__, module)
    blocks = list(BLOCK.finditer(text))
    assert len(blocks) == len(re.findall(r"^ *```python", text, re.MULTILINE))
    for block in blocks:
        code = INCLUDE.sub(lambda found: read(ROOT / found[1]), textwrap.dedent(block[2]))
        padding = "\n" * text.count("\n", 0, block.start(2))  # tracebacks give the page's lines
        exec(compile(padding + code, str(page), "exec"), vars(module))
    plt.close("all")


def test_the_readme_links_every_page_and_notebook_and_nothing_absent():
    links = {ROOT / link for link in re.findall(r"\]\((?!http)([^)#]+)", read(PAGES[0]))}
    assert [link for link in links if not link.exists()] == []
    wanted = {*PAGES[1:], *ROOT.glob("notebooks/*.ipynb")} - {ROOT / "docs" / "index.md"}
    assert wanted - links == set()


def test_the_reference_has_every_public_name():
    listed = set(re.findall(r"^::: sktime_lm\.(\w+)$", read(ROOT / "docs/api.md"), re.MULTILINE))
    modules = {
        name
        for _, name, _ in pkgutil.iter_modules(sktime_lm.__path__)
        if name[0] != "_" and hasattr(importlib.import_module(f"sktime_lm.{name}"), "__all__")
    }
    assert listed == {*sktime_lm.__all__, *modules} - {"forecasters"}
    assert sktime_lm.forecasters.__all__ == sktime_lm.__all__
