import json
import os
from pathlib import Path

import pandas as pd
import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=[*HealthCheck]
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def real_series():
    """Load a series from the folder in SKTIME_LM_DATA, indexed 0, 1, 2..."""

    def load(name):
        path = Path(os.environ.get("SKTIME_LM_DATA", ""), f"{name}.csv")
        if not path.is_file():
            pytest.skip(f"{name}.csv is not shipped; set SKTIME_LM_DATA to a folder that has it")
        return pd.read_csv(path)["value"].astype(float)

    return load


@pytest.fixture(scope="session")
def published():
    """Estimates and forecasts by R, Stata, pyelw and arch."""
    return json.loads((Path(__file__).parent / "published_fits.json").read_text())
