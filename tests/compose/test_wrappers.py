"""The forecasters inside sktime's own components."""

import numpy as np
import pandas as pd
import pytest
from sktime.benchmarking.forecasting import ForecastingBenchmark
from sktime.forecasting.compose import (
    EnsembleForecaster,
    ForecastingPipeline,
    MultiplexForecaster,
    TransformedTargetForecaster,
)
from sktime.forecasting.model_evaluation import evaluate
from sktime.forecasting.model_selection import (
    ForecastingGridSearchCV,
    ForecastingRandomizedSearchCV,
)
from sktime.performance_metrics.forecasting import MeanSquaredError
from sktime.performance_metrics.forecasting.probabilistic import (
    CRPS,
    EmpiricalCoverage,
    LogLoss,
    PinballLoss,
)
from sktime.split import ExpandingWindowSplitter, SlidingWindowSplitter
from sktime.transformations.boxcox import LogTransformer
from sktime.transformations.exponent import ExponentTransformer

from sktime_lm import ARFIMA, FIGARCH
from sktime_lm.bootstrap import AsymptoticIntervals, ConditionalBootstrap, PercentileBootstrap
from sktime_lm.compose import PathPipeline
from tests.forecasters.cases import prices, quick, same, series, small, walk

Y = series(index=pd.period_range("2000-01", periods=200, freq="M"))
FH = [1, 2, 3]
SERIAL = {"backend": None, "error_score": "raise"}
CV = ExpandingWindowSplitter(FH, initial_window=170, step_length=10)


def pinball(model):
    """The mean over ``CV`` of the loss at the 10% and 90% quantiles, without sktime's loop."""
    losses, alpha = [], np.array([0.1, 0.9])
    for train, test in CV.split_series(Y):
        ends = model.clone().fit(train).predict_quantiles(FH, alpha=list(alpha)).to_numpy()
        miss = test.to_numpy()[:, None] - ends
        losses.append(np.maximum(alpha * miss, (alpha - 1) * miss))
    return np.mean(losses)


@pytest.mark.filterwarnings("ignore::sktime_lm.exceptions.CalendarWarning")
def test_log_prices_give_price_intervals():
    y, fh = prices(), [1, 16]
    model = small(FIGARCH, ConditionalBootstrap(n_boot=1999), differences=1)
    pipeline = (LogTransformer() * model).fit(y[:-5]).update(y[-5:], update_params=False)
    ends = pipeline.predict_interval(fh, coverage=0.9)
    logs = model.fit(np.log(y[:-5])).update(np.log(y[-5:]), update_params=False)
    same(ends, np.exp(logs.predict_interval(fh, coverage=0.9)))

    returns = np.log(y).diff()
    model = model.clone().set_params(differences=0, random_state=1).fit(returns[:-5])
    paths = model.update(returns[-5:], update_params=False).sample_paths(range(1, 17))
    expected = (y.iloc[-1] * np.exp(paths.cumsum())).iloc[[0, 15]].quantile([0.05, 0.95], axis=1)
    same(ends - y.iloc[-1], expected.T - y.iloc[-1], 0.15)


def test_a_transformed_target_has_transformed_quantiles():
    pipeline = TransformedTargetForecaster([ExponentTransformer(0.5), quick()]).fit(Y + 10)
    inner = quick().fit(np.sqrt(Y + 10))
    same(pipeline.predict(FH), inner.predict(FH) ** 2)
    same(pipeline.predict_quantiles(FH), inner.predict_quantiles(FH) ** 2)


def test_a_pipeline_transforms_the_regressors():
    X = pd.DataFrame({"x": np.exp(series(seed=1).to_numpy())}, Y.index)
    y = Y + 4 * np.log(X["x"])
    pipeline = ForecastingPipeline([LogTransformer(), quick()]).fit(y[:197], X[:197])
    inner = quick().fit(y[:197], np.log(X[:197]))
    same(pipeline.predict_interval(FH, X[197:]), inner.predict_interval(FH, np.log(X[197:])))
    same(pipeline.predict_proba(FH, X[197:]).var(), inner.predict_var(FH, np.log(X[197:])))
    assert pipeline.forecaster_.get_fitted_params()["coef"]["x"] == pytest.approx(4, abs=0.2)


def test_grid_search_over_strategies_and_their_parameters():
    shared = PercentileBootstrap()
    grid = {"bootstrap": [shared, AsymptoticIntervals(), None], "bootstrap__n_boot": [19, 39]}
    search = ForecastingGridSearchCV(
        ARFIMA(random_state=0), CV, grid, PinballLoss(alpha=[0.1, 0.9]), **SERIAL
    ).fit(Y)
    candidates = [ARFIMA(random_state=0).set_params(**one) for one in search.cv_results_["params"]]
    expected = [pinball(one) for one in candidates]
    same(search.cv_results_["mean_test_PinballLoss"], expected)
    assert len(set(expected)) == 5  # normal intervals alone ignore the number of draws
    assert shared.n_boot == 999
    best = candidates[np.argmin(expected)].fit(Y)
    same(search.predict_interval(FH), best.predict_interval(FH))


