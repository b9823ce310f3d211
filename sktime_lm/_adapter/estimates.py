"""A fit's estimates and an average's members, as users see them."""

from typing import Any

import numpy as np
import pandas as pd

from sktime_lm._adapter.history import History
from sktime_lm._estimation.search import Fit
from sktime_lm._models import parameters
from sktime_lm._models.model import Model
from sktime_lm._models.spec import Spec
from sktime_lm._sampling.censoring import UNBOUNDED
from sktime_lm._sampling.sampler import Sampler
from sktime_lm._selection.request import Request


def named_estimates(model: Model, regressors: pd.Index) -> dict[str, Any]:
    """Return the parameters in the data's units, with coefficients labelled by their columns."""
    values: dict[str, Any] = {
        name: value.copy() if value.ndim else float(value)
        for name, value in parameters.named(model.spec, model.units, model.theta).items()
    }
    for name in {"coef", "variance_coef"} & set(values):
        values[name] = pd.Series(values[name], columns_of(name, model.spec, regressors))
    return values


def fitted_params(fit: Fit, request: Request, regressors: pd.Index) -> dict[str, Any]:
    """Return the estimates of the parameters that were asked for, and the fit's scores."""
    model = fit.model
    values = named_estimates(model, regressors)
    if request.with_mean:
        values.setdefault("mean", 0.0)  # the data showed no drift
    if not request.fractional:
        del values["d"], values["ma"]
        if request.p == 0:
            del values["ar"]
    return {
        **values,
        "differences": model.spec.differences,
        "loglik": model.loglik,
        "aic": model.criterion("aic"),
        "bic": model.criterion("bic"),
        "converged": fit.converged,
    }


def label(name: str, place: int | None, spec: Spec, history: History) -> str:
    """Return what ``param_table`` calls a parameter, or one ``place`` of a group."""
    if place is None:
        return name
    if name in ("coef", "variance_coef"):
        return f"{name}.{columns_of(name, spec, history.regressors)[place]}"
    if name == "shift":
        return f"shift.{history.index[history.span.start + spec.origin + spec.shifts[place]]}"
    if name in spec.harmonic_names:
        return f"{name}.{'sin' if place % 2 else 'cos'}{place // 2 + 1}"
    periods = {
        one.name: factor.period
        for pattern, factor in zip(spec.factor_names, spec.factors, strict=True)
        for one in factor.parameters(pattern)
    }
    return f"{name}.L{(place + 1) * periods.get(name, 1)}"


def columns_of(coefficients: str, spec: Spec, regressors: pd.Index) -> pd.Index:
    """Return the columns that ``"coef"`` or ``"variance_coef"`` belongs to."""
    first = spec.regressors - len(spec.shifts)
    return regressors[:first] if coefficients == "coef" else regressors[first:]


def seasonal_order(spec: Spec) -> Any:
    """Return ``(P, D, Q, s)``, a list of those for several seasons, or None."""
    orders = [season.order for season in spec.seasons]
    return orders if len(orders) > 1 else next(iter(orders), None)


def _kinds(spec: Spec) -> str | None:
    """Name what the pattern that was taken out first is of."""
    if spec.pattern and spec.pattern.multiplies:
        return "multiplicative"
    kinds = {"mean": spec.pattern.means, "variance": spec.pattern.scale} if spec.pattern else {}
    return " and ".join(kind for kind, present in kinds.items() if present) or None


def _patterns(model: Model) -> dict[tuple[str, float], pd.Series]:
    """Return each fixed pattern over one cycle, on the scale that the model describes."""
    spec, found = model.spec, dict[tuple[str, float], Any]()
    estimates = parameters.named(spec, model.units, model.theta)
    for name, one in zip(spec.harmonic_names, spec.harmonics, strict=True):
        found["mean", one.period] = estimates[name] @ one.at(np.arange(one.period))
    for cycle in spec.pattern.cycles if spec.pattern else ():
        kind = "mean"
        if spec.pattern and cycle is spec.pattern.scale:
            kind = "factor" if spec.pattern.multiplies else "volatility"
        found[kind, cycle.period] = cycle.at(np.arange(cycle.period))
    return {key: pd.Series(values) for key, values in found.items()}


def seasons_and_bounds(sampler: Sampler) -> dict[str, Any]:
    """Return the periods in use, the heaviest fixed patterns and the bounds, if any."""
    models, found = [member.fit.model for member in sampler.members], dict[str, Any]()
    if periods := sorted({period for model in models for period in model.spec.periods}):
        found["periods"] = periods
    if patterns := next(filter(None, map(_patterns, models)), None):
        found["patterns"] = pd.concat(patterns, names=["kind", "period", "place"])
    if sampler.bounds != UNBOUNDED:
        found["bounds"] = tuple(end if np.isfinite(end) else None for end in sampler.bounds)
    return found


def members(sampler: Sampler) -> pd.DataFrame:
    """Return each member's weight, form and log-likelihood, the heaviest first."""
    rows = []
    for weight, member in zip(sampler.weights, sampler.members, strict=True):
        model, spec = member.fit.model, member.fit.model.spec
        rows.append(
            {
                "weight": weight,
                "variance": spec.variance.name,
                "distribution": spec.law.name,
                "differences": spec.differences,
                "with_mean": spec.constant,
                "p": spec.p,
                "d": float(model.theta[spec.layout.d]) + spec.differences,
                "q": spec.q,
                "seasonal_order": seasonal_order(spec),
                "seasonal_d": spec.seasonal_d(model.theta) + spec.seasonal_differences,
                "harmonics": spec.n_harmonics,
                "periods": spec.periods,
                "pattern": _kinds(spec),
                "transform": spec.scale.setting,
                "spread": float(member.fit.widths.factors(member.current.residuals, 1)[0]),
                "passed_over": len(member.fit.stand_ins) + spec.origin,
                "shifts": len(spec.shifts),
                "loglik": model.loglik,
            }
        )
    return pd.DataFrame(rows).rename_axis("member")
