"""The paths of several series depend on each other as their residuals did."""

import json
import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal
from scipy import stats
from scipy.signal import lfilter
from sktime.forecasting.base import ForecastingHorizon
from sktime.transformations.hierarchical.aggregate import Aggregator
from sktime.transformations.hierarchical.reconcile import Reconciler

from examples.wild_bootstrap import WildBootstrap
from sktime_lm import ARFIMA, AutoARFIMA, AutoVolatility
from sktime_lm.bootstrap import (
    AsymptoticIntervals,
    BaseBootstrap,
    CalibratedBootstrap,
    ConditionalBootstrap,
    Paths,
    PercentileBootstrap,
    PredictionErrorBootstrap,
)
from sktime_lm.exceptions import ParameterError
from sktime_lm.risk import aggregate
from tests.forecasters.cases import FORECASTERS, STRATEGIES, name_of, same, small

pytestmark = pytest.mark.filterwarnings("ignore::sktime_lm.exceptions.CalendarWarning")

RNG = np.random.default_rng
TRUTH = np.array([[1, 0.7, -0.4], [0.7, 1, -0.2], [-0.4, -0.2, 1]])


def pair(rho=0.9, n=300, seed=0, index=None):
    z = RNG(seed).multivariate_normal([0, 0], [[1, rho], [rho, 1]], n)
    return pd.DataFrame(z, index, ["a", "b"])


def white(strategy=None, **params):
    strategy = strategy or ConditionalBootstrap(1999)
    return ARFIMA(**{"d": 0, "bootstrap": strategy, "random_state": 0, **params})


def correlations(paths):
    """That of the series a and b at each step."""
    a, b = (paths.loc[name] if paths.index.nlevels > 1 else paths[name] for name in "ab")
    return a.corrwith(b, axis=1, method="spearman").to_numpy()


def test_known_correlations_are_recovered_at_every_step():
    found = []
    for seed in range(20):
        e = RNG(seed).multivariate_normal(np.zeros(3), TRUTH, 400)
        y = pd.DataFrame(lfilter([1], [1, -0.5], e, axis=0))
        paths = white(p=1, random_state=seed).fit(y).sample_paths([1, 2, 12])
        found.append([np.corrcoef(step.reshape(3, -1)) for step in paths.to_numpy()])
    np.testing.assert_allclose(np.mean(found, axis=0), [TRUTH] * 3, atol=0.05)


def clayton(seed, n, width):
    """Normal values whose low ones come together."""
    rng = RNG(seed)
    return stats.norm.ppf(
        (1 + rng.exponential(size=(n, width)) / rng.gamma(0.5, size=(n, 1))) ** -0.5
    )


def test_tails_that_fall_together_are_recovered():
    def together(a, b):
        return np.mean((a < np.quantile(a, 0.05)) & (b < np.quantile(b, 0.05))) / 0.05

    found = []
    for seed in range(30):
        paths = white(random_state=seed).fit(pd.DataFrame(clayton(seed, 500, 2))).sample_paths([1])
        a, b = paths.to_numpy().reshape(2, -1)
        found.append([together(a, b), together(-a, -b)])
    low, high = ((2 * u**-2 - 1) ** -0.5 for u in (0.05, 0.95))  # Clayton's copula at (u, u)
    assert np.mean(found, axis=0) == pytest.approx([low / 0.05, (high - 0.9) / 0.05], abs=0.08)


@pytest.mark.parametrize("law", ["normal", "clayton"])
def test_the_interval_of_a_sum_covers(law):
    def shocks(seed, n):
        normal = RNG(seed).multivariate_normal(np.zeros(3), TRUTH, n)
        return normal if law == "normal" else clayton(seed, n, 3)

    later, covered = shocks(1000, 40_000).sum(axis=1).reshape(2, -1), []
    for seed in range(40):
        y = pd.DataFrame(lfilter([1], [1, -0.5], shocks(seed, 400), axis=0))
        model = white(CalibratedBootstrap(99, paths_per_refit=10), p=1, random_state=seed)
        ends = aggregate(model.fit(y).sample_paths([1, 2])).quantile([0.025, 0.975], axis=1)
        first = 0.5 * y.iloc[-1].sum() + later[0]
        futures = np.c_[first, 0.5 * first + later[1]]
        covered.append(np.mean((futures > ends.values[0]) & (futures < ends.values[1]), axis=0))
    assert np.mean(covered, axis=0) == pytest.approx([0.95, 0.95], abs=0.015)


