import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter
from scipy.special import gamma
from statsmodels.tsa.arima_process import arma_impulse_response

from sktime_lm import ARFIMA, ARFIMAGARCH, FIGARCH, AutoARFIMA
from sktime_lm.bootstrap import PercentileBootstrap
from sktime_lm.exceptions import DataError, ParameterError
from sktime_lm.plotting import plot_impulse_response
from sktime_lm.simulation import Process

QUICK = {"bootstrap": PercentileBootstrap(39), "random_state": 0}
Y = Process(d=0.3, ar=0.3).simulate(400, random_state=0).y
RETURNS = (
    Process(variance="gjr", omega=0.05, alpha=0.05, gamma=0.1, beta=0.85)
    .simulate(1000, random_state=0)
    .y
)
K = np.arange(21)


@pytest.mark.parametrize("method", ["whittle", "mle"])
@pytest.mark.parametrize("y", [Y, Y.cumsum()], ids=["stationary", "summed"])
def test_the_mean_responds_by_its_moving_average_weights(y, method):
    model = ARFIMA(p=1, q=1, method=method, **QUICK).fit(y)
    found = model.get_fitted_params()
    fractional = gamma(K + found["d"]) / gamma(found["d"]) / gamma(K + 1)
    short = arma_impulse_response(np.r_[1, -found["ar"]], np.r_[1, found["ma"]], 21)
    table = model.impulse_response(20)
    np.testing.assert_allclose(table["response"], np.convolve(fractional, short)[:21])
    assert table.loc[0].tolist() == [1, 1, 1]


def test_an_ar_1_has_its_textbook_half_life_and_its_coefficients_band():
    model = ARFIMA(p=1, d=0, **QUICK).fit(Process(ar=0.9).simulate(500, random_state=0).y)
    ar = model.param_table(0.9, bootstrap=True).loc["ar.L1", ["estimate", "lower", "upper"]]
    table, ar = model.impulse_response(20, 0.9), ar.to_numpy(float)
    np.testing.assert_allclose(table, ar ** K[:, None])
    found = table.attrs["half_life"], *table.attrs["half_life_interval"]
    np.testing.assert_allclose(found, np.log(0.5) / np.log(ar))
    assert model.impulse_response(2).attrs["half_life"] == np.inf


@pytest.mark.parametrize("variance", ["garch", "gjr"])
def test_a_garch_variance_decays_at_its_persistence(variance):
    model = ARFIMAGARCH(d=0, variance=variance, **QUICK).fit(RETURNS)
    found, table = model.get_fitted_params(), model.impulse_response(40, of="variance")
    alpha = found["alpha"][0] + np.sum(found.get("gamma", 0)) / 2
    persistence = alpha + found["beta"][0]
    np.testing.assert_allclose(table["response"], np.r_[1, alpha * persistence ** np.arange(40)])
    assert table.attrs["half_life"] == pytest.approx(np.log(0.5) / np.log(persistence))
    assert table["response"].between(table["lower"], table["upper"]).all()


def test_figarch_responds_as_its_squared_shocks_moving_average():
    model = FIGARCH(**QUICK).fit(RETURNS)
    found = model.get_fitted_params()
    fractional = gamma(K + found["d_vol"]) / gamma(found["d_vol"]) / gamma(K + 1)
    expected = lfilter(np.r_[1, -found["beta"]], np.r_[1, -found["phi"]], fractional)
    np.testing.assert_allclose(
        model.impulse_response(20, of="variance")["response"], expected, 1e-4
    )


def test_egarch_responds_by_the_product_of_its_later_shocks_effects():
    model = ARFIMAGARCH(d=0, variance="fiegarch", fixed={"d_vol": 0}, **QUICK).fit(RETURNS)
    found = model.get_fitted_params()
    now, beta = model.predict_volatility([1]).iloc[0] ** 2, found["beta"][0]
    z = model.predict_residuals() / model.predict_volatility(RETURNS.index - 999)

    def effect(z, lag):
        news = found["theta"] * z + found["gamma"] * (np.abs(z) - np.sqrt(2 / np.pi))
        return np.mean(np.exp(beta**lag * news))

    table, z = model.impulse_response(5, of="variance"), (z - z.mean()) / z.std()
    for h in (1, 5):
        calm = np.exp(found["omega"] + beta**h * (np.log(now) - found["omega"]))
        first = effect(np.array([2, -2]), h - 1) - effect(np.array([1, -1]), h - 1)
        later = np.prod([effect(z, lag) for lag in range(h - 1)])
        assert table["response"][h] == pytest.approx(calm * first * later / (3 * now), rel=0.02)


def test_an_average_weighs_its_members_and_a_panel_has_a_table_for_each():
    model = AutoARFIMA(max_p=0, max_q=0, **QUICK).fit(Y[:60])
    found = model.get_fitted_params()
    assert len(found["members"]) > 1
    assert model.impulse_response(3)["response"][1] == pytest.approx(found["average_d"])
    both = ARFIMA(**QUICK).fit(pd.DataFrame({"a": Y, "b": Y[::-1].to_numpy() ** 2}))
    alone = ARFIMA(**QUICK).fit(Y)
    np.testing.assert_allclose(both.impulse_response(5)["a"], alone.impulse_response(5))
    np.testing.assert_allclose(both.cov_params()["a"], alone.cov_params())
    with pytest.raises(DataError, match="one series"):
        plot_impulse_response(both)


def test_the_plot_shows_the_table():
    pyplot = pytest.importorskip("matplotlib.pyplot")
    model = ARFIMAGARCH(d=0, **QUICK).fit(RETURNS)
    table, ax = model.impulse_response(of="variance"), plot_impulse_response(model, of="variance")
    np.testing.assert_allclose(ax.lines[0].get_ydata(), table["response"][1:])
    assert ax.lines[-1].get_xdata()[0] == 1 + table.attrs["half_life"]
    pyplot.close(ax.figure)


def test_bad_arguments_are_named():
    model = ARFIMA(**QUICK).fit(Y)
    for arguments in ({"steps": 0}, {"coverage": 95}, {"of": "level"}, {"of": "variance"}):
        with pytest.raises(ParameterError, match=r"steps|coverage|of must|constant variance"):
            model.impulse_response(**arguments)
