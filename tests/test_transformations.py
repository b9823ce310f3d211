import warnings

import numpy as np
import pandas as pd
import pytest
from scipy.special import binom
from sktime.forecasting.base import ForecastingHorizon
from sktime.forecasting.compose import TransformedTargetForecaster
from sktime.forecasting.naive import NaiveForecaster

from sktime_lm import ARFIMA
from sktime_lm.bootstrap import AsymptoticIntervals
from sktime_lm.exceptions import DataError, DataWarning, ParameterError
from sktime_lm.simulation import Process
from sktime_lm.transformations import FractionalDifferencer

NORMAL = ARFIMA(d=0, with_mean=False, bootstrap=AsymptoticIntervals())
INDEXES = {
    "integers": pd.RangeIndex(0, 1000, 5),
    "periods": pd.period_range("2000-01", periods=200, freq="M"),
    "months": pd.date_range("2000-01-01", periods=200, freq="MS"),
    "trading days": pd.bdate_range("2000-01-03", periods=202).delete([20, 77]),
}


def series(d=0.3, n=200):
    return Process(mean=50, d=d).simulate(n, random_state=0).y


def by_definition(x, d):
    weights = binom(d, np.arange(len(x))) * (-1.0) ** np.arange(len(x))
    return np.array([weights[: t + 1] @ x[t::-1] for t in range(len(x))])


@pytest.mark.parametrize("d", [-0.5, 0, 0.3, 0.5, 1, 1.5, 2.5])
def test_is_the_binomial_filter_over_the_whole_past(d):
    y = series()
    level = y.mean() if d <= 0.6 else y[0]
    found = FractionalDifferencer(d).fit_transform(y)
    np.testing.assert_allclose(found, by_definition(y.to_numpy() - level, d), atol=1e-10)


@pytest.mark.parametrize("d", [-0.4, 0.4, 1.0, 2.4])
def test_the_inverse_is_exact_on_a_long_series(d):
    y = series(d, 20_000)
    transformer = FractionalDifferencer(d)
    back = transformer.inverse_transform(transformer.fit_transform(y))
    np.testing.assert_allclose(back, y, rtol=0, atol=1e-11 * y.abs().max())


def test_estimates_d_for_each_column():
    frame = pd.DataFrame({"a": series(0.3, 3000), "b": series(1.3, 3000)})
    transformer = FractionalDifferencer()
    filtered = transformer.fit_transform(frame)
    found = [one.d_ for one in transformer.transformers_.iloc[0]]
    assert found == pytest.approx([0.3, 1.3], abs=0.1)
    np.testing.assert_allclose(transformer.inverse_transform(filtered), frame)


@pytest.mark.parametrize("kind", INDEXES)
def test_later_values_see_their_whole_past(kind):
    y = series().set_axis(INDEXES[kind])
    transformer = FractionalDifferencer(0.9).fit(y.iloc[:150])
    expected = by_definition(y.to_numpy() - y.iloc[0], 0.9)
    for part in (slice(150, None), slice(100, 170), slice(30, 40)):
        filtered = transformer.transform(y.iloc[part])
        np.testing.assert_allclose(filtered, expected[part], atol=1e-10)
        np.testing.assert_allclose(transformer.inverse_transform(filtered), y.iloc[part])


@pytest.mark.parametrize("update_params", [False, True])
def test_a_pipeline_forecasts_as_arfima_does_before_and_after_update(update_params):
    y, steps = series(1.2), [1, 2, 3, 4, 5]
    pipeline = FractionalDifferencer(1.2) * ARFIMA(d=0, with_mean=False)
    direct = ARFIMA(d=1.2, with_mean=False)
    pipeline.fit(y[:150])
    np.testing.assert_allclose(pipeline.predict(steps), direct.fit(y[:150]).predict(steps))
    pipeline.update(y[150:170], update_params=update_params)
    pipeline.update(y[160:], update_params=update_params)
    pd.testing.assert_series_equal(pipeline.predict(steps), direct.fit(y).predict(steps))


@pytest.mark.parametrize("kind", INDEXES)
def test_skipped_steps_are_refused(kind):
    y = series().set_axis(INDEXES[kind])
    transformer = FractionalDifferencer(0.3).fit(y.iloc[:150])
    for rows in ([150, 160], [160, 161], [10, 12]):
        with pytest.raises(DataError, match="skip a step"):
            transformer.inverse_transform(y.iloc[rows])


def test_a_horizon_with_holes_is_filled_only_by_our_pipeline():
    steps = [FractionalDifferencer(0.3), NaiveForecaster()]
    theirs = TransformedTargetForecaster(steps).fit(series())
    with pytest.raises(DataError, match="every step"):
        theirs.predict(ForecastingHorizon([1, 3]))
    found = (steps[0] * steps[1]).fit(series()).predict([1, 3])
    pd.testing.assert_series_equal(found, theirs.predict([1, 2, 3]).iloc[[0, 2]])


