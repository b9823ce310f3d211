"""Paths keep their labels, whatever a transformer does to rows and columns."""

import numpy as np
import pandas as pd
import pytest
from sktime.forecasting.base import ForecastingHorizon
from sktime.transformations.boxcox import BoxCoxTransformer, LogTransformer
from sktime.transformations.detrend import Deseasonalizer, Detrender
from sktime.transformations.difference import Differencer
from sktime.transformations.hierarchical.aggregate import Aggregator
from sktime.transformations.hierarchical.reconcile import BottomUpReconciler, Reconciler
from sktime.transformations.hpfilter import HPFilter
from sktime.transformations.lag import Lag

from sktime_lm.compose._mapping import Draws, mapped
from sktime_lm.exceptions import DataError
from tests.compose.cases import MONTHS, drawing, hierarchy, noise, panel, wander, white
from tests.forecasters.cases import same

pytestmark = pytest.mark.filterwarnings("error::sktime_lm.exceptions.LongMemoryWarning")

Y = wander()


def test_a_reconciler_that_reorders_the_series():
    y = hierarchy()
    pipeline = (drawing(d=0) * Reconciler("ols")).fit(y)
    medians = pipeline.predict_quantiles([1], alpha=0.5)
    assert medians.index.equals(pipeline.predict([1]).index)
    same(medians.loc[y.index.unique(0)], [[300], [50], [100], [150]], 0.02)
    paths = pipeline.sample_paths([1, 2])
    same(paths.loc["__total"], paths.drop("__total").groupby("month").sum())


def test_a_reconciler_that_adds_the_total_to_each_path():
    pipeline = (BottomUpReconciler() * drawing(d=0)).fit(hierarchy())
    totals = np.sort(pipeline.forecaster_.sample_paths([1]).sum())
    ends = pipeline.predict_interval([1], coverage=0.8)
    assert len(ends) == 4
    same(ends.loc["__total"], [totals[[3, 35]]])


def test_rows_and_columns_that_are_relabelled():
    pipeline = (drawing() * Lag(1, index_out="shift")).fit(Y.to_frame())
    point, ends = pipeline.predict([1, 3]), pipeline.predict_interval([1, 3])
    assert list(ends.index) == list(point.index) == [MONTHS[-1] + 2, MONTHS[-1] + 4]
    assert list(ends.columns.unique(0)) == list(point.columns)
    same(ends, drawing().fit(Y).predict_interval([1, 3]))


def test_a_step_that_sorts_the_series_does_not_mix_up_the_next():
    y = panel(z=Y, a=np.exp(noise(1)))
    unsorted, in_order = (
        (BoxCoxTransformer() * Detrender() * drawing(d=0)).fit(one) for one in (y, y.sort_index())
    )
    same(unsorted.predict([1, 2]).sort_index(), in_order.predict([1, 2]))
    alone = (BoxCoxTransformer() * Detrender() * drawing(d=0)).fit(Y)
    same(unsorted.predict_interval([1, 2]).loc["z"], alone.predict_interval([1, 2]))


@pytest.mark.parametrize("step", [Differencer(), Deseasonalizer(12)], ids=["differences", "season"])
@pytest.mark.parametrize("y", [Y, panel(z=Y, a=wander(1))], ids=["series", "panel"])
@pytest.mark.parametrize("steps", [[5], [2, 7], [-9, -2, 0, 6]])
def test_a_step_does_not_depend_on_the_others_asked_for(step, y, steps):
    pipeline, labels = (step * drawing(p=1)).fit(y), pd.Index([MONTHS[-1] + one for one in steps])
    for method in (pipeline.predict, pipeline.predict_interval):
        every = method(range(min(steps[0], 1), 9))
        expected = every[every.index.get_level_values(-1).isin(labels)]
        for fh in (steps, ForecastingHorizon(labels, is_relative=False)):
            assert method(fh).index.equals(expected.index)
            same(method(fh), expected)


@pytest.mark.parametrize("y", [Y, panel(z=Y, a=wander(1)[:-3])], ids=["series", "panel"])
def test_a_horizon_shorter_than_a_seasonal_difference_keeps_its_level(y):
    pipeline = (Differencer(12, "keep_na") * white()).fit(y)
    shocks = pipeline.forecaster_.sample_paths([1, 2]).to_numpy()[:2]
    same(pipeline.sample_paths([1, 2]).iloc[:2], Y[-12:-10].to_numpy()[:, None] + shocks)
    with pytest.raises(DataError, match="keep too little"):
        (Differencer(12, "keep_na", "latest") * white()).fit(y).predict([1, 2])


