"""FactorVolatility."""

import json
import pickle
import pickletools

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pandas.testing import assert_frame_equal
from sktime.base import load
from sktime.forecasting.base import ForecastingHorizon
from sktime.transformations.exponent import ExponentTransformer
from statsmodels.api import OLS, add_constant

from sktime_lm import AutoVolatility, FactorVolatility, risk
from sktime_lm._adapter.base import LongMemoryForecaster
from sktime_lm._estimation.factors import fit_factors
from sktime_lm._sampling.scenarios import conditioned
from sktime_lm.bootstrap import CalibratedBootstrap, ConditionalBootstrap
from sktime_lm.datasets import load_sp500_returns
from sktime_lm.exceptions import DataError, DataWarning, ParameterError
from tests.forecasters.cases import book, for_books, same
from tests.forecasters.write_fixtures import FOLDER, INDEXES, forecasts

pytestmark = pytest.mark.filterwarnings("error::sktime_lm.exceptions.LongMemoryWarning")

BOOK = book()


def noise(*shape, seed=9):
    return np.random.default_rng(seed).standard_normal(shape)


def two_markets(n=1500):
    """The east hears the west's news a day later. Over ten days, their correlation is 0.64."""
    west, own = noise(2, n + 1)
    return pd.DataFrame(
        {"east": 0.2 * west[1:] + 0.5 * west[:-1] + 0.7 * own[1:], "west": west[1:]}
    )


def hedged(model, weights):
    return risk.value_at_risk(risk.aggregate(model.sample_paths([1]), weights)).iloc[0]


@pytest.fixture(scope="module")
def fitted():
    return for_books().fit(BOOK)


@pytest.mark.parametrize("late", [0, 700])
def test_a_fund_against_its_index_has_the_risk_of_its_tracking_error(late):
    index = load_sp500_returns()[-1500:]
    y = pd.DataFrame({"fund": (index + 0.03 * noise(1500))[late:], "index": index})
    model = FactorVolatility(random_state=0).fit(y)
    assert hedged(model, {"fund": 1, "index": -1}) == pytest.approx(0.03 * 2.326, rel=0.2)


@pytest.mark.parametrize("factors", [1, 2, "west", ["east", "west"]])
def test_a_market_that_closes_earlier_follows_a_day_later(factors):
    sums = for_books(4999, factors=factors).fit(two_markets()).sample_paths(range(1, 11)).sum()
    truth = (10 * 0.2 + 9 * 0.5) / np.sqrt(10 * (9 * 0.7**2 + 0.2**2 + 10 * 0.7**2))
    assert sums["east"].corr(sums["west"]) == pytest.approx(truth, abs=0.08)


def test_lags_are_used_only_where_the_data_show_them_and_the_user_allows(fitted):
    assert fitted.get_fitted_params()["lagged_loadings"].abs().max().item() < 0.01
    off = for_books(lagged=False).fit(two_markets())
    assert not off.get_fitted_params()["lagged_loadings"].any().item()


def test_loadings_and_forecasts_are_those_of_a_regression():
    y = two_markets()
    model = for_books(factors="west").fit(y)
    X = add_constant(pd.DataFrame({"now": y["west"], "before": y["west"].shift(fill_value=0)}))
    plain, found = OLS(y["east"], X).fit(), model.get_fitted_params()
    same(found["loadings"]["west"], [plain.params["now"], 1], 1e-6)
    same(found["lagged_loadings"]["west"], [plain.params["before"], 0], 1e-6)
    mean = plain.params["const"] + plain.params["now"] * y["west"].mean()
    expected = mean + plain.params["before"] * y["west"][-3:]
    np.testing.assert_allclose(model.predict([-1, 0, 1])["east"], expected, atol=0.01)
    same(model.predict_residuals()[-2:], y[-2:] - model.predict([-1, 0]))


def test_the_factor_is_the_first_principal_component(fitted):
    x = BOOK / BOOK.std()
    component = x @ np.linalg.eigh(x.corr())[1][:, -1]
    assert abs(fitted.get_fitted_params()["factors"].iloc[:, 0].corr(component)) > 0.9995


