"""The README's example and links. Building the manual runs the manual's examples."""

import importlib
import pkgutil
import re
from pathlib import Path

import pytest

import sktime_lm

ROOT = Path(__file__).parents[1]
README = ROOT / "README.md"


def read(path):
    return path.read_text(encoding="utf-8")


@pytest.mark.filterwarnings("error::sktime_lm.exceptions.LongMemoryWarning")
def test_the_readme_example_runs(capsys):
    blocks = re.findall(r"^```python\n(.*?)^```", read(README), re.MULTILINE | re.DOTALL)
    exec("".join(blocks), {})
    assert capsys.readouterr().out


def test_the_readme_links_every_page_and_notebook_and_nothing_absent():
    links = {ROOT / link for link in re.findall(r"\]\((?!http)([^)#]+)", read(README))}
    assert [link for link in links if not link.exists()] == []
    wanted = {*ROOT.glob("docs/*.md"), *ROOT.glob("notebooks/*.ipynb")}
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
