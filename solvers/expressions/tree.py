"""What a text says, and where each part of it stands."""

from dataclasses import dataclass
from typing import Literal, NamedTuple, TypeAlias

from solvers.errors import Fault, InvalidProblem

FUNCTIONS = ("sqrt", "exp", "log", "sin", "cos", "tan")
"""Each takes one argument. Angles are in radians, and `log` is the natural logarithm."""

EXCERPT = 24
"""Characters quoted on each side of a mistake: enough to find it in a long text."""

Operator: TypeAlias = Literal["+", "-", "*", "/"]


class Source(NamedTuple):
    """A text, and the JSON pointer of the field that holds it."""

    text: str
    pointer: str

    def mistake(self, at: int, cause: str) -> InvalidProblem:
        start, end = max(at - EXCERPT, 0), at + EXCERPT
        marked = f"{self.text[start:at]}▸{self.text[at:end]}"
        shown = "".join(letter if letter.isprintable() else " " for letter in marked)
        excerpt = "…" * (start > 0) + shown + "…" * (end < len(self.text))
        place = f'{label(self.pointer)}, column {at + 1} of "{excerpt}"'
        return InvalidProblem(Fault(self.pointer, f"{place}: {cause}"))


def label(pointer: str) -> str:
    """A field as a sentence names it: `/plants/1/G/0/2` is plants[1].G[0][2]."""
    steps = (f"[{step}]" if step.isdigit() else f".{step}" for step in pointer.split("/")[1:])
    return "".join(steps).removeprefix(".") or "the text"


@dataclass(frozen=True)
class Number:
    """The double nearest to what was typed, as for a number in JSON. So is `pi`."""

    value: float
    at: int


@dataclass(frozen=True)
class Name:
    name: str
    at: int


@dataclass(frozen=True)
class Negative:
    operand: "Node"
    at: int


class Link(NamedTuple):
    operator: Operator
    operand: "Node"
    at: int


@dataclass(frozen=True)
class Chain:
    """A sum or a product, taken from left to right. It is flat, so a long one is not deep."""

    first: "Node"
    links: tuple[Link, ...]
    at: int


@dataclass(frozen=True)
class Power:
    """A whole power, which any arithmetic can take by multiplying."""

    base: "Node"
    exponent: int
    at: int


@dataclass(frozen=True)
class Call:
    """One of `FUNCTIONS`, or `pow` for a power whose exponent is not typed as a whole number."""

    function: str
    arguments: tuple["Node", ...]
    at: int


Node: TypeAlias = Number | Name | Negative | Chain | Power | Call


@dataclass(frozen=True)
class Expression:
    root: Node
    names: frozenset[str]
    """The names that it uses."""
    source: Source
