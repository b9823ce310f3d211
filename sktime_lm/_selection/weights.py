"""How AutoARFIMA weighs its candidates. The constants were set on the tuning series alone.

Charges and scales are in units of twice the log-likelihood, in which Akaike's scale is 2.
"""

from dataclasses import replace

import numpy as np

from sktime_lm._estimation.search import Fit
from sktime_lm._kernels.arrays import Array
from sktime_lm._models.spec import Spec
from sktime_lm._selection.average import Average, akaike_weights
from sktime_lm._selection.forms import Candidate

_TYPICAL, _LONG = 50, 200  # values scored
_BETWEEN, _WITHIN = 7.0, 3.0  # over which a weight falls by e, at the typical length
_FOR_A_DRIFT = 7.0  # short real series that wander mostly trend too
_SECOND_DIFFERENCE = 20.0  # its intervals open far faster than real errors do
_COMPOUNDING = 12.0  # a trend in logarithms, which seldom keeps its rate
_SEASONAL_DIFFERENCE, _FIXED_SEASON = -3.0, 4.0  # real seasons change slowly
_LIGHTEST = 0.02  # weight that is kept
_MOST_MEMBERS = 8
_HALF_LIFE = 0.25  # of a residual's weight, as a share of the sample


def _charge(spec: Spec, count: int) -> float:
    """Return what real series say for or against a form, before this one is seen."""
    total = spec.differences + spec.seasonal_differences
    # These penalties were tuned on short series, so they shrink as 1/n beyond 100 values.
    return min(2 * _TYPICAL / count, 1.0) * (
        _SECOND_DIFFERENCE * (spec.differences == 2)
        - _FOR_A_DRIFT * (spec.constant and total == 1)
        + _COMPOUNDING * (spec.log_shift is not None and total + spec.constant >= 2)
        + _SEASONAL_DIFFERENCE * spec.seasonal_differences
        + _FIXED_SEASON * bool(spec.harmonics or spec.pattern)
    )


def _group(spec: Spec) -> tuple[object, ...]:
    memory = any(season.d_range for season in spec.seasons)
    return spec.log_shift, spec.difference_lags, bool(spec.harmonics), memory, spec.pattern


def _weights(candidates: list[Candidate], count: int) -> Array:
    """Share the weight among scales, seasons and differences, and then within each such group.

    The first split is far more even than Akaike's, as one-step errors say little of the long
    run. The second keeps a group from gaining by its number of forms.
    """
    specs = [one.fit.model.spec for one in candidates]
    scores = np.array([one.score for one in candidates]) + [_charge(one, count) for one in specs]
    same = np.array([[_group(one) == _group(other) for other in specs] for one in specs])
    of_group = np.where(same, scores, np.inf).min(axis=1)
    within = akaike_weights(scores - of_group, _WITHIN)
    scale = _BETWEEN * np.sqrt(min(count, _LONG) / _TYPICAL)
    return akaike_weights(of_group, scale) * within / (same @ within)


def weighed(candidates: list[Candidate], count: int) -> Average:
    """Return the average of candidates that were scored on ``count`` values."""
    usable = [one for one in candidates if np.isfinite(one.score)]
    weights = _weights(usable, count)
    weights[np.argsort(-weights, kind="stable")[_MOST_MEMBERS:]] = 0.0
    return Average.of([one.fit for one in usable], weights * (weights >= _LIGHTEST * weights.sum()))


def with_recent_scale(fit: Fit) -> Fit:
    """Give a constant variance's forecasts the size of its recent errors, not of all alike."""
    squares = fit.model.residuals**2
    if not (fit.model.spec.variance.is_constant and squares.any()):
        return fit
    weights = 0.5 ** np.linspace(1 / _HALF_LIFE, 0.0, squares.size)
    return replace(
        fit, scale_factor=float(np.sqrt(np.average(squares, weights=weights) / squares.mean()))
    )