@settings(max_examples=25)
@given(st.integers(0, 99), st.sampled_from([1, 2, [1], [2, 0]]), st.floats(0, 0.3))
def test_the_parts_join_up_to_the_returns_whatever_is_missing(seed, wanted, share):
    y = np.array(book(80, seed, (1, 0.5, -1, 2)))
    y[1:, 0] += y[:-1, 1]
    y[np.random.default_rng(seed).random(y.shape) < share] = np.nan
    factors = fit_factors(y, wanted, lags=True)
    series = factors.components.series(y)
    parts, previous = factors.parts(series), np.nan_to_num(series[:-1, factors.rows])
    joined = factors.joined(np.nan_to_num(parts[1:].T), previous.T).T
    known = ~np.isnan(parts[1:]) & ~np.isnan(series[1:, factors.rows]).any(axis=1, keepdims=True)
    assert known.mean() > 0.15
    np.testing.assert_allclose(joined[known], series[1:][known], atol=1e-9)


def test_a_holdings_units_and_place_change_nothing_else(fitted):
    other = for_books().fit((BOOK * [1, 100, 0.01])[["c", "a", "b"]]).predict_volatility([1, 3])
    same(other[["a", "b", "c"]], fitted.predict_volatility([1, 3]) * [1, 100, 0.01], 1e-4)


def test_one_series_is_forecast_as_auto_volatility_would():
    ours = for_books(lagged=False)
    shared = {k: v for k, v in ours.get_params(False).items() if k not in ("factors", "lagged")}
    theirs = AutoVolatility(**shared).fit(BOOK["a"]).predict_interval([1, 3])
    assert_frame_equal(ours.fit(BOOK["a"]).predict_interval([1, 3]), theirs, rtol=1e-5)


def test_every_result_describes_the_same_paths():
    model = for_books(4999).fit(two_markets())
    paths = model.sample_paths([1, 2, 3])
    same(model.sample_paths([3]), paths[2:], 0)
    same(model.sample_paths(ForecastingHorizon([1501], is_relative=False)), paths[1:2], 0)
    east = paths["east"].to_numpy()
    ends = np.quantile(east, [0.05, 0.95], axis=1, method="inverted_cdf").T
    same(model.predict_interval([1, 2, 3])["east"], ends)
    same(model.predict_var([1, 2, 3], cov=True)["east"], np.cov(east, ddof=0))
    same(model.predict_proba([1, 2, 3]).var(), model.predict_var([1, 2, 3]))
    np.testing.assert_allclose(model.predict([1, 2, 3])["east"], east.mean(axis=1), atol=0.01)


def test_volatility_follows_a_loading_that_has_changed():
    y = book(1000).assign(c=lambda y: y["c"].where(y.index < 800, 0.5 * noise(1000)))
    model = for_books(4999).fit(y)
    same(model.predict_volatility([1]), np.sqrt(model.predict_var([1])), 0.1)
    same(
        model.predict_volatility_interval([1])["c"],
        [[model.predict_volatility([1])["c"].item()] * 2],
    )


def test_a_panel_is_the_frame_of_its_series(fitted):
    panel = BOOK.T.stack().to_frame("r")
    model = for_books().fit(panel.drop(("a", 399)).drop(("b", 399)).drop(("c", 399)))
    model.update(panel.xs(399, level=1, drop_level=False))
    for name in BOOK:
        same(model.sample_paths([1, 2]).loc[name], fitted.sample_paths([1, 2])[name])
    assert (model.sample_paths([1], given={"b": -2}).loc["b"] == -2).all(axis=None)
    assert model.drop_series("b").predict([1]).index.tolist() == [("a", 400), ("c", 400)]


def test_a_pipeline_keeps_the_paths(fitted):
    pipeline = (ExponentTransformer(1.0, offset=10) * for_books()).fit(BOOK)
    assert pipeline.sample_paths([1, 2]).shape == fitted.sample_paths([1, 2]).shape
    same(pipeline.predict_var([1]), fitted.predict_var([1]), 0.05)


def test_gaps_and_a_late_listing_leave_the_risk_as_it_was():
    whole = book(800, loadings=(1, 1, 1, 1, 1))
    y = whole.mask(np.random.default_rng(0).random(whole.shape) < 0.03)
    y.iloc[:400, 0] = y.iloc[-2:, 1] = np.nan
    for weights in {"a": 1, "b": -1}, dict.fromkeys(whole, 1):
        same(*(hedged(for_books(4999).fit(data), weights) for data in (y, whole)), 0.15)


def test_a_split_and_a_suspension_stay_in_their_own_holding(fitted):
    y = BOOK.copy()
    y.loc[200, "a"], y.loc[300:330, "b"] = -300, 0
    with pytest.warns(DataWarning) as caught:
        model = for_books().fit(y)
    assert sorted(str(one.message)[-2] for one in caught) == ["a", "b"]
    same(model.predict_volatility([1]), fitted.predict_volatility([1]), 0.15)


