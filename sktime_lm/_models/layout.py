"""Where each parameter sits in a parameter vector."""

from typing import NamedTuple

import numpy as np

from sktime_lm._kernels.arrays import Array


class Layout(NamedTuple):
    """The first position of each group in ``[b, d, ar, ma, sar, sma, sd, variance, law]``.

    ``b`` holds the regression coefficients, and ``sd`` the seasonal memory, if the model has
    any. The last two groups belong to their parts.
    A constant variance is the one number that the mean's estimators concentrate out.
    """

    d: int
    ar: int
    ma: int
    sar: int
    sma: int
    sd: int
    variance: int
    law: int
    size: int
    period: int  # of the seasonal factors
    skip: int  # leading values that the likelihood conditions on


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


def places(parameters: tuple[Parameter, ...], first: int = 0) -> dict[str, slice]:
    """Return where each of ``parameters`` sits, if they follow each other from ``first``."""
    stops = first + np.cumsum([one.size for one in parameters], dtype=int)
    return {
        one.name: slice(int(stop) - one.size, int(stop))
        for one, stop in zip(parameters, stops, strict=True)
    }


def by_name(parameters: tuple[Parameter, ...], vectors: Array) -> dict[str, Array]:
    """Split the last axis among ``parameters``; one for each lag keeps that axis."""
    return {
        one.name: vectors[..., place.start if one.length is None else place]
        for one, place in zip(parameters, places(parameters).values(), strict=True)
    }
