"""Which scales a series is tried on."""

from collections.abc import Sequence

import numpy as np
from scipy.special import ndtr, ndtri

from sktime_lm._kernels.arrays import Array
from sktime_lm._models.gaps import interpolate
from sktime_lm._models.mean.terms import Harmonics
from sktime_lm._models.scales import BoxCox, Identity, Logarithm, Scale, SoftLogarithm
from sktime_lm._models.scales.offsets import offset_for
from sktime_lm._selection.constants import FEWEST_VALUES, PENALTIES, WINDOW
from sktime_lm.exceptions import DataError

Transform = str | float | None


def _soft_logarithm(y: Array, offset: float) -> Scale:
    y = y[~np.isnan(y)]
    return SoftLogarithm(offset, float(max(y.mean(), y[-max(y.size // 10, 3) :].mean())) + offset)


def _unexplained(z: Array, *rows: Array) -> tuple[Array, Array]:
    """Return what a regression with a constant leaves, and its coefficients."""
    design = np.vstack([*rows, np.ones(z.size)]).T
    found = np.linalg.lstsq(design, z, rcond=None)[0]
    return z - design @ found, found


def steady_growth(logs: Array, periods: Sequence[float]) -> float:
    """Return how plainly the series grows at a steady rate, from 0 to 1.

    That is plain if a straight line misses by well over twice as much as such growth does.
    """
    time, rows = np.linspace(0, 1, logs.size), np.arange(float(logs.size))
    waves = [Harmonics(one, min(int(one) - 1, 12)).at(rows) for one in periods]
    rest, (rate, *_) = _unexplained(logs, time, *waves)
    shares = np.exp(-(rate * time + rest).clip(-300, 300))
    line = np.array([shares, shares * time]).T
    misses = line @ np.linalg.lstsq(line, np.ones(logs.size), rcond=None)[0] - 1
    return float(np.interp(misses.std() / (rest.std() + 1e-9), [2.0, 2.6], [0, 1]) * (rate > 0))


def multiplying_shocks(y: Array, log: Scale, soft: Scale) -> float:
    """Return how plainly the shocks multiply, even at the top of the data, from 0 to 1.

    The likelihood judges a scale by the bulk of the data. So the largest values must also lie as
    far out as a lognormal law's would, which a river's floods do not.
    """
    fits = []
    for scale in (log, soft):
        z = scale.forward(y)
        size = _unexplained(z[1:], z[:-1])[0].std() + 1e-300
        fits.append(-(z.size - 1) * np.log(size) - scale.log_slope(z[1:]).sum())
    logs, count = np.sort(log.forward(y)), max(y.size // 50, 2)
    middle, upper = np.quantile(logs, [0.5, ndtr(0.84)])
    expected = (upper - middle) / 0.84 * ndtri(1 - (np.arange(count) + 0.5) / y.size).mean()
    reach = (logs[-count:].mean() - middle) / (expected + 1e-9)
    return float(
        np.interp(reach, [0.85, 0.95], [0, 1]) * np.interp(fits[0] - fits[1], [4, 10], [0, 1])
    )


def _automatic(y: Array, offset: float, periods: Sequence[float]) -> dict[Scale, float]:
    log, soft, y = Logarithm(offset), _soft_logarithm(y, offset), interpolate(y)[-WINDOW:]
    if y.size < FEWEST_VALUES:
        return {Identity(): 1.0, soft: 1.0}
    growth, shocks = steady_growth(log.forward(y), periods), multiplying_shocks(y, log, soft)
    plain = max(growth, shocks)
    # Steady growth is let off the penalty on a trend that compounds.
    weights = {
        Identity(): 1.0,
        soft: 1 - plain,
        log: plain * np.exp(PENALTIES.compounding * growth),
    }
    return {scale: weight for scale, weight in weights.items() if weight}


def scales_for(transform: Transform, y: Array, periods: Sequence[float]) -> dict[Scale, float]:
    """Return the scales that a ``transform`` asks for, each with its prior weight."""
    offset = offset_for(y) if transform is not None else None
    if transform is None or (transform == "auto" and offset is None):
        return {Identity(): 1.0}
    if offset is None or (offset and transform in ("log", 0)):
        least = "above 0" if transform in ("log", 0) else "of 0 or more, and some above"
        raise DataError(
            f"transform={transform!r} needs values {least}, and y goes down to "
            f'{np.nanmin(y):.4g}. Use transform="auto", which takes any values.'
        )
    if transform == "auto":
        return _automatic(y, offset, periods)
    if transform == "softlog":
        return {_soft_logarithm(y, offset): 1.0}
    return {Logarithm() if transform in ("log", 0) else BoxCox(offset, float(transform)): 1.0}
