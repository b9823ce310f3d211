"""The one place where numba's options are set.

A ``kernel`` is compiled once, for the one signature that its annotations give, and is cached.
Python calls it, or hands it to another kernel, so neither is compiled again for the other.
A ``helper`` is compiled into the kernels that call it, and is plain Python otherwise.
"""

import sys
from collections.abc import Callable
from functools import cache, cached_property
from types import SimpleNamespace
from typing import (
    Annotated,
    Any,
    Generic,
    ParamSpec,
    TypeVar,
    cast,
    get_args,
    get_origin,
    get_type_hints,
)

import numba
from numba import types
from numba.experimental import structref
from numba.extending import lower_builtin, overload, type_callable

from sktime_lm._kernels.cache import through_cache
from sktime_lm._kernels.fingerprint import fingerprint

F = TypeVar("F", bound=Callable[..., Any])
P = ParamSpec("P")
R = TypeVar("R")

_OPTIONS: dict[str, Any] = {"fastmath": {"reassoc", "contract"}, "error_model": "numpy"}
_SCALARS = {int: types.int64, float: types.float64, bool: types.boolean}


class Handle(structref.StructRefProxy, Generic[F]):
    """A kernel as an argument of another, which runs it as ``call``.

    numba would take the bare function too, but spends 40 microseconds on it at every call.
    """

    call: F


@structref.register
class _HandleType(types.StructRef):
    pass


structref.define_proxy(Handle, _HandleType, ["call"])


def _numba_type(hint: Any) -> Any:
    """Translate an annotation: a scalar, a kind of array, a tuple or a handle."""
    origin, parts = get_origin(hint), get_args(hint)
    if hint in (None, type(None)):
        return types.none
    if origin is Annotated:
        return parts[1]
    if origin is Callable:
        return types.FunctionType(_numba_type(parts[1])(*map(_numba_type, parts[0])))
    if origin is Handle:
        return _HandleType([("call", _numba_type(parts[0]))])
    if origin is tuple:
        return types.Tuple([*map(_numba_type, parts)])
    if hasattr(hint, "_fields"):
        fields = get_type_hints(hint, include_extras=True).values()
        return types.BaseTuple.from_types([*map(_numba_type, fields)], hint)
    return _SCALARS[hint]


class Kernel(Generic[P, R]):
    """A function that is compiled, or loaded from the cache, when it is first needed.

    numba numbers a function's cache files without a lock. With a single signature, and a name
    that tells all else about the code, any two processes write the same thing to a file.
    """

    def __init__(self, function: Callable[P, R]) -> None:
        self.function, self._is_cached = function, False

    def __call__(self, *arguments: P.args, **named: P.kwargs) -> R:
        return self.compiled(*arguments, **named)

    @cached_property
    def compiled(self) -> Callable[P, R]:
        """The compiled function, which refuses any other signature."""
        function = self.function
        if numba.config.DISABLE_JIT:
            return function
        *arguments, result = map(
            _numba_type, get_type_hints(function, include_extras=True).values()
        )
        signature = result(*arguments)
        function.__qualname__ = f"{function.__name__}_{fingerprint(function, signature)}"

        def build(function: Callable[P, R], cache: bool) -> Any:
            return numba.njit(signature, cache=cache, nogil=True, **_OPTIONS)(function)

        compiled, self._is_cached = through_cache(build, function)
        return compiled

    @cached_property
    def handle(self) -> Handle[Callable[P, R]]:
        """What another kernel takes as an argument."""
        if numba.config.DISABLE_JIT:
            return cast(Any, SimpleNamespace(call=self.function))
        return _wrapper(*self.function.__annotations__.values())(self.compiled)

    def store(self) -> bool:
        """Compile now if that is needed, and say whether the cache holds the result."""
        return self.handle is not None and self._is_cached


@cache
def _wrapper(*hints: Any) -> Kernel:
    """Return the kernel that puts a function with these annotations in a handle."""

    def wrap(function: Any) -> Any:
        return Handle(function)

    kind = Callable[[*hints[:-1]], hints[-1]]  # type: ignore[valid-type,misc]
    wrap.__annotations__ = {"function": kind, "return": Handle[kind]}  # type: ignore[valid-type]
    return Kernel(wrap)


def kernel(function: Callable[P, R]) -> Kernel[P, R]:
    """Make a kernel. Its arrays are annotated with the kinds that ``arrays`` keeps for that."""
    return Kernel(function)


def _callable_from_kernels(function: F, options: dict[str, Any]) -> F:
    @overload(function, jit_options=options, strict=False)
    def _(*arguments: Any) -> F:
        _announce()
        return function

    return function


def helper(function: F) -> F:
    """Let kernels call a function."""
    return _callable_from_kernels(function, _OPTIONS)


def in_order(function: F) -> F:
    """Make a helper whose sums stay as written, for a short chain or for exact rounding."""
    return _callable_from_kernels(function, {**_OPTIONS, "fastmath": {"contract"}})


def inlined(function: F) -> F:
    """Make a helper that is pasted into its caller.

    Each level of calls optimises all the levels below it again, so this cuts compile time.
    """
    return numba.njit(inline="always", **_OPTIONS)(function)


@cache
def _announce() -> None:
    notice = "sktime-lm is compiling this model's loops. That takes up to a minute, once."
    if "ipykernel" in sys.modules:  # a notebook shows standard error as it does a warning
        print(notice, flush=True)
    elif sys.stderr is not None and sys.stderr.isatty():
        print(notice, file=sys.stderr)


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


# Calling one of these marks the caller; together they cut compile time by a tenth. The first
# keeps a vectorised loop from being pasted into each of its many callers. The second also
# spares bookkeeping, whose loops are a few steps long, from being vectorised at all.
out_of_line = _mark("noinline")
compact = _mark("noinline", "optsize")
