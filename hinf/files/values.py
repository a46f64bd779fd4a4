"""What every format is read into, and how much of it one file may ask for."""

import math
from collections.abc import Iterable
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from hinf.errors import InvalidInput
from service.limits import Limits

Array: TypeAlias = NDArray[Any]
Value: TypeAlias = "Array | str | Variables | list[Value] | Unreadable"
"""A dict is a struct; a list is a cell array or a struct array."""
Variables: TypeAlias = dict[str, Value]

BYTES_PER_NUMBER = 4
"""The least that a number takes in a request: `0.0,`."""
COST_OF_A_VALUE = 64
"""In numbers, so that a file of a million empty matrices is refused too."""


class Unreadable(Exception):
    """Stands for a value that cannot be read, which matters only if the problem needs it.

    The message goes on from the variable's name: "is complex; ...".
    """


SKIPPED = Unreadable("is not part of a problem")


def an_object(kind: str) -> Unreadable:
    if kind in ("ss", "tf", "zpk", "idss"):
        fix = "run [A, B, C, D] = ssdata({name}); save('plant.mat', 'A', 'B', 'C', 'D', 'Q', 'R')"
    else:
        fix = "save it after {name} = " + ("char({name})" if kind == "string" else "double({name})")
    return Unreadable(f"is an object of class {kind[:40]!r}, not plain data; {fix}")


def complex_matrix() -> Unreadable:
    return Unreadable(
        "is complex, and the plant must be real; if that is rounding, save real({name})"
    )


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
        if len(shape) > 2:
            raise Unreadable(
                f"has {len(shape)} dimensions; save one matrix, as in {{name}}(:, :, 1)"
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
