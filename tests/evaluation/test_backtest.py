import numpy as np
import pandas as pd
import pytest
from sktime.forecasting.base import ForecastingHorizon
from sktime.forecasting.ets import AutoETS
from sktime.forecasting.model_evaluation import evaluate
from sktime.forecasting.naive import NaiveForecaster
from sktime.forecasting.trend import TrendForecaster
from sktime.split import ExpandingWindowSplitter

from sktime_lm import ARFIMA, FactorVolatility
from sktime_lm.bootstrap import ConditionalBootstrap
from sktime_lm.datasets import load_nile, load_vix
from sktime_lm.evaluation import IntervalScore, backtest, coverage_by_horizon
from sktime_lm.exceptions import DataError, LongMemoryWarning, ParameterError

pytestmark = pytest.mark.filterwarnings("error::sktime_lm.exceptions.LongMemoryWarning")

MODEL = ARFIMA(differences=0, bootstrap=ConditionalBootstrap(n_boot=99), random_state=0)
NILE, VIX = load_nile(), load_vix().iloc[-80:]
NUMBERS = ["forecast", "lower", "upper"]


@pytest.mark.parametrize("rolling", [False, True])
def test_rows_are_what_a_fit_at_that_cutoff_gives(rolling):
    results = backtest(
        MODEL, NILE, initial_window=90, fh=[3, 1], coverage=[0.9, 0.5], step=3, rolling=rolling
    )
    assert results["cutoff"].astype(str).unique().tolist() == ["1960", "1963", "1966"]
    assert len(results) == 12
    for row in results.itertuples():
        past = NILE.loc[: row.cutoff]
        model = MODEL.clone().fit(past.iloc[-90:] if rolling else past)
        ends = model.predict_interval([row.horizon], coverage=row.nominal)
        assert (row.time, row.actual) == (ends.index[0], NILE[ends.index[0]])
        assert [row.lower, row.upper] == pytest.approx(ends.iloc[0].tolist())
        assert row.forecast == pytest.approx(model.predict([row.horizon]).iloc[0])
    assert not MODEL.is_fitted


def test_between_refits_the_estimates_stay_and_the_data_move():
    results = backtest(MODEL, NILE, initial_window=90, step=2, refit_every=5)
    assert results["refitted"].tolist() == [True, False, False, True, False]
    model = MODEL.clone().fit(NILE.iloc[:90]).update(NILE.iloc[90:94], update_params=False)
    assert results["forecast"][2] == pytest.approx(model.predict([1]).iloc[0])


@pytest.mark.parametrize("forecaster", [MODEL, NaiveForecaster()], ids=["ARFIMA", "naive"])
def test_no_forecast_sees_its_future(forecaster):
    changed = NILE.copy()
    changed.iloc[95:] *= 3
    a, b = (backtest(forecaster, y, initial_window=90, refit_every=3) for y in (NILE, changed))
    early = a["cutoff"] < NILE.index[95]
    pd.testing.assert_frame_equal(a.loc[early, NUMBERS], b.loc[early, NUMBERS])
    assert (a.loc[~early, "forecast"] != b.loc[~early, "forecast"]).all()


@pytest.mark.parametrize("forecaster", [MODEL, NaiveForecaster()], ids=["ARFIMA", "naive"])
@pytest.mark.parametrize(
    "index",
    [VIX.index, pd.DatetimeIndex(VIX.index, freq=None), VIX.index.to_period("D"), range(0, 400, 5)],
    ids=["declared", "no freq", "periods", "fives"],
)
def test_a_step_is_an_observation_whatever_the_labels(forecaster, index):
    y, settings = VIX.set_axis(index), {"initial_window": 70, "fh": 2, "refit_every": None}
    results, counted = (backtest(forecaster, one, **settings) for one in (y, y.to_numpy()))
    pd.testing.assert_frame_equal(results[NUMBERS], counted[NUMBERS])
    assert results["time"].tolist() == y.index[counted["time"]].tolist()
    assert results["actual"].tolist() == y.loc[results["time"]].tolist()


def test_a_forecaster_that_ignores_updates_is_refitted():
    assert AutoETS().get_tag("capability:update")
    with pytest.warns(LongMemoryWarning, match="fitted again at every cutoff"):
        results = backtest(AutoETS(), NILE, initial_window=96, refit_every=None)
    pd.testing.assert_frame_equal(results, backtest(AutoETS(), NILE, initial_window=96))


def test_a_seasonal_forecaster_is_not_mistaken_for_one():
    results = backtest(NaiveForecaster(sp=4), NILE, initial_window=90, refit_every=None)
    assert results["refitted"].sum() == 1
    assert results["forecast"].tolist() == NILE.iloc[86:96].tolist()


