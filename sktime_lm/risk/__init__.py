"""Sums over series, risk measures, whole-path bands and backtests, from ``sample_paths``.

A loss is a negative value, reported as a positive number: a value at risk of 2.5 means
that a return below -2.5 is rare. For a short position, pass ``-paths``.
"""

from sktime_lm.risk._backtest import backtest
from sktime_lm.risk._holdings import aggregate, shortfall_contributions
from sktime_lm.risk._measures import expected_shortfall, value_at_risk
from sktime_lm.risk._report import RiskBacktest
from sktime_lm.risk._whole_paths import exceedance, simultaneous_band

__all__ = [
    "RiskBacktest",
    "aggregate",
    "backtest",
    "exceedance",
    "expected_shortfall",
    "shortfall_contributions",
    "simultaneous_band",
    "value_at_risk",
]
