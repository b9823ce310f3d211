"""Data as files give them, and regressors that do not line up."""

import io
import pickle
import re

import numpy as np
import pandas as pd
import polars as pl
import pytest
from sktime.transformations.boxcox import LogTransformer
from statsmodels.api import OLS, add_constant

from sktime_lm import ARFIMA
from sktime_lm.bootstrap import AsymptoticIntervals
from sktime_lm.evaluation import backtest
from sktime_lm.exceptions import DataError, DataTypeError, DataWarning, ParameterError
from tests.forecasters.cases import prices, same, series, walk

pytestmark = pytest.mark.filterwarnings("error::sktime_lm.exceptions.LongMemoryWarning")

MONTHS = pd.date_range("2000", periods=60, freq="MS", name="date")
Y = (500 * series(index=MONTHS)).round(2)
X = series(index=MONTHS, seed=1).to_frame("x")


def regression(**params):
    return ARFIMA(d=0, bootstrap=AsymptoticIntervals(), **params)


def european(value):
    return f"{value:,.2f}".translate(str.maketrans(",.", ".,"))


@pytest.mark.parametrize(
    ("write", "blank", "argument"),
    [
        (lambda value: str(value).replace(".", ","), "", 'decimal=","'),
        ("{:,.2f}".format, "", 'thousands=","'),
        (european, "", 'thousands=".", decimal=","'),
        (lambda value: european(value).replace(".", " "), "", 'thousands=" "'),
        (lambda value: european(value).replace(".", "\xa0"), "", "thousands="),
        (str, ".", "na_values=['.']"),
        (str, "#DIV/0!", "na_values="),
        (str, "12..5", "na_values="),
        (european, "-", "na_values=['-']"),
        ("{}%".format, "", "converters="),
        ("${:,.2f}".format, "n.a.", "converters="),
    ],
)
def test_the_remedy_for_text_cures_it(write, blank, argument):
    cells = Y.map(write).mask(Y.index == MONTHS[30], blank)

    def read(**options):
        return pd.read_csv(io.StringIO(cells.to_csv(sep=";")), sep=";", index_col=0, **options)

    with pytest.raises(DataTypeError, match=re.escape(argument)) as caught:
        walk().fit(read())
    assert eval(re.search("holds ('.*?'),", str(caught.value))[1]) in set(cells)
    cured = eval(re.search(r"(read_csv\(.*\))\. ", str(caught.value))[1], {"read_csv": read})
    same(walk().fit(cured).predict_var([1]), walk().fit(Y.drop(MONTHS[30])).predict_var([1]))


def test_a_comma_that_could_be_either_gets_both_remedies():
    with pytest.raises(DataTypeError, match=r'thousands=",".*decimal=","'):
        walk().fit((Y.abs() + 1000).map("{:,.0f}".format))


@pytest.mark.parametrize("parsed", [False, True])
def test_a_date_column_is_told_to_become_the_index(parsed):
    table = pd.read_csv(io.StringIO(Y.to_csv()), parse_dates=["date"] * parsed)
    with pytest.raises(DataTypeError, match=r"'2000-01-01.*set_index\('date'\)"):
        walk().fit(table)
    forecast = walk().fit(table.set_index("date")).predict([1])
    assert forecast.loc["2005-01-01", "y"] == pytest.approx(Y.iloc[-1])
    frame = pl.DataFrame(
        {"date": MONTHS.to_numpy() if parsed else list(table["date"]), "y": Y.to_numpy()}
    )
    with pytest.raises(DataTypeError, match="'__index__date'"):
        walk().fit(frame)
    same(walk().fit(frame.rename({"date": "__index__date"})).predict([1])["y"], Y.iloc[-1])


def test_other_text_gets_its_own_remedy():
    with pytest.raises(DataTypeError, match=r"kept as text.*pd\.to_numeric"):
        walk().fit(Y.astype(str))
    with pytest.raises(DataTypeError, match=r"'season' of X holds 'wet'.*get_dummies"):
        walk().fit(Y, X.assign(season=np.resize(["wet", "dry"], 60)))


