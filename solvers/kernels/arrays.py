"""The kernels' arrays. Those that they make are stored by columns, as LAPACK wants them."""

from typing import Annotated, Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

# The project's usual names, with the number of axes that the compiler must know.
Vector: TypeAlias = Annotated[NDArray[np.float64], 1]
Matrix: TypeAlias = Annotated[NDArray[np.float64], 2]
Stack: TypeAlias = Annotated[NDArray[np.float64], 3]
Array: TypeAlias = NDArray[Any]
"""Real or complex."""


def matrix(rows: int, columns: int) -> Matrix:
    return np.zeros((columns, rows)).T


def complex_matrix(rows: int, columns: int) -> Array:
    return np.zeros((columns, rows), np.complex128).T


def complex_vector(size: int) -> Array:
    return np.zeros(size, np.complex128)


def add(target: Array, factor: float, M: Array, row: int = 0, column: int = 0) -> Array:
    """Adds factor·M to the target, from the given corner on."""
    for j in range(M.shape[1]):
        for i in range(M.shape[0]):
            target[row + i, column + j] += factor * M[i, j]
    return target


def add_to_diagonal(target: Array, value: complex) -> Array:
    for i in range(min(target.shape[0], target.shape[1])):
        target[i, i] += value
    return target


def copied(M: Matrix) -> Matrix:
    return block(M, 0, M.shape[0], 0, M.shape[1])


def block(M: Matrix, row: int, rows: int, column: int, columns: int) -> Matrix:
    """A copy of so many rows and columns, from the given ones on."""
    part = np.empty((columns, rows)).T
    for j in range(columns):
        for i in range(rows):
            part[i, j] = M[row + i, column + j]
    return part


def stacked(first: Array, second: Array) -> Array:
    both = complex_vector(len(first) + len(second))
    for i in range(len(both)):
        both[i] = first[i] if i < len(first) else second[i - len(first)]
    return both


def largest_entry(M: Matrix) -> float:
    """In magnitude; infinite if any is NaN."""
    largest = 0.0
    for j in range(M.shape[1]):
        for i in range(M.shape[0]):
            if not abs(M[i, j]) <= largest:
                largest = np.inf if np.isnan(M[i, j]) else abs(M[i, j])
    return largest


def one_norm(M: Matrix) -> float:
    norm = 0.0
    for j in range(M.shape[1]):
        column = 0.0
        for i in range(M.shape[0]):
            column += abs(M[i, j])
        norm = max(norm, column)
    return norm


def add_image(target: Array, factor: complex, M: Array, x: Array) -> Array:
    """Adds factor·Mx to the target."""
    for j in range(M.shape[1]):
        weight = factor * x[j]
        for i in range(M.shape[0]):
            target[i] += times(M[i, j], weight)
    return target


def add_adjoint_image(target: Array, factor: complex, M: Array, x: Array) -> Array:
    """Adds factor·Mᴴx to the target."""
    for j in range(M.shape[1]):
        total = 0j
        for i in range(M.shape[0]):
            total += times(M[i, j].conjugate(), x[i])
        target[j] += factor * total
    return target


def times(entry: complex, z: complex) -> complex:
    """numba would make a real entry complex, and multiply by its zero."""
    if isinstance(entry, float):
        return complex(entry * z.real, entry * z.imag)
    return entry * z


def add_multiple(target: Array, factor: complex, x: Array) -> Array:
    for i in range(len(x)):
        target[i] += factor * x[i]
    return target


def inner(x: Array, y: Array) -> complex:
    """xᴴy."""
    total = 0j
    for i in range(len(x)):
        total += x[i].conjugate() * y[i]
    return total
