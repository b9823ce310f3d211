"""Distributions and updates behind sktime's transformers."""

import pickle
import warnings

import numpy as np
import pandas as pd
import polars as pl
import pytest
from scipy import special, stats
from skbase.lookup import all_objects
from sklearn.preprocessing import StandardScaler
from skpro.utils.estimator_checks import check_estimator
from sktime.forecasting.compose import TransformedTargetForecaster
from sktime.performance_metrics.forecasting.probabilistic import CRPS, LogLoss
from sktime.split import ExpandingWindowSplitter
from sktime.transformations.adapt import TabularToSeriesAdaptor
from sktime.transformations.boxcox import BoxCoxTransformer, LogTransformer
from sktime.transformations.detrend import Deseasonalizer, Detrender
from sktime.transformations.difference import Differencer
from sktime.transformations.exponent import ExponentTransformer
from sktime.utils.estimator_checks import check_estimator as check_sktime

import sktime_lm
from sktime_lm import ARFIMA
from sktime_lm._adapter.distribution import BootstrapDistribution
from sktime_lm.bootstrap import AsymptoticIntervals, ConditionalBootstrap
from sktime_lm.compose import PathPipeline
from sktime_lm.exceptions import DataError, DataWarning, ForecastWarning
from tests.forecasters.cases import same, series, walk

pytestmark = pytest.mark.filterwarnings("error::sktime_lm.exceptions.LongMemoryWarning")

WHOLE = np.exp(series(index=pd.period_range("2000-01", periods=123, freq="M")) / 3)
Y, LATER, FH = WHOLE[:120], WHOLE[120:], [1, 2, 3]
TRANSFORMERS = {
    "log": [LogTransformer()],
    "Box-Cox": [BoxCoxTransformer()],
    "scaling": [TabularToSeriesAdaptor(StandardScaler())],
    "trend": [Detrender()],
    "season": [Deseasonalizer(sp=12, model="multiplicative")],
    "decreasing": [TabularToSeriesAdaptor(StandardScaler()), LogTransformer(-20, -1)],
    "differences": [Differencer()],
    "chain": [LogTransformer(), Deseasonalizer(sp=12), Detrender()],
}


def drawing(n_boot=39):
    return ARFIMA(bootstrap=ConditionalBootstrap(n_boot=n_boot), random_state=0)


def piped(steps, model):
    for step in reversed(steps):
        model = step * model
    return model


@pytest.mark.parametrize("name", TRANSFORMERS)
def test_the_distribution_is_the_inverse_transform_of_the_paths(name):
    pipeline = piped(TRANSFORMERS[name], drawing()).fit(Y)
    inner = pipeline.forecaster_.sample_paths(FH)
    draws = np.array([np.ravel(pipeline.inverse_transform(inner[i].to_frame("y"))) for i in inner])
    law, ordered = pipeline.predict_proba(FH), np.sort(draws, axis=0)
    same(pipeline.sample_paths(FH), draws.T)
    same(law.quantile([0.0, 0.1, 0.5, 1.0]), ordered[[0, 3, 19, 38]].T)
    same(pipeline.predict_interval(FH, coverage=0.8), ordered[[3, 35]].T)
    same(law.mean()["y"], draws.mean(axis=0))
    same(pipeline.predict_var(FH)["y"], draws.var(axis=0))
    same(pipeline.predict_var(FH, cov=True), np.cov(draws.T, ddof=0))
    crps = np.abs(draws - LATER.to_numpy()).mean() - np.abs(draws - draws[:, None]).mean() / 2
    same(CRPS()(LATER, law), crps)


@pytest.mark.parametrize("name", TRANSFORMERS)
def test_a_transformer_is_not_called_for_each_path(name, monkeypatch):
    pipeline, calls = piped(TRANSFORMERS[name], drawing(999)).fit(Y), []
    for _, step in pipeline.transformers_pre_:
        monkeypatch.setattr(
            step,
            "inverse_transform",
            lambda X, y, real=step.inverse_transform: calls.append(1) or real(X, y),
        )
    assert np.isfinite(np.ravel(LogLoss()(LATER, pipeline.predict_proba(FH)))).all()
    assert len(calls) <= 12 * len(TRANSFORMERS[name])


def test_a_normal_law_behind_a_logarithm_is_lognormal():
    pipeline = (LogTransformer() * ARFIMA(bootstrap=AsymptoticIntervals())).fit(Y)
    inner = ARFIMA(bootstrap=AsymptoticIntervals()).fit(np.log(Y))
    truth = stats.lognorm(np.sqrt(inner.predict_var(FH)["y"]), scale=np.exp(inner.predict(FH)))
    law = pipeline.predict_proba(FH)
    same(pipeline.predict_quantiles(FH, alpha=0.01).iloc[:, 0], truth.ppf(0.01))
    same(law.ppf(0.01)["y"], truth.ppf(0.01))
    same(pipeline.predict_var(FH)["y"], truth.var(), 0.01)
    assert np.ravel(LogLoss()(LATER, law)) == pytest.approx(-truth.logpdf(LATER).mean(), abs=0.03)


