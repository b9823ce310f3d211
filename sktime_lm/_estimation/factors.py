"""Estimates of a book's factors, and of each holding's loadings on them."""

from dataclasses import replace

import numpy as np
from scipy.special import expit

from sktime_lm._kernels.arrays import Array, Integers, Mask
from sktime_lm._models.factors import Components, Factors, lagged, wild
from sktime_lm.exceptions import DataError

_CLIP = 6.0  # usual sizes, beyond which a return adds no more to a correlation
_FEWEST_SHARED = 30  # days; a correlation from fewer shrinks towards 0
_ODDS_OF_A_LAG = 0.1  # before the data are seen
_ZONES = 3  # of time, each of which may follow the next
_ROUNDING = 1e-7  # of a series' size; a smaller remainder is none


def usual_sizes(values: Array) -> Array:
    """Return about the standard deviation of each column, but one that no outlier sets."""
    apart = np.abs(values - np.nanmedian(values, axis=0))
    sizes = 1.25 * np.nanmean(np.minimum(apart, np.nanquantile(apart, 0.99, axis=0)), axis=0)
    return np.where(sizes > 0, sizes, 1.0)


def _components(returns: Array, count: int, shares: Array) -> Components:
    """Take the leading eigenvectors of the correlations, each from the days that a pair shares."""
    scales, seen = usual_sizes(returns), (~np.isnan(returns)).astype(float)
    if not count:
        return Components(scales, shares, np.zeros((shares.size, 0)), np.zeros(0))
    x = np.nan_to_num((returns - np.nanmedian(returns, axis=0)) / scales).clip(-_CLIP, _CLIP)
    x *= shares
    variances, V = np.linalg.eigh(x.T @ x / (seen.T @ seen).clip(_FEWEST_SHARED))
    variances, V = variances[::-1][:count], V[:, ::-1][:, :count]
    if variances.size < count or (count > 1 and variances[-1] <= 1e-10 * variances[0]):
        raise DataError(
            f"factors={count}, but the {shares.size} holding(s) do not move in that many "
            "independent ways. Ask for fewer factors."
        )
    # Signs are arbitrary, and rounding must not choose them, so earlier holdings count for more.
    V = V * np.where(np.linspace(2, 1, len(V)) @ V < 0, -1, 1)
    return Components(scales, shares, V, scales @ np.abs(V) / shares.sum())


def _regressed(y: Array, X: Array, usable: Mask) -> tuple[Array, Array]:
    """Return each column's slopes on ``X``, and White's t ratios. NaN in ``y`` is left out."""
    weights = 1.0 * (usable[:, None] & ~np.isnan(y))
    sizes = X.std(axis=0)
    sizes = np.where(sizes > 0, sizes, np.inf)
    X, y = np.column_stack([np.ones(len(X)), (X - X.mean(axis=0)) / sizes]), np.nan_to_num(y)
    outer, shape = (X[:, :, None] * X[:, None, :]).reshape(len(X), -1), (-1, *X.shape[1:] * 2)
    bread = np.linalg.pinv((weights.T @ outer).reshape(shape), 1e-12, hermitian=True)
    slopes = np.einsum("ijk,ik->ij", bread, (weights * y).T @ X)
    meat = (((weights * (y - X @ slopes.T)) ** 2).T @ outer).reshape(shape)
    errors = np.sqrt(np.einsum("ijk,ikl,ilj->ij", bread, meat, bread).clip(0))
    errors = errors + 1e-9 * np.abs(y).max(axis=0)[:, None] + 1e-300  # an exact fit has none
    return slopes[:, 1:] / sizes, (slopes / errors)[:, 1:]


def _loadings(y: Array, now: Array, before: Array, lags: bool) -> tuple[Array, Array, Array]:
    """Return the loadings on factors ``now`` and ``before``, and the chance that each lag is real.

    A lag is shrunk by that chance, which comes from Schwarz's approximate Bayes factor.
    """
    usable = ~np.isnan(now.sum(axis=1))
    now, count = np.nan_to_num(now), now.shape[1]
    slow, chance = np.zeros((2, y.shape[1], before.shape[1]))
    if lags:
        slopes, t = _regressed(y, np.hstack([now, before]), usable)
        days = np.sum(~np.isnan(y), axis=0).clip(1)[:, None]
        evidence = days * np.log1p(t[:, count:] ** 2 / days) - np.log(days)
        chance = expit(evidence / 2 + np.log(_ODDS_OF_A_LAG))
        slow = chance * slopes[:, count:]
    return _regressed(y - before @ slow.T, now, usable)[0], slow, chance


def _trusted(components: Components, returns: Array) -> Array:
    """Return the series without the wild returns, one of which could set a slope."""
    return components.series(np.where(wild(returns / components.scales), np.nan, returns))


def _leading_component(returns: Array) -> Components:
    """Return the first component of the holdings that close last.

    One that mixed them with an earlier market would hold two days' news, and blur the lag.
    """
    components = _components(returns, 1, np.ones(returns.shape[1]))
    for _ in range(_ZONES - 1):
        f, holdings = np.hsplit(_trusted(components, returns), [1])
        now, before, chance = _loadings(holdings, f, lagged(f), lags=True)
        shares = components.shares * (1 - chance * (before * now > 0))[:, 0]
        if shares.any():
            components = _components(returns, 1, shares / shares.max())
    return components


def with_loadings(factors: Factors, returns: Array, new: Integers, lags: bool) -> Factors:
    """Estimate the loadings of the series at ``new``, and keep the others'."""
    scales = factors.components.scales
    components = replace(factors.components, scales=np.where(scales, scales, usual_sizes(returns)))
    series, rows = _trusted(components, returns), factors.rows
    f, now, before = series[:, rows], factors.now.copy(), factors.before.copy()
    groups = [(np.intersect1d(new, [row]), k) for k, row in enumerate(rows)]
    for chosen, k in [*groups, (np.setdiff1d(new, rows), rows.size)]:
        if chosen.size:
            found = _loadings(series[:, chosen], f[:, :k], lagged(f), lags)
            now[chosen, :k], before[chosen] = found[:2]
    factors = replace(factors, components=components, now=now, before=before)
    if (root := np.abs(np.linalg.eigvals(factors.feedback)).max()) > 1:  # it would explode
        before[np.intersect1d(new, rows)] /= root
    series, exact = factors.components.series(returns), factors.exact.copy()
    parts, sizes = np.abs(factors.parts(series)), np.nan_to_num(np.abs(series)).mean(axis=0)
    none = ~(parts > _ROUNDING * sizes).any(axis=0) & ~np.isnan(parts).all(axis=0)
    exact[new], exact[rows[0]] = none[new], False
    return replace(factors, exact=exact)


def fit_factors(returns: Array, wanted: int | list[int], lags: bool) -> Factors:
    """Find so many principal components, or take the holdings at those places, and load on them."""
    count, shares = wanted if isinstance(wanted, int) else 0, np.ones(returns.shape[1])
    # Several components tell the markets apart by themselves.
    leading = count == 1 and lags
    components = _leading_component(returns) if leading else _components(returns, count, shares)
    rows, size = np.arange(count) if count else np.array(wanted), count + shares.size
    zeros = np.zeros((size, rows.size))
    blank = Factors(components, rows, zeros, zeros, np.zeros(size, bool))
    return with_loadings(blank, returns, np.arange(size), lags)
