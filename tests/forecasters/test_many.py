"""Panels, hierarchies and frames of several columns."""

import gc
import pickle
import sys
import threading
import tracemalloc

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal
from sktime.forecasting.model_evaluation import evaluate
from sktime.performance_metrics.forecasting.probabilistic import CRPS, LogLoss, PinballLoss
from sktime.split import ExpandingWindowSplitter

from sktime_lm import AutoARFIMA, _progress
from sktime_lm._sampling.replicates import Replicator
from sktime_lm.bootstrap import AsymptoticIntervals, ConditionalBootstrap, PercentileBootstrap
from sktime_lm.exceptions import DataError
from tests.bootstrap.test_replicates import Terminal
from tests.forecasters.cases import STRATEGIES, prices, quick, same, series, walk

pytestmark = pytest.mark.filterwarnings(
    "error::sktime_lm.exceptions.CalendarWarning",
    "ignore:indexing past lexsort depth",  # the labels are unsorted on purpose
)

FH = [1, 3]
DAYS = pd.bdate_range("2020", periods=100, name="day")
EACH = {name: 10 * i + series(seed=i, index=DAYS) for i, name in enumerate("badc")}
LAYOUTS = {
    "columns": pd.DataFrame(EACH),
    "panel": pd.concat(EACH, names=["shop"]).to_frame(),
    "hierarchy": pd.concat(
        {(i // 2, name): y for i, (name, y) in enumerate(EACH.items())}, names=["town", "shop"]
    ).to_frame(),
}
PANEL = LAYOUTS["panel"]
every_layout = pytest.mark.parametrize("layout", LAYOUTS)


def part(result, name):
    """One series' share of a result, whatever the layout."""
    return result.xs(name, level="shop") if result.index.nlevels > 1 else result[[name]]


def during(data, first, last):
    return data[data.index.get_level_values("day").isin(DAYS[first:last])]


@every_layout
def test_each_series_gets_its_own_forecasts(layout):
    y = LAYOUTS[layout]
    model = quick().fit(during(y, 0, 90)).update(during(y, 80, 97), update_params=False)
    alone = quick().fit(EACH["d"][:90]).update(EACH["d"][:97], update_params=False)
    for method in (
        "predict",
        "predict_interval",
        "predict_quantiles",
        "predict_var",
        "predict_volatility",
        "predict_volatility_interval",
    ):
        result, expected = getattr(model, method)(FH), getattr(alone, method)(FH)
        assert result.index.names == y.index.names
        assert part(result, "d").index.get_level_values("day").equals(DAYS[[97, 99]])
        same(np.ravel(part(result, "d")), np.ravel(expected))
    same(part(model.predict_var(FH, cov=True), "d"), alone.predict_var(FH, cov=True))
    same(np.sort(part(model.sample_paths(FH), "d")), np.sort(alone.sample_paths(FH)))
    same(part(model.predict_proba(FH).var(), "d"), alone.predict_var(FH))
    same(np.ravel(part(model.predict_residuals(), "d")), alone.predict_residuals())
    later = during(y, 97, 100)
    assert_frame_equal(
        model.predict_residuals(later), later - model.predict([1, 2, 3]), check_freq=False
    )
    assert model.cutoff[0] == DAYS[96]
    assert_frame_equal(pickle.loads(pickle.dumps(model)).sample_paths(FH), model.sample_paths(FH))


def test_several_columns_in_a_panel():
    y = PANEL.assign(z=-PANEL["y"])
    model = quick().set_params(bootstrap=AsymptoticIntervals()).fit(y)
    law = model.predict_proba(FH)
    same(law.mean(), model.predict(FH))
    same(law.mean()["z"], -law.mean()["y"])
    same(law.var(), model.predict_var(FH))
    assert model.param_table().loc[("a", "mean"), ("z", "estimate")] == pytest.approx(-13, abs=0.5)
    with pytest.raises(DataError, match="param_table"):
        model.summary()


def test_without_joint_even_twins_are_drawn_independently():
    twins = pd.DataFrame({"a": EACH["a"], "b": EACH["a"]})
    paths = (
        quick().set_params(bootstrap=ConditionalBootstrap(joint=False)).fit(twins).sample_paths([1])
    )
    assert abs(np.corrcoef(paths["a"], paths["b"])[0, 1]) < 0.1


def test_series_are_matched_by_label():
    noise = np.random.default_rng(0).standard_normal(len(PANEL))
    X = pd.DataFrame({"x": noise}, PANEL.index)
    y = PANEL.add(50 * X["x"], axis=0)
    model = quick(d=0).fit(during(y, 0, 90), during(X, 0, 90).sort_index())
    model.update(during(y, 90, 97).sort_index(), X, update_params=False)
    assert (model.predict([1, 2, 3], X.sort_index()) - during(y, 97, 100)).abs().max().max() < 6

    wide = LAYOUTS["columns"]
    model = walk().fit(wide[:90]).update(wide[90:][sorted(wide)], update_params=False)
    same(model.predict([1]), wide[-1:])


def test_some_instances_can_be_updated_alone():
    model = walk().fit(during(PANEL, 0, 90)).update(PANEL.loc[["a"]], update_params=False)
    forecast = model.predict([1])["y"]
    same(forecast, [y.iloc[99 if name == "a" else 89] for name, y in EACH.items()])
    assert forecast["b"].index[0] == DAYS[90]
    assert model.cutoff[0] == DAYS[99]


@pytest.mark.parametrize("shape", [(100, 4), (4, 1, 100)])
def test_arrays_of_several_series_follow_the_data_held(shape):
    wide = LAYOUTS["columns"].to_numpy()
    old, new = (one if len(shape) == 2 else one.T[:, None] for one in (wide[:90], wide[90:]))
    forecast = walk().fit(old).update(new, update_params=False).predict([1])
    assert forecast.ndim == len(shape)
    same(forecast.ravel(), wide[-1])


@pytest.mark.parametrize(
    ("bad", "cause"),
    [
        (PANEL.mask(PANEL > 32, np.inf), "(?s)infinite.*In the series c"),
        (PANEL.rename({"c": "e"})[:-98], "(?s)too short.*In the series e"),
        (EACH["a"], "no instance level"),
        (PANEL.assign(z=0.0, w=0.0)[["z", "w"]], "columns"),
    ],
)
def test_one_bad_series_leaves_all_as_they_were(bad, cause):
    model = walk().fit(during(PANEL, 0, 90))
    before = model.predict_interval(FH)
    with pytest.raises(DataError, match=cause):
        model.update(bad)
    assert_frame_equal(model.predict_interval(FH), before)


@pytest.mark.parametrize("backend", [None, "threading"])
@pytest.mark.parametrize(
    ("layout", "bad"),
    [("columns", ["a", "c"]), ("panel", ["a", "c"]), ("hierarchy", [(0, "a"), (1, "c")])],
)
def test_a_failed_fit_names_every_bad_series(layout, bad, backend):
    y = LAYOUTS[layout].copy()
    for label, kept in zip(bad, (0, 2), strict=True):
        cells = (slice(None), label) if layout == "columns" else (label, "y")
        y.loc[cells] = np.where(np.arange(100) < kept, np.arange(100), np.nan)
    model = walk().set_config(**{"backend:parallel": backend, "backend:parallel:params": {}})
    message = r"(?s)2 of 4 series.*no observed value.*\ba\b.*too short.*\bc\b.*drop list"
    with pytest.raises(DataError, match=message) as caught:
        model.fit(y)
    error = pickle.loads(pickle.dumps(caught.value))
    assert list(error.failed) == bad
    assert "too short" in str(error.failed[bad[1]])
    assert model.fit(y.drop(bad, axis=int(layout == "columns"))).forecasters_.size == 2


def test_a_message_about_very_many_series_stays_short():
    y = pd.DataFrame(np.nan, range(20), range(60))
    y[0], y[1] = np.arange(20.0) ** 2, np.inf
    with pytest.raises(DataError, match=r"(?s)59 of 60.*infinite.*51 and 8 more") as caught:
        walk().fit(y)
    assert list(caught.value.failed) == list(range(1, 60))


@pytest.mark.parametrize("backend", [None, "threading"])
@pytest.mark.parametrize("progress", [True, False])
def test_a_panel_shows_one_bar(monkeypatch, backend, progress):
    monkeypatch.setattr(sys, "stderr", Terminal())
    monkeypatch.setattr(_progress, "PATIENCE", 0)
    model = quick().set_params(bootstrap__progress=progress)
    model.set_config(**{"backend:parallel": backend, "backend:parallel:params": {"n_jobs": 2}})
    model.fit(PANEL).predict_interval(FH)
    shown = sys.stderr.getvalue()
    assert ("Series" in shown and "/4" in shown) == progress
    assert "itting" not in shown
    quick().fit(EACH["a"]).predict_interval(FH)
    assert "Refitting" in sys.stderr.getvalue()


@pytest.mark.parametrize("strategy", STRATEGIES)
def test_every_strategy_can_hide_its_bars(monkeypatch, strategy):
    monkeypatch.setattr(_progress, "PATIENCE", 0)
    for progress in (True, False):
        monkeypatch.setattr(sys, "stderr", Terminal())
        model = quick().set_params(bootstrap=strategy(n_boot=39, progress=progress))
        model.fit(PANEL).predict_interval(FH)
        assert bool(sys.stderr.getvalue()) == progress


def test_a_monthly_series_holds_under_300_kilobytes():
    season = 3 * (np.arange(84) % 12 == 0)
    y = pd.DataFrame(100 + np.random.default_rng(0).normal(size=(84, 4)) + season[:, None])
    model = AutoARFIMA(sp=12, random_state=0)
    model.clone().fit(y).predict_interval(range(1, 13))  # loads the kernels
    tracemalloc.start()
    try:
        model.fit(y).predict_interval(range(1, 13))
        gc.collect()
        held = tracemalloc.get_traced_memory()[0]
    finally:
        tracemalloc.stop()
    assert held / 4 < 300_000


def test_update_predict_on_a_panel_of_trading_days():
    y = pd.concat({"a": prices(), "b": 2 * prices()}).to_frame()
    late = y.index.get_level_values(1) >= "2018-12-19"
    forecasts = walk().fit(y[~late]).update_predict(y[late], update_params=False)
    expected = y[late].groupby(level=0).shift().dropna()
    assert forecasts.index.equals(expected.index)
    same(forecasts.max(axis=1), expected["Adj Close"])  # a column for each cutoff


@pytest.mark.parametrize(
    ("model", "strategy", "metric"),
    [
        (quick(), "refit", CRPS()),
        (quick(), "update", LogLoss()),
        (quick(), "no-update_params", PinballLoss()),
        (walk(), "no-update_params", CRPS()),
    ],
)
def test_a_panel_scores_the_mean_of_its_series(model, strategy, metric):
    cv = ExpandingWindowSplitter(FH, initial_window=90, step_length=5)

    def scores(y):
        found = evaluate(model, cv, y, strategy=strategy, scoring=metric, error_score="raise")
        return found[f"test_{metric.name}"]

    y = pd.concat({name: EACH[name].reset_index(drop=True) for name in "ab"})
    same(scores(y.to_frame()), (scores(y["a"]) + scores(y["b"])) / 2)


class CountingThreads(PercentileBootstrap):
    """Reports, as its volatility, how many threads ran its jobs."""

    def draw(self, model):
        meeting = threading.Barrier(2)

        def job(_):
            if threading.current_thread() is not caller:
                meeting.wait(30)
            return threading.get_ident()

        caller, paths = threading.current_thread(), super().draw(model)
        used = set(_progress.on_threads(job, range(2), self.n_jobs))
        return paths._replace(volatility=np.full_like(paths.volatility, len(used)))


# Its volatility is a count of threads, which the checks of plausibility rightly question.
counts_threads = pytest.mark.filterwarnings("ignore:The volatility forecast")


def check_backend(monkeypatch, backend, params):
    y, serial = LAYOUTS["hierarchy"], quick().set_params(bootstrap=CountingThreads(39, n_jobs=2))
    spread = serial.clone().set_config(
        **{"backend:parallel": backend, "backend:parallel:params": params}
    )
    for model in (serial, spread):
        model.fit(during(y, 0, 90)).update(during(y, 90, 95))
    assert_frame_equal(spread.predict_interval(FH), serial.predict_interval(FH), check_exact=True)
    same(serial.predict_volatility_interval([5]), 2)
    same(spread.predict_volatility_interval([5]), 1)
    assert_frame_equal(spread.predict_proba(FH).var(), serial.predict_proba(FH).var())
    assert_frame_equal(spread.sample_paths(FH), serial.sample_paths(FH), check_exact=True)
    twins = pd.DataFrame({"a": EACH["a"], "b": -EACH["a"]})
    paths = spread.clone().set_params(random_state=None).fit(twins).sample_paths([1])
    assert np.corrcoef(paths["a"], paths["b"])[0, 1] < -0.6

    monkeypatch.delattr(Replicator, "refit_all")  # the workers' refits must have come back
    spread.set_config(**{"backend:parallel": None})
    for model in (serial, spread):
        model.update(y, update_params=False)
    assert_frame_equal(spread.predict_interval(FH), serial.predict_interval(FH), check_exact=True)


@counts_threads
@pytest.mark.parametrize("backend", ["threading", "loky"])
def test_joblib_workers_give_the_serial_result_on_one_thread_each(backend, monkeypatch):
    check_backend(monkeypatch, backend, {"n_jobs": 2})


@counts_threads
@pytest.mark.slow
def test_a_dask_cluster_gives_the_serial_result_on_one_thread_each(monkeypatch, tmp_path):
    distributed = pytest.importorskip("distributed")
    cluster = distributed.LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        processes=True,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        local_directory=str(tmp_path),
    )
    with cluster, distributed.Client(cluster) as client:
        check_backend(monkeypatch, "dask", {})
        assert sum(client.run(lambda dask_worker: dask_worker.state.executed_count).values()) >= 20
