"""The one place where numba's options are set."""

import hashlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import numba
import numpy as np
from numba.extending import intrinsic

from sktime_lm._kernels.pipelines import FOR_HELPERS, FOR_KERNELS

F = TypeVar("F", bound=Callable[..., Any])

# numba checks only a kernel's own file for edits, so the cache is also keyed on
# every file that a kernel may call into.
_SOURCES = hashlib.sha256(
    b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py")))
).hexdigest()[:8]

_OPTIONS: dict[str, Any] = {
    "nogil": True,
    "fastmath": {"reassoc", "contract"},
    "error_model": "numpy",
    "no_cfunc_wrapper": True,
    "no_rewrites": True,
}


def kernel(function: F) -> F:
    """Compile a function that Python calls; cache it if any folder is writable."""
    function.__qualname__ += f"_{_SOURCES}"
    try:
        return numba.njit(cache=True, pipeline_class=FOR_KERNELS, **_OPTIONS)(function)
    except RuntimeError:
        return numba.njit(pipeline_class=FOR_KERNELS, **_OPTIONS)(function)


def helper(function: F) -> F:
    """Compile a function into the kernels that call it.

    It gets no Python wrapper, which is most of a small function's compile time, so
    Python must never call it.
    """
    return _internal(function, _nrt=True)


def leaf(function: F) -> F:
    """Compile a helper that allocates nothing, and so needs no reference counts."""
    return _internal(function, _nrt=False)


def in_order(function: F) -> F:
    """Compile a helper whose sums stay as written, to keep a recursion's chain short."""
    return _internal(function, _nrt=True, fastmath={"contract"})


def _internal(function: F, **changes: Any) -> F:
    options = {**_OPTIONS, "no_cpython_wrapper": True, **changes}
    return numba.njit(pipeline_class=FOR_HELPERS, **options)(function)


def template(function: F) -> F:
    """Paste a function into its callers, so that it can take a function and cache."""
    return numba.njit(inline="always", **_OPTIONS)(function)


def _mark(*attributes: str) -> Callable[[], None]:
    @intrinsic
    def mark(_: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            for attribute in attributes:
                builder.function.attributes.add(attribute)
            return context.get_dummy_value()

        return numba.types.none(), emit

    return mark


# Calling one of these marks the caller, and both are there to cut compile time. The first
# keeps a vectorised loop from being pasted into each of its many callers. The second also
# spares bookkeeping, whose loops are a few steps long, from being vectorised at all.
out_of_line = _mark("noinline")
compact = _mark("noinline", "optsize")

# numba compiles a helper again for each literal that it is given. These hide the literal.
any_int: Callable[[int], Any] = np.int64
any_flag: Callable[[bool], Any] = np.bool_
