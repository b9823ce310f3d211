import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal
from sktime.split import ExpandingWindowSplitter

from sktime_lm import ARFIMA, FARIMAFIGARCH, FIGARCH
from sktime_lm._adapter import base
from sktime_lm.exceptions import DataError, DataWarning
from tests.forecasters.cases import (
    FORECASTERS,
    name_of,
    quick,
    same,
    series,
    small,
    steps_counted,
    walk,
)

Y = series(index=pd.period_range("2000-01", periods=200, freq="M"))


def test_new_data_move_the_forecast_and_not_the_estimates():
    model = quick(p=1, d=0).fit(Y[:150])
    before = model.get_fitted_params()
    model.update(Y[150:], update_params=False)
    after = model.get_fitted_params()
    assert after.pop("events").equals(before.pop("events"))
    np.testing.assert_equal(after, before)
    mean, ar = before["mean"], before["ar"][0]
    same(model.predict([1, 3]), mean + ar ** np.r_[1, 3] * (Y.iloc[-1] - mean))
    assert model.cutoff[0] == Y.index[-1]


def test_a_shock_widens_the_next_interval():
    model = small(FIGARCH).fit(Y[:199])
    calm = np.ptp(model.predict_interval([1]).to_numpy())
    model.update(Y[199:] + 20, update_params=False)
    assert np.ptp(model.predict_interval([1]).to_numpy()) > 3 * calm


@pytest.mark.parametrize("kind", FORECASTERS, ids=name_of)
def test_estimating_again_equals_a_fresh_fit(kind):
    updated, fresh = small(kind).fit(Y[:170]).update(Y[160:]), small(kind).fit(Y)
    same(updated.get_fitted_params()["loglik"], fresh.get_fitted_params()["loglik"], 1e-6)
    same(updated.predict_interval([1, 5]), fresh.predict_interval([1, 5]), 1e-2)


def test_estimating_again_starts_from_the_last_fit(monkeypatch):
    model, starts, fit_request = small(FIGARCH).fit(Y[:170]), [], base.fit_request
    last = model._sampler.fit.model.theta
    monkeypatch.setattr(
        base,
        "fit_request",
        lambda *args, **named: starts.append(named["previous"]) or fit_request(*args, **named),
    )
    model.update(Y[170:])
    same(starts[0].theta, last)


@pytest.mark.parametrize(
    "pieces",
    [
        [Y[i : i + 1] for i in range(190, 200)],
        [Y[100:195], Y],
        [Y[190:], Y[190:], Y[10:20]],
        [Y[180:] + 5, Y[180:]],
        [Y[195:], Y[190:195]],
        [Y[190:], Y[190:] * np.nan],
        [Y[190:].to_numpy()],
        [Y[190:].rename("other").to_frame()],
    ],
    ids=["daily", "overlapping", "repeated", "revised", "late", "nan", "array", "frame"],
)
@pytest.mark.filterwarnings("ignore:y ends before 2016-08 and holds nothing new")
def test_only_the_merged_series_matters(pieces):
    model, once = (small(FARIMAFIGARCH).fit(Y[:190]) for _ in range(2))
    for piece in pieces:
        model.update(piece, update_params=False).predict_interval([1])
    once.update(Y[190:], update_params=False)
    assert_frame_equal(model.predict_interval([0, 1, 5]), once.predict_interval([0, 1, 5]))
    pd.testing.assert_series_equal(model.predict([1]), once.predict([1]))
    assert model.cutoff.equals(Y.index[-1:])


def test_revised_and_earlier_values_reach_the_estimates():
    wrong = Y[20:].where(Y[20:] < 4, 9.0)
    same(quick().fit(wrong).update(Y).predict([1, 2]), quick().fit(Y).predict([1, 2]), 1e-5)


def test_skipped_periods_are_gaps():
    model = walk().fit(Y[:150]).update(Y[160:] * np.nan, update_params=False)
    assert steps_counted(model, [1]) == [51]


