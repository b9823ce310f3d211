"""A fixed-width vector of floats for use inside kernels.

The bank of exponentials updates 16 states at every time step. As a loop that is too
short for the compiler to vectorise well; as one LLVM vector it stays in registers, on
any processor.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import lower_builtin, models, register_model, type_callable

from sktime_lm._kernels.arrays import Array
from sktime_lm._kernels.jit import F

WIDTH = 16
_VECTOR = ir.VectorType(ir.DoubleType(), WIDTH)
_FLAGS = ("contract",)


class _Lanes(types.Type):
    def __init__(self) -> None:
        super().__init__(name="Lanes")


@register_model(_Lanes)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _VECTOR)


_LANES = _Lanes()


def _address(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    array = context.make_array(signature.args[0])(context, builder, args[0])
    return builder.bitcast(builder.gep(array.data, [args[1]]), _VECTOR.as_pointer())


def _pick(builder: Any, vector: Any, positions: list[int]) -> Any:
    mask = ir.Constant(ir.VectorType(ir.IntType(32), len(positions)), positions)
    return builder.shuffle_vector(vector, vector, mask)


def _compiled_as(emit: Callable[..., Any], result: Any, *arguments: Any) -> Callable[[F], F]:
    """Have kernels run ``emit``'s instructions in place of a plain function."""

    def register(function: F) -> F:
        typers = [lambda a: result, lambda a, b: result, lambda a, b, c: result]
        type_callable(function)(lambda _: typers[len(arguments) - 1])
        lower_builtin(function, *arguments)(emit)
        return function

    return register


def _load(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    return builder.load(_address(context, builder, signature, args), align=8)


def _store(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    builder.store(args[2], _address(context, builder, signature, args), align=8)
    return context.get_dummy_value()


def _broadcast(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    first = builder.insert_element(_VECTOR(None), args[0], ir.IntType(32)(0))
    return _pick(builder, first, [0] * WIDTH)


def _multiply_add(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    return builder.fadd(builder.fmul(args[0], args[1], flags=_FLAGS), args[2], flags=_FLAGS)


def _inner(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    total, half = builder.fmul(args[0], args[1], flags=_FLAGS), WIDTH // 2
    while half:
        low = _pick(builder, total, list(range(half)))
        high = _pick(builder, total, list(range(half, 2 * half)))
        total, half = builder.fadd(low, high, flags=_FLAGS), half // 2
    return builder.extract_element(total, ir.IntType(32)(0))


@_compiled_as(_load, _LANES, types.Array, types.intp)
def load(array: Array, start: int) -> Array:
    """Read ``WIDTH`` values of a contiguous array."""
    return array.ravel()[start : start + WIDTH].copy()


@_compiled_as(_store, types.none, types.Array, types.intp, _LANES)
def store(array: Array, start: int, lanes: Array) -> None:
    """Write ``WIDTH`` values."""
    array[start : start + WIDTH] = lanes


@_compiled_as(_broadcast, _LANES, types.float64)
def broadcast(value: float) -> Array:
    """Put one value in every lane."""
    return np.full(WIDTH, value)


@_compiled_as(_multiply_add, _LANES, _LANES, _LANES, _LANES)
def multiply_add(a: Array, b: Array, c: Array) -> Array:
    """Return ``a * b + c``, lane by lane."""
    return a * b + c


@_compiled_as(_inner, types.float64, _LANES, _LANES)
def inner(a: Array, b: Array) -> float:
    """Return the sum of ``a * b`` over the lanes."""
    return float(a @ b)
