import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter
from statsmodels.api import OLS

from sktime_lm import ARFIMA
from sktime_lm._estimation.shifts import ShiftModel
from sktime_lm.datasets import load_nile
from sktime_lm.detection import BreakDetector
from sktime_lm.exceptions import DataError, ParameterError
from sktime_lm.simulation import Process

NOISE = pd.Series(np.random.default_rng(0).normal(size=300))


def detector(**settings):
    return BreakDetector(**{"n_boot": 39, "random_state": 0} | settings)


def test_the_scan_is_a_regression_on_the_filtered_step_at_each_date():
    y, time = NOISE.to_numpy()[:60], np.arange(60)
    pi = lfilter([1, -0.4], 1, np.cumprod(np.r_[1, (time[1:] - 1.3) / time[1:]]))

    def squares(*dates):
        steps = np.column_stack([lfilter(pi, 1, 1.0 * (time >= date)) for date in dates])
        return OLS(lfilter(pi, 1, y), steps).fit().ssr

    gains = ShiftModel(60, 1, 0, 1.5, (20,)).scan(np.array([[0, 0, 0.3, 0.4, 1]]), y[None])[0]
    for date in (2, 19, 35, 58):
        assert gains[date] == pytest.approx(squares(0, 20) - squares(0, 20, date), abs=1e-4)


def test_the_nile_breaks_in_1899_by_the_likelihood_ratio_of_the_forecasters_event():
    flow = load_nile()
    found = detector(order=(0, 0)).fit(flow)
    # Cobb (1978) puts the last high year at 1898.
    assert found.breaks_["start"].tolist() == [pd.Period("1899", "Y")]
    assert found.predict(flow)["ilocs"].tolist() == [28]
    plain = ARFIMA(method="css", differences=0).fit(flow)
    shifted = plain.clone().set_params(events=[{"kind": "shift", "start": "1899"}]).fit(flow)
    gain = shifted.get_fitted_params()["loglik"] - plain.get_fitted_params()["loglik"]
    assert found.test_statistic_ == pytest.approx(2 * gain, abs=0.01)
    assert found.breaks_["size"][0] == pytest.approx(
        shifted.get_fitted_params()["shift"][0], abs=0.5
    )


def test_shifts_that_hide_each_other_are_found_and_leave_no_memory():
    y = Process(ar=0.3).simulate(500, random_state=0).y + np.repeat([0, 2, 0, 2.5, 0.5], 100)
    found = detector().fit(y)
    np.testing.assert_allclose(found.breaks_["ilocs"], [100, 200, 300, 400], atol=5)
    np.testing.assert_allclose(found.breaks_["size"], [2, -2, 2.5, -2], atol=0.6)
    assert found.d_ < 0.1 < 0.3 < ARFIMA(p=1).fit(y).get_fitted_params()["d"]


def test_long_memory_is_no_break():
    series = [Process(d=0.45).simulate(150, random_state=seed).y for seed in range(40)]
    p = np.array([detector(n_boot=19).fit(y).pvalue_ for y in series])
    assert np.sum(p <= 0.05) <= 6
    assert 0.35 < p.mean() < 0.65


def test_a_shift_in_the_variance_has_its_ratio_and_is_none_in_the_level():
    y = NOISE * np.repeat([1, 4], 150)
    found = detector(kind="variance").fit(y).breaks_
    assert found["ilocs"].tolist() == [pytest.approx(150, abs=5)]
    assert found["size"][0] == pytest.approx(y[150:].var() / y[:150].var(), rel=0.15)
    assert detector().fit(y).breaks_.empty


def test_steps_without_noise_are_certain():
    found = detector().fit(np.repeat([0.0, 1, 3], 30)).breaks_
    np.testing.assert_allclose(found[["ilocs", "size", "pvalue"]], [[30, 1, 0], [60, 2, 0]])


def test_positions_count_leading_gaps_and_units_do_not_matter():
    y = (NOISE + 3 * (NOISE.index >= 200)).mask(NOISE.index < 10)
    one, other = (detector().fit(unit * y).breaks_ for unit in (1, 1e-200))
    assert one["ilocs"].tolist() == other["ilocs"].tolist() == [200]
    assert other["size"][0] * 1e200 == pytest.approx(one["size"][0])


def test_other_data_are_searched_afresh_and_an_update_sees_them_all():
    y = NOISE + 3 * (NOISE.index >= 200)
    found = detector().fit(y[:190])
    assert found.predict(y[:190]).empty
    assert found.predict(y)["ilocs"].tolist() == [200]
    assert found.update(y[190:]).breaks_["ilocs"].tolist() == [200]


def test_bad_input_is_named():
    for y, cause in [(NOISE[:8], "too short"), (NOISE.mask(NOISE.index == 5), "gaps")]:
        with pytest.raises(DataError, match=cause):
            detector().fit(y)
    with pytest.raises(DataError, match="constant"):
        detector().fit(0 * NOISE)
    for settings in ({"kind": "trend"}, {"alpha": 0.001}, {"order": 1}, {"max_breaks": 0}):
        with pytest.raises(ParameterError, match=next(iter(settings))):
            detector(**settings)
