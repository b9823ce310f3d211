"""Values as people have them, awkward series, and bad input."""

import tracemalloc
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.linalg import toeplitz
from scipy.stats import norm

from sktime_lm import ARFIMA, FARIMAHYGARCH, FIGARCH, HYGARCH, exceptions
from sktime_lm._checks import LIMITS
from sktime_lm.bootstrap import AsymptoticIntervals, ConditionalBootstrap, PercentileBootstrap
from sktime_lm.exceptions import (
    BootstrapWarning,
    DataError,
    DataWarning,
    LimitError,
    ParameterError,
)
from tests.forecasters.cases import (
    FORECASTERS,
    STRATEGIES,
    name_of,
    prices,
    quick,
    same,
    series,
    small,
    steps_counted,
    walk,
)

every_forecaster = pytest.mark.parametrize("kind", FORECASTERS, ids=name_of)
FH = [1, 2, 10]
COUNTS = (10 * series()).round()
NOISE = pd.Series(np.random.default_rng(1).standard_normal(300))


@pytest.mark.parametrize(
    "y",
    [
        *(COUNTS.astype(kind) for kind in ("int16", "float32", "Int64", "Float64", object)),
        COUNTS.to_frame(),
        COUNTS.astype("Int64").to_frame(),
        COUNTS.to_numpy(),
        COUNTS.to_numpy(int)[:, None],
        COUNTS.reindex(range(-3, 200)),
        COUNTS.reindex(range(-3, 200)).astype("Int64"),
    ],
)
def test_any_container_gives_the_clean_result(y):
    model, clean = quick().fit(y), quick().fit(COUNTS)
    same(model.predict_interval(FH), clean.predict_interval(FH))
    assert type(model.predict(FH)) is type(y)
    same(np.ravel(model.predict(FH)), clean.predict(FH))


@pytest.mark.parametrize("name", ["Adj Close", 0, None])
def test_the_name_is_kept(name):
    model = quick().fit(COUNTS.rename(name))
    assert model.predict(FH).name == model.predict_volatility(FH).name == name
    assert model.predict_interval(FH).columns[0] == (name or 0, 0.9, "lower")
    assert list(model.predict_proba(FH).columns) == [name or 0]


def test_the_leading_nan_of_returns_is_ignored():
    y = prices().reset_index(drop=True).pct_change()
    with_nan, without = small(FIGARCH).fit(y), small(FIGARCH).fit(y.dropna())
    pd.testing.assert_frame_equal(with_nan.predict_interval(FH), without.predict_interval(FH))


def test_the_forecaster_keeps_its_own_copy():
    y = series()
    model = walk().fit(y)
    last, y.iloc[-1] = y.iloc[-1], 100.0
    same(model.predict([1]), [last])


@every_forecaster
def test_gaps_at_the_end_are_steps_already_taken(kind):
    y = series()
    gappy, short = small(kind).fit(y.mask(y.index >= 197)), small(kind).fit(y[:197])
    pd.testing.assert_frame_equal(gappy.predict_interval([0, 1]), short.predict_interval([3, 4]))
    assert steps_counted(walk().fit(y.mask(y.index >= 197)), [1]) == [4]


def test_gaps_inside_give_the_gaussian_conditional_law():
    y = series(60).mask(np.isin(np.arange(60), [20, 55, 57, 58]))
    model = ARFIMA(p=2, d=0, bootstrap=AsymptoticIntervals(n_boot=20_000), random_state=0).fit(y)
    fitted, seen = model.get_fitted_params(), np.flatnonzero(y.notna())
    root = np.linalg.inv(np.tril(toeplitz(np.r_[1, -fitted["ar"], np.zeros(59)])))
    cov = fitted["sigma2"] * root @ root.T
    gain = cov[60:, seen] @ np.linalg.inv(cov[np.ix_(seen, seen)])
    expected = cov[60:, 60:] - gain @ cov[seen, 60:]
    same(model.predict([1, 2]), fitted["mean"] + gain @ (y.dropna() - fitted["mean"]), 1e-6)
    same(model.predict_var([1, 2], cov=True), expected, 1e-6)
    same(np.cov(model.sample_paths([1, 2])), expected, 0.06)
    assert expected[0, 0] > fitted["sigma2"]
    assert model.predict_residuals().isna().equals(y.isna())


