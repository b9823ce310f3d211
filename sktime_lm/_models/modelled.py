"""Between the data as given and as a model sees them: a scale, fixed seasons and steps."""

import numpy as np

from sktime_lm._kernels.arrays import Array
from sktime_lm._models.events import steps
from sktime_lm._models.spec import Spec


def with_own_terms(spec: Spec, X: Array, first: int = 0) -> Array:
    """Return the harmonics, the steps and ``X``, as a pattern weighs them, from row ``first``."""
    if spec.shifts:
        X = np.vstack([steps(spec.shifts, first, X.shape[1]), X])
    if not (spec.harmonics or (spec.pattern and len(X))):
        return X
    times = spec.times(first, X.shape[1])
    rows = np.vstack([*(one.at(times) for one in spec.harmonics), X])
    return spec.pattern.weighted(rows, times) if spec.pattern else rows


def modelled(spec: Spec, y: Array, X: Array) -> tuple[Array, Array]:
    """Return the series and the regressors that ``spec`` describes."""
    y = spec.scale.forward(y)
    if spec.pattern:
        y = spec.pattern.removed(y, spec.times(0, y.size))
    return y, with_own_terms(spec, X)


def with_pattern(spec: Spec, values: Array, first: int = 0) -> Array:
    """Put the pattern back into a model's values, a column a row from ``first``."""
    if not spec.pattern:
        return values
    return spec.pattern.restored(values, spec.times(first, values.shape[-1]))
