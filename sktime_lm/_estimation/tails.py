"""How large is large: a series' own tail, and the sizes and rates that events are expected at."""

import numpy as np
from scipy.signal import lfilter
from scipy.special import beta, betaln, stdtrit

from sktime_lm._kernels.arrays import Array, Integers
from sktime_lm._models.events import EPISODE, OUTLIER, RESTART, SHIFT

# Student's degrees of freedom, the log density at 0, the median size, and the prior probability.
_LAWS = np.array(
    [
        (nu, -betaln(nu / 2, 0.5) - np.log(nu) / 2, stdtrit(nu, 0.75), share)
        for nu, share in ((1.5, 0.02), (3.0, 0.13), (6.0, 0.3), (40.0, 0.55))
    ]
)
_REACTION, _DECAY = 0.15, 0.82  # of a volatility that clusters
# Of each kind's size in standard deviations: where its prior peaks, roughly, and the power by which
# it then falls. A typo may have any size, but a huge change seldom lasts.
_SIZES = {OUTLIER: (3.0, 1.5), EPISODE: (3.0, 1.5), RESTART: (2.0, 2.5), SHIFT: (2.0, 2.5)}
_ORDINARY = 6.0  # standard deviations, within which no residual harms a refit
EXPOSURE = 100  # values without an event, which every rate counts besides the series' own


def log_sum(logs: Array, axis: int | None = None) -> Array:
    """Add numbers that are given as logarithms."""
    top = np.max(logs, axis=axis, keepdims=True)
    return np.log(np.sum(np.exp(logs - top), axis=axis)) + np.squeeze(top, axis)


def log_size_density(size: Array, kind: str) -> Array:
    """Return the prior of an event's size in standard deviations."""
    knee, tail = _SIZES[kind]
    x, total = np.abs(size) / knee + 1e-9, knee * beta(2.0, (tail - 1) / 2)
    return 3 * np.log(x) - (3 + tail) / 2 * np.log1p(x * x) - np.log(total)


def _student(sizes: Array, usual: Array, least: Array | float, laws: slice) -> Array:
    """Return the log-likelihood of the last axis under each law, times its prior probability."""
    nu, peak, middle, share = _LAWS[laws].T.reshape(4, -1, *[1] * sizes.ndim)
    squares, variance = sizes**2, (usual / middle) ** 2
    for _ in range(3):
        part = np.mean(squares / (nu * variance + squares), axis=-1, keepdims=True)
        variance = np.maximum(nu * variance * part / (1 - part), least**2)
    logs = np.log1p(squares / (nu * variance)).sum(axis=-1, keepdims=True)
    each = sizes.shape[-1] * (peak - np.log(variance) / 2) - (nu + 1) / 2 * logs
    return (each + np.log(share))[..., 0]


def student_evidence(e: Array, least: Array) -> Array:
    """Return each row's log-likelihood, averaged over Student laws and kinds of volatility.

    The scale is estimated, but not below ``least``, or equal values would make it 0.
    """
    sizes, volatility = np.abs(e), np.ones((2, *e.shape))
    usual = np.maximum(np.median(sizes, axis=1, keepdims=True), least)
    volatility[1] += lfilter([0, _REACTION], [1, -_DECAY], sizes / (1.2 * usual) - 1)
    each = _student(sizes / volatility, usual, least, slice(None)) - np.log(volatility).sum(axis=-1)
    return log_sum(each.reshape(-1, len(e)), axis=0) - np.log(2)


def outliers_among(z: Array) -> Integers:
    """Return the places of the independent errors that are more likely outliers than not.

    Only laws with a finite kurtosis count, as the estimators need one.
    """
    sizes = np.abs(z - np.median(z))
    order, most = np.argsort(-sizes), min(max(3, z.size // 100), z.size // 4)
    sd = np.sqrt(np.mean(sizes[order[most:]] ** 2))
    # Where all the others are equal, as among zeros, they have no tail to stand out from.
    if not 1e-3 * z.std() < sd < sizes.max() / _ORDINARY:
        return order[:0]
    x = sizes[order] / sd
    each = log_size_density(x[:most], OUTLIER) - np.log(z.size + EXPOSURE)
    counts = [0, *(k + 1 for k in range(most) if x[k] > _ORDINARY)][:8]
    laws = (_student(x[k:], np.array(0.7), 0.5, slice(2, None)) for k in counts)
    scores = [log_sum(one) + each[:k].sum() for one, k in zip(laws, counts, strict=True)]
    return np.sort(order[: counts[int(np.argmax(scores))]])
