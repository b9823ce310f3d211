"""A forecaster's seasonal settings, and what they come to on one series."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from sktime_lm._adapter import special_days
from sktime_lm._adapter.history import History
from sktime_lm._checks import LIMITS, check_integer, check_limit, check_number
from sktime_lm._estimation.cycles import mean_cycles
from sktime_lm._kernels.arrays import Array
from sktime_lm._models.mean.terms import Harmonics
from sktime_lm._models.pattern import times_on
from sktime_lm._models.variance import VarianceProcess
from sktime_lm._selection.patterns import variance_pattern
from sktime_lm._selection.periods import further_periods, periods_in, shown, usable, variance_period
from sktime_lm._selection.request import Request
from sktime_lm._time.days import Holidays, check_holidays, is_daily_or_finer
from sktime_lm._time.placement import Placement
from sktime_lm._validation import notices
from sktime_lm.exceptions import DataError, ParameterError

_CYCLES_OF_A_VARIANCE = 4
_LONGEST_SHARP_DAY = 1440  # steps; the pattern of a longer day is too smooth to show the hours
_RETURNS, _LEVELS = 0.5, 0.9  # autocorrelations, below and above which a series looks like those


def _is_auto(value: Any) -> bool:
    return isinstance(value, str) and value == "auto"


def _period(name: str, value: Any) -> float:
    period = check_number(name, value, 1, np.inf)
    if 1 < period < 2:
        raise ParameterError(f"{name} must be 1, for no season, or at least 2, but got {value!r}.")
    check_limit("seasonal period", int(period), "Aggregate the series.")
    return period


def mean_periods(sp: Any) -> tuple[float, ...] | None:
    """Return the periods in ``sp``, or None for ``"auto"``."""
    if _is_auto(sp):
        return None
    given = sp if isinstance(sp, list | tuple | np.ndarray) else [sp]
    periods = sorted({_period('sp (or "auto", or a list)', one) for one in given} - {1})
    check_limit("number of seasons", len(periods), "Keep the strongest.")
    return tuple(periods)


def harmonics(value: Any) -> tuple[Harmonics, ...]:
    """Return the patterns that ``{period: pairs}`` describes."""
    if value is None:
        return ()
    if not isinstance(value, Mapping):
        raise ParameterError(
            f"harmonics must be None or {{period: pairs}}, such as {{24: 3}}, but got {value!r}."
        )
    check_limit("number of seasons", len(value), "Keep the strongest.")
    found, frequencies = [], dict[float, float]()
    for key, pairs in value.items():
        period = _period("A period in harmonics", key)
        if check_integer("A number of pairs in harmonics", pairs, 1) > period / 2:
            raise ParameterError(f"A period of {key} has at most {int(period / 2)} pairs.")
        check_limit("order", pairs, "Use fewer harmonics.")
        for k in range(1, pairs + 1):
            if (other := frequencies.setdefault(round(k / period, 9), period)) != period:
                raise ParameterError(
                    f"The periods {other:g} and {period:g} in harmonics share a frequency. Give "
                    "the longer one fewer pairs than the times that the shorter fits into it."
                )
        found.append(Harmonics(period, 2 * pairs - (2 * pairs == period)))
    return tuple(sorted(found))


def variance_sp(value: Any) -> float | None:
    """Return the period of the variance's pattern, or None for ``"auto"``."""
    return None if _is_auto(value) else _period('variance_sp (or "auto")', value)


def _follows_itself(y: Array, autocorrelation: float) -> bool:
    e = y - np.nanmean(y)
    return bool(np.nansum(e[1:] * e[:-1]) > autocorrelation * np.nansum(e**2))


def _placed(history: History, periods: tuple[float, ...], lags: bool = True) -> History:
    periods = tuple(period for period in periods if period > 1)
    return history.placed(Placement.of(history.calendar, periods, lags))


def _to_test(
    history: History, periods: tuple[float, ...], logs: bool = False
) -> tuple[Array, Array]:
    """Return the observed span without its special days, and its times under these periods."""
    placed = _placed(history, periods)
    values = placed.observed
    if placed.index is not history.index:  # so it has the values as they were given
        values = pd.Series(history.observed, history.index).reindex(placed.index).to_numpy()
    y, days = values[placed.span], placed.of_special_days[:, placed.span]
    y, seen = np.log(y) if logs else y, ~np.isnan(y)
    if len(days):
        y = y - np.linalg.lstsq(np.diff(days[:, seen]).T, np.diff(y[seen]), rcond=None)[0] @ days
    return y, times_on(placed.season_clock.for_periods(periods), 0, y.size)


def comment_on_strays(history: History, warned: set[str]) -> None:
    """Warn if the timetable of a seasonal model leaves out more rows than accidents would."""
    if history.placement:
        notices.warn_of_strays(history.placement.strays(history.calendar), history.index, warned)


