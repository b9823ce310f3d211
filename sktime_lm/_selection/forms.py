"""A stepwise search over the forms of a mean, on one scale and with one kind of season."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache
from itertools import product
from operator import add, le
from typing import NamedTuple

import numpy as np

from sktime_lm._estimation.search import Fit, Fitter, shortest
from sktime_lm._kernels.arrays import Array
from sktime_lm._models.mean.terms import LagFactor
from sktime_lm._models.scales import with_harmonics
from sktime_lm._models.variance import VarianceProcess
from sktime_lm._selection.orders import starting_memory
from sktime_lm._selection.request import Request
from sktime_lm._selection.scores import has_redundant_roots, memory, score
from sktime_lm.exceptions import CollinearError

_MOST_SEASONAL = 2


@dataclass(frozen=True)
class Limits:
    """Where to search."""

    max_p: int
    max_q: int
    variances: tuple[VarianceProcess, ...]  # the simplest first
    asymmetric: tuple[VarianceProcess, ...] = ()  # tried too where a shock's sign matters
    transform: str | None = None
    average: bool = True


class Form(NamedTuple):
    """One candidate for the mean."""

    differences: int
    constant: int
    fractional: int
    p: int = 0
    q: int = 0
    seasonal_p: int = 0
    seasonal_q: int = 0
    waves: int = 0  # pairs of harmonics

    @property
    def family(self) -> tuple[int, int, int]:
        """What decides the long run, and so sets forecasts apart more than the orders do."""
        return self.differences, self.constant, self.fractional

    def neighbours(self) -> Iterator["Form"]:
        """Yield the forms one step away, or one trade of a term for its nearest substitute."""
        return (Form(*map(add, self, step)) for step in _steps())


@cache
def _steps() -> list[list[int]]:
    k, constant, d, p, q, sp, sq, _ = singles = np.eye(len(Form._fields), dtype=int)
    trades = [p + q, p - q, sp + sq, sp - sq, d - p, k - p, k - constant]
    return [(sign * step).tolist() for step in [*singles, *trades] for sign in (-1, 1)]


class Candidate(NamedTuple):
    """A fit and its score, which is infinite if it should not be used."""

    score: float
    fit: Fit


class FormSearch:
    """Tries forms, and scores each on the last ``count`` one-step errors, in the data's units."""

    def __init__(self, request: Request, limits: Limits, y: Array, X: Array, observed: int) -> None:
        self.request, self.X, self.observed = replace(request, p=0, q=0), X, observed
        self.y, all_rows = request.modelled(y, X)
        self._fitters = {request.harmonics: Fitter(self.y, all_rows)}  # by the harmonics in X
        self.tried: dict[Form, Candidate] = {}
        self._memories: dict[int, float] = {}  # by the differences

        # The search varies the terms of the shortest season, and keeps the others as given.
        self.season, *self.longer = request.seasons or [LagFactor(1)]
        self._lost = sum(one.differences for one in request.seasons)
        _, seasonal_differences, seasonal_q, period = self.season.order
        n = y.size - sum(one.differences * one.period for one in request.seasons)
        given = request.differences
        has_arma = period > 1 and not (request.harmonics or self.season.d_range)
        seasons = min(_MOST_SEASONAL, y.size // (4 * period)) * has_arma
        waves = (request.n_harmonics + 1) // 2
        self.least = Form(
            given or 0, request.with_mean and given is not None, 0, waves=min(waves, 1)
        )
        self.most = Form(
            2 - self._lost if given is None else given,
            request.with_mean,
            1,
            min(limits.max_p, n // 8),
            min(limits.max_q, n // 8),
            max(seasons - seasonal_differences, 0),
            max(seasons, seasonal_q),
            waves,
        )
        # The errors that every form has; rival searches lower it to a common number.
        self.count = n - self.most.differences - self.most.p - self.most.seasonal_p * period
        self.count -= sum(one.p * one.period for one in self.longer)

    def _fit(self, form: Form) -> Fit | None:
        """Fit a form, unless it is out of bounds or the data cannot support it."""
        inside = all(map(le, self.least, form)) and all(map(le, form, self.most))
        keeps_mean = form.differences or self._lost or form.constant == self.most.constant
        if not (inside and keeps_mean):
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
            self._fitters[spec.harmonics] = Fitter(self.y, with_harmonics(spec, self.X))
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

    def _try(self, form: Form) -> None:
        if form not in self.tried and (fit := self._fit(form)):
            self.tried[form] = Candidate(self._score(fit), fit)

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

    @property
    def leader(self) -> Form:
        """The form with the best score so far."""
        return min(self.tried, key=lambda form: self.tried[form].score)

    @property
    def best_score(self) -> float:
        """The leader's score."""
        return min((one.score for one in self.tried.values()), default=np.inf)

    def start(self) -> None:
        """Try the usual forms."""
        for form in self._starts():
            self._try(form)
        if self.tried and self.most.waves > 2:  # a smooth season needs few
            self._try(self.leader._replace(waves=2))

    def descend(self) -> None:
        """Step to the best score."""
        best = None
        while self.tried and best != self.leader:
            best = self.leader
            for form in best.neighbours():
                self._try(form)

    def best_of_each_family(self) -> list[Candidate]:
        """Return one candidate for each family, the best first."""
        found: dict[tuple[int, int, int], Candidate] = {}
        for form, candidate in sorted(self.tried.items(), key=lambda item: item[1].score):
            found.setdefault(form.family, candidate)
        return list(found.values())
