"""What a script's variables hold. No value is ever changed in place.

A matrix is an array of at least two axes, a text is a `str`, a struct is a `dict`, and a struct
array is a `list` of them. Systems are in `lti`.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from hinf.files.values import Array

Value: TypeAlias = Any
EMPTY = np.empty((0, 0))


class Unknown(Exception):
    """Raised where an operation cannot be followed, and then kept as its value.

    Whatever is computed from it is unknown for the same reason. That matters only if the problem
    needs it.
    """

    def __init__(self, reason: str, place: str = "") -> None:
        super().__init__(reason)
        self.reason, self.place = reason, place


class Quoted(str):
    """A text in double quotes. In brackets these make a list, where others make one text."""


@dataclass(frozen=True)
class Cell:
    items: Array
    """Of objects."""

    @staticmethod
    def of(rows: list[list[Value]]) -> "Cell":
        if len({len(row) for row in rows}) > 1:
            raise Unknown("the rows of a cell array differ in length")
        items = np.empty((len(rows), len(rows[0]) if rows else 0), object)
        for i, j in np.ndindex(items.shape):
            items[i, j] = rows[i][j]
        return Cell(items)

    def flat(self) -> list[Value]:
        return list(self.items.ravel(order="F"))


@dataclass(frozen=True)
class Handle:
    call: Callable[[list[Value], int], list[Value]]
    """From the arguments, and how many outputs are wanted."""


def number(value: Any) -> Array:
    """As MATLAB holds it: with two axes or more, and real if no entry is complex."""
    array = np.atleast_2d(value)
    while array.ndim > 2 and array.shape[-1] == 1:
        array = array[..., 0]
    if array.dtype.kind == "c" and not array.imag.any():
        return array.real
    return array.astype(float) if array.dtype.kind in "iu" else array


def numeric(value: Value) -> Array:
    if isinstance(value, Unknown):
        raise value
    if not isinstance(value, np.ndarray):
        raise Unknown(f"{described(value)} stands where numbers are needed")
    return value.astype(float) if value.dtype == bool else value


def matrix(value: Value) -> Array:
    if (array := numeric(value)).ndim > 2:
        raise Unknown(f"{described(value)} stands where a matrix is needed")
    return array


def real(value: Value) -> Array:
    if (array := matrix(value)).dtype.kind == "c":
        raise Unknown("a complex number stands where a real one is needed")
    return array


def vector(value: Value) -> Array:
    if min((array := matrix(value)).shape) > 1:
        raise Unknown(f"{described(value)} stands where a vector is needed")
    return array.ravel()


def scalar(value: Value) -> float:
    if (array := real(value)).size != 1:
        raise Unknown(f"{described(value)} stands where one number is needed")
    return float(array.item())


def integer(value: Value) -> int:
    if not (found := scalar(value)).is_integer():
        raise Unknown(f"{found:g} stands where a whole number is needed")
    return int(found)


def text(value: Value) -> str:
    if not isinstance(value, str):
        raise Unknown(f"{described(value)} stands where a text is needed")
    return value


def texts(value: Value) -> list[str]:
    return [text(item) for item in value.flat()] if isinstance(value, Cell) else [text(value)]


def is_true(value: Value) -> bool:
    if np.isnan(array := numeric(value)).any():
        raise Unknown("NaN is neither true nor false")
    return bool(array.size and array.all())


def is_empty(value: Value) -> bool:
    return isinstance(value, np.ndarray) and not value.size


def shape_of(value: Value) -> tuple[int, ...]:
    if isinstance(value, Unknown):
        raise value
    if isinstance(value, str | list):
        return (1, len(value)) if value else (0, 0)
    return tuple(getattr(value.items if isinstance(value, Cell) else value, "shape", (1, 1)))


def count_numbers(value: Value, seen: set[int]) -> int:
    if id(value) in seen:
        return 0
    seen.add(id(value))
    if isinstance(value, np.ndarray) and value.dtype != object:
        return value.size
    if isinstance(value, str):
        return len(value)
    inside = value.flat if isinstance(value, np.ndarray) else value
    inside = getattr(value, "__dict__", inside)
    inside = inside.values() if isinstance(inside, dict) else inside
    is_nested = hasattr(inside, "__iter__")
    return 1 + (sum(count_numbers(item, seen) for item in inside) if is_nested else 0)


def described(value: Value) -> str:
    if isinstance(value, np.ndarray):
        return f"a {'×'.join(map(str, value.shape))} matrix"
    kinds = dict.fromkeys(["str", "Quoted"], "a text") | {
        "dict": "a struct",
        "Cell": "a cell array",
    }
    kinds |= {"list": "a struct array", "Handle": "a function", "Symbolic": "a symbolic matrix"}
    return kinds.get(type(value).__name__, "a system")
