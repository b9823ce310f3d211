"""Between the data as given and as a model sees them: logarithms, and fixed seasons."""

import numpy as np

from sktime_lm._kernels.arrays import Array
from sktime_lm._models.spec import Spec
from sktime_lm.exceptions import DataError


def with_harmonics(spec: Spec, X: Array, first: int = 0) -> Array:
    """Return the harmonics and ``X``, as a pattern weighs them, for the rows from ``first``."""
    if not (spec.harmonics or (spec.pattern and len(X))):
        return X
    times = spec.times(first, X.shape[1])
    rows = np.vstack([*(one.at(times) for one in spec.harmonics), X])
    return spec.pattern.weighted(rows, times) if spec.pattern else rows


def modelled(spec: Spec, y: Array, X: Array) -> tuple[Array, Array]:
    """Return the series and the regressors that ``spec`` describes."""
    if spec.log_shift is not None:
        if np.nanmin(y) + spec.log_shift <= 0:
            raise DataError(
                f"y goes down to {np.nanmin(y):.4g}, and this model takes its logarithm. Use "
                'transform="auto", which takes any values, and update with update_params=True.'
            )
        y = np.log(y + spec.log_shift)
    if spec.pattern:
        y = spec.pattern.removed(y, spec.times(0, y.size))
    return y, with_harmonics(spec, X)


def with_pattern(spec: Spec, values: Array, first: int = 0) -> Array:
    """Put the pattern back into a model's values, a column a row from ``first``."""
    if not spec.pattern:
        return values
    return spec.pattern.restored(values, spec.times(first, values.shape[-1]))


def unlogged(spec: Spec, values: Array) -> Array:
    """Return a model's values on the data's scale."""
    if spec.log_shift is None:
        return values
    with np.errstate(over="ignore"):  # the callers report what is not finite
        return np.exp(values) - spec.log_shift
