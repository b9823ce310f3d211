import importlib
import sys

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from sktime.forecasting.naive import NaiveForecaster

from sktime_lm import ARFIMA, ARFIMAGARCH, FIGARCH, plotting
from sktime_lm.bootstrap import ConditionalBootstrap
from sktime_lm.datasets import load_nile, load_sp500_returns
from sktime_lm.evaluation import backtest
from sktime_lm.exceptions import DataError, ParameterError
from sktime_lm.plotting import plot_news_impact
from sktime_lm.risk import aggregate
from sktime_lm.simulation import Process

pytestmark = pytest.mark.filterwarnings("error::sktime_lm.exceptions.LongMemoryWarning")

QUICK = {"bootstrap": ConditionalBootstrap(n_boot=199), "random_state": 0}
NILE = load_nile()


@pytest.fixture(autouse=True)
def _close_figures():
    yield
    plt.close("all")


def drawn(ax, label):
    """Return the heights of a line, or the distinct heights of a band."""
    (artist,) = (one for one in [*ax.lines, *ax.collections] if one.get_label() == label)
    if artist in ax.lines:
        return np.asarray(artist.get_ydata())
    return np.unique(artist.get_paths()[0].vertices[:, 1])


@pytest.mark.parametrize("fh", [[1], [1, 2, 3]])
@pytest.mark.parametrize(
    "y",
    [NILE, NILE.to_timestamp().asfreq("YS"), NILE.to_frame(), NILE.to_numpy()],
    ids=["periods", "dates", "frame", "array"],
)
def test_the_fan_is_the_forecasters_intervals(y, fh):
    model, ax = ARFIMA(**QUICK).fit(y), plt.subplots()[1]
    assert plotting.plot_forecast(model, fh, y, coverage=[0.5, 0.9], ax=ax) is ax
    ax.figure.canvas.draw()
    for level, label in [(0.5, "50%"), (0.9, "90%")]:
        assert drawn(ax, label) == pytest.approx(np.unique(model.predict_interval(fh, None, level)))
    assert drawn(ax, "forecast") == pytest.approx(np.ravel(model.predict(fh)))
    assert ax.lines[1].get_xydata()[0, 0] > ax.lines[0].get_xydata()[-1, 0]


def test_the_fan_takes_any_forecaster():
    ax = plotting.plot_forecast(NaiveForecaster().fit(NILE, fh=[1, 2]))
    assert drawn(ax, "forecast").tolist() == [NILE.iloc[-1]] * 2


def test_volatility():
    model = FIGARCH(**QUICK).fit(load_sp500_returns().iloc[-500:], fh=[1, 2, 3])
    ax = plotting.plot_volatility(model, history=5, coverage=0.8)
    assert drawn(ax, "forecast") == pytest.approx(model.predict_volatility().to_numpy())
    assert drawn(ax, "80%") == pytest.approx(
        np.unique(model.predict_volatility_interval(None, 0.8))
    )
    assert drawn(ax, "fitted") == pytest.approx(model.predict_volatility(range(-4, 1)).to_numpy())


def test_a_backtests_misses_are_marked():
    results = backtest(NaiveForecaster(), NILE, initial_window=80, fh=2, coverage=[0.3, 0.6])
    ax = plotting.plot_backtest(results, horizon=2, nominal=0.6)
    rows = results.query("horizon == 2 and nominal == 0.6")
    assert 0 < rows["covered"].sum() < len(rows)
    assert drawn(ax, "missed").tolist() == rows.loc[~rows["covered"], "actual"].tolist()
    assert f"{rows['covered'].mean():.1%}" in ax.get_title()
    with pytest.raises(ParameterError, match=r"Choose from \[1, 2\]"):
        plotting.plot_backtest(results, horizon=3)


