"""A long autoregression in place of a model's mean."""

import math
from dataclasses import replace
from functools import partial

from sktime_lm._checks import LIMITS
from sktime_lm._estimation.autoregression import longest_order
from sktime_lm._estimation.estimator import Estimator
from sktime_lm._estimation.missing import fit_around_gaps
from sktime_lm._estimation.search import Fit, fit_spec, shortest
from sktime_lm._kernels.arrays import Array
from sktime_lm._models.mean.terms import LagFactor
from sktime_lm._models.spec import Spec
from sktime_lm._selection.final_errors import despite_final_errors
from sktime_lm._selection.orders import choose_ar_order


def fit_sieve(fit: Fit) -> Fit:
    """Refit with an AR mean; differences, regressors and the variance process stay."""
    model, old = fit.model, fit.model.spec
    d = model.theta[old.layout.d]
    # An autoregression follows memory up to about 1, and beyond it needs a difference.
    extra = max(math.floor(d + 0.25), 0)
    spec = Spec(
        constant=old.constant and not extra,
        regressors=old.regressors,
        differences=old.differences + extra,
        seasons=tuple(LagFactor(one.period, differences=one.differences) for one in old.seasons),
        variance=old.variance,
        law=old.law,
        harmonics=old.harmonics,
        scale=old.scale,
        pattern=old.pattern,
        clock=old.clock,
        origin=old.origin,
        shifts=old.shifts,
        fixed=tuple(
            one for j, one in old.held.items() if not old.layout.d <= j < old.layout.variance
        ),
        presample_weight=float(old.differences + extra == 0),
    )
    n = model.y.size - spec.lost

    def with_moving_variance(y: Array) -> Fit:
        most = max(longest_order(n, fractional=d != 0), old.p)
        chosen = choose_ar_order(spec, Estimator("css"), y, model.X, most)
        return fit_spec(chosen, Estimator("css", joint=fit.estimator.joint), y, model.X, model)

    def with_constant_variance(y: Array) -> Fit:
        # Every replicate picks its own order, so the vector has room for the longest.
        seasons = sum(one.period * (one.p + one.q + bool(one.d_range)) for one in old.seasons)
        most = min(max(n // 10, 2 * seasons), LIMITS["order"], (y.size - shortest(spec)) // 2)
        found = fit_spec(replace(spec, p=max(most, 0)), Estimator("yule_walker"), y, model.X)
        layout = found.model.spec.layout
        order = int((found.model.theta[layout.plain.ar] != 0).sum())
        return fit_spec(replace(found.model.spec, hold_back=order), found.estimator, y, model.X)

    if old.mean_alone:  # Yule-Walker gives final values no leverage
        return fit_around_gaps(with_constant_variance, model.y)
    return fit_around_gaps(
        partial(despite_final_errors, with_moving_variance, model.X, ()), model.y
    )
