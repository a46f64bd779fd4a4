"""Single values, as people and their tools write them: the types of the simple fields."""

import math
import re
import unicodedata
from decimal import Decimal
from numbers import Real
from typing import Annotated, Any

import numpy as np
from pydantic import AfterValidator, BeforeValidator, Field, ValidationInfo

from solvers.declaring.declared import Reading
from solvers.declaring.faults import invalid
from solvers.declaring.shapes import LARGEST_ENTRY
from solvers.declaring.wording import quoted

LONGEST_LABEL = 256
"""Characters: any file's name fits."""

# Narrower than `float`, which also reads "1_0", "nan" and the digits of other scripts.
_DECIMAL = re.compile(r"[-+]?(\d++\.?\d*+|\.\d++)(e[-+]?\d++)?", re.ASCII | re.IGNORECASE)


def decimal_in(text: str) -> float | None:
    """The number that a text spells, if it spells one."""
    plain = text.strip().replace("−", "-")
    return float(plain) if _DECIMAL.fullmatch(plain) else None


def read_number(value: Any, name: str, *, in_matrix: bool = False) -> float:
    """A finite number, which may be in quotes. `name` is what a refusal calls it."""
    if isinstance(value, np.ndarray) and value.size == 1:
        value = value.item()
    if isinstance(value, str) and (spelt := decimal_in(value)) is not None:
        value = spelt
    if isinstance(value, bool) or not isinstance(value, Real | Decimal):
        raise invalid(f"{name} is {quoted(value)}, not a number{_advice(value, in_matrix)}")
    try:
        number = float(value)
    except OverflowError:
        number = math.inf
    if math.isnan(number):
        raise invalid(f"{name} is NaN; it must be a finite number")
    if math.isinf(number):
        raise invalid(f"{name} is infinite, or overflows a double; it must be a finite number")
    return number


def _advice(value: Any, in_matrix: bool) -> str:
    if value is None:
        return " (MATLAB's jsonencode writes NaN and Inf as null)"
    if isinstance(value, list) or (isinstance(value, str) and re.search(r"[\[;]", value)):
        rows = "; a matrix is a list of rows, as in [[1, 0], [0, 1]]"
        return rows if in_matrix else "; give a single one"
    if isinstance(value, str) and re.search(r"\d,\d", value):
        return "; write decimals with a point, and no separator between thousands"
    return ""


def _number(value: Any, info: ValidationInfo) -> float:
    """A whole one as an int: it may be a count, and a refusal quotes it as it was typed."""
    number = read_number(value, str(info.field_name))
    return int(number) if number.is_integer() and abs(number) < 1e18 else number


def _magnitude(value: Any, info: ValidationInfo) -> float:
    number = read_number(value, str(info.field_name))
    if not 1 / LARGEST_ENTRY <= number <= LARGEST_ENTRY:
        span = f"from {1 / LARGEST_ENTRY:g} to {LARGEST_ENTRY:g}"
        raise invalid(f"{info.field_name} must be a positive number, {span}")
    return number


def _label(value: Any, info: ValidationInfo) -> str:
    """One line of text, which is safe to print and to store."""
    name = info.field_name
    if isinstance(value, bool) or not isinstance(value, str | Real):
        raise invalid(f"{name} is {quoted(value)}; it must be text")
    label = str(value)
    if len(label) > LONGEST_LABEL:
        raise invalid(f"{name} has {len(label)} characters; the limit is {LONGEST_LABEL}")
    for character in label:
        if unicodedata.category(character) == "Cs":
            raise invalid(f"{name} is in an unknown encoding; save the request as UTF-8")
        if unicodedata.category(character) in ("Cc", "Zl", "Zp"):
            raise invalid(
                f"{name} holds U+{ord(character):04X}, which is not a printable character; "
                "it must be one line of text"
            )
    return label


def one_of(*words: str) -> BeforeValidator:
    """For a `Literal` of these words, which may be typed in any letter case."""

    def read(value: Any, info: ValidationInfo) -> str:
        if isinstance(value, str) and value.strip().lower() in words:
            return value.strip().lower()
        choices = " or ".join(map(quoted, words))
        raise invalid(f"{info.field_name} is {quoted(value)}; it must be {choices}")

    return BeforeValidator(read)


def within(limit: str, unit: str) -> AfterValidator:
    """For a number that one of the `Limits` bounds."""

    def check(amount: float, info: ValidationInfo) -> float:
        Reading.of(info).require_within(limit, amount, f"{info.field_name} is {amount:g} {unit}")
        return amount

    return AfterValidator(check)


NUMERIC = BeforeValidator(_number)
"""Follows a number's bounds, as in `Annotated[float, Field(gt=0), NUMERIC]`."""

Number = Annotated[float, NUMERIC]
Positive = Annotated[float, Field(gt=0), NUMERIC]
Count = Annotated[int, Field(ge=0), NUMERIC]
Magnitude = Annotated[float, Field(gt=0), BeforeValidator(_magnitude)]
"""Positive, and safe to multiply a matrix by."""
Label = Annotated[str, Field(max_length=LONGEST_LABEL), BeforeValidator(_label)]