@pytest.mark.parametrize(
    "bad",
    [
        Y[190:] * np.inf,
        Y[190:].astype(str),
        Y[190:][::-1],
        Y[190:].reset_index(drop=True),
        pd.concat([Y[190:], Y[190:]], axis=1, keys=["a", "b"]),
    ],
    ids=["infinite", "text", "unsorted", "other labels", "two columns"],
)
def test_a_refused_update_changes_nothing(bad):
    model = quick().fit(Y[:190])
    before = model.predict_interval([1, 2])
    with pytest.raises(DataError):
        model.update(bad)
    assert_frame_equal(model.predict_interval([1, 2]), before)
    assert model.cutoff[0] == Y.index[189]


def test_an_interrupted_update_changes_nothing(monkeypatch):
    def interrupt(*_, **__):
        raise KeyboardInterrupt

    model = quick().fit(Y[:190])
    before = model.predict_interval([1, 2])
    monkeypatch.setattr(base, "fit_request", interrupt)
    with pytest.raises(KeyboardInterrupt):
        model.update(Y[190:])
    assert_frame_equal(model.predict_interval([1, 2]), before)


def test_noise_after_a_constant_needs_new_estimates():
    model = quick().fit(0 * Y[:100] + 3)
    with pytest.raises(DataError, match="update_params=True"):
        model.update(Y[100:], update_params=False)
    assert np.ptp(model.update(Y[100:]).predict_interval([1]).to_numpy()) > 1


@pytest.mark.parametrize("empty", [Y[:0], np.zeros(0), pd.Series([], dtype=float), None])
def test_an_empty_update_warns(empty):
    with pytest.warns(DataWarning, match="empty"):
        assert quick().fit(Y).update(empty).cutoff[0] == Y.index[-1]


def test_arrays_of_regressors_cover_the_new_times_and_then_the_horizon():
    x = np.random.default_rng(0).standard_normal((200, 1))
    y = 0.01 * Y.to_numpy() + 5 * x[:, 0]
    model = ARFIMA(d=0).fit(y[:190], x[:190])
    forecast = model.update_predict_single(y[190:198], [1, 2], x[190:], update_params=False)
    np.testing.assert_allclose(forecast.ravel(), y[198:], atol=0.1)
    np.testing.assert_allclose(model.fit_predict(y[:198], x, [1, 2]).ravel(), y[198:], atol=0.1)


@pytest.mark.parametrize("reset", [True, False])
def test_update_predict_forecasts_from_each_window(reset):
    model = walk().fit(Y[:190])
    forecasts = model.update_predict(Y[190:], update_params=False, reset_forecaster=reset)
    pd.testing.assert_series_equal(forecasts, Y.shift()[191:])
    assert model.cutoff[0] == Y.index[189 if reset else 198]


def test_update_predict_refuses_windows_that_the_fit_has_passed():
    with pytest.raises(DataError, match="has seen data up to"):
        walk().fit(Y[:190]).update_predict(Y, ExpandingWindowSplitter(initial_window=100))


def test_sktime_can_still_remember_the_data():
    model = quick().set_config(remember_data=True).fit(Y[:190]).update(Y[190:])
    same(model._y, Y)


@pytest.mark.parametrize("y", [Y, pd.DataFrame({"a": Y, "b": -Y})], ids=["one", "two"])
def test_an_update_is_undone_if_its_forecast_is_refused(y):
    X = series(seed=1, index=Y.index).to_frame("x")
    model = quick().fit(y[:190], X[:190], fh=[1])
    before = model.predict_interval(X=X)
    with pytest.raises(DataError, match="Future X is missing"):
        model.update_predict_single(y[190:], [1, 2], X)
    assert_frame_equal(model.predict_interval(X=X), before)
    assert model.cutoff[0] == Y.index[189]
    forecast = model.update_predict_single(y[190:195], [1, 2], X)
    assert forecast.index.equals(Y.index[195:197])
    same(model.predict(X=X), forecast)


def test_remembered_columns_take_rows_in_any_order_or_without_labels():
    y = pd.DataFrame({"a": Y, "b": -Y})
    model = walk().set_config(remember_data=True).fit(y[:190])
    model.update(y[190:195][["b", "a"]]).update(y[195:].to_numpy())
    assert_frame_equal(model._y, y)
    same(model.predict([1]), y[-1:])
