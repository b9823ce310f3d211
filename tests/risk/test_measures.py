import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from scipy.stats.mstats import mjci
from sktime.forecasting.base import ForecastingHorizon

from sktime_lm import ARFIMA
from sktime_lm.bootstrap import ConditionalBootstrap
from sktime_lm.datasets import load_core_inflation, load_sp500_returns
from sktime_lm.exceptions import BootstrapWarning, DataError, ParameterError
from sktime_lm.risk import (
    aggregate,
    exceedance,
    expected_shortfall,
    shortfall_contributions,
    simultaneous_band,
    value_at_risk,
)
from sktime_lm.simulation import Process

MODEL = ARFIMA(bootstrap=ConditionalBootstrap(), random_state=0)
RETURNS = load_sp500_returns().iloc[-300:]


@pytest.mark.parametrize("cumulative", [False, True])
def test_normal_closed_forms(cumulative):
    paths = pd.DataFrame(np.random.default_rng(0).normal(0.5, 2, size=(4, 200_000)))
    steps = np.arange(1, 5) if cumulative else np.ones(4)
    z, sd = stats.norm.ppf(0.975), 2 * np.sqrt(steps)
    found = [f(paths, 0.975, cumulative).to_numpy() for f in (value_at_risk, expected_shortfall)]
    assert found[0] == pytest.approx(z * sd - 0.5 * steps, rel=0.015)
    assert found[1] == pytest.approx(stats.norm.pdf(z) / 0.025 * sd - 0.5 * steps, rel=0.015)


def test_the_edge_of_the_tail_counts_in_part():
    paths = pd.DataFrame([[3, -10, 1, -4, -2, 0, 5, 6, 7, 8]])
    with pytest.warns(BootstrapWarning, match="2 of 10 paths"):
        assert value_at_risk(paths, 0.75).item() == 2
    with pytest.warns(BootstrapWarning, match="2 of 10 paths"):
        assert expected_shortfall(paths, 0.75).item() == pytest.approx((10 + 4 + 0.5 * 2) / 2.5)


def test_value_at_risk_is_the_forecasters_own_quantile():
    model = MODEL.clone().fit(RETURNS)
    quantiles = model.predict_quantiles([1, 5], alpha=0.01).iloc[:, 0]
    pd.testing.assert_series_equal(
        value_at_risk(model.sample_paths([1, 5]), 0.99), -quantiles, check_names=False
    )


@pytest.mark.parametrize(
    "y",
    [RETURNS, RETURNS.reset_index(drop=True), load_core_inflation()],
    ids=["days", "positions", "months"],
)
def test_a_sum_needs_every_step(y):
    model = MODEL.clone().fit(y)
    assert len(value_at_risk(model.sample_paths(range(1, 21)), cumulative=True)) == 20
    for fh in ([1, 10], [1, 2, 5], [5, 10, 15]):
        with pytest.raises(DataError, match="skip steps"):
            value_at_risk(model.sample_paths(fh), cumulative=True)


@pytest.mark.parametrize("coverage", [0.8, 0.95])
@pytest.mark.parametrize(
    "process",
    [
        Process(d=0.4, errors="exponential"),
        Process(d=1.2, differences=1),
        Process(omega=0.1, phi=0.2, d_vol=0.5, beta=0.45, errors="t"),
    ],
    ids=["skewed", "integrated", "volatile"],
)
def test_a_band_holds_fresh_whole_paths(process, coverage):
    futures = process.simulate(200, 20, 40_000, random_state=0).futures
    fresh, held = futures.to_numpy()[:, 20_000:], []
    for first in range(0, 20_000, 1000):
        lower, upper = simultaneous_band(futures.iloc[:, first : first + 999], coverage).T.values
        held.append(((lower <= fresh.T) & (upper >= fresh.T)).all(axis=1).mean())
    assert np.mean(held) == pytest.approx(coverage, abs=0.015)


def test_a_band_keeps_skew_and_survives_a_certain_step():
    draws = np.random.default_rng(0).exponential(size=(3, 999))
    draws[0] = 7
    band = simultaneous_band(pd.DataFrame(draws))
    assert band.iloc[0].tolist() == [7, 7]
    assert (band["upper"][1:] - np.log(2) > 2 * (np.log(2) - band["lower"][1:])).all()


@pytest.mark.parametrize("measure", [value_at_risk, expected_shortfall, simultaneous_band])
def test_bad_input(measure):
    paths = pd.DataFrame(np.ones((2, 50)))
    for bad, level, message in [
        (paths, 0.99, "too few"),
        (paths.to_numpy(), 0.9, "sample_paths"),
        (paths * np.nan, 0.9, "not finite"),
        (paths.assign(name="a"), 0.9, "numbers"),
    ]:
        with pytest.raises(DataError, match=message):
            measure(bad, level)
    with pytest.raises(ParameterError, match="strictly between"):
        measure(paths, 95)


