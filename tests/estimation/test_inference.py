import numpy as np
import pandas as pd
import pytest
from arch import arch_model
from arch.data import sp500
from scipy import stats
from statsmodels.api import OLS, add_constant
from statsmodels.tsa.arima.model import ARIMA

from sktime_lm import ARFIGARCH, ARFIMA, ARFIMAGARCH, FIGARCH
from sktime_lm.bootstrap import PercentileBootstrap
from sktime_lm.exceptions import ParameterError
from sktime_lm.memory import LocalWhittle
from sktime_lm.simulation import Process


def test_the_sandwich_is_archs_robust_covariance():
    y = pd.Series(100 * np.diff(np.log(sp500.load()["Adj Close"])))
    ours = FIGARCH().fit(y).param_table()["std_error"]
    model = arch_model(y, vol="FIGARCH")
    robust = model.fit(disp="off", backcast=y.var())
    classic = model.fit(disp="off", backcast=y.var(), cov_type="classic")
    ours = ours[["mean", "omega", "phi.L1", "d_vol", "beta.L1"]].to_numpy()
    np.testing.assert_allclose(ours, robust.std_err, rtol=0.03)
    assert np.abs(ours / classic.std_err - 1).max() > 0.2


def test_exact_errors_are_statsmodels():
    X = pd.DataFrame({"x": np.random.default_rng(0).normal(5, 3, 300)})
    y = Process(mean=2, ar=0.6, ma=0.3).simulate(300, random_state=1).y + X["x"]
    ours = ARFIMA(1, 0, 1, method="mle").fit(y, X).param_table()
    theirs = ARIMA(y, X, (1, 0, 1)).fit(cov_type="approx")
    np.testing.assert_allclose(ours["std_error"], theirs.bse, rtol=0.01)


@pytest.mark.parametrize("method", ["whittle", "css", "mle"])
def test_the_error_of_d_is_the_asymptotic_one(method):
    y = Process(d=0.3).simulate(1500, random_state=0).y
    error = ARFIMA(method=method).fit(y).param_table().loc["d", "std_error"]
    assert error == pytest.approx(np.sqrt(6 / 1500) / np.pi, rel=0.1)


@pytest.mark.parametrize(
    ("model", "truth"),
    [
        (ARFIMA(q=1), Process(d=0.2, ma=0.5)),
        (ARFIMA(p=1, method=LocalWhittle(0.7), differences=0), Process(d=0.1, ar=-0.3)),
        (
            ARFIGARCH(p=1, vol_order=(0, 0), truncation=50, estimation="two_step"),
            Process(ar=0.5, omega=0.3, d_vol=0.25, truncation=50, errors="t", df=10),
        ),
    ],
    ids=["whittle", "two-stage", "two-step"],
)
def test_errors_match_the_spread_of_estimates(model, truth):
    tables = [model.fit(truth.simulate(1000, random_state=i).y).param_table() for i in range(80)]
    spread = np.std([table["estimate"] for table in tables], axis=0, ddof=1)
    errors = np.mean([table["std_error"] for table in tables], axis=0)
    # A spread over 80 series is itself uncertain by 8%.
    np.testing.assert_allclose(errors, spread, rtol=0.25)


def test_bootstrap_intervals_agree_with_normal_ones_in_a_regular_model():
    y = Process(mean=40, ar=0.5, sigma2=9).simulate(1000, random_state=0).y
    model = ARFIMA(p=1, d=0, bootstrap=PercentileBootstrap(), random_state=0).fit(y)
    normal, resampled = (model.param_table(0.9, bootstrap) for bootstrap in (False, True))
    for end in ("lower", "upper"):
        gaps = ((resampled[end] - normal[end]) / normal["std_error"]).abs()
        assert 0 < gaps.min() <= gaps.max() < 0.4


def test_a_bootstrap_interval_sees_the_fat_tails_that_a_normal_one_ignores():
    y = Process(errors="exponential").simulate(1000, random_state=0).y
    model = ARFIMA(d=0, random_state=0).fit(y)
    lower, upper = model.param_table(bootstrap=True).loc["sigma2", ["lower", "upper"]]
    expected = 2 * 1.96 * np.std((y - y.mean()) ** 2) / np.sqrt(1000)
    assert upper - lower == pytest.approx(expected, rel=0.1)


