"""A fit's parameter table and printed summary."""

import textwrap
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtr, ndtri

from sktime_lm._adapter.estimates import columns_of, members, seasonal_order, seasons_and_bounds
from sktime_lm._adapter.events import event_table
from sktime_lm._adapter.history import History
from sktime_lm._adapter.prediction import order_statistics
from sktime_lm._checks import check_flag, check_number
from sktime_lm._estimation.inference import Inference, infer
from sktime_lm._models import parameters
from sktime_lm._sampling.sampler import Sampler

_METHODS = {
    "whittle": "Whittle",
    "css": "CSS",
    "mle": "exact ML",
    "two_stage": "two-stage",
    "least_squares": "least squares",
}
_GAP = "   "


def _widths(rows: list[list[str]], total: int = 0) -> list[int]:
    """Return the columns' widths, stretched evenly until the table is ``total`` wide."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    spare = max(total - sum(widths) - len(_GAP) * (len(widths) - 1), 0)
    return [width + (spare + i) // len(widths) for i, width in enumerate(widths)]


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

    def __post_init__(self) -> None:
        check_number("coverage", self.coverage, 0, 1, closed=False)
        check_flag("bootstrap", self.bootstrap)

    @cached_property
    def _inference(self) -> Inference:
        return infer(self.sampler.fit)

    def _label(self, name: str, place: int | None) -> str:
        if place is None:
            return name
        if name in ("coef", "variance_coef"):
            return (
                f"{name}.{columns_of(name, self.sampler.fit.model, self.history.regressors)[place]}"
            )
        spec = self.sampler.fit.model.spec
        if name == "shift":
            row = self.history.span.start + spec.origin + spec.shifts[place]
            return f"shift.{self.history.index[row]}"
        if name in spec.harmonic_names:
            return f"{name}.{'sin' if place % 2 else 'cos'}{place // 2 + 1}"
        periods = {
            one.name: factor.period
            for pattern, factor in zip(spec.factor_names, spec.factors, strict=True)
            for one in factor.parameters(pattern)
        }
        return f"{name}.L{(place + 1) * periods.get(name, 1)}"

    @cached_property
    def table(self) -> pd.DataFrame:
        """Estimates, standard errors and intervals."""
        model, errors = self.sampler.fit.model, self._inference.errors
        estimates = parameters.estimated(model.spec, model.units, model.theta)
        tails = [0.5 - self.coverage / 2, 0.5 + self.coverage / 2]
        if self.bootstrap:
            refits = self.sampler.cache.refitted().thetas
            ends = order_statistics(parameters.estimated(model.spec, model.units, refits), tails)
        else:
            ends = estimates[:, None] + errors[:, None] * ndtri(tails)
        columns = {
            "estimate": estimates,
            "std_error": errors,
            "lower": ends[:, 0],
            "upper": ends[:, 1],
        }
        labels = pd.Index(
            [self._label(*key) for key in parameters.positions(model.spec)], name="parameter"
        )
        return pd.DataFrame({**columns, "on_boundary": self._inference.on_boundary}, labels)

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

    def _tests(self) -> list[list[str]]:
        from statsmodels.stats.diagnostic import acorr_ljungbox
        from statsmodels.stats.stattools import jarque_bera

        model = self.sampler.fit.model
        z, layout = model.residuals, model.spec.layout
        fitted = int(model.spec.free[layout.d : layout.variance].sum())
        lags = min(max(10, fitted + 5, *(2 * one.period for one in layout.seasons)), z.size - 2)
        rows: list[tuple[str, float, float]] = []
        for label, series, used in (("residuals", z, fitted), ("squared residuals", z**2, 0)):
            result = acorr_ljungbox(series, [lags], model_df=used).iloc[0]
            rows.append((f"Ljung-Box ({lags} lags), {label}", result.iloc[0], result.iloc[1]))
        statistic, p_value, skew, kurtosis = jarque_bera(z)
        label = f"Jarque-Bera (skew {skew:.2f}, kurtosis {kurtosis:.2f})"
        rows.append((label, statistic, p_value))
        return [[test, _number(value), f"{p:.3f}"] for test, value, p in rows]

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
        return [textwrap.fill(f"Warning: {note}", 78) for note in notes]

    def summary(self, name: str, variable: Any) -> Any:
        """Return the tables as statsmodels would show them."""
        # statsmodels is slow to import, and only this report needs it.
        from statsmodels.iolib.summary import Summary
        from statsmodels.iolib.table import SimpleTable

        table, tail = self.table, (1 - self.coverage) / 2
        z = table["estimate"] / table["std_error"]
        columns = [
            table["estimate"],
            table["std_error"],
            z,
            2 * ndtr(-z.abs()),
            table["lower"],
            table["upper"],
        ]
        headers = ["coef", "std err", "z", "P>|z|", f"[{tail:g}", f"{1 - tail:g}]"]
        cells = [[_number(value) for value in row] for row in np.column_stack(columns)]
        for row, p_value in zip(cells, columns[3], strict=True):
            row[3] = "" if np.isnan(p_value) else f"{p_value:.3f}"

        grids = [
            (self._header(name, variable), "lrlr", False),
            (
                [["", *headers], *([a, *b] for a, b in zip(table.index, cells, strict=True))],
                "lr",
                True,
            ),
        ]
        if not (self.sampler.fit.model.degenerate or self.sampler.fit.short_sample):
            grids.append(([["Test", "statistic", "p-value"], *self._tests()], "lr", True))
        if len(self.sampler.members) > 1:
            grids.append((self._members(), "lr", True))
        if len(events := event_table(self.sampler, self.history)):
            cells = events.map(lambda one: _number(one) if isinstance(one, float) else str(one))
            grids.append(([["event", *cells.columns[1:]], *cells.to_numpy().tolist()], "lr", True))
        width = max(
            78, *(sum(_widths(rows)) + len(_GAP) * (len(rows[0]) - 1) for rows, *_ in grids)
        )

        summary = Summary()
        for rows, aligns, headed in grids:
            aligns = aligns.ljust(len(rows[0]), "r")
            style = {"data_aligns": aligns, "header_align": "r", "colsep": _GAP}
            summary.tables.append(
                SimpleTable(
                    rows[headed:],
                    rows[0] if headed else None,
                    title=None if headed else f"{name} Results",
                    txt_fmt={**style, "colwidths": _widths(rows, width)},
                )
            )
        notes, used = self._cautions(), seasons_and_bounds(self.sampler)
        if "periods" in used:
            notes.append(f"Seasonal periods: {', '.join(f'{one:g}' for one in used['periods'])}.")
        if "bounds" in used:
            notes.append(f"Forecasts are censored at the bounds {used['bounds']}.")
        if len(self.sampler.members) > 1:
            notes.append("Forecasts average the members. The estimates and tests are member 0's.")
        if self.bootstrap:
            refits = self.sampler.cache.refits[""]
            notes.append(
                f"Intervals are percentiles of {len(refits.thetas)} refits; "
                f"{np.sum(~refits.kept)} failed and were redrawn."
            )
        if notes:
            summary.add_extra_txt(notes)
        return summary
