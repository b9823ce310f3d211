"""Predictions of past times. Each follows the real data, so each is transformed by itself."""

from collections.abc import Callable, Iterator

import numpy as np
import pandas as pd

from sktime_lm._kernels.arrays import Array
from sktime_lm.compose._labels import all_times, owners, times
from sktime_lm.compose._mapping import Draws, Map, agree, mapped
from sktime_lm.exceptions import DataError


def joined(pieces: list[Draws]) -> Draws:
    """Return the rows of several sets of draws, series by series and in order of time."""
    last = pieces[-1]
    index = pieces[0].index.append([piece.index for piece in pieces[1:]])
    if index.has_duplicates:
        raise DataError(
            "A transformer spreads each past step over several times, so their predictions "
            "overlap. Ask for one past step at a time, or only for future ones."
        )
    values = np.concatenate([piece.at(piece.index, last.columns) for piece in pieces], axis=1)
    order = np.lexsort([times(index).factorize(sort=True)[0], owners(index).factorize()[0]])
    return Draws(values, index, last.columns).rows(order)


def after_real_rows(
    function: Map, real: pd.DataFrame, count: int, rows: pd.DataFrame
) -> pd.DataFrame:
    """Return the image of some rows when up to ``count`` real ones of each series lead them."""
    before = real[times(real.index) < times(rows.index).min()]
    if rows.index.nlevels > 1:
        starts = pd.Series(times(rows.index), owners(rows.index))
        starts = starts[~starts.index.duplicated()].reindex(owners(real.index))
        before = real[times(real.index) < pd.Index(starts)]
    lead = before.groupby(owners(before.index).factorize()[0]).tail(count)
    both = joined([Draws.of(lead), Draws.of(rows)])
    image = function(both.frame(both.values[0]))
    return image[~image.index.isin(lead.index)]


def _alone(function: Map, draws: Draws, time: object, given: pd.DataFrame) -> Draws:
    """Return the image of one time. A series that lacks it is stood in for by its last value."""
    now = draws.rows(times(draws.index) == time)
    series = owners(given.index)
    absent = given[~series.isin(owners(now.index)) & ~series.duplicated(keep="last")]
    if absent.empty:
        return mapped(function, now)
    filler = Draws.of(absent)
    filler = filler._replace(values=filler.values.repeat(len(now.values), axis=0))
    image = mapped(function, joined([now, filler]))
    return image.rows(~owners(image.index).isin(owners(absent.index)))


def _guesses(
    function: Map, draws: Draws, given: pd.DataFrame, taken: pd.DataFrame
) -> Iterator[Callable[[], Array]]:
    labels = draws.index, draws.columns
    # Suits differences: the error of a prediction is the same on both scales.
    yield lambda: draws.values - Draws.of(given).at(*labels) + Draws.of(taken).at(*labels)
    # Suits seasons.
    yield lambda: mapped(function, draws).at(*labels)


def one_step_images(function: Map, draws: Draws, given: pd.DataFrame, taken: pd.DataFrame) -> Draws:
    """Return each time's image under a function that takes the data ``given`` to ``taken``."""
    clock = all_times(draws.index)

    def matches(guess: Draws, time: object) -> bool:
        few = slice(2)
        known = _alone(function, draws._replace(values=draws.values[few]), time, given)
        found = guess._replace(values=guess.values[few]).rows(times(guess.index) == time)
        return known.labelled_like(found) and agree(
            found.at(known.index, known.columns), known.values
        )

    for attempt in _guesses(function, draws, given, taken) if clock.size > 4 else ():
        try:
            guess = draws._replace(values=attempt())
        except (KeyError, DataError):
            continue
        if all(matches(guess, time) for time in clock[[-1, -2, clock.size // 2]]):
            # The first times, which differences use up, may follow another rule.
            start = next(i for i, time in enumerate(clock) if matches(guess, time))
            early = [_alone(function, draws, time, given) for time in clock[:start]]
            return joined([*early, guess.rows(times(guess.index) >= clock[start])])
    return joined([_alone(function, draws, time, given) for time in clock])


def remembers(function: Map, given: pd.DataFrame, taken: pd.DataFrame, index: pd.Index) -> bool:
    """Say whether the real values of a past time, by themselves, have their real image."""
    clock = all_times(index)
    for time in clock[[0, clock.size // 2, -1]].unique():
        if (times(given.index) == time).any():
            image = _alone(function, Draws.of(given), time, given)
            real = taken.reindex(image.index, columns=image.columns).to_numpy()
            if (np.abs(image.values[0] - real) > 1e-8 * np.nanmax(np.abs(taken))).any():
                return False
    return True
