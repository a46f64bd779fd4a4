"""A script as statements, and each statement as tokens."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from hinf.errors import InvalidInput
from hinf.files.values import Allowance

COST_OF_A_TOKEN = 16
"""In numbers, of which a whole row is one token."""

_NUMBER = r"(?:\d++(?:\.(?!\.\.)\d*+)?+|\.\d++)(?:[eEdD][-+]?\d++)?+(?!\w)"
# In brackets, `1 -2, 3` is three entries. The last number stays apart, as ' may follow it.
_ROW = re.compile(rf"(?:[-+]?{_NUMBER}(?:[ \t]*+,[ \t]*+|[ \t]++)(?=[-+]?\.?\d))++", re.ASCII)
_STRING = re.compile(r"""'(?:[^'\n]|'')*+'|"(?:[^"\\\n]|""|\\.)*+\"""")
_TOKEN = re.compile(
    rf"""(?P<space>[^\S\n]++|\.\.\..*+\n?|[%\#].*+)
       | (?P<number>{_NUMBER})
       | (?P<name>[A-Za-z_]\w*+)
       | (?P<mark>[=<>~!]=|\.'|\+\+|--|.|\n)""",
    re.VERBOSE | re.ASCII,
)
_BLOCK_MARK = re.compile(r"^[^\S\n]*+[%#]([{}])[^\S\n]*+$", re.MULTILINE)
_COMMENT_LINE = re.compile(r"(?:[^\S\n]*+[%#].*+\n)++")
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
    for token in _tokens(_without_block_comments(text, allowance) + "\n", allowance):
        if token.depth or token.text not in (";", ",", "\n"):
            statement.append(token)
        elif statement:
            yield statement
            statement = []
    if statement:
        yield statement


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
        in_list = bool(opened) and opened[-1].text != "("
        after_value = last.kind in ("name", "number", "string") or last.text[-1] in ")]}'"
        match, kind = None, None
        if text[at] in "'\"" and (not after_value or (spaced and (in_list or last.kind == "name"))):
            match, kind = _string(text, at, transposes=after_value and not in_list), "string"
        elif in_list and (last.text in "[;,\n" or (spaced and after_value)):
            match, kind = _ROW.match(text, at), "row"
        if not match:
            match = _TOKEN.match(text, at)
            assert match
            kind = match.lastgroup
        word, at = match[0], match.end()
        if kind == "space":
            spaced = True
            if word.endswith("\n") and (comments := _COMMENT_LINE.match(text, at)):
                word, at = word + comments[0], comments.end()
        else:
            if word in _CLOSERS.values() and (not opened or _CLOSERS[opened.pop().text] != word):
                raise InvalidInput(f"line {line} has a {word} that closes nothing; match it")
            yield (last := Token(kind or "mark", word, spaced, len(opened), line))
            opened += [last] if word in _CLOSERS else []
            spaced = False
        line += word.count("\n")
    if opened:
        raise InvalidInput(
            f"the {opened[0].text} on line {opened[0].line} is never closed; close it"
        )


def _string(text: str, at: int, transposes: bool) -> re.Match[str] | None:
    """After a name and a space, a quote starts text in `disp 'x'`, but not in `B = b '; % b's`."""
    start = text[max(0, at - 80) : at].rpartition("\n")[2].rpartition(";")[2]
    return None if transposes and "=" in start else _STRING.match(text, at)
