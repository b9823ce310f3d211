"""A member for sparse counts, whose few events cannot show that their level moves."""

from dataclasses import replace

import numpy as np

from sktime_lm._estimation.search import fit_spec, shortest
from sktime_lm._kernels.arrays import Array
from sktime_lm._models.gaps import interpolate
from sktime_lm._models.layout import Held
from sktime_lm._selection.average import Average
from sktime_lm._selection.errors_ahead import with_widths
from sktime_lm._selection.request import Request
from sktime_lm.exceptions import CollinearError

_SMOOTHING = 0.12  # the weight of the latest value in the level
_EVENTS = 80  # values above 0, at which the series has as much say as this member


def _share(found: Average, y: Array) -> float:
    """Return the member's weight, which grows the rarer the values above 0 are."""
    plain = found.weights @ [not one.model.spec.periods for one in found.fits]  # it has no season
    return float(plain * np.mean(y[y >= 0] == 0) ** 0.5 * _EVENTS / (_EVENTS + np.sum(y > 0)))


def with_a_slow_level(found: Average, request: Request, y: Array, X: Array) -> Average:
    """Add exponential smoothing, unless the settings rule it out. It follows shifts by itself."""
    leader, fixed = found.fits[0], (Held("ma", 0, _SMOOTHING - 1),)
    plain = replace(request, with_mean=False, fractional=False, p=0, q=1).spec(len(X), 1)
    spec = replace(plain.mean_only(), presample_weight=1.0, fixed=fixed)
    allowed = request.differences is None and request.transform in (None, "auto")
    share = _share(found, y[leader.model.spec.origin :])
    if not (allowed and share) or leader.short_sample or shortest(spec) > np.sum(y >= 0):
        return found
    y = leader.with_stand_ins(y)
    try:
        fit = fit_spec(spec, request.estimator, interpolate(y), X)
    except CollinearError:
        return found
    fit = with_widths(replace(fit, model=replace(fit.model, y=y), stand_ins=leader.stand_ins))
    return Average.of([*found.fits, fit], np.r_[(1 - share) * found.weights, share])
