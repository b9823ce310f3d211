"""Single values that cannot belong to their series: typos, unadjusted splits, listing days.

The test is that for an additive outlier (Chang, Tiao and Chen 1988), with plain differences in
place of a fitted model, since the outlier would spoil the fit. A real spike fails it: it has
peers, or turbulent neighbours, or is of an ordinary size in logarithms.
"""

from typing import NamedTuple

import numpy as np

from sktime_lm._kernels.arrays import Array, median

# In standard deviations of the other values' errors. October 1987 had about 20.
_AMONG_DEPENDENT = 10.0  # where the value would hide a season, a trend or memory
_BEYOND_A_CRASH = 30.0
_UNCONFIRMED = 50.0  # where too few values follow to show that all is calm
_PEER = 3.0  # a value within this factor of the next wildest is part of a heavy tail
_MOST = 3
_NEIGHBOURS = 5  # on each side
_CONFIRMING = 2  # values that must follow
_FEWEST_DISTINCT = 10


class WildValue(NamedTuple):
    """Its place, its size in standard deviations, and whether later values confirm it."""

    position: int
    size: float
    confirmed: bool


def _errors(y: Array, lags: tuple[int, ...]) -> Array:
    """Difference at each lag, and subtract the mean. What cannot be computed is NaN."""
    for lag in lags:
        y = y[lag:] - y[:-lag]
    seen = y[~np.isnan(y)]
    return y - seen.mean() if seen.size else y


def _gathered(x: Array, lags: tuple[int, ...], sign: float) -> Array:
    """Sum, for each value, the errors that it enters; the adjoint of differencing."""
    for lag in lags:
        x, errors = np.zeros(x.size + lag), x
        x[lag:] = errors
        x[:-lag] += sign * errors
    return x


def _excess(e: Array, lags: tuple[int, ...]) -> tuple[Array, Array]:
    """Return each value's excess by least squares, and the size of the errors that it explains."""
    known = ~np.isnan(e)
    counts = _gathered(known * 1.0, lags, 1.0).clip(1.0)
    excess = _gathered(np.where(known, e, 0.0), lags, -1.0) / counts
    return excess, np.abs(excess) * np.sqrt(counts)


def _root_mean_square(e: Array) -> float:
    e = e[~np.isnan(e)]
    return float(np.sqrt(e @ e / e.size)) if e.size else 0.0


def _is_dependent(e: Array, period: int) -> bool:
    e = np.nan_to_num(np.sign(e - np.nanmedian(e)))  # two aftershocks are no dependence
    products = [e[lag:] @ e[:-lag] for lag in {1, period} if lag < e.size]
    return bool(max(products) > max(0.2, 3 / np.sqrt(e.size)) * (e @ e))


def _without_the_wildest(y: Array, lags: tuple[int, ...]) -> tuple[Array, int, float]:
    """Correct one value. That leaves half of a lasting jump, which is therefore never wild."""
    excess, sizes = _excess(_errors(y, lags), lags)
    position, rest = int(sizes.argmax()), y.copy()
    for _ in range(2):  # the wild value had moved the errors' mean too
        rest[position] -= excess[position]
        excess = _excess(_errors(rest, lags), lags)[0]
    return rest, position, float(sizes[position])


def _wild_after(y: Array, lags: tuple[int, ...], period: int) -> list[WildValue]:
    """Take the wildest values out in turn, until all that went stand clear of all that stay."""
    given, removed = y, dict[int, float]()
    for _ in range(_MOST):
        y, position, size = _without_the_wildest(y, lags)
        removed.setdefault(position, size)
        if min(removed.values()) > _PEER * _excess(e := _errors(y, lags), lags)[1].max():
            break
    else:
        return []
    if period > 1 and len({position % period for position in removed}) < len(removed):
        return []  # what comes back at one place in the season is real
    signs = np.sign(np.nan_to_num(given - y))
    if (signs[1:] * signs[:-1] > 0).any():
        return []  # and so is a burst
    usual = max(_root_mean_square(e), 1e-9 * np.nanmax(np.abs(y)))  # rounding is no scale
    lone = len(removed) == 1 and (lags or _is_dependent(e, period))
    found = []
    for position, size in removed.items():
        at = position - sum(lags)
        near = e[max(at - _NEIGHBOURS, 0) : max(at, 0) + _NEIGHBOURS + 1]
        size /= max(usual, np.abs(np.nan_to_num(near)).max(initial=0.0) / 2)  # no aftershock
        confirmed = np.sum(~np.isnan(y[position + 1 :])) >= _CONFIRMING
        limit = (_AMONG_DEPENDENT if lone else _BEYOND_A_CRASH) if confirmed else _UNCONFIRMED
        if size > limit:
            found.append(WildValue(position, size, bool(confirmed)))
    return found


def _wild_on_one_scale(y: Array, period: int) -> list[WildValue]:
    filters: list[tuple[int, ...]] = [(), (1,)]
    if 1 < period <= y.size / 3:
        filters += [(period,), (1, period)]
    errors = {lags: _errors(y, lags) for lags in filters}
    suspect = {lags for lags, e in errors.items() if _stands_out(e, lags)}
    # Or aftershocks would pass for a level.
    if suspect and not _typical(errors[1,]) < _typical(errors[()]):
        del filters[1]
    if suspect.isdisjoint(filters):
        return []

    def error_without_the_wildest(lags: tuple[int, ...]) -> float:
        return _root_mean_square(_errors(_without_the_wildest(y, lags)[0], lags)) or np.inf

    return _wild_after(y, min(filters, key=error_without_the_wildest), period)


def _typical(e: Array) -> float:
    e = e[~np.isnan(e)]
    return float(median(np.abs(e - median(e)))) if e.size else np.inf


def _stands_out(e: Array, lags: tuple[int, ...]) -> bool:
    """Say quickly whether any error could be wild. Nearly always, none is."""
    squares, top = np.sort(e[~np.isnan(e)] ** 2), _MOST * (4 if lags else 1)
    return squares.size <= 4 * _MOST or squares[-1] > _PEER**2 / 2 * squares[-top - 1]


def _unexplained(y: Array, X: Array) -> Array:
    rows = np.vstack([np.ones(y.size), X]).T
    seen = ~np.isnan(rows.sum(axis=1) + y)
    rows = rows / (np.abs(rows[seen]).max(axis=0, initial=0.0) + 1e-300)
    return y - rows @ np.linalg.lstsq(rows[seen], y[seen], rcond=None)[0]


def wild_values(y: Array, X: Array, period: int) -> list[WildValue]:
    """Return the values that are wild as given, in logarithms, and after allowing for ``X``."""
    if np.sum(~np.isnan(y)) < _FEWEST_DISTINCT:
        return []
    y = y / (np.nanmax(np.abs(y)) or 1.0)
    found = _wild_on_one_scale(y, period)
    if not found or np.unique(y[~np.isnan(y)]).size < _FEWEST_DISTINCT:
        return []
    others = [_unexplained(y, X)] if len(X) else []
    if np.nanmin(y) >= 0:  # a tiny shift would make every zero wild
        others.append(np.log(y + (0.0 if np.nanmin(y) else np.quantile(y[y > 0], 0.1))))
    for other in others:
        agreed = {one.position for one in _wild_on_one_scale(other, period)}
        found = [one for one in found if one.position in agreed]
    return found
