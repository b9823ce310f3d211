"""Values that the rest of a series cannot explain."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from sktime.detection.base import BaseDetector

from sktime_lm._adapter.events import setting_of
from sktime_lm._adapter.history import History
from sktime_lm._adapter.seasons import Seasons, mean_periods
from sktime_lm._checks import check_number
from sktime_lm._kernels.arrays import Array
from sktime_lm._models.events import EPISODE, OUTLIER
from sktime_lm._selection.constants import WINDOW
from sktime_lm._selection.events import Setting, find_events
from sktime_lm.exceptions import DataError

_STRETCH = 250  # values that one search judges, as it stops at a dozen events


def _probabilities(setting: Setting) -> Array:
    """Return each value's chance of being an outlier or in an episode."""
    n, found = setting.y.size, np.zeros(setting.y.size)
    size = int(min(max(_STRETCH, 3 * min(setting.periods, default=1)), WINDOW // 2))
    for own in np.array_split(np.arange(n), max(n // size, 1)):
        rows = slice(max(own[0] - size // 4, 0), own[-1] + 1 + size // 4)
        near = replace(setting, y=setting.y[rows], X=setting.X[:, rows], times=setting.times[rows])
        for weight, events, _ in find_events(near):
            for one in (one.moved(rows.start) for one in events if one.kind in (OUTLIER, EPISODE)):
                found[own] += weight * ((one.start <= own) & (own < one.stop))
    return found.clip(0, 1)


class OutlierDetector(BaseDetector):
    """Find wild values, allowing for a series' season, memory, level shifts and own tail.

    It runs the search for events of :class:`~sktime_lm.AutoARFIMA`. A value's score is the
    probability that it is an outlier, or part of an episode such as a shutdown. Each series given
    to ``predict`` is judged on its own, so give it the history too, and not the new values alone.

    Parameters
    ----------
    sp : float, list of float or "auto", default="auto"
        The seasonal periods, as in :class:`~sktime_lm.AutoARFIMA`.
    threshold : float, default=0.02
        The score from which ``predict`` reports a value. The default is low because the scores are
        cautious: they give much weight to a heavy tail, of which a wild value is an ordinary part.
        Use 0.5 for only those values that a forecast would set aside.

    References
    ----------
    Chen, C. and Liu, L.-M. (1993). Joint estimation of model parameters and outlier effects in
    time series. Journal of the American Statistical Association 88, 284-297.

    Examples
    --------
    >>> from sktime.datasets import load_airline
    >>> from sktime_lm.detection import OutlierDetector
    >>> y = load_airline()
    >>> y.iloc[70] += 80
    >>> OutlierDetector(threshold=0.5).fit_predict(y)["ilocs"].tolist()
    [70]
    """

    _tags = {
        "authors": "sktime-lm developers",
        "maintainers": "sktime-lm developers",
        "task": "anomaly_detection",
        "learning_type": "unsupervised",
        "capability:missing_values": True,
        "fit_is_empty": True,
    }

    def __init__(self, sp: float | list[float] | str = "auto", threshold: float = 0.02) -> None:
        self.sp = sp
        self.threshold = threshold
        super().__init__()

    def __post_init__(self) -> None:
        mean_periods(self.sp)
        check_number("threshold", self.threshold, 0, 1, closed=False)

    def _scores(self, X: Any) -> pd.Series:
        if (frame := pd.DataFrame(X)).shape[1] != 1 or frame.index.nlevels > 1:
            raise DataError("OutlierDetector takes one series. Pass each in turn.")
        seasons = Seasons(searched=mean_periods(self.sp))
        history = seasons.placed(History.of(frame.iloc[:, 0], None).completed())
        likely = seasons.shortest_whole(history)  # which a wild value may hide from the choice
        seasons = seasons.chosen(history, set())
        history = seasons.placed(history)
        found = _probabilities(setting_of(history, (*seasons.given, likely)))
        scores = pd.Series(found, history.index[history.span]).reindex(frame.index)
        return scores.where(frame.iloc[:, 0].notna()).fillna(0.0)

    def _predict(self, X: pd.DataFrame) -> pd.DataFrame:
        return pd.DataFrame({"ilocs": np.flatnonzero(self._scores(X) >= self.threshold)})

    def _predict_scores(self, X: pd.DataFrame) -> pd.DataFrame:
        scores = self._scores(X).to_numpy()
        return pd.DataFrame({"scores": scores[scores >= self.threshold]})

    def _transform_scores(self, X: pd.DataFrame) -> pd.DataFrame:
        return self._scores(X).to_frame("scores")

    @classmethod
    def get_test_params(cls, parameter_set: str = "default") -> list[dict[str, Any]]:
        """Return settings for sktime's checks."""
        return [{}, {"sp": 4, "threshold": 0.9}]