def test_a_tail_probability_is_not_taken_for_a_level():
    with pytest.raises(ParameterError, match=r"such as 0\.99"):
        value_at_risk(pd.DataFrame(np.ones((2, 999))), 0.01)


WIDE = pd.DataFrame(
    np.random.default_rng(0).normal(size=(80, 4)),
    pd.period_range("2010-01", periods=80, freq="M"),
    list("dbca"),
)
LONG = pd.concat(dict(WIDE.items()), names=["stock", "month"]).to_frame("y")
BOTH = pd.concat({"u": WIDE[["d", "b"]], "v": WIDE[["c", "a"]].set_axis(["d", "b"], axis=1)})
TREE = pd.concat({("x" if name in "db" else "z", name): y for name, y in WIDE.items()}).to_frame()


def paths_of(y, fh=(1, 2, 3)):
    return MODEL.clone().set_params(d=0).fit(y).sample_paths(list(fh) if type(fh) is tuple else fh)


@pytest.mark.parametrize(
    ("y", "a", "d"),
    [
        (WIDE, "a", "d"),
        (LONG, "a", "d"),
        (BOTH, ("v", "b"), ("u", "d")),
        (TREE, ("z", "a"), ("x", "d")),
    ],
    ids=["columns", "panel", "both", "hierarchy"],
)
def test_weights_are_matched_by_label(y, a, d):
    each, paths = {name: paths_of(WIDE[name]) for name in WIDE}, paths_of(y)
    for weights in ({a: 2, d: -0.5}, pd.Series({d: -0.5, a: 2})):
        found = aggregate(paths, weights)
        pd.testing.assert_frame_equal(found, 2 * each["a"] - 0.5 * each["d"], check_names=False)
        assert set(shortfall_contributions(paths, weights).columns) == {a, d}
    np.testing.assert_allclose(aggregate(paths), sum(each.values()), atol=1e-12)


def test_times_and_replicates_are_matched_by_label():
    paths = paths_of(WIDE)
    jumbled = paths.sample(frac=1, axis=1, random_state=0)
    np.testing.assert_allclose(aggregate(jumbled).sort_index(axis=1), aggregate(paths), atol=1e-12)


@pytest.mark.parametrize("y", [WIDE, LONG], ids=["columns", "panel"])
def test_a_sum_remembers_whether_steps_were_skipped(y):
    assert len(value_at_risk(aggregate(paths_of(y)), cumulative=True)) == 3
    with pytest.raises(DataError, match="skip steps"):
        shortfall_contributions(paths_of(y, (2, 3)), cumulative=True)


@pytest.mark.parametrize(
    ("weights", "error", "cause"),
    [
        ({"a": 1, "e": 1}, DataError, r"\['e'\]"),
        ([1, 1, 1, 1], ParameterError, "not matched by position"),
        ({}, ParameterError, "names the series"),
        ({"a": np.nan}, ParameterError, "weight of 'a'"),
        ({"a": "1"}, ParameterError, "weight of 'a'"),
        (pd.Series([1, 2], ["a", "a"]), ParameterError, "twice"),
    ],
)
def test_bad_weights_are_refused(weights, error, cause):
    with pytest.raises(error, match=cause):
        aggregate(paths_of(WIDE), weights)


def test_paths_that_cannot_be_added_are_refused():
    paths = paths_of(LONG)
    holed = paths.copy()
    holed.iloc[4, 7] = np.nan
    for bad, cause in [
        (paths.loc["a"], "one series"),
        (paths.rename({"b": "__total"}), "count some twice"),
        (pd.concat([paths, paths]), "twice"),
        (holed, "not finite"),
        (paths_of(WIDE).iloc[:, 1:], "different replicates"),
    ]:
        with pytest.raises(DataError, match=cause):
            aggregate(bad)


def test_series_that_end_at_different_times_are_added_only_at_the_same_times():
    y = LONG.iloc[:-1]
    with pytest.raises(DataError, match=r"'d' and 'a' has paths for 2016-08.*is_relative=False"):
        aggregate(paths_of(y))
    assert len(aggregate(paths_of(y), {"d": 1, "b": 1})) == 3
    times = pd.period_range("2016-09", periods=2, freq="M")
    assert aggregate(paths_of(y, ForecastingHorizon(times, is_relative=False))).index.equals(times)


