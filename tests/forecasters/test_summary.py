from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from statsmodels.api import OLS
from statsmodels.stats.diagnostic import acorr_ljungbox, het_arch
from statsmodels.stats.stattools import jarque_bera

from sktime_lm import ARFIMA, FIGARCH, HYGARCH
from sktime_lm.bootstrap import PercentileBootstrap
from sktime_lm.exceptions import ConvergenceWarning, ForecastWarning, ParameterError
from sktime_lm.memory import QuTest
from sktime_lm.simulation import Process

Y = Process(d=0.3).simulate(300, random_state=0).y


def words(model, **options):
    return " ".join(str(model.summary(**options)).split())


def test_shows_the_estimates_and_statsmodels_tests_of_the_residuals():
    model = ARFIMA().fit(Y)
    text, found, e = words(model), model.get_fitted_params(), model.predict_residuals()
    assert f"d {found['d']:.4f} {model.param_table().loc['d', 'std_error']:.4f}" in text
    assert f"Log Likelihood: {found['loglik']:.3f}" in text
    for series, used in ((e, 1), (e**2, 0)):
        statistic, p_value = acorr_ljungbox(series, [10], model_df=used).iloc[0]
        assert f"residuals {statistic:.4f} {p_value:.3f}" in text
    assert f"{jarque_bera(e)[0]:.4f}" in text
    assert "Warning" not in text


@pytest.mark.parametrize(
    "model", [ARFIMA(), ARFIMA(p=1, seasonal_order=(1, 0, 1, 12), method="gph"), FIGARCH()], ids=str
)
def test_the_tables_have_one_width(model):
    tables = model.fit(Y).summary().tables
    assert len({len(line) for table in tables for line in table.as_text().splitlines()}) == 1


def test_names_an_estimate_on_a_boundary():
    model = ARFIMA(differences=0).fit(Y.cumsum())
    assert "Warning: On a boundary: d." in words(model)
    assert model.param_table()["on_boundary"].to_dict() == {"mean": 0, "d": 1, "sigma2": 0}
    assert np.isnan(model.param_table().loc["d", "std_error"])


def test_says_when_the_estimates_did_not_converge():
    class Stalled(ARFIMA):
        def _estimate(self, *data, **named):
            found = super()._estimate(*data, **named)
            return found._replace(fits=(replace(found.fits[0], converged=False),))

    with pytest.warns(ConvergenceWarning):
        model = Stalled().fit(Y)
    assert "Warning: The estimates did not converge" in words(model)


def test_says_when_the_variance_grows_without_bound():
    y = pd.Series(np.random.default_rng(0).normal(size=400) * np.exp(np.arange(400) / 20))
    with pytest.warns(ForecastWarning, match="weights sum to 2"):
        model = HYGARCH(truncation=20, with_mean=False, enforce_stationarity=False).fit(y[200:])
    assert "grow without bound" in words(model)


def test_says_when_there_is_no_noise():
    assert "no noise" in words(ARFIMA().fit(pd.Series(np.arange(20.0))))


def test_bootstrap_intervals_are_shown_and_labelled():
    model = ARFIMA(bootstrap=PercentileBootstrap(99), random_state=0).fit(Y)
    lower, upper = model.param_table(0.8, bootstrap=True).loc["d", ["lower", "upper"]]
    text = words(model, coverage=0.8, bootstrap=True)
    assert f"{lower:.4f} {upper:.4f}" in text
    assert "[0.1 0.9]" in text
    assert "come from 99 bootstrap replicates" in text


def test_a_bad_level_is_named():
    with pytest.raises(ParameterError, match="coverage"):
        ARFIMA().fit(Y).summary(coverage=95)


def test_latex_has_every_table_and_escapes_what_it_must():
    X = pd.DataFrame({"r&d_50%": np.random.default_rng(0).normal(size=300)})
    summary = ARFIMA().fit(Y, X).summary()
    text = summary.as_latex()
    assert text.count(r"\begin{tabular}") == text.count(r"\end{tabular}") == len(summary.tables)
    rows = text.split(r"\begin{tabular}{lrrrrrr}")[1].split(r"\bottomrule")[0].splitlines()
    assert [row.count(" & ") for row in rows if row.endswith(r"\\")] == [6] * 5
    assert r"coef.r\&d\_50\% & " in text
    assert r"P\textgreater{}\textbar{}z\textbar{}" in text


def test_qus_test_doubts_memory_that_shifts_have_made():
    y = Process(ar=0.3).simulate(1000, random_state=0).y + np.repeat([0, 1.5, 0, 2, 0.5], 200)
    real = Process(d=0.3).simulate(1000, random_state=0).y
    for series, verdict in ((y, "Qu's test rejects"), (real, "Qu's test does not reject")):
        model = ARFIMA().fit(series)
        test = QuTest().fit(model.predict_residuals())
        assert f"residuals {test.test_statistic_:.4f} {test.pvalue_:.3f}" in words(model)
        assert verdict in words(model)
        assert "posing as long memory" in words(model)
    assert "Qu" not in words(ARFIMA(p=1, d=0).fit(y))


@pytest.mark.filterwarnings("ignore:acorr_lm:FutureWarning")
def test_a_volatility_model_has_the_arch_lm_and_sign_bias_tests():
    truth = Process(variance="gjr", omega=0.05, alpha=0.0, gamma=0.3, beta=0.8)
    y = truth.simulate(3000, random_state=0).y
    model = FIGARCH(truncation=100).fit(y)
    z = (model.predict_residuals() / model.predict_volatility(y.index - y.index[-1])).to_numpy()
    fell = z[:-1] < 0
    bias = OLS(z[1:] ** 2, np.c_[fell, ~fell, fell * z[:-1], ~fell * z[:-1]]).fit()
    statistic, p_value = tuple(het_arch(z, nlags=5))[:2]
    assert f"ARCH-LM (5 lags) {statistic:.4f} {p_value:.3f}" in words(model)
    assert f"Sign bias (joint F) {bias.fvalue:.4f} {bias.f_pvalue:.3f}" in words(model)
    assert bias.f_pvalue < 0.01


def test_recommends_robust_errors_and_the_bootstrap_only_where_they_are_needed():
    truth = Process(d=0.3, variance="garch", omega=0.05, alpha=0.15, beta=0.8)
    model = ARFIMA().fit(truth.simulate(1000, random_state=0).y)
    assert "Use robust=True" in words(model)
    assert "Use robust=True" not in words(model, robust=True)
    model = ARFIMA(bootstrap=PercentileBootstrap(99)).fit(Y, pd.DataFrame({"t": Y.index}))
    assert "Use bootstrap=True" in words(model)
    assert "Use bootstrap=True" not in words(model, bootstrap=True)
