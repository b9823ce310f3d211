import numpy as np
import pandas as pd
import pytest
from scipy import stats

from sktime_lm import ARFIMA
from sktime_lm.bootstrap import ConditionalBootstrap
from sktime_lm.datasets import load_core_inflation, load_sp500_returns
from sktime_lm.exceptions import BootstrapWarning, DataError, ParameterError
from sktime_lm.risk import expected_shortfall, simultaneous_band, value_at_risk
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
        (pd.concat({"a": paths, "b": paths}, axis=1), 0.9, "several series"),
    ]:
        with pytest.raises(DataError, match=message):
            measure(bad, level)
    with pytest.raises(ParameterError, match="strictly between"):
        measure(paths, 95)


def test_a_tail_probability_is_not_taken_for_a_level():
    with pytest.raises(ParameterError, match=r"such as 0\.99"):
        value_at_risk(pd.DataFrame(np.ones((2, 999))), 0.01)
