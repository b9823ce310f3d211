"""The base of the public forecasters."""

from sktime_lm._storage.forecaster import StorableForecaster
from sktime_lm.compose._pipeline import PathOperators


class Forecaster(PathOperators, StorableForecaster):
    """A forecaster that can be stored, and whose pipelines keep its paths."""
