"""A short name for all that decides a kernel's machine code.

numba's cache notices an edit only in the kernel's own file, and not in what it calls.
"""

import hashlib
import sys
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache
from inspect import isfunction, ismodule
from pathlib import Path
from types import CodeType, FunctionType
from typing import Any, get_args

import llvmlite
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
# Those of numba's settings that change the machine code.
_COMPILER_OPTIONS = (
    "OPT",
    "LOOP_VECTORIZE",
    "SLP_VECTORIZE",
    "ENABLE_AVX",
    "USING_SVML",
    "BOUNDSCHECK",
    "DEBUGINFO_DEFAULT",
    "DEBUG_JIT",
    "DEBUG_NRT",
    "EXTEND_VARIABLE_LIFETIMES",
    "LLVM_REFPRUNE_PASS",
    "LLVM_REFPRUNE_FLAGS",
)


@cache
def _compiler() -> str:
    """Describe numba, its options and the processor, as machines may share a cache."""
    name, features = numba.config.CPU_NAME, numba.config.CPU_FEATURES
    if features is None:
        with suppress(RuntimeError):  # LLVM cannot list them on every platform
            features = binding.get_host_cpu_features().flatten()
    options = [getattr(numba.config, option, None) for option in _COMPILER_OPTIONS]
    versions = sys.version_info[:2], numba.__version__, llvmlite.__version__
    ours = _SOURCES.get("sktime_lm._kernels.jit")
    return f"{versions} {options} {ours} {name or binding.get_host_cpu_name()} {features}"


def _names(code: CodeType) -> list[str]:
    """Return the globals and attributes used, also in comprehensions and inner functions."""
    inner = (one for one in code.co_consts if isinstance(one, CodeType))
    return [*code.co_names, *(name for one in inner for name in _names(one))]


def _used_by(function: FunctionType) -> list[Any]:
    """Return what a function takes from outside its body; numba compiles these in as constants."""
    names, scope = _names(function.__code__), function.__globals__
    used = [scope[name] for name in names if name in scope]
    ours = [vars(one) for one in used if ismodule(one) and one.__name__ in _SOURCES]
    used += [module[name] for module in ours for name in names if name in module]
    used += [cell.cell_contents for cell in function.__closure__ or ()]
    return [*used, *(function.__defaults__ or ()), *function.__annotations__.values()]


def _ingredients(value: Any, seen: set[int]) -> Iterator[str]:
    """Yield the files of the functions that ``value`` reaches, and their constants and tuples."""
    value = getattr(value, "py_func", value)
    if isinstance(value, int | float | complex | str | tuple | np.generic | np.ndarray):
        yield repr(np.asarray(value).tolist())
    elif id(value) not in seen:
        seen.add(id(value))
        parts = [*get_args(value)]
        if isfunction(value):
            yield _SOURCES.get(value.__module__, "")
            parts = _used_by(value)
        elif hasattr(value, "_fields"):
            yield f"{value.__module__} {value._fields}"  # the cache's index pickles the class
            parts = [*value.__annotations__.values()]
        for part in parts:
            for one in part if isinstance(part, list) else [part]:  # a callable's arguments
                yield from _ingredients(one, seen)


def fingerprint(function: Callable[..., Any], signature: object) -> str:
    """Return a name that changes with ``function``, with what it uses, and with the compiler."""
    text = " ".join([_compiler(), str(signature), *_ingredients(function, set())])
    return hashlib.sha256(text.encode()).hexdigest()[:12]
