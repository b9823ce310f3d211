"""AutoARFIMA's searches, one for each scale and kind of season, all scored on the same values."""

from dataclasses import dataclass, replace

import numpy as np

from sktime_lm._estimation.search import Fit, fit_spec
from sktime_lm._kernels.arrays import Array
from sktime_lm._models.laws import Normal
from sktime_lm._models.modelled import modelled
from sktime_lm._models.scales import Scale
from sktime_lm._selection.average import Average
from sktime_lm._selection.constants import WINDOW
from sktime_lm._selection.forms import FormSearch, Limits
from sktime_lm._selection.request import Request
from sktime_lm._selection.search import Candidate
from sktime_lm._selection.seasons import seasonal_requests

_CYCLES = 8  # of a long series that are searched, at the least


def _searched(
    requests: list[Request], limits: Limits, y: Array, X: Array, observed: int
) -> list[FormSearch]:
    """Return the searches that could fit something, the best first."""
    searches = [FormSearch(one, limits, y, X, observed) for one in requests]
    count = min(search.count for search in searches)
    for search in searches:
        search.count = count
        search.start()
    searches = sorted((one for one in searches if one.tried), key=lambda one: one.best_score)
    for search in searches[:1]:  # refining the others' orders does not improve the average
        search.descend()
    return searches


@dataclass(frozen=True, eq=False)
class Candidates:
    """The searches, and the series of which they may have seen only the end."""

    searches: list[FormSearch]
    y: Array
    X: Array
    origin: int

    @classmethod
    def of(
        cls,
        request: Request,
        limits: Limits,
        scales: dict[Scale, float],
        gaps: int,
        y: Array,
        X: Array,
    ) -> "Candidates":
        """Search a complete series, of which ``gaps`` values were filled in."""
        requests, observed, auto = [], y.size - gaps, request.transform == "auto"
        for scale in scales:
            plain = replace(request, law=Normal(), scale=scale)
            may_multiply = scale.linear and (len(scales) > 1 or (request.counts and auto))
            requests += seasonal_requests(plain, plain.modelled(y, X)[0], X, observed, may_multiply)
        lags = [season.period for one in requests for season in one.seasons]
        first = y.size - max(WINDOW, _CYCLES * max(lags, default=1))
        if first > 0:
            late = [replace(one, origin=one.origin + first) for one in requests]
            searches = _searched(late, limits, y[first:], X[:, first:], observed)
            # The end alone will not do if it has no noise, or a regressor is idle there.
            if searches and np.isfinite(searches[0].best_score):
                return cls(searches, y, X, request.origin)
        return cls(_searched(requests, limits, y, X, observed), y, X, request.origin)

    def best_of_each_family(self) -> list[Candidate]:
        """Return the usable candidates that differ in more than their orders."""
        each = (one for search in self.searches for one in search.best_of_each_family())
        return [one for one in each if one.score < np.inf]

    def _refitted(self, fit: Fit) -> Fit:
        spec = replace(fit.model.spec, origin=self.origin)
        return fit_spec(spec, fit.estimator, *modelled(spec, self.y, self.X), fit.model, False)

    def on_the_whole_series(self, chosen: Average) -> Average:
        """Estimate the chosen forms again, if they have seen only the end."""
        if chosen.fits[0].model.y.size == self.y.size:
            return chosen
        fits = [self._refitted(fit) for fit in chosen.fits]
        converged = np.array([fit.converged for fit in fits])
        return Average.of(fits, chosen.weights * (converged | ~converged.any()))
