"""A book's returns, its factors and the forecasters of its parts, as plain data."""

from dataclasses import asdict

import pandas as pd

from sktime_lm._adapter.roster import ONLY, Roster
from sktime_lm._models.factors import Components, Factors
from sktime_lm._storage.fits import State


def pack_book(state: State) -> State:
    """Return the attributes of a fitted ``FactorVolatility`` without a class of pandas or ours."""
    returns, parts = state["_returns"], state["forecasters_"]
    return state | {
        "_returns": {"index": returns.index, "values": returns.to_numpy()},
        "_roster": dict(vars(state["_roster"])),
        "_factors": asdict(state["_factors"]),
        "forecasters_": {"names": parts.columns, "each": parts.iloc[0].tolist()},
    }


def unpack_book(state: State) -> State:
    """Undo ``pack_book``."""
    returns, factors, parts = state["_returns"], state["_factors"], state["forecasters_"]
    return state | {
        "_returns": pd.DataFrame(returns["values"], returns["index"]),
        "_roster": Roster(**state["_roster"]),
        "_factors": Factors(**factors | {"components": Components(**factors["components"])}),
        "forecasters_": pd.DataFrame([parts["each"]], [ONLY], parts["names"], dtype=object),
    }
