"""A fixed-width vector of floats for use inside kernels.

The bank of exponentials updates 16 states at every time step. As a loop that is too
short for the compiler to vectorise well; as one LLVM vector it stays in registers, on
any processor.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic, models, register_model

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


@intrinsic
def load(_: Any, array: Any, start: Any) -> Any:
    """Read ``array[start : start + WIDTH]``."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.load(_address(context, builder, signature, args), align=8)

    return _LANES(array, types.intp), emit


@intrinsic
def store(_: Any, array: Any, start: Any, lanes: Any) -> Any:
    """Write ``array[start : start + WIDTH]``."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        builder.store(args[2], _address(context, builder, signature, args), align=8)
        return context.get_dummy_value()

    return types.none(array, types.intp, _LANES), emit


@intrinsic
def spread(_: Any, value: Any) -> Any:
    """Put one value in every lane."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        first = builder.insert_element(_VECTOR(None), args[0], ir.IntType(32)(0))
        return _pick(builder, first, [0] * WIDTH)

    return _LANES(types.float64), emit


@intrinsic
def multiply_add(_: Any, a: Any, b: Any, c: Any) -> Any:
    """Return ``a * b + c``, lane by lane."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        product = builder.fmul(args[0], args[1], flags=_FLAGS)
        return builder.fadd(product, args[2], flags=_FLAGS)

    return _LANES(_LANES, _LANES, _LANES), emit


@intrinsic
def inner(_: Any, a: Any, b: Any) -> Any:
    """Return the sum of ``a * b`` over the lanes."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        total, half = builder.fmul(args[0], args[1], flags=_FLAGS), WIDTH // 2
        while half:
            low = _pick(builder, total, list(range(half)))
            high = _pick(builder, total, list(range(half, 2 * half)))
            total, half = builder.fadd(low, high, flags=_FLAGS), half // 2
        return builder.extract_element(total, ir.IntType(32)(0))

    return types.float64(_LANES, _LANES), emit
