"""Winkler's interval score, as an sktime metric."""

from typing import Any

import numpy as np
import pandas as pd
from sktime.performance_metrics.forecasting.probabilistic import ConstraintViolation

from sktime_lm._checks import check_number
from sktime_lm._kernels.arrays import Array
from sktime_lm.exceptions import DataError


def winkler(actual: Array, lower: Array, upper: Array, coverage: Array | float) -> Array:
    """Return each interval's length, plus its penalty for a miss."""
    beyond = np.maximum(lower - actual, 0) + np.maximum(actual - upper, 0)
    return upper - lower + 2 / (1 - coverage) * beyond


# The parent is sktime's score of misses alone, and brings the handling of levels and variables.
class IntervalScore(ConstraintViolation):
    r"""Winkler's score of central intervals; lower is better.

    For an interval :math:`[l, u]` of coverage :math:`1 - a` and an outcome :math:`y`, it is

    .. math:: (u - l) + \frac{2}{a} \max(l - y, 0) + \frac{2}{a} \max(y - u, 0)

    The true quantiles minimise its expectation, so neither a wide nor a narrow interval
    can cheat it.

    Parameters
    ----------
    multioutput : {"uniform_average", "raw_values"} or sequence of float
        How variables are averaged, as in sktime's other metrics.
    score_average : bool, default=True
        Whether to average over the levels.
    coverage : float or list of float, optional
        The levels to score, which ``evaluate`` and tuners then ask the forecaster for.
        By default, all that the forecast has.

    References
    ----------
    Gneiting, T. and Raftery, A. E. (2007). Strictly proper scoring rules, prediction, and
    estimation. Journal of the American Statistical Association 102, 359-378.

    Examples
    --------
    >>> import pandas as pd
    >>> from sktime_lm.evaluation import IntervalScore
    >>> ends = pd.DataFrame({("y", 0.8, "lower"): [0.0], ("y", 0.8, "upper"): [2.0]})
    >>> round(float(IntervalScore()(pd.Series([3.0], name="y"), ends)), 6)
    12.0
    """

    _tags = {
        "authors": "sktime-lm developers",
        "maintainers": "sktime-lm developers",
        "scitype:y_pred": "pred_interval",
        "lower_is_better": True,
    }

    def __init__(
        self, multioutput: Any = "uniform_average", score_average: bool = True, coverage: Any = None
    ) -> None:
        self._levels = [] if coverage is None else np.ravel(coverage).tolist()
        for level in self._levels:
            check_number("coverage", level, 0, 1, closed=False)
        super().__init__(multioutput=multioutput, score_average=score_average, coverage=coverage)
        self.metric_args = {"coverage": self._levels} if self._levels else {}

    def evaluate(self, y_true: Any, y_pred: Any, multioutput: Any = None, **kwargs: Any) -> Any:
        """Return the mean score; the arguments are those of sktime's other metrics."""
        return super().evaluate(*self._aligned(y_true, y_pred, multioutput), **kwargs)

    def evaluate_by_index(
        self, y_true: Any, y_pred: Any, multioutput: Any = None, **kwargs: Any
    ) -> Any:
        """Return the score at each time; the arguments are those of ``evaluate``."""
        return super().evaluate_by_index(*self._aligned(y_true, y_pred, multioutput), **kwargs)

    def _aligned(self, y_true: Any, y_pred: Any, multioutput: Any) -> tuple[Any, Any, Any]:
        # sktime sorts the forecast's variables, in place, but neither the outcomes nor the weights.
        if not isinstance(y_pred, pd.DataFrame):
            return y_true, y_pred, multioutput  # which sktime refuses
        ends, names = y_pred.sort_index(axis=1), y_pred.columns.unique(0)
        actual = pd.DataFrame(y_true)
        if actual.shape[1] != len(names):
            raise DataError(
                f"y_true has {actual.shape[1]} variable(s) and the forecast {len(names)}. "
                "Select the same ones from both."
            )
        if isinstance(y_true, pd.DataFrame) and set(y_true.columns) == set(names):
            names = y_true.columns
        order = names.get_indexer(ends.columns.unique(0))
        weights = self.multioutput if multioutput is None else multioutput
        if np.shape(weights) == order.shape:
            weights = np.asarray(weights)[order]
        return actual.iloc[:, order], ends, weights

    def _evaluate_by_index(
        self, y_true: Any, y_pred: pd.DataFrame, multioutput: Any = None, **kwargs: Any
    ) -> pd.DataFrame:
        names, levels, sides = (y_pred.columns.get_level_values(i) for i in range(3))
        values, scores = y_pred.to_numpy(float), {}
        for name, outcome in zip(names.unique(), y_true.T, strict=True):
            for level in self._levels or levels.unique():
                chosen = (names == name) & np.isclose(levels, level)
                if not chosen.any():
                    raise DataError(
                        f"The forecast has no interval of coverage {level}. Ask predict_interval "
                        "for it, or use IntervalScore(coverage=None)."
                    )
                lower, upper = (values[:, chosen & (sides == side)] for side in ("lower", "upper"))
                scores[name, level] = winkler(outcome, lower[:, 0], upper[:, 0], level)
        return pd.DataFrame(scores, y_pred.index)

    @classmethod
    def get_test_params(cls, parameter_set: str = "default") -> list[dict[str, Any]]:
        """Return settings for sktime's checks."""
        return [{}, {"score_average": False}]
