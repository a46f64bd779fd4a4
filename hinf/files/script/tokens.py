"""A script as statements, and each statement as tokens."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from hinf.errors import InvalidInput
from hinf.files.values import Allowance

COST_OF_A_TOKEN = 32
"""In numbers, of which a whole row is one token."""

_NUMBER = r"(?:\d++(?:\.(?!\.\.)\d*+)?+|\.\d++)(?:[eEdD][-+]?\d++)?+(?!\w)"
# In brackets, `1 -2, 3` is three entries. The last number stays apart, as ' may follow it.
_ROW = re.compile(
    rf"(?P<row>(?:[-+]?{_NUMBER}(?:[ \t]*+,[ \t]*+|[ \t]++)(?=[-+]?\.?\d)){{1,1000}}+)", re.ASCII
)
_STRING = re.compile(r"""(?P<string>'(?:[^'\n]|'')*+'|"(?:[^"\\\n]|""|\\.)*+")""")
# `...` continues a line, also past lines of comment.
_TOKEN = re.compile(
    rf"""(?P<space>[^\S\n]++|[%\#].*+|\.\.\..*+\n?(?:[^\S\n]*+[%\#].*+\n)*+)
       | (?P<number>{_NUMBER})
       | (?P<name>[A-Za-z_]\w*+)
       | (?P<mark>[=<>~!]=|\.'|\+\+|--|\w++|.|\n)""",
    re.VERBOSE | re.ASCII,
)
_BLOCK_MARK = re.compile(r"^[^\S\n]*+[%#]([{}])[^\S\n]*+$", re.MULTILINE)
_CLOSERS = {"(": ")", "[": "]", "{": "}"}


class Token(NamedTuple):
    kind: str
    text: str
    spaced: bool
    """Whether a space comes before it, which in brackets starts an entry."""
    depth: int
    """How many brackets are open around it."""
    line: int


def statements(text: str, allowance: Allowance) -> Iterator[list[Token]]:
    statement: list[Token] = []
    for token in _tokens(_without_block_comments(text, allowance) + "\n\n", allowance):
        if token.depth or token.text not in (";", ",", "\n"):
            statement.append(token)
        elif statement:
            yield statement
            statement = []


def _without_block_comments(text: str, allowance: Allowance) -> str:
    kept, depth, at = [], 0, 0
    for mark in _BLOCK_MARK.finditer(text):
        allowance.spend(COST_OF_A_TOKEN)
        part, at = text[at : mark.end()], mark.end()
        kept.append("\n%" * part.count("\n") if depth else part)
        depth = max(0, depth + (1 if mark[1] == "{" else -1))
    return "".join(kept) + ("" if depth else text[at:])


def _tokens(text: str, allowance: Allowance) -> Iterator[Token]:
    opened: list[Token] = []
    last, at, line, spaced = Token("mark", "\n", False, 0, 1), 0, 1, False
    while at < len(text):
        allowance.spend(COST_OF_A_TOKEN)
        if not opened and last.kind == "number" and re.match(r",\d", text[at : at + 2]):
            raise InvalidInput(f"line {line} has a comma in a number; write decimals with a point")
        match = _match(text, at, last, spaced, in_list=bool(opened) and opened[-1].text != "(")
        if match is None or match.lastgroup is None:
            raise InvalidInput(f"the quote on line {line} is never closed; close it")
        word, at = match[0], match.end()
        if match.lastgroup != "space":
            if word in _CLOSERS.values() and (not opened or _CLOSERS[opened.pop().text] != word):
                raise InvalidInput(f"line {line} has a {word} that closes nothing; match it")
            yield (last := Token(match.lastgroup, word, spaced, len(opened), line))
            if word in _CLOSERS:
                opened.append(last)
        spaced, line = match.lastgroup == "space", line + word.count("\n")
    if opened:
        bracket = opened[0]
        raise InvalidInput(f"the {bracket.text} on line {bracket.line} is never closed; close it")


def _match(text: str, at: int, last: Token, spaced: bool, in_list: bool) -> re.Match[str] | None:
    """What a quote or a sign means depends on what comes before it."""
    after_value = last.kind in ("name", "number", "string") or last.text[-1] in ")]}'"
    if text[at] == "'" and after_value:
        # It starts text in `[a 'x']` and `disp 'x'`, and transposes in `[a']` and `B = b '`.
        statement = text[max(0, at - 80) : at].rpartition("\n")[2].rpartition(";")[2]
        starts_text = spaced and (in_list or (last.kind == "name" and "=" not in statement))
        return (_STRING if starts_text else _TOKEN).match(text, at)
    if text[at] in "'\"":
        return _STRING.match(text, at)
    starts_entry = in_list and (last.text in ("[", ";", ",", "\n") or (spaced and after_value))
    return (starts_entry and _ROW.match(text, at)) or _TOKEN.match(text, at)
