"""Where each parameter sits in a parameter vector."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from sktime_lm._kernels.arrays import Array, IndexTable

PERIOD, MEMORY, AR, MA, END = range(5)  # the columns of ``Lags.table``


class Lags(NamedTuple):
    """The mean's layout, as kernels read it.

    The table has a row a lag factor: its period, the place of its memory or -1, where its AR and
    its MA coefficients start, and where those end. The first row has period 1 and a memory.
    """

    table: IndexTable
    first: int  # the factors' first place, after the regression
    stop: int
    skip: int


class FactorPlaces(NamedTuple):
    """Where one lag factor's parameters sit."""

    period: int
    memory: int | None
    ar: slice
    ma: slice


@dataclass(frozen=True)
class Layout:
    """Places in the vector ``[regression, lag factors, variance, law]``.

    A constant variance is the one number that the mean's estimators concentrate out.
    """

    factors: tuple[FactorPlaces, ...]
    d: int  # the memory of period 1, with which the lag factors start
    variance: int
    law: int
    size: int
    skip: int  # leading values that the likelihood conditions on

    @property
    def plain(self) -> FactorPlaces:
        """The factor of period 1."""
        return self.factors[0]

    @property
    def seasons(self) -> tuple[FactorPlaces, ...]:
        """The other factors."""
        return self.factors[1:]

    @cached_property
    def lags(self) -> Lags:
        """The mean's share of this, for kernels."""
        rows = [
            (period, -1 if memory is None else memory, ar.start, ma.start, ma.stop)
            for period, memory, ar, ma in self.factors
        ]
        return Lags(np.array(rows, np.int64), self.d, self.variance, self.skip)


class Parameter(NamedTuple):
    """One parameter, or one for each lag, with its bounds in working units."""

    name: str
    lower: float
    upper: float  # equal bounds fix it
    length: int | None = None  # None for a single number
    polynomial: int = 0  # the sign of its terms in a lag polynomial that must be invertible
    times: str | None = None  # another parameter; their product is what is searched and bounded
    scale: bool = False  # positive and of any size, so that only relative changes matter

    @property
    def size(self) -> int:
        """Its places in the vector."""
        return 1 if self.length is None else self.length


class Held(NamedTuple):
    """A parameter, or one ``place`` of a group, fixed at a ``value`` in the data's units."""

    name: str
    place: int | None
    value: float
    working: float = 0.0  # these two are set by ``fixed.in_units``
    unit: float = 1.0


def places(parameters: tuple[Parameter, ...], first: int = 0) -> dict[str, slice]:
    """Return where each of ``parameters`` sits, if they follow each other from ``first``."""
    found = {}
    for one in parameters:
        found[one.name] = slice(first, first := first + int(one.size))
    return found


def by_name(parameters: tuple[Parameter, ...], vectors: Array) -> dict[str, Array]:
    """Split the last axis among ``parameters``; one for each lag keeps that axis."""
    return {
        one.name: vectors[..., place.start if one.length is None else place]
        for one, place in zip(parameters, places(parameters).values(), strict=True)
    }
