import pytest

from benchmarks.accuracy import leaderboard
from benchmarks.common.series import Absent
from benchmarks.common.tasks import cases, published, score, tasks


@pytest.fixture(autouse=True)
def _needs_the_data():
    try:
        tasks()
    except Absent as what:
        pytest.skip(f"needs {what}")


@pytest.mark.parametrize(
    "task",
    ["m3_yearly", "cif_2016", "saugeen_monthly", "m4_hourly", "air_quality_daily", "jena_daily"],
)
def test_the_scorer_gives_the_published_seasonal_naive(task):
    leaderboard.check_the_scorer(task)


def test_every_forecast_of_every_task_is_stored():
    assert set(published()["task"]) == set(tasks().index)
    for name, task in tasks().iterrows():
        count = len(leaderboard.stored(name))
        # Only a window without any value is left out.
        assert count == (len(list(cases(name))) if task.blanks > 0 else task.series * task.windows)


def test_the_stored_scores_are_this_codes():
    stored = leaderboard.stored("saugeen_monthly")
    found = [score(case, leaderboard.forecast(case))["loss"] for case in cases("saugeen_monthly")]
    assert sum(found) == pytest.approx(stored["loss"].sum(), rel=0.02)
