"""The kinds of array that the numerics pass around."""

from typing import Annotated, TypeAlias

import numpy as np
from numba import types
from numpy.typing import NDArray

Array: TypeAlias = NDArray[np.float64]
Mask: TypeAlias = NDArray[np.bool_]
Integers: TypeAlias = NDArray[np.int64]

# A kernel takes and returns only these, which are writable and in C order.
Vector: TypeAlias = Annotated[Array, types.float64[::1]]
Matrix: TypeAlias = Annotated[Array, types.float64[:, ::1]]
Cube: TypeAlias = Annotated[Array, types.float64[:, :, ::1]]
Flags: TypeAlias = Annotated[Mask, types.boolean[::1]]
Indices: TypeAlias = Annotated[Integers, types.int64[::1]]
IndexTable: TypeAlias = Annotated[Integers, types.int64[:, ::1]]


def for_kernel(x: Array) -> Array:
    """Return ``x`` as a kernel can read it: itself, or else a copy."""
    return x if x.flags.carray and x.dtype == np.float64 else np.array(x, np.float64, order="C")


def median(x: Array) -> Array:
    """Return the median along the last axis, in a fraction of numpy's time. NaN counts as large."""
    ordered, count = np.sort(x), x.shape[-1]
    return (ordered[..., (count - 1) // 2] + ordered[..., count // 2]) / 2
