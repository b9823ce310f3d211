import numpy as np
import pandas as pd
import pytest
from arch import arch_model
from arch.data import sp500
from statsmodels.tsa.arima.model import ARIMA

from sktime_lm import ARFIGARCH, ARFIMA, FIGARCH
from sktime_lm.bootstrap import PercentileBootstrap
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
