import pickle
from functools import partial

import numpy as np
import pandas as pd
import pytest
from sktime.datasets import load_airline, load_lynx

from benchmarks.common.losses import relative_loss
from benchmarks.common.rolling import windows
from benchmarks.common.series import Absent
from sktime_lm import ARFIMA, AutoARFIMA
from sktime_lm._selection.auto_variance import signs_matter, sizes_cluster
from sktime_lm.bootstrap import AsymptoticIntervals
from sktime_lm.exceptions import DataError, ParameterError
from sktime_lm.simulation import Process


def choices(truth, n, count=7, **settings):
    model = AutoARFIMA(**settings)
    series = (truth.simulate(n, random_state=seed).y for seed in range(count))
    return pd.DataFrame([model.fit(y).get_fitted_params() for y in series])


@pytest.mark.parametrize(
    ("truth", "expected"),
    [
        (Process(), (0, False, 0, 0)),
        (Process(d=0.3), (0, True, 0, 0)),
        (Process(ar=(0.9, -0.5)), (0, False, 2, 0)),
        (Process(ma=0.7), (0, False, 0, 1)),
        (Process(differences=1), (1, False, 0, 0)),
        (Process(d=1.3), (1, True, 0, 0)),
        (Process(differences=2), (2, False, 0, 0)),
    ],
)
def test_bic_finds_the_true_form(truth, expected):
    found = choices(truth, 1000, 5, criterion="bic", average=False)
    found = found[["differences", "fractional", "p", "q"]]
    assert [tuple(row) for row in found.to_numpy()].count(expected) >= 4, found


def test_a_drift_is_kept_only_where_the_data_show_one():
    assert (choices(Process(differences=1), 200, average=False)["mean"] == 0).sum() >= 6
    drifts = choices(Process(mean=0.5, differences=1), 200)["mean"]
    np.testing.assert_allclose(drifts, 0.5, atol=0.2)


def test_seasonal_terms_and_differences_are_found_and_not_invented():
    weak = partial(choices, Process(seasonal_ar=0.5, period=12), 400, 3, sp=12, criterion="bic")
    assert list(weak()["seasonal_order"]) == [(1, 0, 0, 12)] * 3
    assert all(members["seasonal_order"].notna().all() for members in weak()["members"])
    assert choices(Process(ar=0.5), 400, 3, sp=12, criterion="bic")["seasonal_order"].isna().all()
    y = np.log(load_airline())
    model = AutoARFIMA(sp=12).fit(y[:-12])
    assert model.get_fitted_params()["seasonal_order"][1] == 1
    assert np.abs(model.predict(list(range(1, 13))) - y[-12:]).mean() < 0.05


def test_a_cycle_is_not_differenced_away():
    found = AutoARFIMA().fit(np.log(load_lynx())).get_fitted_params()
    assert found["differences"] == 0
    assert found["p"] >= 2


def test_the_variance_is_chosen_only_if_asked():
    bursts = Process(omega=0.1, phi=0.2, d_vol=0.5, beta=0.45)
    settings = {"max_p": 1, "max_q": 0, "criterion": "bic"}
    assert "constant" not in set(choices(bursts, 1500, 2, variance="auto", **settings)["variance"])
    assert set(choices(Process(), 500, 2, variance="auto", **settings)["variance"]) == {"constant"}
    assert choices(bursts, 500, 1, **settings)["variance"][0] == "constant"
    assert "alpha" in choices(Process(), 200, 1, variance="hygarch", **settings)


def test_settings_bound_the_search():
    truth = Process(mean=3, ar=(0.9, -0.5), ma=0.5)
    found = choices(truth, 400, 1, max_p=1, max_q=0, differences=1, with_mean=False).iloc[0]
    assert (found["p"], found["q"], found["differences"]) in [(0, 0, 1), (1, 0, 1)]
    assert "mean" not in found


