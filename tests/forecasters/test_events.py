"""Outliers, episodes, restarts and shifts: found, given, shown, updated and drawn again."""

import pickle
import warnings
from contextlib import nullcontext

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from numpy.random import default_rng
from pandas.testing import assert_frame_equal

from sktime_lm import ARFIMA, ARFIMAGARCH, FIGARCH, AutoARFIMA
from sktime_lm.bootstrap import ConditionalBootstrap, SieveBootstrap
from sktime_lm.datasets import load_nile
from sktime_lm.exceptions import DataError, DataWarning, ParameterError
from sktime_lm.plotting import plot_forecast
from sktime_lm.simulation import Process
from tests.forecasters.cases import same

pytestmark = pytest.mark.filterwarnings("error::sktime_lm.exceptions.LongMemoryWarning")
TIME = np.arange(120)
YEAR = 1 + 0.3 * np.sin(TIME * np.pi / 6)


def monthly(values):
    return pd.Series(
        np.asarray(values, float), pd.period_range("2010", periods=len(values), freq="M")
    )


def noise(n=120, seed=0):
    return default_rng(seed).normal(size=n)


def quick(kind=AutoARFIMA, **options):
    return kind(random_state=0, **options).set_params(bootstrap__n_boot=199)


def auto():
    return quick(sp="auto", transform="auto")


def sure(model):
    return model.get_fitted_params()["events"].query("probability > 0.9")


PLANTED = {
    "outlier": (8 * (TIME == 60), "2015-01", "2015-01", 8, 50),
    "episode": (-20 * (abs(TIME - 64) < 5), "2015-01", "2015-09", -20, 50),
    "restart": (-(50 + noise()) * (TIME < 60), "2010-01", "2014-12", -50, 50),
    "shift": (12 * (TIME >= 60), "2015-01", "2019-12", 12, 62),
}


def planted(kind):
    return monthly(50 + noise() + PLANTED[kind][0])


@pytest.mark.parametrize("kind", PLANTED)
@pytest.mark.parametrize("model", [auto(), quick(ARFIMA, events="auto")], ids=["auto", "given"])
def test_each_kind_is_found_under_its_labels_and_leaves_the_forecast_right(model, kind):
    (_, start, end, size, level), model = PLANTED[kind], model.clone().fit(planted(kind))
    (found,) = sure(model).itertuples()
    assert (found.kind, str(found.start), str(found.end)) == (kind, start, end)
    assert found.size == pytest.approx(size, abs=1.5)
    same(model.predict_interval([1, 6]), [[level - 1.645, level + 1.645]] * 2, 0.015)
    assert kind in str(model.summary())
    labels = plot_forecast(model, [1, 2], planted(kind)).get_legend_handles_labels()[1]
    assert kind in labels
    stored = pickle.loads(pickle.dumps(model))
    assert_frame_equal(stored.sample_paths([0, 1]), model.sample_paths([0, 1]))
    assert_frame_equal(stored.get_fitted_params()["events"], model.get_fitted_params()["events"])


@pytest.mark.parametrize("kind", PLANTED)
def test_events_can_be_turned_off_and_a_given_form_has_none_unless_asked(kind):
    for model in (AutoARFIMA(events=None), ARFIMA()):
        with pytest.warns(DataWarning, match="value 0") if kind == "restart" else nullcontext():
            assert model.fit(planted(kind)).get_fitted_params()["events"].empty


def test_ordinary_values_are_no_events_after_a_long_restart():
    def others(seed):
        y = pd.Series((100 + noise(200, seed)) * (np.arange(200) >= 120))
        return len(sure(ARFIMA(events="auto").fit(y)).query("kind != 'restart'"))

    assert sum(map(others, range(20))) <= 1


def test_a_gross_error_is_listed_by_every_forecaster():
    with pytest.warns(DataWarning, match="counts as unobserved"):
        model = FIGARCH().fit(pd.Series(noise(300)).mask(np.arange(300) == 99, -200.0))
    assert sure(model)[["kind", "start", "end"]].to_numpy().tolist() == [["outlier", 99, 99]]


@pytest.mark.parametrize("times", [20, 50, 1000])
def test_a_typo_in_a_seasonal_count_hides_no_shift(times):
    y = monthly(np.round(np.repeat([20, 6, 15], [12, 24, 48]) + 2.5 * noise(84)).clip(1))
    with pytest.warns(DataWarning, match="standard deviations"):
        wrong = quick(sp=12).fit(y.mask(TIME[:84] == 50, times * y))
    for model in (quick(sp=12).fit(y), wrong):
        found = model.get_fitted_params()["events"].query("kind == 'shift' and probability > 0.5")
        assert list(found["start"]) == list(y.index[[12, 36]])
        np.testing.assert_allclose(found["size"], [-14, 9], atol=2.5)


def test_a_surge_that_is_dying_away_is_no_sure_shift_but_a_step_is():
    since = np.arange(1000) - 900

    def chance(seed, added):
        y = Process(d=0.6, ma=-0.15).simulate(1000, random_state=seed).y + added * (since >= 0)
        events = ARFIMA(events="auto").fit(y).get_fitted_params()["events"]
        return events.query("kind == 'shift' and 897 < start < 903")["probability"].sum()

    surges, steps = ([chance(seed, one) for seed in range(6)] for one in (8 * 0.99**since, 24))
    assert np.mean(surges) < 0.5
    assert np.mean(steps) > 0.8


