"""All that the base class assumes about sktime beyond its documented interface.

``tests/adapter/test_sktime_internals.py`` tests each assumption. While any remains,
``pyproject.toml`` keeps sktime below its next minor release.

Besides what is read here, the base class assumes that the properties ``fh`` and ``cutoff`` read
``_fh`` and ``_cutoff``.
"""

from dataclasses import dataclass
from typing import Any

import pandas as pd
from sktime.datatypes import convert_to, update_data
from sktime.forecasting.base import BaseForecaster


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
        y = y.set_axis(held.columns, axis=1) if held.shape[1] == 1 else y[held.columns]
    return {"_y": update_data(held, y), "_X": update_data(getattr(forecaster, "_X", None), X)}
