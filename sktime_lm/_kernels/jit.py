"""The one place where numba's options are set.

Python calls a ``kernel``, which is compiled and cached. A ``helper`` is compiled into the
kernels that call it, and is plain Python otherwise. An ``operation`` is a helper that each
part of a model writes for itself.
"""

import hashlib
import sys
from collections.abc import Callable
from functools import cache, singledispatch
from pathlib import Path
from typing import Any, TypeVar

import numba
from numba.extending import lower_builtin, overload, register_jitable, type_callable

F = TypeVar("F", bound=Callable[..., Any])

# numba checks only a kernel's own file for edits, so the cache is also keyed on
# every file that a kernel may call into.
_TEXTS = [path.read_bytes() for path in sorted(Path(__file__).parents[1].rglob("*.py"))]
_SOURCES = hashlib.sha256(
    b"".join(text for text in _TEXTS if b"_kernels.jit" in text or b"NamedTuple" in text)
).hexdigest()[:8]
del _TEXTS

_OPTIONS: dict[str, Any] = {"fastmath": {"reassoc", "contract"}, "error_model": "numpy"}


def kernel(function: F) -> F:
    """Compile a function that Python calls; cache it if any folder is writable."""
    function.__qualname__ += f"_{_SOURCES}"
    try:
        return numba.njit(cache=True, nogil=True, **_OPTIONS)(function)
    except RuntimeError:
        return numba.njit(nogil=True, **_OPTIONS)(function)


def helper(function: F) -> F:
    """Let kernels call a function."""
    return register_jitable(**_OPTIONS)(function)


def in_order(function: F) -> F:
    """Make a helper whose sums stay as written, for a short chain or for exact rounding."""
    return register_jitable(**{**_OPTIONS, "fastmath": {"contract"}})(function)


def inlined(function: F) -> F:
    """Make a helper that is pasted into its caller.

    Each level of calls optimises all the levels below it again, so this cuts compile time.
    """
    return numba.njit(inline="always", **_OPTIONS)(function)


def operation(declaration: Callable[..., Any]) -> Any:
    """Declare a helper that is chosen by its first argument, a part's ``NamedTuple``.

    A part adds its own with ``@declaration.register(Settings)``. A kernel then compiles, and
    caches, once for each combination of parts that it meets. numba tells such tuples
    apart by their class's name, so no two may share one.
    """
    generic = singledispatch(declaration)

    def choose(*arguments: Any) -> Callable[..., Any]:
        _announce()
        return generic.dispatch(arguments[0].instance_class)

    overload(generic, jit_options=_OPTIONS, strict=False)(choose)
    return generic


@cache
def _announce() -> None:
    if sys.stderr is not None and sys.stderr.isatty():
        print(
            "sktime-lm is compiling this model's loops. That takes up to half a minute, once.",
            file=sys.stderr,
        )


def _mark(*attributes: str) -> Callable[[], None]:
    def mark() -> None:
        """Do nothing in plain Python."""

    type_callable(mark)(lambda _: lambda: numba.types.none)

    @lower_builtin(mark)
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        for attribute in attributes:
            builder.function.attributes.add(attribute)
        return context.get_dummy_value()

    return mark


# Calling one of these marks the caller, and both are there to cut compile time. The first
# keeps a vectorised loop from being pasted into each of its many callers. The second also
# spares bookkeeping, whose loops are a few steps long, from being vectorised at all.
out_of_line = _mark("noinline")
compact = _mark("noinline", "optsize")