def test_a_given_shift_is_a_step_regressor():
    y = load_nile()
    model = ARFIMA(d=0, events=[{"kind": "shift", "start": "1899"}]).fit(y)
    theirs = sm.OLS(y.to_numpy(), sm.add_constant((np.arange(100) >= 28) * 1.0)).fit()
    same(model.param_table().loc["shift.1899", ["estimate", "std_error"]].iloc[0], theirs.params[1])
    assert model.param_table().loc["shift.1899", "std_error"] == pytest.approx(theirs.bse[1], 0.02)
    same(model.predict([1, 9]), [theirs.params.sum()] * 2)


@pytest.mark.parametrize("kind", [ARFIMA, ARFIMAGARCH, AutoARFIMA])
def test_given_stretches_are_as_if_unobserved(kind):
    y = monthly(Process(mean=50, ar=0.6).simulate(120, random_state=0).y)
    events = pd.DataFrame(
        {"kind": ["restart", "episode"], "start": [None, "2015-01"], "end": ["2010-12", "2015-06"]}
    )
    spoilt = y + 30 * ((TIME < 12) | (abs(TIME - 62.5) < 3))
    without = kind(events=None).fit(y.where(spoilt == y))
    same(kind(events=events).fit(spoilt).predict([1, 5]), without.predict([1, 5]), 1e-6)


def test_a_given_probability_is_a_share_of_the_forecast():
    y = monthly(50 + noise() + 30 * (TIME == 119))
    rows = [
        {"kind": kind, "start": y.index[-1], "probability": share}
        for kind, share in (("shift", 0.25), ("outlier", 0.75))
    ]
    model = quick(ARFIMA, d=0, events=rows).fit(y)
    assert model.predict([1]).iloc[0] == pytest.approx(0.75 * 50 + 0.25 * y.iloc[-1], abs=0.2)
    assert (model.sample_paths([1]) > 65).mean(axis=None) == pytest.approx(0.25, abs=0.02)


@pytest.mark.parametrize(
    "index",
    [
        pd.RangeIndex(1900, 2020),
        pd.date_range("2020", periods=120, freq="D", tz="Europe/Paris"),
        pd.period_range("2010", periods=120, freq="M"),
    ],
)
def test_the_table_of_one_fit_can_be_given_to_another(index):
    y = planted("shift").set_axis(index).mask(TIME < 3)
    found = sure(AutoARFIMA().fit(y))
    again = sure(ARFIMA(events=found).fit(y))
    assert_frame_equal(again.iloc[:, :3], found.iloc[:, :3].reset_index(drop=True))
    assert again["start"].tolist() == [index[60]]


@pytest.mark.parametrize(
    ("events", "message"),
    [
        ("yes", "None, .auto., or a table"),
        ([{"kind": "break", "start": 3}], "kind in events"),
        ([{"kind": "episode", "start": 3}], "needs its start and end"),
        ([{"kind": "shift", "date": 3}], "any of"),
        ([{"kind": "shift", "start": 3, "probability": 2}], "from 0 to 1"),
    ],
)
def test_a_bad_table_is_named(events, message):
    with pytest.raises(ParameterError, match=message):
        ARFIMA(events=events)


def test_a_given_event_needs_labels_like_the_series_and_waits_for_its_values():
    y = planted("shift")
    with pytest.raises(DataError, match="not like y's labels"):
        ARFIMA(events=[{"kind": "shift", "start": "spring"}]).fit(y)
    with pytest.warns(DataWarning, match="shift at 2015-01 in events is left out"):
        model = ARFIMA(d=0, events=[{"kind": "shift", "start": "2015-01"}]).fit(y[:50])
    model.update(y[50:], update_params=False)
    assert model.predict([1]).iloc[0] == pytest.approx(y[60:].mean())


def test_refits_estimate_a_shifts_size_again():
    y = monthly(noise() + 12 * (TIME >= 116))
    model = ARFIMA(d=0, events=[{"kind": "shift", "start": y.index[116]}], random_state=0).fit(y)
    ends = model.param_table(0.9, bootstrap=True).filter(like="shift", axis=0)
    # The mean of four values has a standard error of a half.
    assert (ends["upper"] - ends["lower"]).iloc[0] == pytest.approx(2 * 1.645 * 0.5, rel=0.15)


@pytest.mark.parametrize(("kind", "under_way"), [("shift", [1, 10]), ("episode", [1, 9])])
def test_paths_allow_for_an_event_to_recur(kind, under_way):
    model = ARFIMA(d=0, events="auto", bootstrap=ConditionalBootstrap(20_000), random_state=0)
    paths = model.fit(planted(kind)).sample_paths([1, 10])
    # One event in 120 values, and in the 100 without any that every rate counts too.
    moved = paths.sub(model.predict([1, 10]), axis=0).abs() > 5
    same(moved.mean(axis=1), np.array(under_way) / 220, 0.2)
    same(paths.mean(axis=1), model.predict([1, 10]), 0.003)
    same(model.sample_paths([1]), paths[:1])


