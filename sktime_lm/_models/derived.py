"""Arrays that are derived from a series, kept as far as memory allows.

A model's take about 80 bytes a value, and an average can have dozens of members. So on a long
series only the models last used keep theirs, and the others compute them again when asked.
"""

import threading
import weakref
from collections.abc import Callable
from functools import cached_property, lru_cache, wraps
from typing import Any, TypeVar

T = TypeVar("T")

_LONG = 500_000  # values in a series
_KEPT = 2  # a member's fit, and the same fit on later data
_THREAD = threading.local()  # so that threads do not take away each other's work


def cached_if_short(count: int) -> Callable[[Callable[..., T]], Callable[..., T]]:
    """Cache ``count`` tables whose first argument is a series' length, but no long series'."""

    def decorate(function: Callable[..., T]) -> Callable[..., T]:
        cached = lru_cache(count)(function)
        return wraps(function)(lambda n, *rest: (cached if n < _LONG else function)(n, *rest))

    return decorate


def make_room(model: Any) -> None:
    """Note that ``model`` is about to hold such arrays, and free those of earlier ones."""
    if model.y.size < _LONG:
        return
    alive = (one() for one in getattr(_THREAD, "models", ()))
    models = [model, *(one for one in alive if one is not None and one is not model)]
    _THREAD.models = [*map(weakref.ref, models[:_KEPT])]
    for old in models[_KEPT:]:
        for name, attribute in vars(type(old)).items():
            if isinstance(attribute, derived):
                vars(old).pop(name, None)


class derived(cached_property[T]):
    """A cached property that is as long as the series."""

    def __get__(self, model: Any, owner: type | None = None) -> Any:
        if model is not None:
            make_room(model)
        return super().__get__(model, owner)
