"""Reading JSON that comes from anywhere. What is not understood raises ValueError, with why."""

import math
import reprlib
from collections.abc import Collection, Mapping
from typing import Any

import numpy as np

from solvers.arrays import Matrix

LARGEST = 2000
"""Rows or columns. Without a limit, one long row could call for a matrix that fills the memory."""

Matrices = dict[str, Matrix]
Shapes = Mapping[str, tuple[str, str]]
"""For each matrix, what its rows and its columns count."""


def read_object(value: Any, what: str, known: Collection[str]) -> Mapping[str, Any]:
    if not isinstance(value, Mapping):
        raise ValueError(f"{what} must be a JSON object")
    for name in value:
        if name not in known:
            raise ValueError(f"{what} has the field {reprlib.repr(name)}, which no proof covers")
    return value


def read_objects(value: Any, name: str, known: Collection[str]) -> list[Mapping[str, Any]]:
    if not isinstance(value, list):
        raise ValueError(f"`{name}` must be a list")
    return [read_object(item, f"an entry of `{name}`", known) for item in value]


def read_matrices(source: Mapping[str, Any], names: Collection[str]) -> Matrices:
    """Those of the names that are there and not null."""
    return {name: read_matrix(source[name], name) for name in names if source.get(name) is not None}


def read_matrix(value: Any, name: str) -> Matrix:
    rows = value if isinstance(value, list) else []
    if not rows or not all(isinstance(row, list) and 0 < len(row) == len(rows[0]) for row in rows):
        raise ValueError(f"{name} must be a list of rows of one length")
    if max(len(rows), len(rows[0])) > LARGEST:
        raise ValueError(f"{name} has more than {LARGEST} rows or columns")
    if not all(is_number(entry) for row in rows for entry in row):
        raise ValueError(f"{name} must hold finite numbers only")
    return np.array(rows, dtype=float)


def read_number(source: Mapping[str, Any], name: str) -> float | None:
    if source.get(name) is None:
        return None
    if not is_number(source[name]):
        raise ValueError(f"`{name}` must be a finite number or null")
    return float(source[name])


def is_number(value: Any) -> bool:
    try:
        return not isinstance(value, bool) and math.isfinite(value)
    except (TypeError, OverflowError):
        return False


def require_fit(matrices: Matrices, shapes: Shapes, sizes: Mapping[str, int]) -> dict[str, int]:
    """`sizes`, with those that the matrices add: the first to show one fixes it for the others."""
    known = dict(sizes)
    for name, matrix in matrices.items():
        rows, columns = map(known.setdefault, shapes[name], matrix.shape)
        if matrix.shape != (rows, columns):
            raise ValueError(
                f"{name} is {matrix.shape[0]}×{matrix.shape[1]}; "
                f"the other matrices make it {rows}×{columns}"
            )
    return known