def test_gaps_under_a_constant_mean_tell_nothing():
    y = series().mask(np.arange(200) % 7 == 2)
    model = ARFIMA(d=0, bootstrap=AsymptoticIntervals()).fit(y)
    mean, variance, loglik = map(model.get_fitted_params().get, ("mean", "sigma2", "loglik"))
    same(model.predict_var([1]), variance)
    same(loglik, norm.logpdf(y.dropna(), mean, np.sqrt(variance)).sum(), 1e-6)


def test_gaps_do_not_make_a_series_look_smoother():
    y = series(2000)
    full = ARFIMA(p=1, d=0).fit(y).get_fitted_params()
    gappy = ARFIMA(p=1, d=0).fit(y.mask(np.random.default_rng(0).random(2000) < 0.3))
    assert gappy.get_fitted_params()["ar"][0] == pytest.approx(full["ar"][0], abs=0.05)
    assert gappy.get_fitted_params()["sigma2"] == pytest.approx(full["sigma2"], rel=0.08)


def test_unobserved_returns_do_not_count_as_calm_days():
    y = series(400)
    lost = (y.index >= 380) & (y.index < 399)
    model = small(FIGARCH).fit(y[:380]).update(y.mask(lost, 3 + 1e-6 * y), update_params=False)
    gappy = small(FIGARCH).fit(y[:380]).update(y.mask(lost), update_params=False)
    assert gappy.predict_volatility([1]).iloc[0] > 1.05 * model.predict_volatility([1]).iloc[0]


@every_forecaster
@pytest.mark.parametrize("strategy", STRATEGIES, ids=name_of)
def test_a_constant_stays_constant(kind, strategy):
    model = small(kind, strategy).fit(pd.Series(np.full(50, 0.1)))
    same(model.predict_interval(FH), 0.1)
    same(model.predict_volatility_interval(FH), 0)


@every_forecaster
def test_an_exact_line_goes_on(kind):
    model = small(kind, differences="auto").fit(pd.Series(2 + 0.3 * np.arange(50)))
    same(model.predict_interval(FH).T, np.tile(2 + 0.3 * (49 + np.array(FH)), (2, 1)))


AWKWARD = {
    "15 points": NOISE[:15],
    "mostly zero": NOISE.where(np.random.default_rng(2).random(300) < 0.4, 0.0),
    "outlier": NOISE.mask(NOISE.index == 100, 50.0),
    "no clustering": NOISE,
    "d at its lower bound": NOISE.diff(),
    "a third unobserved": NOISE.mask(NOISE.index % 3 == 1),
}


@every_forecaster
@pytest.mark.parametrize("name", AWKWARD)
@pytest.mark.filterwarnings("ignore::sktime_lm.exceptions.LongMemoryWarning")
def test_awkward_series_get_sensible_intervals(kind, name):
    y = AWKWARD[name]
    # The default truncation is longer than any of these series.
    model = kind(random_state=0).set_params(bootstrap__n_boot=79).fit(y)
    lower, upper = model.predict_interval(FH, coverage=0.8).to_numpy().T
    usual = y.quantile(0.9) - y.quantile(0.1)
    assert ((lower < model.predict(FH)) & (model.predict(FH) < upper)).all()
    assert (np.abs(model.predict(FH)) < usual).all()
    assert (0.4 * usual < upper - lower).all()
    assert (upper - lower < 3 * usual).all()


@pytest.mark.parametrize("method", ["whittle", "mle"])
def test_d_at_its_upper_bound(method):
    y = NOISE.cumsum()
    model = quick(differences=0, method=method).fit(y)
    assert model.get_fitted_params()["d"] == pytest.approx(0.499, abs=0.002)
    lower, upper = model.predict_interval([1]).iloc[0]
    assert y.min() - 5 < lower < model.predict([1]).iloc[0] < upper < y.max() + 5


DATED = series(index=pd.date_range("2020", periods=50))


@pytest.mark.parametrize(
    ("y", "cause"),
    [
        (DATED.astype(str), "text"),
        (DATED.to_numpy().astype(str), "text"),
        (DATED.astype(complex), "complex"),
        (DATED.set_axis(DATED.index.strftime("%d/%m/%Y")), "pd.to_datetime"),
        (DATED.iloc[[0, *range(50)]], "duplicate time labels, first at 2020-01-01"),
        (DATED[::-1], "not sorted"),
        (pd.concat({"b": DATED, "a": DATED[::-1]}), "not sorted"),
        (DATED.tolist(), "has type list"),
        (DATED.set_axis(DATED.index.where(DATED.index.day != 5)), "missing dates"),
        (DATED.mask(DATED.index == "2020-01-09", -np.inf), "infinite.*2020-01-09"),
        (DATED * np.nan, "all NaN"),
        (DATED[:0], "empty"),
        (DATED[:5], "too short"),
    ],
)
def test_bad_data_are_refused_with_the_cause(y, cause):
    with pytest.raises(DataError, match=cause):
        ARFIMA().fit(y)


