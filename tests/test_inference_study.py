"""The guide's figures are those that the study stored."""

import re
from pathlib import Path

import pandas as pd

ROOT = Path(__file__).parents[1]


def test_each_figure_in_the_guide_is_a_stored_one():
    stored = pd.read_csv(ROOT / "benchmarks/results/inference.csv", dtype=str)
    guide = (ROOT / "docs/inference.md").read_text(encoding="utf-8")
    shown = re.findall(r"(\d+\.\d) \((\d\.\d)\)", guide)
    assert len(shown) > 100
    assert set(shown) <= set(zip(stored["percent"], stored["error"], strict=True))
