"""Work that the series of one call have in common, such as reading their dates, done once."""

from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, TypeVar

T = TypeVar("T")

_ROOM = 64  # results, so that series with nothing in common fill no memory
_KEPT: ContextVar[dict[Hashable, Any] | None] = ContextVar("kept", default=None)


@contextmanager
def sharing() -> Iterator[None]:
    """Keep the results of ``shared`` for the work inside, in this thread alone."""
    token = _KEPT.set({})
    try:
        yield
    finally:
        _KEPT.reset(token)


def shared(make: Callable[[], T], *key: Hashable) -> T:
    """Return ``make()``, or what it gave for this ``key`` before. Nobody may change the result."""
    if (kept := _KEPT.get()) is None:
        return make()
    if key not in kept:
        if len(kept) >= _ROOM:
            kept.clear()
        kept[key] = make()
    return kept[key]  # type: ignore[no-any-return]
