"""Long-memory forecasters for sktime, with bootstrap prediction intervals."""

from sktime_lm.forecasters._arfigarch import ARFIGARCH
from sktime_lm.forecasters._arfima import ARFIMA
from sktime_lm.forecasters._auto import AutoARFIMA
from sktime_lm.forecasters._farima import FARIMAFIGARCH, FARIMAHYGARCH
from sktime_lm.forecasters._figarch import FIGARCH, HYGARCH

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