def test_draws_beyond_a_box_cox_range_stay_in_their_tail():
    root = BoxCoxTransformer(method="fixed", lambda_fixed=0.9)
    pipeline = (root * drawing(199)).fit(Y - Y.min() + 0.01)
    inner = np.sort(pipeline.forecaster_.sample_paths([3]).to_numpy()[0])
    with pytest.warns(ForecastWarning, match="leave the range"):
        law = pipeline.predict_proba([3])
    same(law.quantile([0.5, 0.9]), [special.inv_boxcox(inner[[99, 179]], 0.9)])
    same(law.ppf(0.0), np.nanmin(special.inv_boxcox(inner, 0.9)))


def test_sktimes_own_class_has_the_quantiles_but_no_log_loss():
    theirs = TransformedTargetForecaster([LogTransformer(), drawing()]).fit(Y)
    ours = (LogTransformer() * drawing()).fit(Y)
    law = theirs.predict_proba(FH)
    same(law.quantile([0.1, 0.9]), ours.predict_quantiles(FH, alpha=[0.1, 0.9]))
    # skpro differentiates the cdf, and does not divide by its step.
    with np.errstate(all="ignore"), pytest.warns(UserWarning, match="differentiating"):
        assert not (law.log_pdf(LATER.to_frame()) > -15).any(axis=None)


def test_only_sktimes_own_class_skips_a_transformer_after_the_forecaster():
    bare = drawing().fit(Y + 10).predict_interval(FH)
    theirs = TransformedTargetForecaster([drawing(), ExponentTransformer(2)]).fit(Y + 10)
    same(theirs.predict_interval(FH), bare)
    same((drawing() * ExponentTransformer(2)).fit(Y + 10).predict_interval(FH), bare**2)


def test_every_product_is_a_path_pipeline():
    for pipeline in (
        StandardScaler() * drawing(),
        LogTransformer() * Detrender() * drawing(),
        LogTransformer() * (Detrender() * drawing()) * ExponentTransformer(1),
    ):
        loaded = pickle.loads(pickle.dumps(pipeline.clone().fit(Y)))
        assert type(loaded) is PathPipeline
        same(loaded.sample_paths(FH), pipeline.fit(Y).sample_paths(FH))


SMALL = Y[:40].reset_index(drop=True)
PANEL = pd.concat({"c": SMALL, "a": 10 * SMALL, "b": 100 * SMALL}).to_frame()


@pytest.mark.parametrize("y", [PANEL, PANEL["y"].unstack(0)], ids=["panel", "columns"])
def test_a_pipeline_of_several_series(y):
    pipeline = (LogTransformer() * drawing()).fit(y)
    inner = drawing().fit(np.log(y))
    pd.testing.assert_frame_equal(pipeline.predict_interval(FH), np.exp(inner.predict_interval(FH)))
    same(pipeline.sample_paths(FH), np.exp(inner.sample_paths(FH)))


@pytest.mark.parametrize("model", [drawing(), walk()], ids=["draws", "normal"])
@pytest.mark.parametrize("deep", [False, True], ids=["panel", "hierarchy"])
@pytest.mark.filterwarnings("ignore:indexing past lexsort depth")  # unsorted on purpose
def test_subsets_are_those_of_pandas(model, deep):
    y = PANEL.assign(z=-PANEL["y"])
    law = model.fit(pd.concat({"v": y, "u": y + 5}) if deep else y).predict_proba([1, 2])
    mean, row = law.mean(), ("u", "a", 41) if deep else ("a", 41)
    assert mean.loc[row, "y"] == pytest.approx(10 * SMALL.mean() + 5 * deep, rel=0.6)
    same(law.loc[row].mean(), [mean.loc[row]])
    same(law.loc[row[0]].mean(), mean.loc[row[0]])
    same(law.loc[row[0], "z"].mean()["z"], mean.loc[row[0], "z"])
    same(law.loc[:, "z"].mean(), mean[["z"]])
    same(
        law.loc[[row, mean.index[0]], ["z", "y"]].mean(), mean.loc[[row, mean.index[0]], ["z", "y"]]
    )
    same([law.loc[row, "z"].mean(), law.at[row, "z"].mean()], mean.loc[row, "z"])
    for rows in ([4, 0, 0], slice(1, 4), [-1], mean["y"].to_numpy() > 10):
        pd.testing.assert_frame_equal(law.iloc[rows].mean(), mean.iloc[rows])
    same(law.iat[3, 1].var(), law.var().iloc[3, 1])
    for absent in ("nobody", (*row[:-1], 99), [(*row[:-1], 99)]):
        with pytest.raises(KeyError):
            law.loc[absent]


@pytest.mark.filterwarnings("ignore")
def test_skpros_checks():
    results = check_estimator(BootstrapDistribution, verbose=False)
    assert results
    assert {check: result for check, result in results.items() if result != "PASSED"} == {}