def test_randomised_search():
    space = {"p": [0, 1], "bootstrap__innovations": ["empirical", "normal", "t"]}
    loss = PinballLoss(alpha=[0.1, 0.9])
    search = ForecastingRandomizedSearchCV(
        quick(), CV, space, n_iter=3, scoring=loss, random_state=0, **SERIAL
    ).fit(Y)
    expected = [pinball(quick().set_params(**one)) for one in search.cv_results_["params"]]
    same(search.best_score_, min(expected))


def test_a_multiplexer_selects_the_better_model():
    both = MultiplexForecaster([("walk", walk()), ("memory", quick())])
    grid = {"selected_forecaster": ["walk", "memory"]}
    folds = ExpandingWindowSplitter(FH, initial_window=100, step_length=5)  # three are too few
    search = ForecastingGridSearchCV(both, folds, grid, CRPS(), **SERIAL).fit(Y)
    assert search.best_params_ == {"selected_forecaster": "memory"}
    same(search.predict_interval(FH), quick().fit(Y).predict_interval(FH))


def test_an_ensemble_averages_its_members():
    members = [quick(), small(FIGARCH)]
    ensemble = EnsembleForecaster(list(zip("ab", members, strict=True)))
    ensemble.fit(Y[:190]).update(Y[190:], update_params=False)
    each = [one.fit(Y[:190]).update(Y[190:], update_params=False).predict(FH) for one in members]
    same(ensemble.predict(FH), np.mean(each, axis=0))


def test_a_benchmark_reports_the_scores_of_evaluate():
    benchmark = ForecastingBenchmark()
    benchmark.add_estimator(quick())
    benchmark.add_task(lambda: Y, CV, [MeanSquaredError(), PinballLoss(alpha=[0.1, 0.9])])
    results = benchmark.run().iloc[0]
    errors = [test - quick().fit(train).predict(FH) for train, test in CV.split_series(Y)]
    same(results["MeanSquaredError_mean"], np.mean(np.square(errors)))
    same(results["PinballLoss_mean"], pinball(quick()))


@pytest.mark.parametrize("strategy", ["refit", "update", "no-update_params"])
@pytest.mark.parametrize("cv", [CV, SlidingWindowSplitter(FH, 170, 10)], ids=["growing", "sliding"])
def test_evaluate_scores_the_bootstrap_itself(strategy, cv):
    y = Y.mask(Y.index == Y.index[191], 40.0)  # far outside every draw
    metrics = [PinballLoss(alpha=[0.1]), CRPS(), EmpiricalCoverage(coverage=0.8), LogLoss()]
    found = evaluate(quick(), cv, y, strategy=strategy, scoring=metrics, error_score="raise")
    for fold, (train, test) in enumerate(cv.split_series(y)):
        if strategy == "refit":
            model = quick().fit(train)
        else:
            model = quick().fit(y[:170])
            model.update(y[: train.index[-1]], update_params=strategy == "update")
        draws, truth = np.sort(model.sample_paths(FH), axis=1), test.to_numpy()
        spread = np.abs(draws[:, None] - draws[:, :, None]).mean()
        miss, scores = truth - draws[:, 3], found.iloc[fold]
        same(scores["test_CRPS"], np.abs(draws.T - truth).mean() - spread / 2, 1e-3)
        same(scores["test_PinballLoss"], np.maximum(0.1 * miss, -0.9 * miss).mean(), 1e-3)
        same(scores["test_EmpiricalCoverage"], np.mean((miss > 0) & (truth < draws[:, 35])))
    assert 0.5 < found["test_LogLoss"][0] < 3 < found["test_LogLoss"][2] < 30


@pytest.mark.parametrize(
    "inner",
    [
        ForecastingPipeline([ExponentTransformer(), ARFIMA()]),
        TransformedTargetForecaster([ExponentTransformer(), ARFIMA()]),
        MultiplexForecaster([("one", ARFIMA())]),
    ],
)
def test_a_fit_keeps_the_config_of_an_inner_composite(inner):
    inner = inner.clone().set_config(**{"backend:parallel": "threading", "warnings": "off"})
    y = 20 + series(50)
    fitted = PathPipeline([ExponentTransformer(), inner]).fit(y, (20 + series(50, 1)).to_frame("x"))
    assert fitted.forecaster_.get_config() == inner.get_config()
