"""A forecaster inside one of sktime's wrappers keeps its paths."""

import pickle

import numpy as np
import pytest
from sktime.forecasting.compose import (
    ForecastingPipeline,
    MultiplexForecaster,
    TransformedTargetForecaster,
)
from sktime.forecasting.model_selection import ForecastingGridSearchCV
from sktime.forecasting.naive import NaiveForecaster
from sktime.forecasting.stream import DontUpdate
from sktime.split import SingleWindowSplitter
from sktime.transformations.boxcox import LogTransformer
from sktime.transformations.compose import Id
from sktime.transformations.difference import Differencer
from sktime.transformations.exponent import ExponentTransformer

from sktime_lm.compose import PathPipeline
from sktime_lm.exceptions import DataWarning, ParameterError
from tests.compose.cases import noise, panel, wander, white
from tests.forecasters.cases import same, walk

pytestmark = pytest.mark.filterwarnings("error::sktime_lm.exceptions.LongMemoryWarning")

Y, FH = wander(), [1, 2, 6]
WRAPPERS = {
    "tuner": lambda one: ForecastingGridSearchCV(
        one, SingleWindowSplitter([1]), {"p": [0]}, backend=None, update_behaviour="inner_only"
    ),
    "multiplexer": lambda one: MultiplexForecaster([one, NaiveForecaster()]),
    "X pipeline": lambda one: ForecastingPipeline([Id(), one]),
    "DontUpdate": DontUpdate,
    "our pipeline": lambda one: Id() * one,
    "sktime's pipeline": lambda one: TransformedTargetForecaster([Id(), one]),
}


@pytest.mark.parametrize("y", [Y, panel(z=Y, a=wander(1))], ids=["series", "panel"])
@pytest.mark.parametrize("name", WRAPPERS)
def test_paths_pass_through_a_wrapper(name, y):
    early = y.index.get_level_values(-1) < Y.index[90]
    pipeline = PathPipeline([Differencer(), WRAPPERS[name](white())]).fit(y[early])
    bare = (Differencer() * white()).fit(y[early])
    for one in (pipeline, bare):
        one.update(y[~early], update_params=False)
    same(pipeline.sample_paths(FH), bare.sample_paths(FH))
    same(pipeline.predict_interval(FH), bare.predict_interval(FH))
    same(pipeline.predict_residuals()[-5:], y.diff()[-5:])


def test_a_normal_law_stays_exact_inside_a_wrapper():
    pipeline = PathPipeline([LogTransformer(), DontUpdate(walk())]).fit(Y)
    same(pipeline.predict_interval(FH), np.exp(walk().fit(np.log(Y)).predict_interval(FH)))


@pytest.mark.parametrize(
    "inner",
    [
        ExponentTransformer(1, offset=0) ** white(),
        Id() ** (Id() ** white()),
        white() | NaiveForecaster() | walk(),
        white()["x"],
    ],
    ids=["**", "** twice", "|", "[]"],
)
def test_the_other_operators_keep_the_paths(inner):
    X = noise(3).to_frame("x")
    pipeline = pickle.loads(pickle.dumps((Differencer() * inner).fit(Y[:90], X[:90])))
    bare = (Differencer() * white()).fit(Y[:90], X[:90])
    same(pipeline.predict_interval(FH, X[90:]), bare.predict_interval(FH, X[90:]))


def test_nested_parameters_keep_sktimes_names():
    names = (Differencer() * (Id() ** (white() | walk()))).get_params()
    assert "ForecastingPipeline__MultiplexForecaster__selected_forecaster" in names


def test_without_paths_quantiles_pass_through_increasing_steps():
    pipeline = PathPipeline([LogTransformer(), NaiveForecaster(), ExponentTransformer(2)]).fit(Y)
    expected = np.exp(NaiveForecaster().fit(np.log(Y)).predict_interval(FH)) ** 2
    same(pipeline.predict_interval(FH), expected)
    with pytest.warns(DataWarning, match="may skip ExponentTransformer"):
        pipeline.predict_proba(FH)
    with pytest.raises(ParameterError, match="draws no paths"):
        pipeline.sample_paths(FH)


@pytest.mark.parametrize(
    "step", [Differencer(), ExponentTransformer(-1)], ids=["sum", "decreasing"]
)
def test_without_paths_other_steps_give_a_warning(step):
    pipeline = PathPipeline([step, NaiveForecaster("mean")]).fit(Y)
    for ask in (pipeline.predict_interval, pipeline.predict_var, pipeline.predict_proba):
        with pytest.warns(DataWarning, match="gives no paths.*Use a forecaster of sktime_lm"):
            ask(FH)
