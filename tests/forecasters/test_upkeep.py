"""Series that join a fit to several, and series that leave it."""

import pickle

import pandas as pd
import pytest
from pandas.testing import assert_frame_equal
from sktime.transformations.exponent import ExponentTransformer

from sktime_lm import ARFIMA
from sktime_lm.bootstrap import ConditionalBootstrap
from sktime_lm.exceptions import CalendarWarning, DataError, LongMemoryError
from tests.forecasters.cases import series, small

EACH = {name: series(60, seed) for seed, name in enumerate("bac")}
LAYOUTS = {
    "frame": pd.DataFrame,
    "panel": lambda each: pd.concat(each, names=["name", "time"]).to_frame("y"),
    "hierarchy": lambda each: pd.concat({(k, "x"): y for k, y in each.items()}).to_frame("y"),
    "both": lambda each: pd.concat({"one": pd.DataFrame(each), "two": -pd.DataFrame(each)}),
}
every_layout = pytest.mark.parametrize("table", LAYOUTS.values(), ids=LAYOUTS)


def model(**config):
    return small(ARFIMA, ConditionalBootstrap).set_config(**config)


def results(fitted):
    draws = fitted.predict_proba([1], marginal=False).mean()
    return fitted.sample_paths([1, 2]), fitted.predict([1]), draws


def alike(ours, theirs):
    for one, other in zip(results(pickle.loads(pickle.dumps(ours))), results(theirs), strict=True):
        assert_frame_equal(one, other)


@every_layout
def test_a_new_series_gets_what_it_would_have_got_in_the_fit(table):
    old = {name: EACH[name] for name in "ba"}
    fitted = model(remember_data=True).fit(table(old)).update(table(EACH), update_params=False)
    alike(fitted, model().fit(table(EACH)))
    assert_frame_equal(fitted._y.sort_index(), table(EACH).sort_index())


def test_the_others_keep_their_estimates_and_an_unseeded_fit_shares_its_seed():
    fitted = model().set_params(random_state=None).fit(pd.DataFrame(EACH)[["b", "a"]][:50])
    before = fitted.forecasters_.iat[0, 0].get_fitted_params()["d"]
    fitted.update(pd.DataFrame(EACH).assign(c=EACH["a"]), update_params=False)
    assert fitted.forecasters_.iat[0, 0].get_fitted_params()["d"] == before
    paths = fitted.sample_paths([1])
    assert paths["a"].iloc[0].corr(paths["c"].iloc[0]) > 0.9


@every_layout
@pytest.mark.parametrize("gone", [["a"], ["a", "b"]])
def test_a_dropped_series_leaves_no_trace(table, gone):
    rest = {name: y for name, y in EACH.items() if name not in gone}
    first, later = (
        table({k: y[rows] for k, y in rest.items()}) for rows in (slice(55), slice(55, None))
    )
    fitted = model(remember_data=True).fit(table({name: y[:55] for name, y in EACH.items()}))
    fitted.drop_series(gone).update(later, update_params=False)
    alike(fitted, model().fit(first).update(later, update_params=False))
    assert fitted._y.shape == table(rest).shape


def test_a_new_series_that_cannot_be_fitted_changes_nothing():
    table = LAYOUTS["panel"]
    fitted = model().fit(table({name: EACH[name][:59] for name in "ba"}))
    before = fitted.predict([1])
    with pytest.raises(DataError, match=r"too short.* In the series c"):
        fitted.update(table({name: y[59:] for name, y in EACH.items()}))
    assert_frame_equal(fitted.predict([1]), before)


def test_a_pipeline_refuses_a_new_series_that_its_transformers_have_not_seen():
    for table in LAYOUTS["frame"], LAYOUTS["panel"]:
        fitted = (ExponentTransformer(1.0) * model()).fit(table({k: EACH[k] for k in "ba"}))
        with pytest.raises(LongMemoryError, match=r"[Ff]it"):
            fitted.update(table(EACH))


def test_bad_labels():
    fitted = model().fit(LAYOUTS["both"](EACH))
    with pytest.raises(DataError, match="neither an instance nor a column"):
        fitted.drop_series(("one", "a"))
    with pytest.raises(DataError, match="every series"):
        fitted.drop_series(["one", "two"])
    with pytest.raises(DataError, match="lacks some instances"):
        fitted.update(LAYOUTS["both"](EACH).loc[["one"]].assign(new=1.0))
    with pytest.raises(DataError, match="one series"):
        model().fit(EACH["a"]).drop_series("y")


def test_series_that_share_their_dates_are_updated_as_they_would_be_alone():
    days = pd.bdate_range("2020", periods=61).delete(30)
    y = pd.DataFrame(EACH).set_axis(days)
    y.iloc[:9, 1] = y.iloc[56, 2] = None
    fitted = model().fit(y[:55]).update(y[55:57], update_params=False)
    with pytest.warns(CalendarWarning):
        paths = fitted.update(y[57:], update_params=False).sample_paths([1, 2])
    for name, own in y.items():
        alone = model().fit(own[:55]).update(own[55:], update_params=False)
        with pytest.warns(CalendarWarning):
            assert_frame_equal(paths[name], alone.sample_paths([1, 2]), check_exact=True)


@pytest.mark.filterwarnings("ignore::sktime_lm.exceptions.LongMemoryWarning")
def test_an_update_judges_new_and_revised_values_and_no_settled_one(monkeypatch):
    def set_aside():
        return fitted.get_fitted_params()["events"]["start"].tolist()

    y = series(200).mask(lambda y: y.index.isin([50, 160]), 900.0)
    fitted = model().fit(y[:150])
    for t in range(150, 180):
        fitted.update(y[t : t + 1], update_params=False)
    assert set_aside() == [50, 160]
    with monkeypatch.context() as patch:
        patch.setattr("sktime_lm._selection.gross_errors.EventSearch", None)
        fitted.update(y[180:], update_params=False)
    assert set_aside() == [50, 160]
    fitted.update(pd.Series([3.0, 900.0], [50, 100]), update_params=False)
    assert set_aside() == [100, 160]
