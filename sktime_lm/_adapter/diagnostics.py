"""The tests of a fit's residuals that its summary shows."""

from typing import NamedTuple

import numpy as np
from scipy.special import chdtrc

from sktime_lm._estimation.autoregression import lagged
from sktime_lm._kernels.arrays import Array
from sktime_lm._models.model import Model
from sktime_lm.memory._semiparametric import Semiparametric
from sktime_lm.memory._statistics import qu_test

_ARCH_LAGS = 5
_QU, _TRIM = Semiparametric("local_whittle", 0.7), 0.02
_FEWEST = 30  # residuals, for the tests that need a regression or ten frequencies


class Result(NamedTuple):
    """One row of the summary."""

    label: str
    statistic: float
    pvalue: float


def _sign_bias(z: Array) -> Result:
    """Regress each square on the last shock's sign, and size on each side (Engle and Ng 1993)."""
    from statsmodels.regression.linear_model import OLS

    last, fell = z[:-1], 1.0 * (z[:-1] < 0)
    rows = np.column_stack([np.ones(last.size), fell, fell * last, (1 - fell) * last])
    found = OLS(z[1:] ** 2, rows).fit()
    return Result("Sign bias (joint F)", found.fvalue, found.f_pvalue)


def residual_tests(model: Model) -> dict[str, Result]:
    """Return the tests that suit the model, under short keys."""
    # statsmodels is slow to import, and only the summary needs it.
    from statsmodels.stats.diagnostic import acorr_ljungbox
    from statsmodels.stats.stattools import jarque_bera

    z, layout, found = model.residuals, model.spec.layout, {}
    fitted = int(model.spec.free[layout.d : layout.variance].sum())
    lags = min(max(10, fitted + 5, *(2 * one.period for one in layout.seasons)), z.size - 2)
    for name, series, used in (("residuals", z, fitted), ("squared residuals", z**2, 0)):
        result = acorr_ljungbox(series, [lags], model_df=used).iloc[0]
        found[name] = Result(f"Ljung-Box ({lags} lags), {name}", *result)
    statistic, pvalue, skew, kurtosis = jarque_bera(z)
    label = f"Jarque-Bera (skew {skew:.2f}, kurtosis {kurtosis:.2f})"
    found["normality"] = Result(label, statistic, pvalue)
    if z.size < _FEWEST:
        return found
    if not model.spec.variance.is_constant:
        found["arch"], found["sign bias"] = _arch_lm(z), _sign_bias(z)
    if model.theta[layout.d]:
        # The residuals have no short memory left to mislead the test, and it estimates d again.
        result = qu_test(_QU.periodogram(z - z.mean()), _TRIM)
        found["memory"] = Result("Qu (spurious memory), residuals", *result)
    return found


def _arch_lm(z: Array) -> Result:
    """Regress each square on the last few (Engle 1982)."""
    from statsmodels.regression.linear_model import OLS

    rows = lagged(z**2, _ARCH_LAGS)
    statistic = len(rows) * OLS(rows[:, -1], np.c_[np.ones(len(rows)), rows[:, :-1]]).fit().rsquared
    return Result(f"ARCH-LM ({_ARCH_LAGS} lags)", statistic, chdtrc(_ARCH_LAGS, statistic))
