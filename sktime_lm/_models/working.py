"""Between a user's levels and the differenced, standardised series that is modelled."""

from dataclasses import dataclass

import numpy as np
from scipy.signal import lfilter, lfiltic

from sktime_lm._kernels.layout import Array
from sktime_lm._models.spec import Spec
from sktime_lm.exceptions import CollinearError


def difference(spec: Spec, levels: Array) -> Array:
    """Apply the whole and seasonal differences along the last axis."""
    period = spec.seasonal[3]
    for _ in range(spec.seasonal[1]):
        levels = levels[..., period:] - levels[..., :-period]
    return np.diff(levels, spec.differences)


def accumulate(spec: Spec, changes: Array) -> Array:
    """Undo ``difference`` from a past of zeros."""
    return lfilter([1.0], spec.differencing, changes) if spec.lost else changes


def with_lead(spec: Spec, w: Array) -> Array:
    """Prepend the step from the anchored level to the first value, if there is one."""
    if spec.lead:
        n = w.shape[-1]
        mean_level = np.einsum("...t,t", w, np.arange(n, 0.0, -1.0)) / (n + 1)
        w = np.concatenate([-spec.anchor * mean_level[..., None], w], axis=-1)
    return np.ascontiguousarray(w)


def regression(thetas: Array, design: Array) -> Array:
    """Return each parameter vector's regression line."""
    if len(design) == 1:
        return thetas[..., :1] * design[0]
    return np.einsum("...k,kt->...t", thetas[..., : len(design)], design)


def _size(rows: Array) -> Array:
    """Return each row's root mean square, safe from overflow and underflow."""
    peak = np.abs(rows).max(axis=-1, keepdims=True, initial=np.finfo(float).tiny)
    return peak[..., 0] * np.sqrt(np.mean((rows / peak) ** 2, axis=-1))


@dataclass(frozen=True)
class Units:
    """Centres and scales, of the differenced series and regressors."""

    centre: float
    scale: float  # 0 if the regression fits exactly
    x_centre: Array
    x_scale: Array

    @classmethod
    def of(cls, spec: Spec, y: Array, X: Array) -> "Units":
        """Measure a complete series; ``X`` has a row a regressor."""
        w, rows = difference(spec, y), difference(spec, X)
        centre = float(w.mean()) * spec.constant
        x_centre = rows.mean(axis=1) * spec.constant
        rows, rest = rows - x_centre[:, None], w - centre
        x_scale = _size(rows)
        if len(X):
            rows = _independent(spec, rows, x_scale, np.abs(X).max(axis=1))
            rest = rest - np.linalg.lstsq(rows.T, rest, rcond=None)[0] @ rows
        scale = float(_size(rest))
        exact = scale <= 2e-15 * 2**spec.differences * np.abs(y).max()
        return cls(centre, 0.0 if exact else scale, x_centre, x_scale)

    @property
    def unit(self) -> float:
        """The data's size of one working unit."""
        return self.scale or 1.0

    def series(self, spec: Spec, y: Array) -> Array:
        """Return the working series."""
        return with_lead(spec, (difference(spec, y) - self.centre) / self.unit)

    def rows(self, spec: Spec, X: Array) -> Array:
        """Return the working regressors, the constant first, without a lead."""
        rows = (difference(spec, X) - self.x_centre[:, None]) / self.x_scale[:, None]
        return np.vstack([np.ones((int(spec.constant), rows.shape[1])), rows])

    def levels(self, spec: Spec, y: Array, future: Array) -> Array:
        """Return the levels that follow ``y``, given the working series' future."""
        changes = self.centre + self.unit * future
        if not spec.lost:
            return changes
        state = lfiltic([1.0], spec.differencing, y[: -spec.lost - 1 : -1])
        coasting = lfilter([1.0], spec.differencing, np.zeros(future.shape[-1]), zi=state)[0]
        return coasting + accumulate(spec, changes)


def _independent(spec: Spec, rows: Array, scale: Array, magnitude: Array) -> Array:
    """Return the regressors at unit scale, or refuse those that say nothing new."""
    flat = scale <= 1e-13 * magnitude
    if flat.any():
        culprits = np.flatnonzero(flat)
    else:
        rows = rows / scale[:, None]
        left, singular, _ = np.linalg.svd(rows, full_matrices=False)
        if singular[-1] > 1e-6 * singular[0]:
            return rows
        culprits = np.flatnonzero(np.abs(left[:, -1]) > 1e-3)
    raise CollinearError.among(culprits.tolist(), bool(spec.lost))
