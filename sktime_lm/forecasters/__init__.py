"""The forecasters, in a module where skbase's lookup finds them. ``sktime_lm`` has them too."""

from sktime_lm.forecasters._arfigarch import ARFIGARCH
from sktime_lm.forecasters._arfima import ARFIMA
from sktime_lm.forecasters._arfimagarch import ARFIMAGARCH
from sktime_lm.forecasters._auto import AutoARFIMA
from sktime_lm.forecasters._auto_volatility import AutoVolatility
from sktime_lm.forecasters._factor_volatility import FactorVolatility
from sktime_lm.forecasters._farima import FARIMAFIGARCH, FARIMAHYGARCH
from sktime_lm.forecasters._fiaparch import FIAPARCH
from sktime_lm.forecasters._fiegarch import FIEGARCH
from sktime_lm.forecasters._figarch import FIGARCH, HYGARCH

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
