"""Long-memory forecasters for sktime, with bootstrap prediction intervals."""

from sktime_lm.forecasters import (
    ARFIGARCH,
    ARFIMA,
    ARFIMAGARCH,
    FARIMAFIGARCH,
    FARIMAHYGARCH,
    FIAPARCH,
    FIEGARCH,
    FIGARCH,
    HYGARCH,
    AutoARFIMA,
    AutoVolatility,
    FactorVolatility,
)

__version__ = "0.1.0"

__all__ = [
    "ARFIGARCH",
    "ARFIMA",
    "ARFIMAGARCH",
    "FARIMAFIGARCH",
    "FARIMAHYGARCH",
    "FIAPARCH",
    "FIEGARCH",
    "FIGARCH",
    "HYGARCH",
    "AutoARFIMA",
    "AutoVolatility",
    "FactorVolatility",
]
