"""The package's errors and warnings.

Catch every error with :class:`LongMemoryError`, and filter every warning with
:class:`LongMemoryWarning`.

Examples
--------
>>> from sktime_lm import ARFIMA
>>> from sktime_lm.exceptions import LongMemoryError
>>> try:
...     ARFIMA(p=-1)
... except LongMemoryError as error:
...     print(type(error).__name__)
ParameterError
"""

from collections.abc import Mapping
from types import MappingProxyType
from typing import Any, Self

__all__ = [
    "BootstrapError",
    "BootstrapWarning",
    "CalendarWarning",
    "CollinearError",
    "ConvergenceWarning",
    "DataError",
    "DataTypeError",
    "DataWarning",
    "ForecastWarning",
    "LimitError",
    "LongMemoryError",
    "LongMemoryWarning",
    "ParameterError",
    "StorageError",
]


class LongMemoryError(Exception):
    """Base of the package's errors.

    Attributes
    ----------
    failed : mapping
        After a call on several series, the error of each that failed, by its label.
    """

    failed: Mapping[Any, "LongMemoryError"] = MappingProxyType({})


class ParameterError(LongMemoryError, ValueError):
    """A setting is impossible, or two settings conflict."""


class DataError(LongMemoryError, ValueError):
    """A series, its regressors or a horizon cannot be used."""


class DataTypeError(DataError, TypeError):
    """The data are not numbers."""


class CollinearError(DataError):
    """Some regressors say nothing that the others, or the mean, do not.

    Attributes
    ----------
    columns : list
        Their names. It is empty if the terms of ``harmonics`` are the cause.
    differenced : bool
        Whether it is their differences that are collinear.
    """

    columns: list[Any]
    differenced: bool

    @classmethod
    def among(cls, columns: list[Any], differenced: bool) -> Self:
        """Return the error about these columns of ``X``; with none, about the harmonics."""
        once = " once differenced" * differenced
        if columns:
            error = cls(
                f"The column(s) {columns} of X are collinear{once}: they repeat each other, the "
                "mean or a seasonal term. Drop one of them, or set with_mean=False if they stand "
                "for the mean."
            )
        else:
            removed = (
                " A difference in seasonal_order removes every pattern that repeats within its "
                "period, so drop that period from harmonics, or set D to 0."
            )
            error = cls(
                f"The terms of harmonics cannot be estimated{once}.{removed * differenced} If the "
                "series covers only part of a period, use fewer pairs."
            )
        error.columns, error.differenced = columns, differenced
        return error


class LimitError(ParameterError):
    """A size is beyond the package's stated limits."""


class BootstrapError(LongMemoryError, RuntimeError):
    """A strategy could not produce its draws."""


class StorageError(LongMemoryError, ValueError):
    """A stored forecaster was written in a format that this release does not know."""


class LongMemoryWarning(UserWarning):
    """Base of the package's warnings."""


class ConvergenceWarning(LongMemoryWarning):
    """An estimate did not converge."""


class DataWarning(LongMemoryWarning):
    """The data look wrong for the model."""


class ForecastWarning(LongMemoryWarning):
    """A forecast is far outside what the data support, or can grow without bound."""


class CalendarWarning(LongMemoryWarning):
    """Future time labels had to be guessed."""


class BootstrapWarning(LongMemoryWarning):
    """Many refits failed, or there are too few draws for the level asked."""
