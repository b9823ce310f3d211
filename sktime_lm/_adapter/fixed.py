"""The ``fixed`` setting: from the names that users see to places in a model."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from sktime_lm._adapter.estimates import label
from sktime_lm._adapter.history import History
from sktime_lm._models import parameters
from sktime_lm._models.layout import Held
from sktime_lm._selection.request import Request
from sktime_lm.exceptions import ParameterError


def with_fixed(request: Request, values: dict[str, Any], history: History) -> Request:
    """Return the request with these values held. ``d`` is held as the setting of that name is."""
    values = {name: value for name, value in values.items() if name != "d"}
    if not values:
        return request
    spec = request.spec(request.n_harmonics + history.regressors.size, 0)
    known = {label(*key, spec, history): key for key in parameters.positions(spec)}
    held: dict[tuple[str, int | None], float] = {}
    for name, value in values.items():
        if isinstance(value, pd.Series):  # as get_fitted_params labels coefficients
            parts = {f"{name}.{column}": one for column, one in value.items()}
        else:
            group = [one for one, key in known.items() if key[0] == name] or [name]
            if len(group) != np.size(value):
                raise ParameterError(
                    f"fixed[{name!r}] has {np.size(value)} value(s), for the parameter(s) {group}. "
                    "Give one for each, or hold some by those names."
                )
            parts = dict(zip(group, np.ravel(value), strict=True))
        for one, number in parts.items():
            if one not in known or known[one] in held:
                raise ParameterError(
                    f"fixed names {one!r}, which is named twice or is not estimated. It can hold "
                    f'{list(known)}. An order that is "auto" has no terms to hold.'
                )
            held[known[one]] = float(number)
    # Shifts may come before the columns of X, so those are counted from the end.
    first = {"coef": spec.regressors}
    found = (
        Held(name, place if place is None else place - first.get(name, 0), value)
        for (name, place), value in held.items()
    )
    return replace(request, fixed=tuple(found))
