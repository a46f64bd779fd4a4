"""From a text to its tree, by recursive descent.

    sum     = product, {("+" | "-"), product}
    product = signed, {("*" | "/"), signed | power}
    signed  = {"+" | "-"}, power
    power   = atom, ["^", {"+" | "-"}, atom]
    atom    = number | name | function, group | group

What two readers would read in two ways, such as 1/2s or a^b^c, is refused.
"""

import math
from collections.abc import Callable, Collection

from solvers.expressions.tokens import Token, tokens
from solvers.expressions.tree import (
    FUNCTIONS,
    Call,
    Chain,
    Expression,
    Link,
    Name,
    Negative,
    Node,
    Number,
    Power,
    Source,
)

MAX_LENGTH = 10_000
"""Characters: room for a ratio of two polynomials of degree 100, with every digit."""
MAX_NESTING = 50
"""Brackets within brackets: far from Python's limit on recursion."""
MAX_EXPONENT = 1000
"""Of a whole power: past any double's decimal exponent."""

_CLOSING = {"(": ")", "{": "}"}
_LISTED_NAMES = 12
_QUOTED_LETTERS = 30


def parse(text: str, names: Collection[str], pointer: str = "") -> Expression:
    """The tree of `text`, which may use `names`. A mistake is a fault at `pointer`."""
    source = Source(text, pointer)
    if len(text) > MAX_LENGTH:
        raise source.mistake(MAX_LENGTH, f"a text may have at most {MAX_LENGTH:,} characters")
    return _Parser(source, names).whole()


class _Parser:
    def __init__(self, source: Source, names: Collection[str]) -> None:
        self.source, self.names = source, names
        self.used: set[str] = set()
        self.depth = 0
        self.tokens = tokens(source)
        self.next = next(self.tokens)

    def take(self) -> Token:
        taken, self.next = self.next, next(self.tokens, self.next)
        return taken

    def whole(self) -> Expression:
        root = self.sum()
        if self.next.kind != "end":
            raise self.source.mistake(self.next.at, "this bracket closes nothing")
        return Expression(root, frozenset(self.used), self.source)

    def sum(self) -> Node:
        first, links = self.product(), []
        while self.next.text in ("+", "-"):
            sign = self.take()
            links.append(Link("+" if sign.text == "+" else "-", self.product(), sign.at))
        return Chain(first, tuple(links), first.at) if links else first

    def product(self) -> Node:
        first = self.signed(self.power)
        links: list[Link] = []
        while self.next.text not in ("+", "-", ")", "}", ""):
            at = self.next.at
            if self.next.text in ("*", "/"):
                divides = self.take().text == "/"
                links.append(Link("/" if divides else "*", self.signed(self.power), at))
            elif self.next.kind == "number":
                raise self.source.mistake(at, "an operator is missing before this number")
            elif links and links[-1].operator == "/":
                cause = "this factor could be above or below the line: write a/(b*c), or a/b*c"
                raise self.source.mistake(at, cause)
            else:
                links.append(Link("*", self.power(), at))
        return Chain(first, tuple(links), first.at) if links else first

    def signed(self, operand: Callable[[], Node]) -> Node:
        at, negative = self.next.at, False
        while self.next.text in ("+", "-"):
            negative ^= self.take().text == "-"
        return Negative(operand(), at) if negative else operand()

    def power(self) -> Node:
        if self.next.text == "e" and "e" not in self.names:
            euler = self.take()
            if self.next.text != "^":
                raise self.source.mistake(euler.at, "write the exponential as exp(x) or e^(x)")
            return Call("exp", (self.exponent(may_precede_factor=False),), euler.at)
        base = self.atom()
        if self.next.text != "^":
            return base
        at = self.next.at
        exponent = self.exponent(may_precede_factor=True)
        whole = _whole(exponent)
        if whole is None:
            return Call("pow", (base, exponent), at)
        if abs(whole) > MAX_EXPONENT:
            raise self.source.mistake(at, f"an exponent may be at most {MAX_EXPONENT}")
        return Power(base, whole, at)

    def exponent(self, may_precede_factor: bool) -> Node:
        """s^2(s+1) has one reading. e^-2s and s^0.5s have two."""
        self.take()
        bracketed = self.next.text in _CLOSING
        exponent = self.signed(self.atom)
        if self.next.text == "^":
            raise self.source.mistake(self.next.at, "write (a^b)^c, or a^(b^c)")
        ends_clearly = bracketed or (may_precede_factor and _whole(exponent) is not None)
        if not ends_clearly and (self.next.kind == "name" or self.next.text in _CLOSING):
            cause = "this factor could be in the exponent or after it: write a^(b*c), or a^b*c"
            raise self.source.mistake(self.next.at, cause)
        return exponent

    def atom(self) -> Node:
        if self.next.text in _CLOSING:
            return self.group()
        if self.next.kind == "number":
            return self.number(self.take())
        if self.next.kind == "name":
            return self.named(self.take())
        raise self.source.mistake(self.next.at, "a number, a name or ( is missing here")

    def group(self) -> Node:
        opening = self.take()
        self.depth += 1
        if self.depth > MAX_NESTING:
            raise self.source.mistake(opening.at, f"brackets may nest at most {MAX_NESTING} deep")
        inside = self.sum()
        if self.take().text != _CLOSING[opening.text]:
            raise self.source.mistake(opening.at, "this bracket is never closed")
        self.depth -= 1
        return inside

    def number(self, token: Token) -> Number:
        value = float(token.text)
        vanished = value == 0 and token.text.lower().partition("e")[0].strip("0.")
        if math.isinf(value) or vanished:
            raise self.source.mistake(token.at, "this number is outside the range of a double")
        return Number(value, token.at)

    def named(self, token: Token) -> Node:
        if token.text in self.names:
            self.used.add(token.text)
            return Name(token.text, token.at)
        if token.text in ("pi", "π"):
            return Number(math.pi, token.at)
        if token.text not in FUNCTIONS:
            raise self.source.mistake(token.at, _unknown(token.text, self.names))
        if self.next.text not in _CLOSING:
            raise self.source.mistake(token.at, f"write {token.text}(x), with brackets")
        return Call(token.text, (self.group(),), token.at)


def _whole(node: Node) -> int | None:
    match node:
        case Number(value) if value.is_integer():
            return int(value)
        case Negative(Number(value)) if value.is_integer():
            return -int(value)
    return None


def _unknown(name: str, names: Collection[str]) -> str:
    cause = f"{name[:_QUOTED_LETTERS]!r} is not a known name"
    for known in sorted(names):
        rest = name.removeprefix(known)
        if name.lower() == known.lower():
            return f"{cause}: did you mean {known}?"
        if rest != name and rest in names:
            return f"{cause}: did you mean {known}*{rest}?"
    listed = ", ".join([*sorted(names)[:_LISTED_NAMES], "pi", *FUNCTIONS])
    return f"{cause}: give it a value in `parameters`, or use {listed}"
