"""A short name for all that decides a kernel's machine code.

numba's cache notices an edit only in the kernel's own file, and not in what it calls.
"""

import hashlib
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache
from inspect import isfunction
from pathlib import Path
from typing import Any, get_args

import numba
import numpy as np
from llvmlite import binding

_PACKAGE = Path(__file__).parents[1]
# Read at import, so that an upgrade under a running process cannot mislabel its code.
_SOURCES = {
    ".".join(path.relative_to(_PACKAGE.parent).with_suffix("").parts): hashlib.sha256(
        path.read_bytes()
    ).hexdigest()
    for path in _PACKAGE.rglob("*.py")
}


@cache
def _compiler() -> str:
    """Describe numba, its options and the processor, as machines may share a cache."""
    name, features = numba.config.CPU_NAME, numba.config.CPU_FEATURES
    if features is None:
        with suppress(RuntimeError):  # LLVM cannot list them on every platform
            features = binding.get_host_cpu_features().flatten()
    options = _SOURCES.get("sktime_lm._kernels.jit")
    return f"{numba.__version__} {options} {name or binding.get_host_cpu_name()} {features}"


def _ingredients(value: Any, seen: set[int]) -> Iterator[str]:
    """Yield the files of the functions that ``value`` reaches, and their constants and tuples."""
    value = getattr(value, "py_func", value)
    if isinstance(value, int | float | tuple | np.ndarray):
        yield repr(np.asarray(value).tolist())
    elif id(value) not in seen:
        seen.add(id(value))
        parts = [*get_args(value)]
        if isfunction(value):
            yield _SOURCES.get(value.__module__, "")
            used = (name for name in value.__code__.co_names if name in value.__globals__)
            parts = [*map(value.__globals__.get, used), *value.__annotations__.values()]
        elif hasattr(value, "_fields"):
            yield repr(value._fields)
            parts = [*value.__annotations__.values()]
        for part in parts:
            for one in part if isinstance(part, list) else [part]:  # a callable's arguments
                yield from _ingredients(one, seen)


def fingerprint(function: Callable[..., Any], signature: object) -> str:
    """Return a name that changes with ``function``, with what it uses, and with the compiler."""
    text = " ".join([_compiler(), str(signature), *_ingredients(function, set())])
    return hashlib.sha256(text.encode()).hexdigest()[:12]
