"""The bounds that a user gives, or that a series suggests."""

from fractions import Fraction
from typing import Any

import numpy as np
import pandas as pd

from sktime_lm._checks import check_number
from sktime_lm._kernels.arrays import Array, Mask
from sktime_lm._sampling.censoring import UNBOUNDED, Bounds
from sktime_lm.exceptions import DataError, ParameterError

_REPEATEDLY = 3


def as_bounds(value: Any, or_auto: bool) -> Bounds | None:
    """Return the lower and upper bound, or None for ``"auto"``."""
    if value is None:
        return UNBOUNDED
    if or_auto and isinstance(value, str) and value == "auto":
        return None
    if not isinstance(value, tuple | list) or len(value) != 2:
        other = ', "auto"' * or_auto
        raise ParameterError(
            f"bounds must be None{other} or (lower, upper), such as (0, None), but got {value!r}."
        )
    lower, upper = (
        open_end if end in (None, open_end) else check_number("A bound", end, -np.inf, np.inf)
        for end, open_end in zip(value, UNBOUNDED, strict=True)
    )
    if lower >= upper:
        raise ParameterError(f"The lower bound must be below the upper, but bounds={value!r}.")
    return lower, upper


def _is_whole(counts: Array) -> Mask:
    """Allow for the rounding in a few changes of unit."""
    return np.abs(counts - np.rint(counts)) <= 8 * np.finfo(float).eps * counts.max()


def _counts_something(y: Array) -> bool:
    """Say whether values from 0 up are whole numbers in some unit, such as cents or dozens."""
    if not (y % 1).any():
        return True
    largest = y.max()
    if _is_whole(y / 10 ** np.floor(np.log10(largest)) * 1e11).all():  # twelve digits at most
        return True
    # Any other unit shows in the values' ratios, if its square is well within the precision.
    shares, steps, most = y / largest, 1, 10**7
    while not (whole := _is_whole(shares * steps)).all():
        rest = Fraction(shares[whole.argmin()] * steps % 1).limit_denominator(most // steps)
        if rest.denominator == 1:
            return False
        steps *= rest.denominator
    return True


def evident_bounds(y: Array, reaches_zero: bool = False) -> Bounds:
    """Return a floor at 0 for values that are never negative, and counted or often 0."""
    y = y[~np.isnan(y)]
    reaches_zero |= bool(np.sum(y == 0) >= _REPEATEDLY)
    floored = y.min() >= 0 and (reaches_zero or _counts_something(y))
    return (0.0, np.inf) if floored else UNBOUNDED


def check_within(bounds: Bounds, index: pd.Index, y: Array) -> None:
    """Refuse data outside the bounds."""
    outside = (y < bounds[0]) | (y > bounds[1])
    if outside.any():
        at = int(outside.argmax())
        raise DataError(
            f"y is {y[at]:.7g} at {index[at]}, outside the bounds from {bounds[0]:g} to "
            f"{bounds[1]:g}; {outside.sum()} value(s) are. Correct them, or widen the bounds."
        )