def test_cash_has_no_risk_and_a_copy_is_a_perfect_hedge():
    y = BOOK.assign(cash=0.0, copy=2 * BOOK["a"])
    model = for_books(factors="a").fit(y[:-1])
    assert list(model.forecasters_) == ["a", "b", "c"]
    assert abs(hedged(model, {"a": 2, "copy": -1, "cash": 5})) < 1e-6
    with pytest.raises(DataError, match="explained 'copy' in full"):
        model.update(y[-1:].assign(copy=9.0), update_params=False)
    with pytest.raises(DataError, match="cannot happen"):
        model.sample_paths([1], given={"a": -1, "copy": 1})


def test_a_saved_book_goes_on_identically_and_in_any_portions(tmp_path):
    y = two_markets(80).set_axis(INDEXES[0]).assign(other=noise(80, seed=1))
    model = for_books(bootstrap=CalibratedBootstrap(n_boot=39)).fit(y[:70])
    model.sample_paths([1])
    model.save(tmp_path / "book").close()
    loaded = load(tmp_path / "book.zip").update(y[70:], update_params=False)
    for day in range(70, 80):
        model.update(y[day : day + 1].to_numpy(), update_params=False)
    assert_frame_equal(model.sample_paths([1, 2]), loaded.sample_paths([1, 2]), rtol=1e-10)
    assert model.cutoff[0] == y.index[-1]
    assert_frame_equal(loaded.update(y[-1:]).predict([1]), model.clone().fit(y).predict([1]))
    words = {str(word) for _, word, _ in pickletools.genops(pickle.dumps(model))}
    named = {word for word in words if word.startswith(("pandas", "sktime_lm"))}
    assert named == {
        one.__module__ for one in (FactorVolatility, AutoVolatility, CalibratedBootstrap)
    }


@pytest.mark.parametrize(
    "path", sorted(FOLDER.glob("*/book/*.pkl")), ids=lambda path: path.parts[-3]
)
def test_a_stored_book_still_gives_its_intervals(path):
    expected = json.loads((path.parent / "expected.json").read_text())
    found = forecasts(pickle.loads(path.read_bytes()))
    assert found.pop("labels") == expected["labels"]
    for key, values in found.items():
        np.testing.assert_allclose(values, expected[key], atol=1e-6)


def test_holdings_come_and_go_and_the_others_stay_as_they_were():
    y = book(loadings=(1, 1, 1, 1, 1, 1, 2))
    model = for_books().fit(y[list("abcdef")])
    before = model.sample_paths([1, 2])
    model.update(y[100:], update_params=False)
    same(model.sample_paths([1, 2])[list("abcdef")], before)
    assert model.get_fitted_params()["loadings"].loc["g"].item() == pytest.approx(2, abs=0.15)
    same(hedged(model, {"g": 1, "a": -2}), 2.326 * 0.5 * np.sqrt(5), 0.2)
    rest = model.drop_series(["g", "b"]).sample_paths([1, 2])
    np.testing.assert_allclose(rest, before[list("acdef")], atol=0.02)
    # The factor cannot do without these, so it is found again.
    same(model.drop_series(["a", "c"]).predict([1]), for_books().fit(y[list("def")]).predict([1]))


@pytest.mark.parametrize("degrees", [np.inf, 8])
def test_conditioning_gives_the_textbook_law(degrees):
    rng, scale = np.random.default_rng(0), np.array([[1.0, 0.6], [0.6, 4.0]])
    parts = np.linalg.cholesky(scale) @ rng.standard_normal((2, 400_000))
    growth = 1.0
    if degrees < np.inf:
        parts, growth = (
            parts / np.sqrt(rng.chisquare(degrees, 400_000) / degrees),
            (8 + 25) / (8 - 1),
        )
    first, second = conditioned(parts, parts[:1], np.array([-5.0]))
    np.testing.assert_allclose(first, -5)
    assert second.mean() == pytest.approx(-3, abs=0.05)
    assert second.var() == pytest.approx(growth * (4 - 0.36), rel=0.1)


