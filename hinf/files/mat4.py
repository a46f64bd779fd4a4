"""MAT-files of level 4, by scipy: its reader of these is plain Python, and lists sizes first."""

import io
import struct
import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np

from hinf.files.values import (
    Allowance,
    Skipped,
    Unreadable,
    Value,
    Variables,
    Wanted,
    by_name,
    complex_matrix,
)

HEADER = 20
LONGEST_NAME = 64
_WIDTHS = (8, 4, 4, 2, 2, 1)
"""Bytes, by the tens digit of a header's first integer."""


def is_mat4(data: bytes) -> bool:
    """The format has no signature, only a header that no text begins with."""
    return _length(data, 0) is not None


def read_mat4(data: bytes, allowance: Allowance, wanted: Wanted) -> Variables:
    with warnings.catch_warnings(action="error"):
        try:
            return by_name(_variable(part, allowance, wanted) for part in _parts(data, allowance))
        except Warning as warning:
            raise ValueError(str(warning)) from None


def _length(data: bytes, at: int) -> int | None:
    for machine, order in enumerate("<>" if len(data) >= at + HEADER else ""):
        code, rows, columns, imaginary, name = struct.unpack_from(f"{order}5I", data, at)
        precision, kind = divmod(code - 1000 * machine, 10)
        if 0 <= precision < 6 and kind < 3 and imaginary < 2 and 0 < name <= LONGEST_NAME:
            return int(HEADER + name + rows * columns * _WIDTHS[precision] * (1 + imaginary))
    return None


def _parts(data: bytes, allowance: Allowance) -> Iterator[bytes]:
    """Each matrix as a file of its own. scipy would pass over one that is cut short."""
    at = 0
    while at < len(data):
        allowance.spend(1000)  # scipy takes as long over one matrix
        if (length := _length(data, at)) is None or at + length > len(data):
            raise ValueError(f"no whole matrix starts at byte {at}")
        yield data[at : at + length]
        at += length


def _variable(data: bytes, allowance: Allowance, wanted: Wanted) -> tuple[str, Value]:
    from scipy.io import loadmat, matlab, whosmat  # slow to import, and seldom needed

    stream: Any = io.BytesIO(data)
    try:
        ((name, shape, kind),) = whosmat(stream, chars_as_strings=False)
        if not wanted(name):
            return name, Skipped(shape)
        allowance.admit(*shape)
        stored = loadmat(stream, spmatrix=False)[name]
    except matlab.MatReadError as error:
        raise ValueError(str(error)) from None
    except Unreadable as reason:
        return name, reason
    if kind == "char":
        return name, "".join(stored) if len(stored) <= 1 else Unreadable(
            "has several lines; keep one"
        )
    matrix = np.asarray(stored.toarray() if kind == "sparse" else stored)
    return name, complex_matrix() if matrix.dtype.kind == "c" else matrix
