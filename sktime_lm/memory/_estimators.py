"""The estimators of d as sktime parameter estimators."""

from scipy.special import ndtri

from sktime_lm._checks import check_number
from sktime_lm._kernels.arrays import Array
from sktime_lm.memory._base import LowFrequencyFitter, complete_series


class MemoryEstimator(LowFrequencyFitter):
    """What the three estimators share."""

    def _measure(self, x: Array) -> None:
        settings = self._settings()
        self.d_, self.se_ = float(settings.estimate(x[None])[0]), settings.standard_error(x.size)
        self.hurst_ = self.d_ + 0.5

    def interval(self, coverage: float = 0.95) -> tuple[float, float]:
        """Return a confidence interval for ``d``. Add a half for that of the Hurst exponent.

        It allows for the finite number of frequencies, so a Whittle estimator's is wider than
        ``se_`` implies. It does not allow for the bias that strong short memory causes.

        Parameters
        ----------
        coverage : float, default=0.95
            The interval's level.

        Returns
        -------
        tuple (lower, upper)
        """
        self.check_is_fitted()
        level = check_number("coverage", coverage, 0, 1, closed=False)
        n = complete_series(self._X)[0].size
        half = float(ndtri(0.5 + level / 2)) * self._settings().finite_sample_error(n)
        return self.d_ - half, self.d_ + half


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
    hurst_ : float
        The Hurst exponent, ``d_ + 0.5``.

    References
    ----------
    Geweke, J. and Porter-Hudak, S. (1983). The estimation and application of long memory time
    series models. Journal of Time Series Analysis 4, 221-238.

    Velasco, C. (1999). Non-stationary log-periodogram regression. Journal of Econometrics 91,
    325-371.

    Examples
    --------
    >>> from statsmodels.datasets import nile
    >>> from sktime_lm.memory import GPH
    >>> estimator = GPH(bandwidth=0.5).fit(nile.load().data["volume"])
    >>> round(estimator.d_, 3), round(estimator.se_, 3)
    (0.39, 0.294)
    >>> [round(end, 2) for end in estimator.interval(0.9)]
    [-0.09, 0.87]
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
    hurst_ : float
        The Hurst exponent, ``d_ + 0.5``.

    References
    ----------
    Robinson, P. M. (1995). Gaussian semiparametric estimation of long range dependence. Annals of
    Statistics 23, 1630-1661.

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
    hurst_ : float
        The Hurst exponent, ``d_ + 0.5``.

    References
    ----------
    Shimotsu, K. and Phillips, P. C. B. (2005). Exact local Whittle estimation of fractional
    integration. Annals of Statistics 33, 1890-1933.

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
