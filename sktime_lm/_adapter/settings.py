"""The forecasters' parameters, checked and translated for the estimation."""

from collections.abc import Mapping
from dataclasses import fields
from math import floor
from typing import Any, TypeAlias

import numpy as np
from pandas import Series
from pandas.api.types import is_hashable, is_list_like

from sktime_lm._checks import (
    check_choice,
    check_flag,
    check_integer,
    check_limit,
    check_number,
    check_orders,
    warn,
)
from sktime_lm._estimation.estimator import Estimator
from sktime_lm._models.laws import LAWS
from sktime_lm._models.mean.terms import LagFactor
from sktime_lm._models.spec import STATIONARY
from sktime_lm._models.variance import PROCESSES, VarianceProcess
from sktime_lm.exceptions import LongMemoryWarning, ParameterError
from sktime_lm.memory._estimators import GPH, MemoryEstimator

_Season: TypeAlias = tuple[int, float | None, int, int]
SeasonalOrder: TypeAlias = _Season | list[_Season]

_VARIANCE_OPTIONS = {"vol_order": "order", "truncation": "truncation", "delta": "delta"}


def order(name: str, value: Any) -> int | None:
    """Return an order, or None for ``"auto"``."""
    if isinstance(value, str) and value == "auto":
        return None
    check_limit("order", check_integer(name, value, 0, ', or "auto"'), f"Lower {name}.")
    return int(value)


def transform(value: Any) -> str | float | None:
    """Return the name of a scale, a Box-Cox power, "auto" or None."""
    if isinstance(value, str):
        return check_choice("transform", value, ("log", "softlog", "auto"), ", a power, or None")
    # Under a negative power, the forecasts would have no mean.
    return None if value is None else check_number("A Box-Cox power in transform", value, 0, 2)


def common(forecaster: Any) -> dict[str, Any]:
    """Return the settings that every forecaster has."""
    differences = order("differences", forecaster.differences)
    if differences is not None and differences > 2:
        raise ParameterError(f'differences must be 0, 1, 2 or "auto", but got {differences}.')
    return {
        "with_mean": check_flag("with_mean", forecaster.with_mean),
        "differences": differences,
        "transform": transform(getattr(forecaster, "transform", None)),
        "law": LAWS[
            check_choice("distribution", getattr(forecaster, "distribution", "normal"), LAWS)
        ],
    }


def fixed(forecaster: Any) -> dict[str, Any]:
    """Return the values to hold, each a number or one for each of a group."""
    given = getattr(forecaster, "fixed", None)
    if not isinstance(given, Mapping | Series | None):
        raise ParameterError(
            f'fixed must map names to values, such as {{"d_vol": 0}}, but got {given!r}.'
        )
    values = {} if given is None else dict(given)
    for name, value in values.items():
        for one in np.ravel(np.array(value, object)):
            check_number(f"fixed[{name!r}]", one, -np.inf, np.inf)
    return values


def fractional_mean(forecaster: Any) -> dict[str, Any]:
    """Return the settings of an ARFIMA(p, d, q) mean."""
    if forecaster.d is not None and "d" in fixed(forecaster):
        raise ParameterError("d is given twice, as d and in fixed. Leave one out.")
    d = fixed(forecaster).get("d", forecaster.d)
    d = None if d is None else check_number("d (or None)", d, -0.5, 2.5)
    return {"p": order("p", forecaster.p), "d": d, "q": order("q", forecaster.q)}


def _seasonal_memory(value: Any) -> tuple[Any, tuple[float, float] | None]:
    """Return a seasonal order with a whole D, and the range of the memory that D leaves."""
    if not isinstance(value, tuple | list) or len(value) != 4:
        return value, None
    P, D, Q, s = value
    if D is None:
        return (P, 0, Q, s), (-STATIONARY, STATIONARY)
    if not isinstance(D, float | np.floating):
        return value, None
    whole = floor(check_number("D in seasonal_order", D, -0.5, 2.5, closed=False) + 0.5)
    return (P, whole, Q, s), None if whole == D else (float(D) - whole,) * 2


