"""Leverage, heavy tails, variance regressors and AutoVolatility, as users meet them."""

import pickle

import numpy as np
import pandas as pd
import pytest
from arch import arch_model
from scipy import stats

from sktime_lm import ARFIMAGARCH, FIAPARCH, FIEGARCH, FIGARCH, AutoARFIMA, AutoVolatility
from sktime_lm.bootstrap import (
    AsymptoticIntervals,
    BaseBootstrap,
    ConditionalBootstrap,
    PercentileBootstrap,
)
from sktime_lm.datasets import load_sp500_returns
from sktime_lm.exceptions import BootstrapWarning, DataError, DataWarning, ParameterError
from sktime_lm.risk import expected_shortfall, value_at_risk
from sktime_lm.simulation import Process
from tests.forecasters.cases import STRATEGIES, name_of, same, series, small

RETURNS = load_sp500_returns().iloc[-1500:].reset_index(drop=True)
EVENTS = pd.DataFrame({"event": (np.arange(1010) % 7 == 0) * 1.0, "x": np.sin(np.arange(1010))})
GJR = {"variance": "gjr", "omega": 0.1, "alpha": 0.03, "gamma": 0.15, "beta": 0.7}
Y = Process(**GJR, variance_coef=2.0).simulate(1000, random_state=0, X=EVENTS[["event"]][:1000]).y


def gjr(**settings):
    return ARFIMAGARCH(**{"d": 0, "variance": "gjr", "random_state": 0, **settings})


def test_gjr_forecasts_equal_archs():
    model = gjr(distribution="t").fit(RETURNS)
    ours = model.get_fitted_params()
    params = np.r_[*(ours[name] for name in ("mean", "omega", "alpha", "gamma", "beta", "nu"))]
    expected = arch_model(RETURNS, o=1, dist="t").fix(params).forecast(horizon=20).variance
    same(model.predict_volatility(20) ** 2, expected.iloc[-1])


@pytest.mark.parametrize("kind", [FIAPARCH, FIEGARCH])
def test_a_volatility_without_a_formula_is_the_root_mean_square_of_the_paths(kind):
    model = kind(bootstrap=ConditionalBootstrap(n_boot=200_000), random_state=0).fit(RETURNS)
    paths = model._sampler.paths(np.zeros((0, 20))).volatility
    same(model.predict_volatility(20), np.sqrt(np.mean(paths**2, axis=0)), 0.04)
    same(model.predict_volatility([1, 5]), model.predict_volatility([1, 5, 20])[:2], 1e-12)


def test_fiaparch_at_a_fixed_square_is_never_less_likely_than_figarch():
    fixed, plain = (one.fit(RETURNS).get_fitted_params() for one in (FIAPARCH(delta=2), FIGARCH()))
    assert fixed["delta"] == 2
    assert fixed["loglik"] > plain["loglik"]


def test_a_wrong_law_does_not_shift_the_intervals():
    # Under t, skewed shocks leave residuals with neither mean 0 nor variance 1.
    process = Process(**GJR, errors="exponential")
    drawn = process.simulate(20_000, 1, 100_000, random_state=0)
    model = gjr(distribution="t", bootstrap=ConditionalBootstrap(9999)).fit(drawn.y)
    ends = model.predict_quantiles([1], alpha=[0.25, 0.5, 0.95]).iloc[0]
    found = [np.mean(drawn.futures.iloc[0] < end) for end in ends]
    np.testing.assert_allclose(found, [0.25, 0.5, 0.95], atol=0.03)


def test_an_event_raises_the_volatility_of_its_day_and_of_those_after():
    model = gjr(variance_regressors=["event"]).fit(Y, EVENTS[:1000])
    fitted = model.get_fitted_params()
    assert list(fitted["coef"].index) == ["x"]
    assert fitted["variance_coef"]["event"] == pytest.approx(2.0, rel=0.3)
    assert "variance_coef.event" in model.param_table().index

    calm = EVENTS.assign(event=0.0)
    change = model.predict_volatility(5, EVENTS) ** 2 - model.predict_volatility(5, calm) ** 2
    decay = (fitted["alpha"] + fitted["gamma"] / 2 + fitted["beta"])[0]
    same(change, fitted["variance_coef"]["event"] * np.r_[0, decay ** np.arange(4)])
    # The event at step 2 counts, though that step is not asked for.
    same(model.predict_volatility([4], EVENTS), model.predict_volatility(5, EVENTS)[3:4])


