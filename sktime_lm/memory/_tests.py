"""Tests of memory, as sktime parameter estimators."""

import numpy as np
from scipy import fft

from sktime_lm._checks import check_integer, check_number
from sktime_lm._kernels.arrays import Array
from sktime_lm.exceptions import DataError
from sktime_lm.memory._base import LowFrequencyFitter
from sktime_lm.memory._semiparametric import local_whittle
from sktime_lm.memory._statistics import lobato_robinson_test, qu_test, shimotsu_test


class QuTest(LowFrequencyFitter):
    r"""Qu's test of true long memory, against level shifts or a smooth trend that pose as it.

    True memory gives the same :math:`d` at every low frequency, and shifts give a larger one at
    the very lowest. The statistic is the largest partial sum of the local Whittle score. A small
    p-value says that the memory is at least partly spurious. Strong short memory can cause one
    too; a forecaster's ``summary`` runs the test after taking out its AR and MA terms.

    Parameters
    ----------
    bandwidth : float, default=0.7
        The lowest ``int(n ** bandwidth)`` frequencies are used.
    trim : float, default=0.02
        The share of those that the shortest partial sum holds.

    Attributes
    ----------
    test_statistic_ : float
        Qu's :math:`W`.
    pvalue_ : float
        From a simulation of its law at this number of frequencies. It is at least 0.00025.
    d_ : float
        The local Whittle estimate at this bandwidth.

    References
    ----------
    Qu, Z. (2011). A test against spurious long memory. Journal of Business and Economic
    Statistics 29, 423-438.

    Examples
    --------
    >>> import numpy as np
    >>> from sktime_lm.memory import QuTest
    >>> y = np.random.default_rng(0).normal(size=2000) + np.repeat([0, 1, 0, -1], 500)
    >>> test = QuTest().fit(y)
    >>> test.d_ > 0.2, test.pvalue_ < 0.01
    (True, True)
    """

    _kind = "local_whittle"

    def __init__(self, bandwidth: float = 0.7, trim: float = 0.02) -> None:
        self.bandwidth = bandwidth
        self.trim = trim
        super().__init__()

    def __post_init__(self) -> None:
        super().__post_init__()
        check_number("trim", self.trim, 0, 0.5)

    def _measure(self, x: Array) -> None:
        power = self._settings().periodogram(x)
        self.test_statistic_, self.pvalue_ = qu_test(power, self.trim)
        self.d_ = float(local_whittle(power))


class ShimotsuTest(LowFrequencyFitter):
    """Shimotsu's test of true long memory, under which each block of the series has the same ``d``.

    A small p-value says that they differ, as when some blocks hold a level shift and others none.

    Parameters
    ----------
    bandwidth : float, default=0.7
        The blocks share ``int(n ** bandwidth)`` frequencies equally.
    blocks : int, default=4
        The number of equal blocks. Any values left over at the start are dropped.

    Attributes
    ----------
    test_statistic_ : float
        Wald's statistic. In a long series it is chi-square with ``blocks - 1`` degrees of freedom.
    pvalue_ : float
        From a simulation of its law at this number of frequencies. It is at least 0.00025.
    d_ : float
        The local Whittle estimate for the whole series.
    block_d_ : ndarray
        That of each block.

    References
    ----------
    Shimotsu, K. (2006). Simple (but effective) tests of long memory versus structural breaks.
    Queen's Economics Department Working Paper 1101.

    Examples
    --------
    >>> import numpy as np
    >>> from sktime_lm.memory import ShimotsuTest
    >>> y = np.random.default_rng(0).normal(size=2000) + 2 * (np.arange(2000) > 250)
    >>> test = ShimotsuTest().fit(y)
    >>> int(test.block_d_.argmax()), test.pvalue_ < 0.01
    (0, True)
    """

    _kind = "local_whittle"

    def __init__(self, bandwidth: float = 0.7, blocks: int = 4) -> None:
        self.bandwidth = bandwidth
        self.blocks = blocks
        super().__init__()

    def __post_init__(self) -> None:
        super().__post_init__()
        check_integer("blocks", self.blocks, 2)

    def _measure(self, x: Array) -> None:
        whole = self._settings().periodogram(x)
        if (m := whole.size // self.blocks) < 3:
            raise DataError(
                f"The series is too short: {x.size} values give each of {self.blocks} blocks "
                f"{m} frequencies, and each needs 3. Use fewer blocks, or more data."
            )
        rows = x[x.size % self.blocks :].reshape(self.blocks, -1)
        if not np.ptp(rows, axis=1).all():
            raise DataError("A block of the series is constant, so it has no d. Leave it out.")
        power = np.abs(fft.rfft(rows)[:, 1 : m + 1]) ** 2 + 1e-300
        self.test_statistic_, self.pvalue_ = shimotsu_test(power)
        self.d_, self.block_d_ = float(local_whittle(whole)), local_whittle(power)

    @classmethod
    def get_test_params(cls, parameter_set: str = "default") -> list[dict[str, float]]:
        """Return settings for sktime's checks."""
        return [{"bandwidth": 0.9, "blocks": 2}, {"bandwidth": 0.8, "blocks": 2}]


class LobatoRobinsonTest(LowFrequencyFitter):
    """Lobato and Robinson's test of short memory, against long memory.

    A small p-value says that the spectrum still rises towards frequency zero. Long memory does
    that, but so do level shifts, and an AR root that is near 1 for the length of the series.

    Parameters
    ----------
    bandwidth : float, default=0.5
        The lowest ``int(n ** bandwidth)`` frequencies are used. With fewer, the test is less
        powerful and less often misled by short memory.

    Attributes
    ----------
    test_statistic_ : float
        In a long series with short memory it is standard normal.
    pvalue_ : float
        The chance of a larger statistic, from a simulation of its law at this number of
        frequencies. It is at least 0.00025.

    References
    ----------
    Lobato, I. N. and Robinson, P. M. (1998). A nonparametric test for I(0). Review of Economic
    Studies 65, 475-495.

    Examples
    --------
    >>> from sktime_lm.datasets import load_sp500_returns
    >>> from sktime_lm.memory import LobatoRobinsonTest
    >>> returns = load_sp500_returns()
    >>> [LobatoRobinsonTest().fit(y).pvalue_ < 0.05 for y in (returns, returns.abs())]
    [False, True]
    """

    _kind = "local_whittle"

    def __init__(self, bandwidth: float = 0.5) -> None:
        self.bandwidth = bandwidth
        super().__init__()

    def _measure(self, x: Array) -> None:
        self.test_statistic_, self.pvalue_ = lobato_robinson_test(self._settings().periodogram(x))