def _season(value: Any) -> LagFactor:
    orders, memory = _seasonal_memory(value)
    P, D, Q, s = check_orders("seasonal_order", orders, ("P", "D", "Q", "s"))
    if (P + D + Q or memory) and (s < 2 or D > 2):
        raise ParameterError(
            f"seasonal_order needs a period s of at least 2 and D of at most 2, but got {value!r}."
        )
    check_limit("order", max(P, Q), "Lower P and Q.")
    return LagFactor(s, P, D, Q, memory)


def seasonal(value: Any) -> dict[str, Any]:
    """Return the settings of a seasonal order, or of a list of them; one without terms is none."""
    if value is None:
        return {}
    several = isinstance(value, tuple | list) and all(
        isinstance(one, tuple | list) for one in value
    )
    given = map(_season, value if several and value else [value])
    seasons = sorted(
        (one for one in given if one != LagFactor(one.period)), key=lambda one: one.period
    )
    if len({one.period for one in seasons}) < len(seasons):
        raise ParameterError(
            f"seasonal_order={value!r} has a period twice. Give one (P, D, Q, s) for each period."
        )
    return {"seasons": tuple(seasons)}


def method(value: Any) -> Estimator:
    """Return the estimator of a constant-variance model."""
    if not isinstance(value, MemoryEstimator):
        names = ("whittle", "mle", "css", "gph")
        if check_choice("method", value, names, ", or an estimator from sktime_lm.memory") != "gph":
            return Estimator(value)
        value = GPH()
    return Estimator("two_stage", value._settings())


def estimation(value: Any) -> Estimator:
    """Return the estimator of a model with a moving variance."""
    return Estimator(
        "css", joint=check_choice("estimation", value, ("joint", "two_step")) == "joint"
    )


def variance(forecaster: Any, name: Any) -> VarianceProcess:
    """Return the named variance process, with those of its options that the forecaster has."""
    kind = PROCESSES[check_choice("variance", name, PROCESSES)]
    known, options = {field.name for field in fields(kind)}, {}
    for argument, option in _VARIANCE_OPTIONS.items():
        if (value := getattr(forecaster, argument, None)) is None:
            continue
        if option not in known:
            raise ParameterError(f'variance="{name}" has no {argument}. Leave it as None.')
        options[option] = value
    if "order" in options:
        options["order"] = check_orders(
            "vol_order", options["order"], ("lags of beta", "lags of phi")
        )
        check_limit("order", max(options["order"]), "Lower vol_order.")
    bounded = check_flag("enforce_stationarity", getattr(forecaster, "enforce_stationarity", True))
    if "stationary" in known:  # the other processes cannot explode
        options["stationary"] = bounded
    return kind(**options)


def comment_on_stationarity(forecaster: Any, processes: tuple[VarianceProcess, ...]) -> None:
    """Warn if ``enforce_stationarity=False`` finds no bound to lift."""
    bounded = getattr(forecaster, "enforce_stationarity", True)
    if not (bounded or any(hasattr(process, "stationary") for process in processes)):
        warn(
            f"enforce_stationarity=False has no effect on a {processes[0].name} variance, which "
            "is never allowed to explode. Leave it as True, or choose another variance.",
            LongMemoryWarning,
        )


def variance_regressors(forecaster: Any, processes: tuple[VarianceProcess, ...]) -> list[Any]:
    """Return the names of the columns of X that enter the variance."""
    given = getattr(forecaster, "variance_regressors", None)
    if given is None:
        return []
    names = list(given) if is_list_like(given) else [given]
    if (
        not all(map(is_hashable, names))
        or getattr(given, "ndim", 1) > 1
        or isinstance(given, Series)
    ):
        raise ParameterError(
            "variance_regressors takes names of columns of X, and not their values. Pass the "
            "values as X, to fit and to predict."
        )
    if names and all(process.is_constant for process in processes):
        raise ParameterError(
            'A constant variance has no variance_regressors. Choose a variance, such as "garch".'
        )
    return names
