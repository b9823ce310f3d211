"""The descriptions of the parameters that several forecasters have."""

import inspect
import re
import textwrap
from typing import Any, TypeVar

T = TypeVar("T", bound=type)

# As in numpydoc, but without the defaults, which each signature gives.
_SHARED = """
p : int or "auto"
    The AR order; "auto" picks it by AIC.
d : float
    The memory parameter, from -0.5 to 2.5, which includes any whole differences. None estimates
    it, and a number fixes it.
q : int or "auto"
    The MA order; "auto" picks it by AIC.
seasonal_order : tuple (P, D, Q, s) or list of them
    Seasonal AR order, differences, MA order and period, for each season. ``D=None``
    estimates seasonal memory, a factor :math:`(1 - L^s)^D` reported as ``seasonal_d``, and
    a fraction fixes it. With several seasons, a parameter's name ends in its period, as in
    ``seasonal_ar_24``.
vol_order : tuple (lags of beta, lags of phi)
    The orders of the variance equation. FIGARCH(1, d, 0) is ``(1, 0)``.
truncation : int
    How many past shocks the variance remembers.
estimation : {"joint", "two_step"}
    Fit the mean and variance together, or the variance on the mean's residuals.
with_mean : bool
    Estimate a mean; after differences, that is a drift.
differences : {0, 1, 2, "auto"}
    How many times the series is differenced before the fit. Forecasts are of the series itself.
bootstrap : strategy
    How intervals are made, from :mod:`sktime_lm.bootstrap`. The default is
    ``CalibratedBootstrap()``.
random_state : int or numpy generator
    The seed of the bootstrap.
enforce_stationarity : bool
    Keep the variance's persistence at most 1, in the fit and in every refit, so that it
    cannot explode. If False, a larger one gives a warning. FIEGARCH always keeps its own limits.
distribution : {"normal", "t", "skewt", "ged"}
    The shocks' distribution in the likelihood. The strategy's ``innovations`` set the
    distribution that future shocks are drawn from.
variance_regressors : list of column names
    Columns of ``X`` that enter the variance, and not the mean.
harmonics : dict {period: pairs}
    Fixed seasonal patterns in the mean, each made of that many pairs of a cosine and a sine. A
    period may be a fraction, such as 365.25. With dates, the pattern follows the local clock.
bounds : tuple (lower, upper)
    The values that ``y`` can take; either may be None. Forecasts beyond a bound are reported
    at it, and ``predict`` is the mean of what is reported.
variance_sp : float or "auto"
    The period of a fixed pattern in the variance, such as the bars in a trading day; 1 is none.
    "auto" looks for one. It is for series that need no difference.
transform : {"log", "softlog", "auto"} or float
    The scale that is modelled; a number from 0 to 2 is a Box-Cox power. The soft logarithm is a
    logarithm for small values and a straight line for large ones. Whole paths are brought back,
    and ``predict`` is the mean on the data's scale. ``"auto"`` lets the data choose.
events : "auto", None or table
    ``"auto"`` finds outliers, episodes, restarts and level shifts, and weighs each by its
    probability. None sets only gross errors aside. A table gives your own, with the columns
    ``kind``, ``start``, ``end`` and, if you wish, ``probability``; sizes are always estimated.
fixed : dict {name: value}
    Parameters to hold at given values, in the fit and in every refit, as for a likelihood ratio
    test. Names are those of ``param_table``, such as ``"d_vol"``, ``"ar.L2"`` or ``"coef.price"``.
    A name of ``get_fitted_params``, such as ``"ar"``, takes a value for each of its terms.
"""
_ENTRY = re.compile(r"^(\w[\w, ]*) : .*\n(?: +.*\n)+", re.MULTILINE)
_PARAMETERS = "Parameters\n----------\n"
_LATER_SECTION = re.compile(r"(?<=\n)\n(?=(?:References|Examples)\n-)")


def _entries(section: str) -> dict[str, str]:
    """Return each parameter's entry; one entry may describe several."""
    return {name: entry[0] for entry in _ENTRY.finditer(section) for name in entry[1].split(", ")}


def _shared_entry(name: str, default: Any) -> str:
    written = f'"{default}"' if isinstance(default, str) else default
    ending = ", optional" if default is None else f", default={written}"
    return _entries(_SHARED)[name].replace("\n", ending + "\n", 1)


def with_shared_parameters(forecaster: T) -> T:
    """Complete a class's docstring with each parameter that it does not describe itself."""
    if forecaster.__doc__ is None:  # under python -OO
        return forecaster
    before, later = _LATER_SECTION.split(inspect.cleandoc(forecaster.__doc__), maxsplit=1)
    summary, _, section = before.partition("\n" + _PARAMETERS)
    own = _entries(section)
    entries = dict.fromkeys(
        own.get(name) or _shared_entry(name, parameter.default)
        for name, parameter in inspect.signature(forecaster).parameters.items()
    )
    whole = f"{summary}\n{_PARAMETERS}{''.join(entries)}\n{later}\n"
    forecaster.__doc__ = textwrap.indent(whole, "    ").lstrip()
    return forecaster
