"""Why a column is not numbers, and what would cure it."""

import datetime
import re
from decimal import Decimal
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd
from pandas.api import types

_DATE = re.compile(r"\d{4}-\d\d(-\d\d.*)?|\d{4}-?Q\d|\d{1,4}([/.-])\w{1,3}\2\d{2,4}( .*)?")
_UNIT = "%$€£¥"
# Pairs of a thousands separator and a decimal mark, the plainest first.
_STYLES = [("", "."), (",", "."), ("", ","), (".", ","), (" ", "."), (" ", ","), ("'", ".")]
_STYLES += [(space, mark) for space in "\xa0\u202f" for mark in ".,"]


def is_numeric(column: pd.Series) -> bool:
    """Say whether every value is a real number, a boolean or missing."""
    if not types.is_object_dtype(column):
        return types.is_numeric_dtype(column) and not types.is_complex_dtype(column)
    kinds = set(map(type, column.dropna()))
    return all(issubclass(kind, Real | Decimal | np.bool_) for kind in kinds)


def is_dated(column: pd.Series) -> bool:
    """Say whether a column starts with dates, as such or as text."""
    cells = column.dropna().iloc[:1000]
    return bool(len(cells)) and all(
        _DATE.fullmatch(cell.strip())
        if isinstance(cell, str)
        else isinstance(cell, datetime.date | pd.Period)
        for cell in cells
    )


def _number_pattern(thousands: str, decimal: str) -> re.Pattern[str]:
    whole = rf"([1-9]\d{{0,2}}({re.escape(thousands)}\d{{3}})+|\d*)" if thousands else r"\d*"
    return re.compile(rf"[-+]?{whole}({re.escape(decimal)}\d*)?([eE][-+]?\d+)?")


def _csv_arguments(thousands: str, decimal: str) -> list[str]:
    separator = thousands.encode("unicode_escape").decode()
    marks = [f'thousands="{separator}"'] * bool(thousands) + ['decimal=","'] * (decimal == ",")
    return marks + ['engine="python"'] * (not thousands.isascii())


def _explain_format(numbers: list[str], blanks: list[str], label: Any) -> tuple[str, str] | None:
    """Return an offending value, with its cause and the arguments that read the column."""
    bare = [text.strip(_UNIT + " ") for text in numbers]
    styles = [style for style in _STYLES if all(map(_number_pattern(*style).fullmatch, bare))]
    if not styles:
        return None
    (thousands, decimal), plain = styles[0], _number_pattern("", ".")
    if units := "".join(sorted(set("".join(numbers)) & set(_UNIT))):
        cell = f"text.strip({units + ' '!r})" + f".replace({thousands!r}, '')" * bool(thousands)
        cell += ".replace(',', '.')" * (decimal == ",")
        parser = f"lambda text: float('nan' if text in {['', *blanks]} else {cell})"
        return next(text for text in numbers if set(text) & set(units)), (
            f"a number with a unit. Use read_csv(converters={{{label!r}: {parser}}})."
        )
    missing = [f"na_values={blanks}"] * bool(blanks)
    remedy = f"Use read_csv({', '.join(_csv_arguments(thousands, decimal) + missing)})"
    if odd := [text for text in numbers if not plain.fullmatch(text)]:
        cause = "a decimal comma" if decimal == "," else "a thousands separator"
        ambiguous = ("", ",") in styles[1:]
        alternative = '; or, if the comma is a decimal mark, decimal=","' * ambiguous
        return odd[0], f"a number with {cause}. {remedy}{alternative}."
    if blanks:
        return blanks[0], f"which seems to mark a missing value. {remedy}."
    return numbers[0], "a number kept as text. Convert the column with pd.to_numeric."


def explain_non_numeric(column: pd.Series) -> tuple[Any, str]:
    """Return a value that is not a number, with the cause and the remedy."""
    values, label = column.dropna(), 0 if column.name is None else column.name
    if values.empty:
        return None, f"of type {column.dtype}. Drop the column, or convert it with astype(float)."
    cells = list(values.iloc[:100_000] if column.dtype.kind in "cmM" else values)
    odd = next((cell for cell in cells if not isinstance(cell, Real | Decimal)), cells[0])
    texts = list(dict.fromkeys(cell.strip() for cell in cells if isinstance(cell, str)))
    if isinstance(odd, complex):
        return odd, "a complex number. Take the real part or the modulus."
    dated = bool(texts) and all(map(_DATE.fullmatch, texts[:1000]))
    if dated or isinstance(odd, datetime.date | pd.Period):
        return str(odd), (
            f"a date. Make it the time labels with set_index({label!r}); in polars, name it "
            f"'__index__{label}'."
        )
    numbers = [text for text in texts if re.search(r"\d", text) and text[0] != "#"]
    blanks = sorted(set(texts) - set(numbers))
    mostly_numbers = len(blanks) <= 5 and (numbers or any(isinstance(c, Real) for c in cells))
    if texts and mostly_numbers and not isinstance(column.dtype, pd.CategoricalDtype):
        if found := _explain_format(numbers, blanks, label):
            return found
        stray = [text for text in numbers if not _number_pattern("", ".").fullmatch(text)]
        if 2 * len(stray) < len(numbers):
            return stray[0], (
                "among numbers. Correct it, or count it as missing with "
                f"read_csv(na_values={sorted(stray + blanks)[:20]})."
            )
    return odd, (
        f"of type {column.dtype}. Drop the column, or turn categories into numbers with "
        "pd.get_dummies(drop_first=True)."
    )