def test_the_choice_forecasts_as_the_same_arfima_does():
    y = Process(mean=5, d=0.3, ar=-0.4).simulate(1000, random_state=0).y
    model = AutoARFIMA(criterion="bic", average=False).fit(y)
    found = model.get_fitted_params()
    assert found["fractional"]
    same = ARFIMA(p=found["p"], q=found["q"]).fit(y)
    np.testing.assert_allclose(model.predict([1, 5]), same.predict([1, 5]), atol=5e-3)


@pytest.mark.parametrize("sp", [1, 4, 12])
@pytest.mark.parametrize("n", [8, 11, 15, 27, 40])
@pytest.mark.filterwarnings("ignore:The seasonal period", "ignore:The 98% interval")
def test_short_series_get_sane_intervals(n, sp):
    t, rng = np.arange(n), np.random.default_rng(n)
    noise = rng.normal(size=n)
    for y in (noise, noise.cumsum(), noise + 5 * (t % 4) + t, rng.poisson(0.7, n) * 1.0):
        model = AutoARFIMA(sp=sp, variance="auto", random_state=0).set_params(bootstrap__n_boot=39)
        lower, upper = model.fit(pd.Series(y)).predict_interval([1], coverage=0.8).iloc[0]
        assert y.min() - 5 * np.ptp(y) < lower < upper < y.max() + 5 * np.ptp(y)
        # The shocks' standard deviation is 0.84 or 1, so the true interval is over 2 wide.
        assert upper - lower > 0.5


@pytest.mark.parametrize(
    "curve", [lambda t: 0 * t + 3, lambda t: 2 * t + 1, lambda t: t**2, lambda t: t + t % 4]
)
def test_a_series_without_noise_is_continued(curve):
    model = AutoARFIMA(sp=4).fit(pd.Series(curve(np.arange(24.0))))
    np.testing.assert_allclose(model.predict([1, 2, 7]), curve(np.array([24, 25, 30])))


def test_regressors_that_differences_would_absorb_are_kept():
    t = np.arange(130)
    X = pd.get_dummies(t % 4, drop_first=True).astype(float).assign(trend=t).rename(columns=str)
    y = X @ [5, -3, 8, 0.5] + Process(ar=0.4).simulate(130, random_state=0).y
    found = AutoARFIMA(sp=4).fit(y, X).get_fitted_params()
    np.testing.assert_allclose(found["coef"], [5, -3, 8, 0.5], rtol=0.15)
    with pytest.raises(DataError, match="collinear"):
        AutoARFIMA().fit(y, X.assign(again=2 * t))


@pytest.mark.parametrize(
    "settings",
    [
        {"max_p": -1},
        {"max_q": 1.5},
        {"sp": 0},
        {"criterion": "hq"},
        {"variance": "t"},
        {"average": 1},
        {"transform": "sqrt"},
    ],
)
def test_bad_settings_are_named(settings):
    with pytest.raises(ParameterError, match=next(iter(settings))):
        AutoARFIMA(**settings)


def test_the_average_forecasts_clearly_better_than_one_model():
    truths = [Process(d=0.7, burn_in=0).simulate(60, 10, 400, seed) for seed in range(50)]
    excess, levels = {}, [0.025, 0.25, 0.5, 0.75, 0.975]
    for average in (True, False):
        model = AutoARFIMA(2, 1, average=average, bootstrap=AsymptoticIntervals(), random_state=0)
        excess[average] = np.mean([relative_loss(model, truth, levels) for truth in truths]) - 1
    assert excess[True] < 0.85 * excess[False], excess


def test_the_typical_near_best_fit_forecasts_better_than_the_best_score(monkeypatch):
    truths = [Process(d=0.35, ar=0.3).simulate(80, 10, 400, seed) for seed in range(60)]

    def error():
        model = AutoARFIMA(average=False)
        forecasts = [model.fit(truth.y).predict(list(range(1, 11))) for truth in truths]
        best = [truth.futures.mean(axis=1) for truth in truths]
        return np.mean((np.array(forecasts) - best) ** 2)

    typical = error()
    monkeypatch.setattr("sktime_lm._selection.auto._NEAR_BEST", 1e-9)
    assert typical < 0.95 * error()


