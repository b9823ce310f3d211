"""Every kind of forecast describes the same draws."""

import pickle

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pandas.testing import assert_frame_equal
from scipy import stats

from sktime_lm import ARFIMA, FARIMAFIGARCH, FIGARCH
from sktime_lm._sampling.replicates import Replicator
from sktime_lm.bootstrap import AsymptoticIntervals, ConditionalBootstrap, PercentileBootstrap
from tests.forecasters.cases import FORECASTERS, STRATEGIES, name_of, same, series, small, walk

every_strategy = pytest.mark.parametrize("strategy", STRATEGIES, ids=name_of)
every_forecaster = pytest.mark.parametrize("kind", FORECASTERS, ids=name_of)
FH = [1, 2, 5]


@every_strategy
@every_forecaster
def test_all_forecasts_agree(kind, strategy):
    model = small(kind, strategy).fit(series())
    mixture = len(model.get_fitted_params().get("members", ())) > 1
    ends, paths = model.predict_interval(FH, coverage=0.9), model.sample_paths(FH)
    law, variance = model.predict_proba(FH), model.predict_var(FH)
    same(model.predict_quantiles(FH, alpha=[0.05, 0.95]), ends)
    same(law.quantile([0.05, 0.95]), ends)
    same(law.var(), variance)
    same(np.diag(model.predict_var(FH, cov=True)), variance["y"])
    if strategy is AsymptoticIntervals and not mixture:
        same(ends.iloc[:, 1] - model.predict(FH), stats.norm.ppf(0.95) * np.sqrt(variance["y"]))
    else:
        same(np.sort(paths, axis=1)[:, [1, 37]], ends)
        same(paths.var(axis=1, ddof=0), variance["y"])
        same(model.predict_var(FH, cov=True), np.cov(paths, ddof=0))


@every_strategy
@pytest.mark.parametrize("kind", [ARFIMA, FARIMAFIGARCH], ids=name_of)
def test_draws_depend_on_nothing_but_the_fit(kind, strategy):
    y = series()
    y[[50, 197]] = np.nan
    model = small(kind, strategy(n_boot=299), p=1).fit(y)  # several blocks, for the threads
    before_refits = pickle.dumps(model)
    first = model.sample_paths([1, 2])
    assert_frame_equal(model.sample_paths([1, 2]), first, check_exact=True)
    for stored in (before_refits, pickle.dumps(model)):
        assert_frame_equal(pickle.loads(stored).sample_paths([1, 2]), first, check_exact=True)
    same(model.sample_paths([-3, 2, 30]).iloc[1], first.iloc[1])
    if "n_jobs" in strategy.get_param_names():
        threaded = model.clone().set_params(bootstrap__n_jobs=3).fit(y)
        assert_frame_equal(threaded.sample_paths([1, 2]), first, check_exact=True)
    assert not model.clone().set_params(random_state=1).fit(y).sample_paths([1, 2]).equals(first)


def test_an_unseeded_fit_still_has_one_sample():
    model = small(ARFIMA, random_state=None).fit(series())
    first = pickle.loads(pickle.dumps(model)).predict_interval(FH)
    assert_frame_equal(model.predict_interval(FH), first)


@every_strategy
def test_refits_run_once_and_only_for_intervals(strategy, monkeypatch):
    calls, refit_all = [], Replicator.refit_all
    monkeypatch.setattr(Replicator, "refit_all", lambda *args: calls.append(1) or refit_all(*args))
    y = series()
    model = small(FARIMAFIGARCH, strategy).fit(y[:190])
    model.predict(FH), model.predict_volatility(FH), model.predict_residuals()
    assert not calls
    model.predict_interval(FH)
    needed = len(calls)
    assert needed == (strategy not in (AsymptoticIntervals, ConditionalBootstrap))
    model.predict_proba([20]), model.predict_volatility_interval(FH)
    model.update(y[190:], update_params=False).predict_interval(FH)
    pickle.loads(pickle.dumps(model)).predict_interval(FH)
    assert len(calls) == needed
    model.update(y[190:]).predict_interval(FH)
    assert len(calls) == 2 * needed


@settings(max_examples=40)
@given(
    kind=st.sampled_from(FORECASTERS),
    strategy=st.sampled_from(STRATEGIES),
    seed=st.integers(0, 1000),
    n=st.integers(60, 200),
    differences=st.sampled_from([0, 1]),
    scale=st.floats(1e-6, 1e6),
    shift=st.floats(-100, 100),
)
@pytest.mark.filterwarnings("ignore::sktime_lm.exceptions.LongMemoryWarning")
def test_intervals_are_finite_nested_and_equivariant(
    kind, strategy, seed, n, differences, scale, shift
):
    y = (series(n, seed) - 3).cumsum() if differences else series(n, seed)
    model = small(kind, strategy, differences=differences)
    ends = model.fit(y).predict_interval(FH, coverage=[0.5, 0.9]).to_numpy()
    volatility = model.predict_volatility_interval(FH, coverage=[0.5, 0.9]).to_numpy()
    assert np.isfinite([ends, volatility]).all()
    assert (np.diff(ends[:, [2, 0, 1, 3]]) > 0).all()
    assert (np.diff(volatility[:, [2, 0, 1, 3]], prepend=0) >= 0).all()
    moved = model.fit(scale * (y + shift)).predict_interval(FH, coverage=[0.5, 0.9])
    np.testing.assert_allclose(moved / scale - shift, ends, atol=1e-3 * np.ptp(ends))


