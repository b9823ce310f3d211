"""Shifts in the level or the variance, tested against long memory."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from sktime.detection.base import BaseDetector

from sktime_lm._checks import (
    check_choice,
    check_integer,
    check_limit,
    check_number,
    check_orders,
    check_random_state,
    draw_seed,
)
from sktime_lm._estimation.shifts import ShiftModel
from sktime_lm._kernels.arrays import Array
from sktime_lm.exceptions import DataError, ParameterError
from sktime_lm.memory._base import complete_series

# The sizes of GARCH shocks follow an ARMA(1, 1), so the variance needs both terms.
_ORDERS = {"level": (1, 0), "variance": (1, 1)}
_LARGEST_D = {"level": 1.5, "variance": 0.5}
_FEWEST = 8  # values in a series, beside two for each AR or MA term
_ENOUGH = 20  # replicates that beat the data, after which a p-value is plainly large
_EXACT = np.log(1e12)  # a gain for each value that only steps without any noise can give
_AT_ONCE = 500_000  # values in a block of replicates


class _Test(NamedTuple):
    date: int
    statistic: float
    pvalue: float


class BreakDetector(BaseDetector):
    """Find shifts in a series' level or variance, with p-values that allow for long memory.

    The usual tests for breaks assume short memory, and find breaks in most series that have long
    memory. Here the null hypothesis is an ARFIMA model with a free ``d``. The statistic is the
    likelihood ratio for one or several steps at their best dates, less a charge for each after the
    first, with the model estimated again beside them. Its p-value comes from a wild bootstrap of
    the fitted model, which allows for the doubt about ``d``. Shifts are added one at a time, for as
    long as the test finds that there are more. Remove any season or trend first.

    Parameters
    ----------
    kind : {"level", "variance"}, default="level"
        What shifts. For the variance, the same test runs on the square roots of the absolute
        one-step errors, so that volatility which merely clusters is no break.
    alpha : float, default=0.05
        The significance level of each test.
    max_breaks : int, default=5
        The most shifts to report.
    trim : float, default=0.05
        The shortest stretch between shifts, or at either end, as a share of the series.
    order : tuple (p, q), optional
        The AR and MA orders beside ``d``. By default (1, 0) for the level, and (1, 1) for the
        variance.
    n_boot : int, default=199
        The most replicates for each test. A test stops early once 20 have beaten the data.
    random_state : int or numpy generator, optional
        The seed of the bootstrap.

    Attributes
    ----------
    breaks_ : DataFrame
        A row for each shift, in order of time. ``start`` is the label of the first value after
        it, and ``ilocs`` that value's position. ``size`` is the change in the level, or the ratio
        of the new variance to the old. ``statistic`` and ``pvalue`` belong to the test that
        added it, whose null hypothesis held the shifts found before.
    test_statistic_, pvalue_ : float
        The first test, of no shift against any.
    d_ : float
        The memory that is left beside the shifts, in the level or in the errors' size.

    References
    ----------
    Chen, C. and Liu, L.-M. (1993). Joint estimation of model parameters and outlier effects in
    time series. Journal of the American Statistical Association 88, 284-297.

    Besag, J. and Clifford, P. (1991). Sequential Monte Carlo p-values. Biometrika 78, 301-304.

    Examples
    --------
    >>> from sktime_lm.datasets import load_nile
    >>> from sktime_lm.detection import BreakDetector
    >>> detector = BreakDetector(random_state=0).fit(load_nile())
    >>> [str(start) for start in detector.breaks_["start"]], round(detector.d_, 1)
    (['1899'], 0.0)
    """

    _tags = {
        "authors": "sktime-lm developers",
        "maintainers": "sktime-lm developers",
        "task": "change_point_detection",
        "learning_type": "unsupervised",
        "capability:random_state": True,
        "property:randomness": "derandomized",
    }

    def __init__(
        self,
        kind: str = "level",
        alpha: float = 0.05,
        max_breaks: int = 5,
        trim: float = 0.05,
        order: tuple[int, int] | None = None,
        n_boot: int = 199,
        random_state: Any = None,
    ) -> None:
        self.kind = kind
        self.alpha = alpha
        self.max_breaks = max_breaks
        self.trim = trim
        self.order = order
        self.n_boot = n_boot
        self.random_state = random_state
        super().__init__()

    def __post_init__(self) -> None:
        self._orders()
        check_integer("max_breaks", self.max_breaks, 1)
        check_number("trim", self.trim, 0, 0.45)
        check_random_state(self.random_state)
        check_limit("n_boot", check_integer("n_boot", self.n_boot, 1), "Lower it.")
        if check_number("alpha", self.alpha, 0, 1, closed=False) * (self.n_boot + 1) < 1 - 1e-9:
            raise ParameterError(
                f"With n_boot={self.n_boot}, no p-value can be as small as alpha={self.alpha}. "
                "Raise n_boot."
            )

    def _orders(self) -> tuple[int, ...]:
        usual = _ORDERS[check_choice("kind", self.kind, _ORDERS)]
        return usual if self.order is None else check_orders("order", self.order, ("p", "q"))

    def _fit(self, X: pd.DataFrame, y: Any = None) -> "BreakDetector":
        # sktime keeps X as it was given, but its update needs a frame.
        self._seed, self._X = draw_seed(self.random_state), X.copy()
        self.breaks_, first, self.d_ = self._detect(X)
        self.test_statistic_, self.pvalue_ = first.statistic, first.pvalue
        return self

    def _predict(self, X: Any) -> pd.DataFrame:
        X = pd.DataFrame(X)  # predict_points passes it on unconverted
        return (self.breaks_ if X.equals(self._X) else self._detect(X)[0])[["ilocs"]]

    def _detect(self, X: pd.DataFrame) -> tuple[pd.DataFrame, _Test, float]:
        """Return the table of shifts, the first test, and the memory that is left."""
        (y, first), (p, q) = complete_series(X), self._orders()
        if y.size < (fewest := _FEWEST + 2 * (p + q)):
            raise DataError(
                f"The series is too short: it has {y.size} values, and the test needs {fewest}."
            )
        w, unit = _standardised(y)
        if of_variance := self.kind == "variance":
            mean = ShiftModel(y.size, *_ORDERS["level"], _LARGEST_D["level"])
            e = mean.errors(mean.fit(w)[0], w)[0]
            w = _standardised(np.sqrt(np.abs(e)))[0]
        model, tests = self._add_shifts(ShiftModel(y.size, p, q, _LARGEST_D[self.kind]), w)
        theta, dates = model.fit(w)[0][0], np.array(model.dates, np.int64)
        order = dates.argsort()
        sizes = unit * theta[1 + order]
        if of_variance:
            variances = np.array([part.mean() for part in np.split(e**2, dates[order])])
            sizes = variances[1:] / variances[:-1]
        ilocs, (_, statistics, pvalues) = first + dates[order], np.array(tests)[order].T
        columns = {"start": X.index[ilocs], "ilocs": ilocs, "size": sizes}
        table = pd.DataFrame(columns | {"statistic": statistics, "pvalue": pvalues})
        return table, tests[0], float(theta[model.spec.layout.d])

    def _add_shifts(self, model: ShiftModel, w: Array) -> tuple[ShiftModel, list[_Test]]:
        """Return the model with its significant shifts, and each test in turn."""
        shortest, tests = max(int(self.trim * model.n), 2), list[_Test]()
        while len(tests) < self.max_breaks and model.open_dates(shortest).size:
            theta = model.fit(w)[0]
            if tests and model.spec.sigma2(theta) < 1e-12:  # the steps explain everything
                break
            rng = np.random.default_rng([self._seed, len(tests)])
            tests.append(self._test(model, theta, w, shortest, rng))
            if tests[-1].pvalue > self.alpha:
                break
            model = _redated(model.with_shifts(tests[-1].date), w, shortest)
        return model, tests

    def _test(
        self, model: ShiftModel, theta: Array, w: Array, shortest: int, rng: np.random.Generator
    ) -> _Test:
        most = self.max_breaks - len(model.dates)
        (date,), (statistic,) = model.propose(w, shortest, most)
        if statistic > model.n * _EXACT:
            return _Test(int(date), float(statistic), 0.0)
        e, beaten = model.errors(theta, w)[0], np.zeros(0, bool)
        thetas, weights = model.plausible(theta, w)
        while beaten.sum() < _ENOUGH and beaten.size < self.n_boot:
            count = min(max(beaten.size, 2 * _ENOUGH), _AT_ONCE // model.n + 1)
            own = rng.choice(thetas, min(count, self.n_boot - beaten.size), p=weights)
            drawn = model.replicates(own, e, rng)
            beaten = np.r_[beaten, model.propose(drawn, shortest, most).ratios >= statistic]
        hits = np.flatnonzero(beaten)
        if hits.size >= _ENOUGH:
            return _Test(int(date), float(statistic), _ENOUGH / float(hits[_ENOUGH - 1] + 1))
        return _Test(int(date), float(statistic), (hits.size + 1) / (self.n_boot + 1))

    @classmethod
    def get_test_params(cls, parameter_set: str = "default") -> list[dict[str, Any]]:
        """Return settings for sktime's checks."""
        return [{"n_boot": 19}, {"kind": "variance", "order": (0, 0), "n_boot": 19}]


def _standardised(y: Array) -> tuple[Array, float]:
    """Return the series as a row with mean 0 and variance 1, and its unit."""
    span = np.ptp(y) or 1.0  # which keeps the squares of extreme units finite
    u = (y - y.mean()) / span
    return (u / (u.std() or 1.0))[None], float(span * u.std())


def _redated(model: ShiftModel, w: Array, shortest: int) -> ShiftModel:
    """Date each shift again, given the others and the memory that they all leave."""
    theta = model.fit(w)[0]
    for i in range(len(model.dates)):
        before, after = model.dates[:i], model.dates[i + 1 :]
        others = replace(model, dates=before + after)
        gains = others.scan(np.delete(theta, 1 + i, axis=1), w)[0]
        allowed = others.open_dates(shortest)
        model = replace(model, dates=(*before, int(allowed[gains[allowed].argmax()]), *after))
    return model