@pytest.mark.parametrize("strategy", [*STRATEGIES, WildBootstrap], ids=name_of)
def test_every_strategy_is_joint_unless_told_not_to_be(strategy):
    y = pair(-0.9)
    assert (correlations(white(strategy(399)).fit(y).sample_paths([1, 2, 9])) < -0.75).all()
    apart = white(strategy(399, joint=False)).fit(y).sample_paths([1, 2, 9])
    assert (abs(correlations(apart)) < 0.17).all()


@pytest.mark.parametrize("kind", FORECASTERS, ids=name_of)
def test_every_forecaster_is_joint_without_a_seed(kind):
    model = small(kind, ConditionalBootstrap(499), random_state=None).fit(pair())
    assert (correlations(model.sample_paths([1, 5])) > 0.7).all()
    assert model.random_state is None


@pytest.mark.parametrize("kind", [AutoARFIMA, AutoVolatility], ids=name_of)
def test_averages_that_split_their_paths_differently(kind):
    y = pair(n=400)
    y["b"] = lfilter([1], [1, -0.6 * (kind is AutoARFIMA)], y["b"])
    model = kind(bootstrap=ConditionalBootstrap(), random_state=0).fit(y)
    if kind is AutoARFIMA:
        a, b = (one._sampler.weights.tolist() for one in model.forecasters_.iloc[0])
        assert a != b
    assert correlations(model.sample_paths([1]))[0] == pytest.approx(0.89, abs=0.07)


@pytest.mark.parametrize("strategy", [PercentileBootstrap, PredictionErrorBootstrap], ids=name_of)
def test_recent_dates_count_for_more_after_an_update(strategy):
    y = pd.concat([pair(0.9), pair(-0.9, 400, seed=1)], ignore_index=True)
    model = white(strategy(399)).fit(y[:300])
    assert correlations(model.sample_paths([1]))[0] > 0.75
    model.update(y[300:], update_params=False)
    assert correlations(model.sample_paths([1]))[0] < -0.7
    assert_frame_equal(pickle.loads(pickle.dumps(model)).sample_paths([1]), model.sample_paths([1]))


def test_a_series_gets_the_very_paths_that_it_would_get_alone():
    y, model = pair(), small(AutoARFIMA)
    same(model.clone().fit(y).sample_paths([1, 3])["b"], model.fit(y["b"]).sample_paths([1, 3]), 0)


def test_a_path_keeps_independent_shocks_even_where_most_residuals_tie():
    y = pd.Series((RNG(0).random(300) < 0.3).astype(float))
    paths = white().fit(y).sample_paths(range(1, 31))
    assert np.abs(np.corrcoef(paths) - np.eye(30)).max() < 0.1
    same(paths.mean(axis=1), y.mean(), 0.02)


DAYS = pd.date_range("2022-01-03", periods=700)


def long(a, b):
    return pd.concat({"a": a, "b": b}).to_frame("y")


@pytest.mark.parametrize(
    ("spoil", "least"),
    [
        (lambda b: b[400:], 0.75),
        (lambda b: b.mask(RNG(1).random(b.size) < 0.05), 0.75),
        (lambda b: b.mask(b.index > DAYS[-4]), 0.75),
        (lambda b: b[:-3], 0.75),
        (lambda b: b[b.index.dayofweek < 5], 0.5),  # it has five of the other's seven days
    ],
    ids=["starts late", "gaps", "ends in NaN", "ends early", "weekdays"],
)
def test_series_are_matched_by_their_dates(spoil, least):
    y = pair(n=700, index=DAYS)
    fh = ForecastingHorizon(pd.bdate_range(DAYS[-1], periods=10), is_relative=False)
    paths = white().fit(long(y["a"], spoil(y["b"]))).sample_paths(fh)
    assert (correlations(paths) > least).all()
    assert abs(paths.loc["a"].iloc[0].corr(paths.loc["b"].iloc[1])) < 0.08


def test_markets_with_different_holidays():
    y = pair(n=700, index=pd.bdate_range("2021", periods=700))
    a, b = (y[name].drop(y.index[first:690:29]) for name, first in (("a", 3), ("b", 17)))
    assert (correlations(white().fit(long(a, b)).sample_paths([1, 2, 3])) > 0.75).all()


class Noisy(BaseBootstrap):
    """Draws from its own generator, which knows no dates."""

    def draw(self, model):
        z = model.rng.standard_normal((model.horizon, model.n_boot)).T
        return Paths(z, np.ones_like(z))


class OnlyRefits(BaseBootstrap):
    def draw(self, model):
        return model.paths(model.refits(), 0 * model.shocks())


class OnlyGaps(BaseBootstrap):
    def draw(self, model):
        return model.paths(model.params, 0 * model.shocks())


