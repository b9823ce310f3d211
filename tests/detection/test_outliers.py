import numpy as np
import pandas as pd
import pytest
from sktime.utils.estimator_checks import check_estimator

from sktime_lm.detection import OutlierDetector
from sktime_lm.exceptions import DataError, ParameterError


def monthly(n=120, seed=0):
    t = np.arange(n)
    y = 100 + 0.2 * t + 20 * np.sin(np.pi * t / 6) + np.random.default_rng(seed).normal(size=n)
    return pd.Series(y, pd.period_range("1990", periods=n, freq="M"))


def test_sktime_checks():
    check_estimator(OutlierDetector, raise_exceptions=True, verbose=False)


def test_a_spike_within_the_seasons_range_is_found_at_its_place_among_the_rows_given():
    y = monthly()
    y.iloc[[10, 69]] = np.nan, y.iloc[69] + 10
    y = y.drop(y.index[20:23])
    detector = OutlierDetector().fit(y)
    assert detector.predict(y)["ilocs"].tolist() == [66]
    scores = detector.transform_scores(y)["scores"]
    assert scores.index.equals(y.index)
    assert scores.drop(y.index[66]).max() < 0.5
    assert detector.predict_scores(y)["scores"].tolist() == [scores.iloc[66]]


def test_a_long_series_may_have_many():
    y, places = monthly(1500), list(range(30, 1500, 70))
    y.iloc[places] += 12
    found = set(OutlierDetector(sp=12).fit_predict(y)["ilocs"])
    assert found >= set(places)
    assert len(found) - len(places) < 0.01 * y.size


def test_a_level_shift_is_no_outlier():
    assert OutlierDetector().fit_predict(monthly() + 15 * (np.arange(120) >= 70)).empty


def test_bad_input_is_named():
    with pytest.raises(ParameterError, match="threshold"):
        OutlierDetector(threshold=2)
    with pytest.raises(DataError, match="infinite"):
        OutlierDetector().fit_predict(monthly().replace(monthly().iloc[3], np.inf))
