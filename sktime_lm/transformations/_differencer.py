"""Fractional differencing as an sktime transformer."""

from typing import Any, Self

import numpy as np
import pandas as pd
from scipy.signal import convolve
from sktime.forecasting.base import BaseForecaster
from sktime.transformations.base import BaseTransformer

from sktime_lm._checks import check_number, warn
from sktime_lm._kernels.arrays import Array
from sktime_lm._models.spec import presample_weight
from sktime_lm._time.calendar import Calendar
from sktime_lm._validation.panels import check_series_labels
from sktime_lm.compose._held import labelled, matched
from sktime_lm.compose._labels import by_series
from sktime_lm.compose._mapping import PASSING_PATHS
from sktime_lm.compose._pipeline import with_paths
from sktime_lm.compose._stage import UpdatesItsHistory, copied
from sktime_lm.exceptions import DataError, DataWarning
from sktime_lm.memory import ExactLocalWhittle


def _fractional(x: Array, d: float) -> Array:
    """Apply ``(1 - L)^d``, for ``|d| <= 1/2``, from a past of zeros."""
    lags = np.arange(1, x.size)
    return (
        convolve(x, np.cumprod(np.r_[1.0, (lags - 1 - d) / lags]))[: x.size] if d and x.size else x
    )


def _difference(x: Array, d: float) -> Array:
    # Whole differences come first, so that rounding is relative to the changes.
    return _fractional(np.diff(np.r_[np.zeros(round(d)), x], round(d)), d - round(d))


def _integrate(x: Array, d: float) -> Array:
    x = _fractional(x, round(d) - d)
    for _ in range(round(d)):
        x = np.cumsum(x)
    return x


def _values(X: pd.DataFrame) -> Array:
    x = X.iloc[:, 0].to_numpy(float, na_value=np.nan)
    if not np.isfinite(x).all():
        raise DataError(
            "The series has missing or infinite values, and each would spread to all that "
            "follow. Fill or drop them, or use ARFIMA, which treats NaN as unobserved."
        )
    return x


def _skips_steps(held: pd.Index, new: pd.Index, forecast: bool) -> bool:
    """Say whether a step is missing between the labels ``held`` and the last of ``new``."""
    if new.empty or len(held) < 3:
        return False
    calendar = Calendar(held)
    # Observations on an irregular calendar come when they come.
    return (forecast or calendar.regular) and calendar.leap(new) is not None


