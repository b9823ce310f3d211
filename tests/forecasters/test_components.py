import numpy as np
import pandas as pd
import pytest

from sktime_lm import ARFIMA, AutoARFIMA
from sktime_lm.exceptions import DataError
from tests.forecasters.cases import FORECASTERS, name_of, same, series, small

N, FH = 144, list(range(-47, 13))
T = np.arange(N + 12)
INDEX = pd.period_range("2000", periods=T.size, freq="M")
RNG = np.random.default_rng(0)
X = pd.DataFrame({"promotion": 1.0 * (RNG.random(T.size) < 0.2)}, INDEX)
LEVEL, SEASON, NOISE = 100 + 0.3 * T, 10 * np.sin(np.pi * T / 6), RNG.normal(size=T.size)
ADDED = pd.Series(LEVEL + SEASON + 8 * X["promotion"] + NOISE, INDEX)[:N]


@pytest.mark.parametrize(
    "model",
    [
        ARFIMA(d=1, q=1, harmonics={12: 2}),
        ARFIMA(d=0, seasonal_order=(0, 1, 1, 12)),
        AutoARFIMA(sp=12, transform="auto"),
    ],
    ids=["harmonics", "difference", "average"],
)
def test_planted_parts_are_found_in_the_past_and_the_future(model):
    parts = model.fit(ADDED, X[:N]).predict_components(FH, X[N:])
    assert parts.columns.tolist() == ["level", "seasonal_12", "promotion"]
    same(parts.sum(axis=1), model.predict(FH, X[N:]))
    truth = np.c_[LEVEL, SEASON, 8 * X["promotion"]][-60:]
    assert np.abs(parts - truth).mean().max() < 1
    same(model.predict_components([2], X[N:]), parts.iloc[[49]], 1e-6)


@pytest.mark.parametrize(
    "model",
    [ARFIMA(d=1, q=1, harmonics={12: 2}, transform="log"), AutoARFIMA(sp=12, transform="auto")],
)
def test_a_season_that_multiplies_grows_with_the_level(model):
    level = 100 * np.exp(0.01 * T)
    y = pd.Series(level * (1 + 0.03 * SEASON) * (1 + 0.01 * NOISE), INDEX)[:N]
    parts = model.fit(y).predict_components(FH)
    assert np.abs(parts["seasonal_12"] / level[-60:] - 0.03 * SEASON[-60:]).max() < 0.05


def test_a_regressors_effect_is_its_coefficient_times_its_value():
    price = X + 50
    model = ARFIMA().fit(ADDED, price[:N])
    coefficient = model.get_fitted_params()["coef"].iloc[0]
    same(model.predict_components(FH, price[N:])["promotion"], coefficient * price.iloc[-60:, 0])


def test_special_days_have_a_column():
    days = pd.date_range("2020", periods=800)
    y = pd.Series(50 + 10 * (days.day == 1) + np.random.default_rng(0).normal(size=800), days)
    effect = AutoARFIMA(sp="auto").fit(y).predict_components(range(1, 40))["calendar"]
    assert np.abs(effect - 10 * (effect.index.day == 1)).max() < 1


def test_a_panels_series_share_their_columns():
    y = pd.concat({"a": series(index=INDEX[:N]), "b": ADDED}).to_frame("y")
    model = AutoARFIMA(sp="auto").fit(y)
    parts = model.predict_components(FH)
    assert parts.columns.tolist() == ["level", "seasonal_12"]
    same(parts.sum(axis=1), model.predict(FH)["y"])
    assert not parts.loc["a", "seasonal_12"].any()


@pytest.mark.parametrize("kind", FORECASTERS, ids=name_of)
def test_every_forecaster_has_components(kind):
    model = small(kind).fit(pd.DataFrame({"a": series(), "b": series(seed=1)}))
    same(model.predict_components([0, 1, 2]).T.groupby(level=0).sum().T, model.predict())


def test_a_column_may_not_take_a_components_name():
    named = X.set_axis(["level"], axis=1)
    with pytest.raises(DataError, match="Rename"):
        ARFIMA().fit(ADDED, named[:N]).predict_components([1], named[N:])


def test_the_members_forecasts_average_to_the_forecast():
    model = AutoARFIMA(sp=12, transform="auto").fit(ADDED)
    each, weights = model.predict_members(FH), model.get_fitted_params()["members"]["weight"]
    same(each @ weights, model.predict(FH))
    assert each.iloc[-1].nunique() == len(weights) > 1


def test_the_summary_opens_with_what_was_found():
    y = ADDED + 40 * (T[:N] >= 80)
    summary = AutoARFIMA(sp="auto").fit(y, X[:N]).summary()
    opening = " ".join(str(summary).split("AutoARFIMA Results")[0].split())
    for found in (
        "season of 12 steps (100%)",
        "own scale",
        "carries on a trend",
        "at 2006-09 (100%)",
    ):
        assert found in opening
    assert "season of 12" in summary.as_html()
    assert r"(100\%)" in summary.as_latex()
    assert str(ARFIMA().fit(y).summary()).lstrip().startswith("ARFIMA Results")