@pytest.mark.parametrize("joint", [True, False])
@pytest.mark.parametrize("strategy", [Noisy, OnlyRefits, OnlyGaps], ids=name_of)
@pytest.mark.filterwarnings("ignore:The 98% interval")  # these strategies leave the shocks out
def test_a_shared_seed_brings_no_dependence_of_its_own(strategy, joint):
    y = pair(0).apply(lambda e: lfilter([1], [1, 0, -0.6], e))
    y.iloc[-2] = np.nan if strategy is OnlyGaps else y.iloc[-2]
    model = white(strategy(999, innovations="smoothed", joint=joint), p=2)
    a, b = (model.clone().fit(y[name]).sample_paths([1]).iloc[0] for name in y)
    assert abs(a.corr(b)) < 0.11
    assert abs(correlations(model.fit(y).sample_paths([1]))[0]) < 0.11


def test_ties_bring_no_dependence():
    y = pd.DataFrame({"a": np.tile([0, 0, 0, 1.0], 80), "b": np.repeat([0, 0, 0, 1.0] * 20, 4)})
    assert abs(y["a"].corr(y["b"])) < 1e-12
    paths = white(ConditionalBootstrap(1999, innovations="normal")).fit(y).sample_paths([1, 2])
    assert (abs(correlations(paths)) < 0.08).all()


def test_blocks_keep_their_runs_and_share_them():
    y = pair(n=1000).apply(lambda e: lfilter([1], [1, -0.7], e))
    paths = white(ConditionalBootstrap(1999, innovations="block")).fit(y).sample_paths(range(1, 9))
    assert (correlations(paths) > 0.7).all()
    assert paths["a"].iloc[3].corr(paths["a"].iloc[4]) == pytest.approx(0.7, abs=0.1)
    same(paths["a"].std(axis=1), y["a"].std(), 0.06)


def test_very_short_series():
    y = pd.DataFrame({"a": [1.0, 3, 2, 5, 4, 2], "b": [9.0, 5, 6, 1, 2, 7]})
    model = AutoARFIMA(random_state=0).fit(100 + y)  # small counts would be rounded
    assert all(one._sampler.fit.short_sample for one in model.forecasters_.iloc[0])
    assert (correlations(model.sample_paths([1, 2])) < -0.5).all()


def test_past_times_are_joint_too():
    assert (correlations(white().fit(pair()).sample_paths([-5, 0, 1])) > 0.8).all()


@pytest.mark.parametrize("strategy", [ConditionalBootstrap, AsymptoticIntervals], ids=name_of)
def test_a_joint_distribution_keeps_the_dependence(strategy):
    model = white(strategy()).fit(pair())
    joint, apart = (model.predict_proba([1], marginal=flag).sample(400) for flag in (False, True))
    assert joint["a"].corr(joint["b"]) > 0.75
    assert abs(apart["a"].corr(apart["b"])) < 0.3


@pytest.mark.parametrize("method", ["bu", "ols", "wls_str"])
@pytest.mark.parametrize("common", [0, 3])
@pytest.mark.filterwarnings("ignore:No elements of the index")
def test_reconciled_paths_add_up_and_have_the_right_spread(method, common):
    z = RNG(0).normal(size=(500, 7))
    parts = pd.DataFrame(z[:, 1:] + common * z[:, :1], columns=list("abcdef"))
    y = pd.concat(dict(parts.items()), names=["item", "time"]).to_frame("y")
    paths = (Aggregator() * white() * Reconciler(method)).fit(y).sample_paths([1, 2])
    same(paths.loc["__total"], aggregate(paths.drop("__total")))
    same(paths.loc["__total"].std(axis=1), np.sqrt(6 + 36 * common**2), 0.12)
    same(paths.loc["a"].std(axis=1), np.sqrt(1 + common**2), 0.12)


def test_joint_must_be_a_flag():
    with pytest.raises(ParameterError, match="joint"):
        ConditionalBootstrap(joint="no")


def test_a_panel_stored_by_the_last_release_keeps_its_paths_until_its_next_fit():
    """It has no seed, and a strategy of the user's own that was stored without ``joint``."""
    folder = Path(__file__).parent / "stored_panel"
    model = pickle.loads((folder / "unseeded.pkl").read_bytes())
    expected = json.loads((folder / "paths.json").read_text())
    for one in (model, pickle.loads(pickle.dumps(model))):
        np.testing.assert_allclose(one.sample_paths([1, 2]), expected, atol=1e-6)
    assert model.clone().bootstrap.joint is True
    later = pair(0.96, 2, index=pd.RangeIndex(100, 102))
    assert abs(correlations(model.update(later[:1], update_params=False).sample_paths([1]))) < 0.4
    assert correlations(model.update(later[1:]).sample_paths([1])) > 0.8