def test_robust_errors_are_whites_and_plain_ones_are_archs_classic_ones():
    rng = np.random.default_rng(0)
    X = pd.DataFrame(rng.normal(size=(400, 2)) + 3, columns=["a", "b"])
    y = X["a"] + (X["a"] - 3) * rng.normal(size=400)
    model, names = ARFIMA(d=0).fit(y, X), ["mean", "coef.a", "coef.b"]
    white = OLS(y, add_constant(X)).fit(cov_type="HC0").cov_params()
    np.testing.assert_allclose(model.cov_params(robust=True).loc[names, names], white, rtol=1e-3)
    errors = model.param_table(robust=True)["std_error"]
    np.testing.assert_allclose(np.diag(model.cov_params(True)), errors**2)
    assert errors["coef.a"] > 1.4 * model.param_table().loc["coef.a", "std_error"]

    y = pd.Series(100 * np.diff(np.log(sp500.load()["Adj Close"])))
    classic = arch_model(y).fit(disp="off", backcast=y.var(), cov_type="classic").param_cov
    np.testing.assert_allclose(ARFIMAGARCH(d=0).fit(y).cov_params(False), classic, 0.05, 2e-7)
    with pytest.raises(ParameterError, match="two steps"):
        ARFIMAGARCH(d=0, estimation="two_step").fit(y).param_table(robust=False)


@pytest.mark.parametrize("method", ["whittle", "mle", "gph"])
def test_robust_errors_match_the_spread_under_garch_shocks(method):
    truth = Process(d=0.2, variance="garch", omega=0.05, alpha=0.15, beta=0.8)
    model = ARFIMA(method=method, differences=0)
    fits = (model.fit(truth.simulate(1000, random_state=i).y) for i in range(60))
    rows = np.array([[*fit.param_table(robust=True).loc["d"].iloc[:2]] for fit in fits], float)
    assert rows[:, 1].mean() == pytest.approx(rows[:, 0].std(), rel=0.25)


def test_the_bootstrap_gives_students_interval_for_a_normal_sample():
    y = pd.Series(np.random.default_rng(0).normal(5, 2, 12))
    strategy = PercentileBootstrap(20_000, innovations="normal")
    table = ARFIMA(d=0, bootstrap=strategy, random_state=0).fit(y).param_table(0.9, True)
    ends = table[["lower", "upper"]].to_numpy()
    np.testing.assert_allclose(ends[0], stats.t.interval(0.9, 11, y.mean(), y.sem()), atol=0.05)
    # The shocks are drawn at the unbiased variance, which is 12 / 11 of the estimate.
    np.testing.assert_allclose(ends[1], 11 * y.var() / stats.chi2.ppf([0.95, 0.05], 11), rtol=0.1)


def test_each_end_of_the_interval_for_d_is_where_a_simulated_test_begins_to_reject():
    y = Process(d=0.3).simulate(100, random_state=1).y
    model = ARFIMA(method="css", differences=0, random_state=0)
    found = model.fit(y).param_table(0.6, bootstrap=True).loc["d"]
    for end, share in (("lower", 0.2), ("upper", 0.8)):
        series = (Process(d=found[end]).simulate(100, random_state=i).y for i in range(150))
        above = [model.fit(one).get_fitted_params()["d"] > found["estimate"] for one in series]
        assert np.mean(above) == pytest.approx(share, abs=0.1)


def test_short_series_keep_their_d_and_show_no_false_trend():
    X, truth = pd.DataFrame({"t": np.arange(100.0)}), pd.Series({"d": 0.45, "coef.t": 0.0})
    model, held = ARFIMA(method="mle", bootstrap=PercentileBootstrap(39), random_state=0), []
    for seed in range(60):
        y = Process(d=0.45).simulate(100, random_state=seed).y
        table = model.set_params(random_state=seed).fit(y, X).param_table(0.9, True)
        table = table.loc[truth.index]
        held.append((table["lower"] <= truth) & (truth <= table["upper"]))
    assert np.mean(held, axis=0).min() >= 0.8  # 2.5 Monte Carlo errors below 0.9


def test_an_estimate_on_its_bound_has_an_interval_that_passes_it():
    y = Process(d=0.6).simulate(200, random_state=0).y
    found = ARFIMA(differences=0, random_state=0).fit(y).param_table(bootstrap=True).loc["d"]
    assert found["on_boundary"]
    assert 0.4 < found["lower"] < 0.6 < found["upper"] < 0.8