@pytest.mark.parametrize("strategy", STRATEGIES, ids=name_of)
@pytest.mark.parametrize("kind", [FIEGARCH, AutoVolatility])
def test_regressors_work_with_every_strategy_with_gaps_updates_and_pickles(kind, strategy):
    y = Y.mask(Y.index.isin([40, 41, 700]))
    model = small(kind, strategy(n_boot=199), variance_regressors="event")
    model.fit(y[:990], EVENTS[["event"]][:990]).update(y[990:], EVENTS[["event"]], False)
    ends = model.predict_interval([1, 2], EVENTS[["event"]], 0.8).to_numpy()
    width = ends[:, 1] - ends[:, 0]
    volatility = model.predict_volatility([1, 2], EVENTS[["event"]])
    assert volatility.iloc[1] > 1.3 * volatility.iloc[0]
    same(width, 2 * stats.norm.ppf(0.9) * volatility, 0.2)
    loaded = pickle.loads(pickle.dumps(model))
    same(loaded.predict_interval([1, 2], EVENTS[["event"]], 0.8), ends)
    assert "variance_coef.event" in str(loaded.summary())


def test_autoarfima_keeps_variance_regressors_out_of_the_mean():
    model = AutoARFIMA(1, 1, variance="gjr", variance_regressors=["event"])
    fitted = model.fit(Y, EVENTS[:1000]).get_fitted_params()
    assert (list(fitted["coef"].index), list(fitted["variance_coef"].index)) == (["x"], ["event"])


def test_bad_variance_regressors_are_refused_with_their_names():
    with pytest.raises(DataError, match=r"names \['vix'\]"):
        gjr(variance_regressors="vix").fit(Y, EVENTS[:1000])
    with pytest.raises(DataError, match="'x' goes down to -1"):
        gjr(variance_regressors="x").fit(Y, EVENTS[:1000])
    with pytest.raises(ParameterError, match="not their values"):
        gjr(variance_regressors=EVENTS)
    with pytest.raises(ParameterError, match="constant variance"):
        AutoARFIMA(variance_regressors="event")
    model = gjr(variance_regressors="event").fit(Y, EVENTS[:1000])
    with pytest.raises(DataError, match="'event' goes down"):
        model.predict_interval([1, 2], -EVENTS)
    with pytest.raises(DataError, match="Future X is missing"):
        model.predict_volatility([3], EVENTS.loc[[1002]])
    with pytest.raises(DataError, match="X"):
        model.predict_volatility([1])


def test_fiegarch_takes_any_sign_and_asks_for_the_log_of_a_spiky_regressor():
    fitted = FIEGARCH(variance_regressors="event").fit(Y, -EVENTS[:1000]).get_fitted_params()
    assert fitted["variance_coef"]["event"] < 0
    with pytest.warns(DataWarning, match="logarithm"):
        FIEGARCH(variance_regressors=0).fit(Y, pd.DataFrame(Y.shift().fillna(1).to_numpy() ** 2))


@pytest.mark.parametrize(
    ("build", "cause"),
    [
        (lambda: ARFIMAGARCH(truncation=100), "has no truncation"),
        (lambda: ARFIMAGARCH(vol_order=(1, 0)), "at least one lag"),
        (lambda: ARFIMAGARCH(variance="egarch"), "fiegarch"),
        (lambda: FIGARCH(distribution="student"), "skewt"),
        (lambda: FIAPARCH(delta=0.2), "delta"),
        (lambda: AutoVolatility(variances="gjr"), "variances must be names"),
        (lambda: PercentileBootstrap(paths_per_refit=0), "paths_per_refit"),
    ],
)
def test_bad_settings_are_refused(build, cause):
    with pytest.raises(ParameterError, match=cause):
        build()


class Marked(BaseBootstrap):
    """Draws its member's one-step volatility, so that each draw shows where it came from."""

    def draw(self, model):
        paths = model.paths(model.params, model.shocks())
        return paths._replace(values=paths.volatility)


@pytest.mark.filterwarnings("ignore:The forecast at step 1")  # the probe draws volatilities
def test_an_average_weighs_its_members_forecasts_and_shares_out_the_draws():
    y = RETURNS[-400:]
    model = AutoVolatility(bootstrap=Marked(n_boot=1000)).fit(y)
    table = model.get_fitted_params()["members"]
    alone = [gjr(variance=name, distribution="skewt").fit(y) for name in table["variance"]]
    aic = np.array([one.get_fitted_params()["aic"] for one in alone])
    assert len(alone) > 1
    same(table["weight"], np.exp(-aic / 10) / np.exp(-aic / 10).sum(), 1e-5)
    same(model.predict([1]), table["weight"] @ np.array([one.predict([1]) for one in alone]), 1e-5)
    each = np.array([one.predict_volatility([1]).iloc[0] for one in alone])
    same(model.predict_volatility([1]) ** 2, table["weight"] @ each**2, 1e-5)
    draws = model.sample_paths([1]).to_numpy()
    counts = np.isclose(draws.T, each, rtol=1e-5).sum(axis=0)
    np.testing.assert_allclose(counts, 1000 * table["weight"], atol=1)
    assert all(name in str(model.summary()) for name in table["variance"])

    single = AutoVolatility(average=False).fit(y).get_fitted_params()
    assert single["members"]["variance"].tolist() == [table["variance"][0]]


