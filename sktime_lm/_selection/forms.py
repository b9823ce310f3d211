"""The forms that AutoARFIMA searches, on one scale and with one kind of season."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from sktime_lm._estimation.search import Fit, Fitter, shortest
from sktime_lm._kernels.arrays import Array
from sktime_lm._models.mean.terms import LagFactor
from sktime_lm._models.modelled import with_own_terms
from sktime_lm._models.variance import VarianceProcess
from sktime_lm._selection.orders import starting_memory
from sktime_lm._selection.request import Request
from sktime_lm._selection.scores import has_redundant_roots, memory, score
from sktime_lm._selection.search import Candidate, Form, Search
from sktime_lm.exceptions import CollinearError


@dataclass(frozen=True)
class Limits:
    """Where to search."""

    max_p: int
    max_q: int
    variances: tuple[VarianceProcess, ...]  # the simplest first
    asymmetric: tuple[VarianceProcess, ...] = ()  # tried too where a shock's sign matters
    average: bool = True


class FormSearch(Search):
    """Tries forms, and scores each on the last ``count`` one-step errors, in the data's units."""

    def __init__(self, request: Request, limits: Limits, y: Array, X: Array, observed: int) -> None:
        self.request, self.X, self.observed = replace(request, p=0, q=0), X, observed
        self.y, all_rows = request.modelled(y, X)
        self._fitters = {request.harmonics: Fitter(self.y, all_rows)}  # by the harmonics in X
        self._memories: dict[int, float] = {}  # by the differences

        # The search varies the terms of the shortest season, and keeps the others as given.
        self.season, *self.longer = request.seasons or [LagFactor(1)]
        self._lost = sum(one.differences for one in request.seasons)
        _, seasonal_differences, seasonal_q, period = self.season.order
        n = y.size - sum(one.differences * one.period for one in request.seasons)
        given = request.differences
        has_arma = period > 1 and not (request.harmonics or self.season.d_range)
        seasons = min(2, y.size // (4 * period)) * has_arma
        waves = (request.n_harmonics + 1) // 2
        least = Form(given or 0, request.with_mean and given is not None, 0, waves=min(waves, 1))
        most = Form(
            2 - self._lost if given is None else given,
            request.with_mean,
            1,
            min(limits.max_p, n // 8),
            min(limits.max_q, n // 8),
            max(seasons - seasonal_differences, 0),
            max(seasons, seasonal_q),
            waves,
        )
        super().__init__(least, most, self._candidate)
        # The errors that every form has; rival searches lower it to a common number.
        self.count = n - self.most.differences - self.most.p - self.most.seasonal_p * period
        self.count -= sum(one.p * one.period for one in self.longer)

    def _fit(self, form: Form) -> Fit | None:
        """Fit a form, unless the data cannot support it."""
        if not (form.differences or self._lost or form.constant == self.most.constant):
            return None
        whole, season = self.request, self.season._replace(p=form.seasonal_p, q=form.seasonal_q)
        has_season = form.waves or season != LagFactor(season.period)
        request = replace(
            whole,
            with_mean=bool(form.constant),
            fractional=bool(form.fractional),
            p=form.p,
            q=form.q,
            seasons=(*([season] if has_season else []), *self.longer),
            harmonics=tuple(
                one._replace(terms=min(2 * form.waves, one.terms)) for one in whole.harmonics
            ),
        )
        k = form.differences
        start = self._memories.get(k, 0.0) if form.fractional else 0.0
        spec = request.spec(request.n_harmonics + len(self.X), k, start)
        if shortest(spec) > self.observed:
            return None
        if spec.harmonics not in self._fitters:
            self._fitters[spec.harmonics] = Fitter(self.y, with_own_terms(spec, self.X))
        try:
            if form.fractional and k not in self._memories:  # a pilot fit says how to start
                self._memories[k] = starting_memory(whole, k, self._fitters[whole.harmonics])
                return self._fit(form)
            return self._fitters[spec.harmonics].fit(spec, request.estimator, thorough=False)
        except CollinearError:  # differences turn a trend in X into the drift
            return None

    def _score(self, fit: Fit) -> float:
        model, spec, fewest = fit.model, fit.model.spec, self.least.differences
        if has_redundant_roots(model) or not fit.converged:
            return np.inf
        if memory(model) < -0.5 and not spec.constant and spec.differences > fewest:
            return np.inf  # the form with one difference fewer, in disguise
        if not model.degenerate and model.innovations[0].size < self.count:
            return np.inf  # a memory above 1/2 has cost it values that the others are scored on
        return score(model, self.count, self.request.criterion, fewest, self.most.differences)

    def _candidate(self, form: Form) -> Candidate | None:
        fit = self._fit(form)
        return Candidate(self._score(fit), fit) if fit else None

    def _starts(self) -> Iterator[Form]:
        waves = self.most.waves
        seasons = min(self.season.p, self.most.seasonal_p), self.season.q, waves
        for k in range(self.least.differences, self.most.differences + 1):
            if k == 2 and self._memories.get(1, 1.0) < 0.49:
                break
            for constant in (1, 0):
                yield Form(k, constant, 0, waves=waves)
            orders = [(1, 0, 0), (0, 0, 1) if k else (0, 1, 1), (0, 2, 1), (1, 2, 0)]
            for constant, (d, p, q) in product((1, 0), orders):
                yield Form(k, constant, d, min(p, self.most.p), min(q, self.most.q), *seasons)

    def start(self) -> None:
        """Try the usual forms."""
        self.try_each(self._starts())
        if self.tried and self.most.waves > 2:  # a smooth season needs few
            self.try_each([self.leader._replace(waves=2)])
