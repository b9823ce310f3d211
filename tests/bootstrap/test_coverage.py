"""A seeded slice of the coverage benchmark: the values of intervals, in both tails."""

import numpy as np
import pytest

from benchmarks.designs import published, published_designs
from sktime_lm.evaluation import coverage_study

DESIGNS = {design.name: design for design in published_designs()}
pytestmark = pytest.mark.filterwarnings("ignore::sktime_lm.exceptions.LongMemoryWarning")


def study(name, method, n_series):
    design = DESIGNS[name]
    table = coverage_study(
        design.using(method), design.process, design.n, design.steps,
        target=design.targets, n_series=n_series, random_state=0,
    )  # fmt: skip
    return 100 * table.set_index("horizon").drop(columns="target")


def assert_as_published(name, method, n_series, measures=("coverage",)):
    ours = study(name, method, n_series)
    cells = published().query("design == @name and method == @method").set_index("h")
    for measure in measures:
        gap = (ours[measure] - cells[measure]).abs().dropna()
        room = np.maximum(3 * ours[f"{measure}_se"], 1)[gap.index]
        assert len(gap) > 1
        assert (gap <= room).all(), (measure, ours[measure], cells[measure])
    return ours


@pytest.mark.parametrize("method", ["asymptotic/FT", "BPE/FT"])
def test_franco_table_3(method):
    assert_as_published("franco 3 exponential n=100", method, 150, ("coverage", "below", "above"))


def test_franco_table_3_percentile_at_one_step():
    ours = study("franco 3 exponential n=100", "PBAP/FT", 150).loc[1]
    for measure, value in {"coverage": 96.12, "below": 1.09, "above": 2.78}.items():
        assert abs(ours[measure] - value) <= max(3 * ours[f"{measure}_se"], 1)


def test_sieve():
    assert_as_published("sieve 2 d=0.2 normal n=300", "sieve", 60)


def test_refitting_restores_the_coverage_of_volatility():
    name = "ekanayake I-7 normal n=500"
    assert study(name, "PRR", 100).loc[2, "coverage"] == pytest.approx(95, abs=2.5)
    conditional = study(name, "CB", 200)
    assert conditional.loc[2, "coverage"] == pytest.approx(55, abs=7)
    assert conditional.loc[1, "length"] == 0


@pytest.mark.parametrize(
    ("name", "n_series", "limit"),
    [
        ("franco 2 normal n=100", 150, 0.5),
        ("sieve 1 d=0.4 exponential n=100", 150, 0.5),
        ("ekanayake III-1 normal n=500", 30, 0.5),
        ("ekanayake IV-8 normal n=500", 100, 1.0),
    ],
)
def test_default_covers_as_it_claims(name, n_series, limit):
    ours = study(name, "default", n_series)
    assert (ours["coverage"] - 95).abs().mean() <= limit + ours["coverage_se"].mean()
    for tail in ("below", "above"):
        assert (ours[tail] - 2 * ours[f"{tail}_se"]).max() <= 4


def test_default_covers_more_than_percentile_in_a_short_series():
    default, percentile = (
        study("franco 2 normal n=100", m, 100) for m in ("default", "percentile")
    )
    assert ((default["coverage"] - 95).abs() < (percentile["coverage"] - 95).abs()).all()
    assert default["interval_score"].sum() < 1.02 * percentile["interval_score"].sum()