@dataclass(frozen=True)
class Seasons:
    """Periods in steps; None leaves them to the data."""

    modelled: tuple[float, ...] = ()  # of the lag factors and harmonics that were asked for
    searched: tuple[float, ...] | None = ()  # those that AutoARFIMA may use in any way
    of_variance: float | None = 1.0
    looks_at_variance: bool = False  # whether to warn of a pattern that is left out of it
    lagged: bool = False  # whether a season in ``modelled`` has a lag factor
    holidays: Any = None

    @classmethod
    def of(
        cls, forecaster: Any, request: Request, processes: tuple[VarianceProcess, ...]
    ) -> "Seasons":
        """Check a forecaster's settings."""
        searched = mean_periods(getattr(forecaster, "sp", 1))
        of_variance = variance_sp(getattr(forecaster, "variance_sp", 1))
        summed = (
            request.differences
            or request.whole_of_d
            or any(one.differences for one in request.seasons)
        )
        if of_variance != 1 and summed:
            raise ParameterError(
                "variance_sp is for series that need no difference, such as returns. Put sktime's "
                "Differencer() before the forecaster, and ask the forecaster for none."
            )
        check_limit("number of seasons", len(request.seasons), "Keep the strongest.")
        moving = searched == () and not any(process.is_constant for process in processes)
        check_holidays(holidays := getattr(forecaster, "holidays", None))
        lagged = bool(request.seasons)
        return cls(request.modelled_periods, searched, of_variance, moving, lagged, holidays)

    @property
    def given(self) -> tuple[float, ...]:
        """The periods that the user named."""
        named = *self.modelled, *(self.searched or ()), self.of_variance or 1.0
        return tuple(sorted({period for period in named if period > 1}))

    def shortest_whole(self, history: History) -> int:
        """Return the period by which to judge single values, before any is chosen."""
        periods = self.given if self.searched is not None else history.season_clock.proposals or ()
        return int(min((period for period in periods if period % 1 == 0), default=1))

    def placed(self, history: History) -> History:
        """Return the data with a row for each step that the seasons count, or are likely to."""
        if self.searched is None:
            return _placed(history, (self.shortest_whole(history),))
        return _placed(history, self.given, self.lagged or bool(self.searched))

    def with_special_days(self, history: History, warned: set[str]) -> History:
        """Return the data with the holidays and any days that stand out."""
        if self.holidays is None and self.searched is not None:
            return history
        calendar, seen = history.calendar, np.isfinite(history.observed + history.X.sum(axis=0))
        if seen.sum() < 3 or not is_daily_or_finer(labels := history.index[seen]):
            if self.holidays is None or seen.sum() < 3:
                return history
            raise DataError(
                "holidays needs a series that is labelled by dates, and is daily or finer. Label "
                "it so, or give the number of holidays in each step as a regressor."
            )
        holidays = None if self.holidays is None else Holidays.of(self.holidays, calendar, labels)
        of_mean = slice(None) if history.of_variance is None else ~history.of_variance
        y, X = history.free[seen], history.X[of_mean][:, seen]
        special = special_days.find(labels, y, X, holidays, self.searched is None)
        if holidays and not (holidays.closed.any() or special_days.can_size(labels, holidays)):
            notices.warn_of_unmet_holidays(warned)
        return replace(history, special=special)

    def _found(self, history: History) -> tuple[float, ...]:
        y, clock = history.observed[history.span], history.season_clock
        if np.nanmin(y) == np.nanmax(y):
            return ()
        if (proposals := clock.proposals) is None:
            return tuple(periods_in(y))
        logs = bool(np.nanmin(y) > 0)  # which show more plainly a season that grows with the level
        y, times = _to_test(history, clock.hour + proposals, logs)
        found = shown(y, times, usable(clock.hour + proposals, y.size))
        if any(day <= _LONGEST_SHARP_DAY and day in found for day in proposals[:1]):
            found = [period for period in found if period not in clock.hour]  # the day holds it
        found += further_periods(*_to_test(history, tuple(found), logs), found)
        return tuple(sorted(found[: LIMITS["number of seasons"]]))

    def _variance_period(self, history: History) -> float:
        proposed = history.season_clock.day
        y, times = _to_test(history, proposed or ())
        periods = None if proposed is None else usable(proposed, y.size // 2)
        e, modelled = y - np.nanmedian(y), usable(self.modelled, y.size)
        if modelled:  # a season in the mean would pass for one in the errors' size
            e = mean_cycles(y, times, modelled)[1]
        return 1.0 if _follows_itself(e, _RETURNS) else variance_period(e, times, periods) or 1.0

    def chosen(self, history: History, warned: set[str]) -> "Seasons":
        """Return the periods that this series shows, of those left to it."""
        searched = self._found(history) if self.searched is None else self.searched
        period = self._variance_period(history) if self.of_variance is None else self.of_variance
        if self.of_variance == 1 and self.looks_at_variance:
            notices.warn_of_a_variance_pattern(self._variance_period(history), warned)
        return replace(self, searched=searched, of_variance=period)

    def request(self, request: Request, history: History, warned: set[str]) -> Request:
        """Return the request with these ``chosen`` seasons, and the clock that they go by."""
        if not self.given:
            return request
        (y, X), clock, searched = history.arrays(), history.season_clock, self.searched or ()
        periods = tuple(usable(searched, y.size))
        notices.warn_of_unused_periods([one for one in searched if one not in periods], warned)
        if (self.lagged or periods) and history.placement and not history.placement.whole:
            notices.warn_of_lags_by_rows(warned)
        comment_on_strays(history, warned)
        fixed = tuple(one.period for one in request.harmonics)
        notices.warn_of_short_harmonics(sorted({*fixed} - {*usable(fixed, y.size)}), warned)
        request = replace(request, periods=periods, clock=clock.for_periods(self.given))
        if (period := self.of_variance or 1) == 1:
            return request
        if y.size < _CYCLES_OF_A_VARIANCE * period:
            raise DataError(
                f"variance_sp={period:g} needs {_CYCLES_OF_A_VARIANCE} cycles, and y has "
                f"{y.size} values. Use more data, or variance_sp=1."
            )
        if _follows_itself(y, _LEVELS) and not (request.harmonics or len(X) > request.of_variance):
            raise DataError(
                "variance_sp scales y's distance from its mean, and y wanders as prices do. Pass "
                "returns, or put sktime's Differencer() before the forecaster."
            )
        times = times_on(request.clock, 0, y.size)
        X = request.modelled(y, X)[1]  # with any harmonics
        pattern = variance_pattern(y, X[: len(X) - request.of_variance], times, period)
        return replace(request, pattern=pattern, differences=0)