def test_residuals_recover_the_true_shocks_around_a_gap():
    truth = Process(omega=0.1, d_vol=0.5, beta=0.3).simulate(2000, random_state=0)
    model = FIGARCH(vol_order=(1, 0)).fit(truth.y.mask(truth.y.index == 700))
    series, _, _, squares = plotting.plot_residuals(model, lags=10)
    z = pd.Series(series.lines[0].get_ydata())
    assert z.corr(truth.y / truth.volatility) > 0.99
    bars = np.array(squares.collections[0].get_segments())[:, 1, 1]
    assert bars == pytest.approx([(z**2).autocorr(lag) for lag in range(1, 11)], abs=0.005)


def test_the_memory_plot_shows_the_true_d():
    y = Process(d=0.3).simulate(4000, random_state=0).y
    axes = plt.subplots(1, 3)[1]
    _, spectrum, stability = plotting.plot_memory(y, bandwidth=0.7, axes=axes)
    assert stability is axes[2]
    points, _, line = (np.log(one.get_xydata().T) for one in spectrum.lines)
    assert np.polyfit(*line, 1) == pytest.approx(np.polyfit(*points, 1), abs=0.01)
    assert -np.polyfit(*line, 1)[0] / 2 == pytest.approx(0.3, abs=0.08)
    exponents, d = stability.lines[0].get_data()
    assert (np.abs(d - 0.3) < 3 * 0.5 / np.sqrt(4000**exponents)).all()  # three standard errors
    assert len(plotting.plot_memory(y.iloc[:32])) == 3


def test_bad_input():
    with pytest.raises(ParameterError, match="3 matplotlib Axes"):
        plotting.plot_memory(NILE, axes=plt.subplots()[1])
    with pytest.raises(DataError, match="32 values"):
        plotting.plot_memory(NILE.iloc[:20])
    with pytest.raises(DataError, match="gaps"):
        plotting.plot_memory(NILE.mask(NILE.index == "1900"))
    with pytest.raises(DataError, match="one series"):
        plotting.plot_forecast(ARFIMA().fit(pd.DataFrame({"a": NILE, "b": NILE})), [1])
    with pytest.raises(ParameterError, match="from sktime_lm"):
        plotting.plot_residuals(NaiveForecaster().fit(NILE))


def test_without_matplotlib_the_error_names_the_remedy(monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    monkeypatch.delitem(sys.modules, "sktime_lm.plotting._axes")
    importlib.import_module("sktime_lm.plotting._axes")
    with pytest.raises(ImportError, match="pip install matplotlib"):
        plotting.plot_residuals(ARFIMA().fit(NILE))


def test_news_impact_is_the_recursions_own_curve():
    y = Process(variance="gjr", omega=0.1, alpha=0.03, gamma=0.2, beta=0.8).simulate(999, 0, 1, 0).y
    model = ARFIMAGARCH(d=0, variance="gjr").fit(y)
    shock, volatility = plot_news_impact(model, reach=3).lines[0].get_data()
    fitted, now = model.get_fitted_params(), model.predict_volatility([1]).iloc[0]
    weight = fitted["alpha"] + fitted["gamma"] * (shock < 0)
    expected = fitted["omega"] + weight * shock**2 + fitted["beta"] * now**2
    np.testing.assert_allclose(volatility**2, expected)
    assert shock[-1] == pytest.approx(3 * now)


def test_the_fan_of_a_sum_is_its_quantiles():
    paths = ARFIMA(**QUICK).fit(pd.DataFrame({"a": NILE, "b": NILE**0.5})).sample_paths([1, 2, 3])
    ordered = np.sort(paths["a"] + paths["b"])
    ax = plotting.plot_paths(aggregate(paths), NILE + NILE**0.5, coverage=0.9)
    np.testing.assert_allclose(drawn(ax, "90%"), np.unique(ordered[:, [9, 189]]))
    np.testing.assert_allclose(drawn(ax, "forecast"), ordered[:, 99])
    assert drawn(ax, "observed").size == NILE.size
    with pytest.raises(DataError, match="aggregate"):
        plotting.plot_paths(paths)
