import numpy as np
import pandas as pd
import pytest

import sktime_lm
from benchmarks.irregular import sweep
from benchmarks.irregular.sweep_series import catalogue, windows


@pytest.fixture(scope="module")
def series():
    return catalogue(half=0)[0]


def test_a_slice_of_real_windows_gives_sane_numbers(series):
    rows = sweep.judged(pd.DataFrame([sweep.measure(j, series) for j in sweep.quick_slice(series)]))
    assert len(rows) == 40
    assert not rows["failed"].any(), rows[rows["failed"]].to_string()
    too_large = (rows[list(sweep.LIMITS)] > pd.Series(sweep.LIMITS)).any(axis=1)
    assert not too_large.any(), rows[too_large].to_string()
    assert rows.loc[rows["absurd"], "warned"].all()  # a contradiction is never silent
    assert rows.loc[~rows["absurd"], "warned"].sum() <= 2


def test_every_forecaster_is_swept():
    of_one_series = set(sktime_lm.__all__) - {"FactorVolatility"}  # whose parts are AutoVolatility
    assert {name.split("(")[0] for name in sweep.FORECASTERS} == of_one_series


def test_absent_files_are_named_and_the_rest_is_swept(monkeypatch, tmp_path):
    monkeypatch.setenv("SKTIME_LM_DATA", str(tmp_path))
    found, absent = catalogue()
    assert "nile_min.csv in SKTIME_LM_DATA" in absent
    assert found["arch wti DCOILWTICO returns"][1].min() == pytest.approx(-40.64, abs=0.01)


def test_windows_end_on_and_after_the_largest_shocks():
    y = pd.Series(np.random.default_rng(0).normal(size=3000))
    y[[1200, 2500]] = -30, 20
    ends = [(stop - 1, how) for (_, stop), how in windows("y", "returns", y, 6).items()]
    assert [at for at, how in ends if how == "on a shock"] == [1200, 2500]
    assert [at for at, how in ends if how == "after a shock"] == [1201, 2502]


@pytest.mark.parametrize(
    ("numbers", "absurd"),
    [
        ((6.9, -19.9, 20.9, 19.9), False),
        ((7.1, 0, 8, 1), True),
        ((0, -20.1, 1, 1), True),
        ((0, 0, 1, 20.1), True),
        ((0, 1.1, 2, 1), True),
    ],
)
def test_the_rule_draws_its_lines_where_it_says(numbers, absurd):
    # Two values from 0 to 1, so the yardstick is 2 at the second step.
    found = sweep.distances(np.array([0.0, 1.0]), *(np.array([0.5, x]) for x in numbers))
    rows = pd.DataFrame([found | {"error": "", "warnings": ""}])
    assert sweep.judged(rows)["absurd"].item() == absurd


@pytest.mark.parametrize(
    ("volatility", "reach", "volatility_ends", "broken"),
    [
        (1.0, 2.0, (0.8, 1.2), []),
        (0.019, 0.04, (0.01, 0.03), ["collapse"]),
        (1.0, 5.1, (0.8, 1.2), ["wide"]),
        (1.0, 0.49, (0.8, 1.2), ["narrow"]),
        (1.0, 2.0, (0.1, 0.49), ["volatility_outside"]),
    ],
)
def test_collapse_and_contradiction_are_absurd(volatility, reach, volatility_ends, broken):
    y, ends = np.arange(40.0) % 2, np.array([-reach, reach])
    found = sweep.ratios(y, [0.0], np.array([volatility]), ends, ends, np.c_[list(volatility_ends)])
    assert [name for name, limit in sweep.RATIOS.items() if found[name] > limit] == broken


def test_the_halves_share_no_series():
    working, held_out = (catalogue(half)[0].keys() for half in (0, 1))
    assert not working & held_out
    assert working | held_out == catalogue()[0].keys()


@pytest.mark.parametrize(("forecast", "step"), [([0, 0, 0], 0), ([0, 8, 0], 2), ([6, 8, 9], 1)])
def test_the_first_absurd_step_is_found(forecast, step):
    numbers = *np.tile(np.array(forecast, float), (3, 1)), np.zeros(3)
    assert sweep.first_absurd_step(np.array([0.0, 1.0]), *numbers) == step


def test_a_stopped_sweep_resumes(series, monkeypatch, tmp_path):
    few = [job for job in sweep.quick_slice(series) if job.forecaster == "ARFIMA"][:3]
    for count in (2, 3):
        monkeypatch.setattr(sweep, "jobs", lambda _, count=count: few[:count])
        sweep.run(series, 19, tmp_path / "rows.csv")
    assert pd.read_csv(tmp_path / "rows.csv")["stop"].tolist() == [job.stop for job in few]
