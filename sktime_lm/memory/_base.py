"""What the estimators and the tests of memory share: one complete series, and a bandwidth."""

from copy import copy
from typing import Any, Self

import numpy as np
import pandas as pd
from sktime.param_est.base import BaseParamFitter

from sktime_lm._checks import check_integer, check_number
from sktime_lm._kernels.arrays import Array
from sktime_lm.exceptions import DataError
from sktime_lm.memory._semiparametric import Semiparametric


def complete_series(X: pd.DataFrame) -> tuple[Array, int]:
    """Return the one column from its first value to its last, and the position of the first."""
    if X.shape[1] != 1 or X.index.nlevels > 1:
        raise DataError(f"d belongs to one series, but got {X.shape[1]} columns. Pass one.")
    x = X.iloc[:, 0].to_numpy(float, na_value=np.nan)
    seen = ~np.isnan(x)
    first = int(seen.argmax())
    x = x[first : x.size - int(seen[::-1].argmax())]
    if not np.isfinite(x).all():
        raise DataError(
            "The series has gaps or infinite values. Remove or fill them, or fit ARFIMA, "
            "which treats NaN as unobserved."
        )
    if x.size > 1 and np.ptp(x) == 0:
        raise DataError("The series is constant, so it has no memory to estimate.")
    return x, first


def _following(index: pd.Index, count: int) -> pd.Index:
    """Return labels after those held. Only their order matters to an estimate of d."""
    step = getattr(index, "freq", None) or (index[-1] - index[-2])
    return pd.Index([index[-1] + step * i for i in range(1, count + 1)])


class LowFrequencyFitter(BaseParamFitter):
    """A parameter fitter that reads one series' lowest frequencies."""

    _tags = {
        "authors": "sktime-lm developers",
        "maintainers": "sktime-lm developers",
        "X_inner_mtype": "pd.DataFrame",
        "capability:missing_values": False,
        "capability:multivariate": False,
    }
    _kind: str
    bandwidth: float

    def __post_init__(self) -> None:
        self._settings()

    def _settings(self) -> Semiparametric:
        bandwidth = check_number(
            "bandwidth (the exponent of n)", self.bandwidth, 0, 1, closed=False
        )
        return Semiparametric(
            self._kind, bandwidth, check_integer("taper", getattr(self, "taper", 1), 1)
        )

    def _fit(self, X: pd.DataFrame, y: Any = None) -> Self:
        x = complete_series(X)[0]
        self._settings().frequencies(x.size)  # which refuses too short a series
        self._measure((x - x.mean()) / np.ptp(x))
        return self

    def _measure(self, x: Array) -> None:
        """Set the fitted attributes, from a centred series."""
        raise NotImplementedError

    def update(self, X: Any, y: Any = None) -> Self:
        """Add new or revised data, and estimate again. If this fails, nothing changes.

        Parameters
        ----------
        X : pandas or numpy data, as in ``fit``
            It may overlap the data held. A bare array is taken to follow them.
        y : ignored
            For sktime's interface.

        Returns
        -------
        self
        """
        self.check_is_fitted()
        held = self._X
        if isinstance(X, np.ndarray) and len(X):  # sktime would number its rows from 0
            X = pd.DataFrame(X, _following(held.index, len(X)))
        if isinstance(X, pd.Series | pd.DataFrame) and pd.DataFrame(X).shape[1] == 1:
            X = pd.DataFrame(X).set_axis(held.columns, axis=1)
        twin = copy(self)
        super(LowFrequencyFitter, twin).update(X, y)
        self.__dict__.update(vars(twin))
        return self

    def _update(self, X: pd.DataFrame, y: Any = None) -> Self:
        return self._fit(self._X)

    @classmethod
    def get_test_params(cls, parameter_set: str = "default") -> list[dict[str, Any]]:
        """Return settings for sktime's checks."""
        return [{}, {"bandwidth": 0.8}]
