"""All that the base class assumes about sktime beyond its documented interface.

``tests/adapter/test_sktime_internals.py`` tests each assumption. While any remains,
``pyproject.toml`` keeps sktime below its next minor release.

Besides what is read here, the base class assumes that the properties ``fh`` and ``cutoff`` read
``_fh`` and ``_cutoff``.
"""

from dataclasses import dataclass, replace
from typing import Any

import pandas as pd
from sktime.datatypes import convert_to, update_data
from sktime.forecasting.base import BaseForecaster

from sktime_lm._adapter.roster import Roster


@dataclass(frozen=True, eq=False)
class Layout:
    """The container that ``fit`` was given, which the results imitate."""

    mtype: str
    variables: list[Any]
    has_instances: bool
    converter_store: dict[str, Any]

    @classmethod
    def of(cls, forecaster: BaseForecaster) -> "Layout":
        """Read what sktime's ``fit`` noted about ``y``."""
        noted = forecaster._y_metadata
        has_instances = noted["scitype"] != "Series"
        store = forecaster._converter_store_y
        return cls(noted["mtype"], noted["feature_names"], has_instances, store)

    @classmethod
    def of_frame(cls, columns: pd.Index) -> "Layout":
        """Return the layout of a plain DataFrame."""
        return cls("pd.DataFrame", list(columns), False, {})

    def with_variables(self, variables: list[Any]) -> "Layout":
        """Return the layout after columns have been added or dropped."""
        mtype = "pd.DataFrame" if self.mtype == "pd.Series" and variables[1:] else self.mtype
        return replace(self, mtype=mtype, variables=variables)

    def noted(self, forecaster: BaseForecaster) -> dict[str, Any]:
        """Return the attribute from which ``of`` would read this layout."""
        changes = {"mtype": self.mtype, "feature_names": self.variables}
        return {"_y_metadata": forecaster._y_metadata | changes}

    def restore(self, table: pd.Series | pd.DataFrame) -> Any:
        """Return pandas data in this container."""
        return convert_to(table, self.mtype, store=self.converter_store, store_behaviour="freeze")


class OwnHorizon:
    """Sends each horizon that sktime's methods check, as ``fit`` does, to ``_horizon``."""

    def _horizon(self, fh: Any, pred_int: bool = False) -> Any:
        """Check and keep a horizon or, given None, return the last."""
        raise NotImplementedError

    def _horizon_by_sktime(self, fh: Any, pred_int: bool) -> Any:
        """Do that as sktime would, which also explains a missing one."""
        return super()._check_fh(fh, pred_int)  # type: ignore[misc]

    def _check_fh(self, fh: Any, pred_int: bool = False) -> Any:
        return self._horizon(fh, pred_int)


def holds_several(forecaster: BaseForecaster) -> bool:
    """Say whether ``fit`` was given several series, and so called ``_vectorize``."""
    return bool(forecaster._is_vectorized)


def data_to_vectorize(arguments: dict[str, Any]) -> tuple[pd.DataFrame, pd.DataFrame | None]:
    """Return ``y`` and ``X`` from the arguments of ``_vectorize``, where each is in a pair."""
    return arguments["y"][0], arguments["X"][0]


def remembers_data(forecaster: BaseForecaster) -> bool:
    """Say whether sktime keeps its own copy of the data, under ``remember_data``."""
    return getattr(forecaster, "_y", None) is not None


def remembered(forecaster: BaseForecaster, y: Any, X: Any) -> dict[str, Any]:
    """Return the attributes that hold sktime's copy of the data, with new data added."""
    held = forecaster._y
    if isinstance(held, pd.DataFrame):
        y = pd.DataFrame(y)
        if y.shape[1] == 1:
            y = y.set_axis(held.columns, axis=1)
        held = held.reindex(columns=held.columns.union(y.columns, sort=False))
        y = y[held.columns]
    return {"_y": update_data(held, y), "_X": update_data(getattr(forecaster, "_X", None), X)}


def remembered_of(forecaster: BaseForecaster, roster: Roster) -> dict[str, Any]:
    """Return the attributes that hold sktime's copy of the data, for these series only."""
    y, X = forecaster._y, getattr(forecaster, "_X", None)
    if roster.has_instances:
        y, X = (
            one if one is None else one[one.index.droplevel(-1).isin(roster.instances)]
            for one in (y, X)
        )
    return {"_y": y[roster.variables] if y.shape[1] > 1 else y, "_X": X}
