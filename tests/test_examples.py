import re
import runpy
import sys
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pytest

import sktime_lm
from examples.wild_bootstrap import WildBootstrap
from sktime_lm.bootstrap import PercentileBootstrap
from sktime_lm.simulation import Process

pytestmark = pytest.mark.filterwarnings("error::sktime_lm.exceptions.LongMemoryWarning")

EXAMPLES = Path(__file__).parents[1] / "examples"


def test_quickstart_runs_from_any_folder(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "argv", ["quickstart.py", "--plot", "fans.png"])
    runpy.run_path(str(EXAMPLES / "quickstart.py"))
    plt.close("all")
    printed = capsys.readouterr().out
    for date in ("2018-12", "2019-11", "2019-01-02", "2019-01-15"):
        assert re.search(rf"^{date}( +-?\d+\.\d+){{3,4}}$", printed, re.MULTILINE)
    assert plt.imread("fans.png").std() > 0


def test_the_wild_bootstrap_is_short_and_uses_public_names_only():
    source = (EXAMPLES / "wild_bootstrap.py").read_text()
    assert len(source.splitlines()) <= 30
    assert not re.search(r"\b_\w", source)


@pytest.mark.parametrize("name", sktime_lm.__all__)
def test_the_wild_bootstrap_works_with_every_forecaster(name):
    y = Process(d=0.2, omega=0.1, d_vol=0.4, beta=0.2).simulate(400, random_state=1).y
    wild, percentile = (
        getattr(sktime_lm, name)(bootstrap=strategy(n_boot=199), random_state=0).fit(y)
        for strategy in (WildBootstrap, PercentileBootstrap)
    )
    assert not np.allclose(wild.sample_paths([1, 5]), percentile.sample_paths([1, 5]))
    lengths = [np.diff(one.predict_interval([1, 5], coverage=0.8)) for one in (wild, percentile)]
    assert lengths[0] == pytest.approx(lengths[1], rel=0.2)