def test_only_a_transformer_that_needs_every_step_needs_X_for_them():
    X = noise(3).to_frame("x")
    known, far = (Y[:90], X[:90]), X.iloc[[94]]
    logged = LogTransformer() * drawing()
    assert logged.get_tag("capability:non_contiguous_X")
    same(logged.fit(*known).predict([5], far), logged.predict([5], X))
    differenced = Differencer() * drawing()
    assert not differenced.get_tag("capability:non_contiguous_X")
    with pytest.raises(DataError, match="Future X is missing for 4"):
        differenced.fit(*known).predict([5], far)


@pytest.mark.parametrize(
    "index",
    [pd.Index(np.arange(1500, 2000, 5)), pd.Index(MONTHS.strftime("%Y%m").astype(int))],
    ids=["fives", "yyyymm"],
)
@pytest.mark.parametrize(
    "step", [Differencer(), Deseasonalizer(4), Detrender()], ids=lambda step: type(step).__name__
)
def test_integer_labels_in_other_steps_give_what_steps_of_one_do(step, index):
    model = drawing(d=0, p=1).set_params(bootstrap__joint=False)  # joint draws follow the labels
    found, plain = (
        (step * model.clone()).fit(y[:80]).update(y[80:90], update_params=False)
        for y in (Y.set_axis(index), Y.reset_index(drop=True))
    )
    ends = found.predict_interval([-1, 1, 3])
    assert list(ends.index) == list(index[[88, 90, 92]])
    same(ends, plain.predict_interval([-1, 1, 3]))
    same(
        found.transform(Y.set_axis(index)[:90].to_frame()),
        plain.transform(Y.reset_index(drop=True)[:90].to_frame()),
    )


def test_integer_labels_with_no_common_step_are_refused():
    fives = Y.set_axis(np.arange(1500, 2000, 5))
    with pytest.raises(DataError, match="no common step"):
        (Differencer() * white()).fit(panel(a=fives, b=fives.set_axis(fives.index + 1))).predict(
            [1]
        )


def test_a_step_without_an_inverse_is_named():
    with pytest.raises(DataError, match=r"HPFilter failed in inverse_transform(.|\n)*Change the"):
        (HPFilter() * drawing()).fit(Y).predict_interval([1])


def counted(function):
    def call(frame):
        call.count += 1
        return function(frame)

    call.count = 0
    return call


def many_paths(y, count):
    rows = y[y.index.get_level_values(-1).isin(MONTHS[-3:])]
    shocks = np.random.default_rng(0).normal(size=(count, *rows.shape))
    return Draws(rows.to_numpy() + shocks, rows.index, rows.columns)


@pytest.mark.parametrize(
    ("step", "method", "totals"),
    [
        (Aggregator(), "transform", False),
        (Reconciler("wls_str"), "transform", True),
        (BottomUpReconciler(), "inverse_transform", False),
        (Differencer(), "inverse_transform", False),
    ],
    ids=lambda one: type(one).__name__,
)
def test_a_hierarchy_takes_few_calls_and_each_path_stays_itself(step, method, totals):
    whole = hierarchy(20)
    y = whole if totals else whole.drop("__total", level=0)
    fitted = step.fit(whole if isinstance(step, BottomUpReconciler) else y)
    draws, function = many_paths(y, 999), counted(getattr(fitted, method))
    images = mapped(function, draws)
    assert function.count <= 13
    for k in (1, 500, 998):
        pd.testing.assert_frame_equal(
            images.frame(images.values[k]), function(draws.frame(draws.values[k])), rtol=1e-9
        )


@pytest.mark.parametrize(
    "function",
    [
        lambda path: path.clip(upper=path.mean() + 2, axis=1),
        lambda path: path.iloc[::-1].cummax(),
        lambda path: path.assign(twice=2 * path["y"])[["twice", "y"]].iloc[1:],
        lambda path: path.sort_values("y"),
    ],
    ids=["rare outliers", "not linear", "other labels", "an order for each path"],
)
def test_a_shortcut_is_taken_only_where_it_is_right(function):
    draws = many_paths(noise().to_frame(), 199)
    images = mapped(function, draws)
    for image, path in zip(images.values, draws.values, strict=True):
        same(image, function(draws.frame(path)).loc[images.index, images.columns])


def test_labels_that_depend_on_the_values_are_refused():
    with pytest.raises(DataError, match="different rows or columns"):
        mapped(lambda path: path[path["y"] > -1], many_paths(noise().to_frame(), 39))
