"""A text's numbers, names and signs, in whichever way a keyboard or a paper spells them."""

import re
from collections.abc import Iterator
from typing import Literal, NamedTuple

from solvers.expressions.tree import Source

_RAISED = "⁰¹²³⁴⁵⁶⁷⁸⁹"
_PLAIN = str.maketrans(
    "−–‐‑·⋅∙×∗÷⁄∕\u200b\u2009\ufeff",  # one for one, so that columns stay as typed
    "----*****///   ",
)
_LOWERED = str.maketrans(f"{_RAISED}⁻", "0123456789-")
_TOKEN = re.compile(
    rf"""(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)
       | (?P<raised>⁻?[{_RAISED}]+)
       | (?P<name>[^\W\d{_RAISED}][^\W{_RAISED}]*)
       | (?P<sign>\*\*|\.?[*/^]|[-+(){{}}])
       | (?P<other>\S)""",
    re.VERBOSE,
)
_ADVICE = {
    ",": "a number takes a decimal point and no commas, and a matrix is a list of lists of texts",
    "=": "give only what stands to the right of it",
    "[": "group with ( ), and give a matrix as a list of lists of texts",
}


class Token(NamedTuple):
    kind: Literal["number", "name", "sign", "end"]
    text: str
    at: int


def tokens(source: Source) -> Iterator[Token]:
    for found in _TOKEN.finditer(source.text.translate(_PLAIN)):
        text, at = found.group(), found.start()
        match found.lastgroup:
            case "number":
                yield Token("number", text, at)
            case "name":
                yield Token("name", text, at)
            case "sign":
                yield Token("sign", "^" if text == "**" else text[-1], at)
            case "raised":
                yield Token("sign", "^", at)
                yield Token("number", text.translate(_LOWERED), at)
            case _:
                advice = f": {_ADVICE[text]}" if text in _ADVICE else ""
                raise source.mistake(at, f"{text!r} has no meaning here{advice}")
    yield Token("end", "", len(source.text))
