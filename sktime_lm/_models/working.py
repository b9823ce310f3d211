"""Between a user's levels and the differenced, standardised series that is modelled."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from sktime_lm._kernels.arrays import Array
from sktime_lm._models.spec import Spec
from sktime_lm.exceptions import CollinearError


def difference(spec: Spec, levels: Array) -> Array:
    """Apply the whole and seasonal differences along the last axis."""
    for lag in spec.difference_lags:
        levels = levels[..., lag:] - levels[..., :-lag]
    return levels


def _summed(x: Array, lag: int) -> Array:
    """Undo one difference from a past of zeros."""
    *rows, n = x.shape
    cycles = np.zeros((*rows, -(-n // lag), lag))
    flat = cycles.reshape(*rows, cycles.shape[-2] * lag)[..., :n]
    flat[:] = x
    with np.errstate(over="ignore", invalid="ignore"):  # the callers report what is not finite
        np.cumsum(cycles, axis=-2, out=cycles)
    return flat


def accumulate(spec: Spec, changes: Array) -> Array:
    """Undo ``difference`` from a past of zeros."""
    for lag in spec.difference_lags:
        changes = _summed(changes, lag)
    return changes


def _carried_forward(y: Array, lags: tuple[int, ...], horizon: int) -> Array:
    """Return the levels that follow ``y`` if its differences at ``lags`` are zero from now on."""
    if not lags:
        return np.zeros(horizon)
    lag = lags[0]
    changes = _carried_forward(y[lag:] - y[:-lag], lags[1:], horizon)
    return np.resize(y[-lag:], horizon) + _summed(changes, lag)


def with_initial_step(spec: Spec, w: Array) -> Array:
    """Prepend the step from the presample level to the first value, if there is one."""
    if spec.initial_step:
        n = w.shape[-1]
        mean_level = np.einsum("...t,t", w, np.arange(n, 0.0, -1.0)) / (n + 1)
        w = np.concatenate([-spec.presample_weight * mean_level[..., None], w], axis=-1)
    return np.ascontiguousarray(w)


class Design(NamedTuple):
    """Working regressors, a row each and a column a time."""

    mean: Array  # the constant first
    variance: Array

    def since(self, first: int) -> "Design":
        """Drop the times before ``first``."""
        return Design(self.mean[:, first:], self.variance[:, first:])

    def until(self, stop: int) -> "Design":
        """Keep the times before ``stop``."""
        return Design(self.mean[:, :stop], self.variance[:, :stop])


def regression(thetas: Array, design: Design) -> Array:
    """Return each parameter vector's regression line."""
    rows = design.mean
    if not len(rows):
        return np.zeros((*thetas.shape[:-1], rows.shape[1]))
    if len(rows) == 1:
        return thetas[..., :1] * rows[0]
    return np.einsum("...k,kt->...t", thetas[..., : len(rows)], rows)


def _split(spec: Spec, X: Array) -> tuple[Array, Array]:
    """Return the mean's regressors, which come first, and the variance's, which come last."""
    mean = X[: spec.n_harmonics + spec.regressors]
    return mean, spec.variance.entering(X[len(X) - spec.variance.regressors :])


def _size(rows: Array) -> Array:
    """Return each row's root mean square, safe from overflow and underflow."""
    if not rows.size:
        return np.zeros(rows.shape[:-1])
    peak = np.abs(rows).max(axis=-1, keepdims=True, initial=np.finfo(float).tiny)
    return peak[..., 0] * np.sqrt(np.square(rows / peak).sum(axis=-1) / rows.shape[-1])


@dataclass(frozen=True)
class Units:
    """Centres and scales, of the differenced series and regressors."""

    centre: float
    scale: float  # 0 if the regression fits exactly
    x_centre: Array
    x_scale: Array
    variance_scale: Array  # of the variance's regressors, which are never differenced

    @classmethod
    def of(cls, spec: Spec, y: Array, X: Array) -> "Units":
        """Measure a complete series; ``X`` has a row a regressor."""
        X, of_variance = _split(spec, X)
        w, rows = difference(spec, y), difference(spec, X)
        given = [one.value for one in spec.held.values() if one.name == "mean"]
        centre = given[0] if given else float(w.mean()) * spec.constant
        x_centre = rows.mean(axis=1) * (spec.constant and not given)
        rows, rest = rows - x_centre[:, None], w - centre
        x_scale = _size(rows)
        if len(X):
            basis = _basis(spec, rows, x_scale, np.abs(X).max(axis=1))
            for _ in range(2):  # the second removes what rounding left of an exact fit
                rest = rest - (basis @ rest) @ basis
        scale = float(_size(rest))
        exact = scale <= 2e-15 * 2**spec.differences * np.abs(y).max()
        return cls(centre, 0.0 if exact else scale, x_centre, x_scale, _size(of_variance))

    @classmethod
    def neutral(cls, spec: Spec) -> "Units":
        """Return the units of data that are their own working series."""
        ones = np.ones(spec.n_harmonics + spec.regressors)
        return cls(0.0, 1.0, 0 * ones, ones, np.ones(spec.variance.regressors))

    @property
    def unit(self) -> float:
        """The data's size of one working unit."""
        return self.scale or 1.0

    def series(self, spec: Spec, y: Array) -> Array:
        """Return the working series."""
        return with_initial_step(spec, (difference(spec, y) - self.centre) / self.unit)

    def design(self, spec: Spec, X: Array, from_the_start: bool = True) -> Design:
        """Return the working regressors, with any initial step if ``X`` is ``from_the_start``."""
        X, of_variance = _split(spec, X)
        rows = (difference(spec, X) - self.x_centre[:, None]) / self.x_scale[:, None]
        rows = np.concatenate([np.ones((int(spec.constant), rows.shape[1])), rows])
        rows = with_initial_step(spec, rows) if from_the_start else rows
        return Design(
            rows, of_variance[:, X.shape[1] - rows.shape[1] :] / self.variance_scale[:, None]
        )

    def levels(self, spec: Spec, y: Array, future: Array) -> Array:
        """Return the levels that follow ``y``, given the working series' future."""
        changes = self.centre + self.unit * future
        if not spec.lost:
            return changes
        from_history = _carried_forward(y[-spec.lost :], spec.difference_lags, future.shape[-1])
        return from_history + accumulate(spec, changes)


def _basis(spec: Spec, rows: Array, scale: Array, magnitude: Array) -> Array:
    """Return orthonormal rows that span the regressors, or refuse those that say nothing new."""
    flat = scale <= 1e-13 * magnitude
    if flat.any():
        culprits = np.flatnonzero(flat)
    else:
        left, singular, basis = np.linalg.svd(rows / scale[:, None], full_matrices=False)
        if singular[-1] > 1e-6 * singular[0]:
            return basis
        culprits = np.flatnonzero(np.abs(left[:, -1]) > 1e-3)
    raise CollinearError.among(
        (culprits[culprits >= spec.n_harmonics] - spec.n_harmonics).tolist(), bool(spec.lost)
    )
