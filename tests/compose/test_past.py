"""A past step is a one-step prediction, and never part of a path."""

import numpy as np
import pandas as pd
import pytest
from sktime.transformations.boxcox import LogTransformer
from sktime.transformations.detrend import Deseasonalizer
from sktime.transformations.difference import Differencer

from sktime_lm.datasets import load_sp500_returns
from sktime_lm.exceptions import DataError
from sktime_lm.transformations import FractionalDifferencer
from tests.compose.cases import drawing, noise, panel, wander, white
from tests.forecasters.cases import same, walk

Y = wander()


@pytest.mark.parametrize(
    "step", [Differencer(), FractionalDifferencer(1)], ids=["sktime's", "ours"]
)
def test_a_random_walk_predicts_each_value_by_the_one_before(step):
    pipeline = (LogTransformer() * step * white()).fit(Y)
    same(pipeline.predict(range(-7, 3)), [*Y[-9:], Y.iloc[-1]])
    same(pipeline.predict_residuals()[1:], Y.diff()[1:])
    shocks = pipeline.forecaster_.sample_paths(range(-7, 3)).to_numpy()
    paths = pipeline.sample_paths(range(-7, 3))
    same(paths[:8], Y[-9:-1].to_numpy()[:, None] * np.exp(shocks[:8]))
    same(paths[8:], Y.iloc[-1] * np.exp(shocks[8:].cumsum(axis=0)))


def test_values_that_differences_use_up_have_no_residual():
    pipeline = (Differencer(12, "keep_na") * white()).fit(Y)
    pd.testing.assert_series_equal(pipeline.predict_residuals(), Y.diff(12))


def test_residuals_of_later_values_are_those_of_forecasts_from_the_cutoff():
    pipeline = (Differencer() * white()).fit(Y[:90])
    expected = pd.concat([Y.diff()[85:90], Y[90:] - Y.iloc[89]])
    pd.testing.assert_series_equal(pipeline.predict_residuals(Y[85:]), expected)


@pytest.mark.parametrize(
    "step", [Differencer(), FractionalDifferencer(1)], ids=["sktime's", "ours"]
)
def test_residuals_of_several_series_keep_their_labels(step):
    long = panel(z=Y[:40], a=wander(1)[10:50])
    found = (step * white()).fit(long).predict_residuals()
    expected = long.groupby("place").diff()
    assert found.index.equals(long.index)
    same(found[expected["y"].notna()], expected.dropna())
    wide = pd.DataFrame({"z": Y, "a": wander(1)})
    found = (step * white()).fit(wide).predict_residuals(wide[["a", "z"]])
    pd.testing.assert_frame_equal(found[1:], wide[["a", "z"]].diff()[1:])


def test_residuals_behind_a_season_and_with_regressors():
    X = noise(3).to_frame("x")
    pipeline = (Deseasonalizer(12) * drawing(d=0, p=1)).fit(Y, X)
    alone = drawing(d=0, p=1).fit(Deseasonalizer(12).fit_transform(Y), X)
    pd.testing.assert_series_equal(pipeline.predict_residuals(), alone.predict_residuals())


def test_residuals_on_trading_days_after_a_horizon_was_used():
    y = load_sp500_returns()[-200:] + 50
    pipeline = (LogTransformer() * walk()).fit(y)
    pipeline.predict([1])
    for found in (pipeline.predict_residuals(y), pipeline.predict_residuals()):
        pd.testing.assert_series_equal(found, y.diff())
    assert list(pipeline.fh) == [1]


def test_a_transformer_that_has_forgotten_the_past():
    pipeline = (Differencer(memory="latest") * white()).fit(Y)
    with pytest.raises(DataError, match="no one-step predictions"):
        pipeline.predict_residuals()
