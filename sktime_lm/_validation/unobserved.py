"""Which values count as unobserved, and the warnings that say so.

``warned`` holds a key for each warning given so far, so that an update does not repeat it.
"""

from dataclasses import replace

import numpy as np
import pandas as pd

from sktime_lm._checks import LIMITS, warn
from sktime_lm._kernels.arrays import Array, Mask
from sktime_lm._selection.events import Setting
from sktime_lm._selection.gross_errors import GrossError, gross_errors
from sktime_lm._validation.screening import missing_value_codes, stale_runs
from sktime_lm.exceptions import DataWarning

_FEWEST_LEFT = 20  # observed values, without the stale ones


def _warn_once(key: str, message: str, warned: set[str]) -> None:
    if key not in warned:
        warn(message, DataWarning)
        warned.add(key)


def mask_stale_runs(index: pd.Index, y: Array, moving_variance: bool, warned: set[str]) -> Mask:
    """Return which values lie in a run that stood still, and warn of each new run."""
    stale, runs = np.zeros(y.size, bool), stale_runs(y, moving_variance)
    if not runs or np.nanmin(y) == np.nanmax(y):
        return stale
    for run in runs:
        stale[run] = True
    remedy = (
        "Such values count as unobserved, or they would drain the variance. Set them to NaN, or "
        "drop them, to say so yourself."
    )
    unseen = int(np.sum(stale | np.isnan(y)))
    if y.size - unseen < _FEWEST_LEFT or unseen > LIMITS["number of gaps"]:
        stale[:] = False
        remedy = (
            "Too much of the series is stale to set aside, so the intervals may be far too "
            "narrow. Drop those rows, or use more data."
        )
    if fresh := [run for run in runs if f"run {index[run.start]}" not in warned]:
        run = max(fresh, key=lambda run: run.stop - run.start)
        value, count = y[run.start], run.stop - run.start
        what = f"{count} exact zeros" if value == 0 else f"{count} repeats of {value:g}"
        more = f", and {len(fresh) - 1} more such run(s)" if len(fresh) > 1 else ""
        warned.update(f"run {index[run.start]}" for run in fresh)
        warn(
            f"y has a run of {what} from {index[run.start]} to {index[run.stop - 1]}{more}, as "
            f"from a suspended stock, a pegged rate or filled holidays. {remedy}",
            DataWarning,
        )
    return stale


def _describe(wild: GrossError, value: float, time: object) -> str:
    fate = (
        "The values after it are calm, so it counts as unobserved, and the intervals do not allow "
        "for another like it."
        if wild.confirmed
        else "It is too recent to judge, so it is not set aside for certain."
    )
    return (
        f"The value {value:.7g} at {time} is {wild.size:.0f} standard deviations from what the "
        "rest of y suggests. Such values come from typos, and in returns from unadjusted splits "
        f"and listing days. {fate} Correct it, or set it to NaN."
    )


def set_aside(
    index: pd.Index,
    setting: Setting,
    moving_variance: bool,
    restarts: bool,
    warned: set[str],
    settled: Mask,
) -> Mask | None:
    """Return which values to treat as unobserved, if any, and warn of all that look wrong.

    With ``restarts``, zeros before a launch are left to the events. ``settled`` holds the verdicts
    on the first values, among which no gross error is looked for again.
    """
    y = setting.y
    codes = missing_value_codes(np.trim_zeros(y[~np.isnan(y)], "f") if restarts else y)
    aside = mask_stale_runs(index, y, moving_variance, warned)
    aside[: settled.size] |= settled
    for wild in gross_errors(replace(setting, y=np.where(aside, np.nan, y)), settled.size):
        aside[wild.position] = wild.confirmed
        value, time = y[wild.position], index[wild.position]
        if value not in codes:
            _warn_once(f"wild {time} {wild.confirmed}", _describe(wild, value, time), warned)
    for value, count in codes.items():
        fate = "counts as unobserved" if aside[y == value].all() else "is used as it stands"
        _warn_once(
            f"code {value}",
            f"The value {value:.7g} appears {count} time(s), far outside the rest, and looks like "
            f"a code for a missing value. It {fate}. If it is a code, use NaN: "
            f"y.mask(np.isclose(y, {value:.7g})), or read_csv(na_values=[{value:.7g}]).",
            warned,
        )
    return aside if aside.any() else None


def comment_on_the_season(index: pd.Index, y: Array, period: int, warned: set[str]) -> None:
    """Warn of a place in the season that has no value; ``y`` is observed at both ends."""
    if period < 2 or y.size <= period:
        return
    counts = np.bincount(np.flatnonzero(~np.isnan(y)) % period, minlength=period)
    if not counts.all():
        _warn_once(
            "season",
            f"One place in the season of {period} was never observed: {index[counts.argmin()]} "
            "and every like one are missing. Its forecasts come from its neighbours, and their "
            "intervals are too narrow. If it never has a value, drop it and shorten the period.",
            warned,
        )


def comment_on_atoms(law: str, warned: set[str]) -> None:
    """Say that the normal likelihood has taken the place of ``law``."""
    _warn_once(
        "atom",
        "In at least one stretch, a fifth or more of y is one repeated value or no change, as "
        f"under coarse ticks or thin trading. The {law} likelihood has no maximum on such data, "
        "so the normal quasi-likelihood is used. The intervals still take their shape from the "
        'residuals. Set distribution="normal" to say so yourself.',
        warned,
    )
