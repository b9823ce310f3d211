"""A seeded slice of the coverage benchmark: the values of intervals, in both tails."""

import numpy as np
import pytest

from benchmarks.intervals import ablation
from benchmarks.intervals.designs import published, published_designs
from benchmarks.intervals.redrawn_pbap import one_step
from sktime_lm.evaluation import coverage_study
from tests import plain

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
    name = "franco 3 exponential n=100"
    ours, redrawn = study(name, "PBAP/FT", 150).loc[1], one_step(DESIGNS[name])
    cells = {"coverage": (96.12, 95), "below": (1.09, 2.5), "above": (2.78, 2.5)}
    for measure, (value, nominal) in cells.items():
        close = abs(ours[measure] - value) <= max(3 * ours[f"{measure}_se"], 1)
        assert close or abs(ours[measure] - nominal) < abs(value - nominal)
        # The published intervals are longer than ours; the study redrawn_pbap says why.
        assert abs(100 * redrawn[measure] - value) <= max(300 * redrawn[f"{measure}_se"], 1)
    assert redrawn["length"] == pytest.approx(4.56, rel=0.05)


def test_sieve_at_one_step():
    ours = study("sieve 2 d=0.2 normal n=300", "sieve", 60).loc[1]
    assert abs(ours["coverage"] - 94.6) <= max(3 * ours["coverage_se"], 1)


def test_sieve_covers_as_the_papers_algorithm_does_where_its_table_says_otherwise():
    design, rng, covered = DESIGNS["sieve 4 d=0.4 normal n=100"], np.random.default_rng(0), []
    for seed in range(40):
        truth = design.process.simulate(100, 10, 1000, seed)
        model = design.using("sieve").set_params(random_state=seed).fit(truth.y)
        draws = model.sample_paths([10]).iloc[0], plain.sieve(truth.y.to_numpy(), 10, 199, rng)
        ends = [np.quantile(one, [0.025, 0.975], method="inverted_cdf") for one in draws]
        covered.append([truth.futures.iloc[-1].between(*pair).mean() for pair in ends])
    ours, theirs = np.mean(covered, axis=0)
    assert ours == pytest.approx(theirs, abs=0.025)
    assert theirs < 0.89  # the table has 0.936


@pytest.mark.slow
def test_refitting_restores_the_coverage_of_volatility():
    name = "ekanayake I-7 normal n=500"
    assert_as_published(name, "PRR", 200)
    longer = study("ekanayake I-7 normal n=1500", "PRR", 100)
    assert longer.loc[2, "coverage"] == pytest.approx(95, abs=2.5)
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
@pytest.mark.slow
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


@pytest.mark.parametrize(
    ("design", "without", "n_series", "cells"),
    [
        ("d=0.42, n=50", "without tails", 100, [1, 10, 20]),
        ("AR 0.9, skewed t, n=60", "without bias", 150, [10, 20]),
        ("d=0.25, MA -0.4, exponential, n=150", "without double counting", 100, [1, 10]),
    ],
)
@pytest.mark.slow
def test_each_correction_brings_coverage_nearer(design, without, n_series, cells):
    def miss(strategy):
        table = ablation.study(design, strategy, n_series, [0.95]).set_index("horizon")
        return abs(100 * table.loc[cells, "coverage"].mean() - 95)

    assert miss("default") < miss(without) - 0.6
