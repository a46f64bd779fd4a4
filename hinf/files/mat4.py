"""MAT-files of level 4: for each matrix, five integers, its name, and its columns."""

import struct
from collections.abc import Iterator

import numpy as np

from hinf.files.values import (
    Allowance,
    Array,
    Unreadable,
    Value,
    Variables,
    by_name,
    complex_matrix,
)

HEADER = 20
LONGEST_NAME = 64

# The decimal digits of the first integer give the byte order, 0, the precision and the kind.
_PRECISIONS = ("f8", "f4", "i4", "i2", "u2", "u1")
_FULL, _TEXT, _SPARSE = range(3)


def is_mat4(data: bytes) -> bool:
    """The format has no signature, only a header that no text begins with."""
    return _header(data, 0) is not None


def read_mat4(data: bytes, allowance: Allowance) -> Variables:
    return by_name(_variables(data, allowance))


def _header(data: bytes, at: int) -> tuple[str, int, int, int, int, int] | None:
    for machine, order in enumerate("<>" if len(data) >= at + HEADER else ""):
        code, rows, columns, imaginary, length = struct.unpack_from(f"{order}5I", data, at)
        precision, kind = divmod(code - 1000 * machine, 10)
        if 0 <= precision < 6 and kind < 3 and imaginary < 2 and 0 < length <= LONGEST_NAME:
            return order + _PRECISIONS[precision], kind, rows, columns, imaginary, length
    return None


def _variables(data: bytes, allowance: Allowance) -> Iterator[tuple[str, Value]]:
    at = 0
    while at < len(data):
        allowance.spend()
        if (header := _header(data, at)) is None:
            raise ValueError(f"no matrix starts at byte {at}")
        dtype, kind, rows, columns, imaginary, length = header
        name = data[at + HEADER : at + HEADER + length].rstrip(b"\0").decode("latin-1")
        at += HEADER + length
        stored = np.frombuffer(data, dtype, rows * columns, at).reshape((rows, columns), order="F")
        at += stored.nbytes * (1 + imaginary)
        try:
            yield name, complex_matrix() if imaginary else _value(stored, kind, allowance)
        except Unreadable as reason:
            yield name, reason


def _value(stored: Array, kind: int, allowance: Allowance) -> Value:
    if kind != _SPARSE:
        allowance.admit(*stored.shape)
        return stored if kind == _FULL else stored.astype(np.uint8).tobytes().decode("latin-1")
    if stored.shape[1] == 4:
        return complex_matrix()
    # A row for each entry, and a last one for the shape.
    rows, columns, entries = stored[:-1].T
    shape = int(stored[-1, 0]), int(stored[-1, 1])
    return allowance.from_entries(shape, rows - 1, columns - 1, entries)
