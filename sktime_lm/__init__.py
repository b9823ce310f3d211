"""Long-memory forecasters for sktime, with bootstrap prediction intervals."""

from sktime_lm.forecasters import (
    ARFIGARCH,
    ARFIMA,
    FARIMAFIGARCH,
    FARIMAHYGARCH,
    FIGARCH,
    HYGARCH,
    AutoARFIMA,
)

__version__ = "0.1.0"

__all__ = [
    "ARFIGARCH",
    "ARFIMA",
    "FARIMAFIGARCH",
    "FARIMAHYGARCH",
    "FIGARCH",
    "HYGARCH",
    "AutoARFIMA",
]
