"""The keys of ``get_fitted_params``, whichever member leads."""

import numpy as np
import pandas as pd
import pytest

from sktime_lm import AutoARFIMA, AutoVolatility
from sktime_lm.datasets import load_sp500_returns
from sktime_lm.simulation import Process
from tests.forecasters.cases import series, small

pytestmark = pytest.mark.filterwarnings("ignore::sktime_lm.exceptions.LongMemoryWarning")

T = np.arange(240)
X = pd.DataFrame({"x": np.random.default_rng(1).normal(size=T.size)})
SEASONAL = [
    series(240),
    series(240) + 5 * np.sin(T * np.pi / 6),
    series(240) + 20 * (T > 200),
    Process(seasonal_ar=0.6, period=12).simulate(240, random_state=0).y,
    Process(seasonal_differences=1, period=12).simulate(240, random_state=0).y,
    series(6),
]


@pytest.mark.parametrize("sp", [12, [4, 12], [12, 30.5]])
def test_every_kind_of_season_gives_the_same_keys(sp):
    model = small(AutoARFIMA, sp=sp, bounds=None, distribution="t")
    found = [model.fit(y, X[: y.size]).get_fitted_params() for y in SEASONAL]
    assert len({str(one["seasonal_order"]) for one in found}) > 2
    assert all(one.keys() == found[0].keys() for one in found)
    for one in found:
        orders = np.reshape(one["seasonal_order"] or (0, 0, 0, 0), (-1, 4))
        assert (one["seasonal_ar"].size, one["seasonal_ma"].size) == (orders[0, 0], orders[0, 2])
        if sp != 12:
            assert one["seasonal_ar_12"].size == orders[orders[:, 3] == 12, 0].sum()
    assert np.isnan(found[-1]["coef"]["x"])  # six values are too few to use X


@pytest.mark.parametrize("model", [AutoVolatility(), small(AutoARFIMA, variance="auto")])
def test_every_variance_gives_the_same_keys(model):
    returns = load_sp500_returns().to_numpy()
    data = returns[:1500], returns[-1500:], returns[2000:2300], X["x"].to_numpy()
    found = [model.clone().fit(y).get_fitted_params() for y in data]
    assert len({one["variance"] for one in found}) > 1
    assert all(one.keys() == found[0].keys() for one in found)
    for one in found:
        assert np.isnan(one["d_vol"]) == (one["variance"] in ("constant", "garch", "gjr"))


def test_the_average_d_shows_memory_where_the_leader_has_none():
    fits = (AutoARFIMA().fit(Process(d=0.3).simulate(200, random_state=s).y) for s in range(20))
    leader, average = np.array(
        [(one["d"], one["average_d"]) for one in (fit.get_fitted_params() for fit in fits)]
    ).T
    assert (leader == 0).any()
    assert (average != 0).all()
    assert np.mean((average - 0.3) ** 2) < np.mean((leader - 0.3) ** 2)


@pytest.mark.parametrize(("transform", "inverse"), [(None, np.positive), ("log", np.exp)])
def test_coef_is_on_the_scale_that_transform_names(transform, inverse):
    y = inverse(0.2 * X["x"] + 0.01 * series(240) + 5)
    found = small(AutoARFIMA, transform=transform).fit(y, X).get_fitted_params()
    assert found["transform"] == transform
    assert found["coef"]["x"] == pytest.approx(0.2, abs=0.005)