def test_regressors_line_up_with_their_times():
    rng = np.random.default_rng(0)
    X = pd.DataFrame({"x": 100 * rng.normal(size=80)}, pd.DatetimeIndex(VIX.index, freq=None))
    y = 2 * X["x"] + rng.normal(size=80)
    results = backtest(MODEL, y, X.iloc[::-1], initial_window=70, fh=[1, 3], refit_every=4)
    assert (results["forecast"] - results["actual"]).abs().max() < 5


def test_unobserved_times_are_not_scored():
    y = NILE.mask(NILE.index == "1965")
    results = backtest(MODEL, y, initial_window=90, refit_every=None)
    assert results["time"].tolist() == y.iloc[90:].dropna().index.tolist()
    assert (results[["covered", "below", "above"]].sum(axis=1) == 1).all()


def test_the_score_agrees_with_sktimes_evaluate():
    cv = ExpandingWindowSplitter(ForecastingHorizon([1]), initial_window=94)
    theirs = evaluate(MODEL, cv, NILE, scoring=IntervalScore(coverage=0.5), error_score="raise")
    ours = coverage_by_horizon(backtest(MODEL, NILE, initial_window=94, coverage=0.5))
    assert ours["interval_score"][0] == pytest.approx(theirs.filter(like="test_").mean().item())


@pytest.mark.parametrize(
    ("change", "error", "message"),
    [
        ({"forecaster": TrendForecaster()}, ParameterError, "ConformalIntervals"),
        ({"initial_window": 100}, DataError, "nothing to score"),
        ({"fh": [0]}, ParameterError, "fh"),
        ({"fh": []}, ParameterError, "at least one"),
        ({"coverage": 95}, ParameterError, "coverage"),
        ({"refit_every": 0}, ParameterError, "refit_every"),
        ({"refit_every": None, "rolling": True}, ParameterError, "set refit_every"),
        ({"y": NILE.iloc[::-1]}, DataError, "Sort"),
        ({"y": NILE.astype(str)}, DataError, "numbers"),
        ({"y": pd.concat([NILE, NILE], axis=1)}, DataError, "two columns of one name"),
        ({"X": NILE.iloc[:95].to_frame()}, DataError, "every time label"),
    ],
)
def test_bad_input(change, error, message):
    with pytest.raises(error, match=message):
        backtest(**{"forecaster": MODEL, "y": NILE, "initial_window": 90, **change})


def test_each_series_of_a_frame_or_a_panel_is_replayed_as_it_would_be_alone():
    each = {"late": NILE[3:] / 2, "early": NILE}
    settings = {"initial_window": 93, "fh": 2, "coverage": [0.5, 0.9], "refit_every": None}
    X = pd.DataFrame({"x": np.cos(np.arange(100))}, NILE.index)
    for y, regressors in (
        (pd.DataFrame(each), X),
        (pd.concat(each).to_frame(), pd.concat(dict.fromkeys(each, X))),
    ):
        results = backtest(MODEL, y, regressors, **settings)
        table = coverage_by_horizon(results).set_index("series")
        for name, series in each.items():
            alone = backtest(MODEL, series, X, **settings)
            own = results[results["series"] == name].drop(columns="series")
            pd.testing.assert_frame_equal(own.reset_index(drop=True), alone)
            np.testing.assert_array_equal(table.loc[name], coverage_by_horizon(alone))
    with pytest.raises(DataError, match=r"nothing to score.* In the series late"):
        backtest(MODEL, pd.DataFrame(each), initial_window=98)


def test_a_multivariate_forecaster_gets_all_the_series_at_once():
    y = pd.DataFrame({"z": VIX.diff(), "a": VIX.diff() + np.cos(np.arange(80))})[1:]
    model = FactorVolatility(variances=("garch",), bootstrap=MODEL.bootstrap, random_state=0)
    fitted = model.clone().fit(y[:77].reset_index(drop=True))
    ends = fitted.predict_interval([1, 2], coverage=[0.5, 0.9])
    for data in (y, y.T.stack().to_frame()):
        results = backtest(model, data, initial_window=77, fh=2, coverage=[0.5, 0.9])
        for name, rows in results.groupby("series"):
            assert rows["actual"].tolist() == y[name][-2:].repeat(2).tolist()
            np.testing.assert_allclose(rows["forecast"][::2], fitted.predict([1, 2])[name])
            np.testing.assert_allclose(
                rows[["lower", "upper"]], np.reshape(ends[name].to_numpy(), (4, 2))
            )
