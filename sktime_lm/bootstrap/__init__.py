"""Interval strategies. Any of them works with any forecaster, through ``bootstrap=``."""

from sktime_lm._sampling.protocol import FittedModel, Forecast, Paths
from sktime_lm._sampling.residual_errors import ResidualErrors
from sktime_lm.bootstrap._asymptotic import AsymptoticIntervals
from sktime_lm.bootstrap._base import BaseBootstrap
from sktime_lm.bootstrap._calibrated import CalibratedBootstrap
from sktime_lm.bootstrap._conditional import ConditionalBootstrap
from sktime_lm.bootstrap._percentile import PercentileBootstrap
from sktime_lm.bootstrap._prediction_error import PredictionErrorBootstrap
from sktime_lm.bootstrap._sieve import SieveBootstrap

__all__ = [
    "AsymptoticIntervals",
    "BaseBootstrap",
    "CalibratedBootstrap",
    "ConditionalBootstrap",
    "FittedModel",
    "Forecast",
    "Paths",
    "PercentileBootstrap",
    "PredictionErrorBootstrap",
    "ResidualErrors",
    "SieveBootstrap",
]
