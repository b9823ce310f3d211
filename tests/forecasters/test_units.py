"""A change of units changes every result by those units, and does nothing else."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from sktime_lm import ARFIMA, ARFIMAGARCH, AutoARFIMA, AutoVolatility
from sktime_lm._models.laws import LAWS
from sktime_lm._models.variance import PROCESSES
from tests.forecasters.cases import FORECASTERS, STRATEGIES, series, small

pytestmark = pytest.mark.filterwarnings("ignore::sktime_lm.exceptions.LongMemoryWarning")

N, FH = 240, [1, 2, 13]
WAVE = np.sin(np.arange(N) * np.pi / 6)
X = pd.DataFrame({"x": np.random.default_rng(1).gamma(2, size=N + FH[-1])})
TOLERANCE = 1e-3  # of the paths' spread; a search stops within 1e-4 of the log-likelihood

DATA = {
    "plain": lambda y: y,
    "gaps": lambda y: y.mask(y.index % 50 == 20),
    "spike": lambda y: y + 15 * (y.index == N - 2),
    "walk": lambda y: (y - 3).cumsum(),
    "few": lambda y: y[:6],
    "season": lambda y: y + 3 * WAVE,
    "loud season": lambda y: (y - 3) * (1.5 + WAVE),
    "growth": lambda y: np.exp(0.05 * y + 0.01 * y.index + 0.3 * WAVE),
    "counts": lambda y: (4 * y + 3 * WAVE - 8).round().clip(0),
    "regressor": lambda y: y + X["x"][:N],
}
# The floor looks at zero, and so does the search for events, which also judges logarithms.
NO_ZERO = {"bounds": None, "events": None}
# A forecaster, its settings and its data. The second group gives zero a meaning, so has no shift.
SHIFTED = [
    *((kind, NO_ZERO if kind is AutoARFIMA else {}, "gaps") for kind in FORECASTERS),
    *((ARFIMA, {"strategy": kind, "p": 1}, "plain") for kind in STRATEGIES),
    *((ARFIMA, {"method": name, "q": 1}, "walk") for name in ("whittle", "css", "mle")),
    *((ARFIMAGARCH, {"variance": name}, "plain") for name in PROCESSES if name != "constant"),
    *((ARFIMAGARCH, {"distribution": name}, "spike") for name in LAWS),
    (ARFIMA, {"seasonal_order": (1, 1, 0, 12)}, "season"),
    (ARFIMA, {"harmonics": {12: 2}}, "season"),
    (ARFIMA, {"bounds": (0, 60)}, "counts"),
    (ARFIMAGARCH, {"estimation": "two_step"}, "regressor"),
    (ARFIMAGARCH, {"variance_regressors": ["x"]}, "regressor"),
    (ARFIMAGARCH, {"variance_sp": 12}, "loud season"),
    (AutoVolatility, {"variance_sp": 12}, "loud season"),
    (AutoVolatility, {"variance_sp": "auto", "average": False}, "loud season"),
    *((AutoARFIMA, NO_ZERO, data) for data in ("spike", "walk", "few", "regressor")),
    (AutoARFIMA, {**NO_ZERO, "variance": "auto", "average": False}, "plain"),
    (AutoARFIMA, {**NO_ZERO, "sp": "auto"}, "season"),
    (AutoARFIMA, {**NO_ZERO, "sp": 12}, "loud season"),
]
UNSHIFTED = [
    (ARFIMA, {"with_mean": False}, "plain"),
    *((AutoARFIMA, {}, data) for data in ("counts", "gaps", "spike", "walk", "regressor")),
    (AutoARFIMA, {"sp": 12}, "loud season"),
    (ARFIMA, {"events": "auto"}, "spike"),
    *((ARFIMA, {"transform": scale}, "growth") for scale in ("softlog", 0.5)),
    (AutoARFIMA, {"transform": "log"}, "growth"),
    *((AutoARFIMA, {"transform": "auto", "sp": 12}, data) for data in ("growth", "counts")),
]


def results(kind, options, y, regressors, scale, shift):
    """Return the forecaster, and its point forecasts, paths and volatility in the first units."""
    if options.get("bounds"):
        options = options | {"bounds": tuple(scale * (end + shift) for end in options["bounds"])}
    past, future = (scale * X[:N], scale * X[N:]) if regressors else (None, None)
    model = small(kind, **options).fit(scale * (y + shift), past)
    values = np.column_stack([model.predict(FH, future), model.sample_paths(FH, future)])
    volatility = model.predict_volatility(FH, future)
    return model, np.column_stack([values / scale - shift, volatility / scale])


@pytest.mark.parametrize(
    ("kind", "options", "data", "shifts"),
    [(*case, True) for case in SHIFTED] + [(*case, False) for case in UNSHIFTED],
    ids=lambda part: getattr(part, "__name__", None) or str(part),
)
@settings(max_examples=2, phases=[Phase.generate])
@given(
    seed=st.integers(0, 1000),
    scale=st.floats(-6, 6).map(lambda power: 0.37 * 10**power),
    shift=st.floats(-1000, 1000).map(lambda shift: shift + 11.3),
)
def test_results_follow_the_units(kind, options, data, shifts, seed, scale, shift):
    case = kind, options, DATA[data](series(N, seed)), data == "regressor"
    model, expected = results(*case, 1.0, 0.0)
    spread = expected[:, 1:-1].std(axis=1).max()
    found = results(*case, scale, shift * shifts)[1]
    errors = np.abs(found - expected) / spread
    assert errors[:, [0, -1]].max() < TOLERANCE
    # A long-memory variance has ridges, on which rounding can send a refit to another mode.
    ridges = any(process.name.startswith(("fi", "hy")) for process in model._processes())
    assert (np.median(errors) if ridges else errors.max()) < TOLERANCE
