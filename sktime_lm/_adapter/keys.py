"""The keys of ``get_fitted_params``, which follow from the settings and not from the winner."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from sktime_lm._adapter.history import History
from sktime_lm._adapter.recipe import Recipe
from sktime_lm._models import parameters
from sktime_lm._models.spec import Spec
from sktime_lm._models.working import Units


def _of_shocks(recipe: Recipe, history: History) -> dict[str, Any]:
    """Return a blank for each parameter of each variance process allowed, and of the law."""
    blanks: dict[str, Any] = {}
    request = replace(recipe.request, of_variance=history.n_of_variance)
    for process in recipe.processes:
        spec = Spec(constant=False, variance=request.with_regressors(process), law=request.law)
        for name, value in parameters.named(spec, Units.neutral(spec), spec.blank()).items():
            if name not in ("d", "ar", "ma"):
                blanks.setdefault(name, np.zeros(0) if value.ndim else np.nan)
    return blanks


def _of_seasons(periods: list[float], spec: Spec, found: dict[str, Any]) -> dict[str, Any]:
    """Return each season's terms under its period if there are several, and the first's bare."""
    names = dict(zip((one.period for one in spec.seasons), spec.factor_names[1:], strict=True))
    values: dict[str, Any] = {"seasonal_d": float(spec.seasonal_differences)}
    for side in ("ar", "ma"):
        own: dict[float, Any] = {period: found[name.format(side)] for period, name in names.items()}
        values[f"seasonal_{side}"] = next(iter(own.values()), np.zeros(0))
        for period in periods if len(periods) > 1 else ():
            values[f"seasonal_{side}_{period:.10g}"] = own.get(period, np.zeros(0))
    return values | {"harmonics": np.zeros(0)}


def with_every_key(
    found: dict[str, Any], spec: Spec, recipe: Recipe, history: History
) -> dict[str, Any]:
    """Add what another leader than ``spec`` could have had: no terms as empty, and else NaN."""
    blanks, first = _of_shocks(recipe, history), history.regressors.size - history.n_of_variance
    columns = {"coef": history.regressors[:first], "variance_coef": history.regressors[first:]}
    blanks |= {name: pd.Series(np.nan, labels) for name, labels in columns.items() if labels.size}
    if recipe.events.rows != []:
        blanks["shift"] = np.zeros(0)
    if (searched := recipe.seasons.searched) != ():
        periods = [*(searched or found.get("periods", ()))]
        blanks |= _of_seasons(periods, spec, found)
        if periods:
            nowhere = pd.MultiIndex.from_arrays([[]] * 3, names=["kind", "period", "place"])
            blanks |= {"periods": [], "patterns": pd.Series([], nowhere, float)}
    return found | {name: value for name, value in blanks.items() if name not in found}
