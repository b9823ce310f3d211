"""The estimators of d as sktime parameter estimators."""

from copy import copy
from typing import Any

import numpy as np
import pandas as pd
from sktime.param_est.base import BaseParamFitter

from sktime_lm._checks import check_integer, check_number
from sktime_lm.exceptions import DataError
from sktime_lm.memory._semiparametric import Semiparametric


def _following(index: pd.Index, count: int) -> pd.Index:
    """Return labels after those held. Only their order matters to an estimate of d."""
    step = getattr(index, "freq", None) or (index[-1] - index[-2])
    return pd.Index([index[-1] + step * i for i in range(1, count + 1)])


class MemoryEstimator(BaseParamFitter):
    """What the three estimators share."""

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

    def _fit(self, X: pd.DataFrame, y: Any = None) -> "MemoryEstimator":
        if X.shape[1] != 1:
            raise DataError(f"d belongs to one series, but got {X.shape[1]} columns. Pass one.")
        series = X.iloc[:, 0]
        values = series.loc[series.first_valid_index() : series.last_valid_index()]
        x = values.to_numpy(float, na_value=np.nan)
        if not np.isfinite(x).all():
            raise DataError(
                "The series has gaps or infinite values. Remove or fill them, or fit ARFIMA, "
                "which treats NaN as unobserved."
            )
        settings = self._settings()
        self.se_ = settings.standard_error(x.size)
        if np.ptp(x) == 0:
            raise DataError("The series is constant, so it has no memory to estimate.")
        self.d_ = float(settings.estimate(((x - x.mean()) / np.ptp(x))[None])[0])
        return self

    def update(self, X: Any, y: Any = None) -> "MemoryEstimator":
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
        super(MemoryEstimator, twin).update(X, y)
        self.__dict__.update(vars(twin))
        return self

    def _update(self, X: pd.DataFrame, y: Any = None) -> "MemoryEstimator":
        return self._fit(self._X)

    @classmethod
    def get_test_params(cls, parameter_set: str = "default") -> list[dict[str, Any]]:
        """Return settings for sktime's checks."""
        return [{}, {"bandwidth": 0.8}]


class GPH(MemoryEstimator):
    r"""Geweke and Porter-Hudak's log-periodogram regression, with Velasco's tapers.

    :math:`d` is the slope of :math:`\log I(\lambda_j)` on
    :math:`-2 \log(2 \sin(\lambda_j / 2))` over the lowest frequencies.

    Parameters
    ----------
    bandwidth : float, default=0.7
        The lowest ``int(n ** bandwidth)`` frequencies are used. A smaller value is
        noisier, and less biased by short-memory dynamics.
    taper : int, default=1
        Order of the taper; 1 is none. Order ``p`` is valid for ``d < p``, and uses
        every ``p``-th frequency.

    Attributes
    ----------
    d_ : float
        The memory parameter.
    se_ : float
        Its asymptotic standard error.

    Examples
    --------
    >>> from statsmodels.datasets import nile
    >>> from sktime_lm.memory import GPH
    >>> estimator = GPH(bandwidth=0.5).fit(nile.load().data["volume"])
    >>> round(estimator.d_, 3), round(estimator.se_, 3)
    (0.39, 0.294)
    """

    _kind = "gph"

    def __init__(self, bandwidth: float = 0.7, taper: int = 1) -> None:
        self.bandwidth = bandwidth
        self.taper = taper
        super().__init__()


class LocalWhittle(MemoryEstimator):
    r"""Robinson's local Whittle estimator, consistent for :math:`d < 1`.

    It minimises :math:`\log \overline{\lambda_j^{2d} I(\lambda_j)} -
    2 d \, \overline{\log \lambda_j}` over the lowest frequencies.

    Parameters
    ----------
    bandwidth : float, default=0.65
        The lowest ``int(n ** bandwidth)`` frequencies are used.

    Attributes
    ----------
    d_ : float
        The memory parameter.
    se_ : float
        Its asymptotic standard error.

    Examples
    --------
    >>> from statsmodels.datasets import nile
    >>> from sktime_lm.memory import LocalWhittle
    >>> round(LocalWhittle().fit(nile.load().data["volume"]).d_, 2)
    0.4
    """

    _kind = "local_whittle"

    def __init__(self, bandwidth: float = 0.65) -> None:
        self.bandwidth = bandwidth
        super().__init__()


class ExactLocalWhittle(MemoryEstimator):
    r"""Shimotsu and Phillips's exact local Whittle estimator, for any :math:`d`.

    It uses the periodogram of :math:`(1 - L)^d (y - \mu)`. The level :math:`\mu` is the
    sample mean up to :math:`d = 1/2`, and moves to the first value by :math:`d = 3/4`.

    Parameters
    ----------
    bandwidth : float, default=0.65
        The lowest ``int(n ** bandwidth)`` frequencies are used.

    Attributes
    ----------
    d_ : float
        The memory parameter.
    se_ : float
        Its asymptotic standard error.

    Examples
    --------
    >>> import numpy as np
    >>> from sktime_lm.memory import ExactLocalWhittle
    >>> walk = np.random.default_rng(0).normal(size=2000).cumsum()
    >>> round(ExactLocalWhittle().fit(walk).d_, 1)
    1.0
    """

    _kind = "exact_local_whittle"

    def __init__(self, bandwidth: float = 0.65) -> None:
        self.bandwidth = bandwidth
        super().__init__()
