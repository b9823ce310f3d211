"""Thin markets, single wild values and late jumps."""

import pickle
import warnings

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.random import default_rng

from benchmarks.common.series import Absent, growth, members
from sktime_lm import (
    ARFIMA,
    ARFIMAGARCH,
    FIEGARCH,
    FIGARCH,
    HYGARCH,
    AutoARFIMA,
    AutoVolatility,
)
from sktime_lm._estimation.tails import outliers_among
from sktime_lm._sampling.innovations import make_law
from sktime_lm._selection.events import Setting
from sktime_lm._selection.gross_errors import gross_errors
from sktime_lm.bootstrap import (
    BaseBootstrap,
    CalibratedBootstrap,
    Paths,
    PercentileBootstrap,
    PredictionErrorBootstrap,
    SieveBootstrap,
)
from sktime_lm.exceptions import DataWarning, ForecastWarning
from sktime_lm.simulation import Process

pytestmark = pytest.mark.filterwarnings("error::sktime_lm.exceptions.LongMemoryWarning")
YEAR = 12 * np.array([1, 0.97, 1, 1, 1, 1, 1, 0.86, 1, 1, 1.04, 0.82])


def quick(kind=AutoARFIMA, **options):
    return kind(random_state=0, **options).set_params(bootstrap__n_boot=199)


def real(file, column=None):
    try:
        found = members(file)
    except Absent as error:
        pytest.skip(f"needs {error}")
    return found[column] if column else found


def stock(name, start):
    return growth(real("stocks_ftse100_prices", name))[start : start + 500].reset_index(drop=True)


def ticks(size, seed):
    prices = np.round(500 + np.cumsum(default_rng(seed).normal(0, size, 1000)))
    return pd.Series(100 * np.diff(np.log(prices)))


def garch(n, seed):
    variance, out = 1.0, []
    for z in default_rng(seed).standard_t(6, n) / np.sqrt(1.5):
        out.append(np.sqrt(variance) * z)
        variance = 0.03 + 0.08 * out[-1] ** 2 + 0.89 * variance
    return pd.Series(out)


def wild_values(y, X, period):
    return gross_errors(Setting(y, X, [period] * (period > 1), np.arange(float(y.size))))


def risk(model, fh=(1,)):
    """Return the volatility and the 1% and 99% quantiles, each with an entry a step."""
    ends = model.predict_quantiles(list(fh), alpha=[0.01, 0.99]).to_numpy().T
    return model.predict_volatility(list(fh)).to_numpy(), *ends


def fit_thin(model, y):
    warnings.filterwarnings("ignore", "y has a run of")
    with pytest.warns(DataWarning, match="normal quasi-likelihood is used"):
        return model.fit(y)


@pytest.mark.parametrize(("size", "seed"), [(0.15, 1), (0.15, 2), (0.07, 3)])
def test_mostly_zero_returns_move_by_one_tick(size, seed):
    y = ticks(size, seed)
    model = fit_thin(quick(AutoVolatility), y)
    volatility, lower, upper = risk(model)
    assert volatility == pytest.approx(y.std(), rel=0.5)
    assert [*lower, *upper] == pytest.approx([-0.2, 0.2], abs=0.12)
    assert set(model.get_fitted_params()["members"]["distribution"]) == {"normal"}


@pytest.mark.parametrize("law", ["t", "skewt", "ged"])
@pytest.mark.parametrize("differences", [0, 1])
def test_every_heavy_tailed_law_gives_way_to_an_atom(law, differences):
    y = ticks(0.3, 4).cumsum() if differences else ticks(0.3, 4)
    found = fit_thin(FIGARCH(distribution=law, differences=differences), y)
    normal = FIGARCH(differences=differences).fit(y)
    pd.testing.assert_series_equal(found.predict_volatility([5]), normal.predict_volatility([5]))
    found.update(pd.Series([y.iloc[-1]], [len(y)]))  # it is said once


@pytest.mark.parametrize("kind", [ARFIMA, AutoARFIMA])
def test_one_move_after_nothing_but_zeros_is_forecast(kind):
    model = quick(kind).fit(pd.Series([0.0] * 99 + [62.0]))
    warnings.filterwarnings("ignore", category=ForecastWarning)
    assert model.sample_paths([1]).median(axis=None) == pytest.approx(0, abs=2)


