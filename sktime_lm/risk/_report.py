"""The result of a book's backtest, and the tests that a supervisor applies to it."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import bdtr, bdtrc

from sktime_lm._kernels.arrays import Array
from sktime_lm.evaluation._hits import christoffersen_test, kupiec_test

_YELLOW, _RED = 0.95, 0.9999  # the chance of no more breaches than were seen


def tail_ratios(gains: Array, edge: Array | float, shortfall: Array | float, level: float) -> Array:
    """Return the terms whose mean, plus 1, is Acerbi and Székely's Z2.

    ``edge`` is the value at risk at the shortfall's ``level``.
    """
    beyond = gains < -edge
    with np.errstate(divide="ignore", invalid="ignore"):  # a day without positions has no risk
        return np.where(beyond, gains / ((1 - level) * shortfall), 0.0)


@dataclass(frozen=True, eq=False, repr=False)
class RiskBacktest:
    """What ``backtest`` found. Print it for a report.

    Attributes
    ----------
    days : DataFrame
        A row for each forecast, labelled with the last time that it covers. It has the book's
        ``gain``; the ``value_at_risk`` and ``expected_shortfall`` that were forecast; whether
        the loss was a ``breach`` of the first; ``pit``, the share of the paths that gained less,
        which a right model makes uniform; and whether the forecaster was ``refitted``.
    level, shortfall_level : float
        Those of the two measures.
    z2, z2_pvalue : float
        Acerbi and Székely's second statistic, which is near 0 if the shortfall is right and
        negative if it is too small; and the chance of one as low, were the paths the truth.

    References
    ----------
    Acerbi, C. and Székely, B. (2014). Backtesting expected shortfall. Risk, December.

    Basel Committee on Banking Supervision (1996). Supervisory framework for the use of
    "backtesting" in conjunction with the internal models approach to market risk capital
    requirements.

    Examples
    --------
    >>> import pandas as pd
    >>> from sktime_lm.risk import RiskBacktest
    >>> days = pd.DataFrame({"breach": [True] * 5 + [False] * 245})
    >>> RiskBacktest(days, 0.99, 0.975, z2=0.0, z2_pvalue=0.5).zone
    'yellow'
    """

    days: pd.DataFrame
    level: float
    shortfall_level: float
    z2: float
    z2_pvalue: float

    @property
    def zone(self) -> str:
        """The Basel traffic light over all the days: ``"green"``, ``"yellow"`` or ``"red"``.

        For 250 days at 99%, yellow starts at 5 breaches and red at 10. Other lengths and levels
        use the same binomial probabilities.
        """
        count = int(self.days["breach"].sum())
        chance = bdtr(count, len(self.days), 1 - self.level) if count else 0.0
        return "red" if chance >= _RED else "yellow" if chance >= _YELLOW else "green"

    @property
    def tests(self) -> pd.DataFrame:
        """Each test's ``statistic`` and ``pvalue``. A small p-value counts against the model.

        ``traffic_light`` counts the breaches, and ``acerbi_szekely`` weighs the losses in the
        tail; both look only for too much loss. ``kupiec`` also objects to too few breaches,
        ``independence`` to breaches on successive days, and ``christoffersen`` to either.
        """
        breaches, rate = self.days["breach"], 1 - self.level
        count, several = int(breaches.sum()), len(breaches) > 1
        rows = {
            "traffic_light": (count, bdtrc(count - 1, len(breaches), rate) if count else 1.0),
            "kupiec": kupiec_test(breaches, rate)[:2],
            "independence": christoffersen_test(breaches)[:2] if several else (np.nan,) * 2,
            "christoffersen": christoffersen_test(breaches, rate)[:2] if several else (np.nan,) * 2,
            "acerbi_szekely": (self.z2, self.z2_pvalue),
        }
        return pd.DataFrame(list(rows.values()), list(rows), ["statistic", "pvalue"], float)

    def __repr__(self) -> str:
        count, total = int(self.days["breach"].sum()), len(self.days)
        return (
            f"The {100 * self.level:g}% value at risk was breached {count} time(s) in {total}, "
            f"against {total * (1 - self.level):.1f} expected: {self.zone} zone.\n"
            f"{self.tests.round(3)}"
        )