class FractionalDifferencer(UpdatesItsHistory, BaseTransformer):
    r"""Remove long memory, and put it back into forecasts.

    .. math:: x_t = (1 - L)^d (y_t - \mu)

    The filter reaches back to the first value and loses none. The transformer keeps the
    data that it has seen, so values and forecasts that follow them in time are filtered
    and inverted with their whole past. They must not skip a step: forecast with
    ``fh=[1, 2, 3]``, not ``fh=[1, 3]``.

    ``FractionalDifferencer() * forecaster`` has correct intervals for this package's
    forecasters, whose paths are inverted whole. With any other, use it for **point forecasts
    only**: sktime inverts each quantile as if it were a path, which is right at one step and
    wrong beyond, so that gives a warning.

    Parameters
    ----------
    d : float, optional
        From -0.5 to 2.5. None estimates it by :class:`~sktime_lm.memory.ExactLocalWhittle`.

    Attributes
    ----------
    d_ : float
        The memory removed.
    level_ : float
        The level :math:`\mu` before the sample. It is the mean up to ``d = 0.6``, and
        moves to the first value by ``d = 0.8``.

    References
    ----------
    Hosking, J. R. M. (1981). Fractional differencing. Biometrika 68, 165-176.

    Examples
    --------
    >>> from sktime.forecasting.naive import NaiveForecaster
    >>> from statsmodels.datasets import nile
    >>> from sktime_lm.transformations import FractionalDifferencer
    >>> flow = nile.load().data["volume"]
    >>> pipeline = FractionalDifferencer(d=0.4) * NaiveForecaster("mean")
    >>> pipeline.fit(flow).predict([1, 2, 3]).shape
    (3,)
    """

    _tags = {
        "authors": "sktime-lm developers",
        "maintainers": "sktime-lm developers",
        "X_inner_mtype": "pd.DataFrame",
        "fit_is_empty": False,
        "transform-returns-same-time-index": True,
        "capability:inverse_transform": True,
        "capability:multivariate": False,
        "capability:categorical_in_X": False,
    }

    _last_future: pd.Series | None
    _CAUTION = (
        "sktime has FractionalDifferencer invert each quantile as if it were a path, so intervals "
        "beyond the first step are wrong. For intervals, use ARFIMA(d=...), alone or after *."
    )

    def __init__(self, d: float | None = None) -> None:
        self.d = d
        super().__init__()

    def __post_init__(self) -> None:
        if self.d is not None:
            check_number("d (or None)", self.d, -0.5, 2.5)

    def __mul__(self, other: Any) -> Any:
        if isinstance(other, BaseForecaster):
            return with_paths(other.__rmul__(self))
        return super().__mul__(other)

    def fit(self, X: Any, y: Any = None) -> Self:
        """Estimate ``d_`` and ``level_`` for each series; the arguments are sktime's."""
        if isinstance(X, pd.Series | pd.DataFrame):
            check_series_labels(X.index)
        return super().fit(X, y)

    def _fit(self, X: pd.DataFrame, y: Any = None) -> Self:
        x = _values(X)
        if len(X) > 2 and (whole := Calendar(X.index).completed()).size > len(X):
            raise DataError(
                f"The series has no row for {whole.difference(X.index)[0]}, which is a missing "
                "value, and it would spread to all that follow. Fill it, or use ARFIMA."
            )
        self._held = pd.Series(x, X.index, copy=True)
        self._estimate()
        return self

    def _estimate(self) -> None:
        x = self._held.to_numpy()
        d = np.clip(ExactLocalWhittle().fit(x).d_, -0.5, 2.5) if self.d is None else self.d
        self.d_ = float(d)
        self.level_ = float(x[0] + presample_weight(self.d_) * (x.mean() - x[0]))

    def _past(self, index: pd.Index, forecast: bool = False) -> Array:
        """Return the deviations held from before ``index``, which must follow on from them."""
        held = self._held.index
        try:
            first, inside = int(np.sum(held < index[0])), index[index <= held[-1]]
        except (TypeError, ValueError) as error:
            raise DataError(
                f"The labels have type {index.dtype}, but those seen in fit have {held.dtype}. "
                "Pass data with the same kind of index."
            ) from error
        if (first and not inside.equals(held[first : first + len(inside)])) or _skips_steps(
            held, index[len(inside) :], forecast
        ):
            raise DataError(
                "The labels skip a step, and each value depends on every one before it. Pass "
                f"consecutive steps that start within the data held or just after {held[-1]}; "
                "for forecasts, ask for every step, as in fh=[1, 2, 3]."
            )
        return self._held.to_numpy()[:first] - self.level_

    def _transform(self, X: pd.DataFrame, y: Any = None) -> pd.DataFrame:
        whole = _difference(np.r_[self._past(X.index), _values(X) - self.level_], self.d_)
        return pd.DataFrame(whole[-len(X) :], X.index, X.columns)

    def _watch_for_quantiles(self, future: pd.Series) -> None:
        """Warn of two futures in a row, one wholly above the other: one past has one forecast."""
        if len(future) < 2:
            return
        last, self._last_future = getattr(self, "_last_future", None), future.copy()
        repeated = last is not None and last.index.equals(future.index)
        if repeated and ((future > last).all() or (future < last).all()):
            self._last_future = None
            warn(f"These values look like quantiles. {self._CAUTION}", DataWarning)

    def _inverse_transform(self, X: pd.DataFrame, y: Any = None) -> pd.DataFrame:
        past = self._past(X.index, forecast=True)
        if y is None and self.d_ and not PASSING_PATHS.get():
            self._watch_for_quantiles(X.iloc[:, 0][X.index > self._held.index[-1]])
        whole = _integrate(np.r_[_difference(past, self.d_), _values(X)], self.d_)
        return pd.DataFrame(whole[-len(X) :] + self.level_, X.index, X.columns)

    def update(self, X: Any, y: Any = None, update_params: bool = True) -> Self:
        """Take in new or revised data.

        Parameters
        ----------
        X : pandas or numpy data, as in ``fit``
            It may overlap the data held, and is matched to them by label. A bare array is
            taken to follow them. If the update fails, the transformer stays as it was.
        y : ignored
            For sktime's interface.
        update_params : bool, default=True
            If True, estimate ``d_`` and ``level_`` again, as one fit to all the data would.
            That changes the earlier results too. ``FractionalDifferencer() * forecaster`` passes
            those on, but sktime's own pipelines do not, so give them False.

        Returns
        -------
        self
        """
        self.check_is_fitted()
        # sktime would number an array from 0, pair series by position, and skip the new data
        # too under update_params=False.
        twin = copied(self)
        members, held = twin._members()
        new = matched(labelled(X, "The update", held, held.columns), held, "The update")
        for key, piece in by_series(new).items():
            if key not in members:
                raise DataError(f"The fit had no instance {key!r}. Fit again to add series.")
            for member, column in zip(members[key], piece, strict=True):
                member._update(piece[[column]])
                if update_params:
                    member._estimate()
        self.__dict__.update(vars(twin))
        return self

    def _members(self) -> tuple[dict[Any, list[Self]], pd.DataFrame]:
        """Return each instance's transformers, one a column, and a frame with the labels held."""
        if not hasattr(self, "transformers_"):
            return {0: [self]}, self._held.to_frame()
        grid = self.transformers_
        lone = grid.index.tolist() == ["transformers"]  # sktime's label for a plain frame's row
        members = dict(zip([0] if lone else grid.index, grid.to_numpy().tolist(), strict=True))
        pieces = {
            key: pd.DataFrame(index=row[0]._held.index, columns=grid.columns)
            for key, row in members.items()
        }
        return members, pieces[0] if lone else pd.concat(pieces)

    def _update(self, X: pd.DataFrame, y: Any = None) -> Self:
        self._past(X.index)
        if X.index[0] < self._held.index[0]:
            raise DataError("The data start before those seen in fit. Call fit on all of them.")
        self._held = pd.Series(_values(X), X.index).combine_first(self._held)
        return self

    @classmethod
    def get_test_params(cls, parameter_set: str = "default") -> list[dict[str, Any]]:
        """Return settings for sktime's checks."""
        return [{}, {"d": 1.3}]
