"""What every format is read into, and how much of it one file may ask for."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from hinf.errors import InvalidInput
from service.limits import Limits

Array: TypeAlias = NDArray[Any]
Value: TypeAlias = "Array | str | Variables | list[Value] | Model | Unreadable"
"""A dict is a struct; a list is a cell array or a struct array."""
Variables: TypeAlias = dict[str, Value]
Wanted: TypeAlias = Callable[[str], bool]
"""Which variables are worth unpacking: a workspace may hold gigabytes of signals."""

BYTES_PER_NUMBER = 4
"""The least that a number takes in a request: `0.0,`."""
COST_OF_A_VALUE = 64
"""In numbers, so that a file of a million empty matrices is refused too."""
MOST_LISTED = 10


class Unreadable(Exception):
    """Stands for a value that cannot be read, which matters only if the problem needs it.

    The message goes on from the variable's name: "is complex; ...".
    """


class Skipped(Unreadable):
    def __init__(self, shape: tuple[int, ...] = ()) -> None:
        super().__init__("is not part of a problem")
        self.shape = shape


@dataclass(frozen=True)
class Model:
    """An `ss` or `tf` object."""

    fields: dict[str, Any]
    """As a request holds a system: A, B, C and D, or num and den."""
    step: float
    """0 in continuous time."""
    delay: float = 0.0


def complex_matrix() -> Unreadable:
    return Unreadable(
        "is complex, and the plant must be real; if that is rounding, save real({name})"
    )


def listed(names: list[str], most: int = MOST_LISTED) -> str:
    shown = [name[:60] if name.isprintable() else ascii(name[:60]) for name in names[:most]]
    return ", ".join(shown) + (f" and {len(names) - most} more" if len(names) > most else "")


def by_name(pairs: Iterable[tuple[str, Value]]) -> Variables:
    variables: Variables = {}
    for name, value in pairs:
        twice = name in variables
        variables[name] = Unreadable("is in the file twice; keep one") if twice else value
    return variables


class Allowance:
    """A few bytes can declare a huge matrix, so each is asked for here before it is made."""

    def __init__(self, limits: Limits) -> None:
        self.limits = limits
        self._left = limits.max_body_bytes // BYTES_PER_NUMBER

    def spend(self, numbers: int = COST_OF_A_VALUE) -> None:
        self._left -= numbers
        if self._left < 0:
            cited = self.limits.cite("max_body_bytes")
            raise InvalidInput(f"it holds more than a request can; in bytes, {cited}")

    def admit(self, *shape: int) -> None:
        self.spend()
        if len(shape) > 3:
            raise Unreadable(
                f"has {len(shape)} dimensions; keep three at most, as in {{name}}(:, :, :)"
            )
        if min(shape, default=0) < 0:
            raise ValueError("a matrix has a negative size")
        if max(shape, default=0) > max(self.limits.max_states, self.limits.max_signals):
            raise Unreadable(
                f"is {'×'.join(map(str, shape))}; on states {self.limits.cite('max_states')}, "
                f"and on inputs or outputs {self.limits.cite('max_signals')}"
            )
        self.spend(math.prod(shape))

    def from_entries(self, shape: tuple[int, ...], rows: Array, columns: Array, at: Array) -> Array:
        """A sparse matrix in full. `rows` and `columns` count from 0."""
        self.admit(*shape)
        matrix = np.zeros(shape)
        # Unlike plain indexing, this refuses a negative index.
        matrix.flat[np.ravel_multi_index((rows.astype(int), columns.astype(int)), shape)] = at
        return matrix
