"""The rule by which a stored object gains the arguments that later releases added."""

import inspect
from functools import lru_cache
from typing import Any


@lru_cache(maxsize=64)
def _defaults(kind: type) -> dict[str, Any]:
    return {
        name: argument.default
        for base in reversed(kind.__mro__)
        if base.__module__.startswith("sktime_lm.") and "__init__" in vars(base)
        for name, argument in inspect.signature(vars(base)["__init__"]).parameters.items()
        if argument.default is not argument.empty
    }


def with_later_arguments(kind: type, attributes: dict[str, Any]) -> dict[str, Any]:
    """Return ``attributes``, with its default for each constructor argument that they lack.

    The object is then what the call that made it would make today.
    """
    return _defaults(kind) | attributes
