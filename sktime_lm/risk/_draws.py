"""The draws inside ``paths``, checked for the question that is asked of them."""

from typing import Any

import numpy as np
import pandas as pd

from sktime_lm._adapter.holdings import one_series
from sktime_lm._checks import check_flag, check_number, warn
from sktime_lm._kernels.arrays import Array
from sktime_lm._time.calendar import skips_steps
from sktime_lm.exceptions import BootstrapWarning, DataError

_FEWEST_IN_TAIL = 5


def enough_draws(paths: Any, level: float, needed: float) -> Array:
    """Return the draws, a row a step, if there are at least ``needed`` for each."""
    draws = one_series(paths)
    if draws.shape[1] < (least := int(np.ceil(needed - 1e-6))):
        raise DataError(
            f"{draws.shape[1]} paths are too few for a level of {level:g}. Use n_boot={least} "
            "or, better, ten times that."
        )
    if (beyond := draws.shape[1] / (needed + 1)) < _FEWEST_IN_TAIL - 0.1:
        warn(
            f"Only about {beyond:.0f} of {draws.shape[1]} paths lie beyond the level {level:g}, so "
            "the result will move a lot with the seed. Raise paths_per_refit or n_boot, until "
            f"there are {10 * (needed + 1):.0f} paths or more.",
            BootstrapWarning,
        )
    return draws


def losses_of(paths: Any, level: float, cumulative: bool) -> tuple[Array, float]:
    """Return each step's losses, and how many of them make up the tail."""
    tail = 1 - check_number("level (such as 0.99)", level, 0.5, 1, closed=False)
    draws = enough_draws(paths, level, 1 / tail - 1)
    if check_flag("cumulative", cumulative):
        check_consecutive(paths)
        draws = draws.cumsum(axis=0)
    return -draws, tail * draws.shape[1]


def tail_mean(worst_first: Array, size: float) -> Array:
    """Return the mean of the first ``size`` losses, of which the last may count in part."""
    return worst_first @ np.clip(size - np.arange(worst_first.shape[-1]), 0, 1) / size


def check_consecutive(paths: pd.DataFrame) -> None:
    """Refuse a skipped step, going by the forecaster's own count if ``paths`` still has it."""
    counted = paths.attrs.get("steps", {})
    steps = [counted.get(str(label)) for label in paths.index]
    if skips_steps(paths.index) if None in steps else steps != list(range(1, len(steps) + 1)):
        raise DataError(
            "paths seems to skip steps, so their sum is not the return over the horizon. Ask for "
            "every step, as in sample_paths(range(1, 11)). If none is skipped, pass "
            "paths.reset_index(drop=True)."
        )
