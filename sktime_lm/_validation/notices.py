"""Warnings about how data and horizons were labelled, and about regressors that are left out.

``warned`` holds a key for each warning that a forecaster gives only once. The keys are stored.
"""

from typing import Any

import numpy as np
import pandas as pd
from sktime.forecasting.base import ForecastingHorizon

from sktime_lm._checks import warn
from sktime_lm._time.calendar import Calendar
from sktime_lm._time.labels import look_like_times, looks_swapped
from sktime_lm.exceptions import CalendarWarning, DataWarning

_CALLER = 5  # the stack level of the user's line, above two methods of a series and the public one
_REMEDY = (
    "If the hours follow another zone's clock, convert the index to it with tz_convert. If they "
    "have changed, fit on the data since."
)


def comment_on_dates(index: pd.Index) -> None:
    """Warn of dates that seem to have been misread."""
    if looks_swapped(index):
        warn(
            f"Day and month look swapped in y's dates, such as {index[1].date()}: they "
            "would be regular the other way round. Read them again, with dayfirst=True or "
            "a format.",
            DataWarning,
        )


def _not_yet_named(columns: pd.Index, kind: str, warned: set[str]) -> list[Any]:
    """Return the columns that no warning of this kind has named, and count them as named."""
    names = [name for name in columns.tolist() if f"{kind} {name}" not in warned]
    warned.update(f"{kind} {name}" for name in names)
    return names


def warn_of_unused_periods(periods: list[float], warned: set[str]) -> None:
    """Warn that the series is too short for these periods."""
    if names := _not_yet_named(pd.Index(periods), "period", warned):
        warn(
            f"The seasonal period(s) {', '.join(f'{one:g}' for one in names)} cannot be used, as y "
            "holds fewer than two cycles. The forecasts lack that season. Use more data, or give "
            "the season's shape as a regressor.",
            DataWarning,
        )


def warn_of_short_harmonics(periods: list[float], warned: set[str]) -> None:
    """Warn that these harmonics are fitted to too short a series."""
    if names := _not_yet_named(pd.Index(periods), "harmonics", warned):
        warn(
            f"y holds fewer than two cycles of the period(s) {', '.join(f'{p:g}' for p in names)} "
            "in harmonics, so their pattern cannot be told from the series' own wandering, and "
            "the forecasts may be far off. Use more data, or leave those periods out.",
            DataWarning,
        )


def warn_of_strays(strays: pd.Index, rows: pd.Index, warned: set[str]) -> None:
    """Warn of rows at unusual times, if they are too many, overall or of late, for accidents."""
    lately = np.sum(strays >= rows[-100:][0])
    if strays.size > 2 and max(strays.size / rows.size, lately / 200) > 0.01:
        if "strays" not in warned:
            warn(
                f"{strays.size} rows of y, the last at {strays[-1]}, are not at the times that it "
                f"usually has, so they have no place of their own in its season. {_REMEDY}",
                CalendarWarning,
            )
        warned.add("strays")


def warn_of_unusual_times(labels: pd.Index) -> None:
    """Warn that these future times have no place in the season."""
    if labels.size:
        warn(
            f"{labels.size} of the future times, first {labels[0]}, are not among those that the "
            f"series usually has. Each gets the forecast of the usual time before it. {_REMEDY}",
            CalendarWarning,
        )


def warn_of_lags_by_rows(warned: set[str]) -> None:
    """Warn that seasonal lags count rows, since too many of the usual times have none."""
    if "lags" not in warned:
        warned.add("lags")
        warn(
            "y lacks too many of its usual times for each to count as a gap. Fixed seasonal "
            "patterns still follow the labels, but seasonal AR and MA terms and differences count "
            "rows, and so fall out of step. Use a longer step, or the part of y that is regular.",
            CalendarWarning,
        )


def warn_of_unmet_holidays(warned: set[str]) -> None:
    """Warn that the series can say nothing of the holidays that were given."""
    if "holidays" not in warned:
        warned.add("holidays")
        warn(
            "holidays changes no forecast, since y does not yet have a value on one of them and on "
            "a month of other days. Use more data, or give the past holidays too.",
            DataWarning,
        )


def warn_of_a_variance_pattern(period: float, warned: set[str]) -> None:
    """Warn that a pattern of this period, if above 1, is left out of the variance."""
    if period > 1 and _not_yet_named(pd.Index([period]), "variance pattern", warned):
        warn(
            f"The size of y's moves repeats every {period:g} steps, as through a trading day, so "
            "the intervals are too narrow at some times and too wide at others. Set "
            f"variance_sp={period:g}, which AutoVolatility and ARFIMAGARCH take.",
            DataWarning,
        )


def warn_of_constant_regressors(columns: pd.Index, warned: set[str]) -> None:
    """Warn that these regressors are left out of the fit."""
    if names := _not_yet_named(columns, "idle", warned):
        warn(
            f"The column(s) {names} of X are constant in the data fitted, so they are left "
            "out, and their future values change no forecast. They return when update(), "
            "with update_params=True, finds that they have varied.",
            DataWarning,
        )


def warn_of_varying_regressors(columns: pd.Index, warned: set[str]) -> None:
    """Warn that these regressors, which were constant at the fit, are still left out."""
    if names := _not_yet_named(columns, "varied", warned):
        warn(
            f"The column(s) {names} of X now vary, but have no coefficient yet. Update with "
            "update_params=True to bring them into the model.",
            DataWarning,
        )


def warn_of_nothing_new(last: Any) -> None:
    """Warn of an update that only repeats values from before the ``last`` time held."""
    warn(
        f"y ends before {last} and holds nothing new, so forecasts still start from "
        "there. In a wrapper's update_predict, that repeats their labels: start the windows "
        "at the end of the data fitted.",
        DataWarning,
    )


def comment_on_steps(fh: ForecastingHorizon, index: pd.Index) -> None:
    """Warn of steps that seem to be meant as labels of the series' ``index``."""
    steps = fh.to_pandas()
    if fh.is_relative and steps.dtype.kind == "i" and look_like_times(steps, index):
        warn(
            f"Whole numbers in fh are steps ahead, so {steps[-1]} is that many steps after "
            f"{index[-1]}. To ask for years or other times, pass labels like the "
            "series' own in ForecastingHorizon(labels, is_relative=False).",
            DataWarning,
            _CALLER,
        )


def comment_on_numbering(calendar: Calendar, warned: set[str]) -> None:
    """Warn if sktime would give future steps other labels than the series' own."""
    if calendar.skips_numbers and "numbering" not in warned:
        warned.add("numbering")
        warn(
            "The series' labels are whole numbers that do not always rise by 1. Its forecasts "
            "continue them, but sktime adds 1 for each step of a ForecastingHorizon, so its "
            "ensembles and transformers would pair forecasts with the wrong times. Inside "
            "those, number the rows with y.reset_index(drop=True), or label them with periods.",
            CalendarWarning,
        )


def warn_of_guessed_labels(warned: set[str]) -> None:
    """Warn that the future labels, or their steps, rest on a guessed calendar."""
    if "calendar" not in warned:
        warned.add("calendar")
        warn(
            "The series' index has no regular frequency, so the labels of future steps "
            "are a guess, which can misalign a score. Name the real "
            "future labels with X=pd.DataFrame(index=labels), which evaluate takes too; or "
            "give the index a freq, such as CustomBusinessDay(holidays=...); or count "
            "observations with y.reset_index(drop=True).",
            CalendarWarning,
            _CALLER,
        )
