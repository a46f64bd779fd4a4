"""The nodes of a parsed script."""

from dataclasses import dataclass, field
from typing import Any, Literal, TypeAlias

Expression: TypeAlias = "Constant | Name | Access | Operation | Brackets | Lambda"
Statement: TypeAlias = "Assignment | Command | Choice | Loop | Attempt | Jump | Unparsed"
Block: TypeAlias = "list[Statement]"


@dataclass(frozen=True)
class Constant:
    value: Any


@dataclass(frozen=True)
class Name:
    """Also `end` within an index, and `~` for an output that is dropped."""

    name: str


@dataclass(frozen=True)
class Access:
    """`base(...)`, which is an index or a call, `base{...}`, or `base.field`."""

    base: Expression
    kind: str
    arguments: list[Expression]
    texts: list[str] = field(default_factory=list)
    """Each argument as it was typed."""


@dataclass(frozen=True)
class Operation:
    operator: str
    operands: list[Expression]


@dataclass(frozen=True)
class Brackets:
    is_cell: bool
    rows: list[list[Expression]]
    lines: list[int]


@dataclass(frozen=True)
class Lambda:
    """`@(parameters) body`, or `@name` where there are none."""

    parameters: list[str] | None
    body: Expression


@dataclass(frozen=True)
class Assignment:
    """With no targets, an expression that stands alone."""

    line: int
    targets: list[Expression]
    value: Expression


@dataclass(frozen=True)
class Command:
    """Such as `hold on`."""

    line: int
    name: str
    words: list[str]


@dataclass(frozen=True)
class Choice:
    """An `if`, or a `switch` on its subject. The last branch may have no test."""

    line: int
    subject: "Expression | None"
    branches: "list[tuple[Expression | None, Block]]"


@dataclass(frozen=True)
class Loop:
    """`for variable = over`, or `while over` where there is no variable."""

    line: int
    variable: str | None
    over: Expression
    body: Block


@dataclass(frozen=True)
class Attempt:
    line: int
    body: Block
    rescue: Block


@dataclass(frozen=True)
class Jump:
    line: int
    word: str


@dataclass(frozen=True)
class Unparsed:
    line: int
    reason: str
    harm: Literal["targets", "script"]
    """Whether only the variables that it sets are lost."""
    targets: list[str] = field(default_factory=list)
    names: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class Function:
    line: int
    name: str
    parameters: list[str]
    outputs: list[str]
    body: Block
    is_nested: bool
    """If so, it shares the variables of the function around it."""


@dataclass(frozen=True)
class Program:
    file: str
    """Empty for the file that the user gave."""
    body: Block
    functions: dict[str, Function]
    calls: list[tuple[str, int, str]]
    """Each name that a bracket follows, with its line and the function around it."""

    @property
    def main(self) -> Function | None:
        """The function that the file stands for, unless it is a script."""
        return None if self.body else next(iter(self.functions.values()), None)