def test_refits_of_a_log_variance_run_through_a_long_suspension():
    warnings.filterwarnings("ignore", category=DataWarning)
    warnings.filterwarnings("ignore", category=ForecastWarning)
    model = quick(FIEGARCH).fit(stock("BDEV.L", 68))
    assert np.isfinite(model.predict_interval([1])).all(axis=None)
    assert model.n_failed_refits < 199


def test_a_few_zeros_leave_the_law_alone():
    y = garch(1000, 1).mask(default_rng(0).random(1000) < 0.05, 0.0)
    assert 3 < FIGARCH(distribution="t").fit(y).get_fitted_params()["nu"] < 10


@pytest.mark.parametrize(("name", "start"), [("JD.L", 0), ("JD.L", 320), ("BDEV.L", 0)])
def test_a_thinly_traded_stock_has_quantiles_like_its_returns(name, start):
    y = stock(name, start)
    volatility, lower, upper = risk(fit_thin(quick(AutoVolatility), y), (1, 20))
    assert (volatility < -0.75 * lower).all()
    assert y.std() < min(-lower.max(), upper.min())
    assert max(-lower.min(), upper.max()) < y.abs().max()


@pytest.mark.parametrize("kind", [AutoVolatility, FIGARCH, FIEGARCH, ARFIMAGARCH, ARFIMA])
def test_a_split_is_named_and_changes_no_quantile(kind):
    clean = garch(1000, 1)
    y = clean.mask(clean.index == 971, 100 * np.log(1 / 7))
    with pytest.warns(DataWarning, match=r"-194\.591 at 971 .* splits and listing days"):
        model = quick(kind).fit(y)
    np.testing.assert_allclose(risk(model), risk(quick(kind).fit(clean)), rtol=0.15)


def test_a_listing_day_and_two_splits_are_all_named():
    y = garch(600, 2)
    y[[0, 200, 400]] = 150.0, -69.3, -109.9
    with pytest.warns(DataWarning, match="counts as unobserved") as caught:
        model = FIGARCH().fit(y)
    assert len(caught) == 3
    assert model.predict_volatility([250]).iloc[0] < 2


def test_a_split_in_an_update_is_named_and_then_set_aside():
    y = garch(1003, 1)
    model = FIGARCH().fit(y[:1000])
    before = model.predict_volatility([4]).iloc[0]
    with pytest.warns(DataWarning, match="too recent to judge"):
        model.update(pd.Series([-194.6], [1000]), update_params=False)
    assert model.predict_volatility([1]).iloc[0] > 10 * before
    with pytest.warns(DataWarning, match="counts as unobserved"):
        model.update(y[1001:], update_params=False)
    assert model.predict_volatility([1]).iloc[0] == pytest.approx(before, rel=0.3)


def test_a_real_crash_leaves_the_quantile_a_few_volatilities():
    volatility, lower, _ = risk(quick(AutoVolatility).fit(stock("RTO.L", 1741)))
    assert 2 < -lower / volatility < 4


@pytest.mark.parametrize(
    "strategy", [CalibratedBootstrap, PercentileBootstrap, PredictionErrorBootstrap, SieveBootstrap]
)
def test_a_crash_widens_the_far_tail_and_steers_no_refit(strategy):
    clean = garch(1000, 1)
    crashed = clean.mask(clean.index == 971, -22.0)

    def fitted(y):
        return (
            FIGARCH(distribution="t", bootstrap=strategy(199, paths_per_refit=20))
            .set_params(random_state=0)
            .fit(y)
        )

    model = fitted(crashed)
    volatility, lower, upper = risk(model)
    assert 1.8 < -lower / volatility < 3.5
    assert 1.8 < upper / volatility < 3.5
    assert model.sample_paths([1]).min(axis=None) < -12 * volatility


def test_each_replicate_has_a_wild_shock_once():
    y = pd.Series(default_rng(0).normal(size=200))
    y[50] = 20.0
    model = ARFIMA(d=0, bootstrap=PercentileBootstrap(199), random_state=0).fit(y)
    lower, upper = model.predict_volatility_interval([1], coverage=0.98).iloc[0]
    # Absent it would leave 1, and twice it would give the root of 5.
    assert [lower, upper] == pytest.approx([y.std(), y.std()], rel=0.1)