def test_joint_samples_are_whole_paths():
    model = drawing().fit(Y)
    sample = model.predict_proba(FH, marginal=False).sample(5).to_numpy().reshape(5, 3)
    assert set(map(tuple, sample)) <= set(map(tuple, model.sample_paths(FH).to_numpy().T))


def test_skbase_finds_every_forecaster():
    found = {name for name, _ in all_objects(package_name="sktime_lm")}
    assert found >= {*sktime_lm.__all__, "PathPipeline"}


CONTAINERS = {
    "numpy": lambda table: table.to_numpy(),
    "polars": lambda table: pl.DataFrame({name: table[name].to_numpy() for name in table}),
    "pandas": lambda table: table,
}


@pytest.mark.parametrize("wrapped", [False, True])
@pytest.mark.parametrize("columns", [["y"], ["y", "z"]])
@pytest.mark.parametrize("container", CONTAINERS)
def test_new_rows_follow_the_data_held(container, columns, wrapped):
    y, put = SMALL.to_frame().assign(z=2 * SMALL)[columns], CONTAINERS[container]
    model = (LogTransformer() * walk() if wrapped else walk()).fit(put(y[:30]))
    model.update(put(y[30:34]), update_params=False)
    assert model.cutoff[0] == 33
    found = model.update_predict_single(put(y[34:36]), [1], update_params=False)
    same(np.ravel(found)[-len(columns) :], y.iloc[35])
    if container == "pandas" or len(columns) == 1 or wrapped:
        found = model.update_predict(put(y[36:]), update_params=False)
        assert list(found.index) == [37, 38, 39]
        same(found, y[36:39].squeeze(axis=1) if found.ndim == 1 else y[36:39])


@pytest.mark.parametrize("wrapped", [False, True])
def test_polars_regressors_are_matched_by_name(wrapped):
    X = pd.DataFrame(np.random.default_rng(0).normal(size=(40, 2)), columns=["a", "b"])
    y, put = SMALL.to_frame(), CONTAINERS["polars"]
    model = LogTransformer() * walk() if wrapped else walk()
    expected = model.clone().fit(y[:30], X[:30]).update(y[30:38], X[30:38]).predict([1, 2], X[38:])
    model.fit(put(y[:30]), put(X[:30])).update(put(y[30:38]), put(X[30:38][["b", "a"]]))
    same(model.predict([1, 2], put(X[38:][["b", "a"]]))["y"], expected["y"])


def test_windows_that_the_fit_has_passed():
    cv = ExpandingWindowSplitter([1], initial_window=28)
    with pytest.raises(DataError, match="has seen data up to 29"):
        (LogTransformer() * walk()).fit(SMALL[:30]).update_predict(SMALL, cv)
    theirs = TransformedTargetForecaster([LogTransformer(), walk()]).fit(SMALL[:30])
    with pytest.warns(DataWarning, match="repeats their labels"):
        theirs.update_predict(SMALL[:32], cv, update_params=False)


@pytest.mark.parametrize("container", ["numpy", "polars"])
def test_sktimes_own_class_cannot_overwrite_the_first_values(container):
    y, put = SMALL.to_frame(), CONTAINERS[container]
    theirs = TransformedTargetForecaster([LogTransformer(), walk()]).fit(put(y[:30]))
    with pytest.raises(DataError, match="would overwrite the first 5"):
        theirs.update(put(y[30:35]))
    revised = SMALL[:5] + 1
    found = walk().fit(SMALL).update(revised.set_axis(list(revised.index)))
    same(found.predict([-35]), revised[3])


def test_a_whole_array_is_not_taken_for_future_regressors():
    x = np.random.default_rng(0).normal(size=40)
    y = np.exp(x + 0.001 * SMALL.to_numpy())
    model = LogTransformer() * walk()
    same(model.fit_predict(y[:38], x, [1, 2]).ravel(), y[38:], 0.01)
    same(model.predict([1], x[38:]).ravel(), y[38], 0.01)
    for ask in (model.predict, model.predict_var, model.predict_interval, model.sample_paths):
        with pytest.raises(DataError, match="X has 40 rows"):
            ask([1, 2], x)


def test_an_absent_row_before_a_transformer_that_counts_rows():
    with pytest.warns(DataWarning, match="no row for 2009-08, and Deseasonalizer counts rows"):
        (Deseasonalizer(sp=12) * walk()).fit(Y.drop(Y.index[-5]))


@pytest.mark.slow
def test_sktime_checks_around_one_of_our_forecasters():
    warnings.simplefilter("ignore")  # the data are random, and the module's mark beats a test's
    steps = [ExponentTransformer(1, offset=0), ARFIMA.create_test_instance()]
    results = check_sktime(PathPipeline(steps), verbose=False)
    assert results
    assert {check: result for check, result in results.items() if result != "PASSED"} == {}
