"""Bytes to a JSON value, however the text was saved.

This imports nothing of `solvers`, so that `hinf submit` sends a JSON file without loading scipy.
"""

import json
import re
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from itertools import accumulate, islice
from typing import Any

from service.limits import Limits
from service.quoting import pointer_to, quoted

# A string or a comment that is never closed runs to the end, which keeps each scan linear.
STRING = r'"[^"\\]*+(?:\\.[^"\\]*+)*+"?'
COMMENT = r"//[^\r\n]*+|/\*.*?(?:\*/|\Z)"
_ODD_SPACE = r"(?:[^\S \t\r\n]|[\ufeff\u200b\0\x1a])++"
_FILLER = re.compile(rf"({STRING})|{COMMENT}|{_ODD_SPACE}", re.DOTALL)
_TRAILING_COMMA = re.compile(rf"({STRING})|,(?=\s*+[\]}}])", re.DOTALL)
_PROSE = re.compile(rf"{STRING}|{COMMENT}", re.DOTALL)
_BRACKET = re.compile(r"[][{}]")
_DEEPER = {"[": 1, "{": 1, "]": -1, "}": -1}
TOO_DEEP = "lists and objects are nested too deeply"

_NOT_UTF_8 = re.compile("[\udc80-\udcff]++")
LONGEST_WESTERN_RUN = 2
"""Accented letters in a row, as in "Größe". A longer run of such bytes is another script."""

_OTHER_FORMATS = {
    (b"MATLAB", b"PK\3\4", b"\x93NUMPY", b"# Created by Octave"): (
        "this is a MATLAB, Octave or numpy file, not JSON; `hinf submit FILE` reads it"
    ),
    (b"\x1f\x8b",): "the request is compressed; send the JSON as it is",
    (b"--",): "this is a form upload; send the JSON as the body, as curl --data-binary @FILE does",
}
"""By the first bytes."""

_HINTS = {
    r"[\w./~-]{1,255}\.json\Z": "that is a file's name; curl sends the file with an @ before it",
    r"['‘’“”]": 'names and text go in straight double quotes, as in "A"',
    r"`": "leave out the lines of backticks around the JSON",
    r";": "a matrix is a list of rows, as in [[1, 0], [0, 1]]",
    r"[-+]?\.\d|\+\d|\.\D|−": "a number is written as in 0.5, -2 or 1e-3",
    r"True|False|None": "JSON writes true, false and null",
    r"(?i)-?(inf|nan)": "every number must be finite",
}
"""By what stands at the place where the text stops being JSON."""


class BadJson(ValueError):
    """`faults` has a JSON pointer and a detail for each cause."""

    def __init__(self, *faults: tuple[str, str]) -> None:
        super().__init__("; ".join(detail for _, detail in faults))
        self.faults = faults


def _refusal(detail: str) -> BadJson:
    return BadJson(("", detail))


def read_json(body: bytes, limits: Limits) -> Any:
    """The value in a JSON text, which may hold comments and trailing commas.

    Raises `BadJson`. NaN and overflowing numbers pass, for `parse_request` to locate.
    """
    if len(body) > limits.max_body_bytes:
        raise _refusal(f"the request has {len(body)} bytes; {limits.cite('max_body_bytes')}")
    for starts, advice in _OTHER_FORMATS.items():
        if body.startswith(starts):
            raise _refusal(advice)
    text = _text(body)
    _check_structure(text, limits)
    with suppress(json.JSONDecodeError):  # tidying costs more than reading, and is seldom needed
        return _load(text)
    try:
        return _load(_TRAILING_COMMA.sub(_blank, _FILLER.sub(_blank, text)))
    except json.JSONDecodeError as error:
        raise _refusal(_explain(error)) from None


def _text(body: bytes) -> str:
    encoding = json.detect_encoding(body)
    try:
        return body.decode(encoding)
    except UnicodeDecodeError as error:
        if encoding == "utf-8":
            return _NOT_UTF_8.sub(_western, body.decode(errors="surrogateescape"))
        raise _refusal(
            f"the request starts as {encoding.upper()} text, but byte {error.start} is not; "
            "save it as UTF-8"
        ) from None


def _check_structure(text: str, limits: Limits) -> None:
    """Before reading, which takes some twenty times a short row's bytes in memory."""
    bare = _PROSE.sub("", text)
    if (rows := bare.count("[") + bare.count("{")) > limits.max_rows:
        raise _refusal(f"the request has {rows} lists and objects; {limits.cite('max_rows')}")
    # Any more brackets than these close nothing, and the reader stops at the first such.
    brackets = islice(_BRACKET.finditer(bare), 2 * rows)
    if any(depth > limits.max_nesting for depth in accumulate(_DEEPER[b[0]] for b in brackets)):
        raise _refusal(f"{TOO_DEEP}; {limits.cite('max_nesting')}")


def _western(match: re.Match[str]) -> str:
    """Read a few stray bytes as Windows-1252. Others stay: a comment may hold them, a name not."""
    stray = match[0].encode(errors="surrogateescape")
    return stray.decode("cp1252", "replace") if len(stray) <= LONGEST_WESTERN_RUN else match[0]


def _blank(match: re.Match[str]) -> str:
    """Keep a string, and turn anything else into spaces, so that positions stay true."""
    return match[1] or "\n".join(" " * len(line) for line in match[0].split("\n"))


def _load(text: str) -> Any:
    """`json.loads`, except that a repeated name is refused: which one counts would be a guess."""
    ambiguous: list[_Ambiguous] = []

    def as_object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        if len(members := dict(pairs)) == len(pairs):
            return members
        ambiguous.append(_Ambiguous(pairs))
        return ambiguous[-1]

    try:
        value = json.loads(text, object_pairs_hook=as_object, strict=False)
    except json.JSONDecodeError:
        raise
    except ValueError:  # Python's own guard against the quadratic time of `int`
        raise _refusal("a number has thousands of digits, and overflows a double") from None
    if ambiguous:
        raise BadJson(*_repeats(value, ""))
    return value


class _Ambiguous(dict[str, Any]):
    def __init__(self, pairs: list[tuple[str, Any]]) -> None:
        super().__init__(pairs)
        self.repeated = [name for name, n in Counter(name for name, _ in pairs).items() if n > 1]


def _repeats(value: Any, pointer: str) -> Iterator[tuple[str, str]]:
    for name in getattr(value, "repeated", ()):
        yield pointer + pointer_to(name), f"{quoted(name)} is given twice; keep one"
    for key, item in value.items() if isinstance(value, dict) else enumerate(value):
        if isinstance(item, dict | list):
            yield from _repeats(item, pointer + pointer_to(str(key)))


def _explain(error: json.JSONDecodeError) -> str:
    rest = error.doc[error.pos :]
    if not error.doc.strip():
        return 'the request is empty; send a JSON object with "A", "B", "Q" and "R"'
    if not rest.strip():
        return "the JSON ends too early: it was cut short, or a closing bracket is missing"
    cause = error.msg[0].lower() + error.msg[1:].removesuffix(" starting at")
    cause = next((hint for start, hint in _HINTS.items() if re.match(start, rest)), cause)
    place = f"line {error.lineno}, column {error.colno}"
    return f"this is not JSON at {place}, near {quoted(rest[:20].splitlines()[0])}: {cause}"
