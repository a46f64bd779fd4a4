"""Octave's text format, which is what its plain `save` writes, whatever the file is called."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from hinf.files.objects import an_object
from hinf.files.values import (
    Allowance,
    Array,
    Unreadable,
    Value,
    Variables,
    by_name,
    complex_matrix,
)

_FLAGS = re.MULTILINE | re.IGNORECASE
_START = re.compile(r"^[ \t]*+[#%] *+name: *+(\S++)\s++[#%] *+type: *+(?:global )?(.*+)", _FLAGS)
_KEYWORD = re.compile(r"^[ \t]*+[#%] *+(\w++): *+(.*+)", _FLAGS)
_COMMENT = re.compile(r"^[ \t]*+[#%].*+", _FLAGS)
MOST_KEYWORDS = 8
"""No type has more; the scan of a long text stops here."""


@dataclass(frozen=True)
class _Record:
    """One variable, up to the next: the members of a struct or a cell are records that follow."""

    name: str
    type: str
    body: str

    def keyword(self, name: str) -> str | None:
        found = zip(range(MOST_KEYWORDS), _KEYWORD.finditer(self.body), strict=False)
        return next((match[2].strip() for _, match in found if match[1].lower() == name), None)

    def shape_and_words(self) -> tuple[tuple[int, ...], list[str]]:
        # Numbers stand apart by spaces, so a comma can only be a decimal one.
        words = _COMMENT.sub("", self.body).replace(",", ".").split()
        if ndims := int(self.keyword("ndims") or 0):
            return tuple(map(int, words[:ndims][:32])), words[ndims:]
        return (int(self.keyword("rows") or 1), int(self.keyword("columns") or 1)), words


def is_octave_text(text: str) -> bool:
    return _START.search(text) is not None


def read_octave_text(text: str, allowance: Allowance) -> Variables:
    records = _records(text, allowance)
    return by_name((record.name, _value(record, records, allowance)) for record in records)


def _records(text: str, allowance: Allowance) -> Iterator[_Record]:
    start = _START.search(text)
    while start:
        allowance.spend()
        following = _START.search(text, start.end())
        body = text[start.end() : following.start() if following else None]
        yield _Record(start[1], start[2].strip().lower(), body)
        start = following


def _value(record: _Record, rest: Iterator[_Record], allowance: Allowance) -> Value:
    def members(count: int) -> list[tuple[str, Value]]:
        return [((r := next(rest)).name, _value(r, rest, allowance)) for _ in range(count)]

    if record.type.endswith("string"):
        line = re.search(r"length: *\d+[ \t]*\n(.*)", record.body, _FLAGS)
        one_line = record.keyword("elements") in ("0", "1")
        return (line[1] if line else "") if one_line else Unreadable("has several lines; keep one")
    if record.type == "cell":
        return [value for _, value in members(math.prod(record.shape_and_words()[0]))]
    # Objects, and functions with their captured variables, have members too.
    fields = by_name(members(int(record.keyword("length") or 0)))
    if record.type == "scalar struct":
        return fields
    if record.type == "struct":
        return _struct_array(fields)
    if record.type == "class":  # stored as a struct array is
        return an_object(record.keyword("classname") or record.type, _struct_array(fields))
    if "complex" in record.type:
        return complex_matrix()
    if not record.type.endswith(("matrix", "scalar", "bool", "range")):
        return an_object(record.type)
    try:
        return _matrix(record, allowance)
    except Unreadable as reason:
        return reason


def _struct_array(fields: Variables) -> Value:
    """Each field is stored as a cell array, with one value for each struct."""
    cells = [cell if isinstance(cell, list) else [cell] for cell in fields.values()]
    structs: list[Value] = [dict(zip(fields, row, strict=True)) for row in zip(*cells, strict=True)]
    return structs[0] if len(structs) == 1 else structs


def _matrix(record: _Record, allowance: Allowance) -> Array:
    if record.type.endswith("range") or record.type == "permutation matrix":
        raise Unreadable(f"is stored as a {record.type}; save it after {{name}} = [full({{name}})]")
    shape, words = record.shape_and_words()
    allowance.admit(*shape)
    if record.type.startswith("sparse"):
        rows, columns, entries = _numbers(record, words, 3 * int(record.keyword("nnz") or 0), 3).T
        return allowance.from_entries(shape, rows - 1, columns - 1, entries)
    if "diagonal" in record.type:
        places = np.arange(min(shape))
        return allowance.from_entries(shape, places, places, _numbers(record, words, min(shape)))
    numbers = _numbers(record, words, math.prod(shape))
    numbers = numbers.astype(np.float32) if record.type.startswith("float") else numbers
    return numbers.reshape(shape, order="F" if record.keyword("ndims") else "C")


def _numbers(record: _Record, words: list[str], count: int, *row: int) -> Array:
    if len(words) != count:
        raise ValueError(f"{record.name[:60]!r} has {len(words)} numbers, and should have {count}")
    return np.array([math.nan if word == "NA" else float(word) for word in words]).reshape(-1, *row)
