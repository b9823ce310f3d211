"""A fit's parameter table and printed summary."""

import textwrap
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtr, ndtri

from sktime_lm._adapter.diagnostics import Result, residual_tests
from sktime_lm._adapter.estimates import label, members, seasonal_order, seasons_and_bounds
from sktime_lm._adapter.events import event_table
from sktime_lm._adapter.history import History
from sktime_lm._adapter.prediction import order_statistics
from sktime_lm._checks import check_flag, check_number
from sktime_lm._estimation.inference import Inference, infer
from sktime_lm._kernels.arrays import Array
from sktime_lm._models import parameters
from sktime_lm._sampling.sampler import Sampler

_METHODS = {
    "whittle": "Whittle",
    "css": "CSS",
    "mle": "exact ML",
    "two_stage": "two-stage",
    "least_squares": "least squares",
}
_SPURIOUS = "level shifts or a trend may be posing as long memory"
_LEVEL = 0.05  # of the tests that the notes act on


def _number(value: float) -> str:
    return (
        ""
        if np.isnan(value)
        else f"{value:.4f}"
        if 1e-3 <= abs(value) < 1e6 or not value
        else f"{value:.3e}"
    )


@dataclass(frozen=True, eq=False)
class Report:
    """What there is to say about one fit."""

    sampler: Sampler
    history: History
    coverage: float
    bootstrap: bool
    robust: bool | None

    def __post_init__(self) -> None:
        check_number("coverage", self.coverage, 0, 1, closed=False)
        check_flag("bootstrap", self.bootstrap)
        if self.robust is not None:
            check_flag("robust (or None)", self.robust)

    @cached_property
    def _inference(self) -> Inference:
        return infer(self.sampler.fit, self.robust)

    @cached_property
    def _labels(self) -> pd.Index:
        spec = self.sampler.fit.model.spec
        labels = [label(*key, spec, self.history) for key in parameters.positions(spec)]
        return pd.Index(labels, name="parameter")

    @cached_property
    def _draws(self) -> Array:
        model = self.sampler.fit.model
        clustered = bool(self.robust) and model.spec.variance.is_constant
        thetas = self.sampler.cache.confidence_draws(clustered)
        return parameters.estimated(model.spec, model.units, thetas)

    @cached_property
    def table(self) -> pd.DataFrame:
        """Estimates, standard errors and intervals."""
        model, errors = self.sampler.fit.model, self._inference.errors
        estimates = parameters.estimated(model.spec, model.units, model.theta)
        tails = [0.5 - self.coverage / 2, 0.5 + self.coverage / 2]
        if self.bootstrap:
            ends = order_statistics(self._draws, tails)
        else:
            ends = estimates[:, None] + errors[:, None] * ndtri(tails)
        columns = {
            "estimate": estimates,
            "std_error": errors,
            "lower": ends[:, 0],
            "upper": ends[:, 1],
        }
        return pd.DataFrame({**columns, "on_boundary": self._inference.on_boundary}, self._labels)

    @property
    def covariance(self) -> pd.DataFrame:
        """That of the estimates."""
        errors, correlations, *_ = self._inference
        return pd.DataFrame(correlations * np.outer(errors, errors), self._labels, self._labels)

    def _estimates(self) -> list[list[str]]:
        table, tail = self.table, (1 - self.coverage) / 2
        z = table["estimate"] / table["std_error"]
        p_values = 2 * ndtr(-z.abs())
        if self.bootstrap:  # the level at which an interval would reach zero
            beyond = np.minimum((self._draws <= 0).sum(axis=0), (self._draws >= 0).sum(axis=0))
            found = np.minimum(2 * (beyond + 1) / (len(self._draws) + 1), 1)
            p_values = np.where(z.isna(), np.nan, found)
        cells = table[["estimate", "std_error"]].assign(z=z).map(_number)
        cells["p"] = ["" if np.isnan(one) else f"{one:.3f}" for one in p_values]
        cells[["lower", "upper"]] = table[["lower", "upper"]].map(_number).to_numpy()
        p_header = "p-value" if self.bootstrap else "P>|z|"
        headers = ["", "coef", "std err", "z", p_header, f"[{tail:g}", f"{1 - tail:g}]"]
        return [headers, *cells.reset_index().to_numpy().tolist()]

    def _header(self, name: str, variable: Any) -> list[list[str]]:
        fit = self.sampler.fit
        model, spec = fit.model, fit.model.spec
        method = _METHODS[fit.estimator.method]
        if fit.estimator.memory:
            method += f" ({fit.estimator.memory.kind.replace('_', ' ')})"
        orders = f"p={spec.p}, q={spec.q}, differences={spec.differences}"
        if spec.seasons:
            orders += f", seasonal={seasonal_order(spec)}"
        if not spec.mean_alone:
            method = "joint QML" if fit.estimator.joint else "two-step QML"
        if order := getattr(spec.variance, "order", None):
            orders += f", vol_order={order}"
        variable = spec.scale.label(str(variable))
        return [
            ["Dep. Variable:", variable, "No. Observations:", str(model.nobs)],
            ["Model:", name, "Log Likelihood:", f"{model.loglik:.3f}"],
            ["Orders:", orders, "AIC:", f"{model.criterion('aic'):.3f}"],
            ["Method:", method, "BIC:", f"{model.criterion('bic'):.3f}"],
            *(
                [["Variance:", spec.variance.name, "Distribution:", spec.law.name]]
                * (not spec.mean_alone)
            ),
            ["Covariance Type:", self._inference.kind, "Converged:", str(fit.converged)],
        ]

    @cached_property
    def _tests(self) -> dict[str, Result]:
        fit = self.sampler.fit
        return {} if fit.model.degenerate or fit.short_sample else residual_tests(fit.model)

    def _rejects(self, test: str) -> bool:
        return test in self._tests and self._tests[test].pvalue < _LEVEL

    def _members(self) -> list[list[str]]:
        """Return the average's members, in what sets them apart."""
        table = members(self.sampler)
        cells = table.map(lambda value: f"{value:.3f}" if isinstance(value, float) else str(value))
        cells = cells.loc[:, (cells.nunique() > 1) | (cells.columns == "weight")].reset_index()
        return [list(cells.columns), *cells.astype(str).to_numpy().tolist()]

    def _cautions(self) -> list[str]:
        fit, notes = self.sampler.fit, []
        if not fit.converged:
            notes.append("The estimates did not converge. Use more data, or fewer parameters.")
        if fit.model.degenerate:
            notes.append(
                "The series has no noise, so there is nothing to test and intervals are points."
            )
        if held := list(self.table.index[self.table["on_boundary"]]):
            notes.append(
                f"On a boundary: {', '.join(held)}. Such an estimate has no standard error, and "
                "the others' hold it fixed. Another order or number of differences may suit better."
            )
        if self._inference.constraint:
            notes.append(
                f"On a boundary: {self._inference.constraint}, "
                "so its standard errors are unreliable. Prefer summary(bootstrap=True)."
            )
        if fit.model.spec.explodes(fit.model.theta):
            total = fit.model.spec.persistence(fit.model.theta)
            notes.append(
                f"The variance's weights sum to {total:.3f}, so its forecasts grow without bound."
            )
        return [f"Warning: {note}" for note in (*notes, *self._doubts())]

    def _doubts(self) -> Iterator[str]:
        """Say what could make the estimates' tests misleading."""
        model, spec = self.sampler.fit.model, self.sampler.fit.model.spec
        if self._rejects("squared residuals") and self._inference.kind != "sandwich":
            yield (
                "The sizes of the residuals come in clusters, so these standard errors are "
                "probably too small. Use robust=True, or model the variance."
            )
        has_memory = spec.free[spec.layout.d] and model.theta[spec.layout.d] > 0
        if has_memory and spec.regressors and not self.bootstrap:
            yield (
                "With long memory, these tests find a trend or another slow regressor too often, "
                "as they take d as known. Use bootstrap=True."
            )

    def _notes(self) -> Iterator[str]:
        used = seasons_and_bounds(self.sampler)
        if self._rejects("memory"):
            yield (
                f"Qu's test rejects at 5%, so {_SPURIOUS}. Look for shifts with BreakDetector, or "
                'fit with events="auto". Missing AR or MA terms can also cause this.'
            )
        elif "memory" in self._tests:
            yield f"Qu's test does not reject at 5%. A rejection would mean that {_SPURIOUS}."
        spec = self.sampler.fit.model.spec
        if held := [f"{label(*one[:2], spec, self.history)} = {one.value:g}" for one in spec.fixed]:
            yield f"Held fixed: {', '.join(held)}."
        if "periods" in used:
            yield f"Seasonal periods: {', '.join(f'{one:g}' for one in used['periods'])}."
        if "bounds" in used:
            yield f"Forecasts are censored at the bounds {used['bounds']}."
        if len(self.sampler.members) > 1:
            yield "Forecasts average the members. The estimates and tests are member 0's."
        if self.bootstrap:
            yield f"Intervals and p-values come from {len(self._draws)} bootstrap replicates."

    def summary(self, name: str, variable: Any, opening: str) -> Any:
        """Return the tables as statsmodels would show them."""
        from sktime_lm._adapter.printed import FitSummary, Grid

        grids = [Grid(self._header(name, variable), "lrlr", False), Grid(self._estimates())]
        if tests := [[test, _number(one), f"{p:.3f}"] for test, one, p in self._tests.values()]:
            grids.append(Grid([["Test", "statistic", "p-value"], *tests]))
        if len(self.sampler.members) > 1:
            grids.append(Grid(self._members()))
        if len(events := event_table(self.sampler, self.history)):
            cells = events.map(lambda one: _number(one) if isinstance(one, float) else str(one))
            grids.append(Grid([["event", *cells.columns[1:]], *cells.to_numpy().tolist()]))
        notes = [textwrap.fill(note, 78) for note in (*self._cautions(), *self._notes())]
        return FitSummary(f"{name} Results", grids, notes, textwrap.fill(opening, 78))
