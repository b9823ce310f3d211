"""An update of a pipeline is matched by label, reaches every step, and is whole or nothing."""

import warnings

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from sktime.forecasting.compose import TransformedTargetForecaster
from sktime.forecasting.naive import NaiveForecaster
from sktime.forecasting.stream import DontUpdate
from sktime.transformations.boxcox import BoxCoxTransformer, LogTransformer
from sktime.transformations.compose import OptionalPassthrough
from sktime.transformations.difference import Differencer
from sktime.transformations.lag import Lag

from sktime_lm.compose import PathPipeline
from sktime_lm.evaluation import backtest
from sktime_lm.exceptions import DataError, DataWarning, LongMemoryWarning
from sktime_lm.transformations import FractionalDifferencer
from tests.compose.cases import MONTHS, drawing, months, noise, panel, wander, white
from tests.forecasters.cases import same

pytestmark = pytest.mark.filterwarnings("error::sktime_lm.exceptions.LongMemoryWarning")

Y, X = wander(), noise(5).to_frame("x")
DIFFERENCERS = {
    "sktime's": Differencer(),
    "forgetful": Differencer(memory="latest"),
    "dropping": Differencer(na_handling="drop_na"),
    "wrapped": OptionalPassthrough(Differencer()),
    "ours": FractionalDifferencer(1),
}


@pytest.mark.parametrize("update_params", [False, True])
@pytest.mark.parametrize("name", DIFFERENCERS)
def test_a_random_walk_goes_on_from_the_last_update(name, update_params):
    pipeline = (DIFFERENCERS[name] * white()).fit(Y[:60])
    for end in (61, 62, 80):
        pipeline.update(Y[pipeline.cutoff[0] + 1 : MONTHS[end - 1]], update_params=update_params)
        same(pipeline.predict([1, 2]), [Y.iloc[end - 1]] * 2)
    sd = Y[: 80 if update_params else 60].diff().pow(2).mean() ** 0.5
    same(pipeline.forecaster_.get_fitted_params()["sigma2"] ** 0.5, sd, 0.02)


@pytest.mark.parametrize("count", [8, 9, 12, 60])
def test_a_history_is_noticed_in_short_or_constant_data(count):
    for start in (Y[:count], 0 * Y[:count] + 50):
        with warnings.catch_warnings(action="ignore"):  # of the zeros, and of the jump after them
            pipeline = (Differencer() * white()).fit(start).update(Y[count:])
        same(pipeline.predict([1]), Y.iloc[-1])


def test_a_filter_that_does_nothing_still_moves_on():
    pipeline = (FractionalDifferencer(0) * drawing(d=1, with_mean=False)).fit(Y[:60])
    same(pipeline.update(Y[60:], update_params=False).predict([1]), Y.iloc[-1])


@settings(max_examples=10)
@given(st.lists(st.tuples(st.integers(-20, 0), st.integers(1, 8), st.booleans()), max_size=3))
def test_any_run_of_updates_leaves_the_forecaster_with_the_differences_of_all_the_data(moves):
    y, end = Y.copy(), 60
    pipeline = (LogTransformer() * Differencer([1, 12], "keep_na") * white()).fit(y[:end])
    for back, length, revise in moves:
        rows = slice(end + back, end + back + length)
        y.iloc[rows] += revise or (rows.stop <= end)
        end = max(end, rows.stop)
        pipeline.update(y[rows], update_params=False)
    logs = np.log(y[:end])
    same(pipeline.forecaster_.predict_residuals()["y"][13:], logs.diff().diff(12)[13:])
    same(np.log(pipeline.predict([1])), logs.iloc[-1] + logs.iloc[-12] - logs.iloc[-13])


def test_a_revision_revises_all_that_depends_on_it():
    model = drawing(d=0, p=1, differences=0)
    revised = Y.mask(Y.index == MONTHS[-2], Y + 5)
    one, both = (
        (FractionalDifferencer(0.4) * model).fit(Y).update(part, update_params=False)
        for part in (revised[-2:-1], revised[-2:])
    )
    filtered = FractionalDifferencer(0.4).fit(Y).transform(revised)
    alone = model.fit(FractionalDifferencer(0.4).fit_transform(Y)).update(filtered, None, False)
    same(one.forecaster_.predict([1])["y"], alone.predict([1]))
    same(one.predict_interval([1, 2]), both.predict_interval([1, 2]))
    assert one.cutoff[0] == MONTHS[-1]


@pytest.mark.parametrize(
    "step", [FractionalDifferencer(1), Differencer()], ids=["ours", "sktime's"]
)
def test_columns_and_series_are_matched_by_label(step):
    both = {"z": Y, "a": 10 * wander(2)}
    wide, long = pd.DataFrame(both), panel(**both)
    for y, later in ((wide, wide[["a", "z"]]), (long, long.loc[["a", "z"]])):
        pipeline = (BoxCoxTransformer(bounds=(0, 2)) * step * white()).fit(months(y, slice(90)))
        pipeline.update(months(later, slice(90, None)), update_params=False)
        found = pipeline.predict([1])
        same(np.ravel(found["y"].loc[["z", "a"]] if y is long else found), wide.iloc[-1], 1e-7)