def test_a_scenario_moves_the_others_and_then_the_volatility_as_an_update_would():
    model = for_books(4999).fit(BOOK)
    paths, usual = model.sample_paths([1, 2, 3], given={"a": [-6]}), model.sample_paths([1])
    assert (paths["a"].iloc[0] == -6).all()
    slope = np.polyfit(usual["a"].iloc[0], usual["c"].iloc[0], 1)
    assert paths["c"].iloc[0].mean() == pytest.approx(np.polyval(slope, -6), rel=0.02)

    crash = pd.DataFrame({"a": -6.0, "b": -2.0, "c": -9.0}, [400])
    paths = model.sample_paths([2, 3], given=crash)
    later = model.update(crash, update_params=False).predict_var([1, 2])
    same(paths["c"].var(axis=1), later["c"], 0.15)
    assert paths["c"].iloc[0].std() > 1.5 * usual["c"].iloc[0].std()


def test_a_scenario_may_have_several_steps_and_reaches_a_later_market():
    model = for_books().fit(two_markets())
    paths = model.sample_paths(range(1, 5), given={"west": [-4, np.nan, 2]})
    assert paths["west"].std(axis=1).round().tolist() == [0, 1, 0, 1]
    expected = [0.2 * -4, 0.5 * -4, 0.2 * 2, 0.5 * 2]
    expected[0] += model.predict([1])["east"].item()
    np.testing.assert_allclose(paths["east"].mean(axis=1), expected, atol=0.35)
    assert risk.value_at_risk(paths["east"], cumulative=True).iloc[1] > 3


@pytest.mark.parametrize(
    ("fh", "scenario", "message"),
    [
        ([1], {"x": [1]}, "not held"),
        ([1], [-5], "must map holdings"),
        ([1], {"a": "fall"}, "must be a number"),
        ([1], {"a": [np.inf]}, "must be a number"),
        ([1], {"a": [1, 2]}, "Lengthen fh"),
        ([0, 1], {"a": [1]}, "concerns the future"),
    ],
)
def test_bad_scenarios(fitted, fh, scenario, message):
    with pytest.raises(ValueError, match=message):
        fitted.sample_paths(fh, given=scenario)


@pytest.mark.parametrize(
    ("params", "error", "message"),
    [
        ({"factors": 0}, ParameterError, "at least 1"),
        ({"factors": []}, ParameterError, "distinct labels"),
        ({"factors": BOOK["a"]}, ParameterError, "add it to y"),
        ({"factors": 4}, DataError, "fewer factors"),
        ({"factors": "x"}, DataError, "y must hold them"),
        ({"lagged": "yes"}, ParameterError, "True or False"),
        ({"variances": ("x",)}, ParameterError, "variance must be"),
        ({"bootstrap": ConditionalBootstrap(joint=False)}, ParameterError, "joint=True"),
    ],
)
def test_bad_settings(params, error, message):
    with pytest.raises(error, match=message):
        for_books(**params).fit(BOOK)


def test_every_shared_method_answers_or_explains(fitted):
    names = [name for name in vars(LongMemoryForecaster) if name.startswith("predict")]
    calls = {name: [[1]] for name in names} | {"predict_residuals": [], "param_table": []}
    calls |= {"cov_params": [], "impulse_response": [3], "simulate": [], "summary": []}
    for name, arguments in calls.items():
        if name in ("predict_members", "simulate", "summary"):
            with pytest.raises(DataError, match="forecasters_"):
                getattr(fitted, name)(*arguments)
        else:
            assert getattr(fitted, name)(*arguments).shape[1] >= BOOK.shape[1]
    same(fitted.predict_components([1, 2]), fitted.predict([1, 2]))


def test_x_only_names_the_future():
    y = BOOK.set_axis(pd.bdate_range("2020", periods=403).delete(9)[:400])
    with pytest.warns(DataWarning, match="name it in factors"):
        model = for_books().fit(y, y[["a"]])
    times = y.index[-1] + pd.to_timedelta([7, 14], "D")
    assert model.sample_paths([1, 2], pd.DataFrame(index=times)).index.equals(times)


def test_bad_data(fitted):
    with pytest.raises(DataError, match="'b' has no observed value"):
        for_books().fit(BOOK.assign(b=np.nan))
    with pytest.raises(DataError, match=r"too short.* In the series b"):
        for_books().fit(BOOK.assign(b=BOOK["b"][-4:]))
    with pytest.raises(DataError, match="call drop_series"):
        fitted.update(BOOK[["a", "b"]])
    with pytest.raises(DataError, match="overwrite the first"):
        fitted.update(BOOK[-2:].reset_index(drop=True))
    with pytest.raises(DataError, match="y must hold them"):
        for_books(factors="a").fit(BOOK).drop_series("a")
