"""A script as statements, and each statement as tokens."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from hinf.files.values import Allowance

COST_OF_A_TOKEN = 32
"""In numbers, of which a whole row is one token."""

OPENERS = {"if", "for", "parfor", "while", "switch", "try", "do", "unwind_protect", "function"}
CLOSERS = {"end", "until", "end_try_catch", "end_unwind_protect"} | {f"end{w}" for w in OPENERS}
DIVIDERS = {"else", "elseif", "case", "otherwise", "catch", "unwind_protect_cleanup"}
JUMPS = {"break", "continue", "return"}
KEYWORDS = OPENERS | CLOSERS | DIVIDERS | JUMPS

_NUMBER = r"(?:\d++(?:\.(?!\.\.|[*/\\^'])\d*+)?+|\.\d++)(?:[eEdD][-+]?\d++)?+"
# In brackets, `1 -2, 3` is three entries. The last number stays apart, as ' may follow it.
_ROW = re.compile(
    rf"(?P<row>(?:[-+]?{_NUMBER}(?:[ \t]*+,[ \t]*+|[ \t]++)(?=[-+]?\.?\d)){{1,1000}}+)", re.ASCII
)
# A backslash escapes a quote in Octave, but not in MATLAB.
_STRING = re.compile(r"""(?P<string>'(?:[^'\n]|'')*+'|"(?:[^"\\\n]|""|\\.)*+"|"(?:[^"\n]|"")*+")""")
# `...` continues a line, also past lines of comment.
_TOKEN = re.compile(
    rf"""(?P<space>[^\S\n]++|[%\#].*+|\.\.\..*+\n?(?:[^\S\n]*+[%\#].*+\n)*+)
       | (?P<number>{_NUMBER}[ijIJ]?(?![\w]|\.\d))
       | (?P<name>[A-Za-z_]\w*+)
       | (?P<mark>[-+*/^=<>~!]=|\.[*/\\^']|&&|\|\||\w++|.|\n)""",
    re.VERBOSE | re.ASCII,
)
# In `hold on` and `load ../x.mat` the words are text. `a - b`, `a (1)` and `a =1` are code.
_WORDS = re.compile(
    r"""[ \t]++(?![=(]|\.\.\.|[-+*/\\^<>~!&|:.=']++(?:\s|$)|[-+*/^]=)"""
    r"""(?P<words>(?:'[^'\n]*+'|"[^"\n]*+"|[^\n;,%\#])++)"""
)
_BLOCK_MARK = re.compile(r"^[^\S\n]*+[%#]([{}])[^\S\n]*+$", re.MULTILINE)
_BRACKETS = {"(": ")", "[": "]", "{": "}"}
_ENDS = (";", ",", "\n")


class Token(NamedTuple):
    kind: str
    """`fault` stands for text that MATLAB would not take either, and holds the message."""
    text: str
    spaced: bool
    """Whether a space comes before it, which in brackets starts an entry."""
    depth: int
    """How many brackets are open around it."""
    line: int


class _Fault(Exception):
    pass


def statements(text: str, allowance: Allowance) -> Iterator[list[Token]]:
    statement: list[Token] = []
    for token in _Scanner(_without_block_comments(text, allowance) + "\n\n").tokens(allowance):
        if token.kind == "fault":
            yield [token]
            statement = []
        elif statement and _ends_a_branch(token, statement[-1]):  # as in `if x, y = 1 else ... end`
            yield statement
            statement = [token]
        elif token.depth or token.text not in _ENDS:
            statement.append(token)
        elif statement:
            yield statement
            statement = []


def _ends_a_branch(token: Token, before: Token) -> bool:
    is_keyword = token.kind == "name" and not token.depth and before.text != "."
    return is_keyword and token.text in (CLOSERS | DIVIDERS) - {"until"}


def _without_block_comments(text: str, allowance: Allowance) -> str:
    kept, depth, at = [], 0, 0
    for mark in _BLOCK_MARK.finditer(text):
        allowance.spend(COST_OF_A_TOKEN)
        part, at = text[at : mark.end()], mark.end()
        kept.append("\n%" * part.count("\n") if depth else part)
        depth = max(0, depth + (1 if mark[1] == "{" else -1))
    return "".join(kept) + ("" if depth else text[at:])


class _Scanner:
    def __init__(self, text: str) -> None:
        self.text, self.at, self.line, self.spaced = text, 0, 1, False
        self.opened: list[Token] = []
        self.last = Token("mark", "\n", False, 0, 1)
        self.starts_statement = False
        """Whether the last token is the first of its statement."""

    def tokens(self, allowance: Allowance) -> Iterator[Token]:
        """A fault costs only the rest of its line, which may lie past the design call."""
        while self.at < len(self.text):
            allowance.spend(COST_OF_A_TOKEN)
            try:
                if token := self._next():
                    yield token
            except _Fault as fault:
                yield Token("fault", str(fault), False, 0, self.line)
                self.at, self.opened = self.text.index("\n", self.at), []
                self.last = Token("mark", "\n", False, 0, self.line)
        for bracket in self.opened[:1]:
            message = f"the {bracket.text} on line {bracket.line} is never closed; close it"
            yield Token("fault", message, False, 0, bracket.line)

    def _next(self) -> Token | None:
        match = self._match()
        if match is None or match.lastgroup is None:
            raise _Fault(f"the quote on line {self.line} is never closed; close it")
        kind, word, token = match.lastgroup, match[match.lastgroup], None
        if kind == "mark" and word in _BRACKETS.values():
            bracket = self.opened.pop().text if self.opened else ""
            if _BRACKETS.get(bracket) != word:
                raise _Fault(f"line {self.line} has a {word} that closes nothing; match it")
        if kind != "space":
            after_end = self.last.text in (*_ENDS, "else", "try", "otherwise")
            self.starts_statement = after_end and not self.opened
            token = self.last = Token(kind, word, self.spaced, len(self.opened), self.line)
            if kind == "mark" and word in _BRACKETS:
                self.opened.append(token)
        self.at, self.spaced, self.line = match.end(), kind == "space", self.line + word.count("\n")
        return token

    def _match(self) -> re.Match[str] | None:
        """What a quote, a sign or a word means depends on what comes before it."""
        text, at, last = self.text, self.at, self.last
        if not self.opened and last.kind == "number" and re.match(r",\d", text[at : at + 2]):
            raise _Fault(f"line {self.line} has a comma in a number; write decimals with a point")
        is_name = last.kind == "name" and (last.text not in KEYWORDS or bool(self.opened))
        if is_name and self.starts_statement and (words := _WORDS.match(text, at)):
            return words
        in_list = bool(self.opened) and self.opened[-1].text != "("
        after_value = is_name or last.kind in ("number", "string") or last.text[-1] in ")]}'"
        # A quote starts text in `[a 'x']`, and transposes in `[a']` and `B = b '`.
        transposes = text[at] == "'" and after_value and not (self.spaced and in_list)
        if text[at] in "'\"" and not transposes:
            return _STRING.match(text, at)
        starts_entry = in_list and (last.text in ("[", *_ENDS) or (self.spaced and after_value))
        in_matrix = starts_entry and self.opened[-1].text == "["
        return (in_matrix and _ROW.match(text, at)) or _TOKEN.match(text, at)