def test_empty_rows_are_dropped_and_empty_columns_named():
    years = pd.read_csv(io.StringIO(Y.set_axis(range(1950, 2010)).to_csv() + ",\n"), index_col=0)
    assert walk().fit(years).predict([1]).loc[2010, "y"] == pytest.approx(Y.iloc[-1])
    with pytest.raises(DataError, match=r"all NaN\. In the series extra\."):
        walk().fit(Y.to_frame().assign(extra=np.nan))
    with pytest.raises(DataError, match=r"\['extra'\] of X"):
        walk().fit(Y, X.assign(extra=np.nan))


@pytest.mark.parametrize("model", [walk(), LogTransformer() * walk()])
def test_levels_in_percent(model):
    model.fit(Y.abs())
    with pytest.raises(ParameterError, match=r"write 0\.95"):
        model.predict_interval([1], coverage=95)
    with pytest.raises(ParameterError, match=r"write 0\.975"):
        model.predict_quantiles([1], alpha=[0.5, 97.5])


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        (X.set_axis(MONTHS + pd.offsets.MonthEnd(0)), "first 2000-01-01.*from 2000-01-31"),
        (X[5:], "5 of y's 60 times, first 2000-01-01.*from 2000-06-01"),
        (X.reset_index(drop=True), "first 2000-01-01.*from 0 to 59"),
        (X.to_numpy()[1:], "59 rows.*60"),
        (X.mask(X.index.to_frame().to_numpy() == MONTHS[3]), "2000-04-01.* in column 'x'"),
    ],
)
def test_regressors_labelled_otherwise(table, cause):
    with pytest.raises(DataError, match=cause):
        regression().fit(Y, table)


def test_future_regressors_without_labels():
    y, x = (Y + 5000 * X["x"]).to_numpy(), X.to_numpy()
    model = regression().fit(y[:-3], x[:-3])
    line = OLS(y[:-3], add_constant(x[:-3])).fit().predict(add_constant(x)[-3:])
    same(np.ravel(model.predict([1], x[-3:])), line[0], 1e-6)
    for whole in (x, x[:-3]):
        with pytest.raises(DataError, match=f"X has {len(whole)} rows"):
            model.predict([1], whole)
    with pytest.raises(DataError, match="X has 60 rows"):
        model.update(y[-3:], x)
    with pytest.raises(DataError, match=r"first at 59; X has 2 row\(s\), from 57 to 58"):
        model.predict([1, 2, 3], x[-3:-1])


def test_future_regressors_must_follow_trading_days():
    y = prices()
    x = series(index=y.index).to_frame("x")
    model = walk().fit(y[:-40], x[:-40])
    assert model.predict([1, 2], x[-40:]).index.equals(y.index[-40:-38])
    for late in (x[-28:], x.drop(x.index[-39:-28])):
        with pytest.raises(DataError, match=f"jumps to {y.index[-28].date()}"):
            model.predict([1, 2], late)


def test_a_dummy_waits_until_it_has_varied():
    wide = X.assign(strike=np.isin(np.arange(60), [50, 51, 58]))[["strike", "x"]]
    y = Y + 4000 * wide["strike"]
    with pytest.warns(DataWarning, match=r"\['strike'\] of X are constant"):
        model = regression().fit(y[:48], wide[:48])
    narrow = regression().fit(y[:48], X[:48])
    model = pickle.loads(pickle.dumps(model))
    same(model.predict_interval([1, 3], wide), narrow.predict_interval([1, 3], X))
    assert "coef.x" in model.param_table().index
    with pytest.warns(DataWarning, match=r"\['strike'\] of X now vary"):
        model.update(y[48:55], wide, update_params=False)
    same(model.predict([4], wide), narrow.predict([11], X))
    found = model.update(y[55:], wide).get_fitted_params()["coef"]
    expected = OLS(y, add_constant(wide.astype(float))).fit().params[1:]
    assert found.to_dict() == pytest.approx(expected.to_dict(), rel=1e-5)
    with pytest.warns(DataWarning, match="strike"):
        results = backtest(regression(), y, wide, initial_window=49, step=3)
    assert abs(results["forecast"] - results["actual"]).iloc[-1] < 2000


def test_a_column_of_ones_can_stand_for_the_mean():
    found = regression(with_mean=False).fit(Y, X.assign(one=1.0)).get_fitted_params()["coef"]
    same(found[["one", "x"]], OLS(Y, add_constant(X)).fit().params, 1e-5)