def test_one_series_of_a_panel_can_move_on_alone():
    y = panel(z=Y, a=10 * wander(2))
    pipeline = (Differencer() * white()).fit(months(y, slice(90)))
    found = pipeline.update(months(y.loc[["a"]], slice(90, 95)), update_params=False).predict([2])
    assert found["y"].to_dict() == pytest.approx(
        {("z", MONTHS[91]): Y.iloc[89], ("a", MONTHS[96]): 10 * wander(2).iloc[94]}
    )


@pytest.mark.parametrize(
    ("later", "message"),
    [
        (panel(z=Y, b=Y), "instance 'b'"),
        (Y, "level"),
        (panel(z=Y).assign(more=1.0), "columns"),
        (panel(z=Y.reset_index(drop=True)), "same kind of index"),
    ],
)
def test_data_that_do_not_match_are_refused(later, message):
    with pytest.raises(DataError, match=message):
        (LogTransformer() * white()).fit(panel(z=Y[:50], a=Y[:50])).update(later)


@pytest.mark.parametrize("wrap", [lambda one: one, DontUpdate], ids=["bare", "wrapped"])
@pytest.mark.parametrize("y", [Y, pd.DataFrame({"z": Y, "a": 2 * Y})], ids=["series", "columns"])
def test_a_refused_update_changes_nothing(y, wrap):
    steps = [FractionalDifferencer(0.4), Differencer(), wrap(drawing(d=0))]
    pipeline = PathPipeline(steps).fit(y[:80], X[:80])
    before = pipeline.predict_interval([1], X[80:])
    with pytest.raises(DataError, match="needs X"):
        pipeline.update(y[70:85] + 5)
    with pytest.raises(DataError, match="Future X is missing"):
        pipeline.update_predict_single(y[70:85] + 5, [1], X[70:85])
    pd.testing.assert_frame_equal(pipeline.predict_interval([1], X[80:]), before)
    assert pipeline.cutoff[0] == pipeline.forecaster_.cutoff[0] == MONTHS[79]


def test_estimates_are_kept_unless_a_refit_changes_the_scale():
    kept = (BoxCoxTransformer() * Differencer() * white()).fit(Y[:60])
    before = kept.get_fitted_params()
    after = kept.update(Y[60:], update_params=False).get_fitted_params()
    for name in ("BoxCoxTransformer__lambda", "ARFIMA__sigma2"):
        assert after[name] == before[name]
    fused = PathPipeline([BoxCoxTransformer() * Differencer(), white()])
    updated = fused.clone().fit(Y[:60]).update(Y[60:], update_params=False)
    same(updated.predict_interval([1, 2]), fused.fit(Y).predict_interval([1, 2]), 1e-4)


def test_a_step_after_the_forecaster_sees_the_data_on_their_own_scale():
    pipeline = (
        LogTransformer() * drawing(d=1, with_mean=False) * Lag(1, index_out="original")
    ).fit(Y[:60])
    same(pipeline.update(Y[60:], update_params=False).predict([1]), Y.iloc[-1])


def test_another_packages_forecaster_is_kept_up_to_date_too():
    pipeline = PathPipeline([Differencer(), NaiveForecaster()]).fit(Y[:60]).update(Y[60:])
    same(pipeline.predict([2]), Y.iloc[-1] + 2 * Y.diff().iloc[-1])


def test_a_forecast_is_not_built_on_a_missing_value():
    y = Y.mask(Y.index == MONTHS[89])
    pipeline = (Differencer() * white()).fit(y[:90])
    with pytest.raises(DataError, match="last values may be missing"):
        pipeline.predict([1])
    same(pipeline.update(y[90:], update_params=False).predict([1]), Y.iloc[-1])


def test_an_update_that_skips_a_row():
    with pytest.warns(DataWarning, match="no row for 2005-01, and Differencer counts rows"):
        (Differencer() * white()).fit(Y[:60]).update(Y[61:])


def test_a_backtest_updates_our_pipeline_and_refits_sktimes():
    steps, options = [Differencer(), white(199)], {"initial_window": 80, "refit_every": None}
    ours = backtest(PathPipeline(steps), Y, **options)
    with pytest.warns(LongMemoryWarning, match="does not bring Differencer up to date"):
        theirs = backtest(TransformedTargetForecaster(steps), Y, **options)
    for results, fits in ((ours, 1), (theirs, 20)):
        same(results["forecast"], Y[79:-1])
        assert results["refitted"].sum() == fits
        assert results["covered"].mean() >= 0.75
    logged = backtest(TransformedTargetForecaster([LogTransformer(), drawing()]), Y, **options)
    assert logged["refitted"].sum() == 1