def test_the_members_are_shown_and_their_forecasts_averaged():
    y = Process(mean=5, ar=0.85).simulate(80, random_state=1).y
    model = AutoARFIMA(random_state=0).fit(y)
    members = model.get_fitted_params()["members"]
    assert members["weight"].sum() == pytest.approx(1)
    assert set(members["differences"]) == {0, 1}
    assert "Forecasts average the members" in str(model.summary())
    each = [member.mean(np.zeros((0, 9))) for member in model._sampler.members]
    np.testing.assert_allclose(model.predict(range(1, 10)), members["weight"].to_numpy() @ each)
    assert len(AutoARFIMA(average=False).fit(y).get_fitted_params()["members"]) == 1


def test_an_average_follows_the_size_of_recent_errors():
    noise = np.random.default_rng(0).normal(size=400) * np.repeat([3.0, 1.0], 200)
    calming, growing, alike = (
        AutoARFIMA(0, 0, differences=0, average=average, random_state=0)
        .fit(pd.Series(y))
        .predict_var([1])
        .iloc[0, 0]
        for y, average in ((noise, True), (noise[::-1], True), (noise, False))
    )
    # The whole sample's variance is 5, and an average moves part of the way to the latest, 1 or 9.
    np.testing.assert_allclose([calming, growing, alike], [2.6, 7.4, 5.0], rtol=0.2)


def test_fixed_seasonal_means_are_found_and_keep_their_phase():
    pattern, t = np.array([4.0, -1, 0, 7, -3, 2]), np.arange(430)
    y = pd.Series(pattern[t % 6]) + Process(ar=0.5, sigma2=0.04).simulate(430, random_state=0).y
    model = AutoARFIMA(sp=6, random_state=0).fit(y[3:424])
    assert model.get_fitted_params()["members"]["harmonics"][0] == 5
    assert "harmonics.cos3" in model.param_table().index
    model = pickle.loads(pickle.dumps(model.update(y[424:], update_params=False)))
    ahead = model.predict(range(7, 19))
    np.testing.assert_allclose(ahead, pattern[ahead.index % 6], atol=0.2)
    np.testing.assert_allclose(model.sample_paths(range(7, 19)).mean(axis=1), ahead, atol=0.05)
    with pytest.raises(DataError, match="where the series starts"):
        model.update(y, update_params=False)


def test_seasonal_memory_is_a_candidate():
    y = Process(seasonal_d=0.35, period=4).simulate(1000, random_state=0).y
    assert AutoARFIMA(sp=4).fit(y).get_fitted_params()["seasonal_d"] == pytest.approx(
        0.35, abs=0.07
    )


def test_a_variance_is_fitted_only_after_a_sign_of_clustering():
    def rate(test, truth):
        return np.mean([test(truth.simulate(1000, random_state=i).y.to_numpy()) for i in range(40)])

    garch = {"omega": 0.05, "beta": 0.85, "burn_in": 300}
    even = Process(variance="garch", alpha=0.1, **garch)
    uneven = Process(variance="gjr", alpha=0.0, gamma=0.25, **garch)
    assert rate(sizes_cluster, Process(errors="t", burn_in=0)) <= 0.05
    assert rate(sizes_cluster, even) >= 0.9
    assert rate(signs_matter, even) <= 0.1
    assert rate(signs_matter, uneven) >= 0.9


def test_a_joint_fit_with_cancelling_roots_gives_way_to_two_steps():
    try:
        past = windows("inflation")["CPIAPPSL"][6][0]
    except Absent as what:
        pytest.skip(f"needs {what}")
    model = AutoARFIMA(variance="auto", random_state=0).fit(pd.Series(past))
    ends = model.predict_interval(range(1, 13), coverage=0.95).to_numpy()
    assert "omega" in model.get_fitted_params()
    assert np.abs(ends - past.mean()).max() < 4 * past.std()
