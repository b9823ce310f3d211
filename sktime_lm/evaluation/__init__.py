"""Check intervals: on simulated series, and on a real one. Compare forecasters."""

from sktime_lm.evaluation._backtest import backtest
from sktime_lm.evaluation._compare import Comparison, compare
from sktime_lm.evaluation._coverage import coverage_study
from sktime_lm.evaluation._hits import (
    LikelihoodRatio,
    christoffersen_test,
    coverage_by_horizon,
    kupiec_test,
)
from sktime_lm.evaluation._score import IntervalScore

__all__ = [
    "Comparison",
    "IntervalScore",
    "LikelihoodRatio",
    "backtest",
    "christoffersen_test",
    "compare",
    "coverage_by_horizon",
    "coverage_study",
    "kupiec_test",
]