@pytest.mark.parametrize("after", [0, 25], ids=["fades", "lasts"])
def test_an_update_that_brings_an_event_gives_what_a_fit_would(after):
    y = monthly(50 + noise() + 25 * (TIME == 110) + after * (TIME > 110))
    model = quick().fit(y[:110])
    for stop in (111, 112, 114):
        model.update(y[:stop], update_params=False)
        fresh = quick().fit(y[:stop])
        np.testing.assert_allclose(model.predict([1, 6]), fresh.predict([1, 6]), atol=0.3)
    assert sure(model)["kind"].tolist() == ["shift" if after else "outlier"]


def test_an_update_without_an_event_keeps_the_estimates():
    y = planted("shift")
    model = AutoARFIMA().fit(y[:100])
    before = model.param_table()
    assert_frame_equal(model.update(y[100:], update_params=False).param_table(), before)


def test_a_revised_outlier_counts_again():
    y = monthly(Process(ar=0.9).simulate(120, random_state=0).y)
    model = ARFIMA(p=1, d=0, events=[{"kind": "outlier", "start": y.index[60]}]).fit(y)
    before = model.predict([-58]).iloc[0]
    model.update(y[60:] + 2.0 * (TIME[60:] == 60), update_params=False)
    assert model.predict([-58]).iloc[0] > before + 1


def test_zeros_before_a_launch_leave_the_season_and_have_no_residuals():
    y = monthly(200 * YEAR * (TIME >= 84) * (1 + 0.05 * noise()))
    model = auto().fit(y)
    same(model.predict([4, 10]), 200 * YEAR[[3, 9]], 0.1)
    residuals = model.predict_residuals()
    assert residuals[:84].isna().all()
    assert residuals[100:].abs().max() < 40


@pytest.mark.parametrize("seed", range(3))
def test_a_shutdown_and_its_slow_recovery_are_one_episode(seed):
    share = np.ones(120)
    share[60:95] = np.r_[0.3, np.full(22, 0.02), np.linspace(0.1, 0.9, 12)]
    model = auto().fit(monthly(300 * YEAR * share * np.exp(0.04 * noise(seed=seed))))
    assert model.predict(range(1, 13)).mean() == pytest.approx(300, rel=0.06)


@pytest.mark.parametrize(("before", "after"), [(8, 5), (60, 12)])
@pytest.mark.parametrize("levels", [(6, 90), (100, 20)])
def test_a_step_is_a_new_level_and_no_growth(before, after, levels):
    y = monthly(np.repeat(levels, [before, after]) + 0.8 * noise(before + after))
    assert auto().fit(y).predict([12]).iloc[0] == pytest.approx(levels[1], rel=0.15)


def test_a_shift_beside_regressors_keeps_their_names_and_suits_the_sieve():
    X = pd.DataFrame({"price": noise(122, 1)})
    y = pd.Series(3 * X["price"][:120] + noise() + 12 * (TIME >= 60))
    model = ARFIMA(events="auto", bootstrap=SieveBootstrap(99), random_state=0).fit(y, X[:120])
    assert model.get_fitted_params()["coef"].to_dict() == {"price": pytest.approx(3, abs=0.3)}
    middle = model.sample_paths([1, 2], X[120:]).median(axis=1)
    np.testing.assert_allclose(middle, 12 + 3 * X["price"][120:], atol=0.6)
    assert sure(AutoARFIMA().fit(y, X[:120].assign(law=TIME >= 60))).empty


@pytest.mark.parametrize("truth", [Process(d=0.4), Process(differences=1), Process(errors="t")])
def test_memory_and_heavy_tails_seldom_pass_for_a_shift(truth):
    def shift(seed):
        y = truth.simulate(200, random_state=seed).y
        events = ARFIMA(events="auto").fit(y).get_fitted_params()["events"]
        return events.query("kind == 'shift'")["probability"].sum() > 0.5

    assert np.mean([shift(seed) for seed in range(40)]) < 0.1


@settings(max_examples=2, phases=[Phase.generate])
@pytest.mark.parametrize("place", [-1, 40], ids=["end", "middle"])
@given(seed=st.integers(0, 1000), sign=st.sampled_from([-1, 1]))
def test_the_forecast_moves_by_small_steps_as_one_value_grows(place, seed, sign):
    def forecast(size):
        y = monthly(noise(80, seed))
        y.iloc[place] = sign * size
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "The value .* standard deviations")  # from 10 on
            model = AutoARFIMA(bootstrap=ConditionalBootstrap(10_000), random_state=0).fit(y)
        return np.c_[model.predict([1, 6]), model.predict_interval([1, 6], coverage=0.8)]

    # A quarter of a standard deviation at a time, and a tenth of the size once it is large.
    sizes = np.r_[np.arange(0, 10, 0.25), 10 * 1.1 ** np.arange(11)]
    assert np.abs(np.diff([forecast(size) for size in sizes], axis=0)).max() < 0.5