@every_forecaster
@pytest.mark.parametrize(("scale", "shift"), [(1e-6, 0), (1e6, 0), (1, 1e6)])
def test_units_change_nothing_else(kind, scale, shift):
    y = series()
    model, moved = small(kind).fit(y), small(kind).fit(scale * y + shift)
    same((moved.predict_interval(FH) - shift) / scale, model.predict_interval(FH), 1e-4)
    same(moved.predict_volatility(FH) / scale, model.predict_volatility(FH), 1e-4)
    ours, theirs = model.get_fitted_params(), moved.get_fitted_params()
    same((theirs["mean"] - shift) / scale, ours["mean"], 1e-4)
    same(theirs["loglik"] + y.size * np.log(scale), ours["loglik"], 1e-6)
    for name in {"sigma2", "omega"} & set(ours):
        if np.isfinite(ours.get("theta", np.nan)):  # omega is a log variance
            same(theirs[name] - 2 * np.log(scale), ours[name], 1e-4)
        else:
            same(
                theirs[name] / scale ** np.nan_to_num(theirs.get("delta", 2), nan=2),
                ours[name],
                1e-4,
            )
    for name in {"d", "ar", "ma", "phi", "d_vol", "beta", "alpha"} & set(ours):
        np.testing.assert_allclose(theirs[name], ours[name], atol=1e-4)


def test_covariance_of_a_random_walk():
    model = walk().fit(series().cumsum())
    expected = model.get_fitted_params()["sigma2"] * np.minimum.outer(FH, FH)
    same(model.predict_var(FH, cov=True), expected)


@pytest.mark.parametrize("strategy", [ConditionalBootstrap, AsymptoticIntervals], ids=name_of)
def test_a_joint_distribution_keeps_paths_whole(strategy):
    model = walk(random_state=0).set_params(bootstrap=strategy()).fit((series() - 3).cumsum())

    def correlation(marginal):
        sample = model.predict_proba([9, 10], marginal=marginal).sample(300)
        return sample["y"].unstack().corr().iloc[0, 1]

    assert correlation(marginal=False) == pytest.approx(np.sqrt(0.9), abs=0.06)
    assert abs(correlation(marginal=True)) < 0.35


def test_the_density_integrates_to_one_and_is_finite_far_out():
    law = small(ARFIMA, PercentileBootstrap).fit(series()).predict_proba([1])
    at = lambda x: pd.DataFrame(x, law.index, law.columns)  # noqa: E731
    grid = np.linspace(-6, 12, 91)
    assert 0.2 * sum(law.pdf(at(x)).iloc[0, 0] for x in grid) == pytest.approx(1, abs=0.01)
    assert -200 < law.log_pdf(at(1e3)).iloc[0, 0] < -10


def test_in_sample_forecasts_of_an_autoregression():
    y = series()
    model = ARFIMA(p=1, d=0, bootstrap=AsymptoticIntervals()).fit(y)
    fitted, past = model.get_fitted_params(), list(range(-198, 1))
    expected = (fitted["mean"] + fitted["ar"][0] * (y.shift() - fitted["mean"]))[1:]
    pd.testing.assert_series_equal(model.predict(past), expected, check_index_type=False)
    same(model.predict_residuals()[1:], y[1:] - expected)
    same(model.predict_residuals(y.to_numpy()), model.predict_residuals(y))
    same(
        model.predict_interval(past).iloc[:, 1] - expected,
        1.6448536 * fitted["sigma2"] ** 0.5,
        1e-6,
    )
    later = pd.Series([1.0, 2.0], [200, 204])
    same(model.predict_residuals(later), later - model.predict([1, 5]))


def test_in_sample_volatility_is_the_earlier_forecast():
    y = series(400)
    model = small(FIGARCH, PercentileBootstrap(n_boot=199)).fit(y[:399])
    ahead = model.predict_volatility([1])
    same(model.update(y[399:], update_params=False).predict_volatility([0]), ahead)
    past = list(range(-399, 1))
    ends, volatility = model.predict_interval(past, coverage=0.8), model.predict_volatility(past)
    assert y.between(ends.iloc[:, 0], ends.iloc[:, 1]).mean() == pytest.approx(0.8, abs=0.015)
    assert np.ptp((ends.iloc[:, 1] - ends.iloc[:, 0]) / volatility) < 1e-9 < volatility.std()
    same(model.predict_volatility_interval(past), np.c_[volatility, volatility])


@pytest.mark.parametrize(
    ("name", "own"),
    [
        ("ARFIMA", "d ar ma sigma2"),
        ("FIGARCH", "omega phi d_vol beta"),
        ("HYGARCH", "omega phi d_vol beta alpha"),
        ("ARFIGARCH", "ar omega phi d_vol beta"),
        ("FARIMAFIGARCH", "d ar ma omega phi d_vol beta"),
        ("FARIMAHYGARCH", "d ar ma omega phi d_vol beta alpha"),
    ],
)
def test_fitted_params_are_those_that_apply(name, own):
    kind = next(kind for kind in FORECASTERS if kind.__name__ == name)
    model = small(kind).fit(series())
    fitted = model.get_fitted_params()
    shared = "mean differences loglik aic bic converged events"
    assert set(fitted) == {*own.split(), *shared.split()}
    assert fitted["converged"] is True
    assert fitted["mean"] == pytest.approx(3, abs=0.4)
    count = len(model.param_table())
    same([fitted["aic"], fitted["bic"]], -2 * fitted["loglik"] + count * np.r_[2, np.log(200)])
    for key in own.split():
        assert np.ndim(fitted[key]) == (key in ("ar", "ma", "phi", "beta"))
