"""Estimators of the memory parameter d that need no model for the short memory.

Use them alone, as ``ARFIMA(method=...)``, or in sktime's ``PluginParamsForecaster``.
"""

from sktime_lm.memory._estimators import GPH, ExactLocalWhittle, LocalWhittle

__all__ = ["GPH", "ExactLocalWhittle", "LocalWhittle"]
