"""Estimators of the memory parameter d that need no model for the short memory, and tests of it.

Use an estimator alone, as ``ARFIMA(method=...)``, or in sktime's ``PluginParamsForecaster``.
"""

from sktime_lm.memory._estimators import GPH, ExactLocalWhittle, LocalWhittle
from sktime_lm.memory._tests import LobatoRobinsonTest, QuTest, ShimotsuTest

__all__ = [
    "GPH",
    "ExactLocalWhittle",
    "LobatoRobinsonTest",
    "LocalWhittle",
    "QuTest",
    "ShimotsuTest",
]
