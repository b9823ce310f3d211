"""What the studies share: real series, losses and the folder of results."""

from pathlib import Path

RESULTS = Path(__file__).parents[1] / "results"
