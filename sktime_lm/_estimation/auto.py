"""The search behind AutoARFIMA."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from itertools import product
from typing import NamedTuple

import numpy as np

from sktime_lm._estimation.estimator import Estimator
from sktime_lm._estimation.final_spike import fit_despite_final_spike
from sktime_lm._estimation.request import Request
from sktime_lm._estimation.search import Fit, fit_spec, shortest
from sktime_lm._estimation.selection import (
    deviance,
    has_redundant_roots,
    has_unit_root,
    starting_memory,
)
from sktime_lm._kernels.arrays import Array
from sktime_lm._models.laws import Normal
from sktime_lm._models.model import penalty
from sktime_lm._models.spec import Spec
from sktime_lm._models.variance import VarianceProcess
from sktime_lm._models.working import Units
from sktime_lm.exceptions import CollinearError

_STRONG_SEASON = 0.64  # as in R's forecast package
_MOST_SEASONAL = 2
_SHORTEST_FOR_VARIANCE = 100
# Charges beyond the criterion's, in units of twice the log-likelihood.
_UNIT_ROOT = 6.0  # brings the hurdle for staying undifferenced to Dickey and Fuller's 5% point
_DRIFT = (0.0, 2.0, 7.0)  # by total differences: a line needs 2 standard errors, a bend 3
_NEAR_BEST = 6.0  # a fit this far behind the leader has a twentieth of its Akaike weight
_STEPS = 10  # ahead, over which near-best fits are compared; at least one season


@dataclass(frozen=True)
class Limits:
    """Where to search."""

    max_p: int
    max_q: int
    period: int
    variances: tuple[VarianceProcess, ...]  # the simplest first


class _Form(NamedTuple):
    """One candidate for the mean."""

    differences: int
    constant: int
    fractional: int
    p: int = 0
    q: int = 0
    seasonal_p: int = 0
    seasonal_q: int = 0

    def neighbours(self) -> Iterator["_Form"]:
        """Yield the forms one step away, or one trade of a term for its nearest substitute."""
        k, constant, d, p, q, sp, sq = np.eye(len(self), dtype=int)
        singles = [k, constant, d, p, q, sp, sq]
        for step in [*singles, p + q, p - q, sp + sq, sp - sq, d - p, k - p, k - constant]:
            yield _Form(*(self - step).tolist())
            yield _Form(*(self + step).tolist())


def seasonal_strength(u: Array, period: int) -> float:
    """Return the share of the detrended variance that a fixed seasonal pattern explains."""
    window = np.convolve(np.ones(period), [0.5, 0.5] if period % 2 == 0 else [1.0]) / period
    half = window.size // 2
    detrended = u[half:-half] - np.convolve(u, window, "valid")
    season = np.arange(detrended.size) % period
    rest = detrended - (np.bincount(season, detrended) / np.bincount(season))[season]
    if detrended.var() <= 1e-24 * np.mean(u**2):
        return 0.0
    return float(1 - (rest @ rest / (rest.size - period)) / detrended.var(ddof=1))


def _seasonal_start(request: Request, period: int, y: Array, X: Array) -> tuple[int, int, int, int]:
    """Return the seasonal difference, and the terms under which to judge the other ones."""
    options = [(0, 0, 0, 1)]
    if period > 1 and y.size > 2 * period + 2:
        rows = np.vstack([np.ones(y.size), X[: len(X) - request.of_variance]]).T
        rows = rows / (np.abs(rows).max(axis=0) + 1e-300)
        u = y - rows @ np.linalg.lstsq(rows, y, rcond=None)[0] if len(X) else y - y.mean()
        options = [(1, 0, 0, period), *options]
        if seasonal_strength(u / (np.abs(u).max() + 1e-300), period) > _STRONG_SEASON:
            options = [(0, 1, 1, period), (0, 1, 0, period), *options]
    for seasonal in options[:-1]:
        spec = replace(request, seasonal=seasonal).spec(len(X), request.differences or 0)
        if shortest(spec) + 4 <= y.size and _has_full_rank(spec, y, X):
            return seasonal
    return options[-1]


def _has_full_rank(spec: Spec, y: Array, X: Array) -> bool:
    try:
        Units.of(replace(spec, constant=spec.constant and not spec.lost), y, X)
    except CollinearError:
        return False
    return True


class _Search:
    """A stepwise search over forms, all scored on the same one-step errors."""

    def __init__(self, request: Request, limits: Limits, y: Array, X: Array) -> None:
        seasonal = _seasonal_start(request, limits.period, y, X)
        self.request, self.y, self.X = replace(request, seasonal=seasonal, p=0, q=0), y, X
        self.tried: dict[_Form, tuple[float, Fit]] = {}
        self.memories: dict[int, float] = {}

        _, seasonal_differences, seasonal_q, period = seasonal
        n, given = y.size - seasonal_differences * period, request.differences
        seasons = min(_MOST_SEASONAL, n // (4 * period)) if period > 1 else 0
        self.least = _Form(given or 0, request.with_mean and given is not None, 0)
        self.most = _Form(
            2 - seasonal_differences if given is None else given,
            request.with_mean,
            1,
            min(limits.max_p, n // 8),
            min(limits.max_q, n // 8),
            seasons,
            max(seasons, seasonal_q),
        )
        self.count = n - self.most.differences - self.most.p - seasons * period

    def _memory(self, differences: int) -> float:
        if differences not in self.memories:
            self.memories[differences] = starting_memory(self.request, differences, self.y, self.X)
        return self.memories[differences]

    def _fit(self, form: _Form) -> Fit | None:
        """Fit a form, unless it is out of bounds or the data cannot support it."""
        _, seasonal_differences, _, period = self.request.seasonal
        seasonal = form.seasonal_p, seasonal_differences, form.seasonal_q
        inside = all(a <= k <= b for a, k, b in zip(self.least, form, self.most, strict=True))
        keeps_mean = form.differences or seasonal_differences or form.constant == self.most.constant
        if not (inside and keeps_mean):
            return None
        request = replace(
            self.request,
            with_mean=bool(form.constant),
            fractional=bool(form.fractional),
            p=form.p,
            q=form.q,
            seasonal=(*seasonal, period if any(seasonal) else 1),
        )
        spec = request.spec(len(self.X), form.differences)
        if shortest(spec) > self.y.size:
            return None
        try:
            if form.fractional:
                spec = request.spec(len(self.X), form.differences, self._memory(form.differences))
            return fit_spec(spec, request.estimator, self.y, self.X, thorough=False)
        except CollinearError:  # differences turn a trend in X into the drift
            return None

    def _score(self, fit: Fit) -> float:
        model, spec = fit.model, fit.model.spec
        d, open_ended = model.theta[spec.layout.d], spec.differences < self.most.differences
        if has_redundant_roots(model) or not fit.converged or (open_ended and d >= 0.5):
            return np.inf
        k = model.n_params + spec.differences - self.least.differences
        score = deviance(model, self.count) + penalty(self.request.criterion, k, self.count)
        if spec.constant and not self.least.constant:
            score += _DRIFT[spec.differences + spec.seasonal[1]]
        return score + _UNIT_ROOT * (open_ended and d > -0.25 and has_unit_root(model))

    def _try(self, form: _Form) -> None:
        if form not in self.tried and (fit := self._fit(form)):
            self.tried[form] = self._score(fit), fit

    def _starts(self) -> Iterator[_Form]:
        seasonal_p, _, seasonal_q, _ = self.request.seasonal
        seasons = min(seasonal_p, self.most.seasonal_p), seasonal_q
        for k in range(self.least.differences, self.most.differences + 1):
            if k == 2 and self.memories.get(1, 1.0) < 0.49:
                break
            for constant in (1, 0):
                yield _Form(k, constant, 0)
            orders = [(1, 0, 0), (0, 0, 1) if k else (0, 1, 1), (0, 2, 1), (1, 2, 0)]
            for constant, terms in product((1, 0), orders):
                yield _Form(k, constant, *terms, *seasons)

    def _most_typical(self, leader: _Form) -> Fit:
        """Return the near-best fit whose forecasts are closest to their weighted average.

        That gains most of what averaging does, and leaves one model to read and to refit.
        """
        least, fit = self.tried[leader]
        if not np.isfinite(least):
            return fit
        near = [(score, fit) for score, fit in self.tried.values() if score < least + _NEAR_BEST]
        weights = np.exp([(least - score) / 2 for score, _ in near])
        held = np.repeat(self.X[:, -1:], max(_STEPS, self.request.seasonal[3]), axis=1)
        moments = np.array([f.model.normal_forecast(f.model.ahead(held))[:2] for _, f in near])
        average = np.average(moments, axis=0, weights=weights)
        distances = np.sum(((moments - average) / average[1]) ** 2, axis=(1, 2))
        return near[int(np.argmin(distances))][1]

    def best(self) -> Fit:
        """Step from the usual starts to the best score, and choose among the fits near it."""
        for form in self._starts():
            self._try(form)
        if not self.tried:  # the plainest model's own error says why
            spec = replace(self.request, fractional=False).spec(len(self.X), self.least.differences)
            return fit_spec(spec, self.request.estimator, self.y, self.X)
        best = None
        while best != (leader := min(self.tried, key=lambda form: self.tried[form][0])):
            best = leader
            for form in leader.neighbours():
                self._try(form)
        return self._most_typical(leader)


def _explodes(fit: Fit) -> bool:
    return fit.model.spec.persistence(fit.model.theta) > 1.001


def fit_auto(request: Request, limits: Limits, y: Array, X: Array) -> Fit:
    """Choose the mean under a constant variance, then the variance, on a complete series."""
    return fit_despite_final_spike(partial(_choose, request, limits), y, X)


def _choose(request: Request, limits: Limits, y: Array, X: Array) -> Fit:
    plain = _Search(replace(request, law=Normal()), limits, y, X).best()
    mean, joint = plain.model, Estimator("css", joint=True)
    can_choose = not mean.degenerate and mean.nobs >= _SHORTEST_FOR_VARIANCE
    specs = [
        replace(mean.spec, variance=request.with_regressors(variance), law=request.law)
        for variance in limits.variances[: None if can_choose else 1]
    ]
    fits = [plain if spec.mean_alone else fit_spec(spec, joint, y, X) for spec in specs]
    return min(
        fits,
        key=lambda fit: (not fit.converged, _explodes(fit), fit.model.criterion(request.criterion)),
    )
