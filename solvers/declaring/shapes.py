"""Giving each matrix its full shape, and checking that the shapes agree."""

import numpy as np
from numpy.typing import ArrayLike

from solvers.arrays import Matrix
from solvers.errors import Fault, InvalidProblem

LARGEST_ENTRY = 1e50
"""Riccati equations multiply up to six entries, and the product must still be a double."""

X, U, W, Y, Z = "state", "input", "disturbance", "measurement", "performance output"
"""What the rows and the columns of a matrix can count."""


def refusal(name: str, detail: str) -> InvalidProblem:
    return InvalidProblem(Fault(f"/{name}", detail))


def as_numbers(name: str, value: ArrayLike) -> Matrix:
    """A private copy of `value`, as finite doubles in at most two dimensions."""
    try:
        if np.iscomplexobj(value):
            raise TypeError
        array = np.array(value, dtype=float, order="C")
    except (TypeError, ValueError, OverflowError):
        raise refusal(name, f"{name} must be real numbers, in rows of equal length") from None
    if array.ndim > 2:
        raise refusal(name, f"{name} has {array.ndim} dimensions; a matrix is a list of rows")
    if array.size == 0:
        raise refusal(name, f"{name} is empty")
    if not np.abs(array).max() <= LARGEST_ENTRY:
        entries = np.atleast_2d(array)
        row, column = np.argwhere(~(np.abs(entries) <= LARGEST_ENTRY))[0]
        raise refusal(
            name,
            f"{name} has {entries[row, column]:g} in row {row + 1}, column {column + 1}; entries "
            f"must be finite, and at most {LARGEST_ENTRY:g} in size so that nothing overflows",
        )
    return array


class Sizes:
    """The sizes that the matrices so far have set, each with the evidence for it."""

    def __init__(self) -> None:
        self.counts: dict[str, int] = {}
        self._evidence: dict[str, str] = {}

    def set(self, what: str, count: int, evidence: str) -> None:
        self.counts.setdefault(what, count)
        self._evidence.setdefault(what, evidence)

    def fit(self, name: str, value: ArrayLike, meaning: tuple[str, str]) -> Matrix:
        """`value` as a matrix whose rows and columns count the two things in `meaning`."""
        array = as_numbers(name, value)
        shapes = [array.shape] if array.ndim == 2 else [(array.size, 1), (1, array.size)]
        shape = next((shape for shape in shapes if self._allows(shape, meaning)), None)
        if shape is None:
            raise refusal(name, self._misfit(name, array, meaning))
        for what, count in zip(meaning, shape, strict=True):
            self.set(what, count, f"{name} is {shape[0]}×{shape[1]}")
        matrix = array.reshape(shape)
        matrix.flags.writeable = False
        return matrix

    def _allows(self, shape: tuple[int, ...], meaning: tuple[str, str]) -> bool:
        if meaning[0] == meaning[1] and shape[0] != shape[1]:
            return False
        return all(self.counts.get(what, n) == n for what, n in zip(meaning, shape, strict=True))

    def _misfit(self, name: str, array: Matrix, meaning: tuple[str, str]) -> str:
        found = ["one number", f"a flat list of {array.size}", "×".join(map(str, array.shape))]
        known = [
            (what, f"{self.counts[what]} {side}{'s' * (self.counts[what] != 1)}")
            for what, side in zip(meaning, ("row", "column"), strict=True)
            if what in self.counts
        ]
        if not known:
            return f"{name} is {found[array.ndim]}, but must be square: a list of n rows of n"
        needs = ", and ".join(f"{count}, one for each {what}" for what, count in known)
        evidence = "; ".join(dict.fromkeys(self._evidence[what] for what, _ in known))
        detail = f"{name} is {found[array.ndim]}, but needs {needs} ({evidence})"
        if array.ndim == 2 and self._allows(array.shape[::-1], meaning):
            return f"{detail}. Its transpose would fit: matrices are lists of rows"
        if array.ndim < 2 and meaning[0] == meaning[1]:
            return f"{detail}. Write a diagonal matrix out in full"
        return detail
