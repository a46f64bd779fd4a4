"""A structured value in one word of a command line: JSON, or something shorter."""

import json
import re
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

DEEPEST = 20
"""Brackets within brackets: more than any field has, and far less than Python's stack."""

_PAIR = re.compile(r"\s*(\w+)\s*=(.*)", re.DOTALL)
_DEPTH = {"(": 1, "[": 1, "{": 1, ")": -1, "]": -1, "}": -1}


def read_value(text: str) -> Any:
    """JSON; a matrix as `[1 2; 3 4]`; an object as `kind=pid,Kp=[0,5]`; or else the text itself."""
    text = text.strip()
    parts = list(_split(text, ","))
    if all(map(_PAIR.fullmatch, parts)):
        pairs = (part.partition("=") for part in parts)
        return {name.strip(): _simple(value.strip()) for name, _, value in pairs}
    return _simple(text)


def _simple(text: str) -> Any:
    with suppress(ValueError):
        return json.loads(text)
    if text.startswith("{"):
        raise ValueError('it is not JSON; put names in double quotes, as in {"kind": "pid"}')
    if not (text.startswith("[") and text.endswith("]")):
        return text
    if "[" in text[1:]:
        raise ValueError("it is not JSON; write a matrix as [[1, 2], [3, 4]] or as [1 2; 3 4]")
    rows = [_entries(row) for row in _split(text[1:-1], ";") if row.strip()]
    return rows if ";" in text or not rows else rows[0]


def _entries(row: str) -> list[Any]:
    """Commas part the entries if there are any, so that one may be a formula with spaces."""
    by_commas = list(_split(row, ","))
    entries = by_commas if len(by_commas) > 1 else _split(row, " \t\n")
    return [_simple(entry.strip()) for entry in entries if entry or len(by_commas) > 1]


def _split(text: str, separators: str) -> Iterator[str]:
    """At each separator that is outside all brackets."""
    depth, start = 0, 0
    for at, character in enumerate(text):
        depth += _DEPTH.get(character, 0)
        if depth > DEEPEST:
            raise ValueError(f"it has brackets more than {DEEPEST} deep")
        if depth == 0 and character in separators:
            yield text[start:at]
            start = at + 1
    yield text[start:]
