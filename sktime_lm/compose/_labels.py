"""The rows of one series or of a panel: their times, their series and their order."""

from typing import Any

import numpy as np
import pandas as pd

from sktime_lm._kernels.arrays import Integers, Mask


def times(index: pd.Index) -> pd.Index:
    """Return each row's time."""
    return index.get_level_values(-1)


def all_times(index: pd.Index) -> pd.Index:
    """Return the times that any series has, in order."""
    return index if index.nlevels == 1 else times(index).unique().sort_values()


def owners(index: pd.Index) -> pd.Index:
    """Return each row's series; a lone series is called 0."""
    return index.droplevel(-1) if index.nlevels > 1 else pd.Index(np.zeros(index.size, int))


def with_times(index: pd.Index, new: Any, rows: Any = slice(None)) -> pd.Index:
    """Return the labels of some rows, by default all, with other times."""
    if index.nlevels == 1:
        return pd.Index(new, name=index.name)
    codes, level = pd.factorize(pd.Index(new), sort=True)
    outer = [one[rows] for one in index.codes[:-1]]
    return pd.MultiIndex([*index.levels[:-1], level], [*outer, codes], names=index.names)


def places(held: pd.Index, wanted: pd.Index) -> Integers:
    """Return where each wanted label is, or raise ``KeyError``."""
    if held.equals(wanted):
        return np.arange(held.size)
    comparable = held.is_unique and held.nlevels == wanted.nlevels
    if not comparable or ((found := held.get_indexer(wanted)) < 0).any():
        raise KeyError("The labels do not match.")
    return found


def among(labels: pd.Index, others: pd.Index) -> Mask:
    """Say which labels are among others, which may have another number of levels."""
    return labels.isin(others) if labels.nlevels == others.nlevels else np.zeros(labels.size, bool)


def same_labels(one: pd.Index, other: pd.Index) -> bool:
    """Say whether two indexes differ at most in their order."""
    alike = one.size == other.size and one.nlevels == other.nlevels
    return one.equals(other) or (alike and one.is_unique and bool(one.isin(other).all()))


def by_series(frame: pd.DataFrame) -> dict[Any, pd.DataFrame]:
    """Split a frame into its series, in the order in which they appear."""
    if frame.index.nlevels == 1:
        return {0: frame}
    codes, names = owners(frame.index).factorize()
    flat = frame.set_axis(times(frame.index))
    return {names[code]: piece for code, piece in flat.groupby(codes)}


def stacked(pieces: dict[Any, pd.DataFrame], like: pd.Index) -> pd.DataFrame:
    """Undo ``by_series``."""
    return pieces[0] if like.nlevels == 1 else pd.concat(pieces, names=list(like.names))


def ordered(frame: pd.DataFrame, series: pd.Index, columns: pd.Index) -> pd.DataFrame:
    """Put a frame's series and columns in a given order, where it has just those."""
    if not frame.columns.equals(columns) and same_labels(frame.columns, columns):
        frame = frame[columns]
    if frame.index.nlevels > 1:
        codes, found = owners(frame.index).factorize()
        if not found.equals(series) and same_labels(found, series):
            frame = frame.iloc[np.argsort(places(series, found)[codes], kind="stable")]
    return frame