def test_an_average_of_normal_laws_is_described_by_its_draws():
    model = AutoVolatility(bootstrap=AsymptoticIntervals(), random_state=0).fit(RETURNS[-400:])
    expected = np.quantile(model.sample_paths([1]), 0.05, method="inverted_cdf")
    same(model.predict_quantiles([1], alpha=0.05), [[expected]])


def test_each_step_has_one_shock_from_every_slice_of_the_law():
    strategy = ConditionalBootstrap(200, innovations="normal")
    model = AutoARFIMA(0, 0, differences=0, bootstrap=strategy, random_state=0, average=False)
    z = model.fit(np.random.default_rng(0).normal(size=300))._sampler
    z = z.members[0].view(np.zeros((0, 3)))
    slices = np.floor(200 * stats.norm.cdf(z.shocks() / z.residuals.std()))
    assert np.abs(np.sort(slices, axis=0) - np.arange(200)[:, None]).mean() < 0.02
    assert np.abs(np.corrcoef(slices.T) - np.eye(3)).max() < 0.25


@pytest.mark.parametrize(
    "strategy", [one for one in STRATEGIES if one is not AsymptoticIntervals], ids=name_of
)
def test_several_futures_follow_each_refit_in_one_sample(strategy):
    model = gjr(bootstrap=strategy(n_boot=50, paths_per_refit=4)).fit(Y)
    paths = model.sample_paths([1, 2])
    assert paths.shape == (2, 200)
    assert paths.iloc[0].nunique() > 150
    cache = model._sampler.cache
    refits = [len(one.thetas) for one in (cache.sieve or cache).refits.values()]
    assert refits == ([] if strategy is ConditionalBootstrap else [50])
    same(model.clone().fit(Y).sample_paths(9).iloc[:2], paths)
    same(pickle.loads(pickle.dumps(model)).sample_paths([1, 2]), paths)


def test_the_value_at_risk_is_steady_and_its_sum_rises_with_the_horizon():
    risks = []
    for seed in range(6):
        paths = AutoVolatility(random_state=seed).fit(RETURNS[-750:]).sample_paths(range(1, 11))
        risks.append(value_at_risk(paths, 0.99, cumulative=True).to_numpy())
    first = np.array(risks)[:, 0]
    assert first.std(ddof=1) < 0.03 * first.mean()
    assert (np.diff(np.mean(risks, axis=0)) > 0).all()


@pytest.mark.parametrize("measure", [value_at_risk, expected_shortfall])
def test_risk_measures_warn_of_a_thin_tail(measure, recwarn):
    paths = pd.DataFrame(np.random.default_rng(0).normal(size=(1, 999)))
    measure(paths, 0.99)
    assert not recwarn.list
    with pytest.warns(BootstrapWarning, match="about 2 of 999 paths"):
        measure(paths, 0.998)


@pytest.mark.filterwarnings("error::sktime_lm.exceptions.LongMemoryWarning")
def test_fiegarchs_refits_do_not_swing_on_a_short_series():
    for seed in range(10):
        y = series(300, seed)
        model = small(FIEGARCH, PercentileBootstrap(199)).fit(y)
        ends = model.predict_interval([1, 2, 5, 20], coverage=0.99).to_numpy()
        assert np.abs(ends - y.mean()).max() < 10 * y.std()


def test_fiegarchs_replicates_do_not_drift_from_a_window_that_ends_in_a_crash():
    y = load_sp500_returns().loc[:"2008-10-15"].iloc[-250:].reset_index(drop=True)
    model = FIEGARCH(distribution="t", bootstrap=PercentileBootstrap(99), random_state=0).fit(y)
    lower, upper = model.predict_volatility_interval([1], coverage=0.9).iloc[0]
    assert y.std() < lower < upper < 2 * y.abs().max()
    assert np.abs(model.predict_interval([1]).to_numpy()).max() < 2 * y.abs().max()
