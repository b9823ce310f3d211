"""Checks on settings, the stated size limits, and warnings that point at the caller."""

import math
import os
import sys
import warnings
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from numbers import Integral, Real
from typing import Any, TypeAlias

import numpy as np
import sktime

from sktime_lm._kernels.arrays import Array
from sktime_lm.exceptions import LimitError, ParameterError

LIMITS = {
    "series length": 5_000_000,
    'series length under method="mle"': 500_000,
    "number of gaps": 5_000,
    "horizon": 10_000,
    "n_boot": 1_000_000,
    "n_boot times horizon": 20_000_000,
    "simulated values": 50_000_000,
    "truncation": 100_000,
    "order": 500,
    "seasonal period": 1_000_000,
    "number of seasons": 4,
}

_LIBRARIES = tuple(os.path.dirname(file) + os.sep for file in (__file__, sktime.__file__))

Notice: TypeAlias = tuple[str, type[Warning]]  # a warning's message and category
_HELD: ContextVar[list[Notice] | None] = ContextVar("held", default=None)


def check_limit(name: str, size: int, remedy: str) -> None:
    """Refuse a size beyond its limit."""
    if size > LIMITS[name]:
        raise LimitError(f"The limit on {name} is {LIMITS[name]:,}, but got {size:,}. {remedy}")


def check_integer(name: str, value: Any, least: int, also: str = "") -> int:
    """Return ``value`` if it is a whole number from ``least`` up."""
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise ParameterError(
            f"{name} must be a whole number of at least {least}{also}, but got {value!r}."
        )
    return int(value)


def check_horizon(steps: int) -> None:
    """Refuse a forecast that reaches too many steps ahead."""
    check_limit("horizon", steps, "Ask for fewer steps, or aggregate the series.")


def check_steps(fh: Any) -> list[int]:
    """Return the distinct steps in order; a number stands for every step up to it."""
    asked = fh if np.ndim(fh) else range(1, check_integer("fh", fh, 1) + 1)
    return sorted({check_integer("each step in fh", step, 1) for step in asked})


def check_number(name: str, value: Any, low: float, high: float, closed: bool = True) -> float:
    """Return ``value`` if it is a finite number between ``low`` and ``high``."""
    if isinstance(value, Real) and not isinstance(value, bool):
        number = float(value)
        inside = low <= number <= high if closed else low < number < high
        if inside and math.isfinite(number):
            return number
    span = f"from {low} to {high}" if closed else f"strictly between {low} and {high}"
    percent = high == 1 and not closed and isinstance(value, Real) and 1 < float(value) < 100
    hint = f" For {value}%, write {float(value) / 100:g}." if percent else ""
    raise ParameterError(f"{name} must be a finite number {span}, but got {value!r}.{hint}")


def check_levels(name: str, value: Any) -> list[float]:
    """Return one probability, or several distinct ones, as a list."""
    levels = [check_number(name, level, 0, 1, closed=False) for level in np.ravel(value).tolist()]
    if not levels or len(set(levels)) < len(levels):
        raise ParameterError(f"{name} must hold one or more unique values, but got {value!r}.")
    return levels


def check_choice(name: str, value: Any, choices: Collection[str], also: str = "") -> str:
    """Return ``value`` if it is one of ``choices``."""
    if not isinstance(value, str) or value not in choices:
        listed = ", ".join(f'"{choice}"' for choice in choices)
        raise ParameterError(f"{name} must be one of {listed}{also}, but got {value!r}.")
    return value


def check_flag(name: str, value: Any) -> bool:
    """Return ``value`` if it is True or False."""
    if not isinstance(value, bool | np.bool_):
        raise ParameterError(f"{name} must be True or False, but got {value!r}.")
    return bool(value)


def check_orders(name: str, value: Any, parts: tuple[str, ...]) -> tuple[int, ...]:
    """Return ``value`` if it holds one order for each of ``parts``."""
    if not isinstance(value, tuple | list) or len(value) != len(parts):
        raise ParameterError(f"{name} must be ({', '.join(parts)}), but got {value!r}.")
    return tuple(
        check_integer(f"{part} in {name}", order, 0)
        for part, order in zip(parts, value, strict=True)
    )


def check_lags(name: str, value: Any, stable: bool = True) -> Array:
    """Return a lag polynomial's coefficients, given as a number or a sequence."""
    values = np.atleast_1d(np.asarray(value, float))
    if values.ndim > 1 or not np.isfinite(values).all():
        raise ParameterError(f"{name} must hold finite numbers, but got {values}.")
    if stable and np.abs(np.roots(np.r_[1.0, -values])).max(initial=0.0) >= 1:
        raise ParameterError(
            f"{name}={values.tolist()} has a root on or inside the unit circle. Shrink it; "
            "for a unit root in the mean, use differences."
        )
    return values


def check_jobs(n_jobs: Any) -> None:
    """Check a number of threads or workers, counted as joblib does."""
    if n_jobs is not None and (not isinstance(n_jobs, Integral) or n_jobs == 0):
        raise ParameterError(
            f"n_jobs must be None, a positive whole number, or -1 for all cores, "
            f"but got {n_jobs!r}."
        )


def check_random_state(random_state: Any) -> None:
    """Check a seed without drawing from it."""
    if not isinstance(random_state, np.random.RandomState | np.random.Generator | None):
        check_integer("random_state", random_state, 0, ", a numpy generator or None")


def draw_seed(random_state: Any) -> int:
    """Return the integer from which all of one fit's random numbers follow."""
    check_random_state(random_state)
    if isinstance(random_state, np.random.RandomState):
        return int(random_state.randint(2**31 - 1))
    if isinstance(random_state, Integral):
        return int(random_state)
    return int(np.random.default_rng(random_state).integers(2**63))


@contextmanager
def holding_warnings() -> Iterator[list[Notice]]:
    """Collect this package's warnings in a list, in this thread alone.

    ``warnings.catch_warnings`` swaps the filters of the whole process, and two threads inside it
    can leave the wrong ones behind.
    """
    held: list[Notice] = []
    token = _HELD.set(held)
    try:
        yield held
    finally:
        _HELD.reset(token)


@contextmanager
def once_each() -> Iterator[None]:
    """Give each distinct warning of the work inside once, when it ends."""
    with holding_warnings() as held:
        yield
    for notice in dict.fromkeys(held):
        warn(*notice)


@contextmanager
def quietly() -> Iterator[None]:
    """Drop this package's and numpy's warnings about work whose result is thrown away."""
    with holding_warnings(), np.errstate(all="ignore"):
        yield


def warn(message: str, category: type[Warning], stacklevel: int = 1) -> None:
    """Warn at the first line outside this package and sktime.

    Python 3.11 cannot find that line, and goes by ``stacklevel``, counted from the caller.
    """
    if (held := _HELD.get()) is not None:
        held.append((message, category))
    elif sys.version_info >= (3, 12):
        warnings.warn(message, category, stacklevel=2, skip_file_prefixes=_LIBRARIES)
    else:
        warnings.warn(message, category, stacklevel=stacklevel + 1)
