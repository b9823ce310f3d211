"""A forecaster's data, and what its fit settled about their labels, as plain data."""

from dataclasses import fields
from typing import Any

from sktime_lm._adapter.constraints import Constraints
from sktime_lm._adapter.history import History
from sktime_lm._adapter.special_days import Effect, SpecialDays
from sktime_lm._storage.older_calendar import OlderHistory
from sktime_lm._time.days import Holidays
from sktime_lm._time.placement import Placement
from sktime_lm._time.timetable import Timetable

State = dict[str, Any]
_PARTS = {
    "source": History,
    "placement": Placement,
    "timetable": Timetable,
    "special": SpecialDays,
    "holidays": Holidays,
    "constraints": Constraints,
}


def pack_history(part: Any) -> State:
    """Return a history, or one of its parts, as nested dictionaries."""
    kept = {field.name: getattr(part, field.name) for field in fields(part)}
    kept |= {name: pack_history(kept[name]) for name in _PARTS if kept.get(name) is not None}
    return kept | {"effects": list(map(tuple, kept["effects"]))} if "effects" in kept else kept


def _unpacked(kind: type, kept: State) -> Any:
    parts = {name: _unpacked(_PARTS[name], kept[name]) for name in _PARTS if kept.get(name)}
    if "effects" in kept:
        parts["effects"] = tuple(Effect(*one) for one in kept["effects"])
    return kind(**kept | parts)


def unpack_history(kept: State) -> History:
    """Undo ``pack_history``."""
    return _unpacked(OlderHistory if "by_rows" in kept else History, kept)