@pytest.mark.parametrize("cumulative", [False, True])
def test_contributions_of_normal_holdings(cumulative):
    cov, weights = np.array([[4, -1.2], [-1.2, 1]]), np.array([1, 0.5])
    draws = np.random.default_rng(0).multivariate_normal([0, 0], cov, (3, 100_000))
    paths = pd.concat({name: pd.DataFrame(draws[..., i]) for i, name in enumerate("ab")})
    held = dict(zip("ab", weights, strict=True))
    found = shortfall_contributions(paths, held, 0.95, cumulative)
    # Euler's rule: the weight times the derivative of the shortfall.
    each = weights * (cov @ weights) / np.sqrt(weights @ cov @ weights)
    size = (
        stats.norm.pdf(stats.norm.ppf(0.95)) / 0.05 * np.sqrt([1, 2, 3] if cumulative else [1] * 3)
    )
    np.testing.assert_allclose(found, np.outer(size, each), rtol=0.04)
    total = expected_shortfall(aggregate(paths, held), 0.95, cumulative)
    np.testing.assert_allclose(found.sum(axis=1), total)


def test_a_band_is_for_one_series():
    with pytest.raises(DataError, match="several series"):
        simultaneous_band(pd.concat(dict.fromkeys("ab", pd.DataFrame(np.ones((2, 50)))), axis=1))


@pytest.mark.parametrize(
    "measure",
    [
        lambda paths: value_at_risk(paths, 0.9, cumulative=True),
        lambda paths: expected_shortfall(paths, 0.9, std_error=True),
        lambda paths: exceedance(paths, 1.0),
    ],
)
def test_each_of_several_series_is_measured_alone(measure):
    rng = np.random.default_rng(0)
    each = {
        "b": pd.DataFrame(rng.normal(size=(3, 99)), [5, 6, 7]),
        "a": pd.DataFrame(rng.normal(size=(2, 99)), [6, 7]),
    }
    wide, long = measure(pd.concat(each, axis=1)), measure(pd.concat(each))
    both = measure(pd.concat({"x": pd.concat(each), "y": -pd.concat(each)}, axis=1))
    for name, paths in each.items():
        for found in (wide[name].dropna(), long.loc[name], both["x"].loc[name]):
            assert found.index.equals(paths.index)
            np.testing.assert_array_equal(found, measure(paths))


def test_monte_carlo_errors_are_the_spread_between_samples():
    samples = pd.DataFrame(np.random.default_rng(0).standard_t(6, (600, 2000)))
    for measure in (value_at_risk, expected_shortfall):
        found = measure(samples, 0.975, std_error=True)
        np.testing.assert_array_equal(found.iloc[:, 0], measure(samples, 0.975))
        typical = np.sqrt(np.mean(found["std_error"] ** 2))
        assert typical == pytest.approx(found.iloc[:, 0].std(), rel=0.12)
    ours = value_at_risk(samples[:1], 0.975, std_error=True)["std_error"][0]
    assert ours == pytest.approx(mjci(samples.iloc[0].to_numpy(), [0.025])[0], rel=0.05)


def test_a_random_walk_passes_a_level_as_the_reflection_principle_says():
    steps = pd.DataFrame(np.random.default_rng(0).choice([-1.0, 1.0], (10, 40_000)))
    # To pass 2 is to reach 3, which in ten steps is twice as likely as to end at 4 or more.
    truth = 2 * stats.binom.sf(6, 10, 0.5)
    assert exceedance(steps, 2, cumulative=True).iloc[-1] == pytest.approx(truth, abs=0.01)
    found = exceedance(steps, -2, below=True, cumulative=True)
    assert found.iloc[-1] == pytest.approx(truth, abs=0.01)


@given(st.lists(st.integers(-3, 3), min_size=12, max_size=12), st.permutations([-1, 0, np.inf]))
def test_exceedance_counts_paths_one_by_one(values, limits):
    paths, threshold = pd.DataFrame(np.reshape(values, (3, 4))), pd.Series(limits)
    plain = [
        np.mean([any(paths[k][t] > limits[t] for t in range(last + 1)) for k in paths])
        for last in range(3)
    ]
    assert exceedance(paths, threshold[::-1]).tolist() == plain


def test_exceedance_refuses_skipped_steps_and_a_threshold_with_holes():
    model = MODEL.clone().fit(RETURNS)
    with pytest.raises(DataError, match="skip steps"):
        exceedance(model.sample_paths([2, 3]), 1.0)
    with pytest.raises(DataError, match="no value for"):
        exceedance(model.sample_paths([1, 2]), pd.Series([1.0, 2.0]))