@settings(max_examples=30, deadline=None, derandomize=True)
@given(st.integers(0, 1000), st.lists(st.sampled_from([-40.0, -15.0, 15.0, 60.0]), max_size=3))
def test_wild_shocks_keep_their_share_and_the_law_its_order(seed, wild):
    z = np.r_[default_rng(seed).normal(size=100 - len(wild)), wild]
    assert z[outliers_among(z)].tolist() == wild
    drawn = make_law("smoothed", z, outliers_among(z)).quantiles((np.arange(1000) + 0.5) / 1000)
    assert (np.diff(drawn) >= 0).all()
    assert np.sum(np.abs(drawn) > 10) == 10 * len(wild)


@pytest.mark.parametrize("factor", [0.1, 10])
@pytest.mark.parametrize("place", [0, 9, 20, 33])
def test_a_typo_does_not_erase_the_season(place, factor):
    y = pd.Series(np.tile(YEAR, 3) * (1 + 0.025 * default_rng(7).normal(size=36)))
    y[place] *= factor
    with pytest.warns(DataWarning, match=f"{y[place]:.7g} at {place} "):
        model = AutoARFIMA(sp=12).fit(y)
    assert model.predict([1, 8, 12]).tolist() == pytest.approx(YEAR[[0, 7, 11]], abs=0.5)


def test_a_typo_within_the_range_of_a_strong_season_is_found():
    y = 100 + 50 * np.sin(np.arange(96) * np.pi / 6) + default_rng(0).normal(size=96)
    y[39] = 60.0
    assert [one.position for one in wild_values(y, np.zeros((0, 96)), 12)] == [39]


@pytest.mark.parametrize("shape", ["trend", "memory"])
def test_a_typo_does_not_erase_a_trend_or_memory(shape):
    e = default_rng(1).normal(size=150)
    memory = np.convolve(e, 0.8 ** np.arange(50))[:150]
    clean = pd.Series(50 + (0.5 * np.arange(150) + e if shape == "trend" else memory))
    with pytest.warns(DataWarning, match="at 70 "):
        model = quick().fit(clean.mask(clean.index == 70, 10 * clean))
    expected = quick().fit(clean).predict_interval([1, 12])
    np.testing.assert_allclose(model.predict_interval([1, 12]), expected, atol=0.6)


@pytest.mark.parametrize(
    ("file", "period"), [("realized_variance", 1), ("spy_rv5", 1), ("rivers_monthly", 12)]
)
def test_real_spikes_are_not_wild(file, period):
    for y in real(file).values():
        for start in range(0, len(y) - 100, 100):
            for window in y[start : start + 100], y[start : start + 500]:
                assert not wild_values(window.to_numpy(), np.zeros((0, len(window))), period)


def test_jumps_seasonal_peaks_and_explained_spikes_are_not_wild():
    e, time, none = 100 + default_rng(0).normal(size=120), np.arange(120), np.zeros((0, 120))
    assert not wild_values(e + 100 * (time >= 60), none, 1)
    assert not wild_values(e + 100 * (time >= 60) * 0.7 ** (time - 60.0), none, 1)
    assert not wild_values((e + 100 * (time % 12 == 5))[:30], none[:, :30], 12)
    assert not wild_values(e + 100 * (time == 60), (time == 60)[None] * 1.0, 1)
    assert wild_values(e + 100 * (time == 60), none, 1)


def test_a_crash_with_aftershocks_is_not_wild():
    y = np.r_[default_rng(0).normal(0, 0.5, 47), -17.0, 5.1, 4.2]
    assert not wild_values(y, np.zeros((0, 50)), 1)


def holds(model, fh, coverage, *values):
    lower, upper = model.predict_interval(fh, coverage=coverage).to_numpy().T
    return (lower < min(values)).all() and (upper > max(values)).all()


def jumped(count, size=100):
    y = pd.Series(default_rng(3).normal(100, 3, 60))
    y[-count:] += size
    return y


@pytest.mark.parametrize("size", [100, -60])
def test_a_new_level_of_two_values_may_last_or_fade(size):
    assert holds(quick().fit(jumped(2, size)), [1, 6], 0.9, 100, 100 + size)