def test_a_series_too_short_for_its_orders_is_refused():
    with pytest.raises(DataError, match="too short"):
        ARFIMA(p=8, q=8).fit(DATED[:15])


@pytest.mark.parametrize(
    ("kind", "params"),
    [
        (ARFIMA, {"p": -1}),
        (ARFIMA, {"q": 1.5}),
        (ARFIMA, {"d": 3}),
        (ARFIMA, {"d": np.nan}),
        (ARFIMA, {"d": 0.8, "differences": 0}),
        (ARFIMA, {"differences": 3}),
        (ARFIMA, {"method": "ols"}),
        (ARFIMA, {"seasonal_order": (1, 0, 0, 1)}),
        (ARFIMA, {"with_mean": "no"}),
        (ARFIMA, {"bootstrap": PercentileBootstrap}),
        (ARFIMA, {"random_state": -1}),
        (FIGARCH, {"vol_order": 1}),
        (HYGARCH, {"truncation": 0}),
        (FARIMAHYGARCH, {"estimation": "both"}),
        (PercentileBootstrap, {"n_boot": 0}),
        (PercentileBootstrap, {"n_jobs": 0}),
        (PercentileBootstrap, {"innovations": "cauchy"}),
    ],
)
def test_impossible_parameters_are_refused_by_name(kind, params):
    with pytest.raises(ParameterError, match=rf"\b{next(iter(params))}\b"):
        kind(**params)


@pytest.mark.parametrize("kind", [FIGARCH, HYGARCH], ids=name_of)
def test_prices_given_to_a_model_of_returns_warn(kind):
    with pytest.warns(DataWarning, match=r"looks like prices.*differences=1"):
        small(kind).fit(prices())
    with warnings.catch_warnings(action="error"):
        small(kind, differences=1).fit(prices())
        small(kind).fit(prices().pct_change())


def test_too_few_draws_for_the_coverage_warn():
    model = quick().fit(series())
    with warnings.catch_warnings(action="error"):
        model.predict_interval([1], coverage=0.95)
    with pytest.warns(BootstrapWarning, match="n_boot=39 is too small.*n_boot=199"):
        model.predict_interval([1], coverage=0.99)


@pytest.mark.parametrize(
    ("limit", "attempt"),
    [
        ("horizon", lambda model: model.predict([10**9])),
        ("horizon", lambda model: model.predict(10**9)),
        ("horizon", lambda model: model.predict_interval(range(1, 10**9))),
        ("horizon", lambda model: model.predict(pd.to_datetime(["2200-01-01"]))),
        ("n_boot times horizon", lambda model: model.predict_interval([1000])),
        ("n_boot", lambda _: ConditionalBootstrap(n_boot=10**9)),
        ("truncation", lambda _: FIGARCH(truncation=10**9)),
        ("order", lambda _: ARFIMA(p=10**9)),
        ("number of gaps", lambda model: model.update(DATED.shift(20_000, "D"))),
    ],
)
def test_limits_are_refused_before_memory_is_taken(limit, attempt):
    model = ARFIMA(bootstrap=PercentileBootstrap(n_boot=10**6)).fit(DATED)
    tracemalloc.start()
    try:
        with pytest.raises(LimitError, match=f"limit on {limit} is {LIMITS[limit]:,}"):
            attempt(model)
        assert tracemalloc.get_traced_memory()[1] < 5e6
    finally:
        tracemalloc.stop()


def test_limits_on_the_series():
    with pytest.raises(LimitError, match="series length"):
        ARFIMA().fit(np.zeros(LIMITS["series length"] + 1))
    with pytest.raises(LimitError, match='method="mle"'):
        ARFIMA(method="mle").fit(np.zeros(500_001))
    with pytest.raises(LimitError, match="number of gaps"):
        ARFIMA().fit(np.r_[NOISE, np.full(5001, np.nan), NOISE])


def test_every_error_and_warning_has_one_of_two_bases():
    bases = exceptions.LongMemoryError, exceptions.LongMemoryWarning
    assert all(issubclass(getattr(exceptions, name), bases) for name in exceptions.__all__)


def test_the_guide_states_the_limits_in_force():
    page = (Path(__file__).parents[2] / "docs" / "limits.md").read_text()
    assert [name for name, most in LIMITS.items() if f"| {name} | {most:,} |" not in page] == []
