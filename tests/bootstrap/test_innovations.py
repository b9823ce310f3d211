import numpy as np
import pytest
from arch.univariate import GeneralizedError, SkewStudent, StudentsT
from scipy import stats

from sktime_lm import ARFIMA, FIGARCH
from sktime_lm._sampling.innovations import INNOVATIONS, make_law
from sktime_lm.bootstrap import (
    CalibratedBootstrap,
    ConditionalBootstrap,
    PercentileBootstrap,
    PredictionErrorBootstrap,
    SieveBootstrap,
)
from sktime_lm.simulation import Process

RNG = np.random.default_rng


@pytest.mark.parametrize(
    ("name", "ppf"),
    [
        ("normal", stats.norm.ppf),
        ("t", lambda u: StudentsT().ppf(u, [5])),
        ("skewt", lambda u: SkewStudent().ppf(u, [6, -0.4])),
        ("ged", lambda u: GeneralizedError().ppf(u, [1.2])),
    ],
)
def test_fitted_laws_reach_past_the_sample_to_the_true_tails(name, ppf):
    z, levels = ppf((np.arange(2000) + 0.5) / 2000), np.array([1e-4, 0.01, 0.3, 0.99, 1 - 1e-4])
    law = make_law(name, z)
    np.testing.assert_allclose(law.quantiles(levels), ppf(levels), rtol=0.04)
    draws = law.future(RNG(0), 200_000, 2)
    np.testing.assert_allclose(np.quantile(draws, levels[1:-1]), ppf(levels[1:-1]), rtol=0.03)


def test_smoothed_quantiles_cover_in_a_small_sample_where_empirical_ones_do_not():
    def coverage(name, n):
        samples, levels = RNG(0).normal(size=(4000, n)), np.array([0.025, 0.975])
        ends = [make_law(name, z).quantiles(levels) for z in samples]
        return np.diff(stats.norm.cdf(ends)).mean()

    assert coverage("smoothed", 39) == pytest.approx(0.95, abs=0.002)  # whole ranks: exact
    assert coverage("empirical", 50) == pytest.approx(47 / 51, abs=0.002)
    assert 0.95 < coverage("smoothed", 50) < 0.956  # joining ranks by lines errs on the wide side


def test_blocks_keep_dependence():
    z = Process(ar=0.6).simulate(2000, random_state=0).y.to_numpy()
    blocks, single = (make_law(name, z).past(RNG(0), 5000, 2) for name in ("block", "empirical"))
    assert np.corrcoef(blocks.T)[0, 1] == pytest.approx(0.6, abs=0.07)
    assert abs(np.corrcoef(single.T)[0, 1]) < 0.05


@pytest.mark.parametrize("name", INNOVATIONS)
@pytest.mark.parametrize(
    "strategy",
    [
        CalibratedBootstrap,
        ConditionalBootstrap,
        PercentileBootstrap,
        PredictionErrorBootstrap,
        SieveBootstrap,
    ],
)
def test_each_law_serves_each_strategy(name, strategy):
    y = Process(errors="exponential", sigma2=4).simulate(400, random_state=0).y
    model = ARFIMA(bootstrap=strategy(499, innovations=name), random_state=0).fit(y)
    first = model.sample_paths([1]).iloc[0]
    # The fitted t has no fourth moment, so one draw can swamp one sample's deviation.
    others = [model.clone().set_params(random_state=seed).fit(y) for seed in range(1, 5)]
    deviations = [one.sample_paths([1]).iloc[0].std() for one in (model, *others)]
    assert np.median(deviations) == pytest.approx(2, rel=0.3)
    lower, middle, upper = first.quantile([0.1, 0.5, 0.9])
    assert ((upper - middle) > 1.6 * (middle - lower)) == (name not in ("normal", "t", "ged"))
    np.testing.assert_array_equal(model.sample_paths(30).iloc[0], first)


def test_a_law_changes_the_refits_too():
    y = Process(omega=0.1, d_vol=0.4, errors="exponential").simulate(800, random_state=0).y
    normal, empirical = (
        FIGARCH((0, 0), bootstrap=PercentileBootstrap(199, innovations=name), random_state=0)
        .fit(y)
        .predict_volatility_interval(1)
        .diff(axis=1)
        .iloc[0, 1]
        for name in ("normal", "empirical")
    )
    assert empirical > 1.3 * normal