def test_an_array_follows_the_data_held():
    y = series().to_numpy()
    transformer = FractionalDifferencer(0.4).fit(y[:100]).update(y[100:199], update_params=False)
    found = transformer.transform(pd.Series(y[199:], [199]))
    np.testing.assert_allclose(found, by_definition(y - y[:100].mean(), 0.4)[-1])


@pytest.mark.parametrize("d", [0.4, None])
@pytest.mark.parametrize(
    "box", [np.asarray, pd.Series, lambda y: pd.DataFrame({"a": y, "b": y**2})]
)
def test_an_update_that_estimates_equals_one_fit_to_all(d, box):
    y, last = box(series()[:199]), pd.DataFrame(box(series()))[199:]
    updated = FractionalDifferencer(d).fit(y[:100]).update(y[100:])
    np.testing.assert_allclose(
        updated.transform(last), FractionalDifferencer(d).fit(y).transform(last)
    )


@pytest.mark.parametrize("forecaster", [NORMAL, NaiveForecaster("mean")])
def test_a_pipeline_passes_on_the_rows_that_new_estimates_change(forecaster):
    y, pipeline = series(), FractionalDifferencer() * forecaster
    updated = pipeline.clone().fit(y[:100]).update(y[100:])
    np.testing.assert_allclose(updated.predict([1, 2]), pipeline.fit(y).predict([1, 2]))


@pytest.mark.parametrize("panel", [False, True])
def test_an_update_is_matched_by_label_and_is_whole_or_nothing(panel):
    both = {"z": series(), "a": 10 * series(0.8)}

    def table(rows, order):
        frame = pd.DataFrame(both)[rows][list(order)]
        return pd.concat(dict(frame.items())).to_frame("y") if panel else frame

    transformer = FractionalDifferencer(1).fit(table(slice(150), "za"))
    transformer.update(table(slice(150, 199), "az"))
    broken = table(slice(190, 199), "za") + 5
    broken.iloc[-1, -1] = np.nan
    with pytest.raises(DataError, match="missing"):
        transformer.update(broken)
    found = transformer.transform(table(slice(199, None), "za"))
    np.testing.assert_allclose(np.ravel(found), [one.diff()[199] for one in both.values()])


@pytest.mark.filterwarnings("error::sktime_lm.exceptions.DataWarning")
def test_paths_are_inverted_whole():
    y, steps = series(1.2), [1, 2, 3, 4]
    options = {"with_mean": False, "bootstrap": AsymptoticIntervals(9999), "random_state": 0}
    pipeline = (FractionalDifferencer(1.2) * ARFIMA(d=0, **options)).fit(y)
    direct = ARFIMA(d=1.2, **options).fit(y)
    np.testing.assert_allclose(
        pipeline.predict_interval([1]), direct.predict_interval([1]), atol=0.01
    )
    np.testing.assert_allclose(
        pipeline.predict_interval(steps), direct.predict_interval(steps), atol=0.15
    )


@pytest.mark.parametrize(
    ("pipeline", "framed"),
    [
        (TransformedTargetForecaster([FractionalDifferencer(1.2), NORMAL]), False),
        (FractionalDifferencer(1.2) * NaiveForecaster("mean"), False),
        (FractionalDifferencer(1.2) * NaiveForecaster("mean"), True),
    ],
)
def test_inverting_quantiles_warns_beyond_one_step(pipeline, framed):
    pipeline = pipeline.clone().fit(series(1.2).to_frame() if framed else series(1.2))
    with warnings.catch_warnings():
        warnings.simplefilter("error", DataWarning)
        pipeline.predict_interval([1])
        pipeline.predict([1, 2])
    for ask in (pipeline.predict_interval, pipeline.predict_quantiles):
        with pytest.warns(DataWarning, match="beyond the first step"):
            ask([1, 2])
    with pytest.warns(DataWarning, match="beyond the first step"):
        pipeline.predict_proba([1, 2]).quantile([0.1, 0.9])


def test_bad_input_is_named():
    with pytest.raises(ParameterError, match=r"from -0\.5 to 2\.5"):
        FractionalDifferencer(3)
    with pytest.raises(DataError, match="missing or infinite"):
        FractionalDifferencer(0.3).fit(series().mask(lambda y: y.index == 5))
    transformer = FractionalDifferencer(0.3).fit(series()[10:])
    with pytest.raises(DataError, match="same kind of index"):
        transformer.transform(series().set_axis(INDEXES["months"]))
    with pytest.raises(DataError, match="start before"):
        transformer.update(series())
