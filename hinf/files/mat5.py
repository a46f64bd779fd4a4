"""MAT-files of level 5, which is what `save -v6` and `save -v7` write.

scipy's reader is not used: one wrong byte can crash the interpreter there, it allocates whatever a
header declares, and it loses the names of objects. The tests hold this one to the same results.
"""

import math
import struct
import zlib
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from hinf.files.objects import an_object
from hinf.files.values import (
    Allowance,
    Array,
    Skipped,
    Unreadable,
    Value,
    Variables,
    Wanted,
    by_name,
    complex_matrix,
)

HEADER = 128
HEAD = 512
"""Bytes at the start of a variable, which hold its class, its shape and its name."""

# The types of data elements, the classes of arrays, and their flags.
_NUMBERS = {1: "i1", 2: "u1", 3: "i2", 4: "u2", 5: "i4", 6: "u4", 7: "f4", 9: "f8", 12: "i8"}
_NUMBERS |= {13: "u8", 16: "u1", 17: "u2", 18: "u4"}
_COMPRESSED = 15
_CELL, _STRUCT, _OBJECT, _CHAR, _SPARSE, _FUNCTION, _OPAQUE = 1, 2, 3, 4, 5, 16, 17
_COMPLEX, _LOGICAL = 0x800, 0x200


@dataclass(frozen=True)
class _Element:
    type: int
    data: memoryview
    order: str

    def parts(self) -> Iterator["_Element"]:
        """The elements inside this one. The last may be cut short."""
        at = 0
        while at < len(self.data):
            kind, size = struct.unpack_from(f"{self.order}II", self.data, at)
            if kind >> 16:  # up to four bytes share their tag's eight
                kind, size, start, after = kind & 0xFFFF, kind >> 16, at + 4, at + 8
            else:
                start, after = at + 8, at + 8 + size + (0 if kind == _COMPRESSED else -size % 8)
            yield _Element(kind, self.data[start : start + size], self.order)
            at = after

    def numbers(self) -> Array:
        return np.frombuffer(self.data, self.order + _NUMBERS[self.type])

    def text(self) -> str:
        width = self.numbers().itemsize
        wide = f"utf-{8 * width}-{'le' if self.order == '<' else 'be'}"
        return bytes(self.data).decode(wide if width > 1 else "utf-8", "replace")

    def inflated(self, most: int) -> "_Element":
        """The start of what a compressed element holds."""
        if self.type != _COMPRESSED:
            return self
        stream = zlib.decompressobj()
        data = stream.decompress(self.data, most)
        if len(data) < most and not stream.eof:
            raise ValueError("a variable is cut short")
        return next(_Element(0, memoryview(data), self.order).parts())


def read_mat5(data: bytes, allowance: Allowance, wanted: Wanted) -> Variables:
    order = "<" if data[HEADER - 2 : HEADER] == b"IM" else ">"
    stored = []
    for element in _Element(0, memoryview(data)[HEADER:], order).parts():
        allowance.spend()
        flags, shape, name = _head(element.inflated(HEAD).parts())
        if name:  # the one with no name holds the insides of objects
            stored.append((name, flags & 0xFF, shape, element))
    look_inside = not any(name == "A" for name, *_ in stored)
    return by_name(
        (name, _variable(element, allowance))
        if wanted(name) or (look_inside and kind in (_STRUCT, _OBJECT, _OPAQUE))
        else (name, Skipped(shape))
        for name, kind, shape, element in stored
    )


def _variable(element: _Element, allowance: Allowance) -> Value:
    most = 2 * allowance.limits.max_body_bytes
    whole = element.inflated(most)
    allowance.spend(len(whole.data) // 64)  # inflating costs little next to reading a number
    if len(whole.data) >= most - 8:
        return Unreadable(f"has over {most} bytes; save only the problem's matrices")
    return _value(whole, allowance)


def _head(parts: Iterator[_Element]) -> tuple[int, tuple[int, ...], str]:
    flags = int(next(parts).numbers()[0])
    shape = (
        () if flags & 0xFF == _OPAQUE else tuple(next(parts).numbers()[:32].astype(int).tolist())
    )
    return flags, shape, next(parts).text()


def _value(element: _Element, allowance: Allowance) -> Value:
    allowance.spend()
    if not element.data:
        return np.empty((0, 0))
    parts = element.parts()
    flags, shape, _ = _head(parts)
    kind = flags & 0xFF
    if kind == _OPAQUE:
        next(parts)  # the object system, such as MCOS
    if kind == _OBJECT:
        return an_object(next(parts).text(), _structs(parts, math.prod(shape), allowance))
    if kind in (_OPAQUE, _FUNCTION):
        return an_object("function_handle" if kind == _FUNCTION else next(parts).text())
    if kind == _CELL:
        return [_value(next(parts), allowance) for _ in range(math.prod(shape))]
    if kind == _STRUCT:
        return _structs(parts, math.prod(shape), allowance)
    if flags & _COMPLEX:
        return complex_matrix()
    try:
        if kind == _SPARSE:
            return _sparse(parts, shape, bool(flags & _LOGICAL), allowance)
        allowance.admit(*shape)
    except Unreadable as reason:
        return reason
    if kind == _CHAR:
        return next(parts).text() if shape[0] <= 1 else Unreadable("has several lines; keep one")
    return next(parts).numbers().reshape(shape, order="F")


def _structs(parts: Iterator[_Element], count: int, allowance: Allowance) -> Value:
    width, packed = int(next(parts).numbers()[0]), next(parts).data
    allowance.spend(len(packed) + 8 * max(count, 0))
    starts = range(0, len(packed), max(width, 1))
    names = [bytes(packed[i : i + width]).split(b"\0")[0].decode("latin-1") for i in starts]
    structs: list[Value] = [
        by_name([(name, _value(next(parts), allowance)) for name in names]) for _ in range(count)
    ]
    return structs[0] if count == 1 else structs


def _sparse(
    parts: Iterator[_Element], shape: tuple[int, ...], logical: bool, allowance: Allowance
) -> Array:
    rows, starts = next(parts).numbers(), next(parts).numbers().astype(int)
    if not 0 <= (count := starts[-1]) <= len(rows):
        raise ValueError("a sparse matrix has fewer entries than it declares")
    columns = np.searchsorted(starts, np.arange(count), side="right") - 1
    entries = np.ones(count) if logical else next(parts).numbers()[:count]
    return allowance.from_entries(shape, rows[:count], columns, entries)