def test_a_lone_final_jump_may_last_too():
    model = AutoARFIMA(random_state=0).fit(jumped(1))
    assert holds(model, [1, 6], 0.99, 100, 200)
    assert model.predict([6]).iloc[0] < 110


def test_a_single_model_follows_a_level_that_has_held():
    assert ARFIMA().fit(jumped(2)).predict([1]).iloc[0] > 140


def test_a_jump_at_the_end_of_a_walk_may_fade():
    y = pd.Series(default_rng(0).normal(size=200).cumsum())
    y.iloc[-1] += 30
    model = quick().fit(y)
    assert holds(model, [1, 3], 0.9, y.iloc[-2], y.iloc[-1])
    stored = pickle.loads(pickle.dumps(model))
    pd.testing.assert_frame_equal(stored.sample_paths([1, 3]), model.sample_paths([1, 3]))
    # Every member follows the data once they have spoken.
    model.update(pd.Series(y.iloc[-1] + np.zeros(3), [200, 201, 202]), update_params=False)
    assert model.predict([1]).iloc[0] == pytest.approx(y.iloc[-1], abs=3)


def test_a_seasonal_peak_at_the_end_is_no_jump():
    y = pd.Series(100 + 80 * (np.arange(72) % 12 == 11) + default_rng(0).normal(size=72))
    lower, upper = quick(sp=12).fit(y).predict_interval([1]).iloc[0]
    assert [lower, upper] == pytest.approx([100, 100], abs=4)


def test_a_memory_above_one_is_kept_to_what_the_moves_support():
    slopes = np.convolve(default_rng(5).normal(size=400), 0.85 ** np.arange(100))[200:400]
    y = pd.Series(slopes.cumsum())
    chosen, forced = ARFIMA().fit(y), ARFIMA(differences=2).fit(y)
    assert 1 < chosen.get_fitted_params()["d"] < forced.get_fitted_params()["d"] - 0.05
    twice = pd.Series(default_rng(5).normal(size=200).cumsum().cumsum())
    assert ARFIMA().fit(twice).get_fitted_params()["d"] == pytest.approx(2, abs=0.15)


@pytest.mark.parametrize("kind", [HYGARCH, FIGARCH])
def test_a_final_crash_raises_the_volatility_and_then_fades(kind):
    y = garch(300, 42)
    y[-3:] = -9, 14, -22
    model, fh = quick(kind).fit(y), [1, 20, 50]
    volatility, (lower, upper) = (
        model.predict_volatility(fh),
        model.predict_volatility_interval(fh).to_numpy().T,
    )
    assert volatility.iloc[0] > 3 * y[:-3].std()
    assert volatility.iloc[-1] < 22 / 3
    assert ((lower < volatility) & (volatility < upper)).all()


def test_a_volatility_outside_its_interval_is_explained():
    y = Process(variance="garch", omega=0.1, alpha=0.99, beta=0.0).simulate(2000, random_state=0).y
    model = quick(ARFIMAGARCH, d=0).fit(y)
    with pytest.warns(ForecastWarning, match="outside its own 90% interval.* a few huge paths"):
        upper = model.predict_volatility_interval([60]).iloc[0, 1]
    assert upper < model.predict_volatility([60]).iloc[0]


@pytest.mark.parametrize(
    ("shift", "values", "volatility", "message"),
    [
        (0, 1e-3, 1e-3, "far below the recent errors"),
        (0, 1, 0.2, "out of all proportion"),
        (0, 0.1, 1, "out of all proportion"),
        (np.array([0, 3]), 1, 1, "step 2 .* outside its own 90% interval"),
    ],
)
def test_collapse_and_contradiction_are_seen(shift, values, volatility, message):
    class Faulty(BaseBootstrap):
        def draw(self, model):
            paths = model.paths(model.params, model.shocks())
            return Paths(shift + values * paths.values, volatility * paths.volatility)

    model = ARFIMA(d=0, bootstrap=Faulty(199), random_state=0).fit(garch(300, 0))
    with pytest.warns(ForecastWarning, match=message) as caught:
        model.sample_paths([1, 2])
    # Returns have no logarithm, and this model has no differences and no X.
    assert not any(word in str(caught[0].message) for word in ("logarithm", "differences", " X"))
